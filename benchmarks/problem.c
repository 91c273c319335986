/* The paper's problem, with its meshes and solver */
#include "bench.h"

static double waves;

/* The product of sines times the number at ctx. Gauss points repeat along each axis, so recent sines are kept. */
static PetscErrorCode Sines(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  static double known[1 << 16][2];

  (void)time, (void)nc;
  u[0] = *(double *)ctx;
  for (PetscInt a = 0; a < dim; a++) {
    double *entry = known[(uint16_t)(int64_t)(x[a] * 65535)];

    if (entry[0] != x[a]) entry[1] = sin(PETSC_PI * (entry[0] = x[a]));
    u[0] *= entry[1];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Waves(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  double exponent = 1;

  (void)time, (void)nc, (void)ctx;
  for (PetscInt a = 0; a < dim; a++) exponent *= cos(waves * PETSC_PI * x[a]);
  u[0] = pow(10, exponent);
  return PETSC_SUCCESS;
}

static PetscErrorCode MarkSphere(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag)
{
  const double centre = *(double *)ctx;
  double       gap[2] = {0, 0};

  for (PetscInt a = 0; a < dim; a++) {
    gap[0] += PetscSqr(fmax(0, fmax(lower[a] - centre, centre - upper[a])));
    gap[1] += PetscSqr(fmax(upper[a] - centre, centre - lower[a]));
  }
  *flag = gap[0] <= 0.0625 && 0.0625 <= gap[1] ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return PETSC_SUCCESS;
}

PetscErrorCode Multiply(void *context)
{
  return MatMult(((Problem *)context)->A, ((Problem *)context)->u, ((Problem *)context)->b);
}

PetscErrorCode Precondition(void *context)
{
  return PCApply(((Problem *)context)->ksp->pc, ((Problem *)context)->b, ((Problem *)context)->u);
}

PetscErrorCode Solve(void *context)
{
  return KSPSolve(((Problem *)context)->ksp, ((Problem *)context)->b, ((Problem *)context)->u);
}

PetscErrorCode CreateMesh(MPI_Comm comm, PetscInt rounds, DM *dm, double *seconds)
{
  double centre = 0.5, start;
  DM     adapted;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-centre", &centre, NULL));
  PetscCall(DMCreate(comm, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForm(*dm, DGSHADOW_FORM_SPLIT));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(Now(&start));
  PetscCall(DMSetUp(*dm));
  for (PetscInt round = 0; round < rounds; round++) {
    PetscCall(Now(&start));
    PetscCall(DMDGShadowAdapt(*dm, MarkSphere, &centre, &adapted));
    PetscCall(DMDestroy(dm));
    *dm = adapted;
  }
  PetscCall(Now(seconds));
  *seconds -= start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateSolver(DM dm, Problem *problem, double *seconds)
{
  double start;

  PetscFunctionBeginUser;
  PetscCall(Now(&start));
  PetscCall(DMCreateMatrix(dm, &problem->A));
  PetscCall(DMCreateGlobalVector(dm, &problem->u));
  PetscCall(DMCreateGlobalVector(dm, &problem->b));
  PetscCall(KSPCreate(DGShComm(dm), &problem->ksp));
  PetscCall(KSPSetOperators(problem->ksp, problem->A, problem->A));
  PetscCall(KSPSetType(problem->ksp, KSPCG));
  PetscCall(PCSetType(problem->ksp->pc, PCDGSHMG));
  PetscCall(KSPSetTolerances(problem->ksp, 1e-10, PETSC_CURRENT, PETSC_CURRENT, 1000));
  PetscCall(KSPSetFromOptions(problem->ksp));
  PetscCall(KSPSetUp(problem->ksp));
  PetscCall(Now(seconds));
  *seconds -= start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetUp(DM dm, Problem *problem, double *seconds)
{
  double    amplitude = (double)dm->dim * PETSC_PI * PETSC_PI;
  PetscBool inside;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-waves", &waves, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-inside", &inside));
  if (waves != 0) PetscCall(DMDGShadowSetDiffusionTensor(dm, 1, inside ? DGSHADOW_SAMPLE_POINTS : DGSHADOW_SAMPLE_CELL, Waves, NULL));
  PetscCall(CreateSolver(dm, problem, seconds));
  PetscCall(DMDGShadowComputeRHS(dm, 0, Sines, &amplitude, problem->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportError(DM dm, Vec u)
{
  DGShadowPointFn *exact   = Sines;
  double           one     = 1, error;
  void            *context = &one;

  PetscFunctionBeginUser;
  if (waves != 0 || DGShIsOpen(dm->data)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMComputeL2Diff(dm, 0, &exact, &context, u, &error));
  PetscCall(Report("error", error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TearDown(Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&problem->ksp));
  PetscCall(MatDestroy(&problem->A));
  PetscCall(VecDestroy(&problem->b));
  PetscCall(VecDestroy(&problem->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
