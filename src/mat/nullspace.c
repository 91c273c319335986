/* The constants of a singular problem, one for each region that nothing anchors. A solution loses their means and a load their mean
   sources. These are not PETSc's Euclidean projections, which would mix primal with dual, and weigh small cells like large ones. */
#include "mat/mat.h"

enum { PRIMAL, DUAL };

/* By kind of vector: the function 1 on each floating region, and the load of the source whose integral over it is 1. With one region
   they are vectors. With several they are the columns of sparse matrices, and `amounts` has an entry per column. */
typedef struct {
  PetscInt64 changes;
  Vec        vector[2], amounts;
  Mat        columns[2];
} Constants;

static PetscErrorCode DestroyConstants(DGShDestroyed argument)
{
  Constants *constants = DGShContext(argument);

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&constants->vector[k]));
    PetscCall(MatDestroy(&constants->columns[k]));
  }
  PetscCall(VecDestroy(&constants->amounts));
  PetscCall(PetscFree(constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vector is measured with the constants of the other kind, and loses those of its own */
static PetscErrorCode Project(const Constants *constants, int kind, Vec v)
{
  double amount;

  PetscFunctionBegin;
  if (constants->amounts) {
    PetscCall(MatMultTranspose(constants->columns[!kind], v, constants->amounts));
    PetscCall(VecScale(constants->amounts, -1));
    PetscCall(MatMultAdd(constants->columns[kind], constants->amounts, v, v));
  } else {
    PetscCall(VecDot(v, constants->vector[!kind], &amount));
    PetscCall(VecAXPY(v, -amount, constants->vector[kind]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveFromPrimal(MatNullSpace space, Vec u, void *constants)
{
  (void)space;
  return Project(constants, PRIMAL, u);
}

static PetscErrorCode RemoveFromDual(MatNullSpace space, Vec b, void *constants)
{
  (void)space;
  return Project(constants, DUAL, b);
}

/* The primal vector gets each piece's `value` in place of 1 */
static PetscErrorCode FillVectors(DM dm, const DGShSurvey *survey, const double value[], Vec vector[2])
{
  Vec     cells;
  double *array;

  PetscFunctionBegin;
  PetscCall(DGShGetCellWork(dm, &cells));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecGetArrayWrite(cells, &array));
    for (PetscInt c = 0; c < ((DM_DGShadow *)dm->data)->mesh->cells.count; c++)
      array[c] = k == PRIMAL ? value[DGShPieceOf(&survey->regions, c)] : 1 / survey->volume[DGShPieceOf(&survey->regions, c)];
    PetscCall(VecRestoreArrayWrite(cells, &array));
    PetscCall(DMCreateGlobalVector(dm, &vector[k]));
    PetscCall(DMDGShadowSetCellAverages(dm, cells, vector[k]));
  }
  PetscCall(DGShApplyMass(dm, PETSC_FALSE, 1, vector[DUAL], vector[DUAL]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The primal vector holds 1 + the column of each row, or 0 for none. That serves either form, with its shadows. */
static PetscErrorCode FillColumns(DM dm, PetscInt owned, int kind, Constants *constants)
{
  const double *column, *dual;
  PetscInt     *inside, *outside, rows, first, start;
  Mat           A;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(constants->vector[PRIMAL], &rows));
  PetscCall(VecGetOwnershipRange(constants->vector[PRIMAL], &first, NULL));
  PetscCall(VecGetOwnershipRange(constants->amounts, &start, NULL));
  PetscCall(VecGetArrayRead(constants->vector[PRIMAL], &column));
  PetscCall(VecGetArrayRead(constants->vector[DUAL], &dual));
  PetscCall(PetscCalloc2(rows, &inside, rows, &outside));
  for (PetscInt i = 0; i < rows; i++) {
    if (column[i] > 0) (column[i] > (double)start && column[i] <= (double)(start + owned) ? inside : outside)[i] = 1;
  }
  PetscCall(MatCreate(DGShComm(dm), &A));
  PetscCall(MatSetSizes(A, rows, owned, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(A, DGShSparseType(dm)));
  PetscCall(MatXAIJSetPreallocation(A, 1, inside, outside, NULL, NULL));
  PetscCall(PetscFree2(inside, outside));
  for (PetscInt i = 0; i < rows; i++) {
    if (column[i] > 0) PetscCall(MatSetValue(A, first + i, (PetscInt)column[i] - 1, kind == PRIMAL ? 1 : dual[i], INSERT_VALUES));
  }
  PetscCall(VecRestoreArrayRead(constants->vector[PRIMAL], &column));
  PetscCall(VecRestoreArrayRead(constants->vector[DUAL], &dual));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  constants->columns[kind] = A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillConstants(DM dm, Constants *constants)
{
  const DGShSurvey *survey;
  PetscInt          owned = 0, through;
  double           *number; /* of each piece's region, from 1; 0 if it does not float */

  PetscFunctionBegin;
  PetscCall(DGShGetSurvey(dm, &survey));
  const DGShGroups *regions = &survey->regions;

  constants->changes = survey->changes;
  PetscCall(PetscCalloc1(regions->pieces + 1, &number));
  for (PetscInt k = 0; k < regions->pieces; k++) {
    if (regions->leads[k] && survey->anchor[k] == 0) number[k] = (double)++owned;
  }
  PetscCallMPI(MPI_Scan(&owned, &through, 1, MPIU_INT, MPI_SUM, regions->comm));
  for (PetscInt k = 0; k < regions->pieces; k++) number[k] += number[k] > 0 ? (double)(through - owned) : 0;
  PetscCall(DGShGroupsReduce(regions, MPI_MAX, number));
  PetscCall(FillVectors(dm, survey, number, constants->vector));
  PetscCall(PetscFree(number));
  if (!regions->piece) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShCreateEngineVector(dm, owned, &constants->amounts));
  for (int k = 0; k < 2; k++) PetscCall(FillColumns(dm, owned, k, constants));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&constants->vector[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShSetNullSpace(DM dm, Mat A, PetscBool singular)
{
  MatNullSpace space[2]  = {NULL, NULL};
  Constants   *constants = NULL;
  PetscObject  owner;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(A, &space[0]));
  if (space[0]) PetscCall(DGShAttached((PetscObject)space[0], "DGShadow constants", &constants));
  const PetscBool stale = constants && constants->amounts && constants->changes != ((DM_DGShadow *)dm->data)->changes;

  if (singular ? space[0] && !stale : !constants) PetscFunctionReturn(PETSC_SUCCESS);
  space[0] = NULL;
  if (singular) {
    for (int k = 0; k < 2; k++) PetscCall(MatNullSpaceCreate(DGShComm(dm), PETSC_FALSE, 0, NULL, &space[k]));
    PetscCall(PetscNew(&constants));
    PetscCall(DGShAttach((PetscObject)space[0], "DGShadow constants", constants, DestroyConstants));
    PetscCall(PetscObjectQuery((PetscObject)space[0], "DGShadow constants", &owner));
    PetscCall(PetscObjectCompose((PetscObject)space[1], "DGShadow constants", owner));
    PetscCall(FillConstants(dm, constants));
    PetscCall(MatNullSpaceSetFunction(space[0], RemoveFromPrimal, constants));
    PetscCall(MatNullSpaceSetFunction(space[1], RemoveFromDual, constants));
  }
  /* On a matrix known to be symmetric, PETSc would set both to the same space */
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_FALSE));
  PetscCall(MatSetNullSpace(A, space[0]));
  PetscCall(MatSetTransposeNullSpace(A, space[1]));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (int k = 0; k < 2; k++) PetscCall(MatNullSpaceDestroy(&space[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
