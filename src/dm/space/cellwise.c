/* Kernels on the cells of assembled arrays, with the tables that they read. */
#include "dm/space/space.h"

PetscErrorCode DGShOpenCells(DM dm, Vec v, int wanted, DGShAccess access, DGShCellArray *cells)
{
  const DGShGrid *grid;
  double         *split;

  PetscFunctionBegin;
  *cells = (DGShCellArray){.dm = dm, .vec = v, .access = access};
  PetscCall(DGShCheckVec(dm, v, wanted, &cells->layout));
  PetscCall(DGShGetGrid(dm, &grid));
  const DM_DGShadow *dg = dm->data;

  if (grid->engine.backend->on_device && !DGShIsDeviceType(((PetscObject)v)->type_name)) {
    cells->given = v;
    PetscCall(DGShCreateVector(dm, cells->layout, &cells->vec));
    PetscCall(VecCopy(v, cells->vec));
    v = cells->vec;
  }
  if (cells->layout != DGSHADOW_FORM_SPLIT) PetscCall(DGShEngineGetArray(&grid->engine, v, access, &cells->array));
  else PetscCall(DGShGetWork(dm, 0, &cells->array));
  if (cells->layout != DGSHADOW_FORM_SPLIT || access == DGSH_WRITE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShEngineGetArray(&grid->engine, v, access, &split));
  if (access == DGSH_UPDATE) PetscCall(DGShFoldArray(dm, split, ADD_VALUES, split));
  PetscCall(DGShGridScatter(grid, &dg->port, &dg->basis.fused, PETSC_FALSE, split, cells->array));
  PetscCall(DGShEngineRestoreArray(&grid->engine, v, access, &split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(DGShCellArray *cells, DGShKind kind)
{
  const DM_DGShadow *dg      = cells->dm->data;
  const PetscBool    cleared = DGSH_BLOCK_FAMILIES > 1 || (kind == DGSH_DUAL && dg->mesh->shadow_cells);
  const DGShAccess   access  = cleared ? DGSH_UPDATE : DGSH_WRITE;
  double            *split;

  PetscFunctionBegin;
  if (cells->layout != DGSHADOW_FORM_SPLIT) PetscCall(DGShEngineRestoreArray(&dg->grid.engine, cells->vec, cells->access, &cells->array));
  if (cells->layout != DGSHADOW_FORM_SPLIT || cells->access == DGSH_READ) PetscFunctionReturn(PETSC_SUCCESS);
  if (cleared) PetscCall(VecZeroEntries(cells->vec));
  PetscCall(DGShEngineGetArray(&dg->grid.engine, cells->vec, access, &split));
  PetscCall(DGShGridGather(&dg->grid, &dg->port, &dg->basis.fused, cells->array, split));
  if (kind == DGSH_PRIMAL) PetscCall(DGShRefreshArray(cells->dm, split));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, cells->vec, access, &split));
  if (kind == DGSH_PRIMAL) PetscCall(DGShMarkFresh(cells->vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCloseCells(DGShCellArray *cells, DGShKind kind)
{
  PetscFunctionBegin;
  PetscCall(Restore(cells, kind));
  if (cells->given && cells->access != DGSH_READ) PetscCall(VecCopy(cells->vec, cells->given));
  if (cells->given) PetscCall(VecDestroy(&cells->vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShOpenArray(DM dm, size_t length, DGShAccess access, const double host[], double **array)
{
  const DGShGrid *grid;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(dm, &grid));
  *array = (double *)host;
  if (!grid->engine.backend->on_device) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShGetScratch(dm, 2, sizeof(double) * length, array));
  if (access != DGSH_WRITE) PetscCall(DGShEngineUpload(&grid->engine, *array, host, sizeof(double) * length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCloseArray(DM dm, size_t length, DGShAccess access, double host[], const double *array)
{
  PetscFunctionBegin;
  if (length && array != host && access != DGSH_READ)
    PetscCall(DGShEngineDownload(&((DM_DGShadow *)dm->data)->grid.engine, host, array, sizeof(double) * length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UploadBoxes(DM_DGShadow *dg)
{
  const DGShCells *cells = &dg->mesh->cells;
  DGShBox         *box;
  double           upper[3];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(cells->count + 1, &box));
  for (PetscInt c = 0; c < cells->count; c++) {
    DGShCellBox(dg, cells->key[c], box[c].lower, upper);
    box[c].size   = 1 / (double)(1 << cells->key[c].level);
    box[c].counts = !DGShIsExterior(dg, cells->key[c]);
  }
  PetscErrorCode ierr = DGShEngineReserve(&dg->grid.engine, sizeof(*box) * cells->count, &dg->fields.box);

  if (!ierr) ierr = DGShEngineUpload(&dg->grid.engine, dg->fields.box, box, sizeof(*box) * cells->count);
  PetscCall(PetscFree(box));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int LoadPoints(const DM_DGShadow *dg)
{
  return dg->set.quadrature ? (int)dg->set.quadrature : dg->basis.ample.count;
}

/* The values along one axis before and after an operation */
static int CountInputs(const DM_DGShadow *dg, DGShLineOperation operation)
{
  return operation == DGSH_LOAD ? LoadPoints(dg) : operation >= DGSH_CONSTANT && operation <= DGSH_COPY ? 1 : dg->basis.n;
}

static int CountOutputs(const DM_DGShadow *dg, DGShLineOperation operation)
{
  return (operation >= DGSH_AVERAGE && operation <= DGSH_SUM) || operation == DGSH_COPY ? 1 : dg->basis.n;
}

static PetscErrorCode UploadMatrices(DM_DGShadow *dg)
{
  const DGShBasis *basis                     = &dg->basis;
  const double     ones[DGSH_MAX_N]          = {1, 1, 1, 1, 1, 1, 1, 1};
  DGShLineMatrix   table[DGSH_LINE_MATRICES] = {{{0}}};
  DGShMatrix       untest, derivative, identity;
  DGShProjector    projector[2];
  DGShRule         rule;
  const double    *entries[DGSH_LINE_MATRICES] = {[DGSH_MASS]          = basis->hermite.mass,
                                                  [DGSH_INVERSE_MASS]  = basis->hermite.inverse_mass,
                                                  [DGSH_TO_NODES]      = basis->at_nodes,
                                                  [DGSH_FROM_NODES]    = basis->from_nodes,
                                                  [DGSH_TO_GAUSS]      = basis->tight.at[0][0][0],
                                                  [DGSH_FROM_GAUSS]    = basis->from_gauss,
                                                  [DGSH_GAUSS_TEST]    = basis->tight.test,
                                                  [DGSH_GAUSS_UNTEST]  = untest,
                                                  [DGSH_DERIVATIVE]    = derivative,
                                                  [DGSH_AVERAGE]       = basis->integral,
                                                  [DGSH_GAUSS_AVERAGE] = basis->tight.weight,
                                                  [DGSH_SUM]           = ones,
                                                  [DGSH_CONSTANT]      = ones,
                                                  [DGSH_CONSTANT_LOAD] = basis->integral,
                                                  [DGSH_COPY]          = ones,
                                                  [DGSH_LOAD]          = rule.test};

  PetscFunctionBegin;
  PetscCall(DGShRuleCreate(basis, LoadPoints(dg), &rule));
  PetscCall(DGShInvert(basis->n, basis->tight.test, untest));
  DGShProduct(basis->n, basis->n, basis->n, PETSC_FALSE, basis->from_gauss, basis->tight.at[0][0][1], derivative);
  DGShSpaceEmbedding(&basis->hermite, 0, 0, identity);
  for (int kind = 0; kind < 2; kind++) {
    DGShCreateProjector(&basis->hermite, (DGShKind)kind, &projector[kind]);
    for (int k = 0; k < 5; k++) entries[DGSH_TRANSFERS + 5 * kind + k] = k ? projector[kind].step[(k - 1) / 2][(k - 1) % 2] : identity;
  }
  for (int m = 0; m < DGSH_LINE_MATRICES; m++) {
    const int from = CountInputs(dg, (DGShLineOperation)m);

    for (int k = 0; k < from * CountOutputs(dg, (DGShLineOperation)m); k++) table[m][k % from][k / from] = entries[m][k];
  }
  PetscCall(DGShEngineReserve(&dg->grid.engine, sizeof(table), &dg->fields.matrix));
  PetscCall(DGShEngineUpload(&dg->grid.engine, dg->fields.matrix, table, sizeof(table)));
  dg->fields.points = rule.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UploadTables(DM dm)
{
  DM_DGShadow    *dg = dm->data;
  const DGShGrid *grid;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(dm, &grid));
  if (!dg->fields.box) PetscCall(UploadBoxes(dg));
  if (dg->fields.points != LoadPoints(dg)) PetscCall(UploadMatrices(dg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPlanResampling(DM dm, DGShLineOperation operation, const double *x, double *y, DGShResampleArguments *plan)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(UploadTables(dm));
  *plan = (DGShResampleArguments){
    .x = x, .y = y, .box = dg->fields.box, .from = CountInputs(dg, operation), .to = CountOutputs(dg, operation), .factor = 1};
  for (int a = 0; a < 3; a++) plan->matrix[a] = (const DGShLineMatrix *)dg->fields.matrix + operation;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRunOnCells(DM dm, PetscInt count, DGShCall call)
{
  const DM_DGShadow *dg = dm->data;

  return DGShGridRun(&dg->grid, &dg->basis.fused, &(DGShList){.count = (int32_t)count}, call);
}

PetscErrorCode DGShResample(DM dm, DGShLineOperation operation, double factor, int power, const double *x, double *y)
{
  const DM_DGShadow *dg   = dm->data;
  DGShCall           call = {.kernel = DGSH_KERNEL_resample};

  PetscFunctionBegin;
  PetscCall(DGShPlanResampling(dm, operation, x, y, &call.arguments.resample));
  call.arguments.resample.factor  = factor * pow(DGShCellVolume(dg, 0), power);
  call.arguments.resample.power   = power * dg->dim;
  call.arguments.resample.counted = power > 0;
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetSites(DM dm, const DGShRule *rule, DGShSites *sites)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(UploadTables(dm));
  *sites = (DGShSites){.box = dg->fields.box, .count = rule ? rule->count : 1, .point = {0.5}};
  if (rule) PetscCall(PetscArraycpy(sites->point, rule->point, rule->count));
  DGShCellSize(dg, 0, sites->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a device the list and the rows pass through the scratch buffers */
static PetscErrorCode MoveRows(DM dm, PetscInt count, const int32_t list[], int width, PetscBool add, double *array, double rows[])
{
  const DM_DGShadow *dg     = dm->data;
  const DGShEngine  *engine = &dg->grid.engine;
  const size_t       bytes  = sizeof(double) * width * count;
  DGShList           listed = {(int32_t *)list, (int32_t)count, 0};
  double            *staged = rows;

  PetscFunctionBegin;
  if (engine->backend->on_device) {
    PetscCall(DGShGetScratch(dm, 0, sizeof(*list) * count, &listed.item));
    PetscCall(DGShGetScratch(dm, 1, bytes, &staged));
    PetscCall(DGShEngineUpload(engine, listed.item, list, sizeof(*list) * count));
    if (add) PetscCall(DGShEngineUpload(engine, staged, rows, bytes));
  }
  PetscCall(DGShGridRun(&dg->grid, &dg->basis.fused, &listed,
                        add ? DGSH_CALL(add_rows, .from = staged, .to = array, .width = width)
                            : DGSH_CALL(take_rows, .from = array, .to = staged, .width = width)));
  if (!add && count && staged != rows) PetscCall(DGShEngineDownload(engine, rows, staged, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTakeRows(DM dm, PetscInt count, const int32_t list[], int width, const double *array, double rows[])
{
  return MoveRows(dm, count, list, width, PETSC_FALSE, (double *)array, rows);
}

PetscErrorCode DGShAddRows(DM dm, PetscInt count, const int32_t list[], int width, const double rows[], double *array)
{
  return MoveRows(dm, count, list, width, PETSC_TRUE, array, (double *)rows);
}
