/* One instance of the kernels on the GPU; the makefile sets the shape */
#include <cuda_runtime.h>

#include "cuda/lanes.cuh"

#if DGSH_DEGREE == 3 && !DGSH_SINGLE
  #define TENSOR_CORES
  #include "cuda/tensor_cores.cuh"
#endif
#include "kernels/kernels.h"

/* Up to 128 registers a thread, and more for long lines; left to itself, ptxas spills a few bytes to fit one more block */
enum { BLOCKS = N < 7 ? 512 / THREADS : 1 };

/* The tables arrive as kernel arguments, which live in constant memory */
#define DEFINE_KERNEL(operation, kernel) \
  static __global__ void __launch_bounds__(THREADS, BLOCKS) run_##kernel(const __grid_constant__ Params params) \
  { \
    __shared__ Scalar tile[TILE]; \
    kernel(&params, (int32_t)blockIdx.x, tile); \
  }
EACH_KERNEL(DEFINE_KERNEL)

#define LAUNCH_KERNEL(operation, kernel) \
  case DGSH_##operation: \
    status = cudaLaunchKernel(run_##kernel, dim3((unsigned)job->count), dim3(THREADS), arguments, 0, (cudaStream_t)stream); \
    break;

extern "C" const char *DGSH_INSTANCE(cuda, DGSH_DIM, DGSH_DEGREE, DGSH_SINGLE)(DGShOperation operation, const DGShTables *tables,
                                                                               const DGShJob *job, void *stream)
{
  Params      params;
  void       *arguments[] = {&params};
  cudaError_t status;

  fill_params(tables, job, &params);
  switch (operation) {
    EACH_KERNEL(LAUNCH_KERNEL)
  default:
    return "this kernel exists in FP64 only";
  }
  return status == cudaSuccess ? NULL : cudaGetErrorString(status);
}
