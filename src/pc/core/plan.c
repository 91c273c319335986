#include "pc/core/plan.h"

void DGShBeginPlan(const DGShCycle *cycle, int s, DGShPlan *plan)
{
  plan->cycle   = cycle;
  plan->stage   = &cycle->inner->stage[s];
  plan->level   = DGShLevelOf(cycle->pc, s);
  plan->shadows = NULL;
  plan->count   = 0;
  plan->rings   = -1;
}

PetscErrorCode DGShRunPlan(DGShPlan *plan)
{
  PetscFunctionBegin;
  PetscCall(DGShRunPasses(&plan->stage->grid, &plan->stage->wave, plan->cycle->tables, plan->count, plan->pass));
  plan->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step runs on all the copies whose neighbours are good, and a pass over both colours on the rank's own families alone. */
static PetscErrorCode RunWide(DGShPlan *plan, DGShPass pass)
{
  const DGShWide *wide = &plan->stage->wide;
  DGShList        list = *pass.list;

  PetscFunctionBegin;
  PetscCall(DGShRunPlan(plan));
  if (plan->rings <= 0) {
    PetscCall(DGShWideExchange(wide, plan->cycle->tables, plan->rings < 0));
    plan->rings = wide->width;
  }
  plan->rings--;
  if (pass.colour != DGSH_BOTH_COLOURS) list = (DGShList){wide->colour[pass.colour].item, wide->within[pass.colour][plan->rings], 0};
  pass.list = &list;
  pass.halo = DGSH_NO_HALO;
  PetscCall(DGShRunPasses(&wide->grid, NULL, plan->cycle->tables, 1, &pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAddPass(DGShPlan *plan, DGShCall call, int colour, int halo, PetscLogEvent event, PetscLogEvent level_event)
{
  const DGShStage *stage = plan->stage;
  const DGShPass   pass  = {
       call, colour == DGSH_BOTH_COLOURS ? &stage->grid.all : &stage->colour[colour], colour, halo, stage->x, {level_event, event}};

  if (stage->wide.width && halo != DGSH_NO_HALO) return RunWide(plan, pass);
  PetscFunctionBegin;
  if (plan->count && plan->count + (plan->pass[0].halo != DGSH_NO_HALO) == (int)PETSC_STATIC_ARRAY_LENGTH(plan->pass))
    PetscCall(DGShRunPlan(plan));
  plan->pass[plan->count++] = pass;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAddEntry(DGShPlan *plan)
{
  const DGShStage *stage = plan->stage;
  const PC_DGShMG *inner = plan->cycle->inner;
  DGShCall call = DGSH_CALL(enter, .residual = plan->cycle->exit.residual, .b = stage->b, .x = stage->x, .reaction = inner->reaction,
                            .omega = stage->smoother.omega[0], .nested = !inner->algebraic, .descent = plan->cycle->descent);

  if (stage->grid.patches) call.kernel = DGSH_KERNEL_patch_enter;
  return DGShAddPass(plan, call, DGSH_BOTH_COLOURS, DGSH_NO_HALO, DGSh_Enter, plan->level->eventsmoothsolve);
}

PetscErrorCode DGShAddBlockStep(DGShPlan *plan, int k, void *y_seams, DGShExit exit)
{
  DGShStage *stage  = plan->stage;
  void      *former = stage->x;

  PetscFunctionBegin;
  PetscCall(DGShAddPass(plan,
                        DGSH_CALL(smooth, .x = stage->x, .b = stage->b, .x_seams = plan->shadows, .y = stage->y, .y_seams = y_seams,
                                  .reaction = plan->cycle->inner->reaction, .omega = stage->smoother.omega[k], .exit = exit),
                        DGSH_BOTH_COLOURS, DGSH_BOTH_COLOURS, DGSh_Smooth, plan->level->eventsmoothsolve));
  stage->x = stage->y;
  stage->y = former;
  PetscFunctionReturn(PETSC_SUCCESS);
}
