/* A problem that changes between solves is solved as if it had been built afresh, in as many iterations */
#include "support.h"

static PetscErrorCode Step(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = x[0] > 0.5 ? 300 : 1;
  return 0;
}

static PetscErrorCode ExpectFresh(Problem *problem, const char more[])
{
  double   energy;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(Solve(problem, Ramp, NULL));
  PetscCall(MoreOptions("%s", more));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, &iterations));
  ExpectRelative(problem->energy, energy, 1e-10);
  ExpectNear(problem->iterations, iterations, 0);
  PetscFunctionReturn(0);
}

static PetscErrorCode SetKappaVec(DM dm, double kappa)
{
  Vec cells;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowCreateCellVector(dm, &cells));
  PetscCall(VecSet(cells, kappa));
  PetscCall(DMDGShadowSetDiffusionVec(dm, cells));
  PetscCall(VecDestroy(&cells));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const      variants[] = {"-dm_dgshadow_form split", "-pc_dgshmg_preset paper", "-mat_type aij"};
  const DGShadowBoundary kinds[]    = {DGSHADOW_BC_ROBIN, DGSHADOW_BC_NEUMANN, DGSHADOW_BC_DIRICHLET, DGSHADOW_BC_NEUMANN};

  PetscFunctionBeginUser;
  for (int v = 0; v < COUNT(variants); v++) {
    Problem problem;

    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 2 -rounds 2 %s", variants[v]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(DMDGShadowSetDiffusion(problem.dm, Step, NULL));
    PetscCall(ExpectFresh(&problem, "-kappa 300"));
    PetscCall(DMDGShadowSetReaction(problem.dm, 1e4));
    PetscCall(ExpectFresh(&problem, "-dm_dgshadow_reaction 1e4"));
    PetscCall(SetKappaVec(problem.dm, 7));
    PetscCall(ExpectFresh(&problem, "-kappa 7 -kappa_from -1"));
    PetscCall(DMDGShadowSetBoundaryKinds(problem.dm, kinds));
    PetscCall(ExpectFresh(&problem, "-dm_dgshadow_bc robin,neumann,dirichlet,neumann"));
    PetscCall(DMDGShadowSetRobin(problem.dm, (double[]){50, 0, 0, 0}));
    PetscCall(ExpectFresh(&problem, "-dm_dgshadow_robin 50,0,0,0"));
    PetscCall(DMDGShadowSetDiffusion(problem.dm, NULL, NULL));
    PetscCall(ExpectFresh(&problem, "-kappa 1"));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
