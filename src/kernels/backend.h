/* The contract between the solver and a back end: plain arrays in, no PETSc objects.

   Storage. A family is the 2^d children of one cell; child `lane` lies in the upper half of axis a
   if bit a of `lane` is set. A blocked vector is [block][entry][family in block][lane].

   Mirroring. A child in the upper half of an axis is stored reflected along that axis, so index 0
   faces out of the family and index p faces the sibling in every lane. A tree root is a family with
   lane 0 alone.

   Seams. Where a family meets a coarser cell, that cell's shadow is stored as a row [layer][line]: the two layers
   of its Hermite coefficients next to the face, which are all that the face reads. Kernels embed them as they go. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#ifndef DGSH_BLOCK_FAMILIES
  #define DGSH_BLOCK_FAMILIES 1
#endif

enum { DGSH_MAX_DEGREE = 7, DGSH_MAX_N = DGSH_MAX_DEGREE + 1, DGSH_MAX_SIZE = DGSH_MAX_N * DGSH_MAX_N * DGSH_MAX_N };
enum { DGSH_OUTER, DGSH_INNER };

/* One-dimensional tables on the unit interval; matrices are n x n, row after row.
   The two traces at x = 0 are the value v and q = (outward derivative - sigma v) / 2. */
typedef struct {
  double block[DGSH_MAX_N * DGSH_MAX_N]; /* inverse mass times the cell's own matrix */
  double mass[DGSH_MAX_N * DGSH_MAX_N];
  double modes[DGSH_MAX_N * DGSH_MAX_N];   /* eigenbasis to Hermite coefficients */
  double embed[DGSH_MAX_N * DGSH_MAX_N];   /* parent to its lower child */
  double weighed[DGSH_MAX_N * DGSH_MAX_N]; /* mass times that */
  double trace[2][DGSH_MAX_N];
  double lift[2][DGSH_MAX_N];  /* inverse mass times the traces */
  double layer[2][DGSH_MAX_N]; /* the first two Hermite coefficients */
  double shadow[2];            /* q of a child from those of its parent */
  double eigen[DGSH_MAX_N];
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
} DGShFamily;

/* A family's weights are [DGSH_WEIGHTS][lane]: the cell volume in trees, DGSH_AXIS_WEIGHTS per axis, and the
   smoother's damping. On a level of patches they are one scalar each, with lower and upper in place of the sides, and the
   damping is the largest relaxation weight that the patch can bear.
   Families with equal weights share one copy; a pattern is that copy's number << 8 | flags. */
enum { DGSH_KAPPA, DGSH_COUPLE, DGSH_OWN = DGSH_COUPLE + 2, DGSH_OWN_VALUE = DGSH_OWN + 2, DGSH_AXIS_WEIGHTS = DGSH_OWN_VALUE + 2 };
enum { DGSH_IRREGULAR = 1 }; /* shifted by the axis: own weights are not all zero, or a neighbour is not a local family */
enum { DGSH_INEXACT = 8 };   /* some own weight is not zero */
enum { DGSH_SEAMED = 16 };   /* shifted by the axis: irregular for its seams alone */
#define DGSH_DAMPING(dim) (1 + (dim)*DGSH_AXIS_WEIGHTS)
#define DGSH_WEIGHTS(dim) (DGSH_DAMPING(dim) + 1)

/* The tables of a patch differ between even and odd lanes, and are [axis][entry][lane].
   First come n x n matrices: from its modes to Hermite coefficients, to cell modes and to themselves; from the parent's modes of one
   parity. Then vectors of n: the outer traces v and q, the value at the inner face, the eigenvalues, and 1 or -1. */
enum { DGSH_TO_HERMITE, DGSH_TO_CELLS, DGSH_TO_SELF, DGSH_FROM_PARENT, DGSH_VECTORS };
enum { DGSH_VALUE, DGSH_FLUX, DGSH_INNER_VALUE, DGSH_EIGEN, DGSH_SIGN, DGSH_VECTOR_ROWS };
#define DGSH_PATCH_TABLES(n) ((DGSH_VECTORS * (n) + DGSH_VECTOR_ROWS) * (n)) /* per axis and lane */

/* Entries of the map from lanes to cells; values below DGSH_NO_CELL are -2 - row of a remote cell */
enum { DGSH_NO_CELL = -1 };

/* A face of a cell that has a shadow: slot * 8 + 2 axis + side, and its row, or -1 - row if another rank holds that */
typedef struct {
  int32_t code, row;
} DGShCast;

typedef enum { DGSH_SET, DGSH_ADD } DGShMode;

/* Arguments of one launch. Void pointers hold the launch's precision. Each kernel says what it reads. */
typedef struct {
  const DGShFamily *family;
  const int32_t    *list; /* the work items */
  const int32_t    *pattern;
  const int32_t    *cell;
  const DGShCast   *cast;
  const void       *weights;
  const void       *halo;
  const void       *patches; /* their tables, on a level of patches */
  const void       *x, *b;
  void             *y, *spare;
  const void       *x_seams; /* NULL for shadows of zero */
  void             *y_seams; /* NULL if nothing is wanted of the shadows */
  void             *parent, *parent_rows;
  const double     *source, *source_rows, *folded;
  double           *target, *target_rows; /* rows are the cells that other ranks hold */
  double           *pairing; /* per lane of the split families, its share of the product of the input and the result; or NULL */
  double            scale, reaction, omega, factor, gain;
  int32_t           count, axis, colour, mode;
  uint8_t           modal, remainder, clear, exact, tensor_cores;
} DGShJob;

