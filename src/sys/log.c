#include "sys/log.h"
#include <petsc/private/petscimpl.h>

PetscLogEvent DGSh_Mesh, DGSh_Weights, DGSh_Load, DGSh_Faces, DGSh_Advance, DGSh_Operator, DGSh_Enter, DGSh_Smooth, DGSh_Residual,
  DGSh_Prolong, DGSh_Coarse, DGSh_Refresh, DGSh_Assemble;
PetscInt DGSh_FreshTag;

PetscErrorCode DGShRegisterEvents(void)
{
  const struct {
    const char    *name;
    PetscLogEvent *event;
  } events[] = {{"DGShMesh", &DGSh_Mesh},        {"DGShWeights", &DGSh_Weights}, {"DGShLoad", &DGSh_Load},
                {"DGShFaces", &DGSh_Faces},      {"DGShAdvance", &DGSh_Advance}, {"DGShOperator", &DGSh_Operator},
                {"DGShEnter", &DGSh_Enter},      {"DGShSmooth", &DGSh_Smooth},   {"DGShResidual", &DGSh_Residual},
                {"DGShProlong", &DGSh_Prolong},  {"DGShCoarse", &DGSh_Coarse},   {"DGShRefresh", &DGSh_Refresh},
                {"DGShAssemble", &DGSh_Assemble}};
  PetscClassId classid;

  PetscFunctionBegin;
  PetscCall(PetscClassIdRegister("dgshadow", &classid));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(events); i++) PetscCall(PetscLogEventRegister(events[i].name, classid, events[i].event));
  PetscCall(PetscObjectComposedDataRegister(&DGSh_FreshTag));
  PetscFunctionReturn(PETSC_SUCCESS);
}
