/* The arguments of every kernel. Each kernel has a struct of its own, so a call that names a field which the kernel does not read
   does not compile. A `void *` points to scalars of the launch's precision, in the memory of the back end.

   Every field is eight bytes wide. That leaves no padding, so the emulator can look through the arguments for host addresses. */
#pragma once
#include "kernels/storage.h"

/* What a launch works on. A grid fills this in (dm/space/grid.h), so callers never do. */
typedef struct {
  const int32_t    *list; /* The work items, which for most kernels are families. */
  int64_t           count;
  const DGShFamily *family;
  const int32_t    *pattern; /* Per family, the number of its weights << 8 | its flags. */
  const void       *weights;
  const void       *halo;    /* The traces of the neighbours that other ranks hold. */
  const void       *patches; /* The tables of the patch basis, or NULL unless the vectors are in that basis. */
  const void       *cuts;    /* Where the box ends inside a parent: its embeddings, indexed [axis][half][child mode][parent mode]. */
  const DGShCast   *cast;
  void             *parent_rows; /* The parent cells that other ranks hold. */
  void             *seam_rows;   /* The seams that this rank's cells fill for other ranks. */
  int64_t           modal;       /* Whether the vectors hold modes rather than Hermite coefficients. */
} DGShBatch;

/* An FP64 vector of the application. In the assembled form `cell` maps lanes to its cells, and `rows` are the cells that other ranks
   hold. In the split form both are NULL. */
typedef struct {
  const double  *vector, *rows;
  const int32_t *cell;
} DGShSource;

typedef struct {
  double        *vector, *rows;
  const int32_t *cell;
} DGShTarget;

/* The Krylov residual as a cycle reads it: gain * (source + folded). In the split form `folded` holds the assembled shadows. */
typedef struct {
  DGShSource    source;
  const double *folded;
  double        gain;
} DGShEntry;

/* Unless `product` is NULL, the residual, a split array without shadows, first loses alpha times it. */
typedef struct {
  const double *product;
  double        alpha;
} DGShDescent;

/* The correction as a cycle writes it: target = factor * the level's solution. Unless `pairing` is NULL, it receives each lane's share
   of the product of that solution with the residual; both must then be split vectors. */
typedef struct {
  DGShTarget target;
  double     factor;
  double    *pairing;
  DGShEntry  residual;
} DGShExit;

/* ---- The operator ---- */

/* y = (scale * diffusion + reaction * mass) x, where the scale is that of the tables. The seams of x are read, and those of y written. */
typedef struct {
  const void *x, *x_seams;
  void       *y, *y_seams;
  double      reaction;
  int64_t     tensor_cores;
  int64_t     careful; /* Every family takes the form that is exact for constants. */
} DGShOperands;

/* With a target, the families that need no shadow assembly go straight to its cells and not to y. Unless `energy` is NULL, it receives
   each lane's share of x . y. */
typedef struct {
  DGShOperands operands;
  DGShTarget   target;
  double      *energy;
} DGShFusedArguments;

/* y = the volume terms alone. */
typedef struct {
  DGShOperands operands;
} DGShVolumeArguments;

/* y += the terms of the faces normal to `axis`. */
typedef struct {
  DGShOperands operands;
  int64_t      axis;
} DGShFacesArguments;

/* y = (scale * the varying terms + reaction * mass) x. `cells` holds blocked vectors, `stride` apart, with the weighted values at the
   Gauss points of the measure, of kappa's components and, if it `reacts`, of c. `faces` is indexed [family][axis][side][row][lane]. */
typedef struct {
  DGShOperands  operands;
  const double *cells, *faces;
  int64_t       stride, components, reacts;
  double        scale, inverse_size[3]; /* of a tree */
} DGShVaryingArguments;

/* The vector updates of CG on split arrays: solution += alpha p, and then p = z + beta p. Without z, p is left as it is. In the assembled
   form the solution has a map to its cells. */
typedef struct {
  DGShTarget    solution;
  double       *p;
  const double *z;
  double        alpha, beta;
} DGShAdvanceArguments;

/* The same on the seams, where the solution may be NULL. The work item is a seam. */
typedef struct {
  double       *solution, *p;
  const double *z;
  double        alpha, beta;
} DGShAdvanceSeamsArguments;

/* The memory traffic of a pass without its arithmetic. `axes` has a bit for each axis whose neighbours are read. */
typedef struct {
  const void *x;
  void       *y;
  int64_t     axes, add;
} DGShProbeArguments;

/* ---- Smoothing, on cell blocks and on patches. D is the block, which is diagonal in the level's basis. ---- */

