/* The block-diagonal mass matrix and its inverse. With 2 pi r it is diagonal at the Gauss points. */
#include "dm/fields/fields.h"

PetscErrorCode DGShRevolve(DM dm, const DGShRule *rule, PetscBool inverse, PetscBool relative, double *values)
{
  const DM_DGShadow *dg = dm->data;
  DGShSites          sites;

  PetscFunctionBegin;
  if (!DGShIsRevolved(dg)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShGetSites(dm, rule, &sites));
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count,
                           DGSH_CALL(revolve, .sites = sites, .values = values, .inverse = inverse, .relative = relative)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWeighCells(DM dm, PetscBool inverse, PetscBool counted, double factor, const double *in, double *out)
{
  const DM_DGShadow      *dg       = dm->data;
  const PetscBool         revolved = DGShIsRevolved(dg);
  const DGShLineOperation last     = revolved ? (inverse ? DGSH_FROM_GAUSS : DGSH_GAUSS_TEST) : (inverse ? DGSH_INVERSE_MASS : DGSH_MASS);
  DGShCall                call     = {.kernel = DGSH_KERNEL_resample};
  DGShResampleArguments  *plan     = &call.arguments.resample;

  PetscFunctionBegin;
  if (revolved) PetscCall(DGShResample(dm, inverse ? DGSH_GAUSS_UNTEST : DGSH_TO_GAUSS, 1, 0, in, out));
  PetscCall(DGShRevolve(dm, &dg->basis.tight, inverse, PETSC_FALSE, out));
  PetscCall(DGShPlanResampling(dm, last, revolved ? out : in, out, plan));
  plan->factor  = inverse ? factor / DGShCellVolume(dg, 0) : factor * DGShCellVolume(dg, 0);
  plan->power   = inverse ? -dg->dim : dg->dim;
  plan->counted = counted;
  plan->invalid = dg->verdict;
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shadows of a split dual vector are assembled in a copy */
PetscErrorCode DGShApplyMass(DM dm, PetscBool inverse, double factor, Vec in, Vec out)
{
  DGShCellArray from, to;
  int           form;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, in, DGSH_EITHER_FORM, &form));
  PetscCall(DGShCheckVec(dm, out, form, NULL));
  const PetscBool in_place = form == DGSHADOW_FORM_SPLIT ? inverse : in == out;

  if (in_place) PetscCall(VecCopy(in, out));
  else PetscCall(DGShOpenCells(dm, in, form, DGSH_READ, &from));
  PetscCall(DGShOpenCells(dm, out, form, in_place ? DGSH_UPDATE : DGSH_WRITE, &to));
  PetscCall(DGShWeighCells(dm, inverse, PETSC_FALSE, factor, in_place ? to.array : from.array, to.array));
  if (!in_place) PetscCall(DGShCloseCells(&from, DGSH_PRIMAL));
  PetscCall(DGShCloseCells(&to, inverse ? DGSH_PRIMAL : DGSH_DUAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowApplyInverseMass(DM dm, Vec dual, Vec primal)
{
  return DGShApplyMass(dm, PETSC_TRUE, 1, dual, primal);
}
