/* Contractions of cubic FP64 tiles as 8 x 8 x 4 matrix multiply-accumulates */
#pragma once
#include "kernels/core/tile.h"

/* A warp computes C (8 x 8) = A (8 x 4) B (4 x 8). Thread t gives A[t / 4][t % 4] and B[t % 4][t / 4],
   and gets C[t / 4][2 (t % 4)] and the entry after it. */
INLINE void warp_multiply(double a, double b, double c[2])
{
#ifndef __CUDACC__
  emulate_mma(a, b, c);
#elif __CUDA_ARCH__ >= 800
  asm volatile("mma.sync.aligned.m8n8k4.row.col.f64.f64.f64.f64 {%0, %1}, {%2}, {%3}, {%4, %4};"
               : "=d"(c[0]), "=d"(c[1])
               : "d"(a), "d"(b), "d"(0.0)
               : "memory");
#else
  const int t = THREAD % WARP; /* older GPUs have no FP64 tensor cores */

  c[0] = c[1] = 0;
  FOR (k, 4)
    FOR (j, 2) c[j] += __shfl_sync(~0U, a, t / 4 * 4 + k) * __shfl_sync(~0U, b, (2 * (t % 4) + j) * 4 + k);
#endif
}

/* A is the matrix above four rows of zeros, and the columns of B are eight lines of the tile */
INLINE void contract_on_tensor_cores(const Scalar matrix[N * N], Scalar *tile)
{
  const int    t = THREAD % WARP;
  const double a = t < N * N ? matrix[t] : 0;

  FOR (axis, DIM) {
    barrier();
    FOR (turn, (NEEDED + THREADS / 4 - 1) / (THREADS / 4)) {
      const int  first = THREAD / WARP * 8 + turn * THREADS / 4;
      const Line from  = line_of(axis, first + t / 4);
      double     c[2];

      warp_multiply(a, tile[from.tile + t % 4 * from.tstep], c);
      FOR (j, 2) {
        const Line to = line_of(axis, first + 2 * (t % 4) + j);

        if (t / 4 < N) tile[to.tile + t / 4 * to.tstep] = c[j];
      }
    }
  }
  barrier();
}
