/* GPU lanes. A team of threads works on one family, and a thread on one line of one cell. A thread block holds as many teams as make
   128 threads. The cell is the fastest index, so a warp reads whole memory sectors, and the lanes of a line can exchange values. */
#pragma once
#include "kernels/core/shape.h"

#define INLINE  static __device__ __forceinline__
#define OUTLINE INLINE
#define UNROLL  _Pragma("unroll")
#define THREAD  thread_in_team()

#if DGSH_DEGREE == 3 && !DGSH_SINGLE
  #define TENSOR_CORES
#endif
#ifndef INTERIOR_ONLY
  #define INTERIOR_ONLY 0
#endif

enum {
  WIDTH        = 1,
  PAIR         = 1,
  SHARED_LINES = 1,
  WARP         = 32,
  NEEDED       = LINES * LANES,
#ifdef TENSOR_CORES
  GRAIN = WARP, /* they take whole warps */
#else
  GRAIN = NEEDED > 16  ? WARP
          : NEEDED > 8 ? 16
                       : 8,
#endif
  THREADS = (NEEDED + GRAIN - 1) / GRAIN * GRAIN,
  TEAMS   = (128 + THREADS - 1) / THREADS,
  PAD     = 1 - N % 2 /* an odd row length spreads the lines along x over the banks of shared memory */
};

typedef Scalar Real;
typedef int    Index; /* within a family; families themselves lie at 64-bit offsets */

/* Knowing the bound, the compiler drops the loops over tasks */
INLINE Index thread_in_team(void)
{
  __builtin_assume(threadIdx.x < THREADS);
  return (Index)threadIdx.x;
}

/* The mask of this thread's aligned group of that many threads within its warp */
INLINE unsigned group_mask(int count)
{
  const unsigned place = (threadIdx.y * THREADS + threadIdx.x) % WARP;

  return count >= WARP ? ~0U : ((1U << count % WARP) - 1) << (place & ~(unsigned)(count - 1));
}

/* Teams take different branches, so each has a barrier of its own */
INLINE void barrier(void)
{
  if (TEAMS == 1) __syncthreads();
  else if (THREADS <= WARP) __syncwarp(group_mask(THREADS));
  else if (threadIdx.y) __barrier_sync_count(2, THREADS);
  else __barrier_sync_count(1, THREADS);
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

INLINE Real partner(Real value, int axis)
{
  return __shfl_xor_sync(group_mask((int)NEEDED == (int)THREADS ? (int)THREADS : (int)LANES), value, 1 << axis);
}

INLINE void prefetch(const void *, int, bool) { }