/* b = the level's share of the residual, plus b itself on the lanes that a finer level has restricted to if `nested`; x = omega D^-1 b. */
typedef struct {
  DGShEntry   residual;
  void       *b, *x;
  double      reaction, omega;
  int64_t     nested;
  DGShDescent descent;
} DGShEnterArguments;

/* y = x + omega D^-1 (b - A x). NULL x_seams are shadows of zero. Unless y_seams is NULL, it receives the shadows' part of -A x.
   With an exit this is the level's last step, and also writes the correction. */
typedef struct {
  const void *x, *b, *x_seams;
  void       *y, *y_seams;
  double      reaction, omega;
  DGShExit    exit;
} DGShSmoothArguments;

/* parents = the restriction of b - A x, and y_seams = the shadows' part of -A x. */
typedef struct {
  const void *x, *b;
  void       *parents, *y_seams;
  double      reaction;
} DGShResidualArguments;

/* x += the embedded parents. */
typedef struct {
  const void *parents;
  void       *x;
} DGShProlongArguments;

/* The correction = x on the active lanes. On patches, x also becomes cell modes where a finer level reads it. */
typedef struct {
  void    *x;
  DGShExit exit;
} DGShLeaveArguments;

/* x += omega D^-1 (b - A x) in place. If `exact`, D is inverted to full precision. */
typedef struct {
  void       *x;
  const void *b;
  double      reaction, omega;
  int64_t     exact;
} DGShPatchSmoothArguments;

/* As the residual on cell blocks. The patches of `last_colour` have just been solved exactly. Afterwards b loses `edge_penalty` times
   the penalty of x on the faces between active and refined cells. */
typedef struct {
  const void *x;
  void       *b, *parents, *y_seams;
  double      reaction, edge_penalty;
  int64_t     last_colour;
} DGShPatchResidualArguments;

/* x += the embedded parents, and b loses the load that the shadows in x_seams put on the patch. */
typedef struct {
  const void *parents, *x_seams;
  void       *x, *b;
  int64_t     last_colour;
} DGShPatchProlongArguments;

/* ---- Smoothing on the leaves, and their coarse space ---- */

/* Values at the nodes of each cell, in FP64, indexed [family][node][lane] and mirrored as lanes are. Along an axis the nodes are the two
   ends or, if its bit of `weak` is set, the N knots. */
typedef struct {
  double *values;
  int64_t weak;
} DGShNodes;

/* y += omega D^-1 G^T seams: the part of a step that the cells which cast shadows owe to their finer neighbours. */
typedef struct {
  void  *seams, *y;
  double reaction, omega;
} DGShRelaxSeamsArguments;

/* nodes = the integrals of b - A x against each node's Lagrange function, and y_seams = the shadows' part of -A x. */
typedef struct {
  const void *x, *b, *x_seams;
  void       *y_seams;
  DGShNodes   nodes;
  double      reaction;
} DGShToNodesArguments;

/* nodes += the same integrals of G^T seams. */
typedef struct {
  void     *seams;
  DGShNodes nodes;
} DGShFoldNodesArguments;

/* x += the functions with these values at the nodes. */
typedef struct {
  DGShNodes nodes;
  void     *x;
} DGShFromNodesArguments;

/* ---- Transfers ---- */

/* Between a blocked vector and the rows of a message; the list says where each row lives. */
typedef struct {
  const void *from;
  void       *to;
} DGShRowArguments;

/* y = the cells of the source; lanes without a cell become zero. */
typedef struct {
  DGShSource source;
  void      *y;
} DGShGatherArguments;

/* The cells of the target = x. With `remainder`, only those that the fused operator has left for shadow assembly. */
typedef struct {
  const void *x;
  DGShTarget  target;
  int64_t     remainder;
} DGShScatterArguments;

/* seams = the face layers of the cells of x that cast shadows. */
typedef struct {
  const void *x;
  void       *seams;
} DGShRefreshArguments;

/* The transpose of that, which replaces those cells of y or with `add` adds to them. With `clear` the seams become zero. */
typedef struct {
  void   *seams, *y;
  int64_t add, clear;
} DGShFoldArguments;

/* *stale = 1 if an entry of the two sets of seams differs by more than the tolerance. */
typedef struct {
  const void *seams, *wanted;
  double      tolerance, *stale;
} DGShCompareArguments;

/* ---- Fields. The work item is a cell of an assembled vector, unless a comment says otherwise. ---- */

/* y (+)= factor * size^power * (the Kronecker product of a matrix per axis) x, from `from` values along each axis to `to`. With `counted`,
   cells that do not count give zero. With `start`, a cell sums over its run of pairs, whose rows from `given` on lie in `ghosts`, and
   whose matrices count on from matrix[axis]. *invalid becomes 1 if a result is not finite. x may be y if the sizes are equal. */
