/* Seeded problems with everything at once, each judged by its error against a direct solve. With -smooth 1 the coefficients vary inside
   the cells instead of jumping between them. */
#include "support.h"

/* A tensor whose axes turn from point to point; `other` is the range of its size */
static PetscErrorCode Turning(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Medium *medium = context;
  const double  size   = pow(medium->other, sin(3 * x[0] + medium->seed) * cos(2 * x[1]) / 2),
               v[3]    = {1.5 * cos(2 * x[1]), 1.5 * sin(x[0] + 1), x[dim - 1]};

  (void)time;
  // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): nc is dim or dim (dim + 1) / 2
  for (int k = 0; k < nc; k++) u[k] = size * (k < dim ? 1 + v[k] * v[k] : k == dim ? v[0] * v[1] : v[k - 4] * v[2]);
  return 0;
}

static PetscErrorCode Patchy(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = x[0] > 0.6 ? 500 * x[1] : 0;
  return 0;
}

static PetscErrorCode ChooseOptions(int seed, int dim, PetscBool smooth)
{
  const char *const kinds[] = {"dirichlet", "neumann", "robin"};
  const int degree = IntOption("-degree", 0) ? (int)IntOption("-degree", 0) : 1 + Draw(seed, 0, dim == 2 ? 5 : 3), most = dim == 2     ? 9
                                                                                                                          : degree > 1 ? 2
                                                                                                                                       : 4;
  char      cells[64] = "", upper[64] = "", bc[128] = "", robin[128] = "";

  PetscFunctionBeginUser;
  for (int a = 0; a < dim; a++) {
    const char *comma    = a ? "," : "";
    const int   periodic = a == 1 && !Draw(seed, 1, 4);

    (void)snprintf(cells + strlen(cells), 16, "%s%d", comma, 2 + Draw(seed, 2 + a, most));
    (void)snprintf(upper + strlen(upper), 16, "%s%g", comma, a == 1 && !Draw(seed, 5, 3) && !smooth ? 1 + Draw(seed, 6, 30) : 1.);
    (void)snprintf(bc + strlen(bc), 32, "%s%s,%s", comma, periodic ? "periodic" : kinds[Draw(seed, 7 + a, 3)],
                   periodic ? "periodic" : kinds[a ? Draw(seed, 10 + a, 3) : 0]);
    (void)snprintf(robin + strlen(robin), 32, "%s1e%d,1e%d", comma, Draw(seed, 13 + a, 20) - 6, Draw(seed, 16 + a, 6));
  }
  PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_dgshadow_cells %s -dm_dgshadow_upper %s -dm_dgshadow_bc %s "
                    "-dm_dgshadow_robin %s -dm_dgshadow_reaction %g %s -ksp_type %s -case %d",
                    dim, degree, cells, upper, bc, robin, Draw(seed, 19, 2) ? 2 : 1e-2, forms[Draw(seed, 20, 2)],
                    Draw(seed, 21, 2) ? "cg" : "dgshcg", seed));
  if (smooth && dim == 2 && Draw(seed, 22, 2)) PetscCall(MoreOptions("-dm_dgshadow_coordinates axisymmetric"));
  PetscFunctionReturn(0);
}

/* What leaves the cells through their faces leaves the domain through its sides */
static PetscErrorCode CheckBalance(const Problem *problem)
{
  PetscInt sides;
  Vec      faces;
  double   total, size, flux;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowCreateFaceVector(problem->dm, &faces));
  PetscCall(DMDGShadowComputeFluxesVec(problem->dm, 0, problem->u, faces));
  PetscCall(VecSum(faces, &total));
  PetscCall(VecNorm(faces, NORM_1, &size));
  PetscCall(DMDGShadowGetSideCount(problem->dm, &sides));
  for (PetscInt side = 0; side < sides; side++, total -= flux)
    PetscCall(DMDGShadowComputeSideFlux(problem->dm, 0, problem->u, side, &flux));
  ExpectNear(total, 0, 1e-6 * size);
  PetscCall(VecDestroy(&faces));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const int       first = (int)IntOption("-first", 0), seeds = (int)IntOption("-seeds", 60);
  const PetscBool smooth = IntOption("-smooth", 0) != 0;
  PetscInt        most   = 0;

  PetscFunctionBeginUser;
  for (int seed = first; seed < first + seeds; seed++) {
    const int    dim = 2 + (seed % 3 == 2), shapes[] = {1, dim, dim * (dim + 1) / 2};
    const Medium medium = {(MediumKind)Draw(seed, 30, BARRIERS), pow(10, smooth ? 2 : Draw(seed, 31, 17) - 8), 8, seed};
    Ball         body = {{0.3, 0.4, 0.6}, 0.27}, inlet = {{1, 0.3, 0.3}, 0.4};
    Problem      problem;
    DM           dm;

    PetscCall(ChooseOptions(seed, dim, smooth));
    PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
    PetscCall(DMDGShadowSetDiffusionTensor(dm, shapes[Draw(seed, 32, smooth ? 3 : 4) % 3 % (smooth ? 3 : 2)],
                                           smooth && Draw(seed, 33, 4) ? DGSHADOW_SAMPLE_POINTS : DGSHADOW_SAMPLE_CELL,
                                           smooth ? Turning : MediumKappa, (void *)&medium));
    if (smooth && Draw(seed, 34, 2)) PetscCall(DMDGShadowSetReactionFunction(dm, (DGShadowSampling)Draw(seed, 35, 2), Patchy, NULL));
    if (Draw(seed, 36, 2))
      PetscCall(DMDGShadowAddBody(dm, BallLevel, &body, (DGShadowBoundary)Draw(seed, 37, 3), pow(10, Draw(seed, 38, 9)), NULL));
    if (!Draw(seed, 39, 4)) PetscCall(DMDGShadowSplitSide(dm, 1, BallLevel, &inlet, DGSHADOW_BC_ROBIN, 3, NULL));
    for (int round = Draw(seed, 40, 5 - dim); round > 0; round--)
      PetscCall(Adapt(&dm, MarkBall, &(Ball){{0.35, 0.4, 0.5}, 0.1 * (1 + Draw(seed, 41, 3))}));
    PetscCall(MoreOptions("-medium %s -other %g -body %d -inlet %d -adapted %d", media[medium.kind], medium.other,
                          Draw(seed, 36, 2) ? Draw(seed, 37, 3) : -1, !Draw(seed, 39, 4), Draw(seed, 40, 5 - dim)));
    PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, Ramp, NULL));
    PetscCall(CreateProblem(dm, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(ExpectDirect(&problem, smooth ? 1e-7 : 1e-5));
    PetscCall(CheckBalance(&problem));
    if (!smooth) ExpectAtMost(problem.iterations, 100); /* with a strong axis that changes from cell to cell, under GAMG */
    if (IntOption("-verbose", 0))
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%d iterations: %s\n", (int)problem.iterations, CurrentOptions()));
    most = PetscMax(most, problem.iterations);
    PetscCall(DestroyProblem(&problem));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report: at most %d iterations\n", (int)most));
  PetscFunctionReturn(0);
}
