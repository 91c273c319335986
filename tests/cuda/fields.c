/* A whole step gives the same on the GPU as on the CPU: loads, dgshcg, full multigrid, fluxes, estimates, gradients and transfers */
#include "../support.h"

enum { RESULTS = 8 };

static PetscErrorCode Tensor(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)time, (void)context;
  for (int k = 0; k < nc; k++) u[k] = k < dim ? 2 + x[k] * x[0] : 0.3 * x[1];
  return 0;
}

static PetscErrorCode Step(const char type[], int kind, double result[RESULTS])
{
  const Ball ball = {{0.3, 0.7, 0.3}, 0.3};
  Problem    problem;
  PetscInt   dim, side;
  DM         dm, coarse;
  Vec        cells, faces, moved, *gradient;

  PetscFunctionBeginUser;
  PetscCall(MoreOptions("-vec_type %s", type));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMGetDimension(dm, &dim));
  if (kind == 1) PetscCall(DMDGShadowAddBody(dm, BallLevel, (void *)&ball, DGSHADOW_BC_ROBIN, 2, &side));
  if (kind == 2) PetscCall(DMDGShadowSetDiffusionTensor(dm, dim * (dim + 1) / 2, DGSHADOW_SAMPLE_POINTS, Tensor, NULL));
  if (kind == 3) PetscCall(DMDGShadowSetReactionFunction(dm, DGSHADOW_SAMPLE_POINTS, Tensor, NULL));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(DMDGShadowSetBoundaryData(dm, 0, Ramp, NULL));
  PetscCall(Project(dm, Ramp, NULL, problem.u));
  PetscCall(DMDGShadowComputeRHSFromVec(dm, 0, problem.u, problem.b));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  PetscCall(VecDot(problem.b, problem.u, &result[0]));
  PetscCall(DMDGShadowIntegrate(dm, problem.u, &result[1]));
  PetscCall(DMDGShadowCreateCellVector(dm, &cells));
  PetscCall(DMDGShadowEstimateError(dm, 0, problem.u, cells));
  PetscCall(VecNorm(cells, NORM_2, &result[2]));
  PetscCall(DMDGShadowCreateFaceVector(dm, &faces));
  PetscCall(DMDGShadowComputeFluxesVec(dm, 0, problem.u, faces));
  PetscCall(VecNorm(faces, NORM_2, &result[3]));
  PetscCall(DMDGShadowComputeFaceGradient(dm, 0, problem.u, faces));
  PetscCall(VecNorm(faces, NORM_2, &result[4]));
  PetscCall(DMDGShadowAddDivergenceFromFaces(dm, 1, faces, problem.b));
  PetscCall(VecDot(problem.b, problem.u, &result[5]));
  PetscCall(VecDuplicateVecs(problem.u, dim, &gradient));
  PetscCall(DMDGShadowComputeGradient(dm, problem.u, gradient));
  PetscCall(DMDGShadowGetCellAverages(dm, gradient[dim - 1], cells));
  PetscCall(VecNorm(cells, NORM_2, &result[6]));
  PetscCall(DMCoarsen(dm, MPI_COMM_NULL, &coarse));
  PetscCall(DMCreateGlobalVector(coarse, &moved));
  PetscCall(DMDGShadowTransfer(dm, coarse, 1, &problem.u, &moved));
  PetscCall(L2Error(coarse, Ramp, NULL, moved, &result[7]));
  PetscCall(VecDestroy(&moved));
  PetscCall(DMDestroy(&coarse));
  PetscCall(VecDestroyVecs(dim, &gradient));
  PetscCall(VecDestroy(&faces));
  PetscCall(VecDestroy(&cells));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const struct {
    int         dim, degree, kind;
    const char *options;
  } cases[] = {{3, 3, 0, "-pc_dgshmg_full"},
               {2, 1, 0, "-dm_dgshadow_cells 5,3"},
               {2, 2, 1, "-dm_refine 2"},
               {3, 2, 1, "-kappa_noise 3"},
               {2, 3, 2, ""},
               {3, 1, 2, ""},
               {2, 5, 3, "-dm_dgshadow_coordinates axisymmetric"},
               {2, 4, 0, "-dm_dgshadow_upper 30,1 -dm_refine 2 -pc_dgshmg_coarsening algebraic"}};

  PetscFunctionBeginUser;
  for (int k = 0; k < COUNT(cases); k++) {
    double cpu[RESULTS], gpu[RESULTS];

    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_refine 1 -rounds 1 -centre 0,0,0 -radius 0 -ksp_type dgshcg "
                      "-ksp_rtol 1e-9 %s %s",
                      cases[k].dim, cases[k].degree, forms[k / 2 % 2], cases[k].options));
    PetscCall(Step("standard", cases[k].kind, cpu));
    PetscCall(Step("cuda", cases[k].kind, gpu));
    for (int r = 0; r < RESULTS; r++) ExpectNear(gpu[r], cpu[r], 1e-6 * (fabs(cpu[r]) + 0.01));
  }
  PetscFunctionReturn(0);
}
