/* The setters and getters of the PC. */
#include "pc/pc.h"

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
  PetscCall(DGShResetSmoothers(pc));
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

PetscErrorCode PCDGShMGSetCoarsening(PC pc, DGShadowCoarsening coarsening)
{
  PC_DGShMG *inner;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCheck((unsigned)coarsening <= DGSHADOW_COARSENING_ALGEBRAIC, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Coarsening %d is unknown; choose auto, geometric or algebraic", (int)coarsening);
  if (coarsening != inner->coarsening) PetscCall(Unsettle(pc));
  inner->coarsening = coarsening;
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

PetscErrorCode DGShSetHaloWidth(PC pc, PetscInt width)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  PetscCheck(width == PETSC_DECIDE || (width >= 1 && width <= DGSH_MAX_RINGS), DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "A halo cannot be %" PetscInt_FMT " families wide; give -pc_dgshmg_halo_width 1 to %d, or -1 for the default", width,
             DGSH_MAX_RINGS);
  if (width != inner->halo_width) PetscCall(Unsettle(pc));
  inner->halo_width = width;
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
GETTER(Coarsening, DGShadowCoarsening, coarsening)
GETTER(Patches, PetscBool, patches)
GETTER(Chunk, PetscInt, chunk)
SWITCH(FullMultigrid, full)
SWITCH(Monitor, monitor)
