/* The steps of CG within the passes of the operator and the cycle. */
#include "ksp/ksp.h"

PetscErrorCode DGShCanFuse(KSP ksp, DM *dm)
{
  DGShMatrixRecord *record;
  MatNullSpace      constants;
  PetscBool         shell, cycle;

  PetscFunctionBegin;
  *dm = NULL;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc->mat, MATDGSHADOW, &shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCDGSHMG, &cycle));
  if (!shell || !cycle || !DGShInner(ksp->pc)->dm || (ksp->normtype != KSP_NORM_NATURAL && ksp->normtype != KSP_NORM_NONE))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShGetRecord(ksp->pc->mat, &record));
  PetscCall(DGShIsPlainCycle(ksp->pc, &cycle));
  PetscCall(MatGetNullSpace(ksp->pc->mat, &constants));
  if (cycle && record->dm == DGShInner(ksp->pc)->dm && (!constants || (record->hold.singular && ksp->pc->mat == ksp->pc->pmat)))
    *dm = record->dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fold(DM dm, const double *same, double *split, const void *context)
{
  (void)context;
  return DGShFoldArray(dm, same, ADD_VALUES, split);
}

/* The shadows of r start as zeros, and no step writes them */
static PetscErrorCode Gather(DM dm, const double *cells, double *split, const void *context)
{
  const DM_DGShadow *dg = dm->data;

  (void)context;
  return DGShGridGather(&dg->grid, &dg->port, &dg->basis.fused, cells, split);
}

static PetscErrorCode Start(KSP ksp)
{
  DM              dm    = DGShInner(ksp->pc)->dm;
  const PetscBool split = ((DM_DGShadow *)dm->data)->set.form == DGSHADOW_FORM_SPLIT;
  Vec             r     = ksp->work[DGSH_R];

  PetscFunctionBegin;
  if (split) PetscCall(VecCopy(ksp->vec_rhs, r));
  PetscCall(DGShWithArrays(dm, split ? r : ksp->vec_rhs, r, split ? Fold : Gather, NULL));
  if (!ksp->guess_zero) PetscCall(split ? VecCopy(ksp->vec_sol, ksp->work[DGSH_Z]) : DMDGShadowEmbed(dm, ksp->vec_sol, ksp->work[DGSH_Z]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Mat_DGShadow  *shell;
  DGShAdvanceArguments update;
} Advance;

/* The seams of p follow from those of z, so the operator can run right behind the update of the families */
static PetscErrorCode RunAdvance(DM dm, const double *z, double *product, const void *context)
{
  const Advance       *advance = context;
  const DM_DGShadow   *dg      = dm->data;
  const DGShGrid      *grid    = &dg->grid;
  DGShAdvanceArguments update  = advance->update;
  const PetscBool      moves   = update.solution.cell && update.alpha != 0;

  PetscFunctionBegin;
  update.z            = z;
  const DGShPass lead = {{DGSH_KERNEL_advance, {.advance = update}}, &grid->all, DGSH_BOTH_COLOURS, DGSH_NO_HALO, NULL, {DGSh_Advance}};

  if (moves) PetscCall(DGShPortFetch(&dg->port, update.solution.vector));
  PetscCall(DGShGridRun(grid, &dg->basis.fused, &(DGShList){.count = (int32_t)dg->mesh->split.seams.rows},
                        DGSH_CALL(advance_seams, .solution = update.solution.cell ? NULL : DGShSeamsOf(grid, update.solution.vector),
                                  .p = DGShSeamsOf(grid, update.p), .z = z ? DGShSeamsOf(grid, z) : NULL, .alpha = update.alpha,
                                  .beta = update.beta)));
  if (z) {
    PetscCall(DGShApplyOperator(advance->shell, &lead, update.p, product, NULL));
    PetscCall(DGShFoldArray(dm, product, ADD_VALUES, product));
  } else PetscCall(DGShRunPasses(grid, NULL, &dg->basis.fused, 1, &lead));
  if (moves) PetscCall(DGShPortReturn(&dg->port, update.solution.vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdvanceFused(KSP ksp, double alpha, double beta, double *energy)
{
  DM                 dm = DGShInner(ksp->pc)->dm;
  const DM_DGShadow *dg = dm->data;
  Vec                p = ksp->work[DGSH_P], z = ksp->work[DGSH_Z];
  const DGShGrid    *grid;
  Advance            advance = {.update = {.alpha = alpha, .beta = beta}};
  DGShTarget        *x       = &advance.update.solution;

  PetscFunctionBegin;
  PetscCall(DGShGetWeighedGrid(dm, &grid));
  PetscCall(MatShellGetContext(ksp->pc->mat, &advance.shell));
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED) *x = (DGShTarget){NULL, dg->port.fetched, dg->port.cell};
  PetscCall(DGShEngineGetArray(&grid->engine, ksp->vec_sol, DGSH_UPDATE, &x->vector));
  PetscCall(DGShEngineGetArray(&grid->engine, p, DGSH_UPDATE, &advance.update.p));
  if (!energy) PetscCall(RunAdvance(dm, NULL, NULL, &advance));
  else if (DGShIsFused(advance.shell)) PetscCall(DGShWithPairing(dm, z, z, RunAdvance, &advance, energy));
  else PetscCall(DGShWithArrays(dm, z, z, RunAdvance, &advance));
  PetscCall(DGShEngineRestoreArray(&grid->engine, p, DGSH_UPDATE, &advance.update.p));
  PetscCall(DGShEngineRestoreArray(&grid->engine, ksp->vec_sol, DGSH_UPDATE, &x->vector));
  if (energy && !DGShIsFused(advance.shell)) PetscCall(VecDot(p, z, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(KSP ksp, double alpha, double *pairing)
{
  return DGShApplyToSplit(ksp->pc, ksp->vec_rhs, alpha, ksp->work[DGSH_R], ksp->work[DGSH_Z], pairing);
}

const DGShSteps DGShFusedSteps = {Start, AdvanceFused, Descend};
