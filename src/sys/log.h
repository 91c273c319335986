/* The package's log events, and its tag for vectors whose shadows are known to be fresh */
#pragma once
#include "sys/compat.h"

extern PetscLogEvent DGSh_Mesh, DGSh_Weights, DGSh_Load, DGSh_Faces, DGSh_Advance, DGSh_Operator, DGSh_Enter, DGSh_Smooth, DGSh_Residual,
  DGSh_Prolong, DGSh_Coarse, DGSh_Refresh, DGSh_Assemble;
extern PetscInt DGSh_FreshTag;

PetscErrorCode DGShRegisterEvents(void);
