/* dgshcg takes the iterates of stock CG, with and without its fused steps, and leaves the KSP as it was */
#include "support.h"
#include <petsc/private/petscimpl.h>

enum { STEPS = 6 };

/* The energy of each iterate, as a monitor sees it */
static PetscErrorCode Watch(KSP ksp, PetscInt iteration, PetscReal norm, void *energies)
{
  Vec b, x;

  (void)norm;
  PetscFunctionBeginUser;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  PetscCall(VecDot(b, x, (double *)energies + iteration));
  PetscFunctionReturn(0);
}

typedef struct {
  double             norms[STEPS + 1], energies[STEPS + 2];
  PetscInt           iterations;
  KSPConvergedReason reason;
} Run;

static PetscErrorCode Record(const char type[], PetscBool watched, PetscBool guessed, Run *run)
{
  Problem     problem;
  KSPNormType norm[2];

  PetscFunctionBeginUser;
  *run = (Run){.iterations = 0};
  PetscCall(MoreOptions("-ksp_type %s -ksp_max_it %d -ksp_rtol 1e-5 -pc_dgshmg_precision double", type, STEPS));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
  if (watched) PetscCall(KSPMonitorSet(problem.ksp, Watch, run->energies, NULL));
  if (guessed) PetscCall(Project(problem.dm, Sine, NULL, problem.u));
  PetscCall(VecScale(problem.u, 1e-2));
  PetscCall(KSPSetInitialGuessNonzero(problem.ksp, guessed));
  PetscCall(KSPSetResidualHistory(problem.ksp, run->norms, STEPS + 1, PETSC_TRUE));
  PetscCall(KSPGetNormType(problem.ksp, &norm[0]));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  PetscCall(KSPGetNormType(problem.ksp, &norm[1]));
  ExpectNear(norm[1], norm[0], 0);
  PetscCall(KSPGetIterationNumber(problem.ksp, &run->iterations));
  PetscCall(KSPGetConvergedReason(problem.ksp, &run->reason));
  PetscCall(MatMult(problem.A, problem.u, problem.b));
  PetscCall(VecDot(problem.b, problem.u, &run->energies[STEPS + 1]));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode GetCoarseState(PC pc, PetscObjectState *state)
{
  KSP coarse;
  Mat matrix;

  PetscFunctionBeginUser;
  PetscCall(PCMGGetCoarseSolve(pc, &coarse));
  PetscCall(KSPGetOperators(coarse, &matrix, NULL));
  PetscCall(PetscObjectStateGet((PetscObject)matrix, state));
  PetscFunctionReturn(0);
}

/* Equal scalings leave the matrix and the preconditioner alone, and a new shift keeps the weights */
static PetscErrorCode CheckSetUps(void)
{
  Problem            problem;
  PetscLogEvent      event;
  PetscEventPerfInfo before, after;
  PetscObjectState   coarse[2];

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  for (int k = 0; k < 2; k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 3 -rounds 1 -ksp_type %s", k ? "gmres" : "dgshcg"));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(KSPSetUp(problem.ksp));
    PetscCall(PetscLogEventGetId("DGShWeights", &event));
    for (int step = 0; step < 4; step++) {
      PetscCall(PetscLogEventGetPerfInfo(0, event, &before));
      PetscCall(GetCoarseState(problem.pc, &coarse[0]));
      PetscCall(MatDGShadowSetScaling(problem.A, 1, step < 2 ? 0 : 50));
      PetscCall(Solve(&problem, Ramp, NULL));
      PetscCall(PetscLogEventGetPerfInfo(0, event, &after));
      PetscCall(GetCoarseState(problem.pc, &coarse[1]));
      Expect(before.count > 0, "The weights are not logged");
      ExpectNear(after.count, before.count, 0);
      Expect((coarse[1] != coarse[0]) == (step == 2), "Step %d left the coarse matrix in state %d", step, (int)coarse[1]);
    }
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const variants[] = {"",
                                  "-mat_dgshadow_kernel sweep",
                                  "-pc_dgshmg_coarsening algebraic",
                                  "-dm_dgshadow_form assembled -ksp_norm_type unpreconditioned",
                                  "-dm_dgshadow_form assembled -pc_type jacobi -ksp_norm_type natural",
                                  "-pc_mg_cycle_type w",
                                  "-pc_dgshmg_full"};

  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 28); k++) {
    Run stock, ours;

    PetscCall(RandomOptions(k, 6000));
    PetscCall(MoreOptions("-dm_refine 1 %s %s", forms[k / 2 % 2], variants[k % COUNT(variants)]));
    if (IntOption("-degree", 0)) PetscCall(MoreOptions("-dm_dgshadow_degree %d", (int)IntOption("-degree", 0)));
    PetscCall(Record("cg", k % 3 == 0, k % 5 < 2, &stock));
    PetscCall(Record("dgshcg", k % 3 == 0, k % 5 < 2, &ours));
    ExpectNear(ours.iterations, stock.iterations, 0);
    ExpectNear(ours.reason, stock.reason, 0);
    for (int step = 0; step <= STEPS; step++) ExpectNear(ours.norms[step], stock.norms[step], 1e-9 * stock.norms[0]);
    for (int step = 0; step <= STEPS + 1; step++) ExpectNear(ours.energies[step], stock.energies[step], 1e-9 * stock.energies[STEPS + 1]);
  }
  PetscCall(CheckSetUps());
  PetscFunctionReturn(0);
}
