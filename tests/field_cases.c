/* Inputs of the kinds that trouble users of other solvers, each against its known value or a direct solve */
#include "support.h"

static const char sealed[] = "-dm_dgshadow_dim 2 -dm_dgshadow_bc neumann,neumann,neumann,neumann";

static PetscErrorCode CreateMedium(const Medium *medium, Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(CreateProblem(NULL, problem));
  PetscCall(DMDGShadowSetDiffusion(problem->dm, MediumKappa, (void *)medium));
  PetscFunctionReturn(0);
}

/* Between two barriers the potential is halfway. Past what FP64 can hold, the solver says so. */
static PetscErrorCode CheckBarriers(int form)
{
  const DGShadowBoundary kinds[] = {DGSHADOW_BC_DIRICHLET, DGSHADOW_BC_DIRICHLET, DGSHADOW_BC_NEUMANN, DGSHADOW_BC_NEUMANN};
  const double           one = 1, centre[] = {0.51, 0.49};
  Problem                problem;
  double                 value;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const Medium medium = {k == 1 || k == 2 ? BLOBS : BARRIERS, k < 2 ? 1e-9 : k == 2 ? 1e-12 : 1e-20, k == 2 ? 64 : 32, 1};

    PetscCall(Options("-dm_dgshadow_dim 2 -dm_dgshadow_degree 1 -dm_refine %d %s", k == 2 ? 6 : 5, forms[form]));
    PetscCall(CreateMedium(&medium, &problem));
    PetscCall(DMDGShadowSetBoundaryKinds(problem.dm, kinds));
    PetscCall(DMDGShadowSetBoundaryData(problem.dm, 0, Constant, (void *)&one));
    if (k == 3) ExpectRefusal(Solve(&problem, NULL, NULL), "beyond FP64");
    else PetscCall(Solve(&problem, NULL, NULL));
    PetscCall(DMDGShadowEvaluate(problem.dm, problem.u, 1, centre, &value, NULL));
    if (k == 0) ExpectNear(value, 0.5, 1e-6);
    if (k == 1) PetscCall(ExpectDirect(&problem, 1e-5));
    if (k == 2) PetscCall(DMDGShadowComputeSideFlux(problem.dm, 0, problem.u, 1, &value));
    if (k == 2) Expect(value > 0, "The outflow is %g", value);
    ExpectAtMost(problem.iterations, 30);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckRobin(int refinements)
{
  const double alphas[] = {1e-8, 1e2, 1e4, 1e8, 1e12, 1e20};
  PetscInt     dirichlet;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine %d -dm_dgshadow_bc dirichlet,dirichlet,neumann,neumann", refinements));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, NULL, &dirichlet));
  for (int k = 0; k < COUNT(alphas); k++) {
    Problem problem;

    PetscCall(
      MoreOptions("-dm_dgshadow_bc robin,robin,neumann,neumann -dm_dgshadow_robin %g,%g,0,0 %s", alphas[k], alphas[k], forms[k % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(DMDGShadowSetBoundaryData(problem.dm, PETSC_DETERMINE, Ramp, NULL));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectDirect(&problem, 1e-8));
    ExpectAtMost(problem.iterations, dirichlet + 3);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

/* The residual of the assembled equations and the mean both vanish */
static PetscErrorCode ExpectMeanZero(const Problem *problem, double tolerance)
{
  double rest, load, mean, size;

  PetscFunctionBeginUser;
  PetscCall(MatDGShadowResidualNorm(problem->A, problem->b, problem->u, &rest));
  PetscCall(VecNorm(problem->b, NORM_2, &load));
  PetscCall(VecNorm(problem->u, NORM_INFINITY, &size));
  PetscCall(DMDGShadowIntegrate(problem->dm, problem->u, &mean));
  ExpectAtMost(rest, tolerance * load);
  ExpectNear(mean, 0, 1e-12 * size);
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckSealed(void)
{
  const double tenth = 0.1;
  Problem      problem;
  double       size;

  PetscFunctionBeginUser;
  PetscCall(Options("%s -dm_dgshadow_degree 1", sealed));
  for (int k = 0; k < 2; k++) {
    if (k) PetscCall(MoreOptions("-dm_dgshadow_dim 3 -dm_dgshadow_bc periodic,periodic,periodic,periodic,periodic,periodic"));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectMeanZero(&problem, 1e-9));
    PetscCall(DestroyProblem(&problem));
  }
  for (int k = 0; k < 3; k++) {
    const Medium medium = {DISC, k == 1 ? 1e6 : 816, 1, 1};

    PetscCall(Options("%s -dm_refine %d -centre 0.47,0.41 -radius 0.2 -rounds %d", sealed, k ? 2 * k : 7, k == 2 ? 4 : 0));
    PetscCall(CreateMedium(&medium, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectMeanZero(&problem, 1e-6));
    ExpectAtMost(problem.iterations, 20);
    PetscCall(KSPSetInitialGuessNonzero(problem.ksp, PETSC_TRUE));
    PetscCall(Solve(&problem, Constant, (void *)&tenth));
    PetscCall(VecNorm(problem.u, NORM_INFINITY, &size));
    ExpectAtMost(size, 1e-14);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckLongCells(void)
{
  const char *const boxes[] = {"5,1", "1,8", "100,1", "30,1,1", "30,30,1", "1,100,100"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * COUNT(boxes); k++) {
    const int dim = k / 2 < 3 ? 2 : 3;
    Problem   problem;

    PetscCall(Options("-dm_dgshadow_dim %d -dm_refine %d -dm_dgshadow_upper %s -dm_dgshadow_degree %d %s", dim, dim == 2 ? 4 : 2 + k % 2,
                      boxes[k / 2], k % 2 ? 1 : 3, forms[k / 2 % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectDirect(&problem, 1e-7));
    ExpectAtMost(problem.iterations, PetscDefined(HAVE_HYPRE) ? 20 : 30);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

/* kappa is 7 in a square of a quarter of the area */
static PetscErrorCode Inclusion(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = fabs(x[0] - 0.5) < 0.25 && fabs(x[1] - 0.5) < 0.25 ? 7 : 1;
  return 0;
}

/* Obnosov's value, and the iterations on media that no coarser cell can stand for */
static PetscErrorCode CheckMedia(void)
{
  const Medium rough[] = {{DISC, 1e3, 32, 1}, {CHECKER, 1e4, 32, 1}, {BLOBS, 1e-6, 32, 1}, {BINARY, 1e-6, 32, 1}, {LOGUNIFORM, 1e6, 32, 1}};
  Problem      problem;
  double       outflow;
  char         text[65536];

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 6"));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowSetDiffusion(problem.dm, Inclusion, NULL));
  PetscCall(SolveFlow(&problem, &outflow));
  ExpectRelative(outflow, sqrt((1 + 3. * 7) / (3 + 7)), 5e-5);
  PetscCall(DestroyProblem(&problem));
  for (int k = 0; k < 2 * COUNT(rough); k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 5 %s %s", forms[k / 2 % 2], k % 2 ? "-mg_coarse_pc_type gamg -ksp_type dgshcg" : ""));
    PetscCall(CreateMedium(&rough[k / 2], &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectDirect(&problem, 1e-6));
    ExpectAtMost(problem.iterations, k % 2 || !PetscDefined(HAVE_HYPRE) ? 60 : 30);
    PetscCall(ViewText((PetscObject)problem.ksp, sizeof(text), text));
    Expect(strstr(text, "Coarsening is algebraic, since kappa"), "The view reads: %s", text);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) PetscCall(CheckBarriers(k));
  for (int k = 0; k < 2; k++) PetscCall(CheckRobin(2 + 3 * k));
  PetscCall(CheckSealed());
  PetscCall(CheckLongCells());
  PetscCall(CheckMedia());
  PetscFunctionReturn(0);
}
