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
#define DEFINE_KERNEL(kernel, Arguments) \
  static __global__ void __launch_bounds__(THREADS, BLOCKS) \
    run_##kernel(const __grid_constant__ Params params, const __grid_constant__ Arguments arguments) \
  { \
    __shared__ Scalar tile[TILE]; \
    kernel(&params, &arguments, (int32_t)blockIdx.x, tile); \
  }
EACH_KERNEL(DEFINE_KERNEL)

#define LAUNCH_KERNEL(kernel, Arguments) \
  case DGSH_KERNEL_##kernel: \
    status = cudaLaunchKernel(run_##kernel, dim3((unsigned)batch->count), dim3(THREADS), arguments, 0, (cudaStream_t)stream); \
    break;

extern "C" const char *DGSH_INSTANCE(cuda, DGSH_DIM, DGSH_DEGREE, DGSH_SINGLE)(const DGShCall *call, const DGShBatch *batch,
                                                                               const DGShTables *tables, void *stream)
{
  Params      params;
  void       *arguments[] = {&params, (void *)&call->arguments};
  cudaError_t status;

  fill_params(tables, batch, &params);
  switch (call->kernel) {
    EACH_KERNEL(LAUNCH_KERNEL)
  default:
    return "this kernel exists in FP64 only";
  }
  return status == cudaSuccess ? NULL : cudaGetErrorString(status);
}