typedef struct {
  const double         *x, *ghosts;
  double               *y, *invalid;
  const DGShLineMatrix *matrix[3];
  const DGShBox        *box;
  const int32_t        *start;
  const DGShPair       *pair;
  int64_t               from, to, given, power, counted, add;
  double                factor;
} DGShResampleArguments;

/* A Gauss rule in every cell, whose tree has that size */
typedef struct {
  const DGShBox *box;
  int64_t        count;
  double         point[DGSH_MAX_POINTS], size[3];
} DGShSites;

/* x = the coordinates of those points, indexed [cell][point][axis]. */
typedef struct {
  DGShSites sites;
  double   *x;
} DGShPlaceArguments;

/* The values at those points are multiplied by 2 pi times their radius, or divided by it if `inverse`. If `relative`, that is taken
   over its value at the cell's centre. */
typedef struct {
  DGShSites sites;
  double   *values;
  int64_t   inverse, relative;
} DGShRevolveArguments;

/* Between the listed rows of a vector and as many consecutive rows: taken from it, or added to it. sum_rows has no list, and
   writes the sum of each row. */
typedef struct {
  const double *from;
  double       *to;
  int64_t       width;
} DGShListedArguments;

/* The work item is a family. For each face between two cells, the target gets the flux of x or the integral of its normal derivative, 2 d
   values per cell. For the estimate it gets the cell's share of the squared error. Entry 0 of a seam gets that of the coarser cell. */
enum { DGSH_SUM_FLUX, DGSH_SUM_GRADIENT, DGSH_SUM_ESTIMATE };
typedef struct {
  const double  *x, *x_seams, *weights;
  const int32_t *pattern;
  double        *seams;
  DGShTarget     target;
  int64_t        what;
} DGShFaceSumsArguments;

/* The cells that cast shadows add those entries of their seams. */
typedef struct {
  double    *seams;
  DGShTarget target;
  int64_t    what;
} DGShCollectArguments;

/* X(kernel, its arguments): the kernels that exist in both precisions, and those that exist in FP64 only */
/* clang-format off */
#define DGSH_LEVEL_KERNELS(X) \
  X(pack_traces, DGShRowArguments) X(unpack_traces, DGShRowArguments) X(pack_cells, DGShRowArguments) X(unpack_cells, DGShRowArguments) \
  X(gather, DGShGatherArguments) X(scatter, DGShScatterArguments) X(refresh, DGShRefreshArguments) X(fold, DGShFoldArguments) \
  X(enter, DGShEnterArguments) X(smooth, DGShSmoothArguments) X(residual, DGShResidualArguments) X(prolong, DGShProlongArguments) \
  X(leave, DGShLeaveArguments) X(relax_seams, DGShRelaxSeamsArguments) X(to_nodes, DGShToNodesArguments) \
  X(fold_nodes, DGShFoldNodesArguments) X(from_nodes, DGShFromNodesArguments) \
  X(patch_enter, DGShEnterArguments) X(patch_smooth, DGShPatchSmoothArguments) X(patch_residual, DGShPatchResidualArguments) \
  X(patch_prolong, DGShPatchProlongArguments) X(patch_leave, DGShLeaveArguments)
#define DGSH_WIDE_KERNELS(X) \
  X(fused, DGShFusedArguments) X(volume, DGShVolumeArguments) X(faces, DGShFacesArguments) X(probe, DGShProbeArguments) \
  X(varying, DGShVaryingArguments) X(compare, DGShCompareArguments) X(advance, DGShAdvanceArguments) \
  X(advance_seams, DGShAdvanceSeamsArguments) X(resample, DGShResampleArguments) X(place, DGShPlaceArguments) \
  X(revolve, DGShRevolveArguments) X(take_rows, DGShListedArguments) X(add_rows, DGShListedArguments) \
  X(sum_rows, DGShListedArguments) X(face_sums, DGShFaceSumsArguments) X(collect, DGShCollectArguments)
#define DGSH_ALL_KERNELS(X) DGSH_LEVEL_KERNELS(X) DGSH_WIDE_KERNELS(X)

#define DGSH_ENUMERATE(kernel, Arguments) DGSH_KERNEL_##kernel,
#define DGSH_MEMBER(kernel, Arguments)    Arguments kernel;
typedef enum { DGSH_ALL_KERNELS(DGSH_ENUMERATE) DGSH_KERNELS } DGShKernel;

typedef struct {
  DGShKernel kernel;
  union {
    DGSH_ALL_KERNELS(DGSH_MEMBER)
  } arguments;
} DGShCall;
/* clang-format on */

/* A kernel with its arguments, as in DGSH_CALL(prolong, .parents = coarse, .x = fine) */
#define DGSH_CALL(name, ...) ((DGShCall){DGSH_KERNEL_##name, {.name = {__VA_ARGS__}}})
