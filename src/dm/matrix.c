/* The matrices of a DM. It keeps a list of them, so that a changed problem reaches each. */
#include "dm/dmimpl.h"
#include <petsc/private/matimpl.h>

static PetscErrorCode Withdraw(DGShDestroyed argument)
{
  DGShMatrixRecord *record = DGShContext(argument), **link = &((DM_DGShadow *)record->dm->data)->matrices;

  PetscFunctionBegin;
  while (*link != record) link = &(*link)->next;
  *link = record->next;
  PetscCall(DMDestroy(&record->dm));
  PetscCall(PetscFree(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The record lives as long as the Mat, and starts as the DM's operator */
PetscErrorCode DGShEnrolMatrix(DM dm, Mat A, DGShMatrixRecord **record)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(PetscNew(record));
  PetscCall(PetscObjectReference((PetscObject)dm));
  **record     = (DGShMatrixRecord){.dm = dm, .mat = A, .scale = 1, .next = dg->matrices};
  dg->matrices = *record;
  PetscCall(DGShAttach((PetscObject)A, "DGShadow record", *record, Withdraw));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetRecord(Mat A, DGShMatrixRecord **record)
{
  PetscFunctionBegin;
  PetscCheck(A, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The Mat is NULL; create it with DMCreateMatrix()");
  PetscCall(DGShAttached((PetscObject)A, "DGShadow record", record));
  PetscCheck(*record, DGShComm(A), PETSC_ERR_ARG_WRONG,
             "This Mat does not come from a DM of type dgshadow; create it with DMCreateMatrix()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

DGShAssembly DGShAssemblyOf(const DGShMatrixRecord *record)
{
  const DM_DGShadow *dg = record->dm->data;

  return (DGShAssembly){dg,
                        &dg->mesh->cells,
                        &dg->basis.hermite,
                        dg->kappa,
                        record->scale,
                        record->scale * dg->set.reaction + record->shift,
                        record->mass_only};
}

PetscErrorCode DGShUpdateMatrix(DGShMatrixRecord *record)
{
  const DGShAssembly assembly = DGShAssemblyOf(record);
  const PetscBool    singular = record->scale != 0 && DGShConstantEnergy(assembly.dg, fabs(assembly.reaction)) == 0;
  const PetscBool    definite = !singular && record->scale >= 0 && assembly.reaction >= 0 && record->scale + assembly.reaction > 0;

  PetscFunctionBegin;
  if (record->entries) PetscCall(DGShAssembleMatrix(&assembly, record->mat));
  PetscCall(MatSetOption(record->mat, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(record->mat, MAT_SPD, definite));
  PetscCall(DGShSetNullSpace(record->dm, record->mat, singular));
  PetscCall(PetscObjectStateIncrease((PetscObject)record->mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowSetScaling(Mat A, PetscReal scale, PetscReal shift)
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  PetscCheck(isfinite(scale) && isfinite(shift), DGShComm(A), PETSC_ERR_FP, "The scale is %g and the shift %g; give finite numbers", scale,
             shift);
  PetscCheck(!record->mass_only || scale == 0, DGShComm(A), PETSC_ERR_ARG_WRONG,
             "An assembled mass matrix has no room for the operator; scale a matrix of DMCreateMatrix() instead");
  record->scale = scale;
  record->shift = shift;
  PetscCall(DGShUpdateMatrix(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowGetScaling(Mat A, PetscReal *scale, PetscReal *shift)
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  if (scale) *scale = record->scale;
  if (shift) *shift = record->shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
