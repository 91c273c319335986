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

/* The correction as a cycle writes it: target = factor * the level's solution. Unless `pairing` is NULL, it receives each lane's share
   of the product of that solution with the residual. */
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

/* The memory traffic of a pass without its arithmetic. `axes` has a bit for each axis whose neighbours are read. */
typedef struct {
  const void *x;
  void       *y;
  int64_t     axes, add;
} DGShProbeArguments;

/* x = factor * the inverse mass matrix of a tree times x. */
typedef struct {
  void  *x;
  double factor;
} DGShUnmassArguments;

/* ---- Smoothing, on cell blocks and on patches. D is the block, which is diagonal in the level's basis. ---- */

/* b = the level's share of the residual, plus b itself on the lanes that a finer level has restricted to if `nested`; x = omega D^-1 b. */
typedef struct {
  DGShEntry residual;
  void     *b, *x;
  double    reaction, omega;
  int64_t   nested;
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
  X(compare, DGShCompareArguments) X(unmass, DGShUnmassArguments)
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
