/* All kernels. Each handles one work item: void kernel(const Params *, int32_t item, Scalar tile[TILE]). */
#pragma once
#include "kernels/halo.h"
#include "kernels/operator.h"
#include "kernels/patch_smoother.h"
#include "kernels/smoother.h"
#include "kernels/sweep.h"
