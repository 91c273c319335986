/* The problem that is posed on the space: coefficients, sides, the laws of the faces, and the weights that kernels read.
   Calls that take a DM are collective. */
#pragma once
#include "dm/space/space.h"

/* ---- callbacks.c. After a fault the application's function is not called again, and its values are 0. ---- */

/* A callback at the same points along each axis of some cells. Exterior cells get zeros or, if it is `extended`, the values at the nearest
   points of the box. `what` names the callback in messages. */
typedef struct {
  DGShCallback    callback;
  const char     *what;
  double          time;
  int             components;
  const DGShRule *rule; /* NULL for the centre. */
  PetscBool       extended;
} DGShQuery;

/* Callers with a large result take this many points at a time. */
enum { DGSH_CHUNK_POINTS = 8192 };

/* Not collective. values[cell][point][component], on whole cells if `faces` is NULL, and otherwise on one face of each. */
PetscErrorCode DGShSample(const DM_DGShadow *dg, const DGShQuery *query, PetscInt count, const DGShKey keys[], const int faces[],
                          double values[], DGShFault *fault);

/* The batch that a callback stands for, or NULL. */
static inline const DGShadowBatch *DGShBatchOf(DGShCallback callback)
{
  return callback.function == DGShadowCallBatch ? callback.context : NULL;
}

/* Not collective. Calls a batch on points in its own kind of memory. */
void DGShCallBatch(int dim, const DGShQuery *query, PetscInt count, const double x[], double values[], DGShFault *fault);

/* ---- laws.c: the terms of one side of a face ---- */

/* With J the jump of u and G its outward derivative, both this side's less the other's, and v the test function, the terms are
     (penalty J - consistency G) v - (consistency J + slope G) dv/dn.
   The first bracket is the outward flux. On the boundary, the data g add the load (data_value v - data_slope dv/dn) g. */
typedef struct {
  double penalty, consistency, slope, data_value, data_slope;
} DGShFaceLaw;

typedef struct {
  DGShadowBoundary kind;
  double           alpha;
} DGShCondition;

/* The kappa of a face between cells with these two. */
static inline double DGShHarmonicMean(double kappa, double other)
{
  return kappa == other ? kappa : 2 / (1 / kappa + 1 / other);
}

/* kappa is the component normal to the face, and h the smaller size normal to it.
 * Alpha is multiplied by `gain`. */
DGShFaceLaw DGShInteriorLaw(const DM_DGShadow *dg, double kappa, double other, double h);
DGShFaceLaw DGShBoundaryLaw(const DM_DGShadow *dg, int side, double kappa, double h, double gain);

DGShCondition DGShConditionOf(const DM_DGShadow *dg, int side);

/* The gain at a boundary face. It holds the far condition of free space and, if kappa is `weighted`, 2 pi r and the share of a coarse face
 * that lies in the box, as kappa does. */
double DGShRobinGain(const DM_DGShadow *dg, int side, DGShKey key, int face, PetscBool weighted);

static inline int DGShSideCount(const DM_DGShadow *dg)
{
  return 2 * dg->dim + dg->added_count;
}

static inline const DGShData *DGShDataOf(const DM_DGShadow *dg, int side)
{
  return side < 2 * dg->dim ? &dg->set.data[side] : &dg->added[side - 2 * dg->dim].data;
}

/* The side of one of the mesh's boundary faces. */
static inline int DGShSideOf(const DM_DGShadow *dg, PetscInt index)
{
  return dg->side ? dg->side[index] : dg->mesh->cells.boundary[index].face;
}

/* ---- coefficients.c ---- */

/* One component of kappa, from an array with 1 or dim of them per cell. NULL stands for kappa = 1. */
static inline double DGShKappa(const double kappa[], int components, PetscInt cell, int axis)
{
  return !kappa ? 1 : components == 1 ? kappa[cell] : kappa[(size_t)cell * components + axis];
}

/* Whether the problem needs the operator of kernels/operator/varying.h. */
static inline PetscBool DGShVaries(const DM_DGShadow *dg)
{
  return dg->coefficients.inside.values || dg->coefficients.reacting.values || DGShIsRevolved(dg);
}

/* The components of kappa, wherever it is kept. */
static inline int DGShKappaComponents(const DM_DGShadow *dg)
{
  return dg->coefficients.inside.values ? dg->coefficients.inside.components : dg->coefficients.components;
}

typedef enum { DGSH_DIFFUSION, DGSH_REACTION } DGShCoefficient;

/* These set one of the DM's coefficients. If a value is bad they keep the old ones. They tell no listener.

   The first takes over values[cell][component][point], which are NULL on all ranks or on none, with one point per cell or the n^dim Gauss
   points. The second reads a callback. The third takes the L2 projection from another DM of the same trees. */
PetscErrorCode DGShAdoptCoefficient(DM dm, DGShCoefficient which, int components, int points, double **values);
PetscErrorCode DGShSampleCoefficient(DM dm, DGShCoefficient which, DGShRecipe recipe);
PetscErrorCode DGShTransferCoefficient(DM from, DM to, DGShCoefficient which);

