#include "support.h"

typedef struct {
  Ball     ball;
  PetscInt seed;
} Recipe;

static PetscErrorCode MarkByRecipe(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  const Recipe *recipe = context;
  PetscBool     holds  = PETSC_TRUE;

  if (recipe->seed < 0) return MarkBall(dim, lower, upper, (void *)&recipe->ball, flag);
  for (PetscInt a = 0; a < dim; a++) holds = holds && lower[a] <= recipe->ball.centre[a] && recipe->ball.centre[a] <= upper[a];
  *flag = Noise((int)recipe->seed, lower[0] + 3 * upper[0], lower[1], dim == 3 ? lower[2] : 0) < (dim == 3 ? 0.15 : 0.3) || holds
            ? DM_ADAPT_REFINE
            : DM_ADAPT_KEEP;
  return 0;
}

/* It reads the options each time, so that it needs no context that outlives CreateDM() */
static PetscErrorCode KappaByOptions(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  PetscReal kappa = 1, from = 0.5;

  (void)time, (void)nc, (void)context;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-kappa", &kappa, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-kappa_from", &from, NULL));
  u[0] = IntOption("-kappa_noise", 0) ? 0.5 + 4 * Noise(7, x[0], x[1], dim == 3 ? x[2] : 0) : x[0] > from ? kappa : 1;
  return 0;
}

PetscErrorCode Adapt(DM *dm, DGShadowMarkFn *mark, void *context)
{
  DM adapted;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowAdapt(*dm, mark, context, &adapted));
  PetscCall(DMDestroy(dm));
  *dm = adapted;
  PetscFunctionReturn(0);
}

PetscErrorCode CreateDM(MPI_Comm comm, DM *dm)
{
  Recipe    recipe = {.ball = {{0.5, 0.5, 0.5}, 0.25}, .seed = IntOption("-seed", -1)};
  PetscInt  three  = 3;
  PetscBool kappa;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-centre", recipe.ball.centre, &three, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-radius", &recipe.ball.radius, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-kappa", &kappa));
  PetscCall(DMCreate(comm, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMSetFromOptions(*dm));
  if (kappa || IntOption("-kappa_noise", 0)) PetscCall(DMDGShadowSetDiffusion(*dm, KappaByOptions, NULL));
  PetscCall(DMSetUp(*dm));
  for (PetscInt round = IntOption("-rounds", 0); round > 0; round--) PetscCall(Adapt(dm, MarkByRecipe, &recipe));
  PetscFunctionReturn(0);
}

int Draw(int seed, int which, int choices)
{
  return (int)(Noise(seed, which, 0, 0) * choices);
}

PetscErrorCode RandomOptions(int seed, int unknowns)
{
  const char *const kinds[] = {"dirichlet", "neumann", "robin", "periodic"};
  const int         dim = 2 + seed % 2, rounds = 1 + Draw(seed, 0, dim == 2 ? 3 : 2), cells = (dim == 2 ? 20 : 40) * rounds;
  char              trees[64] = "", upper[64] = "", bc[128] = "";
  int               degree = 1 + seed / 2 % 7;

  PetscFunctionBeginUser;
  while (degree > 1 && cells * pow(degree + 1, dim) > unknowns) degree--;
  for (int a = 0; a < dim; a++) {
    const int count = 1 + Draw(seed, 1 + a, a == seed / 2 % dim ? 3 : 2), low = Draw(seed, 4 + a, 4),
              high    = low == 3 ? 3 : Draw(seed, 7 + a, 3);
    const char *comma = a ? "," : "";

    (void)snprintf(trees + strlen(trees), 16, "%s%d", comma, count);
    (void)snprintf(upper + strlen(upper), 16, "%s%g", comma, count * (0.75 + 0.125 * Draw(seed, 10 + a, 5)));
    (void)snprintf(bc + strlen(bc), 32, "%s%s,%s", comma, kinds[low], kinds[high]);
  }
  PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_dgshadow_trees %s -dm_dgshadow_upper %s -dm_dgshadow_bc %s "
                    "-dm_dgshadow_reaction %d -dm_dgshadow_penalty %g -rounds %d -seed %d -centre 0.01,0.3,0.01 -kappa_noise %d",
                    dim, degree, trees, upper, bc, 3 * Draw(seed, 13, 2), 2 + 0.5 * Draw(seed, 14, 3), rounds, seed, Draw(seed, 15, 2)));
  PetscFunctionReturn(0);
}

