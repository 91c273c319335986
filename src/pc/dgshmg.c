/* The life of the PC, and its settings */
#include "pc/pcimpl.h"

PetscErrorCode DGShGetInner(PC pc, PC_DGShMG **inner)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscCheck(pc, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The PC is NULL; get it with KSPGetPC()");
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCDGSHMG, &ours));
  PetscCheck(ours, DGShComm(pc), PETSC_ERR_ARG_WRONG, "This PC is not of type dgshmg; call PCSetType(pc, PCDGSHMG) first");
  *inner = DGShInner(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next solve or application sets the PC up again */
static PetscErrorCode Unsettle(PC pc)
{
  PetscFunctionBegin;
  PetscCall(DGShDestroyStages(pc));
  pc->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGSetPreset(PC pc, DGShadowPreset preset)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCheck((unsigned)preset <= DGSHADOW_PRESET_PAPER, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Preset %d is unknown; choose fast or paper", (int)preset);
  if (preset == inner->preset) PetscFunctionReturn(PETSC_SUCCESS);
  inner->preset = preset;
  PetscCall(Unsettle(pc));
  PetscCall(DGShDefaultSmoothers(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGSetPrecision(PC pc, DGShadowPrecision precision)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCheck((unsigned)precision <= DGSHADOW_PRECISION_DOUBLE, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Precision %d is unknown; choose auto, single or double", (int)precision);
  if (precision != inner->precision) PetscCall(Unsettle(pc));
  inner->precision = precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGSetPatches(PC pc, PetscBool use)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  if (use != inner->patches) PetscCall(Unsettle(pc));
  inner->patches = use;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGSetChunk(PC pc, PetscInt kilobytes)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCheck(kilobytes >= PETSC_DECIDE, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "A chunk cannot hold %" PetscInt_FMT " KB; give -pc_dgshmg_chunk a size, 0 for no chunks, or -1 for the default", kilobytes);
  if (kilobytes != inner->chunk) PetscCall(Unsettle(pc));
  inner->chunk = kilobytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define GETTER(Name, type, field) \
  PetscErrorCode PCDGShMGGet##Name(PC pc, type value[]) \
  { \
    PC_DGShMG *inner; \
    PetscFunctionBegin; \
    PetscCall(DGShGetInner(pc, &inner)); \
    if (value) *value = inner->field; \
    PetscFunctionReturn(PETSC_SUCCESS); \
  }

#define SWITCH(Name, field) \
  GETTER(Name, PetscBool, field) \
  PetscErrorCode PCDGShMGSet##Name(PC pc, PetscBool value) \
  { \
    PC_DGShMG *inner; \
    PetscFunctionBegin; \
    PetscCall(DGShGetInner(pc, &inner)); \
    inner->field = value; \
    PetscFunctionReturn(PETSC_SUCCESS); \
  }

GETTER(Preset, DGShadowPreset, preset)
GETTER(Precision, DGShadowPrecision, precision)
GETTER(Patches, PetscBool, patches)
GETTER(Chunk, PetscInt, chunk)
SWITCH(FullMultigrid, full)
SWITCH(Monitor, monitor)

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
  inner->patches                = PETSC_TRUE;
  inner->parent                 = *pc->ops;
  PetscCall(PetscObjectQueryFunction((PetscObject)pc, "PCMGSetLevels_C", &inner->parent_set_levels));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCMGSetLevels_C", PCMGSetLevels_DGShMG));
  DGShInstallOperations(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCMG's other ways to apply itself would run its own cycle, and PCMGSetType() brings some back */
void DGShInstallOperations(PC pc)
{
  *pc->ops = (struct _PCOps){.setfromoptions = PCSetFromOptions_DGShMG,
                             .setup          = PCSetUp_DGShMG,
                             .apply          = PCApply_DGShMG,
                             .applytranspose = PCApply_DGShMG,
                             .presolve       = PCPreSolve_DGShMG,
                             .postsolve      = PCPostSolve_DGShMG,
                             .view           = DGShInner(pc)->parent.view,
                             .reset          = PCReset_DGShMG,
                             .destroy        = PCDestroy_DGShMG};
}
