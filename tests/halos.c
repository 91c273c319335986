/* A wide halo gives the cycle of a narrow one */
#include "support.h"

static PetscErrorCode Gentle(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = exp(x[0] - x[1]);
  return 0;
}

/* Sets the width under a live PC, and applies one cycle to the load */
static PetscErrorCode Cycle(Problem *problem, int width, Vec z, PetscBool *wide)
{
  char text[32768];

  PetscFunctionBeginUser;
  PetscCall(MoreOptions("-pc_dgshmg_halo_width %d", width));
  PetscCall(PCSetFromOptions(problem->pc));
  PetscCall(PCApply(problem->pc, problem->b, z));
  PetscCall(ViewText((PetscObject)problem->pc, sizeof(text), text));
  *wide = strstr(text, "families wide") != NULL;
  PetscFunctionReturn(0);
}

static PetscErrorCode Compare(int width, double tolerance)
{
  Problem   problem;
  PetscBool wide;
  Vec       z;
  double    distance;

  PetscFunctionBeginUser;
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(VecDuplicate(problem.u, &z));
  PetscCall(SetNoise(problem.dm, 3, z));
  PetscCall(MatMult(problem.A, z, problem.b));
  PetscCall(Cycle(&problem, 1, problem.u, &wide));
  Expect(!wide, "A halo of width 1 is wide");
  PetscCall(Cycle(&problem, width, z, &wide));
  Expect(wide, "No level has a wide halo, with options: %s", CurrentOptions());
  PetscCall(Distance(z, problem.u, &distance));
  ExpectAtMost(distance, tolerance);
  /* The copies follow a new kappa */
  PetscCall(DMDGShadowSetDiffusion(problem.dm, Gentle, NULL));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(MatMult(problem.A, problem.u, problem.b));
  PetscCall(Cycle(&problem, width, z, &wide));
  PetscCall(Cycle(&problem, 1, problem.u, &wide));
  PetscCall(Distance(z, problem.u, &distance));
  ExpectAtMost(distance, tolerance);
  PetscCall(VecDestroy(&z));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const cases[] = {
    "-dm_dgshadow_dim 2 -dm_refine 5 -rounds 2",
    "-dm_refine 3 -rounds 1 -dm_dgshadow_degree 1 -dm_dgshadow_bc periodic,periodic,dirichlet,robin,periodic,periodic",
    "-dm_dgshadow_dim 2 -dm_refine 4 -rounds 3 -seed 4 -dm_dgshadow_degree 2 -dm_dgshadow_share_levels 0 -pc_mg_cycle_type w",
    "-dm_refine 2 -rounds 1 -ksp_type dgshcg",
    "-dm_dgshadow_dim 2 -dm_dgshadow_trees 3,1 -dm_refine 4 -dm_dgshadow_bc dirichlet,neumann,periodic,periodic -mg_levels_ksp_max_it 2",
    "-dm_dgshadow_dim 2 -dm_refine 6 -rounds 1 -dm_dgshadow_degree 4 -pc_dgshmg_chunk 16 -pc_dgshmg_full",
    "-dm_dgshadow_dim 2 -dm_refine 5 -rounds 1 -mg_levels_ksp_max_it 8 -mg_levels_ksp_chebyshev_eigenvalues 0.1,2"};
  Problem problem;

  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 3 * COUNT(cases)); k++) {
    const int single = k % 3 == 2;

    PetscCall(Options("%s %s -pc_dgshmg_precision %s", cases[k % COUNT(cases)], forms[k % 2], single ? "single" : "double"));
    PetscCall(Compare(2 + k % 5, single ? 1e-4 : 1e-11));
  }
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 5 -rounds 1 -pc_dgshmg_halo_width 3"));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(ExpectDirect(&problem, 1e-8));
  PetscCall(MoreOptions("-pc_dgshmg_halo_width 7"));
  ExpectRefusal(PCSetFromOptions(problem.pc), "1 to 6");
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}