PetscErrorCode Ramp(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = 1 + x[0] + 2 * x[0] * x[1];
  return 0;
}

PetscErrorCode Constant(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)x, (void)nc;
  u[0] = *(const double *)context;
  return 0;
}

PetscErrorCode Sine(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time, (void)nc, (void)context;
  u[0] = sin(PETSC_PI * x[0]) * sin(PETSC_PI * x[1]) * (dim == 3 ? sin(PETSC_PI * x[2]) : 1);
  return 0;
}

PetscErrorCode SineSource(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  PetscCall(Sine(dim, time, x, nc, u, context));
  u[0] *= (double)dim * PETSC_PI * PETSC_PI;
  return 0;
}

PetscErrorCode Project(DM dm, DGShadowPointFn *function, void *context, Vec u)
{
  return DMProjectFunction(dm, 0, &function, &context, INSERT_VALUES, u);
}

PetscErrorCode L2Error(DM dm, DGShadowPointFn *function, void *context, Vec u, double *error)
{
  return DMComputeL2Diff(dm, 0, &function, &context, u, error);
}

PetscErrorCode SetNoise(DM dm, int seed, Vec u)
{
  PetscInt dim, degree, cells;
  double  *values;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMDGShadowGetDegree(dm, &degree));
  PetscCall(DMDGShadowGetLocalCellCount(dm, &cells));
  const PetscInt size = PetscPowInt(degree + 1, dim);

  PetscCall(PetscMalloc1(cells * size, &values));
  for (PetscInt c = 0; c < cells; c++) {
    double lower[3] = {0, 0, 0};

    PetscCall(DMDGShadowGetCell(dm, c, lower, NULL, NULL));
    for (PetscInt i = 0; i < size; i++) values[c * size + i] = Noise(1000 * seed + (int)i, lower[0], lower[1], lower[2]) - 0.5;
  }
  PetscCall(DMDGShadowSetNodalValues(dm, values, u));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(0);
}

PetscErrorCode Distance(Vec u, Vec v, double *distance)
{
  Vec    difference;
  double size, sum;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &difference));
  PetscCall(VecCopy(u, difference));
  PetscCall(VecAXPY(difference, -1, v));
  PetscCall(VecNorm(difference, NORM_2, &sum));
  PetscCall(VecNorm(difference, NORM_INFINITY, distance));
  PetscCall(VecNorm(v, NORM_INFINITY, &size));
  PetscCall(VecDestroy(&difference));
  *distance = isfinite(sum) ? *distance / size : INFINITY;
  PetscFunctionReturn(0);
}

PetscErrorCode CreateProblem(DM dm, Problem *problem)
{
  PetscFunctionBeginUser;
  if (!dm) PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  *problem = (Problem){.dm = dm};
  PetscCall(DMCreateMatrix(dm, &problem->A));
  PetscCall(DMCreateGlobalVector(dm, &problem->u));
  PetscCall(DMCreateGlobalVector(dm, &problem->b));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)dm), &problem->ksp));
  PetscCall(KSPSetOperators(problem->ksp, problem->A, problem->A));
  PetscCall(KSPSetType(problem->ksp, KSPCG));
  PetscCall(KSPGetPC(problem->ksp, &problem->pc));
  PetscCall(PCSetType(problem->pc, PCDGSHMG));
  PetscCall(KSPSetTolerances(problem->ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
  PetscCall(KSPSetFromOptions(problem->ksp));
  PetscFunctionReturn(0);
}

PetscErrorCode DestroyProblem(Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&problem->ksp));
  PetscCall(MatDestroy(&problem->A));
  PetscCall(VecDestroy(&problem->b));
  PetscCall(VecDestroy(&problem->u));
  PetscCall(DMDestroy(&problem->dm));
  PetscFunctionReturn(0);
}

