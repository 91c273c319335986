/* The shared kernels on GPU lanes, and how a thread block runs one. Their tables arrive as arguments, which live in constant memory. */
#pragma once
#include <cuda_runtime.h>

#include "cuda/lanes.cuh"

#ifdef TENSOR_CORES
  #include "cuda/tensor_cores.cuh"
#endif
#include "kernels/kernels.h"

static_assert(TEAMS <= 2 || THREADS <= +WARP, "barrier() has two named barriers");

/* The blocks that a multiprocessor should hold. That leaves a thread 64 registers in the two main kernels and 128 in the others, where
   ptxas would spill a few bytes to fit one more block. Long lines need more. */
constexpr int resident_blocks(DGShKernel kernel)
{
  const bool lean = N <= 4 && (kernel == DGSH_KERNEL_fused || (kernel == DGSH_KERNEL_patch_smooth && DGSH_SINGLE));

  return N > 6 ? 1 : (lean ? 1024 : 512) / (THREADS * TEAMS);
}

#define GLOBAL(kernel) __global__ void __launch_bounds__(THREADS *TEAMS, resident_blocks(DGSH_KERNEL_##kernel))

template <class Arguments, void Kernel(const Params *, const Arguments *, int32_t, Scalar *)>
INLINE void run_teams(const Params *params, const Arguments *arguments)
{
  __shared__ Scalar tile[TEAMS][TILE];
  const unsigned    team = TEAMS > 1 ? threadIdx.y : 0, item = blockIdx.x * TEAMS + team;

  if (TEAMS == 1 || item < params->batch.count) Kernel(params, arguments, (int32_t)item, tile[team]);
}
