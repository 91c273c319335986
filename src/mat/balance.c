/* Makes an approximate solution conservative as a whole.

   With r = b - A u, r . 1 is what the sources give less what leaves through the sides, and r . u is the same balance for the power. An
   iteration leaves both in proportion to its error, and to the penalty of the Dirichlet faces, which grows with the cells along an axis.
   Galerkin's correction in the span of u and 1 makes both zero, and can only lower the error's energy. Between two electrodes, the error
   of the flux is then that energy, and no longer its root. */
#include "mat/mat.h"

/* The function 1, but 0 on floating regions, whose loads need not balance */
static PetscErrorCode SetOne(const DGShMatrixRecord *record, Vec one)
{
  const DGShSurvey *survey;
  Vec               cells;
  double           *array;

  PetscFunctionBegin;
  PetscCall(DGShGetCellWork(record->dm, &cells));
  if (record->hold.singular) {
    PetscCall(DGShGetSurvey(record->dm, &survey));
    PetscCall(VecGetArrayWrite(cells, &array));
    for (PetscInt c = 0; c < ((DM_DGShadow *)record->dm->data)->mesh->cells.count; c++)
      array[c] = survey->anchor[DGShPieceOf(&survey->regions, c)] != 0;
    PetscCall(VecRestoreArrayWrite(cells, &array));
  } else PetscCall(VecSet(cells, 1));
  PetscCall(DMDGShadowSetCellAverages(record->dm, cells, one));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShBalance(Mat A, Vec b, Vec u, Vec work[2])
{
  DGShMatrixRecord *record;
  Vec               dual = work[0], one = work[1], both[2] = {u, one};
  double            energy, rest[2], coupling[2];

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  if (isinf(record->hold.weakest)) PetscFunctionReturn(PETSC_SUCCESS); /* Every region floats. */
  PetscCall(SetOne(record, one));
  PetscCall(MatMult(A, u, dual));
  PetscCall(VecDot(dual, u, &energy));
  PetscCall(VecAYPX(dual, -1, b));
  PetscCall(VecMDot(dual, 2, both, rest));
  PetscCall(MatMult(A, one, dual));
  PetscCall(VecMDot(dual, 2, both, coupling));

  /* 1 - share * u is orthogonal to u, and has the energy `left`. If u is all but constant, that is rounding. */
  const double share = coupling[0] / energy, left = coupling[1] - share * coupling[0];
  const double lift = left / coupling[1] > 1e-6 ? (rest[1] - share * rest[0]) / left : 0, gain = rest[0] / energy - share * lift;

  if (!isfinite(gain)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAXPBY(one, gain, lift, u));
  PetscCall(VecAXPY(u, 1, one));
  PetscFunctionReturn(PETSC_SUCCESS);
}
