/* Any units give the scaled answer with FP32 levels; zero data gives zero; a long channel converges and is remarked on */
#include "support.h"

static PetscErrorCode CentreValue(int dim, double length, double source, double kappa, double *value, PetscInt *iterations)
{
  const double point[3] = {0.4 * length, 0.4 * length, 0.4 * length};
  Problem      problem;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_upper %g,%g -dm_refine 2 -rounds 2 -centre 0,0,0 -radius 0 -pc_dgshmg_precision "
                    "single -kappa %g -kappa_from -1 %s",
                    dim, length, length, kappa, forms[source > 1]));
  if (dim == 3) PetscCall(MoreOptions("-dm_dgshadow_upper %g,%g,%g", length, length, length));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, Constant, &source));
  PetscCall(DMDGShadowEvaluate(problem.dm, problem.u, 1, point, value, NULL));
  *iterations = problem.iterations;
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckUnits(int dim)
{
  const double lengths[] = {1e-9, 1, 1e20}, sources[] = {1e-30, 1, 1e30};
  double       unit, value;
  PetscInt     wanted, iterations;

  PetscFunctionBeginUser;
  PetscCall(CentreValue(dim, 1, 1, 1, &unit, &wanted));
  for (int k = 0; k < 10; k++) {
    const double length = lengths[k % 3], source = sources[k / 3 % 3], kappa = k == 9 ? 1e-40 : 1;

    PetscCall(CentreValue(dim, length, source, kappa, &value, &iterations));
    ExpectRelative(value, unit * source * length * length / kappa, 1e-9);
    ExpectNear(iterations, wanted, 1);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckZero(int form)
{
  Problem problem;
  double  size;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_refine 1 -rounds 2 -centre 0.3,0.3,0.3 -radius 0.11 %s", forms[form]));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, NULL, NULL));
  PetscCall(VecNorm(problem.u, NORM_2, &size));
  ExpectNear(size, 0, 0);
  ExpectNear(problem.iterations, 0, 0);
  PetscCall(DMDGShadowSetBoundaryData(problem.dm, PETSC_DETERMINE, Ramp, NULL)); /* which is harmonic */
  PetscCall(Solve(&problem, NULL, NULL));
  PetscCall(L2Error(problem.dm, Ramp, NULL, problem.u, &size));
  ExpectAtMost(size, 1e-8);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckChannel(int trees)
{
  Problem    problem;
  Polynomial polynomial;
  char       text[16384];

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_upper 12,1,1 -dm_dgshadow_trees %d,1,1 -dm_refine 2", trees));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(ExpectPolynomial(&problem, &polynomial));
  for (int k = 0; k < 2; k++) {
    PetscCall(ViewText(k ? (PetscObject)problem.ksp : (PetscObject)problem.dm, sizeof(text), text));
    Expect(!strstr(text, "more trees along x") == (trees == 12), "The view of %d trees reads: %s", trees, text);
  }
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CheckUnits(2 + k));
    PetscCall(CheckZero(k));
    PetscCall(CheckChannel(k ? 12 : 1));
  }
  PetscFunctionReturn(0);
}
