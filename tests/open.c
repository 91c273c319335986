/* In free space the potential of a cloud off the centre has the order, and nearly the error, of a solve with the exact boundary values */
#include "support.h"

static const Ball cloud = {{0.44, 0.47, 0.58}, 0.1};

/* The potential of a Gaussian cloud of charge 1 or, with a context, its density, which is below 1e-7 of its peak outside the box */
static PetscErrorCode Cloud(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *density)
{
  double level;

  PetscCall(BallLevel(dim, time, x, nc, &level, (void *)&cloud));
  const double r = sqrt(level + PetscSqr(cloud.radius)) + 1e-300, s = r / cloud.radius;

  u[0] = density ? exp(-s * s) / pow(sqrt(PETSC_PI) * cloud.radius, 3) : erf(s) / (4 * PETSC_PI * r);
  return 0;
}

static PetscErrorCode Measure(int degree, int cells, PetscBool open, double *error)
{
  Problem    problem;
  PetscInt64 count;
  double     sides[6], far, wanted;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_degree %d -dm_dgshadow_cells %d,%d,%d -rounds %d -radius 0.05 -centre 0.3,0.3,0.3 %s %s", degree, cells,
                    cells, cells, (int)IntOption("-adaptive", 1), forms[degree % 2],
                    open ? "-dm_dgshadow_bc open,open,open,open,open,open" : ""));
  PetscCall(CreateProblem(NULL, &problem));
  if (!open) PetscCall(DMDGShadowSetBoundaryData(problem.dm, PETSC_DETERMINE, Cloud, NULL));
  PetscCall(Solve(&problem, Cloud, &problem));
  PetscCall(L2Error(problem.dm, Cloud, NULL, problem.u, error));
  PetscCall(DMDGShadowGetCellCount(problem.dm, &count, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report: degree %d, %s, %d cells, %d iterations, error %.2e\n", degree,
                        open ? "open" : "exact sides", (int)count, (int)problem.iterations, *error));
  PetscCall(DMDGShadowComputeFluxes(problem.dm, 0, problem.u, NULL, sides));
  ExpectRelative(sides[0] + sides[1] + sides[2] + sides[3] + sides[4] + sides[5], 1, 1e-4);
  if (open) {
    PetscCall(DMDGShadowEvaluate(problem.dm, problem.u, 1, (double[]){3, -1, 2}, &far, NULL));
    PetscCall(Cloud(3, 0, (double[]){3, -1, 2}, 1, &wanted, NULL));
    ExpectRelative(far, wanted, pow(0.1, degree));
  }
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  DM dm;

  PetscFunctionBeginUser;
  for (int degree = (int)IntOption("-degree", 1); degree <= IntOption("-degree", 5); degree++) {
    const int cells = (int)IntOption("-cells", degree == 3 || degree == 5 ? 8 : 12);
    double    error[2][2];

    for (int k = 0; k < 4; k++) PetscCall(Measure(degree, cells << k / 2, k % 2, &error[k / 2][k % 2]));
    for (int k = 0; k < 2; k++) ExpectAtMost(error[k][1], 2 * error[k][0]);
    ExpectAtMost(degree + 0.5, log2(error[0][1] / error[1][1]));
  }
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(Options("-dm_dgshadow_bc open,open,open,open,dirichlet,open"));
  ExpectRefusal(DMSetFromOptions(dm), "cannot mix open sides with dirichlet");
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_dgshadow_bc open,open,open,open"));
  PetscCall(DMSetFromOptions(dm));
  ExpectRefusal(DMSetUp(dm), "need 3D");
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}
