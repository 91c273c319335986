/* kappa, the laws of the faces, and the news of a changed problem */
#include "dm/dmimpl.h"

DGShFaceLaw DGShInteriorLaw(const DM_DGShadow *dg, double kappa, double other, double h)
{
  const double harmonic = kappa == other ? kappa : 2 / (1 / kappa + 1 / other);

  return (DGShFaceLaw){harmonic * dg->basis.sigma / h, harmonic / 2};
}

DGShFaceLaw DGShBoundaryLaw(const DM_DGShadow *dg, int side, double kappa, double h)
{
  if (dg->set.kind[side] == DGSHADOW_BC_DIRICHLET) return (DGShFaceLaw){kappa * dg->basis.sigma / h, kappa};
  return (DGShFaceLaw){dg->set.kind[side] == DGSHADOW_BC_ROBIN ? dg->set.robin[side] : 0, 0};
}

double DGShConstantEnergy(const DM_DGShadow *dg, double reaction)
{
  double energy = reaction * DGShDomainVolume(dg), h[3];

  DGShCellSize(dg, 0, h);
  for (int side = 0; side < 2 * dg->dim; side++) {
    if (dg->set.kind[side] == DGSHADOW_BC_DIRICHLET) return INFINITY;
    if (dg->set.kind[side] == DGSHADOW_BC_ROBIN)
      energy += dg->set.robin[side] * DGShTreesOnSide(&dg->mesh->trees, side) * DGShCellVolume(dg, 0) / h[side / 2];
  }
  return energy;
}

PetscErrorCode DGShProblemChanged(DM dm, PetscBool weights)
{
  DM_DGShadow *dg = dm->data;
  PetscBool    ours;

  PetscFunctionBegin;
  dg->changes += weights;
  for (DGShMatrixRecord *record = dg->matrices; record; record = record->next) PetscCall(DGShUpdateMatrix(record));
  PetscCall(PetscObjectTypeCompare((PetscObject)dm->coarseMesh, DMDGSHADOW, &ours));
  if (ours && ((DM_DGShadow *)dm->coarseMesh->data)->follows) {
    ((DM_DGShadow *)dm->coarseMesh->data)->set = dg->set;
    if (weights) PetscCall(DGShTransferDiffusion(dm, dm->coarseMesh));
    PetscCall(DGShProblemChanged(dm->coarseMesh, weights));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees *kappa and keeps the old values if any rank has a fault or a bad value */
static PetscErrorCode Adopt(DM dm, double **kappa, DGShFault *fault)
{
  DM_DGShadow   *dg = dm->data;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  for (PetscInt c = 0; *kappa && !fault->code && c < dg->mesh->cells.count; c++) {
    double lower[3], upper[3];

    if ((*kappa)[c] > 0 && isfinite((*kappa)[c])) continue;
    DGShCellBox(dg, dg->mesh->cells.key[c], lower, upper);
    DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE, "kappa is %g in the cell at (%g, %g, %g); make it positive and finite everywhere",
                  (*kappa)[c], lower[0], lower[1], lower[2]);
  }
  ierr = DGShFaultRaise(DGShComm(dm), fault);
  if (ierr) PetscCall(PetscFree(*kappa));
  PetscCall(ierr);
  PetscCall(PetscFree(dg->kappa));
  dg->kappa = *kappa;
  *kappa    = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over an array that is NULL on all ranks or on none */
PetscErrorCode DGShAdoptDiffusion(DM dm, double **kappa)
{
  DGShFault fault = {0};

  PetscFunctionBegin;
  PetscCall(Adopt(dm, kappa, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(DM dm, DGShCallback callback)
{
  const DM_DGShadow *dg    = dm->data;
  DGShFault          fault = {0};
  double            *kappa = NULL;

  PetscFunctionBegin;
  if (callback.function) PetscCall(PetscMalloc1(dg->mesh->cells.count + 1, &kappa));
  for (PetscInt c = 0; kappa && c < dg->mesh->cells.count; c++) {
    double x[3], upper[3];

    DGShCellBox(dg, dg->mesh->cells.key[c], x, upper);
    for (int a = 0; a < 3; a++) x[a] = (x[a] + upper[a]) / 2;
    kappa[c] = DGShCallPoint(dg->dim, callback, "kappa", 0, x, &fault);
  }
  PetscCall(Adopt(dm, &kappa, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShSampleDiffusion(DM dm)
{
  PetscFunctionBegin;
  PetscCall(Sample(dm, ((DM_DGShadow *)dm->data)->set.diffusion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusion(DM dm, DGShadowPointFn *kappa, void *ctx)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  if (dg->mesh) PetscCall(Sample(dm, (DGShCallback){kappa, ctx}));
  dg->set.diffusion = (DGShCallback){kappa, ctx};
  if (dg->mesh) PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetDiffusionVec(DM dm, Vec kappa)
{
  double *values;

  PetscFunctionBegin;
  PetscCall(DGShCopyCells(dm, kappa, DGSH_CELL_LAYOUT, NULL, &values));
  PetscCall(DGShAdoptDiffusion(dm, &values));
  ((DM_DGShadow *)dm->data)->set.diffusion = (DGShCallback){NULL, NULL};
  PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetDiffusionVec(DM dm, Vec kappa)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, kappa, DGSH_CELL_LAYOUT, NULL));
  const double *values = ((DM_DGShadow *)dm->data)->kappa;

  if (values) PetscCall(DGShFillCells(dm, values, PETSC_FALSE, kappa));
  else PetscCall(VecSet(kappa, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
