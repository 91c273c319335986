/* The coarse solve: a dense inverse on rank 0 for a few cells, else a distributed sparse solver */
#include "pc/pcimpl.h"
#include <petscblaslapack.h>

enum { DENSE_LIMIT = 1024 }; /* unknowns */
enum { CHEAP = 1024 };       /* with that many cells to a coarse one, more coarse cycles cost less than the iterations that they save */

static PetscErrorCode CreateCells(const DM_DGShadow *dg, int level, DGShCoarse *coarse)
{
  const DGShCells *active = &dg->mesh->cells;
  const PetscInt64 total  = (PetscInt64)dg->mesh->trees.count << dg->dim * level;
  PetscInt64       first = 0, end = active->rank ? 0 : total;
  DGShLeaves       leaves;

  PetscFunctionBegin;
  coarse->dense = total * dg->size <= DENSE_LIMIT;
  if (!coarse->dense) {
    first = total * active->rank / active->size;
    end   = total * (active->rank + 1) / active->size;
  }
  leaves.count = (PetscInt)(end - first);
  PetscCall(PetscMalloc1(leaves.count, &leaves.key));
  for (PetscInt c = 0; c < leaves.count; c++) {
    leaves.key[c] = (DGShKey){.tree = (int32_t)((first + c) >> dg->dim * level)};
    for (int up = level - 1; up >= 0; up--)
      leaves.key[c] = DGShKeyChild(leaves.key[c], (int)(((first + c) >> dg->dim * up) % (1 << dg->dim)));
  }
  PetscCall(DGShCellsCreate(active->comm, &dg->mesh->trees, &leaves, &coarse->cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertDense(PC shell)
{
  DGShCoarse  *coarse;
  DGShFault    fault = {0};
  double      *matrix;
  PetscInt     rows;
  PetscBLASInt n, info = 0;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &coarse));
  PetscCall(MatGetLocalSize(coarse->matrix, &rows, NULL));
  PetscCall(PetscCalloc1(rows * rows, &matrix));
  for (PetscInt i = 0, count; i < rows; i++) {
    const PetscInt *columns;
    const double   *values;

    PetscCall(MatGetRow(coarse->matrix, i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) matrix[i * rows + columns[k]] = values[k];
    PetscCall(MatRestoreRow(coarse->matrix, i, &count, &columns, &values));
  }
  n = (PetscBLASInt)rows;
  if (n) PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, matrix, &n, &info));
  if (n && !info) PetscCallBLAS("LAPACKpotri", LAPACKpotri_("L", &n, matrix, &n, &info));
  if (info)
    DGShFaultNote(
      &fault, PETSC_ERR_MAT_CH_ZRPVT,
      "The coarse matrix is not positive definite in FP64; raise -dm_dgshadow_penalty, or lessen the contrast of the coefficients");
  for (PetscInt i = 0; i < rows; i++) {
    for (PetscInt j = 0; j < i; j++) matrix[i * rows + j] = matrix[j * rows + i];
  }
  PetscCall(DGShEngineUpload(&coarse->port.engine, coarse->inverse, matrix, sizeof(double) * rows * rows));
  PetscCall(PetscFree(matrix));
  PetscCall(DGShFaultRaise(DGShComm(shell), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyDense(PC shell, Vec b, Vec x)
{
  DGShCoarse *coarse;
  double     *in, *out;
  PetscInt    rows;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &coarse));
  PetscCall(VecGetLocalSize(b, &rows));
  PetscCall(DGShEngineGetArray(&coarse->port.engine, b, DGSH_READ, &in));
  PetscCall(DGShEngineGetArray(&coarse->port.engine, x, DGSH_WRITE, &out));
  PetscCall(DGShEngineDense(&coarse->port.engine, rows, coarse->inverse, in, out));
  PetscCall(DGShEngineRestoreArray(&coarse->port.engine, b, DGSH_READ, &in));
  PetscCall(DGShEngineRestoreArray(&coarse->port.engine, x, DGSH_WRITE, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two levels: the modes, and continuous Q1 functions under GAMG. The paper's preset iterates this to an exact solve. */
static PetscErrorCode ChooseSparse(PC pc, KSP ksp)
{
  const PC_DGShMG *inner = DGShInner(pc);
  const DGShCells *cells = &((DM_DGShadow *)inner->dm->data)->mesh->cells;
  KSP              level;
  Mat              P;

  PetscFunctionBegin;
  if (inner->preset == DGSHADOW_PRESET_PAPER) {
    PetscCall(KSPSetType(ksp, KSPCG));
    PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_CURRENT, 1000));
  }
  PetscCall(PCSetType(ksp->pc, PCMG));
  PetscCall(PCMGSetLevels(ksp->pc, 2, NULL));
  if (inner->preset == DGSHADOW_PRESET_FAST && cells->before[cells->size] >= CHEAP * inner->coarse.cells.before[cells->size])
    PetscCall(PCMGMultiplicativeSetCycles(ksp->pc, 4));
  PetscCall(PCMGSetGalerkin(ksp->pc, PC_MG_GALERKIN_BOTH));
  PetscCall(DGShVertexInterpolation(inner->dm, &inner->coarse.cells, &P));
  PetscCall(PCMGSetInterpolation(ksp->pc, 1, P));
  PetscCall(MatDestroy(&P));
  PetscCall(PCMGGetSmoother(ksp->pc, 1, &level));
  PetscCall(PCSetType(level->pc, PCJACOBI));
  PetscCall(KSPSetTolerances(level, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT, 5));
  PetscCall(KSPChebyshevEstEigSet(level, 0, 0.06, 0, 1.2));
  PetscCall(PCMGGetCoarseSolve(ksp->pc, &level));
  PetscCall(PCSetType(level->pc, PCGAMG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PC that the application chose is left alone; the default is a shell, or what this function made of one */
static PetscErrorCode ChooseSolver(PC pc)
{
  PC_DGShMG *inner = DGShInner(pc);
  KSP        ksp   = DGShLevelOf(pc, 0)->smoothd;
  PetscBool  shell, two_level;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCSHELL, &shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCMG, &two_level));
  if (two_level && inner->coarse_chosen) {
    PetscCall(KSPSetType(ksp, KSPPREONLY));
    PetscCall(PCSetType(ksp->pc, PCSHELL));
  } else if (!shell) PetscFunctionReturn(PETSC_SUCCESS);
  inner->coarse_chosen = PETSC_TRUE;
  inner->configured    = PETSC_FALSE;
  PetscCall(KSPSetOptionsPrefix(ksp, ((PetscObject)pc)->prefix));
  PetscCall(KSPAppendOptionsPrefix(ksp, "mg_coarse_"));
  if (inner->coarse.dense) {
    PetscCall(PCShellSetName(ksp->pc, "dense inverse on rank 0"));
    PetscCall(PCShellSetContext(ksp->pc, &inner->coarse));
    PetscCall(PCShellSetSetUp(ksp->pc, InvertDense));
    PetscCall(PCShellSetApply(ksp->pc, ApplyDense));
  } else PetscCall(ChooseSparse(pc, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseCreate(PC pc)
{
  PC_DGShMG         *inner  = DGShInner(pc);
  DGShCoarse        *coarse = &inner->coarse;
  const DM_DGShadow *dg     = inner->dm->data;
  const DGShGrid    *grid   = &inner->stage[0].grid;

  PetscFunctionBegin;
  PetscCall(CreateCells(dg, inner->coarsest, coarse));
  const PetscInt rows = coarse->cells.count * dg->size;

  PetscCall(DGShCellMapCreate(grid->level, &coarse->cells, PETSC_TRUE, &coarse->map));
  PetscCall(DGShPortCreate(&grid->engine, grid->level, &coarse->map, &coarse->port));
  if (coarse->dense) PetscCall(DGShEngineAllocate(&grid->engine, sizeof(double) * rows * rows, NULL, &coarse->inverse));
  PetscCall(DGShCreateEngineVector(inner->dm, rows, &coarse->b));
  PetscCall(VecDuplicate(coarse->b, &coarse->x));
  PetscCall(MatCreate(DGShComm(pc), &coarse->matrix));
  PetscCall(MatSetSizes(coarse->matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(coarse->matrix, coarse->dense ? MATAIJ : DGShSparseType(inner->dm)));
  if (grid->engine.backend->on_device) PetscCall(MatSetVecType(coarse->matrix, inner->dm->vectype));
  PetscCall(ChooseSolver(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Doubling one diagonal entry makes a singular matrix definite, and keeps it exact for loads of mean zero */
static PetscErrorCode Pin(const DGShCoarse *coarse)
{
  const PetscInt first = 0;
  double         entry;

  PetscFunctionBegin;
  if (coarse->cells.count && !coarse->cells.before[coarse->cells.rank]) {
    PetscCall(MatGetValues(coarse->matrix, 1, &first, 1, &first, &entry));
    PetscCall(MatSetValues(coarse->matrix, 1, &first, 1, &first, &entry, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(coarse->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(coarse->matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseAssemble(PC pc, const double lanes[])
{
  PC_DGShMG         *inner  = DGShInner(pc);
  DGShCoarse        *coarse = &inner->coarse;
  const DM_DGShadow *dg     = inner->dm->data;
  double            *kappa, *remote;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(coarse->cells.count + 1, &kappa, coarse->map.remote, &remote));
  for (PetscInt slot = 0; slot < inner->stage[0].grid.level->count << dg->dim; slot++) {
    const int32_t cell = coarse->map.cell[slot];

    if (cell != DGSH_NO_CELL) *(cell >= 0 ? &kappa[cell] : &remote[-2 - cell]) = lanes[slot];
  }
  PetscCall(DGShMoveRows(coarse->map.sf, 1, SCATTER_REVERSE, remote, kappa));
  ierr = DGShAssembleMatrix(
    &(DGShAssembly){dg, &coarse->cells, &dg->basis.modal, kappa, 1 / inner->unit, inner->reaction / DGShCellVolume(dg, 0), PETSC_FALSE},
    coarse->matrix);
  PetscCall(PetscFree2(kappa, remote));
  PetscCall(ierr);
  if (DGShConstantEnergy(dg, inner->reaction) == 0) PetscCall(Pin(coarse));
  PetscCall(MatSetOption(coarse->matrix, MAT_SPD, PETSC_TRUE));
  PetscCall(KSPSetOperators(DGShLevelOf(pc, 0)->smoothd, coarse->matrix, coarse->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x of stage 0 from its b */
PetscErrorCode DGShCoarseSolve(PC pc)
{
  PC_DGShMG        *inner  = DGShInner(pc);
  DGShCoarse       *coarse = &inner->coarse;
  const DGShStage  *stage  = &inner->stage[0];
  const DGShEngine *engine = &stage->grid.engine;
  const DGShTables *tables = &((DM_DGShadow *)inner->dm->data)->basis.smoother;
  KSP               ksp    = DGShLevelOf(pc, 0)->smoothd;
  double           *cells;

  PetscFunctionBegin;
  PetscCall(DGShEngineGetArray(engine, coarse->b, DGSH_WRITE, &cells));
  PetscCall(DGShGridScatter(&stage->grid, &coarse->port, tables, PETSC_FALSE, stage->b, cells));
  PetscCall(DGShEngineRestoreArray(engine, coarse->b, DGSH_WRITE, &cells));
  PetscCall(KSPSolve(ksp, coarse->b, coarse->x));
  PetscCall(KSPCheckSolve(ksp, pc, coarse->x));
  PetscCall(DGShEngineGetArray(engine, coarse->x, DGSH_READ, &cells));
  PetscCall(DGShGridGather(&stage->grid, &coarse->port, tables, cells, stage->x));
  PetscCall(DGShEngineRestoreArray(engine, coarse->x, DGSH_READ, &cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseDestroy(DGShCoarse *coarse)
{
  PetscFunctionBegin;
  PetscCall(DGShEngineRelease(&coarse->port.engine, &coarse->inverse));
  PetscCall(DGShPortDestroy(&coarse->port));
  PetscCall(DGShCellMapDestroy(&coarse->map));
  PetscCall(DGShCellsDestroy(&coarse->cells));
  PetscCall(MatDestroy(&coarse->matrix));
  PetscCall(VecDestroy(&coarse->b));
  PetscCall(VecDestroy(&coarse->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
