/* The inverse of the block-diagonal mass matrix */
#include "dm/fields/fields.h"

static PetscErrorCode Unmass(const DM_DGShadow *dg, double *split, double factor)
{
  return DGShGridRun(&dg->grid, &dg->basis.unmass, &dg->grid.all, DGSH_CALL(unmass, .x = split, .factor = factor / DGShCellVolume(dg, 0)));
}

static PetscErrorCode InvertSplit(DM dm, const double *same, double *split, const void *factor)
{
  PetscFunctionBegin;
  PetscCall(DGShFoldArray(dm, same, ADD_VALUES, split));
  PetscCall(Unmass(dm->data, split, *(const double *)factor));
  PetscCall(DGShRefreshArray(dm, split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertAssembled(DM dm, const double *dual, double *primal, const void *factor)
{
  const DM_DGShadow *dg = dm->data;
  double            *work;

  PetscFunctionBegin;
  PetscCall(DGShGetWork(dm, 0, &work));
  PetscCall(DGShGridGather(&dg->grid, &dg->port, &dg->basis.fused, dual, work));
  PetscCall(Unmass(dg, work, *(const double *)factor));
  PetscCall(DGShGridScatter(&dg->grid, &dg->port, &dg->basis.fused, PETSC_FALSE, work, primal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShApplyInverseMass(DM dm, double factor, Vec dual, Vec primal)
{
  const DGShGrid *grid;
  int             form;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, dual, DGSH_EITHER_FORM, &form));
  PetscCall(DGShCheckVec(dm, primal, form, NULL));
  PetscCall(DGShGetWeighedGrid(dm, &grid));
  if (form == DGSHADOW_FORM_SPLIT) {
    PetscCall(VecCopy(dual, primal));
    PetscCall(DGShWithArrays(dm, primal, primal, InvertSplit, &factor));
    PetscCall(DGShMarkFresh(primal));
  } else PetscCall(DGShWithArrays(dm, dual, primal, InvertAssembled, &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowApplyInverseMass(DM dm, Vec dual, Vec primal)
{
  return DGShApplyInverseMass(dm, 1, dual, primal);
}
