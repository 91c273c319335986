/* CUDA's status as the back end reports it. */
#pragma once
#include <cuda_runtime.h>

static const char *describe(cudaError_t status)
{
  if (status == cudaSuccess) return NULL;
  (void)cudaGetLastError(); /* reported here, so that PETSc does not blame its next kernel */
  return cudaGetErrorString(status);
}
