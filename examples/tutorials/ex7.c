static const char help[] = "Projects a velocity F in a closed box with a heavy drop: F - grad(p) / rho has no divergence in any cell.\n\n";

#include "solve.h"

/* The density is 100 in a disc, and falls smoothly to 1 around it */
static PetscReal Density(const PetscReal x[])
{
  return PetscPowReal(10, 1 - PetscTanhReal(30 * (PetscSqr(x[0] - 0.45) + PetscSqr(x[1] - 0.6) - 0.06)));
}

static PetscErrorCode Kappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar kappa[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  kappa[0] = 1 / Density(x);
  return 0;
}

static PetscErrorCode Pressure(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar p[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  p[0] = PetscCosReal(PETSC_PI * x[0]) * PetscCosReal(PETSC_PI * x[1]);
  return 0;
}

/* A vortex, which the projection keeps, plus grad(p) / rho, which it takes away */
static PetscErrorCode Velocity(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar v[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  for (int a = 0; a < 2; a++)
    v[a] = ((a ? -1 : 1) - PETSC_PI / Density(x)) * PetscSinReal(PETSC_PI * x[a]) * PetscCosReal(PETSC_PI * x[1 - a]);
  return 0;
}

/* The largest net flux out of a cell */
static PetscErrorCode Divergence(Vec faces, PetscReal *largest)
{
  const PetscScalar *flux;
  PetscInt           count;

  PetscFunctionBeginUser;
  *largest = 0;
  PetscCall(VecGetLocalSize(faces, &count));
  PetscCall(VecGetArrayRead(faces, &flux));
  for (PetscInt i = 0; i < count; i += 4) *largest = PetscMax(*largest, PetscAbsReal(flux[i] + flux[i + 1] + flux[i + 2] + flux[i + 3]));
  PetscCall(VecRestoreArrayRead(faces, &flux));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DGShadowPointFn *exact = Pressure;
  PetscReal        before, after, error;
  PetscInt         iterations;
  DM               dm;
  Vec              b, p, faces, correction;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMSetDimension(dm, 2));
  PetscCall(DMDGShadowSetRefinement(dm, 5));
  for (PetscInt side = 0; side < 4; side++) PetscCall(DMDGShadowSetSideKind(dm, side, DGSHADOW_BC_NEUMANN, 0));
  PetscCall(DMDGShadowSetDiffusionTensor(dm, 1, DGSHADOW_SAMPLE_POINTS, Kappa, NULL));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));

  /* -div(grad(p) / rho) = -div F */
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMCreateGlobalVector(dm, &p));
  PetscCall(DMDGShadowCreateFaceVector(dm, &faces));
  PetscCall(DMDGShadowAddDivergence(dm, 0, -1, Velocity, NULL, b, faces));
  PetscCall(Solve(dm, b, p, &iterations));

  PetscCall(Divergence(faces, &before));
  PetscCall(DMDGShadowCreateFaceVector(dm, &correction));
  PetscCall(DMDGShadowComputeFluxesVec(dm, 0, p, correction));
  PetscCall(VecAXPY(faces, 1, correction));
  PetscCall(Divergence(faces, &after));
  PetscCall(DMComputeL2Diff(dm, 0, &exact, NULL, p, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "divergence before %.3e, after %.3e, L2 error %.3e, iterations %" PetscInt_FMT "\n", before,
                        after, error, iterations));

  PetscCall(VecDestroy(&correction));
  PetscCall(VecDestroy(&faces));
  PetscCall(VecDestroy(&p));
  PetscCall(VecDestroy(&b));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
