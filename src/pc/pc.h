/* The PC type: its life cycle, settings, choice of coarsening, and its dealings with the KSP around it. Calls are collective. */
#pragma once

#include "pc/algebraic/algebraic.h"
#include "pc/geometric/geometric.h"

PetscErrorCode PCCreate_DGShMG(PC pc);
PetscErrorCode PCSetUp_DGShMG(PC pc);
PetscErrorCode PCApply_DGShMG(PC pc, Vec r, Vec z);
PetscErrorCode PCPreSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCSetFromOptions_DGShMG(PC pc, DGShOptionItems PetscOptionsObject);
PetscErrorCode PCMGSetLevels_DGShMG(PC pc, PetscInt levels, MPI_Comm *comms);
PetscErrorCode DGShViewStages(PC pc, PetscViewer viewer);

extern const char *const DGShPresets[];

/* What -pc_dgshmg_halo_width sets. */
PetscErrorCode DGShSetHaloWidth(PC pc, PetscInt width);

/* ---- choice.c ---- */

/* Fills the verdict for the present problem of this DM. */
PetscErrorCode DGShChooseCoarsening(PC pc, DM dm);

/* ---- refusals.c ---- */

/* Fails if the options ask for something of PCMG that this PC cannot do. */
PetscErrorCode DGShRefuseOptions(PC pc);

/* Whether some option names a level by its number. */
PetscErrorCode DGShHasLevelOptions(PC pc, PetscBool *numbered);

/* ---- levels.c: PCMG's levels, through which applications set the smoothers ---- */

/* Gives the PC the levels, and the default smoothers, that suit the problem. */
PetscErrorCode DGShFitLevels(PC pc, DM dm);

/* Puts all smoothers back to the defaults of the preset. */
PetscErrorCode DGShResetSmoothers(PC pc);

/* Lets the levels from `first` to `last` read their options. */
PetscErrorCode DGShConfigureLevels(PC pc, int first, int last);

/* Gives the stages the weights that their KSPs ask for. An application may change those at any time. */
PetscErrorCode DGShReadSmoothers(PC pc);

/* ---- setup.c, full.c ---- */

/* Sets the PC up if it is not, in a precision that suits a solver which does or does not need a linear cycle. */
PetscErrorCode DGShDemandLinearity(PC pc, PetscBool linear);

/* x = the solution on the next coarser mesh, or zero if there is none. */
PetscErrorCode DGShFullMultigrid(PC pc, Vec b, Vec x);

/* ---- apply.c, krylov.c: for dgshcg ---- */

/* Whether the cycle alone is the preconditioner, so that DGShApplyToSplit() can stand for PCApply(). */
PetscErrorCode DGShIsPlainCycle(PC pc, PetscBool *plain);

/* On split vectors, whatever the DM's form: r -= alpha z, then z = B r and *pairing = r . z. r has nothing on its shadows, and is about
   as large as the load b or smaller. */
PetscErrorCode DGShApplyToSplit(PC pc, Vec b, double alpha, Vec r, Vec z, double *pairing);

/* The tolerances are relative to b. A guess x that is far worse than zero, as after the source is switched off, would count as
   divergence at once, and its rounding errors would outweigh the solution. This takes x . A x and x . b. */
static inline PetscBool DGShIsBadGuess(double energy, double work)
{
  return fabs(energy) > 1e3 * fabs(work);
}
