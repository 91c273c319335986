/* Meshes that leave ranks empty, or put a hard face between them, give the one-rank answer through solve, adapt and output */
#include "support.h"

static const char *const cases[] = {
  "-dm_dgshadow_dim 2 -dm_refine 3",
  "",
  "-dm_dgshadow_dim 2 -dm_refine 1",
  "-dm_dgshadow_dim 2 -dm_dgshadow_trees 2,1 -rounds 1 -centre 0,0 -radius 0",
  "-dm_dgshadow_trees 3,1,1 -dm_dgshadow_upper 3,1,1 -rounds 1 -centre 1.5,0.5,0.5 -radius 0",
  "-dm_dgshadow_dim 2 -dm_dgshadow_bc periodic,periodic,dirichlet,dirichlet",
  "-dm_dgshadow_trees 2,1,1 -dm_dgshadow_bc periodic,periodic,dirichlet,neumann,periodic,periodic",
  "-dm_dgshadow_dim 2 -dm_dgshadow_trees 2,1 -dm_refine 2 -kappa 1e6",
  "-dm_dgshadow_dim 2 -dm_refine 2 -rounds 2 -centre 0.7,0.5 -radius 0.19 -kappa 1e6",
  "-dm_dgshadow_dim 2 -dm_refine 4 -rounds 3 -centre 0.1,0.1 -radius 0.2",
};

static PetscErrorCode MarkCorner(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  (void)upper, (void)context;
  *flag = lower[0] + lower[dim - 1] < 0.2 ? DM_ADAPT_REFINE : DM_ADAPT_COARSEN;
  return 0;
}

/* The energy and a point value, before and after adapting */
static PetscErrorCode Run(MPI_Comm comm, const char more[], double answer[4])
{
  const double point[3] = {0.31, 0.47, 0.62};
  Problem      problem;
  DM           dm;

  PetscFunctionBeginUser;
  PetscCall(MoreOptions("%s", more));
  PetscCall(CreateDM(comm, &dm));
  for (int step = 0; step < 2; step++) {
    PetscCall(CreateProblem(dm, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    answer[2 * step] = problem.energy;
    PetscCall(DMDGShadowEvaluate(dm, problem.u, 1, point, &answer[2 * step + 1], NULL));
    if (comm == PETSC_COMM_WORLD) PetscCall(DMDGShadowWriteVTK(dm, Scratch("u.pvtu"), 1, &problem.u));
    if (!step) PetscCall(DMDGShadowAdapt(problem.dm, MarkCorner, NULL, &dm));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscBool few;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-few", &few));
  for (int i = 0; i < (few ? 2 : COUNT(cases)); i++) {
    double wanted[4], answer[4];

    for (int variant = -1; variant < 2; variant++) {
      PetscCall(Options("%s -ksp_rtol 1e-12", cases[i]));
      if (variant < 0) PetscCall(Run(PETSC_COMM_SELF, "-mat_type aij -ksp_type preonly -pc_type lu", wanted));
      else PetscCall(Run(PETSC_COMM_WORLD, forms[variant], answer));
      for (int k = 0; variant >= 0 && k < 4; k++) ExpectRelative(answer[k], wanted[k], 1e-9);
    }
  }
  PetscFunctionReturn(0);
}
