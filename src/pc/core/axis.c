/* Finding the strip at the axis, factoring it, and solving on it. */
#include "pc/core/axis.h"

/* Whether the radius more than doubles across a local cell or a ghost. Further columns would cost more than the iterations they save. */
static PetscBool InStrip(const DM_DGShadow *dg, PetscInt cell)
{
  double lower[3], upper[3];

  DGShCellBox(dg, DGShCellsAt(&dg->mesh->cells, cell).key, lower, upper);
  return upper[0] > 2.1 * lower[0];
}

static PetscBool IsNextTo(const DGShCells *cells, const PetscBool strip[], PetscInt cell)
{
  for (const DGShFace *face = cells->faces + cells->face_start[cell]; face < cells->faces + cells->face_start[cell + 1]; face++) {
    if (face->neighbor >= 0 && strip[face->neighbor]) return !strip[cell];
  }
  return PETSC_FALSE;
}

static PetscErrorCode ListCells(const DM_DGShadow *dg, DGShAxis *axis)
{
  const DGShCells *cells = &dg->mesh->cells;
  PetscBool       *strip;
  PetscInt         length = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(cells->count + cells->ghost_count, &strip));
  for (PetscInt c = 0; c < cells->count + cells->ghost_count; c++) strip[c] = InStrip(dg, c);
  for (PetscInt c = 0; c < cells->count; c++) length += strip[c] || IsNextTo(cells, strip, c);
  PetscCall(PetscMalloc1(length, &axis->cell));
  for (PetscInt c = 0; c < cells->count; c++) {
    if (strip[c]) axis->cell[axis->count++] = (int32_t)c;
  }
  axis->inner = axis->count;
  for (PetscInt c = 0; c < cells->count; c++) {
    if (IsNextTo(cells, strip, c)) axis->cell[axis->count++] = (int32_t)c;
  }
  PetscCall(PetscFree(strip));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateRows(const DGShAssembly *assembly, DGShAxis *axis)
{
  const DGShCells *cells = assembly->medium.cells;
  const PetscInt   size  = assembly->medium.dg->size;
  PetscInt         end   = 0, *place;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&axis->count, &end, 1, MPIU_INT, MPI_SUM, cells->comm));
  PetscCall(PetscCalloc1(cells->count + cells->ghost_count + 1, &place));
  for (PetscInt k = 0; k < axis->count; k++) place[axis->cell[k]] = end - axis->count + k;
  if (cells->ghost_sf) {
    PetscCall(PetscSFBcastBegin(cells->ghost_sf, MPIU_INT, place, place + cells->count, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(cells->ghost_sf, MPIU_INT, place, place + cells->count, MPI_REPLACE));
  }
  PetscCall(MatCreate(cells->comm, &axis->rows));
  PetscCall(MatSetSizes(axis->rows, axis->inner * size, axis->count * size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(axis->rows, MATAIJ));
  const PetscErrorCode ierr = DGShIntegrateRows(assembly, axis->cell, place, axis->rows);

  PetscCall(PetscFree(place));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal grows a little, since a region that floats may lie in the strip as a whole */
static PetscErrorCode CreateBlock(DGShAxis *axis, Mat *block)
{
  const DM_DGShadow *dg  = axis->dm->data;
  Mat                own = axis->rows;
  IS                 strip[2]; /* PETSc would take one set, given twice, for the whole matrix. */

  PetscFunctionBegin;
  if (dg->mesh->cells.size > 1) PetscCall(MatMPIAIJGetSeqAIJ(axis->rows, &own, NULL, NULL));
  for (int k = 0; k < 2; k++) PetscCall(ISCreateStride(PETSC_COMM_SELF, axis->inner * dg->size, 0, 1, &strip[k]));
  PetscCall(MatCreateSubMatrix(own, strip[0], strip[1], MAT_INITIAL_MATRIX, block));
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&strip[k]));
  PetscCall(MatCreateVecs(*block, &axis->local[0], &axis->local[1]));
  PetscCall(MatGetDiagonal(*block, axis->local[0]));
  PetscCall(VecScale(axis->local[0], 1e-10));
  PetscCall(MatDiagonalSet(*block, axis->local[0], ADD_VALUES));
  PetscCall(MatSetOption(*block, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factor(DGShAxis *axis)
{
  const MatFactorInfo info = {.fill = 3}; /* No pivot counts as too small, whatever the units. */
  Mat                 block;
  IS                  order[2];

  PetscFunctionBegin;
  PetscCall(CreateBlock(axis, &block));
  PetscCall(MatGetOrdering(block, MATORDERINGRCM, &order[0], &order[1]));
  PetscCall(MatGetFactor(block, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, &axis->factor));
  PetscCall(MatCholeskyFactorSymbolic(axis->factor, block, order[0], &info));
  PetscCall(MatCholeskyFactorNumeric(axis->factor, block, &info));
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&order[k]));
  PetscCall(MatDestroy(&block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like the levels, the strip takes the size of a negative reaction. A c(x) that is negative somewhere goes without a strip. */
PetscErrorCode DGShAxisSetUp(const DGShMatrixRecord *record, DGShAxis *axis)
{
  const DM_DGShadow *dg       = record->dm->data;
  DGShAssembly       assembly = DGShAssemblyOf(record);
  PetscInt           most     = 0;

  PetscFunctionBegin;
  PetscCall(DGShAxisDestroy(axis));
  if (!DGShIsRevolved(dg) || dg->coefficients.negative) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShCellsFindFaces(assembly.medium.cells));
  PetscCall(ListCells(dg, axis));
  PetscCallMPI(MPI_Allreduce(&axis->inner, &most, 1, MPIU_INT, MPI_MAX, DGShComm(record->dm)));
  if (!most) PetscFunctionReturn(PETSC_SUCCESS);
  axis->dm             = record->dm;
  axis->scale          = assembly.scale;
  assembly.reaction    = fabs(assembly.reaction / assembly.scale);
  assembly.scale       = 1;
  assembly.new_pattern = PETSC_TRUE;
  PetscCall(IntegrateRows(&assembly, axis));
  if (axis->inner) PetscCall(Factor(axis));
  PetscCall(MatCreateVecs(axis->rows, &axis->wide, &axis->rest));
  PetscCall(VecDuplicate(axis->rest, &axis->step));
  PetscCall(VecDuplicate(axis->rest, &axis->first));
  PetscCall(DGShCreateVector(axis->dm, DGSHADOW_FORM_ASSEMBLED, &axis->load));
  if (dg->set.form == DGSHADOW_FORM_SPLIT) PetscCall(VecDuplicate(axis->load, &axis->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAxisDestroy(DGShAxis *axis)
{
  Vec *const vectors[] = {&axis->wide,     &axis->rest,     &axis->step, &axis->first,
                          &axis->local[0], &axis->local[1], &axis->load, &axis->correction};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(MatDestroy(&axis->rows));
  PetscCall(MatDestroy(&axis->factor));
  PetscCall(PetscFree(axis->cell));
  *axis = (DGShAxis){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between an assembled vector and its first so many listed cells on the host: they are taken from it, or added to it */
static PetscErrorCode Move(const DGShAxis *axis, PetscInt count, DGShAccess access, Vec whole, Vec part)
{
  const DM_DGShadow *dg = axis->dm->data;
  double            *array, *rows;

  PetscFunctionBegin;
  PetscCall(DGShEngineGetArray(&dg->grid.engine, whole, access, &array));
  PetscCall(VecGetArray(part, &rows));
  if (access == DGSH_READ) PetscCall(DGShTakeRows(axis->dm, count, axis->cell, dg->size, array, rows));
  else PetscCall(DGShAddRows(axis->dm, count, axis->cell, dg->size, rows, array));
  PetscCall(VecRestoreArray(part, &rows));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, whole, access, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x = Q axis->rest, for a scale of 1 */
static PetscErrorCode Solve(const DGShAxis *axis, Vec x)
{
  PetscFunctionBegin;
  if (!axis->inner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalVector(axis->rest, axis->local[0]));
  PetscCall(VecGetLocalVector(x, axis->local[1]));
  PetscCall(MatSolve(axis->factor, axis->local[0], axis->local[1]));
  PetscCall(VecRestoreLocalVector(axis->rest, axis->local[0]));
  PetscCall(VecRestoreLocalVector(x, axis->local[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAxisBefore(const DGShAxis *axis)
{
  PetscFunctionBegin;
  PetscCall(Move(axis, axis->inner, DGSH_READ, axis->load, axis->rest));
  PetscCall(Solve(axis, axis->first));
  PetscCall(MatMultTranspose(axis->rows, axis->first, axis->wide));
  PetscCall(VecScale(axis->wide, -1));
  PetscCall(Move(axis, axis->count, DGSH_UPDATE, axis->load, axis->wide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAxisAfter(const DGShAxis *axis, Vec z)
{
  PetscFunctionBegin;
  PetscCall(Move(axis, axis->inner, DGSH_READ, axis->load, axis->rest));
  PetscCall(Move(axis, axis->count, DGSH_READ, z, axis->wide));
  PetscCall(MatMult(axis->rows, axis->wide, axis->step));
  PetscCall(VecAXPY(axis->rest, -axis->scale, axis->step));
  PetscCall(Solve(axis, axis->step));
  PetscCall(VecAXPBY(axis->step, 1 / axis->scale, 1 / axis->scale, axis->first));
  PetscCall(Move(axis, axis->inner, DGSH_UPDATE, z, axis->step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
