#include "support.h"

/* A factor along each axis: of the full degree, or 1 where the sides are periodic */
static double Factor(const Polynomial *polynomial, int axis, double x, int derivative)
{
  double sum = 0;

  for (int k = derivative; k <= (polynomial->kind[2 * axis] == DGSHADOW_BC_PERIODIC ? 0 : polynomial->degree); k++)
    sum += (derivative > 0 ? k : 1) * (derivative > 1 ? k - 1 : 1) * pow(x - 0.4, k - derivative) / (1 + axis + k * k * k);
  return sum;
}

double PolynomialDerivative(const Polynomial *polynomial, const double x[], int axis, int order)
{
  double product = 1;

  for (int a = 0; a < polynomial->dim; a++) product *= Factor(polynomial, a, x[a], a == axis ? order : 0);
  return product;
}

PetscErrorCode PolynomialValue(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc;
  u[0] = PolynomialDerivative(context, x, 0, 0);
  return 0;
}

PetscErrorCode PolynomialSource(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Polynomial *polynomial = context;

  (void)time, (void)nc;
  u[0] = polynomial->reaction * PolynomialDerivative(polynomial, x, 0, 0);
  for (int a = 0; a < dim; a++) u[0] -= polynomial->kappa * PolynomialDerivative(polynomial, x, a, 2);
  return 0;
}

/* The context is an entry of `self`, which tells the side */
static PetscErrorCode Data(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Polynomial *polynomial = *(Polynomial **)context;
  const int         side       = (int)((Polynomial **)context - polynomial->self);
  const double      value      = PolynomialDerivative(polynomial, x, 0, 0),
               flux            = (side % 2 ? 1 : -1) * polynomial->kappa * PolynomialDerivative(polynomial, x, side / 2, 1);

  (void)dim, (void)time, (void)nc;
  u[0] = polynomial->kind[side] == DGSHADOW_BC_DIRICHLET
           ? value
           : flux + (polynomial->kind[side] == DGSHADOW_BC_ROBIN ? polynomial->robin[side] * value : 0);
  return 0;
}

PetscErrorCode PosePolynomial(DM dm, Polynomial *polynomial)
{
  PetscFunctionBeginUser;
  *polynomial = (Polynomial){.kappa = 2.5, .robin = {0.5, 1, 2, 3, 4, 5}};
  PetscCall(DMGetDimension(dm, &polynomial->dim));
  PetscCall(DMDGShadowGetDegree(dm, &polynomial->degree));
  PetscCall(DMDGShadowGetReaction(dm, &polynomial->reaction));
  PetscCall(DMDGShadowGetBoundaryKinds(dm, polynomial->kind));
  PetscCall(DMDGShadowSetRobin(dm, polynomial->robin));
  PetscCall(DMDGShadowSetDiffusion(dm, Constant, &polynomial->kappa));
  for (int side = 0; side < 2 * polynomial->dim; side++) {
    polynomial->self[side] = polynomial;
    PetscCall(DMDGShadowSetBoundaryData(dm, side, Data, &polynomial->self[side]));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode ExpectPolynomial(Problem *problem, Polynomial *polynomial)
{
  MatNullSpace constants;
  Vec          exact;
  double       distance;

  PetscFunctionBeginUser;
  PetscCall(PosePolynomial(problem->dm, polynomial));
  PetscCall(KSPSetTolerances(problem->ksp, 1e-13, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(Solve(problem, PolynomialSource, polynomial));
  PetscCall(VecDuplicate(problem->u, &exact));
  PetscCall(Project(problem->dm, PolynomialValue, polynomial, exact));
  PetscCall(MatGetNullSpace(problem->A, &constants));
  if (constants) {
    const double one = 1;
    Vec          level;
    double       integral, volume;

    PetscCall(VecDuplicate(exact, &level));
    PetscCall(Project(problem->dm, Constant, (void *)&one, level));
    PetscCall(DMDGShadowIntegrate(problem->dm, exact, &integral));
    PetscCall(DMDGShadowIntegrate(problem->dm, level, &volume));
    PetscCall(VecAXPY(problem->u, integral / volume, level));
    PetscCall(VecDestroy(&level));
  }
  PetscCall(Distance(problem->u, exact, &distance));
  ExpectAtMost(distance, 1e-9);
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(0);
}
