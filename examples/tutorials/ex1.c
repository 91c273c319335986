static const char help[] = "Solves the paper's Poisson problem on a mesh refined along a sphere.\n\
  -dm_refine <3>   uniform refinements\n\
  -adapt <2>       rounds of refinement along the sphere of radius 0.25\n\
  -shell           refine the shell 0.2 < r < 0.5 instead\n\
  -u_view <viewer> view the solution, for example vtk:u.vtu\n\n";

#include <dgshadow.h>

static PetscErrorCode Exact(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)time, (void)nc, (void)ctx;
  u[0] = 1;
  for (PetscInt a = 0; a < dim; a++) u[0] *= PetscSinReal(PETSC_PI * x[a]);
  return 0;
}

static PetscErrorCode Source(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar f[], void *ctx)
{
  PetscCall(Exact(dim, time, x, nc, f, ctx));
  f[0] *= (PetscReal)dim * PETSC_PI * PETSC_PI;
  return 0;
}

/* Refines the cells that hold a point between two distances from the centre of the unit cube */
static PetscErrorCode Mark(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag)
{
  const PetscReal *radius  = ctx;
  PetscReal        nearest = 0, furthest = 0;

  for (PetscInt a = 0; a < dim; a++) {
    nearest += PetscSqr(PetscClipInterval(0.5, lower[a], upper[a]) - 0.5);
    furthest += PetscSqr(PetscMax(0.5 - lower[a], upper[a] - 0.5));
  }
  *flag = nearest <= PetscSqr(radius[1]) && furthest >= PetscSqr(radius[0]) ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}

int main(int argc, char **argv)
{
  DGShadowPointFn *exact    = Exact;
  PetscReal        sphere[] = {0.25, 0.25}, shell[] = {0.2 + 1e-12, 0.5 - 1e-12}, error;
  PetscBool        use_shell = PETSC_FALSE;
  PetscInt         rounds    = 2, dim, degree, iterations;
  PetscInt64       cells, shadows;
  PetscLogDouble   start, end;
  DM               dm, adapted;
  Mat              A;
  Vec              b, u;
  KSP              ksp;
  PC               pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-shell", &use_shell, NULL));

  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForm(dm, DGSHADOW_FORM_SPLIT));
  PetscCall(DMDGShadowSetRefinement(dm, 3));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  for (PetscInt round = 0; round < rounds; round++) {
    PetscCall(DMDGShadowAdapt(dm, Mark, use_shell ? shell : sphere, &adapted));
    PetscCall(DMDestroy(&dm));
    dm = adapted;
  }

  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(DMDGShadowComputeRHS(dm, 0, Source, NULL, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCDGSHMG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PetscTime(&start));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(PetscTime(&end));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(DMComputeL2Diff(dm, 0, &exact, NULL, u, &error));
  PetscCall(DMDGShadowGetCellCount(dm, &cells, &shadows));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMDGShadowGetDegree(dm, &degree));
  PetscCall(PetscPrintf(
    PETSC_COMM_WORLD, "cells %" PetscInt64_FMT ", shadows %" PetscInt64_FMT ", iterations %" PetscInt_FMT ", L2 error %.5e, %.2f MDoF/s\n",
    cells, shadows, iterations, error, 1e-6 * (double)(cells * PetscPowInt(degree + 1, dim)) / (end - start)));
  PetscCall(PetscObjectSetName((PetscObject)u, "u"));
  PetscCall(VecViewFromOptions(u, NULL, "-u_view"));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
