/* One instance of the kernels on the GPU; the makefile sets the shape */
#include "cuda/kernels.cuh"

#define DEFINE_KERNEL(kernel, Arguments) \
  static GLOBAL(kernel) run_##kernel(const __grid_constant__ Params params, const __grid_constant__ Arguments arguments) \
  { \
    run_teams<Arguments, kernel>(&params, &arguments); \
  }
EACH_KERNEL(DEFINE_KERNEL)

#define LAUNCH_KERNEL(kernel, Arguments) \
  case DGSH_KERNEL_##kernel: \
    status = cudaLaunchKernel(run_##kernel, dim3((unsigned)((batch->count + TEAMS - 1) / TEAMS)), dim3(THREADS, TEAMS), arguments, 0, \
                              (cudaStream_t)stream); \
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
