/* The record that ties a Mat to its DM, so that a changed problem reaches it. */
#include "mat/mat.h"
#include <petsc/private/matimpl.h>

static PetscErrorCode Withdraw(DGShDestroyed argument)
{
  DGShMatrixRecord *record = DGShContext(argument);
  DGShListener    **link   = &((DM_DGShadow *)record->dm->data)->listeners;

  PetscFunctionBegin;
  while (*link != &record->listener) link = &(*link)->next;
  *link = record->listener.next;
  PetscCall(DMDestroy(&record->dm));
  PetscCall(PetscFree(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Notify(DGShListener *listener)
{
  return DGShUpdateMatrix((DGShMatrixRecord *)listener);
}

PetscErrorCode DGShEnrolMatrix(DM dm, Mat A, DGShMatrixRecord **record)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(PetscNew(record));
  PetscCall(PetscObjectReference((PetscObject)dm));
  **record      = (DGShMatrixRecord){.listener = {Notify, dg->listeners}, .dm = dm, .mat = A, .scale = 1, .state = -1};
  dg->listeners = &(*record)->listener;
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

  return (DGShAssembly){DGShMediumOf(dg),  &dg->basis.hermite,
                        record->scale,     record->scale * dg->set.reaction + record->shift,
                        record->mass_only, record->integrated != DGShVaries(dg)};
}

PetscErrorCode DGShUpdateMatrix(DGShMatrixRecord *record)
{
  const DGShAssembly assembly = DGShAssemblyOf(record);

  PetscFunctionBegin;
  record->hold = (DGShHold){.weakest = INFINITY};
  if (record->scale != 0) PetscCall(DGShMeasureHold(record->dm, assembly.reaction / record->scale, &record->hold));
  const PetscBool singular = record->hold.singular, definite = !singular && !assembly.medium.dg->coefficients.negative &&
                                                               record->scale >= 0 && assembly.reaction >= 0 &&
                                                               record->scale + assembly.reaction > 0;

  if (record->entries) PetscCall((DGShVaries(assembly.medium.dg) ? DGShIntegrateMatrix : DGShAssembleMatrix)(&assembly, record->mat));
  record->integrated = DGShVaries(assembly.medium.dg);
  PetscCall(MatSetOption(record->mat, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(record->mat, MAT_SPD, definite));
  PetscCall(DGShSetNullSpace(record->dm, record->mat, singular));
  PetscCall(PetscObjectStateIncrease((PetscObject)record->mat));
  record->state = ((PetscObject)record->mat)->state;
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
  if (scale == record->scale && shift == record->shift && record->state == ((PetscObject)A)->state) PetscFunctionReturn(PETSC_SUCCESS);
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
