/* Many trees get a coarse solve that is sparse and spread over the ranks */
#include "support.h"

static PetscErrorCode ExpectSparse(const Problem *problem)
{
  KSP      coarse;
  Mat      matrix;
  MatInfo  info;
  PetscInt rows, local;
  char     text[32768];

  PetscFunctionBeginUser;
  PetscCall(PCMGGetCoarseSolve(problem->pc, &coarse));
  PetscCall(KSPGetOperators(coarse, &matrix, NULL));
  PetscCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  PetscCall(MatGetSize(matrix, &rows, NULL));
  PetscCall(MatGetLocalSize(matrix, &local, NULL));
  ExpectAtMost(info.nz_used, 40. * (double)rows);
  ExpectAtMost(local, 0.6 * (double)rows);
  PetscCall(ViewText((PetscObject)coarse, sizeof(text), text));
  Expect(strstr(text, "gamg") && !strstr(text, "redundant") && !strstr(text, "dense inverse"), "The coarse solver is: %s", text);
  PetscFunctionReturn(0);
}

/* Under a deep hierarchy the coarse solve takes more cycles, which saves iterations */
static PetscErrorCode CheckDeepBrick(void)
{
  PetscInt iterations[2];

  PetscFunctionBeginUser;
  for (int once = 0; once < 2; once++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_dgshadow_trees 5,5 -dm_dgshadow_degree 6 -dm_refine 5 %s",
                      once ? "-mg_coarse_pc_mg_multiplicative_cycles 1" : ""));
    PetscCall(RampEnergy(PETSC_COMM_WORLD, NULL, &iterations[once]));
  }
  ExpectAtMost(iterations[0], iterations[1] - 1);
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const        brick = "-dm_dgshadow_dim 2 -dm_dgshadow_trees 16,16 -dm_refine 1 -mat_type dgshadow",
                    *const cases[][2] =
                      {
                        {"-dm_dgshadow_trees 16,16,16 -dm_dgshadow_form split", "-dm_refine 4"},
                        {brick, "-dm_dgshadow_dim 2 -dm_refine 5"},
                        {brick, "-dm_dgshadow_dim 2 -dm_refine 5"},
                        {brick, "-dm_dgshadow_dim 2 -dm_refine 5"},
                      },
                    *const both[] = {"", "-pc_dgshmg_preset paper -rounds 1", "-dm_dgshadow_bc periodic,periodic,neumann,neumann",
                                     "-kappa 1e4 -pc_dgshmg_coarsening geometric"};

  PetscFunctionBeginUser;
  PetscCall(CheckDeepBrick());
  for (int i = 0; i < COUNT(cases); i++) {
    Problem problem;
    double  energy;

    PetscCall(Options("%s %s", cases[i][1], both[i]));
    PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, NULL));
    PetscCall(Options("%s %s", cases[i][0], both[i]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    ExpectRelative(problem.energy, energy, 1e-9);
    ExpectAtMost(problem.iterations, 20);
    PetscCall(ExpectSparse(&problem));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
