/* The setters and getters of kappa. */
#include "dm/dm.h"

static PetscErrorCode CheckComponents(DM dm, PetscInt nc)
{
  PetscFunctionBegin;
  PetscCheck(nc == 1 || nc == dm->dim, DGShComm(dm), PETSC_ERR_SUP,
             "kappa cannot have %" PetscInt_FMT " components; give 1 for a scalar or %" PetscInt_FMT " for a diagonal", nc, dm->dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionTensor(DM dm, PetscInt nc, DGShadowSampling sampling, DGShadowPointFn *kappa, void *ctx)
{
  const DGShCallback callback = {.function = kappa, .context = ctx};
  DM_DGShadow       *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCall(CheckComponents(dm, nc));
  PetscCheck(sampling == DGSHADOW_SAMPLE_CELL, DGShComm(dm), PETSC_ERR_SUP, "kappa is constant on each cell; pass DGSHADOW_SAMPLE_CELL");
  if (dg->mesh) PetscCall(DGShSampleDiffusion(dm, callback, (int)nc));
  dg->set.diffusion  = callback;
  dg->set.components = (int)nc;
  if (dg->mesh) PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusion(DM dm, DGShadowPointFn *kappa, void *ctx)
{
  return DMDGShadowSetDiffusionTensor(dm, 1, DGSHADOW_SAMPLE_CELL, kappa, ctx);
}

static PetscErrorCode CheckVecs(DM dm, PetscInt nc, const Vec kappa[])
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(CheckComponents(dm, nc));
  for (PetscInt k = 0; k < nc; k++) PetscCall(DGShCheckVec(dm, kappa ? kappa[k] : NULL, DGSH_CELL_LAYOUT, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionTensorVecs(DM dm, PetscInt nc, const Vec kappa[])
{
  const double *given;
  double       *values;

  PetscFunctionBegin;
  PetscCall(CheckVecs(dm, nc, kappa));
  DM_DGShadow *dg = dm->data;

  PetscCall(PetscMalloc1((size_t)dg->mesh->cells.count * nc + 1, &values));
  for (PetscInt k = 0; k < nc; k++) {
    PetscCall(VecGetArrayRead(kappa[k], &given));
    for (PetscInt c = 0; c < dg->mesh->cells.count; c++) values[(size_t)c * nc + k] = given[c];
    PetscCall(VecRestoreArrayRead(kappa[k], &given));
  }
  PetscCall(DGShAdoptDiffusion(dm, (int)nc, &values));
  dg->set.diffusion  = (DGShCallback){0};
  dg->set.components = 1;
  PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetDiffusionTensorVecs(DM dm, PetscInt nc, Vec kappa[])
{
  double *values;

  PetscFunctionBegin;
  PetscCall(CheckVecs(dm, nc, kappa));
  const DM_DGShadow *dg = dm->data;

  PetscCheck(nc >= dg->components, DGShComm(dm), PETSC_ERR_ARG_SIZ,
             "This kappa has %d components; get them all with DMDGShadowGetDiffusionTensorVecs()", dg->components);
  for (int k = 0; k < nc; k++) {
    PetscCall(VecGetArrayWrite(kappa[k], &values));
    for (PetscInt c = 0; c < dg->mesh->cells.count; c++) values[c] = DGShKappa(dg->kappa, dg->components, c, k);
    PetscCall(VecRestoreArrayWrite(kappa[k], &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionVec(DM dm, Vec kappa)
{
  return DMDGShadowSetDiffusionTensorVecs(dm, 1, &kappa);
}

PetscErrorCode DMDGShadowGetDiffusionVec(DM dm, Vec kappa)
{
  return DMDGShadowGetDiffusionTensorVecs(dm, 1, &kappa);
}
