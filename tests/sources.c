/* Point sources, divergences, gradients, batched callbacks and the rule of loads */
#include "support.h"

/* A field with a divergence and no flow through the unit box */
static PetscErrorCode Swirl(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time;
  for (PetscInt k = 0; k < nc; k++) {
    const PetscInt a = context ? *(PetscInt *)context : k;

    u[k] = x[a] * (1 - x[a]) * (1 + x[(a + 1) % dim]);
  }
  return 0;
}

static PetscErrorCode SwirlDivergence(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time, (void)nc, (void)context;
  u[0] = 0;
  for (PetscInt a = 0; a < dim; a++) u[0] += (1 - 2 * x[a]) * (1 + x[(a + 1) % dim]);
  return 0;
}

static PetscErrorCode ExpectClose(Vec u, Vec v, double tolerance)
{
  double distance;

  PetscFunctionBeginUser;
  PetscCall(Distance(u, v, &distance));
  ExpectAtMost(distance, tolerance);
  PetscFunctionReturn(0);
}

/* A load tested with a function is the sum of the strengths times its values */
static PetscErrorCode CheckPoints(Problem *problem)
{
  const double x[] = {0.3, 0.5, 0.5, 0.31, 0.49, 0.5, 1, 0, 0.25}, strengths[] = {2, -1, 0.5};
  double       values[3], tested, wanted = 0;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(DMDGShadowSetRemoveMean(problem->dm, PETSC_FALSE));
  PetscCall(SetNoise(problem->dm, 1, problem->u));
  PetscCall(DMDGShadowComputeRHS(problem->dm, 0, NULL, NULL, problem->b));
  PetscCall(DMDGShadowAddPointSources(problem->dm, rank ? 0 : 3, x, strengths, problem->b));
  PetscCall(DMDGShadowEvaluate(problem->dm, problem->u, 3, x, values, NULL));
  PetscCall(VecDot(problem->b, problem->u, &tested));
  for (int i = 0; i < 3; i++) wanted += strengths[i] * values[i];
  ExpectNear(tested, wanted, 1e-13);
  ExpectRefusal(DMDGShadowAddPointSources(problem->dm, rank ? 0 : 1, (double[]){2, 0, 0}, strengths, problem->b), "outside the domain");
  ExpectRefusal(DMDGShadowAddPointSources(problem->dm, rank ? 0 : 1, x, (double[]){NAN}, problem->b), "NaN");
  PetscCall(DMDGShadowSetRemoveMean(problem->dm, PETSC_TRUE));
  PetscFunctionReturn(0);
}

/* Each way to give the field leaves, after the solve, no divergence in any cell */
static PetscErrorCode CheckProjection(Problem *problem, PetscInt dim)
{
  DM            dm = problem->dm;
  Vec           parts[3], faces, fluxes, wanted;
  PetscInt      cells;
  const double *array;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetLocalCellCount(dm, &cells));
  PetscCall(DMDGShadowCreateFaceVector(dm, &faces));
  PetscCall(VecDuplicate(faces, &fluxes));
  PetscCall(VecDuplicate(problem->b, &wanted));
  PetscCall(DMDGShadowComputeRHS(dm, 0, SwirlDivergence, NULL, wanted));
  PetscCall(VecScale(wanted, -1));
  for (PetscInt a = 0; a < dim; a++) {
    PetscCall(VecDuplicate(problem->u, &parts[a]));
    PetscCall(Project(dm, Swirl, &a, parts[a]));
  }
  for (int way = 0; way < 3; way++) {
    PetscCall(DMDGShadowComputeRHS(dm, 0, NULL, NULL, problem->b));
    if (way == 0) PetscCall(DMDGShadowAddDivergence(dm, 0, -1, Swirl, NULL, problem->b, faces));
    if (way == 1) PetscCall(DMDGShadowAddDivergenceFromVecs(dm, -1, parts, problem->b, faces));
    if (way == 2) PetscCall(DMDGShadowAddDivergenceFromFaces(dm, -1, faces, problem->b));
    else PetscCall(ExpectClose(problem->b, wanted, 1e-11));
    PetscCall(KSPSolve(problem->ksp, problem->b, problem->u));
    PetscCall(DMDGShadowComputeFluxesVec(dm, 0, problem->u, fluxes));
    PetscCall(VecAXPY(fluxes, 1, faces));
    PetscCall(VecGetArrayRead(fluxes, &array));
    for (PetscInt c = 0; c < cells; c++) {
      double divergence = 0;

      for (int face = 0; face < 2 * dim; face++) divergence += array[2 * dim * c + face];
      ExpectNear(divergence, 0, 1e-11);
    }
    PetscCall(VecRestoreArrayRead(fluxes, &array));
  }
  for (int a = 0; a < dim; a++) PetscCall(VecDestroy(&parts[a]));
  PetscCall(VecDestroy(&faces));
  PetscCall(VecDestroy(&fluxes));
  PetscCall(VecDestroy(&wanted));
  PetscFunctionReturn(0);
}

static PetscErrorCode RampSlope(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time;
  for (int k = 0; k < PetscMin(nc, 3); k++) u[k] = ((double[]){1 + 2 * x[1], 2 * x[0], 0})[context ? *(int *)context : k];
  return 0;
}

