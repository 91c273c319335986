/* The order is p + 1 on adaptive meshes for coefficients that vary inside cells, with and without an axis */
#include "support.h"

/* The solution is sin(a . x + 1), and kappa is exp(b . x) times a constant tensor */
static const double a[] = {2, 3, 1}, b[] = {1, 1, -0.5}, tensor[3][3] = {{2, 0.9, -0.4}, {0.9, 1, 0.3}, {-0.4, 0.3, 1.5}};

typedef struct {
  PetscInt  components;
  PetscBool revolved;
} Case;

static double Dot(PetscInt dim, const double u[], const double v[])
{
  return u[0] * v[0] + u[1] * v[1] + (dim == 3 ? u[2] * v[2] : 0);
}

static double Entry(const Case *c, PetscInt dim, int i, int j)
{
  return c->components > dim ? tensor[i][j] : i != j ? 0 : c->components > 1 ? tensor[i][i] : 1;
}

static PetscErrorCode Kappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time;
  for (int k = 0; k < nc; k++)
    u[k] = exp(Dot(dim, b, x)) * (k < PetscMin(dim, 3) ? Entry(context, dim, k, k) : tensor[k == 5][k > 3 ? 2 : 1]);
  return 0;
}

static PetscErrorCode Exact(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time, (void)nc, (void)context;
  u[0] = sin(Dot(dim, a, x) + 1);
  return 0;
}

/* Component i of kappa grad u */
static double Flux(const Case *c, PetscInt dim, const double x[], int i)
{
  double sum = 0;

  for (int j = 0; j < PetscMin(dim, 3); j++) sum += Entry(c, dim, i, j) * a[j];
  return sum * exp(Dot(dim, b, x)) * cos(Dot(dim, a, x) + 1);
}

/* c is Ramp */
static PetscErrorCode Source(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Case  *c     = context;
  const double phase = Dot(dim, a, x) + 1;

  PetscCall(Ramp(dim, time, x, nc, u, NULL));
  u[0] = u[0] * sin(phase) - (c->revolved ? Flux(c, dim, x, 0) / x[0] : 0);
  for (int k = 0; k < dim * dim; k++)
    u[0] -=
      Entry(c, dim, k / (int)dim, k % (int)dim) * a[k % dim] * exp(Dot(dim, b, x)) * (b[k / dim] * cos(phase) - a[k / dim] * sin(phase));
  return 0;
}

/* The upper side along x is Neumann, and that along y Robin with alpha 1e3 */
static PetscErrorCode Natural(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  PetscCall(Exact(dim, time, x, nc, u, NULL));
  u[0] = x[1] == 1 ? 1e3 * u[0] + Flux(context, dim, x, 1) : Flux(context, dim, x, 0);
  return 0;
}

/* From the callbacks, or from their projections as primal vectors */
static PetscErrorCode SetCoefficients(DM dm, Case *c, PetscBool vectors)
{
  Vec parts[6];

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowSetDiffusionTensor(dm, c->components, DGSHADOW_SAMPLE_POINTS, Kappa, c));
  PetscCall(DMDGShadowSetReactionFunction(dm, DGSHADOW_SAMPLE_POINTS, Ramp, NULL));
  if (!vectors) PetscFunctionReturn(0);
  for (int k = 0; k < c->components; k++) PetscCall(DMCreateGlobalVector(dm, &parts[k]));
  PetscCall(DMDGShadowGetDiffusionTensorVecs(dm, c->components, parts));
  PetscCall(DMDGShadowSetDiffusion(dm, NULL, NULL));
  PetscCall(DMDGShadowSetDiffusionTensorVecs(dm, c->components, parts));
  PetscCall(Project(dm, Ramp, NULL, parts[0]));
  PetscCall(DMDGShadowSetReaction(dm, 77));
  PetscCall(DMDGShadowSetReactionVec(dm, parts[0]));
  for (int k = 0; k < c->components; k++) PetscCall(VecDestroy(&parts[k]));
  PetscFunctionReturn(0);
}

/* The L2 error and the estimate on a mesh and on its refinement */
static PetscErrorCode CheckOrder(int dim, int degree, Case c, int variant)
{
  double error[2], estimate[2];
  DM     dm, fine;
  Vec    errors;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_refine %d -rounds 1 -radius 0.1 -centre 0.3,0.3,0.3 -ksp_rtol 1e-13 "
                    "-dm_dgshadow_robin 1,1,1,1e3%s -dm_dgshadow_bc dirichlet,neumann,dirichlet,robin%s %s -components %d",
                    dim, degree, (degree < 3 ? 5 : 4) - dim + (degree == 1), dim == 3 ? ",1,1" : "", dim == 3 ? ",dirichlet,dirichlet" : "",
                    forms[variant % 2], (int)c.components));
  if (c.revolved) PetscCall(MoreOptions("-dm_dgshadow_coordinates axisymmetric -dm_dgshadow_lower %g,0", variant / 2 % 2 ? 0.1 : 0));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  for (int k = 0; k < 2; k++, dm = fine) {
    Problem problem;

    PetscCall(SetCoefficients(dm, &c, variant % 3 == 1));
    for (int side = 0; side < 2 * dim; side++) PetscCall(DMDGShadowSetBoundaryData(dm, side, side == 1 || side == 3 ? Natural : Exact, &c));
    PetscCall(CreateProblem(dm, &problem));
    PetscCall(Solve(&problem, Source, &c));
    PetscCall(L2Error(dm, Exact, NULL, problem.u, &error[k]));
    PetscCall(DMDGShadowCreateCellVector(dm, &errors));
    PetscCall(DMDGShadowEstimateError(dm, 0, problem.u, errors));
    PetscCall(VecNorm(errors, NORM_2, &estimate[k]));
    PetscCall(VecDestroy(&errors));

    if (!k) PetscCall(DMRefine(dm, MPI_COMM_NULL, &fine));
    PetscCall(DestroyProblem(&problem));
  }
  ExpectAtMost(degree + 0.75, log2(error[0] / error[1]));
  ExpectAtMost(degree - 0.25, log2(estimate[0] / estimate[1]));
  PetscFunctionReturn(0);
}

