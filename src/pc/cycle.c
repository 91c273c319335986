/* The local V-cycle with frozen shadows */
#include "pc/pcimpl.h"

typedef struct {
  PC                pc;
  PC_DGShMG        *inner;
  const DGShTables *tables;
  DGShJob           entry, exit; /* how the levels meet the Krylov vectors */
} Cycle;

/* Our event, and PCMG's for the level if -pc_mg_log asked for it */
#define LOGGED(event, level_event, call) \
  do { \
    if (level_event) PetscCall(PetscLogEventBegin(level_event, 0, 0, 0, 0)); \
    PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0)); \
    PetscCall(call); \
    PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0)); \
    if (level_event) PetscCall(PetscLogEventEnd(level_event, 0, 0, 0, 0)); \
  } while (0)

/* The level's right-hand side, and the first smoothing step, which starts from zero */
static PetscErrorCode Enter(const Cycle *cycle, const DGShStage *stage)
{
  DGShJob job = cycle->entry;

  job.spare    = stage->b;
  job.y        = stage->x;
  job.parent   = stage->y;
  job.omega    = stage->smoother.omega[0];
  job.reaction = cycle->inner->reaction;
  return DGShGridRun(&stage->grid, DGSH_ENTER, cycle->tables, &stage->grid.all, job);
}

