/* Any cell counts, bodies, split sides and regions, against known values */
#include "support.h"

/* Negative where coordinate context[0] lies between context[1] and context[2] */
static PetscErrorCode Slab(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const double *slab = context;

  (void)dim, (void)time, (void)nc;
  u[0] = (x[(int)slab[0]] - slab[1]) * (x[(int)slab[0]] - slab[2]);
  return 0;
}

static PetscErrorCode CheckCells(const char cells[], PetscInt64 wanted, int form)
{
  Problem    problem;
  Polynomial polynomial;
  PetscInt64 count;
  PetscInt   level = 0, local;

  PetscFunctionBeginUser;
  PetscCall(Options("%s %s", cells, forms[form]));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowGetCellCount(problem.dm, &count, NULL));
  PetscCall(DMDGShadowGetLocalCellCount(problem.dm, &local));
  if (local) PetscCall(DMDGShadowGetCell(problem.dm, local - 1, NULL, NULL, &level));
  if (wanted) ExpectNear(count, wanted, 0);
  if (wanted) ExpectNear(level, 0, 0);
  PetscCall(ExpectPolynomial(&problem, &polynomial));
  ExpectAtMost(problem.iterations, 25);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* A slab from x = 3/4 on takes the place of the upper side, so the flux is that of a shorter bar with a resistance 1 / alpha at its end.
   An inlet on the lower half of a bar whose upper half is a wall carries half the flow. */
static PetscErrorCode CheckBars(int dim)
{
  const double one = 1, end[] = {0, 0.75, 2}, half[] = {1, 0.5, 2};
  Problem      problem;
  PetscInt     side;
  double       flux;
  DM           dm;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    PetscCall(Options(
      "-dm_dgshadow_dim %d -dm_refine 2 -rounds 1 -centre 0.7,0.4,0.4 -radius 0.1 -dm_dgshadow_bc dirichlet,dirichlet,neumann,neumann%s %s",
      dim, dim == 3 ? ",neumann,neumann" : "", forms[k % 2]));
    PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
    PetscCall(DMDGShadowAddBody(dm, Slab, (void *)(k < 3 ? end : half), k < 3 ? (DGShadowBoundary)k : DGSHADOW_BC_NEUMANN, 4, &side));
    ExpectNear(side, 2 * dim, 0);
    if (k == 3) PetscCall(DMDGShadowSplitSide(dm, 1, Slab, (double[]){1, -1, 0.25}, DGSHADOW_BC_DIRICHLET, 0, &side));
    PetscCall(DMDGShadowSetBoundaryData(dm, 0, Constant, (void *)&one));
    PetscCall(CreateProblem(dm, &problem));
    PetscCall(Solve(&problem, NULL, NULL));
    PetscCall(DMDGShadowComputeSideFlux(dm, 0, problem.u, side, &flux));
    ExpectNear(flux, ((double[]){1 / 0.75, 0, 1, 0.25})[k], 1e-8);
    PetscCall(DMDGShadowComputeSideFlux(dm, 0, problem.u, 1, &flux));
    ExpectNear(flux, k == 3 ? 0.25 : 0, 1e-8);
    ExpectRefusal(DMDGShadowAddBody(dm, Slab, (void *)half, DGSHADOW_BC_NEUMANN, 0, NULL), "has matrices");
    ExpectRefusal(DMDGShadowComputeSideFlux(dm, 0, problem.u, side + 1, &flux), "There is no side");
    ExpectRefusal(DMDGShadowEvaluate(dm, problem.u, 1, (double[]){0.9, 0.9, 0.5}, &flux, NULL), "in a body");
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

/* In a sealed room from a to a + 1/3, the source x gives this, with mean zero */
static PetscErrorCode Rooms(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *source)
{
  const double s = x[0] - (x[0] < 0.5 ? 1. / 6 : 5. / 6);

  (void)dim, (void)time, (void)nc;
  u[0] = source ? x[0] : s / 72 - s * s * s / 6;
  return 0;
}

static PetscErrorCode CheckRooms(int form)
{
  const double wall[] = {0, 1. / 3, 2. / 3};
  Problem      problem;
  double       error;
  DM           dm;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_cells 6,3,3 -dm_dgshadow_bc neumann,neumann,neumann,neumann,neumann,neumann -rounds 1 %s", forms[form]));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  ExpectRefusal(DMDGShadowAddBody(dm, Slab, (double[]){0, -1, 2}, DGSHADOW_BC_NEUMANN, 0, NULL), "take every cell");
  PetscCall(DMDGShadowAddBody(dm, Slab, (void *)wall, DGSHADOW_BC_NEUMANN, 0, NULL));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(Solve(&problem, Rooms, &error));
  PetscCall(L2Error(dm, Rooms, NULL, problem.u, &error));
  ExpectAtMost(error, 1e-11);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* Random voxels fall into many regions. A source that is constant in each leaves nothing. */
static PetscErrorCode Grains(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  PetscCall(MediumKappa(dim, time, x, nc, u, context));
  u[0] -= 1.5;
  return 0;
}

static PetscErrorCode CheckGrains(void)
{
  const Medium medium = {BINARY, 2, 32, 3};
  const double three  = 3;
  Problem      problem;
  double       size, rest;
  DM           dm;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 5 -dm_dgshadow_bc neumann,neumann,neumann,neumann"));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMDGShadowAddBody(dm, Grains, (void *)&medium, DGSHADOW_BC_NEUMANN, 0, NULL));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(DMDGShadowComputeRHS(dm, 0, Constant, (void *)&three, problem.b));
  PetscCall(VecNorm(problem.b, NORM_INFINITY, &size));
  ExpectAtMost(size, 1e-16);
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(MatDGShadowResidualNorm(problem.A, problem.b, problem.u, &rest));
  PetscCall(VecNorm(problem.b, NORM_2, &size));
  ExpectAtMost(rest, 1e-7 * size);
  PetscCall(DMDGShadowIntegrate(dm, problem.u, &rest));
  ExpectNear(rest, 0, 1e-15);
  ExpectAtMost(problem.iterations, 30);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckCells("-dm_dgshadow_dim 2 -dm_dgshadow_cells 100,37 -dm_dgshadow_upper 1,0.37", 3700, 0));
  PetscCall(CheckCells("-dm_dgshadow_cells 13,6,9 -dm_dgshadow_bc dirichlet,robin,periodic,periodic,neumann,neumann", 702, 1));
  PetscCall(CheckCells("-dm_dgshadow_dim 2 -dm_dgshadow_cells 1,1", 1, 1));
  PetscCall(CheckCells("-dm_dgshadow_dim 2 -dm_dgshadow_cells 11,7 -dm_refine 1 -rounds 2 -centre 1,1 -radius 0.3", 0, 1));
  for (int k = 0; k < 2; k++) PetscCall(CheckBars(2 + k));
  for (int k = 0; k < 2; k++) PetscCall(CheckRooms(k));
  PetscCall(CheckGrains());
  PetscFunctionReturn(0);
}
