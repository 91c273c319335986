/* How a changed problem reaches what depends on it. */
#include "dm/problem/problem.h"

PetscErrorCode DGShCopySettings(const DM_DGShadow *from, DM_DGShadow *to)
{
  PetscFunctionBegin;
  to->set         = from->set;
  to->added_count = from->added_count;
  to->added_dim   = from->added_dim;
  PetscCall(PetscFree(to->added));
  PetscCall(PetscMalloc1(from->added_count, &to->added));
  PetscCall(PetscArraycpy(to->added, from->added, from->added_count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShProblemChanged(DM dm, PetscBool weights)
{
  DM_DGShadow *dg = dm->data;
  PetscBool    ours;

  PetscFunctionBegin;
  dg->changes += weights;
  for (DGShListener *listener = dg->listeners; listener; listener = listener->next) PetscCall(listener->notify(listener));
  PetscCall(PetscObjectTypeCompare((PetscObject)dm->coarseMesh, DMDGSHADOW, &ours));
  if (ours && ((DM_DGShadow *)dm->coarseMesh->data)->follows) {
    DM_DGShadow *coarse = dm->coarseMesh->data;
    const int    known  = coarse->added_count;

    PetscCall(DGShCopySettings(dg, coarse));
    if (known < dg->added_count) PetscCall(DGShLabelFaces(dm->coarseMesh, dm, 0));
    if (weights) PetscCall(DGShSetCoefficients(dm->coarseMesh, dm, PETSC_FALSE));
    PetscCall(DGShProblemChanged(dm->coarseMesh, weights));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
