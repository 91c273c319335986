/* The setters and getters of kappa and c. */
#include "dm/dm.h"

static PetscErrorCode CheckComponents(DM dm, PetscInt nc)
{
  PetscFunctionBegin;
  PetscCheck(DGShIsTensorShape(dm->dim, nc), DGShComm(dm), PETSC_ERR_SUP,
             "kappa cannot have %" PetscInt_FMT " components; give 1 for a scalar, %" PetscInt_FMT " for a diagonal or %" PetscInt_FMT
             " for a symmetric tensor",
             nc, dm->dim, dm->dim * (dm->dim + 1) / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A c that varies replaces the constant one */
static PetscErrorCode Record(DM dm, DGShCoefficient which, DGShRecipe recipe)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  *(which == DGSH_DIFFUSION ? &dg->set.diffusion : &dg->set.reacting) = recipe;
  if (which == DGSH_REACTION) dg->set.reaction = 0;
  if (dg->mesh) PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetRecipe(DM dm, DGShCoefficient which, PetscInt nc, DGShadowSampling sampling, DGShCallback callback)
{
  const DGShRecipe recipe = {callback, (int)nc, sampling};
  DM_DGShadow     *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCall(CheckComponents(dm, nc));
  PetscCheck((unsigned)sampling <= DGSHADOW_SAMPLE_POINTS, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "Sampling %d is unknown; choose DGSHADOW_SAMPLE_CELL or DGSHADOW_SAMPLE_POINTS", (int)sampling);
  if (dg->mesh) PetscCall(DGShSampleCoefficient(dm, which, recipe));
  PetscCall(Record(dm, which, recipe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionTensor(DM dm, PetscInt nc, DGShadowSampling sampling, DGShadowPointFn *kappa, void *ctx)
{
  return SetRecipe(dm, DGSH_DIFFUSION, nc, sampling, (DGShCallback){kappa, ctx});
}

PetscErrorCode DMDGShadowSetDiffusion(DM dm, DGShadowPointFn *kappa, void *ctx)
{
  return SetRecipe(dm, DGSH_DIFFUSION, 1, DGSHADOW_SAMPLE_CELL, (DGShCallback){kappa, ctx});
}

PetscErrorCode DMDGShadowSetReactionFunction(DM dm, DGShadowSampling sampling, DGShadowPointFn *c, void *ctx)
{
  return SetRecipe(dm, DGSH_REACTION, 1, sampling, (DGShCallback){c, ctx});
}

/* They must all be cell vectors, or all primal ones. Tells the points per cell. */
static PetscErrorCode CheckVecs(DM dm, PetscInt nc, const Vec vecs[], int *points)
{
  DM_DGShadow *dg;
  int          layout;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(CheckComponents(dm, nc));
  PetscCall(DGShCheckVec(dm, vecs ? vecs[0] : NULL, DGSH_ANY_LAYOUT, &layout));
  for (PetscInt k = 1; k < nc; k++) PetscCall(DGShCheckVec(dm, vecs[k], layout == DGSH_CELL_LAYOUT ? layout : DGSH_EITHER_FORM, NULL));
  *points = layout == DGSH_CELL_LAYOUT ? 1 : dg->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetVecs(DM dm, DGShCoefficient which, PetscInt nc, const Vec vecs[])
{
  DGShCellView view;
  double      *values;
  int          points;

  PetscFunctionBegin;
  PetscCall(CheckVecs(dm, nc, vecs, &points));
  const DM_DGShadow *dg = dm->data;

  PetscCall(PetscMalloc1((size_t)dg->mesh->cells.count * nc * points + 1, &values));
  for (PetscInt k = 0; k < nc; k++) {
    PetscCall(DGShViewOpen(dm, vecs[k], DGSH_ANY_LAYOUT, DGSH_READ, &view));
    for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
      double *cell = values + ((size_t)c * nc + k) * points;

      DGShViewRead(&view, c, cell);
      if (points > 1) DGShTensorPower(dg->dim, DGShAtPoints(&dg->basis, &dg->basis.tight), cell, cell);
    }
    PetscCall(DGShViewClose(&view, PETSC_TRUE));
  }
  PetscCall(DGShAdoptCoefficient(dm, which, (int)nc, points, &values));
  PetscCall(Record(dm, which, (DGShRecipe){.components = 1}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Component k of `varying` if that has values, and else of the cells' own `means`, or else the constant */
static PetscErrorCode GetVec(DM dm, DGShVarying varying, int k, const double means[], double constant, Vec v)
{
  const DM_DGShadow *dg = dm->data;
  const int          n  = dg->basis.n;
  DGShCellView       view;
  double             cell[DGSH_MAX_SIZE];

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, v, DGSH_ANY_LAYOUT, DGSH_WRITE, &view));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    if (varying.values)
      DGShTensorPower(dg->dim, view.width > 1 ? (DGShFactor){n, n, dg->basis.from_gauss} : (DGShFactor){1, n, dg->basis.tight.weight},
                      varying.values + ((size_t)c * varying.components + k % varying.components) * dg->size, cell);
    for (int i = 0; !varying.values && i < view.width; i++)
      cell[i] = means ? DGShKappa(means, dg->coefficients.components, c, k) : constant;
    DGShViewWrite(&view, c, cell);
  }
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionTensorVecs(DM dm, PetscInt nc, const Vec kappa[])
{
  return SetVecs(dm, DGSH_DIFFUSION, nc, kappa);
}

PetscErrorCode DMDGShadowGetDiffusionTensorVecs(DM dm, PetscInt nc, Vec kappa[])
{
  int points;

  PetscFunctionBegin;
  PetscCall(CheckVecs(dm, nc, kappa, &points));
  const DM_DGShadow *dg = dm->data;

  PetscCheck(nc >= DGShKappaComponents(dg), DGShComm(dm), PETSC_ERR_ARG_SIZ,
             "This kappa has %d components; get them all with DMDGShadowGetDiffusionTensorVecs()", DGShKappaComponents(dg));
  for (int k = 0; k < nc; k++) {
    if (k >= dg->dim && nc > DGShKappaComponents(dg)) PetscCall(VecZeroEntries(kappa[k]));
    else PetscCall(GetVec(dm, dg->coefficients.inside, k, dg->coefficients.kappa, 1, kappa[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionVec(DM dm, Vec kappa)
{
  return SetVecs(dm, DGSH_DIFFUSION, 1, &kappa);
}

PetscErrorCode DMDGShadowGetDiffusionVec(DM dm, Vec kappa)
{
  return DMDGShadowGetDiffusionTensorVecs(dm, 1, &kappa);
}

PetscErrorCode DMDGShadowSetReactionVec(DM dm, Vec c)
{
  return SetVecs(dm, DGSH_REACTION, 1, &c);
}

PetscErrorCode DMDGShadowGetReactionVec(DM dm, Vec c)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(GetVec(dm, dg->coefficients.reacting, 0, NULL, dg->set.reaction, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}
