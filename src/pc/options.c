/* The PC's options. */
#include "pc/pc.h"

const char *const        DGShPresets[] = {"fast", "paper", NULL};
static const char *const precisions[]  = {"auto", "single", "double", NULL};
static const char *const coarsenings[] = {"auto", "geometric", "algebraic", NULL};
static const char *const cycles[]      = {"v", "w", NULL};

static PetscErrorCode ReadOptions(PC pc, DGShOptionItems PetscOptionsObject)
{
  PC_DGShMG         *inner      = DGShInner(pc);
  DGShadowPreset     preset     = inner->preset;
  DGShadowPrecision  precision  = inner->precision;
  DGShadowCoarsening coarsening = inner->coarsening;
  int                cycle      = inner->cycles == PC_MG_CYCLE_W;
  DGShMatrixRecord  *record     = NULL;
  PetscInt           levels = PetscMax(((PC_MG *)pc->data)->nlevels, 0), chunk = inner->chunk, width = inner->halo_width;
  PetscBool          given, cycle_given, patches                                                     = inner->patches;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "PC dgshmg options");
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_dgshmg_preset", "fast, or paper for the paper's algorithm", "PCDGShMGSetPreset",
                              DGShPresets, (int *)&preset, NULL));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_dgshmg_precision", "Level vectors: auto, single or double", "PCDGShMGSetPrecision",
                              precisions, (int *)&precision, NULL));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_dgshmg_coarsening", "auto, geometric or algebraic", "PCDGShMGSetCoarsening",
                              coarsenings, (int *)&coarsening, NULL));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_mg_cycle_type", "v or w", "PCMGSetCycleType", cycles, &cycle, &cycle_given));
  PetscCall(
    PetscOptionsBool("-pc_dgshmg_patches", "Let the fast preset smooth on whole families", "PCDGShMGSetPatches", patches, &patches, NULL));
  PetscCall(PetscOptionsInt("-pc_dgshmg_chunk", "KB of a level that take several passes while in cache; 0 for none", "PCDGShMGSetChunk",
                            chunk, &chunk, NULL));
  PetscCall(
    PetscOptionsInt("-pc_dgshmg_halo_width", "Smoothing steps on patches that one exchange lasts for", "PCDGSHMG", width, &width, NULL));
  PetscCall(PetscOptionsBool("-pc_dgshmg_full", "Start from full multigrid", "PCDGShMGSetFullMultigrid", inner->full, &inner->full, NULL));
  PetscCall(PetscOptionsBool("-pc_dgshmg_monitor", "Print the assembled residual norm at each iteration", "PCDGShMGSetMonitor",
                             inner->monitor, &inner->monitor, NULL));
  PetscCall(
    PetscOptionsBool("-pc_dgshmg_graphs", "On a GPU, replay the cycle as CUDA graphs", "PCDGSHMG", inner->graphs, &inner->graphs, NULL));
  PetscCall(PetscOptionsBool("-pc_mg_log", "Log the time of each level", "PCMG", inner->log, &inner->log, NULL));
  PetscCall(PetscOptionsInt("-pc_mg_levels", "Levels, counted from the finest; by default all", "PCMGSetLevels", levels, &levels, &given));
  PetscCall(PCDGShMGSetPreset(pc, preset));
  PetscCall(PCDGShMGSetPrecision(pc, precision));
  PetscCall(PCDGShMGSetCoarsening(pc, coarsening));
  if (cycle_given) inner->cycles = cycle ? PC_MG_CYCLE_W : PC_MG_CYCLE_V;
  if (cycle_given && ((PC_MG *)pc->data)->nlevels > 0) PetscCall(PCMGSetCycleType(pc, (PCMGCycleType)inner->cycles));
  PetscCall(PCDGShMGSetPatches(pc, patches));
  PetscCall(PCDGShMGSetChunk(pc, chunk));
  PetscCall(DGShSetHaloWidth(pc, width));
  if (given) PetscCall(PCMGSetLevels(pc, levels, NULL));
  inner->configured = PETSC_FALSE;
  if (pc->pmat) PetscCall(DGShAttached((PetscObject)pc->pmat, "DGShadow record", &record));
  if (record) PetscCall(DGShFitLevels(pc, record->dm));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetFromOptions_DGShMG(PC pc, DGShOptionItems PetscOptionsObject)
{
  return DGShCloseOnError(ReadOptions(pc, PetscOptionsObject), PetscOptionsObject);
}
