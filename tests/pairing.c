/* The flat pairing of split vectors is the assembled one, so CG takes the same steps in both forms */
#include "support.h"

static PetscErrorCode ComparePairings(const Problem *split)
{
  Vec    dual, primal;
  double flat, assembled, size;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowCreateVector(split->dm, DGSHADOW_FORM_ASSEMBLED, &primal));
  PetscCall(VecDuplicate(primal, &dual));
  PetscCall(SetNoise(split->dm, 1, primal));
  PetscCall(DMDGShadowEmbed(split->dm, primal, split->u));
  PetscCall(VecSetRandom(split->b, NULL));
  PetscCall(DMDGShadowAssemble(split->dm, split->b, dual));
  PetscCall(VecDot(split->b, split->u, &flat));
  PetscCall(VecDot(dual, primal, &assembled));
  PetscCall(VecNorm(split->u, NORM_1, &size));
  ExpectNear(flat, assembled, 1e-14 * size);
  PetscCall(VecDestroy(&primal));
  PetscCall(VecDestroy(&dual));
  PetscFunctionReturn(0);
}

/* Shadows take a fraction of their cells' room, and the vector of ones is the function 1 in them too */
static PetscErrorCode CheckShadows(const Problem *split)
{
  PetscInt64 cells, shadows;
  PetscInt   length, dim;
  double     energy[2];

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(split->dm, &dim));
  PetscCall(DMDGShadowGetCellCount(split->dm, &cells, &shadows));
  PetscCall(VecGetSize(split->u, &length));
  ExpectAtMost(length / pow(4, (double)dim), cells + 0.75 * shadows);
  for (int k = 0; k < 2; k++) {
    PetscCall(k ? VecSet(split->u, 1) : Project(split->dm, Constant, &(double){1}, split->u));
    PetscCall(MatMult(split->A, split->u, split->b));
    PetscCall(VecDot(split->b, split->u, &energy[k]));
  }
  ExpectRelative(energy[1], energy[0], 1e-11);
  PetscFunctionReturn(0);
}

/* The two DMs are built apart, so iterates are compared by their nodal values */
static PetscErrorCode CompareIterates(Problem problem[2], PetscInt steps, double tolerance)
{
  PetscInt length;
  double  *values[2], worst = 0;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(problem[0].u, &length));
  PetscCall(PetscMalloc2(length, &values[0], length, &values[1]));
  for (int form = 0; form < 2; form++) {
    KSPNormType norm;

    PetscCall(DMDGShadowComputeRHS(problem[form].dm, 0, Ramp, NULL, problem[form].b));
    PetscCall(KSPSetTolerances(problem[form].ksp, 0, PETSC_DEFAULT, PETSC_DEFAULT, steps));
    PetscCall(KSPSolve(problem[form].ksp, problem[form].b, problem[form].u));
    PetscCall(KSPGetNormType(problem[form].ksp, &norm));
    Expect(norm == KSP_NORM_PRECONDITIONED, "The solve did not give CG its own norm back");
    PetscCall(DMDGShadowGetNodalValues(problem[form].dm, problem[form].u, values[form]));
  }
  for (PetscInt i = 0; i < length; i++) worst += PetscSqr(values[0][i] - values[1][i]) / (double)length;
  PetscCall(PetscFree2(values[0], values[1]));
  ExpectAtMost(sqrt(worst), tolerance);
  PetscFunctionReturn(0);
}

/* The 2-norm of the split residual stays large while the assembled one vanishes */
static PetscErrorCode CheckResidualNorms(Problem *split)
{
  Vec    residual;
  double load, assembled, flat;

  PetscFunctionBeginUser;
  PetscCall(KSPSetTolerances(split->ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  PetscCall(Solve(split, Ramp, NULL));
  PetscCall(VecDuplicate(split->b, &residual));
  PetscCall(MatResidual(split->A, split->b, split->u, residual));
  PetscCall(VecNorm(residual, NORM_2, &flat));
  PetscCall(VecNorm(split->b, NORM_2, &load));
  PetscCall(MatDGShadowResidualNorm(split->A, split->b, split->u, &assembled));
  ExpectAtMost(assembled, 1e-9 * load);
  ExpectAtMost(1e-2 * load, flat);
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int variant = 0; variant < 4; variant++) {
    Problem problem[2];

    for (int form = 0; form < 2; form++) {
      PetscCall(Options("-dm_dgshadow_dim %d -dm_refine 1 -rounds 2 -seed 3 %s %s", 2 + variant % 2, presets[variant / 2], forms[form]));
      PetscCall(CreateProblem(NULL, &problem[form]));
    }
    PetscCall(ComparePairings(&problem[1]));
    PetscCall(CheckShadows(&problem[1]));
    for (PetscInt steps = 1; steps <= 4; steps++) PetscCall(CompareIterates(problem, steps, variant / 2 ? 1e-13 : 1e-6));
    PetscCall(CheckResidualNorms(&problem[1]));
    for (int form = 0; form < 2; form++) PetscCall(DestroyProblem(&problem[form]));
  }
  PetscFunctionReturn(0);
}
