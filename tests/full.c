/* Full multigrid and a few CG steps reach the discretisation error, with boundary data too */
#include "support.h"

static PetscErrorCode Shifted(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  double harmonic;

  PetscCall(Sine(dim, time, x, nc, u, context));
  PetscCall(Ramp(dim, time, x, nc, &harmonic, context));
  u[0] += harmonic;
  return 0;
}

PetscErrorCode Test(void)
{
  const char *const cases[] = {
    "-dm_refine 4 -dm_dgshadow_form split", "-dm_refine 3 -rounds 2", "-dm_dgshadow_dim 2 -dm_refine 6 -rounds 1 -dm_dgshadow_form split",
    "-dm_dgshadow_dim 2 -dm_refine 7 -dm_dgshadow_degree 1", "-dm_dgshadow_dim 2 -dm_refine 4 -dm_dgshadow_degree 5"};

  PetscFunctionBeginUser;
  for (int i = 0; i < COUNT(cases); i++) {
    Problem problem;
    double  converged, error[2];

    PetscCall(Options("%s -ksp_rtol 1e-14", cases[i]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(DMDGShadowSetBoundaryData(problem.dm, PETSC_DETERMINE, Ramp, NULL));
    PetscCall(Solve(&problem, SineSource, NULL));
    PetscCall(L2Error(problem.dm, Shifted, NULL, problem.u, &converged));
    PetscCall(KSPSetTolerances(problem.ksp, 0, PETSC_DEFAULT, PETSC_DEFAULT, 2));
    for (int full = 0; full < 2; full++) {
      PetscCall(PCDGShMGSetFullMultigrid(problem.pc, full));
      PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
      PetscCall(L2Error(problem.dm, Shifted, NULL, problem.u, &error[full]));
    }
    ExpectAtMost(error[1], 1.5 * converged);
    ExpectAtMost(10 * converged, error[0]);
    PetscCall(KSPSetType(problem.ksp, KSPRICHARDSON));
    PetscCall(KSPSetNormType(problem.ksp, KSP_NORM_NONE));
    PetscCall(KSPSetTolerances(problem.ksp, 0, PETSC_DEFAULT, PETSC_DEFAULT, 1));
    PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
    PetscCall(L2Error(problem.dm, Shifted, NULL, problem.u, &error[1]));
    PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "report: one cycle leaves %.2f times the converged error: %s\n", error[1] / converged, cases[i]));
    ExpectAtMost(error[1], 2 * converged);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