/* The gradient of Ramp in the cells and on the faces */
static PetscErrorCode CheckGradient(const Problem *problem, PetscInt dim)
{
  DM     dm = problem->dm;
  Vec    parts[3], faces[2];
  double error;

  PetscFunctionBeginUser;
  PetscCall(Project(dm, Ramp, NULL, problem->u));
  for (int a = 0; a < dim; a++) PetscCall(VecDuplicate(problem->u, &parts[a]));
  PetscCall(DMDGShadowComputeGradient(dm, problem->u, parts));
  for (int a = 0; a < dim; a++) {
    PetscCall(L2Error(dm, RampSlope, &a, parts[a], &error));
    ExpectAtMost(error, 1e-11);
    PetscCall(VecDestroy(&parts[a]));
  }
  for (int side = 0; side < 2 * dim; side++) PetscCall(DMDGShadowSetSideKind(dm, side, DGSHADOW_BC_DIRICHLET, 0));
  PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, Ramp, NULL));
  for (int k = 0; k < 2; k++) PetscCall(DMDGShadowCreateFaceVector(dm, &faces[k]));
  PetscCall(DMDGShadowComputeFaceGradient(dm, 0, problem->u, faces[0]));
  PetscCall(DMDGShadowAddDivergence(dm, 0, 1, RampSlope, NULL, problem->b, faces[1]));
  PetscCall(ExpectClose(faces[0], faces[1], 1e-11));
  ExpectRefusal(DMDGShadowComputeFluxesVec(dm, 0, problem->u, problem->b), "a face vector");
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&faces[k]));
  PetscFunctionReturn(0);
}

/* A reaction that varies puts the sums over faces on the host, and leaves the scheme's faces as they are */
static PetscErrorCode CheckSums(const Problem *problem)
{
  DM  dm = problem->dm;
  Vec sums[2][3];

  PetscFunctionBeginUser;
  PetscCall(SetNoise(dm, 2, problem->u));
  for (int host = 0; host < 2; host++) {
    if (host) PetscCall(DMDGShadowSetReactionFunction(dm, DGSHADOW_SAMPLE_CELL, Ramp, NULL));
    for (int k = 0; k < 3; k++) {
      PetscCall((k ? DMDGShadowCreateFaceVector : DMDGShadowCreateCellVector)(dm, &sums[host][k]));
      PetscCall((k == 0   ? DMDGShadowEstimateError
                 : k == 1 ? DMDGShadowComputeFluxesVec
                          : DMDGShadowComputeFaceGradient)(dm, 0, problem->u, sums[host][k]));
    }
  }
  for (int k = 0; k < 3; k++) PetscCall(ExpectClose(sums[0][k], sums[1][k], 1e-12));
  for (int k = 0; k < 6; k++) PetscCall(VecDestroy(&sums[k / 3][k % 3]));
  PetscCall(DMDGShadowSetReaction(dm, 0));
  PetscFunctionReturn(0);
}

/* Sine, with a count of the calls and of the points; the time is added to the last value */
static PetscErrorCode SineBatch(PetscInt dim, PetscReal time, PetscInt count, const PetscReal x[], PetscInt nc, PetscScalar u[],
                                void *context)
{
  ((PetscInt *)context)[0]++;
  ((PetscInt *)context)[1] += count;
  for (PetscInt i = 0; i < count; i++) PetscCall(Sine(dim, time, x + i * dim, nc, u + i, NULL));
  u[count - 1] += time;
  return 0;
}

static PetscErrorCode CheckBatches(const Problem *problem, PetscInt dim)
{
  DM            dm        = problem->dm;
  PetscInt      counts[2] = {0, 0}, cells;
  DGShadowBatch batch     = {SineBatch, counts, PETSC_MEMTYPE_HOST};

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetLocalCellCount(dm, &cells));
  PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, NULL, NULL));
  PetscCall(DMDGShadowComputeRHS(dm, 0, Sine, NULL, problem->u));
  for (PetscInt points = 0; points <= 10; points += 5) {
    counts[0] = counts[1] = 0;
    PetscCall(DMDGShadowSetQuadrature(dm, points));
    PetscCall(DMDGShadowComputeRHS(dm, 0, DGShadowCallBatch, &batch, problem->b));
    PetscCall(ExpectClose(problem->b, problem->u, points ? 1e-5 : 0));
    ExpectNear(counts[1], cells * PetscPowInt(points ? points : 6, dim), 0);
    ExpectAtMost(counts[0], 1 + (double)counts[1] / 4000);
  }
  ExpectRefusal(DMDGShadowComputeRHS(dm, NAN, DGShadowCallBatch, &batch, problem->b), "the source gave");
  ExpectRefusal(DMDGShadowSetQuadrature(dm, 11), "no Gauss rule");
  PetscCall(Project(dm, DGShadowCallBatch, &batch, problem->b));
  PetscCall(Project(dm, Sine, NULL, problem->u));
  PetscCall(ExpectClose(problem->b, problem->u, 0));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 4); k++) {
    const int dim = 2 + k / 2;
    Problem   problem;

    PetscCall(Options("-dm_dgshadow_dim %d -dm_refine 1 -rounds 2 -seed 4 -kappa_noise 1 -ksp_rtol 1e-12 -dm_dgshadow_bc "
                      "neumann,neumann,neumann,neumann%s %s",
                      dim, dim == 3 ? ",neumann,neumann" : "", forms[k % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(CheckPoints(&problem));
    PetscCall(CheckProjection(&problem, dim));
    PetscCall(CheckGradient(&problem, dim));
    PetscCall(CheckSums(&problem));
    PetscCall(CheckBatches(&problem, dim));
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
