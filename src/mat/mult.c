/* y = A x in both forms, and the guard of the split form */
#include "mat/mat.h"

/* Whether the rounding of the plain form could move a region, or a stiff part of one, by much more than 1e-10. It acts as a source in
   each cell, in proportion to its kappa, so its effect also grows with the square of the cells along an axis. */
static PetscBool NeedsCare(const DGShMatrixRecord *record)
{
  const DM_DGShadow *dg       = record->dm->data;
  const double       contrast = dg->survey.most / dg->survey.least, cells = (double)dg->mesh->cells.before[dg->mesh->cells.size];

  return record->hold.weakest < 1e-6 || contrast > 1e3 || (contrast - 1) * pow(cells, 2. / dg->dim) > 1e7;
}

static DGShCall CallOperator(const Mat_DGShadow *shell, DGShOperands operands, double *cells)
{
  const DM_DGShadow *dg = shell->record->dm->data;
  double             h[3];

  if (DGShIsFused(shell))
    return DGSH_CALL(fused, .operands = operands, .target = DGShPortTarget(&dg->port, cells), .energy = dg->pairing.lanes);
  if (!DGShVaries(dg)) return DGSH_CALL(volume, .operands = operands);
  DGShCellSize(dg, 0, h);
  return DGSH_CALL(varying, .operands = operands, .cells = dg->fields.cells, .faces = dg->fields.faces,
                   .stride = (int64_t)(dg->grid.bytes / sizeof(double)), .components = DGShKappaComponents(dg),
                   .reacts = dg->coefficients.reacting.values != NULL, .scale = shell->record->scale,
                   .inverse_size = {1 / h[0], 1 / h[1], 1 / h[2]});
}

PetscErrorCode DGShApplyOperator(const Mat_DGShadow *shell, const DGShPass *lead, const double *x, double *y, double *cells)
{
  const DM_DGShadow *dg        = shell->record->dm->data;
  const DGShGrid    *grid      = &dg->grid;
  const DGShOperands operands  = {.x            = x,
                                  .x_seams      = DGShSeamsOf(grid, x),
                                  .y            = y,
                                  .y_seams      = DGShSeamsOf(grid, y),
                                  .reaction     = DGShAssemblyOf(shell->record).reaction * DGShCellVolume(dg, 0),
                                  .tensor_cores = shell->tensor_cores,
                                  .careful      = NeedsCare(shell->record)};
  const DGShPass     passes[2] = {lead ? *lead : (DGShPass){.list = NULL},
                              {CallOperator(shell, operands, cells), &grid->all, DGSH_BOTH_COLOURS, DGSH_BOTH_COLOURS, x, {DGSh_Operator}}};
  const DGShWave *wave   = NULL;
  DGShTables      tables = DGShVaries(dg) ? dg->basis.varying : dg->basis.fused;

  PetscFunctionBegin;
  if (!DGShVaries(dg)) tables.scale = shell->record->scale;
  if (lead) PetscCall(DGShGetWave(shell->record->dm, &wave));
  PetscCall(DGShRunPasses(grid, wave, &tables, lead ? 2 : 1, passes + !lead));
  for (int axis = 0; passes[1].call.kernel == DGSH_KERNEL_volume && axis < dg->dim; axis++)
    PetscCall(DGShRunPasses(
      grid, NULL, &tables, 1,
      &(DGShPass){
        DGSH_CALL(faces, .operands = operands, .axis = axis), &grid->all, DGSH_BOTH_COLOURS, DGSH_NO_HALO, NULL, {DGSh_Operator}}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplySplit(DM dm, const double *x, double *y, const void *shell)
{
  PetscFunctionBegin;
  PetscCall(DGShApplyOperator(shell, NULL, x, y, NULL));
  if (((const Mat_DGShadow *)shell)->record->folding) PetscCall(DGShFoldArray(dm, y, ADD_VALUES, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyAssembled(DM dm, const double *x, double *y, const void *shell)
{
  const DM_DGShadow *dg    = dm->data;
  const PetscBool    fused = DGShIsFused(shell);
  double            *work[2];

  PetscFunctionBegin;
  PetscCall(DGShGetWork(dm, 0, &work[0]));
  PetscCall(DGShGetWork(dm, !fused || dg->mesh->shadow_cells, &work[1])); /* else all goes straight to y, and work[1] is not touched */
  const DGShPass gather = {
    DGSH_CALL(gather, .source = DGShPortSource(&dg->port, x), .y = work[0]), &dg->grid.all, DGSH_BOTH_COLOURS, DGSH_NO_HALO, NULL, {0}};

  PetscCall(dg->mesh->shadow_cells ? DGShEmbedArray(dm, x, work[0]) : DGShPortFetch(&dg->port, x));
  PetscCall(DGShApplyOperator(shell, dg->mesh->shadow_cells ? NULL : &gather, work[0], work[1], fused ? y : NULL));
  PetscCall(DGShFoldArray(dm, work[1], ADD_VALUES, work[1]));
  if (fused && !dg->mesh->shadow_cells) PetscCall(DGShPortSend(&dg->port, y));
  else PetscCall(DGShGridScatter(&dg->grid, &dg->port, &dg->basis.fused, fused, work[1], y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRefuseNonlinear(DM dm)
{
  PetscFunctionBegin;
  PetscCheck(!dm || !(dm->dmsnes || dm->dmts), DGShComm(dm), PETSC_ERR_ARG_INCOMP,
             "SNES and TS take 2-norms of residuals, which mean nothing in the split form; use -dm_dgshadow_form assembled");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver that mixes dual vectors into primal ones shows itself by stale shadows */
static PetscErrorCode Guard(DM dm, Vec x)
{
  PetscBool fresh;

  PetscFunctionBegin;
  PetscCall(DGShRefuseNonlinear(dm));
  PetscCall(DGShIsFresh(dm, x, &fresh));
  if (!fresh) PetscCall(DGShUnlock(x));
  PetscCheck(fresh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The split operator got a vector whose shadows do not match their parents. In a solver, use -ksp_type cg -pc_type dgshmg, or "
             "-dm_dgshadow_form assembled for any other; after changing entries yourself, call DMDGShadowRefresh()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatMult_DGShadow(Mat A, Vec x, Vec y)
{
  Mat_DGShadow   *shell;
  const DGShGrid *grid;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &shell));
  PetscCheck(shell->record, DGShComm(A), PETSC_ERR_ARG_WRONGSTATE, "This Mat has no DM; create it with DMCreateMatrix()");
  DM                 dm   = shell->record->dm;
  const DGShadowForm form = ((DM_DGShadow *)dm->data)->set.form;

  PetscCall(DGShCheckVec(dm, x, form, NULL));
  PetscCall(DGShCheckVec(dm, y, form, NULL));
  PetscCall(DGShGetWeighedGrid(dm, &grid));
  if (form == DGSHADOW_FORM_SPLIT) {
    if (!shell->record->trusted) PetscCall(Guard(dm, x));
    PetscCall(DGShClearPadding(y));
  }
  PetscCall(DGShWithArrays(dm, x, y, form == DGSHADOW_FORM_SPLIT ? ApplySplit : ApplyAssembled, shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}
