/* Where the DM's kappa comes from: a callback, an array, or the cells of another mesh. */
#include "dm/problem/problem.h"

/* Frees *kappa and keeps the old values if any rank has a fault or a bad value */
static PetscErrorCode Adopt(DM dm, int components, double **kappa, DGShFault *fault)
{
  DM_DGShadow   *dg = dm->data;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  for (size_t i = 0; *kappa && !fault->code && i < (size_t)dg->mesh->cells.count * components; i++) {
    double lower[3], upper[3];

    if ((*kappa)[i] > 0 && isfinite((*kappa)[i])) continue;
    DGShCellBox(dg, dg->mesh->cells.key[i / components], lower, upper);
    DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                  "kappa is %g in the cell at (%g, %g, %g); make it positive and finite everywhere, and take insulating cells out with "
                  "DMDGShadowAddBody()",
                  (*kappa)[i], lower[0], lower[1], lower[2]);
  }
  ierr = DGShFaultRaise(DGShComm(dm), fault);
  if (ierr) PetscCall(PetscFree(*kappa));
  PetscCall(ierr);
  PetscCall(PetscFree(dg->kappa));
  dg->kappa      = *kappa;
  dg->components = *kappa ? components : 1;
  *kappa         = NULL;
  dg->changes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAdoptDiffusion(DM dm, int components, double **kappa)
{
  return Adopt(dm, components, kappa, &(DGShFault){0});
}

PetscErrorCode DGShSampleDiffusion(DM dm, DGShCallback callback, int components)
{
  const DM_DGShadow *dg    = dm->data;
  DGShFault          fault = {0};
  double            *kappa = NULL, x[3];

  PetscFunctionBegin;
  if (callback.function) PetscCall(PetscMalloc1((size_t)dg->mesh->cells.count * components + 1, &kappa));
  for (PetscInt c = 0; kappa && c < dg->mesh->cells.count; c++) {
    DGShCentre(dg, dg->mesh->cells.key[c], -1, x);
    DGShCallPoint(dg->dim, callback, "kappa", 0, x, components, kappa + (size_t)c * components, &fault);
  }
  PetscCall(Adopt(dm, components, &kappa, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean of each component over the domain */
static PetscErrorCode Mean(const DM_DGShadow *dg, double mean[3])
{
  const DGShCells *cells = &dg->mesh->cells;

  PetscFunctionBegin;
  for (int k = 0; k < dg->components; k++) {
    mean[k] = 0;
    for (PetscInt c = 0; c < cells->count; c++)
      mean[k] += ldexp(DGShKappa(dg->kappa, dg->components, c, k), -dg->dim * cells->key[c].level) / dg->mesh->volume;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mean, dg->components, MPI_DOUBLE, MPI_SUM, cells->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell that has come out of a body overlaps no old cell, and gets the mean over the domain */
static PetscErrorCode Average(const DM_DGShadow *old, const DM_DGShadow *dg, double kappa[])
{
  const DGShCells *cells = &dg->mesh->cells;
  const size_t     width = (size_t)old->components;
  double          *paired, mean[3] = {0, 0, 0};
  DGShOverlap      overlap;

  PetscFunctionBegin;
  if (old->mesh->cells.gaps) PetscCall(Mean(old, mean));
  PetscCall(DGShOverlapCreate(&old->mesh->cells, cells, &overlap));
  PetscCall(DGShOverlapGet(&overlap, old->components, old->kappa, &paired));
  for (PetscInt c = 0, i = 0; c < cells->count; c++, kappa += width) {
    double covered = 0;

    for (; i < overlap.count && overlap.cell[i] == c; i++) {
      const double share = ldexp(1, -dg->dim * PetscMax(overlap.other[i].key.level - cells->key[c].level, 0));

      for (size_t k = 0; k < width; k++) kappa[k] += share * paired[i * width + k];
      covered += share;
    }
    for (size_t k = 0; k < width; k++) kappa[k] = covered > 0 ? kappa[k] / covered : mean[k];
  }
  PetscCall(PetscFree(paired));
  PetscCall(DGShOverlapDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferDiffusion(DM from, DM to)
{
  const DM_DGShadow *old = from->data, *dg = to->data;
  double            *kappa = NULL;

  PetscFunctionBegin;
  if (old->kappa) {
    PetscCall(PetscCalloc1((size_t)dg->mesh->cells.count * old->components + 1, &kappa));
    PetscCall(Average(old, dg, kappa));
  }
  PetscCall(DGShAdoptDiffusion(to, old->components, &kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}
