static const char help[] = "Periodic self-gravity for a finite-volume code that has its own p8est:\n\
cell averages of the density go in, and the acceleration comes out. G is 1.\n\n";

#include <dgshadow.h>
#include <p8est_extended.h>

/* The application's own rule: refine the central eighth of the box */
static int Central(p8est_t *forest, p4est_topidx_t tree, p8est_quadrant_t *q)
{
  const p4est_qcoord_t low = P8EST_ROOT_LEN / 4, high = 3 * low;

  (void)forest, (void)tree;
  return q->level < 5 && q->x >= low && q->x < high && q->y >= low && q->y < high && q->z >= low && q->z < high;
}

/* A ball of radius 0.1 and mass about 1 on a uniform background. The DM's cells are the forest's, in its order. */
static PetscErrorCode SetDensity(DM dm, Vec density)
{
  PetscScalar *average;
  PetscInt     cells;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetLocalCellCount(dm, &cells));
  PetscCall(VecGetArrayWrite(density, &average));
  for (PetscInt c = 0; c < cells; c++) {
    PetscReal lower[3], upper[3], squared = 0;

    PetscCall(DMDGShadowGetCell(dm, c, lower, upper, NULL));
    for (int a = 0; a < 3; a++) squared += PetscSqr((lower[a] + upper[a]) / 2 - 0.5);
    average[c] = squared < 0.01 ? 241 : 1;
  }
  PetscCall(VecRestoreArrayWrite(density, &average));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscReal       radius = 0.15, probe[3] = {0.5 + radius, 0.5, 0.5};
  PetscScalar           gradient[3], mass;
  PetscInt              iterations;
  p8est_connectivity_t *box;
  p8est_t              *forest;
  DM                    dm;
  Mat                   A;
  Vec                   density, potential, b;
  KSP                   ksp;
  PC                    pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  p4est_init(NULL, SC_LP_ERROR);
  box    = p8est_connectivity_new_periodic();
  forest = p8est_new_ext(PETSC_COMM_WORLD, box, 0, 3, 1, 0, NULL, NULL);
  p8est_refine(forest, 1, Central, NULL);
  p8est_balance(forest, P8EST_CONNECT_FULL, NULL);
  p8est_partition(forest, 0, NULL);

  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForest(dm, 3, forest));
  PetscCall(DMDGShadowSetDegree(dm, 2));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDGShadowCreateCellVector(dm, &density));
  PetscCall(SetDensity(dm, density));

  /* -div grad phi = -4 pi (rho - its mean); the load loses the mean by itself */
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &potential, &b));
  PetscCall(DMDGShadowSetCellAverages(dm, density, potential));
  PetscCall(VecScale(potential, -4 * PETSC_PI));
  PetscCall(DMDGShadowComputeRHSFromVec(dm, 0, potential, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCDGSHMG));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, potential));

  /* Near the ball: Newton's pull, less that of the mean density that was removed */
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(DMDGShadowIntegrate(dm, density, &mass));
  PetscCall(DMDGShadowEvaluate(dm, potential, 1, probe, NULL, gradient));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations %" PetscInt_FMT ", acceleration %.2f, Newton %.2f\n", iterations, -gradient[0],
                        -(mass - 1) * (1 / PetscSqr(radius) - 4 * PETSC_PI * radius / 3)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&potential));
  PetscCall(VecDestroy(&density));
  PetscCall(DMDestroy(&dm));
  p8est_destroy(forest);
  p8est_connectivity_destroy(box);
  PetscCall(PetscFinalize());
  return 0;
}
