/* The local V-cycle with frozen shadows */
#include "pc/pcimpl.h"

typedef struct {
  PC                pc;
  PC_DGShMG        *inner;
  const DGShTables *tables;
  DGShExit          exit; /* how the levels meet the Krylov vectors */
} Cycle;

/* The passes of one level that are yet to run. Adding a step swaps the level's vectors as running it will. */
typedef struct {
  const Cycle        *cycle;
  DGShStage          *stage;
  const PC_MG_Levels *level;
  const void         *shadows; /* zero on the way down, and the coarser correction on the way up */
  int                 count;
  DGShPass            pass[DGSH_MAX_STEPS + 3];
} Plan;

static void Begin(const Cycle *cycle, int s, Plan *plan)
{
  plan->cycle   = cycle;
  plan->stage   = &cycle->inner->stage[s];
  plan->level   = DGShLevelOf(cycle->pc, s);
  plan->shadows = NULL;
  plan->count   = 0;
}

/* The pass is on all families and reads no halo, unless the caller changes that */
static DGShPass *Add(Plan *plan, DGShCall call, PetscLogEvent event, PetscLogEvent level_event)
{
  plan->pass[plan->count] = (DGShPass){call, &plan->stage->grid.all, DGSH_BOTH_COLOURS, DGSH_NO_HALO, plan->stage->x, {level_event, event}};
  return &plan->pass[plan->count++];
}

