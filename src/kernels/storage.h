/* How vectors, the mesh and the coefficients lie in a back end's memory. docs/architecture.md has a picture and defines the words.

   A family is the 2^d children of one cell, and each child is a lane of it. Lane i lies in the upper half of axis a if bit a of i is
   set. A blocked vector is indexed [block][entry][family in block][lane].

   A child in the upper half of an axis is stored reflected along that axis. In every lane, index 0 therefore lies on the outer side,
   which faces out of the family, and index p on the inner side, which faces the sibling. A tree's root is a family with lane 0 alone.

   Where a family meets a coarser cell, that cell's shadow is stored as a seam: a row [layer][line] with the two layers of its
   coefficients next to the face, which are all that the face reads. Kernels embed them into the finer cells as they go. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#ifndef DGSH_BLOCK_FAMILIES
  #define DGSH_BLOCK_FAMILIES 1
#endif

enum { DGSH_MAX_DEGREE = 7, DGSH_MAX_N = DGSH_MAX_DEGREE + 1, DGSH_MAX_SIZE = DGSH_MAX_N * DGSH_MAX_N * DGSH_MAX_N };
enum { DGSH_MAX_POINTS = DGSH_MAX_DEGREE + 3 /* of a Gauss rule, along one axis */ };
enum { DGSH_OUTER, DGSH_INNER };

/* The vectors of a patch: the outer traces v and q, the value at the inner face, the eigenvalues, and 1 or -1. */
enum { DGSH_VALUE, DGSH_FLUX, DGSH_INNER_VALUE, DGSH_EIGEN, DGSH_SIGN, DGSH_VECTOR_ROWS };

/* One-dimensional tables on the unit interval; matrices are n x n, row after row.
   The two traces at x = 0 are the value v and q = (outward derivative - sigma v) / 2. */
typedef struct {
  double scale;                              /* the factor of the diffusion, which a launch puts on block, stiffness and lift */
  double block[DGSH_MAX_N * DGSH_MAX_N];     /* inverse mass times the matrix of a cell among equals */
  double stiffness[DGSH_MAX_N * DGSH_MAX_N]; /* inverse mass times its volume terms alone */
  double mass[DGSH_MAX_N * DGSH_MAX_N];
  double modes[DGSH_MAX_N * DGSH_MAX_N];   /* eigenbasis to Hermite coefficients */
  double embed[DGSH_MAX_N * DGSH_MAX_N];   /* parent to its lower child */
  double weighed[DGSH_MAX_N * DGSH_MAX_N]; /* mass times that */
  double hats[DGSH_MAX_N * DGSH_MAX_N];    /* the modes of 1 - x and of x, above rows of zeros */
  double knots[DGSH_MAX_N * DGSH_MAX_N];   /* the modes of the Lagrange polynomials on the n knots of basis.h */
  double trace[2][DGSH_MAX_N];
  double lift[2][DGSH_MAX_N];  /* inverse mass times the traces */
  double layer[2][DGSH_MAX_N]; /* the first two Hermite coefficients */
  double shadow[2];            /* q of a child from those of its parent */
  double eigen[DGSH_MAX_N];
  double integral[DGSH_MAX_N];                   /* of the basis functions */
  double patch[DGSH_VECTOR_ROWS][DGSH_MAX_N][2]; /* the vectors of a patch, for even and for odd lanes */
  double sigma;                                  /* the penalty times h */
} DGShTables;

typedef struct {
  int32_t neighbor[6]; /* [2 axis + upper]; the family itself where no local neighbour exists */
  int32_t halo[6];     /* [2 axis + side]: halo slot << 8 | lanes that read it; 0 for none */
  int32_t seam[6];     /* [2 axis + upper]: the row of the shadow there */
  int32_t parent;      /* family * 2^d + lane of the parent cell, or -1 - row if another rank holds it */
  int32_t twin;        /* the same family in a split vector, or -1 */
  uint8_t parent_lane;
  uint8_t active;   /* lanes that are leaves of the forest */
  uint8_t children; /* lanes with a family below them, real or shadow */
  uint8_t edge[6];  /* [2 axis + side]: lanes whose face there lies between an active and a refined cell */
  uint8_t seams;    /* faces with a shadow beyond them */
  uint8_t cut;      /* axes along which the box ends inside the parent */
} DGShFamily;

