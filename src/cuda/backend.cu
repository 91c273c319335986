/* The CUDA back end: device memory and cuBLAS. Only set-up allocates, copies or waits. */
#include <cublas_v2.h>
#include <cuda_runtime.h>

#include "cuda/status.cuh"
#include "kernels/backend.h"

/* PETSc's stream need not wait for the default one, so the zeros are in place on return */
static const char *allocate(size_t bytes, void **memory)
{
  cudaError_t status = cudaMalloc(memory, bytes ? bytes : 1);

  if (status != cudaSuccess) return describe(status);
  status = cudaMemsetAsync(*memory, 0, bytes, NULL);
  if (status == cudaSuccess) status = cudaStreamSynchronize(NULL);
  if (status != cudaSuccess) (void)cudaFree(*memory);
  return describe(status);
}

static const char *release(void *memory)
{
  return describe(cudaFree(memory));
}

static const char *copy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind, void *stream)
{
  const cudaError_t status = cudaMemcpyAsync(to, from, bytes, kind, (cudaStream_t)stream);

  return describe(status == cudaSuccess ? cudaStreamSynchronize((cudaStream_t)stream) : status);
}

static const char *upload(void *to, const void *from, size_t bytes, void *stream)
{
  return copy(to, from, bytes, cudaMemcpyHostToDevice, stream);
}

static const char *download(void *to, const void *from, size_t bytes, void *stream)
{
  return copy(to, from, bytes, cudaMemcpyDeviceToHost, stream);
}

/* The handle is PETSc's and bound to its stream; PETSc may have left it expecting scalars on the device */
static const char *dense(int n, const double *matrix, const double *x, double *y, void *blas)
{
  const double        one = 1, zero = 0;
  cublasHandle_t      handle = (cublasHandle_t)blas;
  cublasPointerMode_t mode;
  cublasStatus_t      status = cublasGetPointerMode(handle, &mode);

  if (status == CUBLAS_STATUS_SUCCESS) status = cublasSetPointerMode(handle, CUBLAS_POINTER_MODE_HOST);
  if (status != CUBLAS_STATUS_SUCCESS) return cublasGetStatusString(status);
  status                        = cublasDgemv(handle, CUBLAS_OP_N, n, n, &one, matrix, n, x, 1, &zero, y, 1);
  const cublasStatus_t restored = cublasSetPointerMode(handle, mode);

  if (status == CUBLAS_STATUS_SUCCESS) status = restored;
  return status == CUBLAS_STATUS_SUCCESS ? NULL : cublasGetStatusString(status);
}

extern "C" {
DGSH_DECLARE_INSTANCES(cuda)
}

const DGShBackend *DGShCudaBackend(void)
{
  static const DGShBackend backend = {"cuda", 1, allocate, release, upload, download, dense, DGSH_LIST_INSTANCES(cuda)};

  return &backend;
}
