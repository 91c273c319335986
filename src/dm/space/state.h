/* The private state of the DM. The folders above this one each look after a part of it, and say so in their headers. */
#pragma once
#include "basis/basis.h"
#include "dm/space/wave.h"
#include "dm/mesh/groups.h"
#include "dm/mesh/mesh.h"
#include "sys/log.h"
#include "sys/options.h"
#include <dgshadow.h>
#include <petsc/private/dmimpl.h>

typedef struct {
  DGShadowPointFn *function;
  void            *context;
} DGShCallback;

/* How a coefficient is read on each new mesh. Without a function, its values are transferred from the old one. */
typedef struct {
  DGShCallback     callback;
  int              components;
  DGShadowSampling sampling;
} DGShRecipe;

/* A coefficient by its values at the n^dim Gauss points of each cell, indexed [cell][component][point]. NULL if it does not vary there. */
typedef struct {
  int     components;
  double *values;
} DGShVarying;

/* The coefficients on the local cells. */
typedef struct {
  double     *kappa; /* `components` values per cell, 1 or dim; NULL for kappa = 1. If kappa varies, they are the means of its diagonal. */
  int         components;
  DGShVarying inside, reacting;    /* kappa and c. */
  double     *weighted, *capacity; /* What multigrid sees, with 2 pi r in them: that kappa, and the mean of |c| or NULL. */
  PetscBool   negative;            /* Whether c is so anywhere. */
  double      tilt;                /* The greatest sum of |kappa_ab| / sqrt(kappa_aa kappa_bb) over a row, off the diagonal. */
  double      spread;              /* The greatest DGShSpread() of any cell. */
} DGShCoefficients;

/* The application's boxes of cells on this rank: level, then the lower and the upper index along each axis. */
typedef struct {
  PetscBool given;
  PetscInt  count, (*box)[7];
} DGShBoxes;

/* What the kernels on cells and faces need in the back end's memory. Each part is made on first use. */
typedef struct {
  DGShBox        *box;
  DGShLineMatrix *matrix;
  int             points; /* Of the rule whose matrix is among those. */
  void           *scratch[3];
  size_t          room[3];
  Vec             per_cell;
  int32_t        *pattern; /* With the weights, for the sums over faces. */
  void           *weights;
  PetscInt64      weighed;
  double         *cells, *faces; /* The varying operator's coefficients. */
} DGShFieldStorage;

/* The data g of a side. They are lost if the writer of a checkpoint had some, since a file holds no callbacks. */
typedef struct {
  DGShCallback callback;
  PetscBool    lost;
} DGShData;

/* The values of the options and setters, which carry over to adapted meshes. */
typedef struct {
  PetscInt            degree, refinement, trees[3];
  PetscBool           packed; /* `trees` counts cells, which lie in larger trees. */
  int                 base;   /* The level of those cells. The application counts levels from it. */
  PetscReal           lower[3], upper[3], penalty, reaction, robin[6];
  DGShadowBoundary    kind[6];
  DGShadowForm        form;
  PetscBool           box_given, form_given, share, remove_mean, view_shadows;
  char                isa[16];
  DGShadowCoordinates coordinates;
  PetscInt            quadrature;          /* Gauss points per axis in the load of a source; 0 for the degree + 3. */
  DGShRecipe          diffusion, reacting; /* Of kappa, and of a c that is not constant. */
  DGShData            data[6];
} DGShSettings;

enum { DGSH_BODY = -1, DGSH_MOST_SIDES = 32000 /* a label has 16 bits */ };

/* A side beyond the 2 dim of the box. After a checkpoint is loaded it has no level function, and new cells inherit from old ones. */
typedef struct {
  int              from; /* The side that it was split from, or DGSH_BODY. */
  DGShCallback     level;
  DGShadowBoundary kind;
  double           alpha;
  DGShData         data;
} DGShAddedSide;

/* What the solver asks of a problem as a whole. A region is a group of cells that faces join. The arrays are per piece of a region, and
   hold the values of the whole region. */
typedef struct {
  PetscInt64 changes;     /* The DM's count when this was made. */
  double     least, most; /* The range of kappa. */
  double     strength[3]; /* Along each axis: the cells' geometric mean of kappa / h^2, over that of the strongest axis. */
  double     aspect;      /* The cells' geometric mean of the longest over the shortest h / sqrt(kappa). */
  DGShGroups regions;
  double    *volume;
  double    *anchor;    /* The energy a(1, 1) that the Dirichlet and Robin faces, and a c that varies, give the constant function. */
  double    *stiffness; /* The sum of the penalties, whose rounding errors blur that energy. */
} DGShSurvey;

/* Something that depends on the problem, such as a matrix. It is told after each change. */
typedef struct DGShListener {
  PetscErrorCode (*notify)(struct DGShListener *listener);
  struct DGShListener *next;
} DGShListener;

/* How the DM's vectors view and load themselves. The DM type fills this in, since files are written above this folder. */
typedef struct {
  PetscErrorCode (*view)(Vec, PetscViewer), (*load)(Vec, PetscViewer), (*load_split)(Vec, PetscViewer);
} DGShVecMethods;

/* A dot product that kernels form as they go, lane by lane of the split families */
typedef struct {
  Vec     shares, ones;
  double *lanes; /* the array of the shares while it is wanted, else NULL */
} DGShPairing;

typedef struct {
  DGShSettings set;
  int          dim, size; /* size: coefficients per cell */
  DGShBasis    basis;
  DGShPatch    patch;
  DGShMesh    *mesh;

  DGShCoefficients coefficients;
  DGShBoxes        boxes;
  DGShAddedSide   *added;
  int              added_count, added_dim; /* added_dim: the dimension when the first was added, which fixed their numbers */
  DGShLabel       *side;                   /* of each boundary face; NULL without added sides, when it is the face's direction */
  DGShSurvey       survey;
  PetscInt64       changes;         /* of kappa and the sides */
  PetscBool        follows;         /* made by DMCoarsen(), so it follows the problem of the finer DM */
  PetscBool        keeps_partition; /* its forest is the application's, so no leaf may move to another rank */
  PetscReal        removed_mean, load_time;

  int              imported_dim; /* an application's forest, until DMSetUp() */
  DGShConnectivity connectivity;
  DGShLeaves       leaves;
  PetscReal        vertex_lower[3], vertex_upper[3];

  DGShGrid         grid; /* the split families, made on first use */
  DGShPort         port;
  DGShWave         wave;        /* over them, made on first use */
  PetscInt64       weighed;     /* `changes` when the grid got its weights, or -1 */
  double          *work[2];     /* arrays for work, each with room for a vector of either form */
  double          *fresh_seams; /* what a vector's seams should hold */
  double          *verdict;     /* one number from the engine */
  DGShPairing      pairing;
  DGShFieldStorage fields;

  DGShListener  *listeners;
  DGShVecMethods methods;
} DM_DGShadow;

/* These check that a DM is of this type and, for the second, that it has a mesh. */
PetscErrorCode DGShGet(DM dm, DM_DGShadow **dg);
PetscErrorCode DGShGetReady(DM dm, DM_DGShadow **dg);
