/* A finite-volume code's boxes make the mesh, and its averages and fluxes pass in its own order */
#include "support.h"

/* Nested boxes, in no order and on no particular rank: the level, then the lower and the upper corner */
static const PetscInt boxes[][7] = {{2, 3, 2, 2, 6, 4, 3}, {0, 0, 0, 0, 3, 1, 2}, {1, 1, 0, 0, 4, 3, 2}, {0, 0, 1, 0, 3, 2, 2}};

typedef struct {
  PetscInt dim, m, count, level[4], lower[12], upper[12];
} Grid;

static const double trees[] = {3, 2, 2}, waves[] = {1.1, 0.7, 0.9};

/* The product of cos(k x) over the axes or, with a context, its source */
static PetscErrorCode Cosines(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *source)
{
  (void)time, (void)nc;
  u[0] = source ? 0 : 1;
  for (int a = 0; a < PetscMin(dim, 3) && source; a++) u[0] += waves[a] * waves[a];
  for (int a = 0; a < PetscMin(dim, 3); a++) u[0] *= cos(waves[a] * x[a]);
  return 0;
}

/* Compares an array with the exact averages or, if axis >= 0, fluxes; or fills it with the averages of the source */
static double *Visit(const Grid *grid, int box, int axis, PetscBool fill, double *array, double *error)
{
  const double h        = ldexp(1. / (double)grid->m, -(int)grid->level[box]);
  PetscInt     count[3] = {1, 1, 1};

  for (int a = 0; a < grid->dim; a++)
    count[a] = (grid->upper[box * grid->dim + a] - grid->lower[box * grid->dim + a]) * grid->m + (a == axis);
  for (PetscInt i = 0; i < count[0] * count[1] * count[2]; i++, array++) {
    double exact = 1, factor = 0;

    for (PetscInt a = 0, rest = i; a < grid->dim; rest /= count[a++]) {
      const double x = h * (double)(grid->lower[box * grid->dim + a] * grid->m + rest % count[a]);

      exact *= a == axis ? waves[a] * sin(waves[a] * x) : (sin(waves[a] * (x + h)) - sin(waves[a] * x)) / (waves[a] * h);
      factor += waves[a] * waves[a];
    }
    if (fill) *array = factor * exact;
    else *error = fmax(*error, fabs(*array / (axis < 0 ? 1 : pow(h, (double)grid->dim - 1)) - exact));
  }
  return array;
}

static PetscErrorCode CreateGrid(int dim, int m, int refinements, Grid *grid, DM *dm)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  *grid = (Grid){.dim = dim, .m = m};
  for (int k = size - 1 - rank; k < COUNT(boxes); k += size, grid->count++) {
    grid->level[grid->count] = boxes[k][0] + refinements;
    for (int a = 0; a < dim; a++) {
      grid->lower[grid->count * dim + a] = boxes[k][1 + a] << refinements;
      grid->upper[grid->count * dim + a] = boxes[k][4 + a] << refinements;
    }
  }
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMDGShadowSetCells(*dm, (PetscInt[]){3, 2, 2}));
  PetscCall(DMDGShadowSetBox(*dm, NULL, trees));
  PetscCall(DMDGShadowSetBoxes(*dm, 1, (PetscInt[]){0}, (PetscInt[]){3, 0, 0}, NULL));
  ExpectRefusal(DMSetUp(*dm), "keep it within");
  PetscCall(DMDGShadowSetBoxes(*dm, grid->count, grid->level, grid->lower, grid->upper));
  PetscCall(DMSetUp(*dm));
  PetscCall(DMDGShadowSetBoundaryData(*dm, PETSC_DETERMINE, Cosines, NULL));
  PetscFunctionReturn(0);
}

