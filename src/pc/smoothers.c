/* PCMG's levels: their number, and the KSPs through which users set the smoothers */
#include "pc/pcimpl.h"

typedef struct {
  PetscInt  steps;
  PetscReal lowest, highest;
} Smoother;

/* The largest eigenvalue of D^-1 A is just below 2. Higher degrees have more of their spectrum near 0. */
static const Smoother paper = {3, 0.2, 2}, fast[2] = {{5, 0.1, 2}, {7, 0.06, 2}};

PetscErrorCode DGShDefaultSmoothers(PC pc)
{
  PC_DGShMG      *inner  = DGShInner(pc);
  const Smoother *chosen = inner->preset == DGSHADOW_PRESET_PAPER ? &paper : &fast[inner->degree > 3];

  PetscFunctionBegin;
  for (int s = 1; s < ((PC_MG *)pc->data)->nlevels; s++) {
    KSP smoother = DGShLevelOf(pc, s)->smoothd;
    PC  blocks;

    PetscCall(KSPSetType(smoother, KSPCHEBYSHEV));
    PetscCall(KSPChebyshevSetEigenvalues(smoother, chosen->highest, chosen->lowest));
    PetscCall(KSPSetTolerances(smoother, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT, chosen->steps));
    PetscCall(KSPGetPC(smoother, &blocks));
    PetscCall(PCSetType(blocks, PCSHELL));
    PetscCall(PCShellSetName(blocks, "block-Jacobi by fast diagonalisation"));
  }
  inner->configured = PETSC_FALSE;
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
  PetscCall(DGShInner(pc)->parent_set_levels(pc, levels, NULL));
  DGShInstallOperations(pc);
  PetscCall(ReplaceCoarseSolver(pc));
  PetscCall(DGShDefaultSmoothers(pc));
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

/* On a GPU a tiny level costs its launches, so one product with a dense inverse replaces as many as it can */
static int DefaultCoarsest(PC pc, DM dm)
{
  const DM_DGShadow *dg    = dm->data;
  int                level = 0;

  if (!DGShIsDeviceType(dm->vectype) || DGShInner(pc)->preset == DGSHADOW_PRESET_PAPER) return 0;
  while (level < dg->mesh->cells.coarsest && ldexp((double)dg->mesh->trees.count * dg->size, dg->dim * (level + 1)) <= 512) level++;
  return level;
}

PetscErrorCode DGShFitLevels(PC pc, DM dm)
{
  const DGShCells *cells  = &((DM_DGShadow *)dm->data)->mesh->cells;
  const PetscInt   levels = DGShInner(pc)->levels_given ? ((PC_MG *)pc->data)->nlevels : cells->finest + 1 - DefaultCoarsest(pc, dm),
                 least    = cells->finest - cells->coarsest + 1;

  PetscFunctionBegin;
  PetscCheck(levels >= least && levels <= cells->finest + 1, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "dgshmg cannot honour %" PetscInt_FMT
             " levels, since its coarsest must cover the domain; give -pc_mg_levels from %" PetscInt_FMT " to %d on this mesh, or drop it",
             levels, least, cells->finest + 1);
  DGShInner(pc)->degree = ((DM_DGShadow *)dm->data)->set.degree;
  PetscCall(SetLevels(pc, levels));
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
PetscErrorCode DGShConfigureLevels(PC pc)
{
  PC_DGShMG *inner = DGShInner(pc);
  char       prefix[32];

  PetscFunctionBegin;
  if (inner->configured) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShRefuseOptions(pc));
  for (int s = 0; s < ((PC_MG *)pc->data)->nlevels; s++) {
    KSP ksp = DGShLevelOf(pc, s)->smoothd;

    PetscCall(PetscSNPrintf(prefix, sizeof(prefix), s ? "mg_levels_%d_" : "mg_coarse_", s));
    PetscCall(KSPSetOptionsPrefix(ksp, ((PetscObject)pc)->prefix));
    PetscCall(KSPAppendOptionsPrefix(ksp, prefix));
    PetscCall(PetscObjectSetOptions((PetscObject)ksp, ((PetscObject)pc)->options));
    PetscCall(PetscObjectSetOptions((PetscObject)ksp->pc, ((PetscObject)pc)->options));
    PetscCall(KSPSetFromOptions(ksp));
    if (inner->log) PetscCall(RegisterEvents(pc, s));
  }
  inner->configured = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inverse roots of the Chebyshev polynomial in Leja's order, which keeps the iterates between the steps small */
void DGShChebyshevWeights(int steps, double lowest, double highest, DGShChebyshev *chebyshev)
{
  double root[DGSH_MAX_STEPS], distance[DGSH_MAX_STEPS];

  chebyshev->steps = steps;
  for (int j = 0; j < steps; j++)
    distance[j] = root[j] = (highest + lowest) / 2 - (highest - lowest) / 2 * cos((2 * j + 1) * PETSC_PI / (2 * steps));
  for (int k = 0; k < steps; k++) {
    int best = 0;

    for (int j = 1; j < steps; j++) best = distance[j] > distance[best] ? j : best;
    chebyshev->omega[k] = 1 / root[best];
    for (int j = 0; j < steps; j++) distance[j] *= fabs(root[j] - root[best]);
  }
}

/* Before each cycle, since an application may change a smoother at any time */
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
    const PC_MG_Levels *level = DGShLevelOf(pc, s);
    KSP                 ksp   = level->smoothd;
    PetscBool           chebyshev, blocks;

    PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCHEBYSHEV, &chebyshev));
    PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp->pc, &blocks, PCSHELL, PCPBJACOBI, ""));
    PetscCheck(chebyshev && blocks && level->smoothu == ksp && level->cycles == PC_MG_CYCLE_V && !level->interpolate && !level->restrct,
               DGShComm(pc), PETSC_ERR_SUP,
               "dgshmg runs V-cycles with its own transfers and one Chebyshev block-Jacobi smoother per level; change only its steps and "
               "interval on level %d, or use -pc_type mg",
               s);
    const PetscReal *interval = DGShChebyshevInterval(ksp);

    PetscCheck(ksp->max_it >= 1 && ksp->max_it <= DGSH_MAX_STEPS, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
               "Level %d has %" PetscInt_FMT " smoothing steps; set -mg_levels_ksp_max_it from 1 to %d", s, ksp->max_it, DGSH_MAX_STEPS);
    PetscCheck(interval[0] > 0 && interval[1] > interval[0] && isfinite(interval[1]), DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
               "Level %d has the Chebyshev interval [%g, %g], and dgshmg estimates none; give -mg_levels_ksp_chebyshev_eigenvalues two "
               "rising positive numbers, such as 0.2,2",
               s, interval[0], interval[1]);
    (inner->stage[s].grid.patches ? DGShCyclicWeights : DGShChebyshevWeights)((int)ksp->max_it, interval[0], interval[1],
                                                                              &inner->stage[s].smoother);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
