static const char help[] = "Solves -div((1 + u^2) grad u) = 0 with a SNES: Newton's method by differences, preconditioned by dgshmg.\n\n";

#include <dgshadow.h>
#include <petscsnes.h>

/* The residual has a DM of its own, so that the kappas that it tries do not set the preconditioner up again */
typedef struct {
  DM  trial;
  Mat A;
  Vec work;
} Model;

/* u + u^3 / 3 is harmonic, by Kirchhoff's transform; here it is 2 exp(x) sin(y) */
static PetscErrorCode Exact(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  u[0] = 2 * sinh(asinh(3 * exp(x[0]) * sin(x[1])) / 3);
  return 0;
}

/* kappa = 1 + u^2 at the nodes, as a primal vector */
static PetscErrorCode SetKappa(DM dm, Vec u, Vec kappa)
{
  Vec values;

  PetscFunctionBeginUser;
  PetscCall(DMGetGlobalVector(dm, &values));
  PetscCall(DMDGShadowGetNodalValuesVec(dm, u, values));
  PetscCall(VecPointwiseMult(values, values, values));
  PetscCall(VecShift(values, 1));
  PetscCall(DMDGShadowSetNodalValuesVec(dm, values, kappa));
  PetscCall(DMRestoreGlobalVector(dm, &values));
  PetscCall(DMDGShadowSetDiffusionVec(dm, kappa));
  PetscFunctionReturn(0);
}

/* A(u) u - b(u); the load changes too, since Dirichlet data carry kappa */
static PetscErrorCode Residual(SNES snes, Vec u, Vec r, void *ctx)
{
  const Model *model = ctx;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(SetKappa(model->trial, u, model->work));
  PetscCall(DMDGShadowComputeRHS(model->trial, 0, NULL, NULL, model->work));
  PetscCall(MatMult(model->A, u, r));
  PetscCall(VecAXPY(r, -1, model->work));
  PetscFunctionReturn(0);
}

/* The new kappa reaches P, which belongs to the DM of the SNES */
static PetscErrorCode Jacobian(SNES snes, Vec u, Mat J, Mat P, void *ctx)
{
  DM dm;

  PetscFunctionBeginUser;
  (void)P;
  PetscCall(SNESGetDM(snes, &dm));
  PetscCall(SetKappa(dm, u, ((Model *)ctx)->work));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DGShadowPointFn *exact = Exact;
  PetscInt         steps, iterations;
  PetscReal        error;
  Model            model;
  SNES             snes;
  DM               dm;
  Vec              u;
  KSP              ksp;
  PC               pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMSetDimension(dm, 2));
  PetscCall(DMDGShadowSetRefinement(dm, 4));
  PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, Exact, NULL));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMClone(dm, &model.trial));
  PetscCall(DMCreateMatrix(model.trial, &model.A));
  PetscCall(VecDuplicate(u, &model.work));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &model));
  PetscCall(SNESSetJacobian(snes, NULL, NULL, Jacobian, &model));
  PetscCall(SNESSetUseMatrixFree(snes, PETSC_TRUE, PETSC_FALSE));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-11, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCDGSHMG));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, u));

  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(SNESGetLinearSolveIterations(snes, &iterations));
  PetscCall(DMComputeL2Diff(dm, 0, &exact, NULL, u, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Newton steps %" PetscInt_FMT ", iterations %" PetscInt_FMT ", L2 error %.3e\n", steps,
                        iterations, error));

  PetscCall(SNESDestroy(&snes));
  PetscCall(MatDestroy(&model.A));
  PetscCall(VecDestroy(&model.work));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&model.trial));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
