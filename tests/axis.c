/* A body of revolution takes few iterations at every degree, although the radius vanishes inside the cells at its axis */
#include "support.h"

static const struct {
  const char *options;
  double      scale, shift;
} cases[] = {
  {"-dm_refine 2 -rounds 2 -centre 0,0.4 -radius 0.2", 1, 0},
  {"-dm_refine 3 -dm_dgshadow_degree 7", 1, 0},
  {"-dm_refine 4 -dm_dgshadow_degree 5 -dm_dgshadow_lower 0.002,0", 1, 0},
  {"-dm_refine 3 -dm_dgshadow_degree 4 -dm_dgshadow_bc neumann,robin,periodic,periodic", -3, -1e3},
  {"-dm_refine 3 -dm_dgshadow_upper 1e-9,1e-9", 1e-20, 0},
  {"-dm_refine 3 -rounds 1 -centre 0,0.4 -radius 0.2 -pc_dgshmg_coarsening algebraic", 1, 50},
  {"-dm_refine 4 -dm_dgshadow_degree 2", 1, -2},
  {"-dm_refine 3 -rounds 1 -dm_dgshadow_bc neumann,neumann,neumann,neumann", 1, 0},
  {"-dm_refine 0 -dm_dgshadow_cells 1,5 -dm_dgshadow_upper 1,5 -dm_dgshadow_bc neumann,neumann,neumann,neumann", 1, 0},
};

/* The solution is noise, which holds every mode. The matrix changes after the first set-up. */
static PetscErrorCode Check(double scale, double shift)
{
  Problem      problem;
  Vec          wanted;
  double       error;
  MatNullSpace constants;

  PetscFunctionBeginUser;
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(KSPSetUp(problem.ksp));
  PetscCall(MatDGShadowSetScaling(problem.A, scale, shift));
  PetscCall(VecDuplicate(problem.u, &wanted));
  PetscCall(SetNoise(problem.dm, 3, wanted));
  PetscCall(MatGetNullSpace(problem.A, &constants));
  if (constants) PetscCall(MatNullSpaceRemove(constants, wanted));
  PetscCall(MatMult(problem.A, wanted, problem.b));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  PetscCall(Distance(problem.u, wanted, &error));
  ExpectAtMost(error, 1e-7);
  PetscCall(KSPGetIterationNumber(problem.ksp, &problem.iterations));
  ExpectAtMost(problem.iterations, 20);
  PetscCall(PCDGShMGSetPrecision(problem.pc, DGSHADOW_PRECISION_DOUBLE));
  PetscCall(ExpectSymmetry(&problem, 1e-11));
  PetscCall(VecDestroy(&wanted));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 2 * COUNT(cases)); k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_dgshadow_coordinates axisymmetric %s %s -ksp_type %s", cases[k / 2].options, forms[k % 2],
                      k / 2 % 2 ? "cg" : "dgshcg"));
    PetscCall(Check(cases[k / 2].scale, cases[k / 2].shift));
  }
  PetscFunctionReturn(0);
}