/* Both coefficients for a new mesh: from the recipes if `sampled`, and what is left from the old DM, which may be NULL. */
PetscErrorCode DGShSetCoefficients(DM dm, DM old, PetscBool sampled);
PetscErrorCode DGShDestroyCoefficients(DGShCoefficients *coefficients);

/* A local cell's spread: the greatest ratio between two of its values of kappa, or of a diagonal entry. It is not collective. */
double DGShSpread(const DM_DGShadow *dg, PetscInt cell);

/* Not collective. Replaces a symmetric tensor by its inverse, and tells whether it is positive definite. */
PetscBool DGShInvertTensor(int dim, int components, double tensor[6]);

/* ---- changes.c ---- */

/* Copies the settings and the added sides. */
PetscErrorCode DGShCopySettings(const DM_DGShadow *from, DM_DGShadow *to);

/* Tells the listeners, and the coarser DMs that follow this one. `weights` says that kappa or a side has changed. */
PetscErrorCode DGShProblemChanged(DM dm, PetscBool weights);

/* ---- labels.c: which body takes each leaf, and which side each boundary face belongs to ---- */

/* Added sides before number `sampled`, and those without a level function, keep what they had: *label on entry, which may be NULL, or
   the faces of the DM `old`, which may be NULL too. On return *label is NULL if all leaves are cells. */
PetscErrorCode DGShLabelLeaves(DM dm, const DGShLeaves *leaves, int sampled, DGShLabel **label);
PetscErrorCode DGShLabelFaces(DM dm, DM old, int sampled);

/* Allocates the labels that new leaves take over from the old leaves at their lower corners, or sets NULL if none is needed. */
PetscErrorCode DGShInheritLabels(DM old, const DGShLeaves *leaves, DGShLabel **label);

/* ---- domain.c ---- */

/* The makings of a mesh. The leaves and the labels are taken over, even on failure. */
typedef struct {
  int                     dim;
  const DGShConnectivity *connectivity;
  DGShLeaves              leaves;
  DGShLabel              *label;   /* As DGShLabelLeaves() takes them. */
  int                     sampled; /* Likewise. */
  DM                      old;     /* The DM that it is made from, or NULL. */
  PetscBool               trusted; /* The leaves are known to tile the trees and to be balanced. */
} DGShBlueprint;

/* Builds the mesh and labels its faces; kappa is left at 1. After a failure the DM is not set up. */
PetscErrorCode DGShInstallMesh(DM dm, DGShBlueprint *blueprint);

/* Gives a DM with a mesh the coordinates from which PETSc finds its bounding box. */
PetscErrorCode DGShSetCorners(DM dm);

/* Returns a DM to its state before DMSetUp(). */
PetscErrorCode DGShClear(DM dm);

/* ---- survey.c ---- */

/* The survey is made when it is first needed after a change. */
PetscErrorCode DGShGetSurvey(DM dm, const DGShSurvey **survey);
PetscErrorCode DGShDestroySurvey(DGShSurvey *survey);

/* How firmly a problem with this reaction fixes the means of its regions. */
typedef struct {
  PetscBool singular; /* The mean of some region is not fixed at all. */
  double    weakest;  /* The least ratio of a constant's energy to the stiffness, among the other regions. */
} DGShHold;

PetscErrorCode DGShMeasureHold(DM dm, double reaction, DGShHold *hold);

static inline PetscBool DGShFloats(const DGShSurvey *survey, PetscInt cell)
{
  return survey->anchor[DGShPieceOf(&survey->regions, cell)] == 0;
}

/* ---- lanes.c, weights.c: from the cells to the kernels ---- */

/* The problem on the lanes of one level. Where a lane has no cell, kappa is 0. */
typedef struct {
  int     components;
  double *kappa[3]; /* By axis. With one component they are one array. */
  double *capacity; /* The factor of the reaction, or NULL for 1. */
  double *side[6];  /* By face, the bytes of a DGShFaceSides; NULL without added sides. */

} DGShLanes;

/* 1 + the side of each part of a face, or 0 where it has a neighbour. It travels as one double. */
typedef union {
  int16_t part[4];
  double  word;
} DGShFaceSides;

/* That many lanes without cells. */
PetscErrorCode DGShLanesCreate(int components, PetscInt count, PetscBool capacity, DGShLanes *lanes);
PetscErrorCode DGShLanesDestroy(DGShLanes *lanes);

/* The lanes of the split families, followed by one entry per seam for the cell that casts it. `capacity` is per cell, or NULL. */
PetscErrorCode DGShSplitLanes(const DM_DGShadow *dg, const double capacity[], DGShLanes *split);

/* Gives a grid the weights of its lanes, with all but the volume in multiples of `unit`. The reaction that goes with them is c times the
   volume of a tree, in the same multiples. */
PetscErrorCode DGShWeigh(const DM_DGShadow *dg, const DGShLanes *split, const DGShLanes *lanes, double unit, DGShGrid *grid);

/* Brings the weights of the sums over faces up to date. */
PetscErrorCode DGShWeighFaces(DM dm);

/* ---- varying.c ---- */

/* The DM's own grid, with the weights of the present problem and, if it varies, its coefficients. */
PetscErrorCode DGShGetWeighedGrid(DM dm, const DGShGrid **grid);
