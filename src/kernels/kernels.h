/* All kernels. Each handles one work item, as void kernel(const Params *, const Arguments *, int32_t item, Scalar tile[TILE]).

   core       what all share: lines, the tile, the stencil along an axis, and seams
   operator   the FP64 operator on Hermite coefficients
   blocks     smoothing on cell blocks
   patches    smoothing on whole families
   transfers  between levels, ranks, shadows and the application's vectors
     fields     what applications do with a solution: loads, values, fluxes and estimates */
#pragma once
#include "kernels/transfers/halo.h"
#include "kernels/operator/fused.h"
#include "kernels/patches/smoother.h"
#include "kernels/blocks/leaves.h"

#if !DGSH_SINGLE
  #include "kernels/fields/cells.h"
  #include "kernels/fields/faces.h"
  #include "kernels/operator/varying.h"
  #include "kernels/transfers/advance.h"
#endif
