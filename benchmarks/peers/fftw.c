/* fftw N: the direct solve of Poisson's problem on N^3 finite volumes by FFTW's sine transform, on one core. Planning is not timed. */
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double Now(void)
{
  struct timespec now;

  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The source of the product of sines, or with `measure` the L2 error of the solution */
static double Visit(int n, const double sine[], int measure, double u[])
{
  double sum = 0;

  for (int line = 0; line < n * n; line++) {
    for (int i = 0; i < n; i++, u++) {
      const double exact = sine[i] * sine[line % n] * sine[line / n];

      if (measure) sum += (*u - exact) * (*u - exact);
      else *u = 3 * M_PI * M_PI * exact;
    }
  }
  return sqrt(sum / n / n / n);
}

int main(int argc, char **argv)
{
  const int n = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0;

  if (n < 1 || n > 1024) return fputs("Give the volumes along an axis, from 1 to 1024\n", stderr), 2;
  double *u = fftw_alloc_real((size_t)n * n * n), *sine = fftw_alloc_real((size_t)n), *eigen = fftw_alloc_real((size_t)n), least = INFINITY;
  fftw_plan forward  = fftw_plan_r2r_3d(n, n, n, u, u, FFTW_RODFT10, FFTW_RODFT10, FFTW_RODFT10, FFTW_MEASURE),
            backward = fftw_plan_r2r_3d(n, n, n, u, u, FFTW_RODFT01, FFTW_RODFT01, FFTW_RODFT01, FFTW_MEASURE);

  for (int i = 0; i < n; i++) {
    sine[i]  = sin(M_PI * (i + 0.5) / n);
    eigen[i] = pow(2. * n, 3) * pow(2 * n * sin(M_PI * (i + 1) / (2 * n)), 2);
  }
  for (int run = 0; run < 3; run++) {
    (void)Visit(n, sine, 0, u);
    const double start = Now();

    fftw_execute(forward);
    for (int line = 0; line < n * n; line++) {
      for (int i = 0; i < n; i++) u[(size_t)line * n + i] /= eigen[i] + eigen[line % n] + eigen[line / n];
    }
    fftw_execute(backward);
    least = fmin(least, Now() - start);
  }
  printf("unknowns=%.0f solve=%g error=%g\n", pow(n, 3), least, Visit(n, sine, 1, u));
  fftw_destroy_plan(forward);
  fftw_destroy_plan(backward);
  fftw_free(u);
  fftw_free(sine);
  fftw_free(eigen);
  return 0;
}
