/* SIMD lanes from the compiler's vector extensions: as many cells of a family as one register holds */
#pragma once
#include "kernels/shape.h"

#if defined(__AVX512F__)
  #define REGISTER_BYTES 64
#elif defined(__AVX2__)
  #define REGISTER_BYTES 32
#else
  #define REGISTER_BYTES 16 /* SSE2 or NEON */
#endif

#define SCALAR_BYTES (DGSH_SINGLE ? 4 : 8)
#define WIDTH        (REGISTER_BYTES / SCALAR_BYTES < (1 << DGSH_DIM) ? REGISTER_BYTES / SCALAR_BYTES : (1 << DGSH_DIM))

/* Under sanitizers, inlining and unrolling everything would take the compiler minutes per instance */
#ifdef DGSH_CHECKED
  #define INLINE static inline __attribute__((unused))
  #define UNROLL
#else
  #define INLINE static inline __attribute__((always_inline, unused))
  #define UNROLL _Pragma("GCC unroll 64")
#endif

enum { THREAD = 0, THREADS = 1, PAD = 0, CACHE_LINE = 64 };

#if DGSH_SINGLE
typedef int32_t Bits;
#else
typedef int64_t Bits;
#endif
typedef Scalar Real __attribute__((vector_size(WIDTH * SCALAR_BYTES), aligned(SCALAR_BYTES)));
typedef Bits   Mask __attribute__((vector_size(WIDTH * SCALAR_BYTES)));
typedef double Wide __attribute__((vector_size(WIDTH * 8), aligned(8)));

#if WIDTH == 8
  #define IOTA ((Mask){0, 1, 2, 3, 4, 5, 6, 7})
#elif WIDTH == 4
  #define IOTA ((Mask){0, 1, 2, 3})
#else
  #define IOTA ((Mask){0, 1})
#endif

INLINE void barrier(void) { }

INLINE Real load(const Scalar *from)
{
  return *(const Real *)from;
}

INLINE void store(Scalar *to, Real value)
{
  *(Real *)to = value;
}

INLINE Real splat(Scalar value)
{
  return value - (Real){0};
}

/* factor * (from + more), formed in FP64; more may be NULL */
INLINE Real load_wide(const double *from, const double *more, double factor)
{
  Wide value = *(const Wide *)from;

  if (more) value += *(const Wide *)more;
  return __builtin_convertvector(factor * value, Real);
}

INLINE void store_wide(double *to, Real value, double factor)
{
  *(Wide *)to = factor * __builtin_convertvector(value, Wide);
}

/* a in the lanes whose bit of `set` is on, b elsewhere */
INLINE Real choose(int set, int lane, Real a, Real b)
{
  const Mask on = (((Mask){0} + 1) << IOTA & (Bits)(set >> lane)) != 0;

  return (Real)(((Mask)a & on) | ((Mask)b & ~on));
}

/* Lane i takes lane from[i] of a followed by b */
INLINE Real shuffle(Real a, Real b, Mask from)
{
#ifdef __clang__
  Real result = a;

  UNROLL for (int i = 0; i < WIDTH; i++) result[i] = from[i] < WIDTH ? a[from[i]] : b[from[i] - WIDTH];
  return result;
#else
  return __builtin_shuffle(a, b, from);
#endif
}

/* The cells that face these lanes across an axis: the upper half of `lower` and the lower half of `upper`.
   They stay in their own lanes until deliver(), so that a line is reduced to its traces before it is shuffled. */
INLINE Real load_facing(const Scalar *lower, const Scalar *upper, int axis, int lane)
{
  const int bit = 1 << axis;

  if (bit >= WIDTH) return load((lane & bit ? upper : lower) + (lane ^ bit));
  return shuffle(load(upper + lane), load(lower + lane), IOTA + (IOTA >> axis & 1) * WIDTH);
}

INLINE Real deliver(Real value, int axis)
{
  return 1 << axis >= WIDTH ? value : shuffle(value, value, IOTA ^ 1 << axis);
}

INLINE Scalar sum_lanes(Real value)
{
  UNROLL for (int axis = 2; axis >= 0; axis--) value = 1 << axis < WIDTH ? value + deliver(value, axis) : value;
  return value[0];
}

INLINE void prefetch(const Scalar *from, int count)
{
  UNROLL for (int i = 0; i < count; i += CACHE_LINE / SCALAR_BYTES) __builtin_prefetch(from + i, 0, 2);
}
