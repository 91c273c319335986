/* SIMD lanes from the compiler's vector extensions. A register holds as many cells of a family as fit,
   and if it has room for the family twice, two lines of it. */
#pragma once
#include "kernels/core/shape.h"

#if defined(__AVX512F__)
  #define REGISTER_BYTES 64
#elif defined(__AVX2__)
  #define REGISTER_BYTES 32
#else
  #define REGISTER_BYTES 16 /* SSE2 or NEON */
#endif

#define SCALAR_BYTES (DGSH_SINGLE ? 4 : 8)
#define FITTING      (REGISTER_BYTES / SCALAR_BYTES)
#define WIDTH        (FITTING < (1 << DGSH_DIM) ? FITTING : (1 << DGSH_DIM))
#define PAIR         (FITTING > WIDTH ? 2 : 1)
#define REAL_BYTES   (PAIR * WIDTH * SCALAR_BYTES)

#if REGISTER_BYTES > 16
  #include <immintrin.h>
#endif

/* Under sanitizers, inlining and unrolling everything would take the compiler minutes per instance */
#ifdef DGSH_CHECKED
  #define INLINE static inline __attribute__((unused))
  #define UNROLL
#else
  #define INLINE static inline __attribute__((always_inline, unused))
  #define UNROLL _Pragma("GCC unroll 64")
#endif

#define OUTLINE static __attribute__((noinline, unused))

enum { THREAD = 0, THREADS = 1, SHARED_LINES = 0, INTERIOR_ONLY = 0, PAD = 0, CACHE_LINE = 64 };

#if DGSH_SINGLE
typedef int32_t Bits;
#else
typedef int64_t Bits;
#endif
typedef ptrdiff_t Index;
typedef Scalar    Real __attribute__((vector_size(REAL_BYTES), aligned(SCALAR_BYTES)));
typedef Bits      Mask __attribute__((vector_size(REAL_BYTES)));
typedef Scalar    Half __attribute__((vector_size(WIDTH * SCALAR_BYTES), aligned(SCALAR_BYTES))); /* one line's lanes */
typedef double    Wide __attribute__((vector_size(WIDTH * 8), aligned(8)));

#if PAIR * WIDTH == 16
  #define IOTA ((Mask){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
#elif PAIR * WIDTH == 8
  #define IOTA ((Mask){0, 1, 2, 3, 4, 5, 6, 7})
#elif PAIR * WIDTH == 4
  #define IOTA ((Mask){0, 1, 2, 3})
#else
  #define IOTA ((Mask){0, 1})
#endif

/* Compilers join and split generic vectors through memory, so these two name the instructions */
#if PAIR == 1
  #define JOIN(first, second) ((void)(second), first)
  #define HALF(value, which)  (value)
#elif REAL_BYTES == 64
  #define JOIN(first, second) (Real) _mm512_insertf32x8(_mm512_castps256_ps512((__m256)(first)), (__m256)(second), 1)
  #define HALF(value, which)  (Half) _mm512_extractf32x8_ps((__m512)(value), which)
#else
  #define JOIN(first, second) (Real) _mm256_insertf128_ps(_mm256_castps128_ps256((__m128)(first)), (__m128)(second), 1)
  #define HALF(value, which)  (Half) _mm256_extractf128_ps((__m256)(value), which)
#endif

INLINE void barrier(void) { }

/* A pair's second line lies `gap` scalars after its first */
INLINE Real load(const Scalar *from, Index gap)
{
  if (PAIR == 1 || (__builtin_constant_p(gap) && gap == WIDTH)) return *(const Real *)from;
  return JOIN(*(const Half *)from, *(const Half *)(from + gap));
}

INLINE void store(Scalar *to, Index gap, Real value)
{
  if (PAIR == 1 || (__builtin_constant_p(gap) && gap == WIDTH)) *(Real *)to = value;
  else {
    *(Half *)to         = HALF(value, 0);
    *(Half *)(to + gap) = HALF(value, 1);
  }
}

INLINE Real splat(Scalar value)
{
  return value - (Real){0};
}

