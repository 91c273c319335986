/* Factoring the strip, and solving on it. */
#include "pc/core/strip.h"

static PetscErrorCode IntegrateRows(const DGShAssembly *assembly, PetscInt place[], DGShStrip *strip)
{
  const DGShCells *cells = assembly->medium.cells;
  const PetscInt   size  = assembly->medium.dg->size;
  PetscInt         end   = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&strip->count, &end, 1, MPIU_INT, MPI_SUM, cells->comm));
  for (PetscInt k = 0; k < strip->count; k++) place[strip->cell[k]] = end - strip->count + k;
  PetscCall(DGShCellsFillGhosts(cells, place));
  PetscCall(MatCreate(cells->comm, &strip->rows));
  PetscCall(MatSetSizes(strip->rows, strip->inner * size, strip->count * size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(strip->rows, MATAIJ));
  PetscCall(DGShIntegrateRows(assembly, strip->cell, place, strip->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal grows a little, since a region that floats may lie in the strip as a whole */
static PetscErrorCode CreateBlock(DGShStrip *strip, Mat *block)
{
  const DM_DGShadow *dg  = strip->dm->data;
  Mat                own = strip->rows;
  IS                 sets[2]; /* PETSc would take one set, given twice, for the whole matrix. */

  PetscFunctionBegin;
  if (dg->mesh->cells.size > 1) PetscCall(MatMPIAIJGetSeqAIJ(strip->rows, &own, NULL, NULL));
  for (int k = 0; k < 2; k++) PetscCall(ISCreateStride(PETSC_COMM_SELF, strip->inner * dg->size, 0, 1, &sets[k]));
  PetscCall(MatCreateSubMatrix(own, sets[0], sets[1], MAT_INITIAL_MATRIX, block));
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&sets[k]));
  PetscCall(MatCreateVecs(*block, &strip->local[0], &strip->local[1]));
  PetscCall(MatGetDiagonal(*block, strip->local[0]));
  PetscCall(VecScale(strip->local[0], 1e-10));
  PetscCall(MatDiagonalSet(*block, strip->local[0], ADD_VALUES));
  PetscCall(MatSetOption(*block, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factor(DGShStrip *strip)
{
  const MatFactorInfo info = {.fill = 3}; /* No pivot counts as too small, whatever the units. */
  Mat                 block;
  IS                  order[2];

  PetscFunctionBegin;
  PetscCall(CreateBlock(strip, &block));
  PetscCall(MatGetOrdering(block, MATORDERINGNATURAL, &order[0], &order[1]));
  PetscCall(MatGetFactor(block, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, &strip->factor));
  PetscCall(MatCholeskyFactorSymbolic(strip->factor, block, order[0], &info));
  PetscCall(MatCholeskyFactorNumeric(strip->factor, block, &info));
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&order[k]));
  PetscCall(MatDestroy(&block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStripSetUp(const DGShMatrixRecord *record, DGShStrip *strip)
{
  const DM_DGShadow *dg       = record->dm->data;
  DGShAssembly       assembly = DGShAssemblyOf(record);
  DGShCells         *cells    = &dg->mesh->cells;
  PetscInt          *place;

  PetscFunctionBegin;
  PetscCall(DGShStripDestroy(strip));
  if (!DGShMayHaveStrip(dg)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShCellsFindFaces(cells));
  PetscCall(PetscCalloc1(cells->count + cells->ghost_count + 1, &place));
  PetscCall(DGShChooseStrip(dg, strip, place));
  strip->total = strip->inner;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &strip->total, 1, MPIU_INT64, MPI_SUM, cells->comm));
  strip->scale              = assembly.scale;
  assembly.reaction         = fabs(assembly.reaction / assembly.scale);
  assembly.scale            = 1;
  assembly.new_pattern      = PETSC_TRUE;
  const PetscErrorCode ierr = strip->total ? IntegrateRows(&assembly, place, strip) : PETSC_SUCCESS;

  PetscCall(PetscFree(place));
  PetscCall(ierr);
  if (!strip->total) PetscFunctionReturn(PETSC_SUCCESS);
  strip->dm = record->dm;
  if (strip->inner) PetscCall(Factor(strip));
  PetscCall(MatCreateVecs(strip->rows, &strip->wide, &strip->rest));
  PetscCall(VecDuplicate(strip->rest, &strip->step));
  PetscCall(VecDuplicate(strip->rest, &strip->first));
  PetscCall(DGShCreateVector(strip->dm, DGSHADOW_FORM_ASSEMBLED, &strip->load));
  if (dg->set.form == DGSHADOW_FORM_SPLIT) PetscCall(VecDuplicate(strip->load, &strip->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStripDestroy(DGShStrip *strip)
{
  Vec *const vectors[] = {&strip->wide,     &strip->rest,     &strip->step, &strip->first,
                          &strip->local[0], &strip->local[1], &strip->load, &strip->correction};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(MatDestroy(&strip->rows));
  PetscCall(MatDestroy(&strip->factor));
  PetscCall(PetscFree(strip->cell));
  *strip = (DGShStrip){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between an assembled vector and its first so many listed cells on the host: they are taken from it, or added to it */
static PetscErrorCode Move(const DGShStrip *strip, PetscInt count, DGShAccess access, Vec whole, Vec part)
{
  const DM_DGShadow *dg = strip->dm->data;
  double            *array, *rows;

  PetscFunctionBegin;
  PetscCall(DGShEngineGetArray(&dg->grid.engine, whole, access, &array));
  PetscCall(VecGetArray(part, &rows));
  if (access == DGSH_READ) PetscCall(DGShTakeRows(strip->dm, count, strip->cell, dg->size, array, rows));
  else PetscCall(DGShAddRows(strip->dm, count, strip->cell, dg->size, rows, array));
  PetscCall(VecRestoreArray(part, &rows));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, whole, access, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x = Q strip->rest, for a scale of 1 */
static PetscErrorCode Solve(const DGShStrip *strip, Vec x)
{
  PetscFunctionBegin;
  if (!strip->inner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalVector(strip->rest, strip->local[0]));
  PetscCall(VecGetLocalVector(x, strip->local[1]));
  PetscCall(MatSolve(strip->factor, strip->local[0], strip->local[1]));
  PetscCall(VecRestoreLocalVector(strip->rest, strip->local[0]));
  PetscCall(VecRestoreLocalVector(x, strip->local[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStripBefore(const DGShStrip *strip)
{
  PetscFunctionBegin;
  PetscCall(Move(strip, strip->inner, DGSH_READ, strip->load, strip->rest));
  PetscCall(Solve(strip, strip->first));
  PetscCall(MatMultTranspose(strip->rows, strip->first, strip->wide));
  PetscCall(VecScale(strip->wide, -1));
  PetscCall(Move(strip, strip->count, DGSH_UPDATE, strip->load, strip->wide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStripAfter(const DGShStrip *strip, Vec z)
{
  PetscFunctionBegin;
  PetscCall(Move(strip, strip->inner, DGSH_READ, strip->load, strip->rest));
  PetscCall(Move(strip, strip->count, DGSH_READ, z, strip->wide));
  PetscCall(MatMult(strip->rows, strip->wide, strip->step));
  PetscCall(VecAXPY(strip->rest, -strip->scale, strip->step));
  PetscCall(Solve(strip, strip->step));
  PetscCall(VecAXPBY(strip->step, 1 / strip->scale, 1 / strip->scale, strip->first));
  PetscCall(Move(strip, strip->inner, DGSH_UPDATE, z, strip->step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
