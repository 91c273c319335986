/* PCMG's levels: their number, and the KSPs through which users set the smoothers */
#include "pc/pc.h"

/* The largest eigenvalue of D^-1 A is just below 2. Higher degrees have more of their spectrum near 0. */
static const DGShSmoothing paper = {3, 0.2, 2, 0}, fast[2] = {{5, 0.1, 2, 0}, {7, 0.06, 2, 0}};

/* On long cells the errors that no coarser space holds reach down to eigenvalues of about 1 / aspect^2 */
static DGShSmoothing ChooseSmoothing(const PC_DGShMG *inner, const DM_DGShadow *dg)
{
  DGShSmoothing chosen  = fast[dg->set.degree > 3];
  double        stretch = PetscMax(inner->verdict.aspect / 1.6, 1);

  if (inner->preset == DGSHADOW_PRESET_PAPER) return paper;

  stretch      = PetscMin(round(stretch * (double)chosen.steps), DGSH_MAX_STEPS) / (double)chosen.steps;
  chosen.steps = (PetscInt)round(stretch * (double)chosen.steps);
  chosen.lowest /= stretch * stretch;
  return chosen;
}

/* New defaults replace the old ones wherever the application has not changed those */
static PetscErrorCode SetDefaults(PC pc, DGShSmoothing chosen, PetscBool everywhere)
{
  PC_DGShMG          *inner = DGShInner(pc);
  const DGShSmoothing old   = inner->defaults;

  PetscFunctionBegin;
  if (!everywhere && chosen.steps == old.steps && chosen.lowest == old.lowest) PetscFunctionReturn(PETSC_SUCCESS);
  for (int s = 1; s < ((PC_MG *)pc->data)->nlevels; s++) {
    KSP       ksp = DGShLevelOf(pc, s)->smoothd;
    PetscBool chebyshev;

    PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCHEBYSHEV, &chebyshev));
    if (chebyshev && (everywhere || (DGShChebyshevInterval(ksp)[0] == old.lowest && DGShChebyshevInterval(ksp)[1] == old.highest)))
      PetscCall(KSPChebyshevSetEigenvalues(ksp, chosen.highest, chosen.lowest));
    if (everywhere || ksp->max_it == old.steps) PetscCall(KSPSetTolerances(ksp, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT, chosen.steps));
  }
  inner->defaults   = chosen;
  inner->configured = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShResetSmoothers(PC pc)
{
  PetscFunctionBegin;
  for (int s = 1; s < ((PC_MG *)pc->data)->nlevels; s++) {
    KSP smoother = DGShLevelOf(pc, s)->smoothd;
    PC  blocks;

    PetscCall(KSPSetType(smoother, KSPCHEBYSHEV));
    PetscCall(KSPGetPC(smoother, &blocks));
    PetscCall(PCSetType(blocks, PCSHELL));
    PetscCall(PCShellSetName(blocks, "block-Jacobi by fast diagonalisation"));
  }
  PetscCall(SetDefaults(pc, DGShInner(pc)->preset == DGSHADOW_PRESET_PAPER ? paper : fast[0], PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCMG makes a lone level a smoother; here level 0 is always the coarse solve */
static PetscErrorCode ReplaceCoarseSolver(PC pc)
{
  PC_MG_Levels *level = DGShLevelOf(pc, 0);
  PC            coarse;

  PetscFunctionBegin;
  PetscCall(KSPDestroy(&level->smoothd));
  PetscCall(KSPCreate(DGShComm(pc), &level->smoothd));
  level->smoothu = level->smoothd;
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)level->smoothd, (PetscObject)pc, level->levels));
  PetscCall(KSPSetType(level->smoothd, KSPPREONLY));
  PetscCall(KSPGetPC(level->smoothd, &coarse));
  PetscCall(PCSetType(coarse, PCSHELL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetLevels(PC pc, PetscInt levels)
{
  PetscFunctionBegin;
  if (levels == ((PC_MG *)pc->data)->nlevels) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShDestroyStages(pc));
  pc->setupcalled = PETSC_FALSE;
  if (((PC_MG *)pc->data)->nlevels > 0) DGShInner(pc)->cycles = DGShLevelOf(pc, 0)->cycles;
  PetscCall(DGShInner(pc)->parent_set_levels(pc, levels, NULL));
  PetscCall(PCMGSetCycleType(pc, (PCMGCycleType)DGShInner(pc)->cycles));
  DGShInstallOperations(pc);
  PetscCall(ReplaceCoarseSolver(pc));
  PetscCall(DGShResetSmoothers(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCMGSetLevels_DGShMG(PC pc, PetscInt levels, MPI_Comm *comms)
{
  PetscFunctionBegin;
  PetscCheck(!comms, DGShComm(pc), PETSC_ERR_SUP, "dgshmg places its levels itself; pass NULL for the communicators");
  PetscCheck(levels >= 1 && levels <= DGSH_KEY_BITS, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "No mesh has %" PetscInt_FMT " levels; drop -pc_mg_levels", levels);
  PetscCall(SetLevels(pc, levels));
  DGShInner(pc)->levels_given = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFitLevels(PC pc, DM dm)
{
  const PC_DGShMG *inner = DGShInner(pc);
  const DGShCells *cells = &((DM_DGShadow *)dm->data)->mesh->cells;

  PetscFunctionBegin;
  PetscCall(DGShChooseCoarsening(pc, dm));
  const int least       = inner->verdict.algebraic ? 2 : cells->finest - cells->coarsest + 1,
            most        = inner->verdict.algebraic ? 2 : cells->finest + 1 - inner->verdict.coarsest;
  const PetscInt levels = inner->levels_given ? ((PC_MG *)pc->data)->nlevels : most;
  PetscCheck(levels >= least && levels <= most, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "dgshmg cannot honour %" PetscInt_FMT " levels, since %s; give -pc_mg_levels from %d to %d on this mesh, or drop it", levels,
             inner->verdict.algebraic ? "its coarsening is algebraic" : "its coarsest must cover the domain", least, most);
  PetscCall(SetLevels(pc, levels));
  PetscCall(SetDefaults(pc, ChooseSmoothing(inner, dm->data), PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RegisterEvents(PC pc, int s)
{
  PC_MG_Levels *level = DGShLevelOf(pc, s);
  const struct {
    const char    *name;
    PetscLogEvent *event;
  } events[] = {{"MGSmooth", &level->eventsmoothsolve}, {"MGResid", &level->eventresidual}, {"MGInterp", &level->eventinterprestrict}};
  char name[64];

  PetscFunctionBegin;
  for (int e = 0; e < (s ? 3 : 1); e++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "%s Level %d", events[e].name, s));
    PetscCall(PetscLogEventRegister(name, PC_CLASSID, events[e].event));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The levels exist only once the mesh is known, so they read their options at set-up, as PCMG's do */
PetscErrorCode DGShConfigureLevels(PC pc, int first, int last)
{
  PC_DGShMG *inner = DGShInner(pc);
  char       prefix[32];

  PetscFunctionBegin;
  for (int s = first; s <= last; s++) {
    KSP ksp = DGShLevelOf(pc, s)->smoothd;

    PetscCall(PetscSNPrintf(prefix, sizeof(prefix), s ? "mg_levels_%d_" : "mg_coarse_", s));
    PetscCall(KSPSetOptionsPrefix(ksp, ((PetscObject)pc)->prefix));
    PetscCall(KSPAppendOptionsPrefix(ksp, prefix));
    PetscCall(PetscObjectSetOptions((PetscObject)ksp, ((PetscObject)pc)->options));
    PetscCall(PetscObjectSetOptions((PetscObject)ksp->pc, ((PetscObject)pc)->options));
    PetscCall(KSPSetFromOptions(ksp));
    if (inner->log) PetscCall(RegisterEvents(pc, s));
  }

  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The levels are in the eigenbasis of their cell blocks, where point Jacobi and block Jacobi are the same */
static PetscErrorCode ReadSmoother(PC pc, int s, DGShSmoothing *asked)
{
  const PC_MG_Levels *level = DGShLevelOf(pc, s);
  KSP                 ksp   = level->smoothd;
  PetscBool           chebyshev, richardson, blocks;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCHEBYSHEV, &chebyshev));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPRICHARDSON, &richardson));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp->pc, &blocks, PCSHELL, PCJACOBI, PCPBJACOBI, ""));
  PetscCheck((chebyshev || richardson) && blocks && level->smoothu == ksp && !level->interpolate && !level->restrct, DGShComm(pc),
             PETSC_ERR_SUP,
             "dgshmg has its own transfers, and on each level one smoother: Chebyshev or Richardson on its own blocks. Keep level %d to "
             "that, or use -pc_type mg",
             s);
  PetscCheck(ksp->max_it >= 1 && ksp->max_it <= DGSH_MAX_STEPS, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Level %d has %" PetscInt_FMT " smoothing steps; set -mg_levels_ksp_max_it from 1 to %d", s, ksp->max_it, DGSH_MAX_STEPS);
  if (richardson) {
    *asked = (DGShSmoothing){.steps = ksp->max_it, .scale = DGShRichardsonScale(ksp)};
    PetscCheck(asked->scale > 0 && asked->scale <= 1, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
               "With a scale of %g the smoother of level %d would diverge; give -mg_levels_ksp_richardson_scale above 0 and at most 1",
               asked->scale, s);
  } else {
    *asked = (DGShSmoothing){ksp->max_it, DGShChebyshevInterval(ksp)[0], DGShChebyshevInterval(ksp)[1], 0};
    PetscCheck(asked->lowest > 0 && asked->highest > asked->lowest && isfinite(asked->highest), DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
               "Level %d has the Chebyshev interval [%g, %g], and dgshmg estimates none; give -mg_levels_ksp_chebyshev_eigenvalues two "
               "rising positive numbers, such as 0.2,2",
               s, asked->lowest, asked->highest);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReadSmoothers(PC pc)
{
  const PC_MG *mg    = pc->data;
  PC_DGShMG   *inner = DGShInner(pc);

  PetscFunctionBegin;
  PetscCheck(mg->am == PC_MG_MULTIPLICATIVE && mg->cyclesperpcapply == 1 && mg->galerkin == PC_MG_GALERKIN_NONE, DGShComm(pc),
             PETSC_ERR_SUP,
             "dgshmg runs one multiplicative cycle on rediscretised levels; leave PCMG's type, cycles and Galerkin setting alone, or use "
             "-pc_type mg");
  for (int s = 1; s < inner->count; s++) {
    DGShSmoothing asked = {0};

    PetscCall(ReadSmoother(pc, s, &asked));
    DGShSetSmoother(&asked, inner->stage[s].grid.patches != NULL, &inner->stage[s].smoother);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
