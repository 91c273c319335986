static const char help[] = "Solves, estimates and adapts on an L-shape, whose solution is singular at the inner corner.\n\
  -kellogg         Kellogg's problem instead: four quadrants of two kappas, which meet in a far stronger singularity\n\
  -cycles <n>      meshes to solve on\n\
  -uniform         refine everywhere instead\n\
  -u_view <viewer> view the last solution, for example vtk:u.vtu\n\n";

#include "solve.h"
#include <p4est_extended.h>

/* r^(2/3) sin(2 phi / 3), which is harmonic; the missing quarter is x > 0, y < 0 */
static PetscErrorCode Exact(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  const PetscReal phi = PetscAtan2Real(x[1], x[0]);

  (void)dim, (void)time, (void)nc, (void)ctx;
  u[0] = PetscCbrtReal(x[0] * x[0] + x[1] * x[1]) * PetscSinReal(2 * (phi < 0 ? phi + 2 * PETSC_PI : phi) / 3);
  return 0;
}

static PetscErrorCode CreateLShape(DM *dm)
{
  const double         vertices[] = {-1, -1, 0, 0, -1, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 1, 0, 0, 1, 0, 1, 1, 0};
  const p4est_topidx_t corners[] = {0, 1, 2, 3, 2, 3, 5, 6, 3, 4, 6, 7}, neighbors[] = {0, 0, 0, 1, 1, 2, 0, 1, 1, 2, 2, 2}, no_offsets = 0;
  const int8_t         faces[] = {0, 1, 2, 2, 0, 0, 3, 3, 1, 1, 2, 3};
  p4est_connectivity_t *trees;
  p4est_t              *forest;

  PetscFunctionBeginUser;
  p4est_init(NULL, SC_LP_ERROR);
  trees = p4est_connectivity_new_copy(8, 3, 0, vertices, corners, neighbors, faces, NULL, &no_offsets, NULL, NULL);
  p4est_connectivity_complete(trees);
  forest = p4est_new_ext(PETSC_COMM_WORLD, trees, 0, 1, 1, 0, NULL, NULL);
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForest(*dm, 2, forest));
  PetscCall(DMDGShadowSetDegree(*dm, 2));
  PetscCall(DMDGShadowSetBoundaryData(*dm, PETSC_DETERMINE, Exact, NULL));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMSetUp(*dm));
  p4est_destroy(forest);
  p4est_connectivity_destroy(trees);
  PetscFunctionReturn(0);
}

/* r^0.1 times a cosine of the angle in each quadrant, with the constants of Mitchell's collection for adaptive solvers */
static PetscErrorCode Kellogg(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  const PetscReal half = PETSC_PI / 2, rho = PETSC_PI / 4, sigma = -14.92256510455152, angle = PetscAtan2Real(x[1], x[0]);
  const PetscReal size[4]  = {half - sigma, rho, sigma, half - rho},
                  shift[4] = {half - rho, 2 * half - sigma, 2 * half + rho, 3 * half + sigma};
  const PetscReal phi      = angle < 0 ? angle + 2 * PETSC_PI : angle;
  const int       quadrant = PetscMin((int)(phi / half), 3);

  (void)dim, (void)time, (void)nc, (void)ctx;
  u[0] = PetscPowReal(x[0] * x[0] + x[1] * x[1], 0.05) * PetscCosReal(size[quadrant] / 10) * PetscCosReal((phi - shift[quadrant]) / 10);
  return 0;
}

static PetscErrorCode Quadrants(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar kappa[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  kappa[0] = x[0] * x[1] > 0 ? 161.4476387975881 : 1;
  return 0;
}

static PetscErrorCode CreateQuadrants(DM *dm)
{
  PetscFunctionBeginUser;
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMSetDimension(*dm, 2));
  PetscCall(DMDGShadowSetBox(*dm, (PetscReal[]){-1, -1}, NULL));
  PetscCall(DMDGShadowSetRefinement(*dm, 2));
  PetscCall(DMDGShadowSetDegree(*dm, 2));
  PetscCall(DMDGShadowSetDiffusion(*dm, Quadrants, NULL));
  PetscCall(DMDGShadowSetBoundaryData(*dm, PETSC_DETERMINE, Kellogg, NULL));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(0);
}

/* Replaces the mesh, and carries the solution over */
static PetscErrorCode Refine(Vec errors, PetscBool uniform, DM *dm, Vec *u)
{
  DMLabel label;
  DM      fine;
  Vec     guess;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowMark(*dm, errors, DGSHADOW_MARK_BULK, 0.8, 0, &label));
  PetscCall(uniform ? DMRefine(*dm, MPI_COMM_NULL, &fine) : DMAdaptLabel(*dm, label, &fine));
  PetscCall(DMCreateGlobalVector(fine, &guess));
  PetscCall(DMDGShadowTransfer(*dm, fine, 1, u, &guess));
  PetscCall(DMLabelDestroy(&label));
  PetscCall(VecDestroy(u));
  PetscCall(DMDestroy(dm));
  *dm = fine;
  *u  = guess;
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DGShadowPointFn *exact;
  PetscBool        uniform = PETSC_FALSE, kellogg = PETSC_FALSE;
  PetscInt         cycles, degree, iterations;
  PetscInt64       cells;
  PetscReal        error, estimate;
  DM               dm;
  Vec              b, u, errors;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-uniform", &uniform, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-kellogg", &kellogg, NULL));
  exact  = kellogg ? Kellogg : Exact;
  cycles = uniform ? 6 : 20;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cycles", &cycles, NULL));
  PetscCall(kellogg ? CreateQuadrants(&dm) : CreateLShape(&dm));
  PetscCall(DMDGShadowGetDegree(dm, &degree));
  PetscCall(DMCreateGlobalVector(dm, &u));
  for (PetscInt cycle = 1; cycle <= cycles; cycle++) {
    PetscCall(DMCreateGlobalVector(dm, &b));
    PetscCall(DMDGShadowComputeRHS(dm, 0, NULL, NULL, b));
    PetscCall(Solve(dm, b, u, &iterations));
    PetscCall(VecDestroy(&b));
    PetscCall(DMDGShadowCreateCellVector(dm, &errors));
    PetscCall(DMDGShadowEstimateError(dm, 0, u, errors));
    PetscCall(VecNorm(errors, NORM_2, &estimate));
    PetscCall(DMComputeL2Diff(dm, 0, &exact, NULL, u, &error));
    PetscCall(DMDGShadowGetCellCount(dm, &cells, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns %" PetscInt64_FMT ", estimate %.3e, L2 error %.3e, iterations %" PetscInt_FMT "\n",
                          cells * PetscSqr(degree + 1), estimate, error, iterations));
    if (cycle < cycles) PetscCall(Refine(errors, uniform, &dm, &u));
    PetscCall(VecDestroy(&errors));
  }
  PetscCall(PetscObjectSetName((PetscObject)u, "u"));
  PetscCall(VecViewFromOptions(u, NULL, "-u_view"));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
