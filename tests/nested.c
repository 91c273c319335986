/* dgshmg works as the inner solver of PCFIELDSPLIT and of PCKSP, under their options prefixes */
#include "support.h"

static const char mesh[] = "-dm_dgshadow_dim 2 -dm_refine 3 -rounds 2 -kappa 30";

static PetscErrorCode ExpectInner(KSP inner, const char prefix[], PetscInt most)
{
  DGShadowPreset preset;
  const char    *found;
  PetscInt       iterations;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(inner, &pc));
  PetscCall(PCGetOptionsPrefix(pc, &found));
  Expect(!strcmp(found, prefix), "The inner prefix is %s", found);
  PetscCall(PCDGShMGGetPreset(pc, &preset));
  ExpectNear(preset, DGSHADOW_PRESET_PAPER, 0);
  PetscCall(KSPGetIterationNumber(inner, &iterations));
  Expect(iterations > 0 && iterations <= most, "The inner solve took %d iterations", (int)iterations);
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckInnerKSP(void)
{
  Problem problem;
  KSP     inner;

  PetscFunctionBeginUser;
  PetscCall(Options("%s -ksp_type fgmres -pc_type ksp -ksp_ksp_type cg -ksp_pc_type dgshmg -ksp_ksp_rtol 1e-3 -ksp_pc_dgshmg_preset paper "
                    "-ksp_mg_levels_ksp_max_it 8 -mg_levels_ksp_type gmres",
                    mesh));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(ExpectDirect(&problem, 1e-8));
  ExpectAtMost(problem.iterations, 5);
  PetscCall(PCKSPGetKSP(problem.pc, &inner));
  PetscCall(ExpectInner(inner, "ksp_", 6));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* [A + 2 M, M; M, A + 2 M] [u; v] = [b; b] has u = v, which solves (A + 3 M) u = b */
static PetscErrorCode CheckFieldSplit(const char type[])
{
  Problem problem;
  Mat     mass, whole;
  Vec     b, u, part;
  KSP     ksp, *inner;
  PC      pc;
  IS      fields[2];

  PetscFunctionBeginUser;
  PetscCall(Options("%s -two_ksp_type fgmres -two_ksp_rtol 1e-11 -two_pc_type fieldsplit -two_pc_fieldsplit_type %s", mesh, type));
  for (int k = 0; k < 2; k++)
    PetscCall(MoreOptions("-two_fieldsplit_%d_ksp_type %s -two_fieldsplit_%d_pc_type dgshmg -two_fieldsplit_%d_pc_dgshmg_preset paper", k,
                          k ? "preonly" : "cg", k, k));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
  PetscCall(DMCreateMassMatrix(problem.dm, problem.dm, &mass));
  PetscCall(MatDGShadowSetScaling(problem.A, 1, 2));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, (Mat[]){problem.A, mass, mass, problem.A}, &whole));
  PetscCall(MatNestGetISs(whole, fields, NULL));
  PetscCall(MatCreateVecs(whole, &u, &b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "two_"));
  PetscCall(KSPSetOperators(ksp, whole, whole));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  for (int k = 0; k < 2; k++) {
    PetscCall(PCFieldSplitSetIS(pc, k ? "1" : "0", fields[k]));
    PetscCall(VecGetSubVector(b, fields[k], &part));
    PetscCall(VecCopy(problem.b, part));
    PetscCall(VecRestoreSubVector(b, fields[k], &part));
  }
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(PCFieldSplitGetSubKSP(pc, NULL, &inner));
  PetscCall(ExpectInner(inner[0], "two_fieldsplit_0_", 20));
  PetscCall(PetscFree(inner));
  PetscCall(MatDGShadowSetScaling(problem.A, 1, 0));
  PetscCall(DMDGShadowSetReaction(problem.dm, 3));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecGetSubVector(u, fields[k], &part));
    PetscCall(VecCopy(part, problem.u));
    PetscCall(VecRestoreSubVector(u, fields[k], &part));
    PetscCall(ExpectDirect(&problem, 1e-8));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&whole));
  PetscCall(MatDestroy(&mass));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckInnerKSP());
  PetscCall(CheckFieldSplit("additive"));
  PetscCall(CheckFieldSplit("multiplicative"));
  PetscCall(CheckFieldSplit("schur"));
  PetscFunctionReturn(0);
}