PetscErrorCode Solve(Problem *problem, DGShadowPointFn *source, void *context)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowComputeRHS(problem->dm, 0, source, context, problem->b));
  PetscCall(KSPSolve(problem->ksp, problem->b, problem->u));
  PetscCall(KSPGetConvergedReason(problem->ksp, &reason));
  Expect(reason > 0, "The solve ended with %s, with options: %s", KSPConvergedReasons[reason], CurrentOptions());
  PetscCall(KSPGetIterationNumber(problem->ksp, &problem->iterations));
  PetscCall(VecDot(problem->b, problem->u, &problem->energy));
  PetscFunctionReturn(0);
}

PetscErrorCode ExpectSymmetry(const Problem *problem, double cycle_tolerance)
{
  Vec   *x, *r, *z;
  double dot[2][2], repeat, scale, shift;

  PetscFunctionBeginUser;
  PetscCall(MatDGShadowGetScaling(problem->A, &scale, &shift));
  PetscCall(VecDuplicateVecs(problem->u, 2, &x));
  PetscCall(VecDuplicateVecs(problem->u, 2, &r));
  PetscCall(VecDuplicateVecs(problem->u, 2, &z));
  for (int i = 0; i < 2; i++) {
    PetscCall(SetNoise(problem->dm, i, x[i]));
    PetscCall(MatMult(problem->A, x[i], r[i]));
    PetscCall(PCApply(problem->pc, r[i], z[i]));
  }
  for (int cycle = 0; cycle < 2; cycle++) {
    for (int k = 0; k < 4; k++) PetscCall(VecDot(r[k / 2], (cycle ? z : x)[k % 2], &dot[k / 2][k % 2]));
    Expect(dot[0][0] / scale > 0 && dot[1][1] / scale > 0, "The %s is not positive with options: %s", cycle ? "cycle" : "operator",
           CurrentOptions());
    ExpectNear(dot[0][1], dot[1][0], (cycle ? cycle_tolerance : 1e-13) * fabs(dot[0][0]));
  }
  for (int again = 0; again < 2; again++) {
    PetscInt length;
    double  *entries;

    PetscCall(VecGetLocalSize(z[0], &length));
    PetscCall(VecGetArray(z[0], &entries));
    for (PetscInt i = 0; i < length; i++) entries[i] = NAN;
    PetscCall(VecRestoreArray(z[0], &entries));
    PetscCall(PCApply(problem->pc, r[1], z[0]));
    PetscCall(Distance(z[0], z[1], &repeat));
    ExpectNear(repeat, 0, 0);
  }
  PetscCall(VecDestroyVecs(2, &x));
  PetscCall(VecDestroyVecs(2, &r));
  PetscCall(VecDestroyVecs(2, &z));
  PetscFunctionReturn(0);
}

PetscErrorCode RampEnergy(MPI_Comm comm, double *energy, PetscInt *iterations)
{
  Problem problem;
  DM      dm;

  PetscFunctionBeginUser;
  PetscCall(CreateDM(comm, &dm));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  if (energy) *energy = problem.energy;
  if (iterations) *iterations = problem.iterations;
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode MarkNoise(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  const double noise = Noise(*(int *)context, lower[0] + 3 * upper[0], lower[1], dim == 3 ? lower[2] : 0);

  *flag = noise < 0.04 ? DM_ADAPT_REFINE : noise < 0.08 ? DM_ADAPT_KEEP : DM_ADAPT_COARSEN;
  return 0;
}
