/* y = A x in both forms, and the guard of the split form */
#include "mat/mat.h"

/* Whether the rounding of the plain form could move a region, or a stiff part of one, by more than about 1e-10 */
static PetscBool NeedsCare(const DGShMatrixRecord *record)
{
  const DGShSurvey *survey = &((DM_DGShadow *)record->dm->data)->survey;

  return record->hold.weakest < 1e-6 || survey->most > 1e3 * survey->least;
}

/* `cells` may be NULL; else the fused kernel writes there what needs no shadow assembly */
static PetscErrorCode Apply(DM dm, const Mat_DGShadow *shell, const double *x, double *y, double *cells)
{
  const DM_DGShadow *dg       = dm->data;
  const DGShGrid    *grid     = &dg->grid;
  const DGShOperands operands = {.x            = x,
                                 .x_seams      = DGShSeamsOf(grid, x),
                                 .y            = y,
                                 .y_seams      = DGShSeamsOf(grid, y),
                                 .reaction     = DGShAssemblyOf(shell->record).reaction * DGShCellVolume(dg, 0),
                                 .tensor_cores = shell->tensor_cores,
                                 .careful      = NeedsCare(shell->record)};
  DGShTables         tables   = dg->basis.fused;
  DGShList           part[2];

  PetscFunctionBegin;
  tables.scale = shell->record->scale;
  DGShListParts(&grid->all, part);
  PetscCall(PetscLogEventBegin(DGSh_Operator, dm, 0, 0, 0));
  if (shell->kernel == DGSHADOW_KERNEL_FUSED)
    PetscCall(
      DGShGridRunStencil(grid, &tables, x, DGSH_BOTH_COLOURS, part,
                         DGSH_CALL(fused, .operands = operands, .target = DGShPortTarget(&dg->port, cells), .energy = dg->pairing.lanes)));
  else {
    PetscCall(DGShGridRunStencil(grid, &tables, x, DGSH_BOTH_COLOURS, part, DGSH_CALL(volume, .operands = operands)));
    for (int axis = 0; axis < dg->dim; axis++)
      PetscCall(DGShGridRun(grid, &tables, &grid->all, DGSH_CALL(faces, .operands = operands, .axis = axis)));
  }
  PetscCall(PetscLogEventEnd(DGSh_Operator, dm, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplySplit(DM dm, const double *x, double *y, const void *shell)
{
  PetscFunctionBegin;
  PetscCall(Apply(dm, shell, x, y, NULL));
  if (((const Mat_DGShadow *)shell)->record->folding) PetscCall(DGShFoldArray(dm, y, ADD_VALUES, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyAssembled(DM dm, const double *x, double *y, const void *shell)
{
  const DM_DGShadow *dg    = dm->data;
  const PetscBool    fused = ((const Mat_DGShadow *)shell)->kernel == DGSHADOW_KERNEL_FUSED;
  double            *work[2];

  PetscFunctionBegin;
  PetscCall(DGShGetWork(dm, 0, &work[0]));
  PetscCall(DGShGetWork(dm, !fused || dg->mesh->shadow_cells, &work[1])); /* else all goes straight to y, and work[1] is not touched */
  PetscCall(DGShEmbedArray(dm, x, work[0]));
  PetscCall(Apply(dm, shell, work[0], work[1], fused ? y : NULL));
  PetscCall(DGShFoldArray(dm, work[1], ADD_VALUES, work[1]));
  PetscCall(DGShGridScatter(&dg->grid, &dg->port, &dg->basis.fused, fused, work[1], y));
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
  double          energy;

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
  DGShArrayFn *const apply = form == DGSHADOW_FORM_SPLIT ? ApplySplit : ApplyAssembled;

  if (shell->record->pairing && shell->kernel == DGSHADOW_KERNEL_FUSED) {
    PetscCall(DGShWithPairing(dm, x, y, apply, shell, &energy));
    PetscCall(DGShRememberDot(x, y, energy));
  } else PetscCall(DGShWithArrays(dm, x, y, apply, shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}
