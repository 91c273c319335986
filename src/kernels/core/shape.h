/* The compile-time shape of one instance of the kernels, from DGSH_DIM, DGSH_DEGREE and DGSH_SINGLE.

   A back end includes this file, then defines its lanes, then includes kernels.h. Its lanes are:
     Real             WIDTH lanes of one entry of PAIR lines: a SIMD vector, or one scalar on a GPU
     Index            an offset within a family
     THREAD, THREADS  who shares a family; barrier() orders their accesses to the tile
     INLINE, OUTLINE  how to declare a function; the second suits a large one with several callers
     SHARED_LINES     whether the lanes of a line belong to threads that run in step, and can exchange values
     INTERIOR_ONLY    whether all families are taken as interior, which serves to count instructions
     PAD              unused tile entries after each line along x
     load, store, splat, load_splat, load_wide, store_wide, subtract_wide, load_rows, store_rows,
     store_sum, rough_inverse, choose, load_facing, deliver, partner, prefetch */
#pragma once
#include "kernels/backend.h"
#include <stdbool.h>

#if DGSH_SINGLE
typedef float Scalar;
#else
typedef double Scalar;
#endif

enum {
  DIM   = DGSH_DIM,
  N     = DGSH_DEGREE + 1,
  LANES = 1 << DIM,
  LINES = DIM == 3 ? N * N : N, /* along one axis of a cell */
  SIZE  = LINES * N,
  PITCH = LANES * DGSH_BLOCK_FAMILIES /* between entries of a blocked vector */
};

/* A launch reads one member of the union. Sharing them keeps the tables within the 4 KB of a CUDA kernel's arguments. */
typedef struct {
  union {
    struct {
      Scalar block[N * N], stiffness[N * N];
    };
    struct {
      Scalar hats[N * N], knots[N * N];
    };
    Scalar patch[DGSH_VECTOR_ROWS][N][2];
  };
  Scalar scale, sigma, mass[N * N], modes[N * N], embed[N * N], weighed[N * N], trace[2][N], lift[2][N], layer[2][N], shadow[2], eigen[N],
    integral[N];
} Tables;

/* What every kernel gets besides its arguments. It is passed by value, so that launches for different DMs share no state. */
typedef struct {
  DGShBatch batch;
  Tables    tables;
} Params;

static inline void fill_params(const DGShTables *from, const DGShBatch *batch, Params *params)
{
  Tables *to = &params->tables;

  params->batch = *batch;
  to->scale     = (Scalar)from->scale;
  to->sigma     = (Scalar)from->sigma;
  for (int i = 0; i < N * N; i++) {
    to->block[i]     = (Scalar)(batch->modal ? from->hats[i] : from->scale * from->block[i]);
    to->stiffness[i] = (Scalar)(batch->modal ? from->knots[i] : from->scale * from->stiffness[i]);
    to->mass[i]      = (Scalar)from->mass[i];
    to->modes[i]     = (Scalar)from->modes[i];
    to->embed[i]     = (Scalar)from->embed[i];
    to->weighed[i]   = (Scalar)from->weighed[i];
  }
  for (int k = 0; batch->patches && k < DGSH_VECTOR_ROWS * N * 2; k++)
    to->patch[k / 2 / N][k / 2 % N][k % 2] = (Scalar)from->patch[k / 2 / N][k / 2 % N][k % 2];
  for (int c = 0; c < 2; c++) to->shadow[c] = (Scalar)from->shadow[c];
  for (int i = 0; i < N; i++) {
    to->eigen[i]    = (Scalar)from->eigen[i];
    to->integral[i] = (Scalar)from->integral[i];
    for (int c = 0; c < 2; c++) {
      to->trace[c][i] = (Scalar)from->trace[c][i];
      to->layer[c][i] = (Scalar)from->layer[c][i];
      to->lift[c][i]  = (Scalar)(from->scale * from->lift[c][i]);
    }
  }
}

#if DGSH_SINGLE
  #define EACH_KERNEL(X) DGSH_LEVEL_KERNELS(X)
#else
  #define EACH_KERNEL(X) DGSH_ALL_KERNELS(X)
#endif
