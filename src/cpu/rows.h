/* Between SIMD lanes and FP64 vectors that hold cell after cell */
#pragma once
#include "cpu/lanes.h"

typedef double Quad __attribute__((vector_size(32), aligned(8)));

/* Four entries in a row from each of WIDTH / 4 cells, which are four lanes apart */
#if WIDTH == 4
  #define LOAD_QUADS(first, second, factor) narrow(first, NULL, 0, factor)
  #define QUAD(value, which, factor)        ((factor) * __builtin_convertvector(value, Quad))
#elif WIDTH == 8 && REGISTER_BYTES == 64
  #define LOAD_QUADS(first, second, factor) \
    __builtin_convertvector( \
      (factor) * (Wide)_mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(first)), _mm256_loadu_pd(second), 1), Half)
  #define QUAD(value, which, factor) (Quad) _mm512_extractf64x4_pd((__m512d)((factor) * __builtin_convertvector(value, Wide)), which)
#elif WIDTH == 8
  #define LOAD_QUADS(first, second, factor) \
    (Half) _mm256_set_m128(_mm256_cvtpd_ps((factor)*_mm256_loadu_pd(second)), _mm256_cvtpd_ps((factor)*_mm256_loadu_pd(first)))
  #define QUAD(value, which, factor) ((factor) * (Quad)_mm256_cvtps_pd(_mm256_extractf128_ps((__m256)(value), which)))
#endif

/* Transposes each square of four lanes of four registers */
INLINE void transpose_quads(Real u[4])
{
  UNROLL for (int bit = 1; bit <= 2; bit++)
  {
    const Mask crossed = (IOTA & bit) / bit * (PAIR * WIDTH);

    UNROLL for (int j = 0; j < 4; j++)
    {
      if (j & bit) continue;
      const Real a = u[j], b = u[j | bit];

      u[j]       = shuffle(a, b, (IOTA & ~bit) + crossed);
      u[j | bit] = shuffle(a, b, (IOTA | bit) + crossed);
    }
  }
}

/* A line whose lanes are rows of N entries, each at its own start in its own cell. A NULL cell reads as zero and is not written. */
INLINE void load_rows(double *const cell[WIDTH], Index start[PAIR][WIDTH], double factor, Real u[N])
{
  static const double zeros[SIZE];
  const double       *row[PAIR][WIDTH];

  UNROLL for (int k = 0; k < PAIR * WIDTH; k++) row[k / WIDTH][k % WIDTH] =
    (cell[k % WIDTH] ? cell[k % WIDTH] : zeros) + start[k / WIDTH][k % WIDTH];
#if WIDTH >= 4 && DGSH_DEGREE >= 3
  UNROLL for (int first = 0; first < N; first += 4)
  {
    const int at = first + 4 <= N ? first : N - 4;

    UNROLL for (int j = 0; j < 4; j++) u[at + j] =
      JOIN(LOAD_QUADS(row[0][j] + at, row[0][j + 4] + at, factor), LOAD_QUADS(row[PAIR - 1][j] + at, row[PAIR - 1][j + 4] + at, factor));
    transpose_quads(u + at);
  }
#else
  UNROLL for (int i = 0; i < N; i++)
  {
    Real value = {0};

    UNROLL for (int k = 0; k < PAIR * WIDTH; k++) value[k] = (Scalar)(factor * row[k / WIDTH][k % WIDTH][i]);
    u[i]                                                   = value;
  }
#endif
}

INLINE void store_rows(double *const cell[WIDTH], Index start[PAIR][WIDTH], double factor, const Real u[N])
{
#if WIDTH >= 4 && DGSH_DEGREE >= 3
  UNROLL for (int first = 0; first < N; first += 4)
  {
    const int at   = first + 4 <= N ? first : N - 4;
    Real      v[4] = {u[at], u[at + 1], u[at + 2], u[at + 3]};

    transpose_quads(v);
    UNROLL for (int k = 0; k < WIDTH; k++)
    {
      if (!cell[k]) continue;
      UNROLL for (int second = 0; second < PAIR; second++)
      {
        const Half half = PAIR == 2 && second ? HALF(v[k % 4], 1) : HALF(v[k % 4], 0);

        *(Quad *)(cell[k] + start[second][k] + at) = k < 4 ? QUAD(half, 0, factor) : QUAD(half, 1, factor);
      }
    }
  }
#else
  UNROLL for (int k = 0; k < WIDTH; k++)
  {
    if (!cell[k]) continue;
    UNROLL for (int i = 0; i < PAIR * N; i++) cell[k][start[i / N][k] + i % N] = factor * u[i % N][i / N * WIDTH + k];
  }
#endif
}