/* One scalar of each line in all its lanes */
INLINE Real load_splat(const Scalar *from, Index gap)
{
  return JOIN(from[0] - (Half){0}, from[PAIR == 1 ? 0 : gap] - (Half){0});
}

INLINE Half narrow(const double *from, const double *more, Index at, double factor)
{
  Wide value = *(const Wide *)(from + at);

  if (more) value += *(const Wide *)(more + at);
  return __builtin_convertvector(factor * value, Half);
}

/* factor * (from + more), formed in FP64; more may be NULL */
INLINE Real load_wide(const double *from, const double *more, Index gap, double factor)
{
  return JOIN(narrow(from, more, 0, factor), narrow(from, more, PAIR == 1 ? 0 : gap, factor));
}

INLINE void store_wide(double *to, Index gap, Real value, double factor)
{
  *(Wide *)to = factor * __builtin_convertvector(HALF(value, 0), Wide);
  if (PAIR == 2) *(Wide *)(to + gap) = factor * __builtin_convertvector(HALF(value, 1), Wide);
}

/* to -= factor * from, on WIDTH lanes in FP64 */
INLINE void subtract_wide(double *to, const double *from, double factor)
{
  *(Wide *)to -= factor * *(const Wide *)from;
}

/* For the smoother, which any fixed approximation of its diagonal suits: in FP32 it may have 11 bits only */
INLINE Real rough_inverse(Real value)
{
#if DGSH_SINGLE && REAL_BYTES == 64
  return (Real)_mm512_rcp14_ps((__m512)value);
#elif DGSH_SINGLE && REAL_BYTES == 32
  return (Real)_mm256_rcp_ps((__m256)value);
#else
  return 1 / value;
#endif
}

/* a in the lanes whose bit of `set` is on, b elsewhere */
INLINE Real choose(int set, int lane, Real a, Real b)
{
  const Mask on = (((Mask){0} + 1) << IOTA % WIDTH & (Bits)(set >> lane)) != 0;

  return (Real)(((Mask)a & on) | ((Mask)b & ~on));
}

/* Lane i takes lane from[i] of a followed by b */
INLINE Real shuffle(Real a, Real b, Mask from)
{
#ifdef __clang__
  Real result = a;

  UNROLL for (int i = 0; i < PAIR * WIDTH; i++) result[i] = from[i] < PAIR * WIDTH ? a[from[i]] : b[from[i] - PAIR * WIDTH];
  return result;
#else
  return __builtin_shuffle(a, b, from);
#endif
}

/* The cells that face these lanes across an axis: the upper half of `lower` and the lower half of `upper`.
   They stay in their own lanes until deliver(), so that a line is reduced to its traces before it is shuffled. */
INLINE Real load_facing(const Scalar *lower, const Scalar *upper, Index gap, int axis, int lane)
{
  const int bit = 1 << axis;

  if (bit >= WIDTH) return load((lane & bit ? upper : lower) + (lane ^ bit), gap);
  return shuffle(load(upper + lane, gap), load(lower + lane, gap), IOTA + (IOTA >> axis & 1) * (PAIR * WIDTH));
}

INLINE Real deliver(Real value, int axis)
{
  return 1 << axis >= WIDTH ? value : shuffle(value, value, IOTA ^ 1 << axis);
}

/* The value of the lane across an axis, if it is in this register. */
INLINE Real partner(Real value, int axis)
{
  return deliver(value, axis);
}

/* Stores the sum of each line's lanes */
INLINE void store_sum(Scalar *to, Index gap, Real value)
{
  UNROLL for (int axis = 2; axis >= 0; axis--) value = 1 << axis < WIDTH ? value + deliver(value, axis) : value;
  to[0]                                              = value[0];
  if (PAIR == 2) to[gap] = value[(PAIR - 1) * WIDTH];
}

/* Into the second-level cache or, if it is needed at once, the first */
INLINE void prefetch(const void *from, int bytes, bool at_once)
{
  UNROLL for (int i = 0; i < bytes; i += CACHE_LINE)
  {
    if (at_once) __builtin_prefetch((const char *)from + i, 0, 3);
    else __builtin_prefetch((const char *)from + i, 0, 2);
  }
}
