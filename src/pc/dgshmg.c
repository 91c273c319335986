/* The life cycle of the PC. */
#include "pc/pc.h"

static PetscErrorCode PCReset_DGShMG(PC pc)
{
  PetscFunctionBegin;
  PetscCall(DGShDestroyStages(pc));
  PetscCall(DGShInner(pc)->parent.reset(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_DGShMG(PC pc)
{
  PetscErrorCode (*const parent_destroy)(PC) = DGShInner(pc)->parent.destroy;

  PetscFunctionBegin;
  PetscCall(DGShDestroyStages(pc));
  PetscCall(PetscFree(((PC_MG *)pc->data)->innerctx));
  PetscCall(parent_destroy(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCCreate_DGShMG(PC pc)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PetscObjectChangeTypeName((PetscObject)pc, PCDGSHMG));
  PetscCall(PetscNew(&inner));
  ((PC_MG *)pc->data)->innerctx = inner;
  ((PC_MG *)pc->data)->view     = DGShViewStages;
  inner->chunk                  = PETSC_DECIDE;
  inner->cycles                 = PC_MG_CYCLE_V;
  inner->patches                = PETSC_TRUE;
  inner->graphs                 = PETSC_TRUE;
  inner->halo_width             = PETSC_DECIDE;
  inner->parent                 = *pc->ops;
  PetscCall(PetscObjectQueryFunction((PetscObject)pc, "PCMGSetLevels_C", &inner->parent_set_levels));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCMGSetLevels_C", PCMGSetLevels_DGShMG));
  inner->own = (struct _PCOps){.setfromoptions = PCSetFromOptions_DGShMG,
                               .setup          = PCSetUp_DGShMG,
                               .apply          = PCApply_DGShMG,
                               .applytranspose = PCApply_DGShMG,
                               .presolve       = PCPreSolve_DGShMG,
                               .postsolve      = PCPostSolve_DGShMG,
                               .view           = inner->parent.view,
                               .reset          = PCReset_DGShMG,
                               .destroy        = PCDestroy_DGShMG};
  DGShInstallOperations(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}
