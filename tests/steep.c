/* A kappa that changes by orders of magnitude inside cells, as at the smoothed rim of a bubble */
#include "support.h"

enum { CONTRAST = 816 };

/* The density goes from 1 to the contrast within `width` of a sphere, or of the plane x = 0.47, and kappa is its inverse */
typedef struct {
  double    width;
  PetscBool flat;
} Rim;

static PetscErrorCode Kappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Rim *rim = context;

  (void)time;
  for (int k = 0; k < nc; k++) u[k] = (1 + k) * RimKappa(CONTRAST, (rim->flat ? x[0] - 0.47 : RimDistance(dim, x)) / rim->width);
  return 0;
}

static PetscErrorCode Pose(const Rim *rim, PetscInt components, Problem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(CreateProblem(NULL, problem));
  PetscCall(DMDGShadowSetDiffusionTensor(problem->dm, components, DGSHADOW_SAMPLE_POINTS, Kappa, (void *)rim));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckBubble(double width, PetscInt components, int most)
{
  const Rim rim = {width, PETSC_FALSE};
  Problem   problem;

  PetscFunctionBeginUser;
  PetscCall(Pose(&rim, components, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(ExpectDirect(&problem, 1e-7));
  ExpectAtMost(problem.iterations, most);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* Layers are resistances in series. The rim is odd about its middle, so it counts as a jump there. */
static PetscErrorCode CheckLayers(double width, double tolerance)
{
  const Rim rim = {width, PETSC_TRUE};
  Problem   problem;
  double    flow;

  PetscFunctionBeginUser;
  PetscCall(Pose(&rim, 1, &problem));
  PetscCall(SolveFlow(&problem, &flow));
  ExpectRelative(flow, 1 / (0.47 + 0.53 * CONTRAST), tolerance);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const meshes[] = {"-dm_refine 4 -rounds 1 -centre 0.47,0.41 -radius 0.25", "-dm_refine 5",
                                "-dm_refine 5 -dm_dgshadow_degree 2 -dm_dgshadow_coordinates axisymmetric"};
  PetscMPIInt       ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const int most = ranks > 1 ? 65 : 22; /* Each rank solves on its own steep cells alone. */

  for (int k = 0; k < IntOption("-cases", 6); k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 %s %s -ksp_type %s", meshes[k % 3], forms[k % 2], k < 3 ? "cg" : "dgshcg"));
    PetscCall(CheckBubble(k < 3 ? 1.5 / 32 : 1e-9, 1 + k / 2 % 2, most));
  }
  if (IntOption("-cases", 0)) PetscFunctionReturn(0);
  PetscCall(Options("-dm_refine 3 -dm_dgshadow_degree 1"));
  PetscCall(CheckBubble(1.5 / 8, 1, most));
  for (int k = 0; k < 2; k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine %d", 4 + 2 * k));
    PetscCall(CheckLayers(1.5 / 16, k ? 2e-7 : 1e-4));
  }
  PetscFunctionReturn(0);
}
