static const char help[] = "Integrates the heat equation M u' + A u = 0 with a TS, preconditioned by dgshmg.\n\n";

#include <dgshadow.h>
#include <petscts.h>

typedef struct {
  Mat A, M;
} Heat;

static PetscErrorCode Exact(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)nc, (void)ctx;
  u[0] = 1;
  for (PetscInt a = 0; a < dim; a++) u[0] *= PetscExpReal(-PETSC_PI * PETSC_PI * time) * PetscSinReal(PETSC_PI * x[a]);
  return 0;
}

static PetscErrorCode Residual(TS ts, PetscReal time, Vec u, Vec rate, Vec r, void *ctx)
{
  const Heat *heat = ctx;

  PetscFunctionBeginUser;
  (void)ts, (void)time;
  PetscCall(MatMult(heat->M, rate, r));
  PetscCall(MatMultAdd(heat->A, u, r, r));
  PetscFunctionReturn(0);
}

/* The TS made its matrix from the DM; it becomes A + shift M, and every multigrid level follows */
static PetscErrorCode Jacobian(TS ts, PetscReal time, Vec u, Vec rate, PetscReal shift, Mat J, Mat P, void *ctx)
{
  (void)ts, (void)time, (void)u, (void)rate, (void)J, (void)ctx;
  return MatDGShadowSetScaling(P, 1, shift);
}

int main(int argc, char **argv)
{
  DGShadowPointFn *exact = Exact;
  PetscInt         steps, iterations;
  PetscReal        time, error;
  Heat             heat;
  DM               dm;
  Vec              u;
  TS               ts;
  KSP              ksp;
  SNES             snes;
  PC               pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetRefinement(dm, 3));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateMatrix(dm, &heat.A));
  PetscCall(DMCreateMassMatrix(dm, dm, &heat.M));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMProjectFunction(dm, 0, &exact, NULL, INSERT_VALUES, u));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetType(ts, TSTHETA));
  PetscCall(TSSetProblemType(ts, TS_LINEAR));
  PetscCall(TSSetIFunction(ts, NULL, Residual, &heat));
  PetscCall(TSSetIJacobian(ts, NULL, NULL, Jacobian, NULL));
  PetscCall(TSSetTimeStep(ts, 0.0025));
  PetscCall(TSSetMaxTime(ts, 0.05));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCDGSHMG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(TSGetKSPIterations(ts, &iterations));
  PetscCall(DMComputeL2Diff(dm, time, &exact, NULL, u, &error));
  PetscCall(
    PetscPrintf(PETSC_COMM_WORLD, "steps %" PetscInt_FMT ", iterations %" PetscInt_FMT ", L2 error %.3e\n", steps, iterations, error));

  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&heat.A));
  PetscCall(MatDestroy(&heat.M));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
