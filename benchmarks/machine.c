/* The machine's own limits. This file alone is compiled for the processor that builds it. */
#include "bench.h"

#if defined(__AVX512F__)
  #define BYTES 64
#elif defined(__AVX__)
  #define BYTES 32
#else
  #define BYTES 16
#endif

enum { CHAINS = 12, STEPS = 1 << 22 };

static PetscErrorCode HostTriad(void *context)
{
  Vec     *v = context;
  double  *array[3];
  PetscInt length;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v[0], &length));
  for (int k = 0; k < 3; k++) PetscCall(VecGetArray(v[k], &array[k]));
  double *restrict y = array[0], *restrict x = array[1], *restrict z = array[2];

  for (PetscInt i = 0; i < length; i++) y[i] = x[i] + 0.5 * z[i];
  for (int k = 0; k < 3; k++) PetscCall(VecRestoreArray(v[k], &array[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeviceTriad(void *context)
{
  Vec *v = context;

  return VecWAXPY(v[0], 0.5, v[2], v[1]);
}

PetscErrorCode MeasureTriad(DM dm, double *seconds)
{
  Vec v[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(DMDGShadowCreateVector(dm, DGSHADOW_FORM_ASSEMBLED, &v[k]));
    PetscCall(VecSet(v[k], k));
  }
  PetscCall(Time(10, strstr(dm->vectype, "cuda") ? DeviceTriad : HostTriad, v, seconds));
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(&v[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Chains(void *context)
{
  typedef double   Vector __attribute__((vector_size(BYTES)));
  volatile double *sink   = context;
  const double     factor = *sink;
  Vector           chain[CHAINS];

  for (int c = 0; c < CHAINS; c++) chain[c] = (Vector){0} + c;
  for (int step = 0; step < STEPS; step++) {
    _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) chain[c] = chain[c] * factor + factor;
  }
  for (int c = 0; c < CHAINS; c++) sink[1] += chain[c][0] + chain[c][1];
  return PETSC_SUCCESS;
}

PetscErrorCode MeasurePeak(void)
{
  double sink[2] = {0.5, 0}, seconds;

  PetscFunctionBeginUser;
  PetscCall(Time(5, Chains, sink, &seconds));
  PetscCall(Report("peak_flops", 2. * CHAINS * STEPS * BYTES / sizeof(double) / seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}
