/* The cuBLAS calls of src/cuda, on emulated device memory */
#pragma once
#include "emulator.h"

enum cublasStatus_t { CUBLAS_STATUS_SUCCESS };
enum cublasPointerMode_t { CUBLAS_POINTER_MODE_HOST, CUBLAS_POINTER_MODE_DEVICE };
enum cublasOperation_t { CUBLAS_OP_N };
typedef struct Handle *cublasHandle_t;

static cublasPointerMode_t pointer_mode = CUBLAS_POINTER_MODE_DEVICE;

inline cublasStatus_t cublasGetPointerMode(cublasHandle_t, cublasPointerMode_t *mode)
{
  *mode = pointer_mode;
  return CUBLAS_STATUS_SUCCESS;
}

inline cublasStatus_t cublasSetPointerMode(cublasHandle_t, cublasPointerMode_t mode)
{
  pointer_mode = mode;
  return CUBLAS_STATUS_SUCCESS;
}

inline const char *cublasGetStatusString(cublasStatus_t)
{
  return "success";
}

inline cublasStatus_t cublasDgemv(cublasHandle_t, cublasOperation_t, int m, int n, const double *alpha, const double *matrix, int lead,
                                  const double *x, int x_step, const double *beta, double *y, int y_step)
{
  EmulatorRequire(pointer_mode == CUBLAS_POINTER_MODE_HOST && EmulatorOwns(matrix) && EmulatorOwns(x) && EmulatorOwns(y),
                  "cuBLAS was given host memory");
  emulated.launches++;
  EmulatorOpen();
  for (long i = 0; i < m; i++) {
    double sum = *beta == 0 ? 0 : *beta * y[i * y_step];

    for (long j = 0; j < n; j++) sum += *alpha * matrix[j * lead + i] * x[j * x_step];
    y[i * y_step] = sum;
  }
  EmulatorClose();
  return CUBLAS_STATUS_SUCCESS;
}
