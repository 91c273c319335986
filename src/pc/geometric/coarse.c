/* The coarse solve: a dense inverse on rank 0 for a few cells, else a distributed sparse solver */
#include "pc/geometric/geometric.h"
#include <petscblaslapack.h>

enum { CHEAP = 1024 }; /* with that many cells to a coarse one, more coarse cycles cost less than the iterations that they save */

/* Each rank takes a run of the level's places along the curve, and keeps those that reach into the box */
static PetscErrorCode CreateCells(const DM_DGShadow *dg, int level, DGShCoarse *coarse)
{
  const DGShCells *active = &dg->mesh->cells;
  const PetscInt64 total  = (PetscInt64)dg->mesh->trees.count << dg->dim * level;
  PetscInt64       first = 0, end = active->rank ? 0 : total;
  DGShLeaves       leaves = {0};

  PetscFunctionBegin;
  coarse->dense = DGShCountCells(dg, level) * dg->size <= DGSH_DENSE_LIMIT;
  if (!coarse->dense) {
    first = total * active->rank / active->size;
    end   = total * (active->rank + 1) / active->size;
  }
  PetscCall(PetscMalloc1(end - first, &leaves.key));
  for (PetscInt64 place = first; place < end; place++) {
    DGShKey key = {.tree = (int32_t)(place >> dg->dim * level)};

    for (int up = level - 1; up >= 0; up--) key = DGShKeyChild(key, (int)((place >> dg->dim * up) % (1 << dg->dim)));
    if (!DGShKeyIsSpare(&dg->mesh->trees, key)) leaves.key[leaves.count++] = key;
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

static PetscErrorCode ChooseSolver(PC pc)
{
  DGShCoarse *coarse = &DGShInner(pc)->coarse;
  KSP         ksp    = DGShLevelOf(pc, 0)->smoothd;
  PetscBool   claimed;

  PetscFunctionBegin;
  PetscCall(DGShClaimCoarseSolver(pc, &claimed));
  if (!claimed) PetscFunctionReturn(PETSC_SUCCESS);
  coarse->chosen = coarse->dense ? PCSHELL : PCMG;
  if (coarse->dense) {
    PetscCall(PCShellSetName(ksp->pc, "dense inverse on rank 0"));
    PetscCall(PCShellSetContext(ksp->pc, coarse));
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
  const DGShEngine  *engine = &dg->grid.engine;
  const DGShLevel   *level  = &dg->mesh->level[inner->coarsest];

  PetscFunctionBegin;
  PetscCall(CreateCells(dg, inner->coarsest, coarse));
  const PetscInt rows = coarse->cells.count * dg->size;

  PetscCall(DGShCellMapCreate(level, &coarse->cells, PETSC_TRUE, &coarse->map));
  PetscCall(DGShPortCreate(engine, level, &coarse->map, &coarse->port));
  if (coarse->dense) PetscCall(DGShEngineAllocate(engine, sizeof(double) * rows * rows, NULL, &coarse->inverse));
  PetscCall(DGShCreateCoarseProblem(pc, rows));
  PetscCall(ChooseSolver(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces *values by that many of the lanes' arrays, cell after cell */
static PetscErrorCode CollectLanes(const PC_DGShMG *inner, const DGShLanes *lanes, int first, size_t width, double **values)
{
  const DGShCoarse *coarse = &inner->coarse;
  double           *remote;

  PetscFunctionBegin;
  PetscCall(PetscFree(*values));
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(coarse->cells.count * width + 1, values));
  PetscCall(PetscMalloc1(coarse->map.remote * width, &remote));
  for (PetscInt slot = 0; slot < inner->stage[0].grid.level->count << coarse->cells.trees->dim; slot++) {
    const int32_t cell = coarse->map.cell[slot];

    for (size_t a = 0; cell != DGSH_NO_CELL && a < width; a++)
      (cell >= 0 ? *values + cell * width : remote + (-2 - cell) * width)[a] = DGShLaneArray(lanes, first + (int)a)[slot];
  }
  PetscCall(DGShMoveRows(coarse->map.sf, (PetscInt)width, SCATTER_REVERSE, remote, *values));
  PetscCall(PetscFree(remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseWeigh(PC pc, const DGShLanes *lanes)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  inner->coarse.components = lanes->components;
  PetscCall(CollectLanes(inner, lanes, 0, (size_t)lanes->components, &inner->coarse.kappa));
  PetscCall(CollectLanes(inner, lanes, lanes->components, lanes->capacity != NULL, &inner->coarse.capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A spring on one mode of each floating region makes the matrix definite, and keeps it exact for loads of mean zero */
static PetscErrorCode Pin(const DGShAssembly *assembly, Mat matrix)
{
  const DGShMedium *medium = &assembly->medium;
  PetscInt          count, *pins;

  PetscFunctionBegin;
  PetscCall(DGShFindPins(medium, &count, &pins));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt row = ((PetscInt)medium->cells->before[medium->cells->rank] + pins[k]) * medium->dg->size;

    PetscCall(
      MatSetValue(matrix, row, row, assembly->scale * medium->dg->basis.sigma * DGShCellStrength(medium, pins[k], NULL), ADD_VALUES));
  }
  PetscCall(PetscFree(pins));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseAssemble(PC pc, PetscBool singular)
{
  PC_DGShMG         *inner    = DGShInner(pc);
  DGShCoarse        *coarse   = &inner->coarse;
  const DM_DGShadow *dg       = inner->dm->data;
  const DGShAssembly assembly = {.medium   = {dg, &coarse->cells, coarse->kappa, coarse->components, .capacity = coarse->capacity},
                                 .space    = &dg->basis.modal,
                                 .scale    = 1 / inner->unit,
                                 .reaction = inner->reaction / DGShCellVolume(dg, 0)};

  PetscFunctionBegin;
  PetscCall(DGShAssembleMatrix(&assembly, coarse->matrix));
  if (singular) PetscCall(Pin(&assembly, coarse->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarseSolve(PC pc)
{
  PC_DGShMG        *inner  = DGShInner(pc);
  DGShCoarse       *coarse = &inner->coarse;
  const DGShStage  *stage  = &inner->stage[0];
  const DGShEngine *engine = &stage->grid.engine;
  const DGShTables *tables = &((DM_DGShadow *)inner->dm->data)->basis.smoother;
  double           *cells;

  PetscFunctionBegin;
  PetscCall(DGShEngineGetArray(engine, coarse->b, DGSH_WRITE, &cells));
  PetscCall(DGShGridScatter(&stage->grid, &coarse->port, tables, PETSC_FALSE, stage->b, cells));
  PetscCall(DGShEngineRestoreArray(engine, coarse->b, DGSH_WRITE, &cells));
  PetscCall(DGShSolveCoarseProblem(pc));
  PetscCall(DGShEngineGetArray(engine, coarse->x, DGSH_READ, &cells));
  PetscCall(DGShGridGather(&stage->grid, &coarse->port, tables, cells, stage->x));
  PetscCall(DGShEngineRestoreArray(engine, coarse->x, DGSH_READ, &cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
