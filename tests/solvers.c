/* PETSc's own solvers and matrix operations work in assembled form */
#include "support.h"

static const char mesh[] =
  "-dm_dgshadow_dim 2 -dm_refine 2 -rounds 2 -centre 0.4,0.6 -radius 0.06 -kappa 10 -dm_dgshadow_bc dirichlet,robin,periodic,periodic";

static PetscErrorCode NothingToDo(KSP ksp, Mat A, Mat P, void *context)
{
  (void)ksp, (void)A, (void)P, (void)context;
  return 0;
}

/* The KSP makes its matrices through the DM; a changed problem must reach the coarsened DMs too */
static PetscErrorCode CheckStockMultigrid(const char file[])
{
  Problem problem;
  double  energy;
  DM      coarsest;

  PetscFunctionBeginUser;
  PetscCall(Options("%s -dm_dgshadow_reaction 1e5", mesh));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, NULL));
  PetscCall(Options("%s", mesh));
  PetscCall(PetscOptionsInsertFile(PETSC_COMM_WORLD, NULL, file, PETSC_TRUE));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(KSPDestroy(&problem.ksp));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &problem.ksp));
  PetscCall(KSPSetDM(problem.ksp, problem.dm));
  PetscCall(KSPSetComputeOperators(problem.ksp, NothingToDo, NULL));
  PetscCall(KSPSetTolerances(problem.ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, 30));
  PetscCall(KSPSetFromOptions(problem.ksp));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(KSPGetPC(problem.ksp, &problem.pc));
  PetscCall(PCMGGetLevels(problem.pc, &problem.iterations));
  ExpectNear(problem.iterations, 5, 0);
  PetscCall(DMDGShadowSetReaction(problem.dm, 1e5));
  PetscCall(Solve(&problem, Ramp, NULL));
  ExpectRelative(problem.energy, energy, 1e-9);
  coarsest = problem.dm;
  for (int level = 0; level < 4; level++) PetscCall(DMGetCoarseDM(coarsest, &coarsest));
  PetscCall(DMDGShadowGetReaction(coarsest, &energy));
  ExpectNear(energy, 1e5, 0);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode ExpectSame(Vec u, Vec v)
{
  double distance;

  PetscFunctionBeginUser;
  PetscCall(Distance(u, v, &distance));
  ExpectAtMost(distance, 1e-11);
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckMatrices(void)
{
  DM      dm;
  Mat     A[2], M[2], sum;
  Vec    *v;
  MatInfo info;

  PetscFunctionBeginUser;
  PetscCall(Options("%s -dm_dgshadow_reaction 2", mesh));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  for (int k = 0; k < 2; k++) {
    PetscCall(DMSetMatType(dm, k ? MATAIJ : MATDGSHADOW));
    PetscCall(DMCreateMatrix(dm, &A[k]));
    PetscCall(DMCreateMassMatrix(dm, dm, &M[k]));
  }
  PetscCall(MatGetInfo(A[1], MAT_GLOBAL_SUM, &info));
  ExpectNear(info.mallocs, 0, 0);
  Vec x;

  PetscCall(MatCreateVecs(A[0], &x, NULL));
  PetscCall(VecDuplicateVecs(x, 2, &v));
  PetscCall(SetNoise(dm, 1, x));
  for (int k = 0; k < 2; k++) PetscCall(MatGetDiagonal(A[k], v[k]));
  PetscCall(ExpectSame(v[0], v[1]));
  for (int k = 0; k < 2; k++) PetscCall(MatMultTranspose(A[k], x, v[k]));
  PetscCall(ExpectSame(v[0], v[1]));
  for (int k = 0; k < 2; k++) PetscCall(MatMultAdd(A[k], x, v[k], v[k]));
  PetscCall(ExpectSame(v[0], v[1]));
  for (int k = 0; k < 2; k++) PetscCall(MatMult(M[k], x, v[k]));
  PetscCall(ExpectSame(v[0], v[1]));
  PetscCall(MatSolve(M[0], v[0], v[1]));
  PetscCall(ExpectSame(v[1], x));
  PetscCall(MatDuplicate(A[0], MAT_COPY_VALUES, &sum));
  PetscCall(MatScale(sum, 3));
  PetscCall(MatAXPY(sum, 500, M[0], SUBSET_NONZERO_PATTERN));
  PetscCall(MatScale(A[1], 3));
  PetscCall(MatAXPY(A[1], 500, M[1], SUBSET_NONZERO_PATTERN));
  for (int k = 0; k < 2; k++) PetscCall(MatMult(k ? A[1] : sum, x, v[k]));
  PetscCall(ExpectSame(v[0], v[1]));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&A[k]));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&M[k]));
  PetscCall(MatDestroy(&sum));
  PetscCall(VecDestroyVecs(2, &v));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const solvers[] = {
    "-ksp_type gmres",
    "-ksp_type fgmres",
    "-ksp_type bcgs",
    "-ksp_type minres",
    "-ksp_type bicg",
    "-ksp_type richardson",
    "-ksp_norm_type unpreconditioned",
    "-pc_type jacobi",
    "-pc_type none -ksp_max_it 20000",
    "-dm_mat_type aij -pc_type redundant -redundant_pc_type lu -ksp_type preonly",
    "-mat_type aij -mat_block_size 1 -pc_type gamg",
    "-mat_type aij -pc_type gamg",
    "-mat_type aij -pc_type pbjacobi",
#ifdef PETSC_HAVE_HYPRE
    "-mat_type aij -pc_type hypre",
#endif
  };
  double wanted, energy;

  PetscFunctionBeginUser;
  PetscCall(Options("%s", mesh));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, &wanted, NULL));
  for (int s = 0; s < COUNT(solvers); s++) {
    PetscCall(Options("%s %s", mesh, solvers[s]));
    PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, NULL));
    ExpectRelative(energy, wanted, 1e-8);
  }
  PetscCall(CheckStockMultigrid("share/mg-galerkin.opts"));
  PetscCall(CheckStockMultigrid("share/mg-matrix-free.opts"));
  PetscCall(CheckMatrices());
  PetscFunctionReturn(0);
}
