/* The KSP type: the recurrence of CG, with its tests and reasons. */
#include "ksp/ksp.h"

static PetscErrorCode Start(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(ksp->vec_rhs, ksp->work[DGSH_R]));
  if (!ksp->guess_zero) PetscCall(VecCopy(ksp->vec_sol, ksp->work[DGSH_Z]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(KSP ksp, double alpha, double beta, double *energy)
{
  Vec p = ksp->work[DGSH_P], z = ksp->work[DGSH_Z];

  PetscFunctionBegin;
  if (alpha != 0) PetscCall(VecAXPY(ksp->vec_sol, alpha, p));
  if (!energy) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(beta != 0 ? VecAYPX(p, beta, z) : VecCopy(z, p));
  PetscCall(KSP_MatMult(ksp, ksp->pc->mat, p, z));
  PetscCall(VecDot(p, z, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(KSP ksp, double alpha, double *pairing)
{
  Vec r = ksp->work[DGSH_R], z = ksp->work[DGSH_Z];

  PetscFunctionBegin;
  if (alpha != 0) PetscCall(VecAXPY(r, -alpha, z));
  PetscCall(KSP_PCApply(ksp, r, z));
  PetscCall(VecDot(r, z, pairing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const DGShSteps plain = {Start, Advance, Descend};

/* The work vectors are made again if the kind of steps, or their DM, has changed. The KSP's data is that DM, or NULL. */
static PetscErrorCode ChooseSteps(KSP ksp, const DGShSteps **steps)
{
  DM dm;

  PetscFunctionBegin;
  PetscCall(PCSetUp(ksp->pc)); /* After a change of the matrix PETSc leaves this to PCApply(), which the fused steps do not call. */
  PetscCall(DGShCanFuse(ksp, &dm));
  *steps = dm ? &DGShFusedSteps : &plain;
  if (ksp->work && ksp->nwork == DGSH_WORK_VECTORS && *(DM *)ksp->data == dm) PetscFunctionReturn(PETSC_SUCCESS);
  *(DM *)ksp->data = dm;
  if (!dm) {
    PetscCall(KSPSetWorkVecs(ksp, DGSH_WORK_VECTORS));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecDestroyVecs(ksp->nwork, &ksp->work));
  ksp->nwork = 0;
  PetscCall(PetscCalloc1(DGSH_WORK_VECTORS, &ksp->work));
  for (; ksp->nwork < DGSH_WORK_VECTORS; ksp->nwork++) PetscCall(DGShCreateVector(dm, DGSHADOW_FORM_SPLIT, &ksp->work[ksp->nwork]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(KSP ksp, double pairing)
{
  double norm = ksp->normtype == KSP_NORM_NATURAL ? sqrt(fabs(pairing)) : 0;

  PetscFunctionBegin;
  KSPCheckDot(ksp, pairing);
  if (ksp->normtype == KSP_NORM_PRECONDITIONED || ksp->normtype == KSP_NORM_UNPRECONDITIONED)
    PetscCall(VecNorm(ksp->work[ksp->normtype == KSP_NORM_PRECONDITIONED ? DGSH_Z : DGSH_R], NORM_2, &norm));
  ksp->rnorm = norm;
  PetscCall(KSPLogResidualHistory(ksp, norm));
  PetscCall(KSPMonitor(ksp, ksp->its, norm));
  PetscCall(ksp->converged(ksp, ksp->its, norm, &ksp->reason, ksp->cnvP));
  if (!ksp->reason && pairing == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the multiple of A p that the first residual loses: 1 for a guess that is kept, else 0 */
static PetscErrorCode TakeGuess(KSP ksp, const DGShSteps *steps, double *alpha)
{
  double energy, work;

  PetscFunctionBegin;
  *alpha = 0;
  if (ksp->guess_zero) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(steps->advance(ksp, 0, 0, &energy));
  PetscCall(VecDot(ksp->vec_sol, ksp->vec_rhs, &work));
  if (DGShIsBadGuess(energy, work)) PetscCall(VecZeroEntries(ksp->vec_sol));
  else *alpha = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The update of x waits for the next pass over p, unless a monitor or the application's test may look at it */
static PetscErrorCode KSPSolve_DGShCG(KSP ksp)
{
  const PetscBool  watched = ksp->numbermonitors || (ksp->converged != KSPConvergedDefault && ksp->converged != KSPConvergedSkip);
  const DGShSteps *steps   = &plain;
  double           alpha, owed = 0, pairing = 0, former, energy = 0;

  PetscFunctionBegin;
  PetscCall(ChooseSteps(ksp, &steps));
  PetscCall(steps->start(ksp));
  PetscCall(TakeGuess(ksp, steps, &alpha));
  for (ksp->its = 0; !ksp->reason;) {
    const double before = energy;

    former = pairing;
    if (ksp->normtype != KSP_NORM_NONE || ksp->its < ksp->max_it) PetscCall(steps->descend(ksp, alpha, &pairing));
    PetscCall(Test(ksp, pairing));
    if (!ksp->reason && (pairing < 0) != (former < 0) && ksp->its) ksp->reason = KSP_DIVERGED_INDEFINITE_PC;
    if (ksp->reason) break;
    PetscCall(steps->advance(ksp, owed, ksp->its ? pairing / former : 0, &energy));
    owed = 0;
    KSPCheckDot(ksp, energy);
    if (energy == 0 || (ksp->its && (energy < 0) != (before < 0))) ksp->reason = KSP_DIVERGED_INDEFINITE_MAT;
    else alpha = owed = pairing / energy;
    ksp->its++;
    if (!watched || owed == 0) continue;
    PetscCall(steps->advance(ksp, owed, 0, NULL));
    owed = 0;
  }
  if (owed != 0) PetscCall(steps->advance(ksp, owed, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps are known only once the PC is set up, which comes after this */
static PetscErrorCode KSPSetUp_DGShCG(KSP ksp)
{
  (void)ksp;
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(KSP ksp)
{
  return PetscFree(ksp->data);
}

PetscErrorCode KSPCreate_DGShCG(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc(sizeof(DM), &ksp->data));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  ksp->ops->setup         = KSPSetUp_DGShCG;
  ksp->ops->solve         = KSPSolve_DGShCG;
  ksp->ops->destroy       = Destroy;
  ksp->ops->buildsolution = KSPBuildSolutionDefault;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  PetscFunctionReturn(PETSC_SUCCESS);
}