/* A family's weights are [DGSH_WEIGHTS][lane]: the cell volume in trees, DGSH_AXIS_WEIGHTS per axis, and the
   smoother's damping. On a level of patches they are one scalar each, with lower and upper in place of the sides, and the
   damping is the largest relaxation weight that the patch can bear.
   Families with equal weights share one copy; a pattern is that copy's number << 8 | flags. */
enum {
  DGSH_KAPPA,
  DGSH_COUPLE,
  DGSH_OWN          = DGSH_COUPLE + 2,
  DGSH_OWN_VALUE    = DGSH_OWN + 2,
  DGSH_OWN_FLUX     = DGSH_OWN_VALUE + 2,
  DGSH_AXIS_WEIGHTS = DGSH_OWN_FLUX + 2
};
enum { DGSH_IRREGULAR = 1 }; /* shifted by the axis: own weights are not all zero, or a neighbour is not a local family */
enum { DGSH_INEXACT = 8 };   /* some own weight is not zero */
enum { DGSH_SEAMED = 16 };   /* shifted by the axis: irregular for its seams alone */
#define DGSH_DAMPING(dim) (1 + (dim)*DGSH_AXIS_WEIGHTS)
#define DGSH_WEIGHTS(dim) (DGSH_DAMPING(dim) + 1)

/* What the sums over faces read, indexed [axis][side][entry][lane]. All are 0 unless the face joins two cells. With a = area / h they
   are a times the harmonic mean of the kappas, a itself, a times each kappa, and 1 / (p times the greater of those two). */
enum { DGSH_FACE_COUPLE, DGSH_FACE_SHAPE, DGSH_FACE_OURS, DGSH_FACE_THEIRS, DGSH_FACE_RESIDUAL, DGSH_FACE_WEIGHTS };

/* The terms of a face for coefficients that vary inside cells, each with one value per Gauss point. The first three are those of
   DGShFaceLaw. A full tensor adds, for each tangent, the ratio kappa_nt / kappa_nn of this cell and of the other. A row with 1 for the
   lanes that have a neighbour precedes them. */
enum { DGSH_TERM_PENALTY, DGSH_TERM_CONSISTENCY, DGSH_TERM_SLOPE, DGSH_TERM_TILT };
#define DGSH_FACE_ROWS(dim, lines, tensor) (1 + (lines) * (DGSH_TERM_TILT + ((tensor) ? 2 * ((dim)-1) : 0)))

/* Where component (a, b) of a symmetric tensor lies: the diagonal comes first, and then xy, xz and yz */
#define DGSH_COMPONENT(dim, a, b) ((a) == (b) ? (a) : (dim) + (a) + (b)-1)

/* A cell of an assembled vector. Its size is in trees. It does not count in integrals if it lies in the free space around the box. */
typedef struct {
  double lower[3], size, counts;
} DGShBox;

/* A cell that a transfer reads, and for each axis which of several matrices it takes */
typedef struct {
  int32_t row;
  uint8_t matrix[3];
} DGShPair;

/* A matrix between values along one axis of a cell, stored [input][output] with zeros around it */
typedef double DGShLineMatrix[DGSH_MAX_POINTS][DGSH_MAX_N];

/* The tables of a patch differ between even and odd lanes, and are [axis][entry][lane].
   First come n x n matrices: from its modes to Hermite coefficients, to cell modes and to themselves; from the parent's modes of one
   parity. Then come its vectors. */
enum { DGSH_TO_HERMITE, DGSH_TO_CELLS, DGSH_TO_SELF, DGSH_FROM_PARENT, DGSH_VECTORS };
#define DGSH_PATCH_TABLES(n) ((DGSH_VECTORS * (n) + DGSH_VECTOR_ROWS) * (n)) /* per axis and lane */

/* Entries of the map from lanes to cells; values below DGSH_NO_CELL are -2 - row of a remote cell */
enum { DGSH_NO_CELL = -1 };

/* A face of a cell that has a shadow: slot * 8 + 2 axis + side, and its row, or -1 - row if another rank holds that */
typedef struct {
  int32_t code, row;
} DGShCast;

/* Above level 1, families of one colour share no face */
#define DGSH_COLOUR(family) (0x96 >> (family)->parent_lane & 1)

/* Where lane 0, entry 0 of a family lies in a blocked vector */
#define DGSH_FAMILY_OFFSET(family, lanes, size) \
  (((int64_t)((family) / DGSH_BLOCK_FAMILIES) * (size)*DGSH_BLOCK_FAMILIES + (family) % DGSH_BLOCK_FAMILIES) * (lanes))
