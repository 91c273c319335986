/* Seeded rough media on the unit square or cube, for the tests and the benchmarks. */
#pragma once

#include <dgshadow.h>

/* A number in [0, 1) that depends on the seed and the place alone, and so not on the ranks */
static inline double Noise(int seed, double x, double y, double z)
{
  const double place[3] = {x, y, z};
  uint64_t     hash     = 0x9e3779b97f4a7c15 * (uint64_t)(seed + 1);

  for (int a = 0; a < 3; a++) {
    hash += (uint64_t)llround(place[a] * 1e9);
    hash = (hash ^ hash >> 31) * 0xd6e8feb86659fd93;
    hash = (hash ^ hash >> 29) * 0xd6e8feb86659fd93;
  }
  return ldexp((double)(hash >> 11), -53);
}

typedef enum { CONSTANT, DISC, CHECKER, BLOBS, BINARY, LOGUNIFORM, BARRIERS, MEDIA } MediumKind;
static const char *const media[MEDIA] = {"constant", "disc", "checker", "blobs", "binary", "loguniform", "barriers"};

/* kappa is 1 or `other`, or for the log-uniform medium between them, on a grid of that many cells along each axis */
typedef struct {
  MediumKind kind;
  double     other;
  int        cells, seed;
} Medium;

/* Noise on a lattice of six cells, interpolated */
static inline double SmoothNoise(int seed, const double cell[3])
{
  double sum = 0;

  for (int corner = 0; corner < 8; corner++) {
    double weight = 1, at[3];

    for (int a = 0; a < 3; a++) {
      at[a] = floor(cell[a] / 6) + (corner >> a & 1);
      weight *= 1 - fabs(cell[a] / 6 - at[a]);
    }
    sum += weight * Noise(seed, at[0], at[1], at[2]);
  }
  return sum;
}

/* From the surface of the disc */
static inline double RimDistance(PetscInt dim, const PetscReal x[])
{
  return hypot(hypot(x[0] - 0.47, x[1] - 0.41), dim == 3 ? x[2] - 0.53 : 0) - 0.2;
}

/* Each component has a seed of its own */
static inline PetscErrorCode MediumKappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Medium *medium  = context;
  double        cell[3] = {0, 0, 0};
  int           blocks  = 0;

  (void)time;
  for (int a = 0; a < (dim == 3 ? 3 : 2); a++) {
    cell[a] = floor(x[a] * medium->cells);
    blocks += (int)cell[a] / 3;
  }
  for (int k = 0; k < nc; k++) {
    const double noise = Noise(medium->seed + k, cell[0], cell[1], cell[2]);

    switch (medium->kind) {
    case DISC:
      u[k] = RimDistance(dim, x) < 0;
      break;
    case CHECKER:
      u[k] = blocks % 2;
      break;
    case BLOBS:
      u[k] = SmoothNoise(medium->seed + k, cell) > 0.5;
      break;
    case BINARY:
      u[k] = noise > 0.5;
      break;
    case LOGUNIFORM:
      u[k] = noise;
      break;
    case BARRIERS:
      u[k] = floor(32 * x[0]) == 9 || floor(32 * x[0]) == 24;
      break;
    default:
      u[k] = 0;
    }
    u[k] = pow(medium->other, u[k]);
  }
  return 0;
}

/* The inverse of a density that rises smoothly from 1 to `contrast`, as s goes from -1 to 1 */
static inline double RimKappa(double contrast, double s)
{
  s = PetscClipInterval(s, -1, 1);
  return 1 / (1 + (contrast - 1) * (1 + s + sin(PETSC_PI * s) / PETSC_PI) / 2);
}
