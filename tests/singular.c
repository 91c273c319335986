/* Without a Dirichlet or Robin side the solution has mean zero; a reaction near or below zero gives the truth or a clear failure */
#include "support.h"

/* ctx[0] + ctx[1] cos(2 pi x) cos(2 pi y) */
static PetscErrorCode Wave(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const double *part = context;

  (void)dim, (void)time, (void)nc;
  u[0] = part[0] + part[1] * cos(2 * PETSC_PI * x[0]) * cos(2 * PETSC_PI * x[1]);
  return 0;
}

static PetscErrorCode ExpectWave(const Problem *problem, double mean, double reaction)
{
  double exact[2] = {reaction == 0 ? 0 : mean / reaction, 1 / (8 * PETSC_PI * PETSC_PI + reaction)}, error, integral;

  PetscFunctionBeginUser;
  PetscCall(L2Error(problem->dm, Wave, exact, problem->u, &error));
  PetscCall(DMDGShadowIntegrate(problem->dm, problem->u, &integral));
  ExpectAtMost(error, 2e-6);
  ExpectNear(integral, exact[0], reaction == 0 ? 1e-14 : 1e-8);
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckMeans(Problem *problem)
{
  double removed;

  PetscFunctionBeginUser;
  for (int mean = 0; mean < 4; mean += 3) {
    PetscCall(Solve(problem, Wave, (double[]){mean, 1}));
    PetscCall(ExpectWave(problem, mean, 0));
    PetscCall(DMDGShadowGetRemovedMean(problem->dm, &removed));
    ExpectNear(removed, mean, 1e-9);
    ExpectAtMost(problem->iterations, 15);
  }

  /* The solver itself removes the mean of a load that has one, and that of a guess */
  PetscCall(DMDGShadowSetRemoveMean(problem->dm, PETSC_FALSE));
  PetscCall(Project(problem->dm, Ramp, NULL, problem->u));
  PetscCall(KSPSetInitialGuessNonzero(problem->ksp, PETSC_TRUE));
  PetscCall(Solve(problem, Wave, (double[]){3, 1}));
  PetscCall(ExpectWave(problem, 3, 0));
  PetscCall(KSPSetInitialGuessNonzero(problem->ksp, PETSC_FALSE));
  PetscCall(DMDGShadowSetRemoveMean(problem->dm, PETSC_TRUE));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckReactions(Problem *problem)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowSetReaction(problem->dm, 1));
  PetscCall(Solve(problem, Wave, (double[]){3, 1}));
  PetscCall(ExpectWave(problem, 3, 1));
  PetscCall(DMDGShadowSetReaction(problem->dm, 1e-14));
  ExpectRefusal(KSPSolve(problem->ksp, problem->b, problem->u), "cannot be told from zero");
  PetscCall(DMDGShadowSetReaction(problem->dm, -1));
  PetscCall(KSPSolve(problem->ksp, problem->b, problem->u));
  PetscCall(KSPGetConvergedReason(problem->ksp, &reason));
  if (reason > 0) PetscCall(ExpectWave(problem, 3, -1));
  else Expect(reason == KSP_DIVERGED_INDEFINITE_MAT, "An indefinite problem ended with %s", KSPConvergedReasons[reason]);
  PetscCall(DMDGShadowSetReaction(problem->dm, 0));
  PetscCall(Solve(problem, Wave, (double[]){3, 1}));
  PetscCall(ExpectWave(problem, 3, 0));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const cases[] = {"-dm_dgshadow_dim 2 -dm_dgshadow_bc neumann,neumann,neumann,neumann",
                               "-dm_dgshadow_dim 2 -dm_dgshadow_bc periodic,periodic,periodic,periodic",
                               "-dm_dgshadow_bc periodic,periodic,neumann,neumann,periodic,periodic"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * COUNT(cases); k++) {
    Problem problem;

    PetscCall(
      Options("%s %s %s -dm_refine 3 -rounds 1 -centre 0.1,0.3,0.3 -radius 0.1", cases[k / 2], forms[k % 2], presets[k == 1 || k == 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(CheckMeans(&problem));
    PetscCall(CheckReactions(&problem));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
