/* Assembled matrices have symmetric patterns, as PETSc's orderings assume of a symmetric matrix, and new coefficients fit them */
#include "support.h"

static PetscErrorCode CountSymmetric(Mat A, double *entries)
{
  Mat     sum;
  MatInfo own, both;

  PetscFunctionBeginUser;
  PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &sum));
  PetscCall(MatAXPY(sum, 1, A, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &own));
  PetscCall(MatGetInfo(sum, MAT_GLOBAL_SUM, &both));
  ExpectNear(both.nz_used, own.nz_used, 0);
  *entries = own.nz_used;
  PetscCall(MatDestroy(&sum));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const PetscReal   alpha[6] = {0, 0, 3, 0.5, 0, 0};
  const char *const meshes[] = {"-dm_dgshadow_dim 2 -dm_dgshadow_trees 1,3 -dm_dgshadow_bc periodic,periodic,robin,robin",
                                "-dm_dgshadow_trees 1,3,1 -dm_dgshadow_bc periodic,periodic,robin,robin,neumann,neumann"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 10; k++) {
    Problem problem;
    KSP     ksp;
    Mat     coarse;
    double  entries[2][2];

    PetscCall(Options("%s -dm_dgshadow_degree %d -rounds 1 -centre 0,0,0 -radius 0 -dm_dgshadow_robin 0,0,0,0%s -dm_dgshadow_reaction 1 "
                      "-mat_type aij -mg_coarse_pc_type redundant",
                      meshes[k / 7], k % 7 + 1, k / 7 ? ",0,0" : ""));
    PetscCall(CreateProblem(NULL, &problem));
    for (int again = 0; again < 2; again++) {
      if (again) PetscCall(DMDGShadowSetRobin(problem.dm, alpha));
      PetscCall(Solve(&problem, Ramp, NULL));
      PetscCall(PCMGGetCoarseSolve(problem.pc, &ksp));
      PetscCall(KSPGetOperators(ksp, &coarse, NULL));
      PetscCall(CountSymmetric(coarse, &entries[again][0]));
      PetscCall(CountSymmetric(problem.A, &entries[again][1]));
    }
    for (int i = 0; i < 2; i++) ExpectNear(entries[1][i], entries[0][i], 0);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
