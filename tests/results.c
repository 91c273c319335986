/* Point values, gradients, nodal values, averages and fluxes */
#include "support.h"

enum { POINTS = 40 };

/* Each rank asks for its own points, among them corners of the domain */
static PetscErrorCode CheckPoints(const Problem *problem, const Polynomial *polynomial)
{
  const int   dim = (int)polynomial->dim;
  double      x[3 * POINTS], values[POINTS], gradients[3 * POINTS];
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  const int count = rank == 1 ? 0 : POINTS;

  for (int i = 0; i < dim * count; i++) x[i] = i / dim < 8 ? i / dim >> i % dim & 1 : Noise(rank, i, 0, 0);
  PetscCall(DMDGShadowEvaluate(problem->dm, problem->u, count, x, values, gradients));
  for (int i = 0; i < count; i++) {
    ExpectNear(values[i], PolynomialDerivative(polynomial, &x[i * dim], 0, 0), 1e-10);
    for (int a = 0; a < dim; a++) ExpectNear(gradients[i * dim + a], PolynomialDerivative(polynomial, &x[i * dim], a, 1), 1e-8);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckCells(const Problem *problem, int dim)
{
  const int     size = dim == 3 ? 64 : 16;
  PetscInt      cells;
  Vec           averages, again;
  const double *average;
  double       *values, nodes[4], distance;

  PetscFunctionBeginUser;
  PetscCall(Project(problem->dm, Ramp, NULL, problem->u));
  PetscCall(DMDGShadowGetLocalCellCount(problem->dm, &cells));
  PetscCall(DMDGShadowGetNodes(problem->dm, nodes));
  ExpectNear(nodes[1], (1 - sqrt(0.2)) / 2, 1e-15);
  PetscCall(PetscMalloc1(cells * size, &values));
  PetscCall(DMDGShadowCreateCellVector(problem->dm, &averages));
  PetscCall(DMDGShadowGetNodalValues(problem->dm, problem->u, values));
  PetscCall(DMDGShadowGetCellAverages(problem->dm, problem->u, averages));
  PetscCall(VecGetArrayRead(averages, &average));
  for (PetscInt c = 0; c < cells; c++) {
    double lower[3], upper[3], x[2], wanted;

    PetscCall(DMDGShadowGetCell(problem->dm, c, lower, upper, NULL));
    for (int i = -1; i < size; i++) {
      for (int a = 0; a < 2; a++) x[a] = lower[a] + (upper[a] - lower[a]) * (i < 0 ? 0.5 : nodes[i >> 2 * a & 3]);
      PetscCall(Ramp(2, 0, x, 1, &wanted, NULL));
      ExpectNear(i < 0 ? average[c] : values[c * size + i], wanted, 1e-12);
    }
  }
  PetscCall(VecRestoreArrayRead(averages, &average));
  PetscCall(VecDuplicate(averages, &again));
  PetscCall(DMDGShadowSetCellAverages(problem->dm, averages, problem->u));
  PetscCall(DMDGShadowGetCellAverages(problem->dm, problem->u, again));
  PetscCall(Distance(again, averages, &distance));
  ExpectAtMost(distance, 1e-14);

  /* The load of a field, and the inverse mass of that, give the field back */
  PetscCall(Project(problem->dm, Ramp, NULL, problem->u));
  PetscCall(DMDGShadowSetBoundaryData(problem->dm, PETSC_DETERMINE, NULL, NULL));
  PetscCall(DMDGShadowComputeRHSFromVec(problem->dm, 0, problem->u, problem->b));
  PetscCall(DMDGShadowApplyInverseMass(problem->dm, problem->b, problem->b));
  PetscCall(Distance(problem->b, problem->u, &distance));
  ExpectAtMost(distance, 1e-11);
  PetscCall(PetscFree(values));
  PetscCall(VecDestroy(&averages));
  PetscCall(VecDestroy(&again));
  PetscFunctionReturn(0);
}

/* With rough kappa and a source of 2, what leaves each cell is twice its volume, and all of it leaves through the sides */
static PetscErrorCode CheckFluxes(Problem *problem, int dim)
{
  double   two = 2, minus = -0.75, sides[6], total = 0, *faces;
  PetscInt cells;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowSetBoundaryData(problem->dm, PETSC_DETERMINE, Ramp, NULL));
  PetscCall(DMDGShadowSetBoundaryData(problem->dm, 1, Constant, &minus));
  PetscCall(Solve(problem, Constant, &two));
  PetscCall(DMDGShadowGetLocalCellCount(problem->dm, &cells));
  PetscCall(PetscMalloc1(2 * dim * cells, &faces));
  PetscCall(DMDGShadowComputeFluxes(problem->dm, 0, problem->u, faces, sides));
  for (PetscInt c = 0; c < cells; c++) {
    PetscInt level;
    double   out = 0;

    PetscCall(DMDGShadowGetCell(problem->dm, c, NULL, NULL, &level));
    for (int face = 0; face < 2 * dim; face++) out += faces[2 * dim * c + face];
    ExpectNear(out, ldexp(2, -dim * (int)level), 1e-9);
  }
  for (int side = 0; side < 2 * dim; side++) total += sides[side];
  ExpectNear(total, 2, 1e-9);
  ExpectNear(sides[1], 0.75, 1e-13);
  PetscCall(PetscFree(faces));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const int  dim = 2 + k / 2;
    Problem    problem;
    Polynomial polynomial;

    PetscCall(Options("-dm_dgshadow_dim %d -dm_refine 1 -rounds 2 -seed 4 -kappa_noise 1 -ksp_rtol 1e-13 -dm_dgshadow_bc "
                      "dirichlet,neumann,robin,dirichlet%s %s",
                      dim, dim == 3 ? ",periodic,periodic" : "", forms[k % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(CheckFluxes(&problem, dim));
    PetscCall(ExpectPolynomial(&problem, &polynomial));
    PetscCall(CheckPoints(&problem, &polynomial));
    PetscCall(CheckCells(&problem, dim));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
