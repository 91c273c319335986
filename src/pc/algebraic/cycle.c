/* The two-level cycle: smoothing on all leaves, and a correction at the vertices. */
#include "pc/algebraic/algebraic.h"

static PetscBool HasSeams(const DGShPlan *plan)
{
  return ((DM_DGShadow *)plan->cycle->inner->dm->data)->mesh->shadow_cells > 0;
}

/* Here the shadows are not frozen: they follow their cells before each pass that reads them */
static PetscErrorCode Refresh(DGShPlan *plan)
{
  PetscFunctionBegin;
  if (!HasSeams(plan)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShRunPlan(plan));
  PetscCall(DGShGridRefresh(&plan->stage->grid, plan->cycle->tables, plan->stage->x, plan->stage->seams));
  plan->shadows = plan->stage->seams;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(DGShPlan *plan, int k, DGShExit exit)
{
  const DGShStage *stage = plan->stage;

  PetscFunctionBegin;
  PetscCall(Refresh(plan));
  PetscCall(DGShAddBlockStep(plan, k, stage->seams, HasSeams(plan) ? (DGShExit){0} : exit));
  if (!HasSeams(plan)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShRunPlan(plan));
  PetscCall(DGShGridRunCasts(&stage->grid, plan->cycle->tables, stage->seams,
                             DGSH_CALL(relax_seams, .seams = stage->seams, .y = stage->x, .reaction = plan->cycle->inner->reaction,
                                       .omega = stage->smoother.omega[k])));
  if (exit.target.vector)
    PetscCall(DGShAddPass(plan, DGSH_CALL(leave, .x = stage->x, .exit = exit), DGSH_BOTH_COLOURS, DGSH_NO_HALO, DGSh_Smooth,
                          plan->level->eventsmoothsolve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(DGShPlan *plan, DGShNodes nodes)
{
  const DGShStage *stage = plan->stage;

  PetscFunctionBegin;
  PetscCall(DGShAddEntry(plan));
  for (int k = 1; k < stage->smoother.steps; k++) PetscCall(Smooth(plan, k, (DGShExit){0}));
  PetscCall(Refresh(plan));
  PetscCall(DGShAddPass(plan,
                        DGSH_CALL(to_nodes, .x = stage->x, .b = stage->b, .x_seams = plan->shadows, .y_seams = stage->seams, .nodes = nodes,
                                  .reaction = plan->cycle->inner->reaction),
                        DGSH_BOTH_COLOURS, DGSH_BOTH_COLOURS, DGSh_Residual, plan->level->eventresidual));
  PetscCall(DGShRunPlan(plan));
  PetscCall(
    DGShGridRunCasts(&stage->grid, plan->cycle->tables, stage->seams, DGSH_CALL(fold_nodes, .seams = stage->seams, .nodes = nodes)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ascend(DGShPlan *plan, DGShNodes nodes)
{
  const int steps = plan->stage->smoother.steps;

  PetscFunctionBegin;
  PetscCall(DGShAddPass(plan, DGSH_CALL(from_nodes, .nodes = nodes, .x = plan->stage->x), DGSH_BOTH_COLOURS, DGSH_NO_HALO, DGSh_Prolong,
                        plan->level->eventinterprestrict));
  for (int k = 0; k < steps; k++) PetscCall(Smooth(plan, k, k == steps - 1 ? plan->cycle->exit : (DGShExit){0}));
  PetscCall(DGShRunPlan(plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRunAlgebraicCycle(const DGShCycle *cycle)
{
  const DGShCoarse *coarse = &cycle->inner->coarse;
  const DGShEngine *engine = &cycle->inner->stage[1].grid.engine;
  DGShPlan          plan;
  DGShNodes         nodes = {NULL, coarse->weak};

  PetscFunctionBegin;
  DGShBeginPlan(cycle, 1, &plan);
  PetscCall(DGShEngineGetArray(engine, coarse->nodes, DGSH_WRITE, &nodes.values));
  PetscCall(Descend(&plan, nodes));
  PetscCall(DGShEngineRestoreArray(engine, coarse->nodes, DGSH_WRITE, &nodes.values));
  PetscCall(MatMultTranspose(coarse->spread, coarse->nodes, coarse->b));
  PetscCall(DGShSolveCoarseProblem(cycle->pc));
  PetscCall(MatMult(coarse->spread, coarse->x, coarse->nodes));
  PetscCall(DGShEngineGetArray(engine, coarse->nodes, DGSH_READ, &nodes.values));
  PetscCall(Ascend(&plan, nodes));
  PetscCall(DGShEngineRestoreArray(engine, coarse->nodes, DGSH_READ, &nodes.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