/* A range of 100 in size; or a tensor of condition context[0] at 45 degrees */
static PetscErrorCode Hard(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time;
  for (int k = 0; k < nc; k++)
    u[k] = nc == 1    ? pow(10, cos(PETSC_PI * x[0]) * cos(PETSC_PI * x[1]))
           : k == dim ? (*(double *)context - 1) / 2
           : k < 2    ? (*(double *)context + 1) / 2
                      : k < dim;
  return 0;
}

static PetscErrorCode CheckIterations(int dim, double condition)
{
  Problem problem;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim %d -dm_refine %d -rounds 1", dim, 6 - dim));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowSetDiffusionTensor(problem.dm, condition > 1 ? dim * (dim + 1) / 2 : 1, DGSHADOW_SAMPLE_POINTS, Hard, &condition));
  PetscCall(Solve(&problem, Ramp, NULL));
  if (dim == 2) PetscCall(ExpectDirect(&problem, 1e-7));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report: %dD, condition %g: %d iterations\n", dim, condition, (int)problem.iterations));
  if (condition <= 10) ExpectAtMost(problem.iterations, 20);
  condition = -3;
  ExpectRefusal(DMDGShadowSetDiffusionTensor(problem.dm, dim * (dim + 1) / 2, DGSHADOW_SAMPLE_POINTS, Hard, &condition),
                "not positive definite at (");
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* Integrals carry 2 pi r, transfers keep them, and a sealed cylinder has the mean zero */
static PetscErrorCode CheckCylinder(int form)
{
  const double one = 1;
  Problem      problem;
  double       integral, flux, removed;
  DM           coarse;
  Vec          moved;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_dgshadow_coordinates axisymmetric -dm_refine 3 -rounds 1 -dm_dgshadow_upper 2,1 "
                    "-dm_dgshadow_bc dirichlet,dirichlet,neumann,neumann %s",
                    forms[form]));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, Constant, (void *)&one));
  PetscCall(DMDGShadowComputeSideFlux(problem.dm, 0, problem.u, 1, &flux));
  PetscCall(DMDGShadowIntegrate(problem.dm, problem.u, &integral));
  ExpectRelative(flux, 4 * PETSC_PI, 1e-9);
  ExpectRelative(integral, 2 * PETSC_PI, 1e-9);
  PetscCall(SetNoise(problem.dm, 1, problem.u));
  PetscCall(DMDGShadowIntegrate(problem.dm, problem.u, &integral));
  PetscCall(DMCoarsen(problem.dm, MPI_COMM_NULL, &coarse));
  PetscCall(DMCreateGlobalVector(coarse, &moved));
  PetscCall(DMDGShadowTransfer(problem.dm, coarse, 1, &problem.u, &moved));
  PetscCall(DMDGShadowIntegrate(coarse, moved, &flux));
  ExpectNear(flux, integral, 1e-13);
  PetscCall(DMDGShadowSetSideKind(problem.dm, 1, DGSHADOW_BC_NEUMANN, 0));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(DMDGShadowGetRemovedMean(problem.dm, &removed));
  PetscCall(DMDGShadowIntegrate(problem.dm, problem.u, &integral));
  PetscCall(MatDGShadowResidualNorm(problem.A, problem.b, problem.u, &flux));
  ExpectRelative(removed, 1 + 8. / 3, 1e-12);
  ExpectNear(integral, 0, 1e-12);
  ExpectAtMost(flux, 1e-8);
  PetscCall(VecDestroy(&moved));
  PetscCall(DMDestroy(&coarse));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int degree = (int)IntOption("-degree", 1); degree <= IntOption("-degree", 5); degree++) {
    for (int k = 0; k < 6; k++) PetscCall(CheckOrder(2, degree, (Case){1 + k % 3, k >= 3}, k + degree));
    PetscCall(CheckOrder(3, degree, (Case){degree % 2 ? 6 : degree == 2 ? 3 : 1, PETSC_FALSE}, degree));
  }
  for (int k = 0; k < 6; k++) PetscCall(CheckIterations(k < 4 ? 2 : 3, pow(10, k % 4)));
  for (int k = 0; k < 2; k++) PetscCall(CheckCylinder(k));
  PetscFunctionReturn(0);
}