static PetscErrorCode Step(const Cycle *cycle, DGShStage *stage, const DGShList *list, double omega, DGShJob job)
{
  PetscFunctionBegin;
  job.x        = stage->x;
  job.y        = stage->y;
  job.b        = stage->b;
  job.omega    = omega;
  job.reaction = cycle->inner->reaction;
  PetscCall(DGShGridRunStencil(&stage->grid, DGSH_SMOOTH, cycle->tables, list, job));
  stage->y = stage->x;
  stage->x = job.y;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All else is frozen. A step of weight zero copies the rim into both vectors, and an even number of swaps ends where it began. */
static PetscErrorCode SmoothBand(const Cycle *cycle, DGShStage *stage)
{
  PetscFunctionBegin;
  if (stage->extra.steps) PetscCall(Step(cycle, stage, &stage->rim, 0, (DGShJob){0}));
  for (int step = 0; step < stage->extra.steps; step++) PetscCall(Step(cycle, stage, &stage->band, stage->extra.omega[step], (DGShJob){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Up mirrors down, which keeps the cycle symmetric. The very last step also writes the level's active cells to the result. */
static PetscErrorCode Smooth(const Cycle *cycle, DGShStage *stage, PetscBool up)
{
  PetscFunctionBegin;
  if (up) PetscCall(SmoothBand(cycle, stage));
  for (int step = up ? 0 : 1; step < stage->smoother.steps; step++)
    PetscCall(Step(cycle, stage, &stage->grid.real, stage->smoother.omega[step],
                   up && step == stage->smoother.steps - 1 ? cycle->exit : (DGShJob){0}));
  if (!up) PetscCall(SmoothBand(cycle, stage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(const Cycle *cycle, const DGShStage *stage, void *coarser)
{
  PetscFunctionBegin;
  PetscCall(
    DGShGridRunStencil(&stage->grid, DGSH_RESIDUAL, cycle->tables, &stage->grid.all,
                       (DGShJob){.x = stage->x, .b = stage->b, .parent = coarser, .reaction = cycle->inner->reaction, .mode = DGSH_SET}));
  PetscCall(DGShGridSendParents(&stage->grid, cycle->tables, DGSH_SET, coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(const Cycle *cycle, const DGShStage *stage, void *coarser)
{
  PetscFunctionBegin;
  PetscCall(DGShGridFetchParents(&stage->grid, cycle->tables, coarser));
  PetscCall(DGShGridRun(&stage->grid, DGSH_PROLONG, cycle->tables, &stage->grid.all,
                        (DGShJob){.y = stage->x, .spare = stage->y, .parent = coarser}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const Cycle *cycle)
{
  DGShStage *stage = cycle->inner->stage;
  DGShJob    leave = cycle->exit;

  PetscFunctionBegin;
  for (int s = cycle->inner->count - 1; s > 0; s--) {
    const PC_MG_Levels *level = DGShLevelOf(cycle->pc, s);

    LOGGED(DGSh_Enter, level->eventsmoothsolve, Enter(cycle, &stage[s]));
    LOGGED(DGSh_Smooth, level->eventsmoothsolve, Smooth(cycle, &stage[s], PETSC_FALSE));
    LOGGED(DGSh_Residual, level->eventresidual, Restrict(cycle, &stage[s], stage[s - 1].b));
  }
  PetscCall(Enter(cycle, stage));
  LOGGED(DGSh_Coarse, DGShLevelOf(cycle->pc, 0)->eventsmoothsolve, DGShCoarseSolve(cycle->pc));
  leave.x = stage->x;
  if (((DM_DGShadow *)cycle->inner->dm->data)->mesh->cells.coarsest == cycle->inner->coarsest)
    PetscCall(DGShGridRun(&stage->grid, DGSH_LEAVE, cycle->tables, &stage->grid.real, leave));
  for (int s = 1; s < cycle->inner->count; s++) {
    const PC_MG_Levels *level = DGShLevelOf(cycle->pc, s);

    LOGGED(DGSh_Prolong, level->eventinterprestrict, Prolong(cycle, &stage[s], stage[s - 1].x));
    LOGGED(DGSh_Smooth, level->eventsmoothsolve, Smooth(cycle, &stage[s], PETSC_TRUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(DM dm, const double *r, double *z, const void *pc)
{
  const DM_DGShadow *dg    = dm->data;
  PC_DGShMG         *inner = DGShInner((PC)pc);
  Cycle              cycle = {(PC)pc,
                              inner,
                              &dg->basis.smoother,
                              {.source = r, .factor = inner->factor},
                              {.target = z, .factor = 1 / inner->factor / inner->unit / inner->scale}};

  PetscFunctionBegin;
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED) {
    cycle.entry.cell = cycle.exit.cell = dg->port.cell;
    cycle.entry.cell_rows = cycle.exit.cell_rows = dg->port.rows;
    PetscCall(DGShPortFetch(&dg->port, r));
    PetscCall(Run(&cycle));
    PetscCall(DGShPortSend(&dg->port, z));
  } else {
    /* FP32 would lose the cancellation between shadows and parents; z is free to hold their sums until the way up */
    if (inner->single) PetscCall(DGShFoldArray(dm, r, DGSH_SET, z));
    cycle.entry.folded = inner->single ? z : NULL;
    PetscCall(Run(&cycle));
    PetscCall(DGShRefreshArray(dm, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A power of two, so that it changes no digit. It leaves FP32 room for 30 decades below the largest entry. */
static PetscErrorCode ChooseFactor(PC_DGShMG *inner, Vec r)
{
  double largest = 0;
  int    exponent;

  PetscFunctionBegin;
  if (inner->steady && inner->factor != 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (inner->single) PetscCall(VecNorm(r, NORM_INFINITY, &largest));
  (void)frexp(isfinite(largest) ? largest : 0, &exponent);
  inner->factor = largest > 0 ? ldexp(1, PetscMin(20 - exponent, 1000)) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_DGShMG(PC pc, Vec r, Vec z)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  if (!inner->solved) PetscCall(DGShDemandLinearity(pc, PETSC_TRUE));
  const DGShadowForm form = ((DM_DGShadow *)inner->dm->data)->set.form;

  PetscCall(DGShCheckVec(inner->dm, r, form, NULL));
  PetscCall(DGShCheckVec(inner->dm, z, form, NULL));
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(ChooseFactor(inner, r));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShClearPadding(z));
  PetscCall(DGShWithArrays(inner->dm, r, z, Apply, pc));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShMarkFresh(z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGPairingNorm(PC pc, Vec r, PetscReal *norm)
{
  PC_DGShMG *inner;
  Vec        z;
  double     pairing;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCall(PCSetUp(pc));
  PetscCall(DGShCheckVec(inner->dm, r, ((DM_DGShadow *)inner->dm->data)->set.form, NULL));
  PetscCall(DMCreateGlobalVector(inner->dm, &z));
  PetscCall(PCApply(pc, r, z));
  PetscCall(VecDot(r, z, &pairing));
  PetscCall(VecDestroy(&z));
  *norm = sqrt(fabs(pairing));
  PetscFunctionReturn(PETSC_SUCCESS);
}
