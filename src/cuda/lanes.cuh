/* GPU lanes: a thread block works on one family, a thread on one line of one cell. The cell is the fastest
   index, so a warp reads whole memory sectors, and a neighbour is read from its own lane instead of shuffled. */
#pragma once
#include "kernels/core/shape.h"

#define INLINE  static __device__ __forceinline__
#define OUTLINE INLINE
#define UNROLL  _Pragma("unroll")
#define THREAD  ((Index)threadIdx.x)

enum {
  WIDTH   = 1,
  PAIR    = 1,
  WARP    = 32,
  THREADS = (LINES * LANES + WARP - 1) / WARP * WARP,
  PAD     = 1 - N % 2 /* an odd row length spreads the lines along x over the banks of shared memory */
};

typedef Scalar Real;
typedef int    Index; /* within a family; families themselves lie at 64-bit offsets */

INLINE void barrier(void)
{
  __syncthreads();
}

INLINE Real load(const Scalar *from, Index)
{
  return *from;
}

INLINE void store(Scalar *to, Index, Real value)
{
  *to = value;
}

INLINE Real splat(Scalar value)
{
  return value;
}

INLINE Real load_splat(const Scalar *from, Index)
{
  return *from;
}

INLINE Real load_wide(const double *from, const double *more, Index, double factor)
{
  return (Real)(factor * (more ? *from + *more : *from));
}

INLINE void store_wide(double *to, Index, Real value, double factor)
{
  *to = factor * value;
}

INLINE void subtract_wide(double *to, const double *from, double factor)
{
  *to -= factor * *from;
}

INLINE void load_rows(double *const cell[1], Index start[1][1], double factor, Real u[N])
{
  UNROLL for (int i = 0; i < N; i++) u[i] = cell[0] ? (Real)(factor * cell[0][start[0][0] + i]) : 0;
}

INLINE void store_rows(double *const cell[1], Index start[1][1], double factor, const Real u[N])
{
  if (!cell[0]) return;
  UNROLL for (int i = 0; i < N; i++) cell[0][start[0][0] + i] = factor * u[i];
}

INLINE void store_sum(Scalar *to, Index, Real value)
{
  *to = value;
}

INLINE Real rough_inverse(Real value)
{
  return DGSH_SINGLE ? __fdividef(1, (float)value) : 1 / value;
}

INLINE Real choose(int set, int lane, Real a, Real b)
{
  return set >> lane & 1 ? a : b;
}

INLINE Real load_facing(const Scalar *lower, const Scalar *upper, Index, int axis, int lane)
{
  const Scalar *family = lane >> axis & 1 ? upper : lower;

  return family[lane ^ 1 << axis];
}

INLINE Real deliver(Real value, int)
{
  return value;
}

INLINE void prefetch(const void *, int, bool) { }
