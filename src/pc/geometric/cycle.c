/* The local V-cycle or W-cycle with frozen shadows. */
#include "pc/geometric/geometric.h"

/* Stiffening the edges subtracts from the cycle, which stays positive if the smoother's error is this small */
static const double tame = 0.25;

static int LastColour(const DGShStage *stage)
{
  return (stage->smoother.steps - 1) % 2;
}

/* The colour that the way down leaves solved exactly, or -1 */
static int SettledColour(const DGShStage *stage)
{
  return stage->smoother.omega[stage->smoother.steps - 1] == 1 ? LastColour(stage) : -1;
}

/* Step k of the smoother, on all cell blocks or on the patches of one colour */
static PetscErrorCode AddSmoothing(DGShPlan *plan, int k, DGShExit exit)
{
  const DGShStage *stage = plan->stage;

  if (!stage->grid.patches) return DGShAddBlockStep(plan, k, NULL, exit);
  return DGShAddPass(plan,
                     DGSH_CALL(patch_smooth, .x = stage->x, .b = stage->b, .reaction = plan->cycle->inner->reaction,
                               .omega = stage->smoother.omega[k], .exact = k == stage->smoother.steps - 1),
                     k % 2, k % 2, DGSh_Smooth, plan->level->eventsmoothsolve);
}

/* A later visit goes on from the x that the one before left */
static PetscErrorCode Descend(DGShPlan *plan, int visit, int visits)
{
  const DGShStage *stage   = plan->stage;
  const PC_DGShMG *inner   = plan->cycle->inner;
  void            *coarser = stage[-1].b;
  const double     edges   = stage->smoother.bound <= tame && visits == 1 ? ((DM_DGShadow *)inner->dm->data)->patch.edge_penalty : 0;

  PetscFunctionBegin;
  if (!visit) PetscCall(DGShAddEntry(plan));
  for (int step = !visit; step < stage->smoother.steps; step++) PetscCall(AddSmoothing(plan, step, (DGShExit){0}));
  /* The last colour still has its halo from its step */
  PetscCall(DGShAddPass(
    plan,
    stage->grid.patches
      ? DGSH_CALL(patch_residual, .x = stage->x, .b = stage->b, .parents = coarser, .y_seams = stage->seams, .reaction = inner->reaction,
                  .edge_penalty = edges, .last_colour = SettledColour(stage))
      : DGSH_CALL(residual, .x = stage->x, .b = stage->b, .parents = coarser, .y_seams = stage->seams, .reaction = inner->reaction),
    DGSH_BOTH_COLOURS, stage->grid.patches ? 1 - LastColour(stage) : DGSH_BOTH_COLOURS, DGSh_Residual, plan->level->eventresidual));
  PetscCall(DGShRunPlan(plan));
  PetscCall(DGShGridSendParents(&stage->grid, plan->cycle->tables, coarser));
  PetscCall(DGShGridFold(&stage->grid, plan->cycle->tables, INSERT_VALUES, PETSC_FALSE, stage->seams, coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCoarse(DGShPlan *plan)
{
  const PC_DGShMG *inner = plan->cycle->inner;

  PetscFunctionBegin;
  PetscCall(DGShAddEntry(plan));
  PetscCall(DGShRunPlan(plan));
  PetscCall(DGShCoarseSolve(plan->cycle->pc));
  if (((DM_DGShadow *)inner->dm->data)->mesh->cells.coarsest == inner->coarsest)
    PetscCall(DGShAddPass(plan, DGSH_CALL(leave, .x = plan->stage->x, .exit = plan->cycle->exit), DGSH_BOTH_COLOURS, DGSH_NO_HALO, 0, 0));
  PetscCall(DGShRunPlan(plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It mirrors the way down, which keeps the cycle symmetric. The last visit ends by writing the level's active cells to the result. */
static PetscErrorCode Ascend(DGShPlan *plan, PetscBool last)
{
  const DGShStage *stage   = plan->stage;
  void            *coarser = stage[-1].x;
  const int        steps   = stage->smoother.steps;

  PetscFunctionBegin;
  PetscCall(DGShGridFetchParents(&stage->grid, plan->cycle->tables, coarser));
  PetscCall(DGShGridRefresh(&stage->grid, plan->cycle->tables, coarser, stage->seams));
  plan->shadows = stage->seams;
  PetscCall(DGShAddPass(plan,
                        stage->grid.patches ? DGSH_CALL(patch_prolong, .parents = coarser, .x_seams = stage->seams, .x = stage->x,
                                                        .b = stage->b, .last_colour = SettledColour(stage))
                                            : DGSH_CALL(prolong, .parents = coarser, .x = stage->x),
                        DGSH_BOTH_COLOURS, DGSH_NO_HALO, DGSh_Prolong, plan->level->eventinterprestrict));
  for (int step = 0; step < steps; step++)
    PetscCall(
      AddSmoothing(plan, stage->grid.patches ? steps - 1 - step : step, last && step == steps - 1 ? plan->cycle->exit : (DGShExit){0}));
  if (last && stage->grid.patches)
    PetscCall(DGShAddPass(plan, DGSH_CALL(patch_leave, .x = stage->x, .exit = plan->cycle->exit), DGSH_BOTH_COLOURS, DGSH_NO_HALO,
                          DGSh_Smooth, plan->level->eventsmoothsolve));
  PetscCall(DGShRunPlan(plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A W-cycle returns only to levels that cover the domain. On the others, x is not the whole of the coarser correction. */
static int Visits(const DGShCycle *cycle, int s)
{
  const PC_DGShMG *inner = cycle->inner;

  if (s == inner->count - 1 || inner->coarsest + s > ((DM_DGShadow *)inner->dm->data)->mesh->cells.coarsest) return 1;
  return DGShLevelOf(cycle->pc, s + 1)->cycles == PC_MG_CYCLE_W ? 2 : 1;
}

PetscErrorCode DGShRunGeometricCycle(const DGShCycle *cycle)
{
  int      visit[DGSH_KEY_BITS + 1] = {0};
  DGShPlan plan;

  PetscFunctionBegin;
  for (int s = cycle->inner->count - 1; s < cycle->inner->count;) {
    for (; s > 0; s--) {
      DGShBeginPlan(cycle, s, &plan);
      PetscCall(Descend(&plan, visit[s], Visits(cycle, s)));
    }
    DGShBeginPlan(cycle, 0, &plan);
    PetscCall(SolveCoarse(&plan));
    for (s = 1; s < cycle->inner->count; s++) {
      visit[s] = (visit[s] + 1) % Visits(cycle, s);
      DGShBeginPlan(cycle, s, &plan);
      PetscCall(Ascend(&plan, !visit[s]));
      if (visit[s]) break;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
