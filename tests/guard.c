/* In split form a solver gives the right answer, or an error that points to the assembled form */
#include "support.h"

static const char mesh[] = "-dm_dgshadow_dim 2 -dm_refine 2 -rounds 2 -centre 0.3,0.6 -radius 0.11 -dm_dgshadow_form split";

static PetscErrorCode Identity(PC pc, Vec r, Vec z)
{
  (void)pc;
  return VecCopy(r, z);
}

static PetscErrorCode ExpectRefused(const char options[])
{
  Problem problem;

  PetscFunctionBeginUser;
  PetscCall(Options("%s %s", mesh, options));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(PCShellSetApply(problem.pc, Identity));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
  ExpectRefusal(KSPSolve(problem.ksp, problem.b, problem.u), "-dm_dgshadow_form assembled");
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* A guess whose shadows are stale is refreshed by a solve, and refused by a bare product */
static PetscErrorCode CheckStaleGuess(double wanted)
{
  Problem problem;

  PetscFunctionBeginUser;
  PetscCall(Options("%s -ksp_initial_guess_nonzero", mesh));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(VecSetRandom(problem.u, NULL));
  ExpectRefusal(MatMult(problem.A, problem.u, problem.b), "DMDGShadowRefresh()");
  PetscCall(Solve(&problem, Ramp, NULL));
  ExpectRelative(problem.energy, wanted, 1e-9);
  PetscCall(VecScale(problem.u, 3));
  PetscCall(MatMult(problem.A, problem.u, problem.b));
  PetscCall(VecDot(problem.b, problem.u, &problem.energy));
  ExpectRelative(problem.energy, 9 * wanted, 1e-9);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const valid[] = {
    "-ksp_type pipecg",        "-ksp_type groppcg", "-ksp_type fcg", "-ksp_type richardson", "-ksp_norm_type preconditioned",
    "-ksp_cg_single_reduction"};
  const char *const invalid[] = {"-pc_type none",
                                 "-pc_type jacobi",
                                 "-pc_type shell",
                                 "-pc_type none -ksp_type gmres",
                                 "-ksp_norm_type unpreconditioned",
                                 "-ksp_type gmres -ksp_pc_side right",
                                 "-ksp_type fgmres",
                                 "-ksp_type bcgs",
                                 "-ksp_monitor_true_residual",
                                 "-ksp_view_final_residual"};
  double            wanted, energy;
  DM                dm;
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(Options("%s %s", mesh, forms[0]));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, &wanted, NULL));
  for (int i = 0; i < COUNT(valid); i++) {
    PetscCall(Options("%s %s", mesh, valid[i]));
    PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, NULL));
    ExpectRelative(energy, wanted, 1e-9);
  }
  for (int i = 0; i < COUNT(invalid); i++) PetscCall(ExpectRefused(invalid[i]));
  PetscCall(CheckStaleGuess(wanted));
  PetscCall(Options("%s -mat_type aij", mesh));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  ExpectRefusal(DMCreateMatrix(dm, &A), "-dm_dgshadow_form assembled");
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}
