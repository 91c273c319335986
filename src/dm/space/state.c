/* Checked access to the state of a DM. */
#include "dm/space/state.h"

PetscErrorCode DGShGet(DM dm, DM_DGShadow **dg)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(dm, DM_CLASSID, 1);
  PetscCheck(dm, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The DM is NULL; create it with DMCreate()");
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDGSHADOW, &ours));
  PetscCheck(ours, DGShComm(dm), PETSC_ERR_ARG_WRONG, "This DM is not of type dgshadow; call DMSetType(dm, DMDGSHADOW) first");
  *dg = dm->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetReady(DM dm, DM_DGShadow **dg)
{
  PetscFunctionBegin;
  PetscCall(DGShGet(dm, dg));
  PetscCheck((*dg)->mesh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE, "The DM has no mesh yet; call DMSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}
