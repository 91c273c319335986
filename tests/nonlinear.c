/* SNES and TS work through the DM with dgshmg, and are refused in split form */
#include "support.h"
#include <petscts.h>

typedef struct {
  Problem linear;
  Mat     mass;
} Model;

/* A u + M (u + u^3) - b, with the cube taken at the nodes */
static PetscErrorCode Residual(SNES snes, Vec u, Vec r, void *context)
{
  Model   *model = context;
  PetscInt length;
  double  *values;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecGetLocalSize(u, &length));
  PetscCall(PetscCalloc1(length, &values));
  PetscCall(DMDGShadowGetNodalValues(model->linear.dm, u, values));
  for (PetscInt i = 0; i < length; i++) values[i] += values[i] * values[i] * values[i];
  PetscCall(DMDGShadowSetNodalValues(model->linear.dm, values, model->linear.u));
  PetscCall(PetscFree(values));
  PetscCall(DMDGShadowComputeRHSFromVec(model->linear.dm, 0, model->linear.u, r));
  PetscCall(MatMultAdd(model->linear.A, u, r, r));
  PetscCall(VecAXPY(r, -1, model->linear.b));
  PetscFunctionReturn(0);
}

/* The true Jacobian is applied by differences; the preconditioner sees a constant reaction */
static PetscErrorCode Jacobian(SNES snes, Vec u, Mat J, Mat P, void *context)
{
  PetscFunctionBeginUser;
  (void)snes, (void)u, (void)context;
  PetscCall(MatDGShadowSetScaling(P, 1, 2));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode CubicSource(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar f[], void *context)
{
  PetscCall(Sine(dim, time, x, nc, f, context));
  f[0] *= 2 * PETSC_PI * PETSC_PI + 1 + f[0] * f[0];
  return 0;
}

static PetscErrorCode Heat(TS ts, PetscReal time, Vec u, Vec rate, Vec r, void *context)
{
  Model *model = context;
  double one   = 1;

  PetscFunctionBeginUser;
  (void)ts;
  PetscCall(MatMult(model->linear.A, u, r));
  PetscCall(MatMultAdd(model->mass, rate, r, r));
  PetscCall(DMDGShadowComputeRHS(model->linear.dm, time, Constant, &one, model->linear.b));
  PetscCall(VecAXPY(r, -1, model->linear.b));
  PetscFunctionReturn(0);
}

static PetscErrorCode HeatJacobian(TS ts, PetscReal time, Vec u, Vec rate, PetscReal shift, Mat J, Mat P, void *context)
{
  (void)ts, (void)time, (void)u, (void)rate, (void)J, (void)context;
  return MatDGShadowSetScaling(P, 1, shift);
}

static PetscErrorCode RunSNES(Model *model, Vec u, PetscBool split)
{
  SNES   snes;
  double error;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowComputeRHS(model->linear.dm, 0, CubicSource, NULL, model->linear.b));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, model->linear.dm));
  PetscCall(SNESSetFunction(snes, NULL, Residual, model));
  PetscCall(SNESSetJacobian(snes, NULL, NULL, Jacobian, NULL));
  PetscCall(SNESSetFromOptions(snes));
  if (split) ExpectRefusal(Residual(snes, u, model->linear.b, model), "-dm_dgshadow_form assembled");
  else {
    PetscCall(SNESSolve(snes, NULL, u));
    PetscCall(L2Error(model->linear.dm, Sine, NULL, u, &error));
    ExpectAtMost(error, 1e-5);
  }
  PetscCall(SNESDestroy(&snes));
  PetscFunctionReturn(0);
}

/* An insulated box with a source of 1 warms at that rate: under a TS the load keeps its mean */
static PetscErrorCode RunTS(Model *model, Vec u, PetscBool split)
{
  TS     ts;
  double before, after;

  PetscFunctionBeginUser;
  PetscCall(Project(model->linear.dm, Sine, NULL, u));
  PetscCall(DMDGShadowIntegrate(model->linear.dm, u, &before));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, model->linear.dm));
  PetscCall(TSSetIFunction(ts, NULL, Heat, model));
  PetscCall(TSSetIJacobian(ts, NULL, NULL, HeatJacobian, NULL));
  PetscCall(TSSetFromOptions(ts));
  if (split) ExpectRefusal(Heat(ts, 0, u, u, model->linear.u, model), "-dm_dgshadow_form assembled");
  else {
    PetscCall(TSSolve(ts, u));
    PetscCall(DMDGShadowIntegrate(model->linear.dm, u, &after));
    ExpectNear(after, before + 0.5, 1e-8);
  }
  PetscCall(TSDestroy(&ts));
  PetscFunctionReturn(0);
}

/* The split cases call the residual as the solver would, since PETSc's own solvers leak when a callback fails */
PetscErrorCode Test(void)
{
  const char *const cases[] = {"-snes_mf_operator -ksp_type gmres -ksp_rtol 1e-6 -snes_max_it 6",
                               "-dm_dgshadow_bc neumann,neumann,neumann,neumann -ts_type beuler -ts_dt 0.1 -ts_time_step 0.1 -ts_max_time "
                               "0.5 -ts_exact_final_time matchstep -ksp_type cg -ksp_rtol 1e-11"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    Model model;
    Vec   u;

    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 3 -rounds 1 -pc_type dgshmg -ksp_max_it 15 -snes_error_if_not_converged %s %s",
                      cases[k / 2], forms[k % 2]));
    PetscCall(CreateProblem(NULL, &model.linear));
    PetscCall(DMCreateMassMatrix(model.linear.dm, model.linear.dm, &model.mass));
    PetscCall(DMCreateGlobalVector(model.linear.dm, &u));
    PetscCall((k / 2 ? RunTS : RunSNES)(&model, u, k % 2));
    PetscCall(VecDestroy(&u));
    PetscCall(MatDestroy(&model.mass));
    PetscCall(DestroyProblem(&model.linear));
  }
  PetscFunctionReturn(0);
}
