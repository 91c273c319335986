/* The PC's options, and the refusal of PCMG's options that it cannot honour */
#include "pc/pcimpl.h"
#include <ctype.h>

const char *const        DGShPresets[] = {"fast", "paper", NULL};
static const char *const precisions[]  = {"auto", "single", "double", NULL};

/* An option, after its group, and the one value that it may have; NULL allows any */
typedef struct {
  const char *group, *name, *value;
} Honoured;

static const Honoured honoured[] = {
  {"pc_mg_", "levels", NULL},
  {"pc_mg_", "log", NULL},
  {"pc_mg_", "type", "multiplicative"},
  {"pc_mg_", "cycle_type", "v"},
  {"pc_mg_", "galerkin", "none"},
  {"pc_mg_", "multiplicative_cycles", "1"},
  {"mg_levels_", "ksp_type", KSPCHEBYSHEV},
  {"mg_levels_", "ksp_max_it", NULL},
  {"mg_levels_", "ksp_chebyshev_eigenvalues", NULL},
  {"mg_levels_", "ksp_chebyshev_kind", "first"},
  {"mg_levels_", "ksp_norm_type", "none"},
  {"mg_levels_", "pc_type", PCPBJACOBI},
  {"mg_fine_", "", ""},
};

static PetscErrorCode Judge(PC pc, const char option[])
{
  const char *prefix = ((PetscObject)pc)->prefix ? ((PetscObject)pc)->prefix : "", *rest = option + 1 + strlen(prefix);
  PetscBool   concerned = PETSC_FALSE, allowed = PETSC_FALSE;
  char        value[64] = "";

  PetscFunctionBegin;
  if (option[0] != '-' || strncmp(option + 1, prefix, strlen(prefix)) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (const Honoured *h = honoured; h < honoured + PETSC_STATIC_ARRAY_LENGTH(honoured) && !allowed; h++) {
    if (strncmp(rest, h->group, strlen(h->group)) != 0) continue;
    const char *name = rest + strlen(h->group);
    char       *end;

    concerned = PETSC_TRUE;
    if (isdigit((unsigned char)*name)) {
      const long level = strtol(name, &end, 10);

      PetscCheck(level > 0 && level < ((PC_MG *)pc->data)->nlevels, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
                 "dgshmg cannot honour %s: it smooths on levels 1 to %" PetscInt_FMT "; name one of those, or use -mg_coarse_ for level 0",
                 option, ((PC_MG *)pc->data)->nlevels - 1);
      name = end + (*end == '_');
    }
    if (strcmp(name, h->name) != 0) continue;
    if (h->value) PetscCall(PetscOptionsGetString(((PetscObject)pc)->options, NULL, option, value, sizeof(value), NULL));
    PetscCall(PetscStrcasecmp(h->value ? h->value : "", value, &allowed));
  }
  PetscCheck(!concerned || allowed, DGShComm(pc), PETSC_ERR_SUP,
             "dgshmg cannot honour %s %s: it runs V-cycles with Chebyshev block-Jacobi. Tune them with -mg_levels_ksp_max_it and "
             "-mg_levels_ksp_chebyshev_eigenvalues, or use -pc_type mg with -dm_dgshadow_form assembled",
             option, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRefuseOptions(PC pc)
{
  PetscErrorCode ierr = PETSC_SUCCESS;
  char          *all;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(((PetscObject)pc)->options, &all));
  for (char *word = all, *space; word && !ierr; word = space ? space + 1 : NULL) {
    space = strchr(word, ' ');
    if (space) *space = 0;
    ierr = Judge(pc, word);
  }
  PetscCall(PetscFree(all));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(PC pc, DGShOptionItems PetscOptionsObject)
{
  PC_DGShMG        *inner     = DGShInner(pc);
  DGShadowPreset    preset    = inner->preset;
  DGShadowPrecision precision = inner->precision;
  DGShMatrixRecord *record    = NULL;
  PetscInt          levels = PetscMax(((PC_MG *)pc->data)->nlevels, 0), chunk = inner->chunk;
  PetscBool         given, patches                                            = inner->patches;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "PC dgshmg options");
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_dgshmg_preset", "fast, or paper for the paper's algorithm", "PCDGShMGSetPreset",
                              DGShPresets, (int *)&preset, NULL));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-pc_dgshmg_precision", "Level vectors: auto, single or double", "PCDGShMGSetPrecision",
                              precisions, (int *)&precision, NULL));
  PetscCall(
    PetscOptionsBool("-pc_dgshmg_patches", "Let the fast preset smooth on whole families", "PCDGShMGSetPatches", patches, &patches, NULL));
  PetscCall(PetscOptionsInt("-pc_dgshmg_chunk", "KB of a level that take several passes while in cache; 0 for none", "PCDGShMGSetChunk",
                            chunk, &chunk, NULL));
  PetscCall(PetscOptionsBool("-pc_dgshmg_full", "Start from full multigrid", "PCDGShMGSetFullMultigrid", inner->full, &inner->full, NULL));
  PetscCall(PetscOptionsBool("-pc_dgshmg_monitor", "Print the assembled residual norm at each iteration", "PCDGShMGSetMonitor",
                             inner->monitor, &inner->monitor, NULL));
  PetscCall(PetscOptionsBool("-pc_mg_log", "Log the time of each level", "PCMG", inner->log, &inner->log, NULL));
  PetscCall(PetscOptionsInt("-pc_mg_levels", "Levels, counted from the finest; by default all", "PCMGSetLevels", levels, &levels, &given));
  PetscCall(PCDGShMGSetPreset(pc, preset));
  PetscCall(PCDGShMGSetPrecision(pc, precision));
  PetscCall(PCDGShMGSetPatches(pc, patches));
  PetscCall(PCDGShMGSetChunk(pc, chunk));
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