static PetscErrorCode Flush(Plan *plan, PetscBool wave)
{
  PetscFunctionBegin;
  PetscCall(DGShRunPasses(&plan->stage->grid, wave ? &plan->stage->wave : NULL, plan->cycle->tables, plan->count, plan->pass));
  plan->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The level's right-hand side, and the first smoothing step, which starts from zero */
static void AddEntry(Plan *plan)
{
  const DGShStage *stage = plan->stage;
  DGShCall         call  = DGSH_CALL(enter, .residual = plan->cycle->exit.residual, .b = stage->b, .x = stage->x,
                                     .reaction = plan->cycle->inner->reaction, .omega = stage->smoother.omega[0], .nested = PETSC_TRUE);

  if (stage->grid.patches) call.kernel = DGSH_KERNEL_patch_enter;
  Add(plan, call, DGSh_Enter, plan->level->eventsmoothsolve);
}

static void AddStep(Plan *plan, const DGShList *list, double omega, DGShExit exit)
{
  DGShStage *stage  = plan->stage;
  void      *former = stage->x;
  DGShPass  *pass   = Add(plan,
                          DGSH_CALL(smooth, .x = stage->x, .b = stage->b, .x_seams = plan->shadows, .y = stage->y,
                                    .reaction = plan->cycle->inner->reaction, .omega = omega, .exit = exit),
                          DGSh_Smooth, plan->level->eventsmoothsolve);

  pass->list = list;
  pass->halo = DGSH_BOTH_COLOURS;
  stage->x   = stage->y;
  stage->y   = former;
}

static int LastColour(const DGShStage *stage)
{
  return (stage->smoother.steps - 1) % 2;
}

/* Step k of the smoother, on all cell blocks or on the patches of one colour */
static void AddSmoothing(Plan *plan, int k, DGShExit exit)
{
  const DGShStage *stage = plan->stage;
  const double     omega = stage->smoother.omega[k];

  if (!stage->grid.patches) {
    AddStep(plan, &stage->grid.all, omega, exit);
    return;
  }
  DGShPass *pass = Add(plan,
                       DGSH_CALL(patch_smooth, .x = stage->x, .b = stage->b, .reaction = plan->cycle->inner->reaction, .omega = omega,
                                 .exact = k == stage->smoother.steps - 1),
                       DGSh_Smooth, plan->level->eventsmoothsolve);

  pass->colour = pass->halo = k % 2;
  pass->list                = &stage->colour[k % 2];
}

/* All else is frozen. A step of weight zero copies the rim into both vectors, and an even number of swaps ends where it began. */
static PetscErrorCode SmoothBand(Plan *plan)
{
  const DGShStage *stage = plan->stage;

  PetscFunctionBegin;
  if (!stage->extra.steps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Flush(plan, PETSC_TRUE));
  AddStep(plan, &stage->rim, 0, (DGShExit){0});
  for (int step = 0; step < stage->extra.steps; step++) AddStep(plan, &stage->band, stage->extra.omega[step], (DGShExit){0});
  PetscCall(Flush(plan, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stiffening the edges subtracts from the cycle, which stays positive if the smoother's error is this small */
static const double tame = 0.25;

static PetscErrorCode Descend(Plan *plan)
{
  const DGShStage *stage   = plan->stage;
  void            *coarser = stage[-1].b;
  const double     edges   = stage->smoother.bound <= tame ? ((DM_DGShadow *)plan->cycle->inner->dm->data)->patch.edge_penalty : 0;

  PetscFunctionBegin;
  AddEntry(plan);
  for (int step = 1; step < stage->smoother.steps; step++) AddSmoothing(plan, step, (DGShExit){0});
  PetscCall(SmoothBand(plan));
  DGShPass *residual =
    Add(plan,
        stage->grid.patches ? DGSH_CALL(patch_residual, .x = stage->x, .b = stage->b, .parents = coarser, .y_seams = stage->seams,
                                        .reaction = plan->cycle->inner->reaction, .edge_penalty = edges, .last_colour = LastColour(stage))
                            : DGSH_CALL(residual, .x = stage->x, .b = stage->b, .parents = coarser, .y_seams = stage->seams,
                                        .reaction = plan->cycle->inner->reaction),
        DGSh_Residual, plan->level->eventresidual);

  /* The last colour still has its halo from its step */
  residual->halo = stage->grid.patches ? 1 - LastColour(stage) : DGSH_BOTH_COLOURS;
  PetscCall(Flush(plan, PETSC_TRUE));
  PetscCall(DGShGridSendParents(&stage->grid, plan->cycle->tables, coarser));
  PetscCall(DGShGridFold(&stage->grid, plan->cycle->tables, INSERT_VALUES, PETSC_FALSE, stage->seams, coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCoarse(Plan *plan)
{
  const PC_DGShMG    *inner = plan->cycle->inner;
  const PetscLogEvent event = plan->level->eventsmoothsolve;

  PetscFunctionBegin;
  AddEntry(plan);
  PetscCall(Flush(plan, PETSC_FALSE));
  if (event) PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  PetscCall(PetscLogEventBegin(DGSh_Coarse, 0, 0, 0, 0));
  PetscCall(DGShCoarseSolve(plan->cycle->pc));
  PetscCall(PetscLogEventEnd(DGSh_Coarse, 0, 0, 0, 0));
  if (event) PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));

  if (((DM_DGShadow *)inner->dm->data)->mesh->cells.coarsest == inner->coarsest)
    Add(plan, DGSH_CALL(leave, .x = plan->stage->x, .exit = plan->cycle->exit), 0, 0);
  PetscCall(Flush(plan, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It mirrors the way down, which keeps the cycle symmetric. It ends by writing the level's active cells to the result. */
static PetscErrorCode Ascend(Plan *plan)
{
  const DGShStage *stage   = plan->stage;
  void            *coarser = stage[-1].x;
  const int        steps   = stage->smoother.steps;

  PetscFunctionBegin;
  PetscCall(DGShGridFetchParents(&stage->grid, plan->cycle->tables, coarser));
  PetscCall(DGShGridRefresh(&stage->grid, plan->cycle->tables, coarser, stage->seams));
  plan->shadows = stage->seams;
  Add(plan,
      stage->grid.patches ? DGSH_CALL(patch_prolong, .parents = coarser, .x_seams = stage->seams, .x = stage->x, .b = stage->b,
                                      .last_colour = LastColour(stage))
                          : DGSH_CALL(prolong, .parents = coarser, .x = stage->x),
      DGSh_Prolong, plan->level->eventinterprestrict);
  PetscCall(SmoothBand(plan));
  for (int step = 0; step < steps; step++)
    AddSmoothing(plan, stage->grid.patches ? steps - 1 - step : step, step == steps - 1 ? plan->cycle->exit : (DGShExit){0});

  if (stage->grid.patches)
    Add(plan, DGSH_CALL(patch_leave, .x = stage->x, .exit = plan->cycle->exit), DGSh_Smooth, plan->level->eventsmoothsolve);
  PetscCall(Flush(plan, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const Cycle *cycle)
{
  Plan plan;

  PetscFunctionBegin;
  for (int s = 1 - cycle->inner->count; s < cycle->inner->count; s++) {
    Begin(cycle, abs(s), &plan);
    PetscCall((s < 0 ? Descend : s == 0 ? SolveCoarse : Ascend)(&plan));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double ExitFactor(const PC_DGShMG *inner)
{
  return 1 / inner->factor / inner->unit / inner->scale;
}

static PetscErrorCode Apply(DM dm, const double *r, double *z, const void *pc)
{
  const DM_DGShadow *dg      = dm->data;
  PC_DGShMG         *inner   = DGShInner((PC)pc);
  double            *pairing = dg->pairing.lanes;
  Cycle              cycle   = {
                   (PC)pc,
                   inner,
                   &dg->basis.smoother,
                   {.target.vector = z, .factor = ExitFactor(inner), .pairing = pairing, .residual = {.source.vector = r, .gain = inner->factor}}};

  PetscFunctionBegin;
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED) {
    cycle.exit.residual.source = DGShPortSource(&dg->port, r);
    cycle.exit.target          = DGShPortTarget(&dg->port, z);
    PetscCall(DGShPortFetch(&dg->port, r));
    PetscCall(Run(&cycle));
    PetscCall(DGShPortSend(&dg->port, z));
  } else {
    /* FP32 would lose the cancellation between shadows and parents; z is free to hold their sums until the way up */
    PetscCall(DGShFoldArray(dm, r, INSERT_VALUES, z));
    cycle.exit.residual.folded = z;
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
  PC_DGShMG *inner   = DGShInner(pc);
  double     pairing = 0;

  PetscFunctionBegin;
  if (!inner->solved) PetscCall(DGShDemandLinearity(pc, PETSC_TRUE));
  const DGShadowForm form = ((DM_DGShadow *)inner->dm->data)->set.form;

  PetscCall(DGShCheckVec(inner->dm, r, form, NULL));
  PetscCall(DGShCheckVec(inner->dm, z, form, NULL));
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(ChooseFactor(inner, r));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShClearPadding(z));
  if (inner->pairing) PetscCall(DGShWithPairing(inner->dm, r, z, Apply, pc, &pairing));
  else PetscCall(DGShWithArrays(inner->dm, r, z, Apply, pc));
  /* The kernels formed it in the levels' units and precision, whose range it may have left */
  if (fabs(pairing) > 1e-20 && fabs(pairing) < 1e35) PetscCall(DGShRememberDot(r, z, pairing / inner->factor * ExitFactor(inner)));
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
