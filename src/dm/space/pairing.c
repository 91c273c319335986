/* dgshcg's two dot products, which the operator and the cycle form while the vectors are in their hands */
#include "dm/space/space.h"

PetscErrorCode DGShWithPairing(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context, double *sum)
{
  DM_DGShadow   *dg      = dm->data;
  DGShPairing   *pairing = &dg->pairing;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  if (!pairing->shares) PetscCall(DGShCreateEngineVector(dm, dg->mesh->split.count << dg->dim, &pairing->shares));
  if (!pairing->ones) {
    PetscCall(VecDuplicate(pairing->shares, &pairing->ones));
    PetscCall(VecSet(pairing->ones, 1));
  }
  PetscCall(DGShEngineGetArray(&dg->grid.engine, pairing->shares, DGSH_WRITE, &pairing->lanes));
  ierr = DGShWithArrays(dm, in, out, operation, context);
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, pairing->shares, DGSH_WRITE, &pairing->lanes));
  pairing->lanes = NULL;
  PetscCall(ierr);
  PetscCall(VecDot(pairing->shares, pairing->ones, sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