/* X(operation, kernel): those that exist in both precisions, and those on Krylov vectors in FP64 only */
/* clang-format off */
#define DGSH_LEVEL_KERNELS(X) \
  X(PACK_TRACES, pack_traces) X(UNPACK_TRACES, unpack_traces) X(PACK_CELLS, pack_cells) X(UNPACK_CELLS, unpack_cells) \
  X(GATHER, gather) X(SCATTER, scatter) X(REFRESH, refresh) X(FOLD, fold) X(PROLONG, prolong) X(ENTER, enter) \
  X(SMOOTH, smooth) X(RESIDUAL, residual) X(LEAVE, leave) \
  X(PATCH_ENTER, patch_enter) X(PATCH_SMOOTH, patch_smooth) X(PATCH_RESIDUAL, patch_residual) X(PATCH_PROLONG, patch_prolong) \
  X(PATCH_LEAVE, patch_leave)
#define DGSH_KRYLOV_KERNELS(X) \
  X(FUSED, fused) X(VOLUME, volume) X(FACES, faces) X(COMPARE, compare) X(UNMASS, unmass) X(PROBE, probe)
/* clang-format on */

#define DGSH_ENUMERATE(operation, kernel) DGSH_##operation,
typedef enum { DGSH_LEVEL_KERNELS(DGSH_ENUMERATE) DGSH_KRYLOV_KERNELS(DGSH_ENUMERATE) DGSH_OPERATIONS } DGShOperation;

/* Every operation returns NULL, or a static description of its failure */
typedef const char *DGShLaunchFn(DGShOperation operation, const DGShTables *tables, const DGShJob *job, void *stream);

typedef struct {
  const char *name;
  int         on_device;
  const char *(*allocate)(size_t bytes, void **memory); /* zero-filled */
  const char *(*release)(void *memory);
  const char *(*upload)(void *to, const void *from, size_t bytes, void *stream);
  const char *(*download)(void *to, const void *from, size_t bytes, void *stream);
  const char *(*dense)(int n, const double *matrix, const double *x, double *y, void *blas); /* y = matrix x */
  DGShLaunchFn *launch[2][DGSH_MAX_DEGREE][2];                                               /* [dim - 2][degree - 1][single] */
} DGShBackend;

/* The kernels are compiled once per target, dimension, degree and precision, under these names; those left out of a build are NULL */
#define DGSH_PASTE_INSTANCE(target, dim, degree, single) DGShLaunch_##target##_##dim##_##degree##_##single
#define DGSH_INSTANCE(target, dim, degree, single)       DGSH_PASTE_INSTANCE(target, dim, degree, single)
#define DGSH_EACH_DEGREE(X, target, dim) \
  X(target, dim, 1) X(target, dim, 2) X(target, dim, 3) X(target, dim, 4) X(target, dim, 5) X(target, dim, 6) X(target, dim, 7)
#define DGSH_DECLARE_PAIR(target, dim, degree) \
  __attribute__((weak, visibility("hidden"))) DGShLaunchFn DGSH_INSTANCE(target, dim, degree, 0), DGSH_INSTANCE(target, dim, degree, 1);
#define DGSH_LIST_PAIR(target, dim, degree) {DGSH_INSTANCE(target, dim, degree, 0), DGSH_INSTANCE(target, dim, degree, 1)},
#define DGSH_DECLARE_INSTANCES(target)      DGSH_EACH_DEGREE(DGSH_DECLARE_PAIR, target, 2) DGSH_EACH_DEGREE(DGSH_DECLARE_PAIR, target, 3)
#define DGSH_LIST_INSTANCES(target) \
  { \
    {DGSH_EACH_DEGREE(DGSH_LIST_PAIR, target, 2)}, \
    { \
      DGSH_EACH_DEGREE(DGSH_LIST_PAIR, target, 3) \
    } \
  }

/* Above level 1, families of one colour share no face */
#define DGSH_COLOUR(family) (0x96 >> (family)->parent_lane & 1)

/* Where lane 0, entry 0 of a family lies in a blocked vector */
#define DGSH_FAMILY_OFFSET(family, lanes, size) \
  (((int64_t)((family) / DGSH_BLOCK_FAMILIES) * (size)*DGSH_BLOCK_FAMILIES + (family) % DGSH_BLOCK_FAMILIES) * (lanes))

#ifdef __cplusplus
extern "C" {
#endif
/* The back end of that instruction set, the widest one for "auto", or NULL if this processor lacks it */
const DGShBackend *DGShCpuBackend(const char *isa);
const DGShBackend *DGShCudaBackend(void);
#ifdef __cplusplus
}
#endif
