/* The main kernels as an interior family runs them. With the other branches left out their machine code is straight, and
   tests/cuda/instructions.py can count it. This is no part of the library. */
#define INTERIOR_ONLY 1
#include "cuda/kernels.cuh"

#if DGSH_SINGLE
extern "C" GLOBAL(patch_smooth)
  count_patch_smooth(const __grid_constant__ Params params, const __grid_constant__ DGShPatchSmoothArguments arguments)
{
  run_teams<DGShPatchSmoothArguments, patch_smooth>(&params, &arguments);
}
#else
  #define COUNT_FUSED(name, assembled, tensor) \
    extern "C" GLOBAL(fused) count_##name(const __grid_constant__ Params params, DGShFusedArguments arguments) \
    { \
      arguments.energy                = NULL; \
      arguments.operands.tensor_cores = tensor; \
      if (!(assembled)) arguments.target.vector = NULL; \
      else if (!arguments.target.vector) return; \
      run_teams<DGShFusedArguments, fused>(&params, &arguments); \
    }
COUNT_FUSED(fused, false, 0)
COUNT_FUSED(fused_assembled, true, 0)
COUNT_FUSED(fused_tensor_cores, false, 1)

extern "C" GLOBAL(gather) count_gather(const __grid_constant__ Params params, const __grid_constant__ DGShGatherArguments arguments)
{
  run_teams<DGShGatherArguments, gather>(&params, &arguments);
}
#endif
