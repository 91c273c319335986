/* Iteration counts stay low for every boundary kind and for large jumps of kappa */
#include "support.h"

static PetscErrorCode BallKappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *radius)
{
  double squared = 0;

  (void)time, (void)nc;
  for (PetscInt a = 0; a < dim; a++) squared += PetscSqr(x[a] - 0.5);
  u[0] = squared < PetscSqr(*(double *)radius) ? 1e3 : 1;
  return 0;
}

/* The two presets coarsen in different ways, and must agree */
static PetscErrorCode CheckBall(const char mesh[], double radius)
{
  Problem problem[2];

  PetscFunctionBeginUser;
  for (int preset = 0; preset < 2; preset++) {
    PetscCall(Options("%s %s %s", mesh, presets[preset], forms[!preset]));
    PetscCall(CreateProblem(NULL, &problem[preset]));
    PetscCall(DMDGShadowSetDiffusion(problem[preset].dm, BallKappa, &radius));
    PetscCall(Solve(&problem[preset], Ramp, NULL));
    PetscCall(DestroyProblem(&problem[preset]));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report: ball of radius %g, %s: %d iterations, %d with the paper's preset\n", radius, mesh,
                        (int)problem[0].iterations, (int)problem[1].iterations));
  ExpectRelative(problem[0].energy, problem[1].energy, 1e-9);
  ExpectAtMost(problem[0].iterations, 25);
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const kinds[] = {"dirichlet", "neumann", "robin", "periodic"};
  PetscBool         few;
  PetscInt          iterations;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-few", &few));
  for (int k = 0; k < (few ? 0 : 20); k++) {
    const int   dim = 2 + k % 2, which = k / 4;
    const char *kind = kinds[which % 4];

    PetscCall(Options("-dm_dgshadow_dim %d -dm_refine %d -rounds %d -dm_dgshadow_bc %s,%s,%s,%s -kappa %g", dim, 8 - 2 * dim + k % 2,
                      k / 2 % 2, kind, kind, kind, kind, which == 4 ? 1e6 : 1));
    if (dim == 3) PetscCall(MoreOptions("-dm_dgshadow_bc %s,%s,%s,%s,%s,%s", kind, kind, kind, kind, kind, kind));
    PetscCall(RampEnergy(PETSC_COMM_WORLD, NULL, &iterations));
    ExpectAtMost(iterations, 15);
  }
  PetscCall(CheckBall("-dm_dgshadow_dim 2 -dm_refine 6", 0.3));
  if (few) PetscFunctionReturn(0);
  PetscCall(CheckBall("-dm_dgshadow_dim 2 -dm_refine 7", 0.25));
  PetscCall(CheckBall("-dm_refine 3", 0.3));
  PetscCall(CheckBall("-dm_refine 4", 0.25));
  PetscFunctionReturn(0);
}