/* The errors of the source, of the solution's averages and of its fluxes */
static PetscErrorCode Measure(int dim, int m, int refinements, double error[3])
{
  Grid       grid;
  Problem    problem;
  PetscInt64 lengths[2];
  double    *averages, *fluxes, *at, integral, exact = 0;
  DM         dm;

  PetscFunctionBeginUser;
  PetscCall(CreateGrid(dim, m, refinements, &grid, &dm));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(DMDGShadowGetBlockSizes(dm, m, &lengths[0], &lengths[1]));
  PetscCall(PetscMalloc2(lengths[0], &averages, lengths[1], &fluxes));
  at = averages;
  for (int box = 0; box < grid.count; box++) at = Visit(&grid, box, -1, PETSC_TRUE, at, NULL);
  ExpectNear(at - averages, lengths[0], 0);
  PetscCall(DMDGShadowSetBlockAverages(dm, m, averages, problem.u));
  PetscCall(L2Error(dm, Cosines, &grid, problem.u, &error[0]));
  PetscCall(DMDGShadowIntegrate(dm, problem.u, &integral));
  for (int a = 0; a < PetscMin(dim, 3); a++) exact += waves[a] * waves[a];
  for (int a = 0; a < PetscMin(dim, 3); a++) exact *= sin(waves[a] * trees[a]) / waves[a];
  ExpectNear(integral, exact, 1e-12 + 0.1 * error[0] * pow(0.5, refinements));
  PetscCall(DMDGShadowComputeRHSFromVec(dm, 0, problem.u, problem.b));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  PetscCall(DMDGShadowGetBlockAverages(dm, m, problem.u, averages));
  PetscCall(DMDGShadowComputeBlockFluxes(dm, 0, m, problem.u, fluxes));
  error[1] = error[2] = 0;
  at                  = averages;
  for (int box = 0; box < grid.count; box++) at = Visit(&grid, box, -1, PETSC_FALSE, at, &error[1]);
  at = fluxes;
  for (int k = 0; k < grid.count * dim; k++) at = Visit(&grid, k / dim, k % dim, PETSC_FALSE, at, &error[2]);
  ExpectNear(at - fluxes, lengths[1], 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, error, 3, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  ExpectRefusal(DMDGShadowGetBlockAverages(dm, 17, problem.u, averages), "give 1 to 16");
  PetscCall(PetscFree2(averages, fluxes));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* Without boxes each cell is a block. Noise keeps each cell's integral, and comes back whole if there are p + 1 volumes or fewer. The
   fluxes around a block are those of its cell. */
static PetscErrorCode CheckCells(int m, const char more[])
{
  const int     n = m * m, faces = (m + 1) * m;
  Problem       problem;
  PetscInt      cells;
  double       *given, *back, *fluxes, *around;
  const double *average;
  Vec           averages;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 2 -rounds 2 -seed 1 -kappa_noise 1 %s", more));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowGetLocalCellCount(problem.dm, &cells));
  PetscCall(PetscMalloc4(cells * n, &given, cells * n, &back, cells * 2 * faces, &fluxes, cells * 4, &around));
  for (int i = 0; i < cells * n; i++) given[i] = Noise(m, i, 0, 0);
  PetscCall(DMDGShadowSetBlockAverages(problem.dm, m, given, problem.u));
  PetscCall(DMDGShadowGetBlockAverages(problem.dm, m, problem.u, back));
  PetscCall(DMDGShadowComputeBlockFluxes(problem.dm, 0, m, problem.u, fluxes));
  PetscCall(DMDGShadowComputeFluxes(problem.dm, 0, problem.u, around, NULL));
  PetscCall(DMDGShadowCreateCellVector(problem.dm, &averages));
  PetscCall(DMDGShadowGetCellAverages(problem.dm, problem.u, averages));
  PetscCall(VecGetArrayRead(averages, &average));
  for (PetscInt c = 0; c < cells; c++) {
    double lower[2], upper[2], sum[2] = {0, 0}, through[4] = {0};

    PetscCall(DMDGShadowGetCell(problem.dm, c, lower, upper, NULL));
    for (int i = 0; i < n; i++) {
      const double weight = more[0] ? 2 * (lower[0] + (upper[0] - lower[0]) * (i % m + 0.5) / m) / (lower[0] + upper[0]) : 1;

      for (int k = 0; k < 2; k++) sum[k] += weight * (k ? back : given)[c * n + i] / n;
      if (m <= 4 && !more[0]) ExpectNear(back[c * n + i], given[c * n + i], 1e-12);
    }
    for (int k = 0; k < 2; k++) ExpectNear(sum[k], average[c], 1e-13);
    for (int i = 0; i < 4 * m; i++)
      through[i % 4] += (i % 2 ? 1 : -1) * fluxes[2 * faces * c + (i % 4 < 2 ? i / 4 * (m + 1) + i % 2 * m : faces + i / 4 + i % 2 * n)];
    for (int face = 0; face < 4; face++) ExpectNear(through[face], around[4 * c + face], 1e-10);
  }
  PetscCall(VecRestoreArrayRead(averages, &average));
  PetscCall(VecDestroy(&averages));
  PetscCall(PetscFree4(given, back, fluxes, around));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * 5; k++) {
    const int dim = 2 + k % 2, degree = 1 + k / 2, m = dim == 3 ? degree + 1 : 16 >> (k < 4);
    double    error[2][3];

    if (IntOption("-degree", degree) != degree) continue;
    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -ksp_rtol 1e-13 %s", dim, degree, forms[degree % 2]));
    for (int r = 0; r < 2; r++) PetscCall(Measure(dim, m, r + 1, error[r]));
    for (int e = 0; e < 3; e++) ExpectAtMost(degree + (e == 2 ? -0.35 : e ? 0.55 : 0.85), log2(error[0][e] / error[1][e]));
  }
  for (int k = 0; k < 8; k++) PetscCall(CheckCells((int[]){2, 4, 7, 16}[k % 4], k < 4 ? "" : "-dm_dgshadow_coordinates axisymmetric"));
  PetscFunctionReturn(0);
}
