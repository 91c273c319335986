/* The L2 projection between two meshes as a matrix, for PETSc's own multigrid. */
#include "mat/mat.h"

static PetscErrorCode FillInterpolation(const DM_DGShadow *coarse, const DM_DGShadow *fine, const DGShOverlap *overlap, Mat P)
{
  const DGShCells *from = &coarse->mesh->cells, *to = &fine->mesh->cells;
  const int        size = fine->size, n = fine->basis.n;

  PetscFunctionBegin;
  for (PetscInt pair = 0; pair < overlap->count; pair++) {
    const DGShRemoteCell *other    = &overlap->other[pair];
    DGShMatrix            along[3] = {{0}};

    for (int a = 0; a < fine->dim; a++)
      DGShProjection(&fine->basis.hermite, DGSH_PRIMAL, other->key, to->key[overlap->cell[pair]], a, along[a]);
    for (int i = 0; i < size; i++) {
      const PetscInt row = ((PetscInt)to->before[to->rank] + overlap->cell[pair]) * size + i;
      PetscInt       columns[DGSH_MAX_SIZE], count = 0;
      double         values[DGSH_MAX_SIZE];

      for (int j = 0; j < size; j++) {
        columns[count] = ((PetscInt)from->before[other->rank] + other->index) * size + j;
        values[count]  = 1;
        for (int a = 0, stride = 1; a < fine->dim; a++, stride *= n) values[count] *= along[a][i / stride % n * n + j / stride % n];
        count += fabs(values[count]) > 1e-14;
      }
      PetscCall(MatSetValues(P, 1, &row, count, columns, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMCreateInterpolation_DGShadow(DM coarse_dm, DM fine_dm, Mat *P, Vec *scaling)
{
  const DM_DGShadow *coarse = coarse_dm->data, *fine = fine_dm->data;
  DGShOverlap        overlap;
  PetscInt          *inside, *outside;

  PetscFunctionBegin;
  PetscCall(DGShCheckCompatible(coarse_dm, fine_dm));
  PetscCheck(coarse->set.form == DGSHADOW_FORM_ASSEMBLED && fine->set.form == DGSHADOW_FORM_ASSEMBLED, DGShComm(fine_dm), PETSC_ERR_SUP,
             "The split form has no interpolation matrix; use -pc_type dgshmg, or -dm_dgshadow_form assembled");
  const PetscInt size = fine->size, rows = fine->mesh->cells.count;

  PetscCall(DGShCheckMatrixSize(DGShComm(fine_dm), (double)rows * (double)(size * size)));
  PetscCall(DGShOverlapCreate(&coarse->mesh->cells, &fine->mesh->cells, &overlap));
  PetscCall(PetscCalloc2(rows, &inside, rows, &outside));
  for (PetscInt pair = 0; pair < overlap.count; pair++)
    (overlap.other[pair].rank == fine->mesh->cells.rank ? inside : outside)[overlap.cell[pair]]++;
  PetscCall(MatCreate(DGShComm(fine_dm), P));
  PetscCall(MatSetSizes(*P, rows * size, coarse->mesh->cells.count * size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSizes(*P, size, size));
  PetscCall(MatSetType(*P, DGShSparseType(fine_dm)));
  PetscCall(MatXAIJSetPreallocation(*P, size, inside, outside, NULL, NULL));
  PetscCall(FillInterpolation(coarse, fine, &overlap, *P));
  PetscCall(PetscFree2(inside, outside));
  PetscCall(DGShOverlapDestroy(&overlap));
  if (scaling) PetscCall(DMCreateInterpolationScale(coarse_dm, fine_dm, *P, scaling));
  PetscFunctionReturn(PETSC_SUCCESS);
}
