/* DMCreateMatrix() and DMCreateMassMatrix(), for the shell and for aij. */
#include "mat/mat.h"

static PetscErrorCode SetUpMatrix(DM dm, PetscBool mass, Mat A)
{
  const DM_DGShadow *dg = dm->data;
  DGShMatrixRecord  *record;
  MatNullSpace       constants;
  PetscInt           length;
  PetscBool          ours, aij;

  PetscFunctionBegin;
  PetscCall(DGShLocalLength(dm, dg->set.form, &length));
  PetscCall(MatSetDM(A, dm));
  PetscCall(MatSetSizes(A, length, length, PETSC_DETERMINE, PETSC_DETERMINE));
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED) PetscCall(MatSetBlockSize(A, dg->size));
  PetscCall(MatSetOptionsPrefix(A, ((PetscObject)dm)->prefix));
  PetscCall(PetscObjectSetOptions((PetscObject)A, ((PetscObject)dm)->options));
  PetscCall(MatSetType(A, dm->mattype));
  PetscCall(MatSetFromOptions(A));
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATDGSHADOW, &ours));
  if (ours) {
    PetscCall(MatSetUp(A));
    PetscCall(DGShGetRecord(A, &record));
  } else {
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &aij, MATSEQAIJ, MATMPIAIJ, ""));
    PetscCheck(aij, DGShComm(dm), PETSC_ERR_SUP,
               "dgshadow makes no matrix of type %s; use -mat_type dgshadow or aij, and MatConvert() for others",
               ((PetscObject)A)->type_name);
    PetscCheck(dg->set.form == DGSHADOW_FORM_ASSEMBLED, DGShComm(dm), PETSC_ERR_ARG_INCOMP,
               "The split form has no matrix entries; use -dm_dgshadow_form assembled with -mat_type aij");
    PetscCall(DGShEnrolMatrix(dm, A, &record));
    record->entries   = PETSC_TRUE;
    record->mass_only = mass;
    PetscCall(MatNullSpaceCreate(DGShComm(dm), PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNearNullSpace(A, constants));
    PetscCall(MatNullSpaceDestroy(&constants));
    if (DGShIsDeviceType(dm->vectype)) PetscCall(MatSetVecType(A, dm->vectype));
  }
  PetscCall(MatDGShadowSetScaling(A, mass ? 0 : 1, mass ? 1 : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(DM dm, PetscBool mass, Mat *A)
{
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(MatCreate(DGShComm(dm), A));
  ierr = SetUpMatrix(dm, mass, *A);
  if (ierr) PetscCall(MatDestroy(A));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMCreateMatrix_DGShadow(DM dm, Mat *A)
{
  return CreateMatrix(dm, PETSC_FALSE, A);
}

PetscErrorCode DMCreateMassMatrix_DGShadow(DM dm, DM other, Mat *M)
{
  PetscFunctionBegin;
  PetscCheck(dm == other, DGShComm(dm), PETSC_ERR_SUP,
             "dgshadow has no mass matrix between two DMs; pass the same DM twice, or use DMDGShadowTransfer()");
  PetscCall(CreateMatrix(dm, PETSC_TRUE, M));
  PetscFunctionReturn(PETSC_SUCCESS);
}
