/* The flow through a rough medium is right long before the potential is, since a solve ends by balancing its fluxes */
#include "support.h"

/* The wall of a round room, whose inner radius is at the context */
static PetscErrorCode Wall(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *inner)
{
  const double radius = hypot(x[0] - 0.5, x[1] - 0.5);

  (void)dim, (void)time, (void)nc;
  u[0] = fmax(radius - 0.25, *(const double *)inner - radius);
  return 0;
}

/* A source in that room, which no flux can balance */
static PetscErrorCode Trapped(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = hypot(x[0] - 0.5, x[1] - 0.5) < 0.1;
  return 0;
}

static PetscErrorCode Pose(const Medium *medium, const double *inner, Problem *problem)
{
  static const double one = 1;
  DM                  dm;

  PetscFunctionBeginUser;
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMDGShadowSetDiffusion(dm, MediumKappa, (void *)medium));
  PetscCall(DMDGShadowAddBody(dm, Wall, (void *)inner, DGSHADOW_BC_NEUMANN, 0, NULL));
  PetscCall(DMDGShadowSetBoundaryData(dm, 0, Constant, (void *)&one));
  PetscCall(DMDGShadowSetRemoveMean(dm, PETSC_FALSE));
  PetscCall(CreateProblem(dm, problem));
  PetscFunctionReturn(0);
}

/* The room does not change the flow around it, so LU finds that with the room filled in */
static PetscErrorCode Check(const Medium *medium, PetscBool room)
{
  const double inner[2] = {-1, 0.15};
  Problem      problem;
  double       wanted, flux;

  PetscFunctionBeginUser;
  PetscCall(Pose(medium, &inner[0], &problem));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, NULL, NULL, problem.b));
  PetscCall(SolveDirectly(&problem, problem.u));
  PetscCall(DMDGShadowComputeSideFlux(problem.dm, 0, problem.u, 1, &wanted));
  PetscCall(DestroyProblem(&problem));
  PetscCall(Pose(medium, &inner[room], &problem));
  PetscCall(KSPSetTolerances(problem.ksp, 1e-7, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(Solve(&problem, Trapped, NULL));
  for (int side = 0; side < 2; side++) {
    PetscCall(DMDGShadowComputeSideFlux(problem.dm, 0, problem.u, side, &flux));
    ExpectRelative(side ? flux : -flux, wanted, 1e-8);
  }
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* Rounding in the many cells of a stiff disc must not add up to a source */
static PetscErrorCode CheckFineDisc(void)
{
  const Medium disc = {DISC, 1e3, 256, 1};
  Problem      problem;
  double       inflow, outflow;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 8"));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(DMDGShadowSetDiffusion(problem.dm, MediumKappa, (void *)&disc));
  PetscCall(SolveFlow(&problem, &outflow));
  PetscCall(DMDGShadowComputeSideFlux(problem.dm, 0, problem.u, 0, &inflow));
  ExpectRelative(-inflow, outflow, 1e-8);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const Medium rough[] = {{LOGUNIFORM, 1e4, 32, 1}, {CHECKER, 1e3, 32, 1}};

  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 8); k++) {
    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 5 -dm_dgshadow_bc dirichlet,dirichlet,neumann,neumann -rounds %d -radius 0.4 %s "
                      "-ksp_type %s",
                      k % 3 == 0, forms[k % 2], k / 2 % 2 ? "dgshcg" : "cg"));
    PetscCall(Check(&rough[k / 2 % 2], k % 2 == k / 4));
  }
  if (!IntOption("-cases", 0)) PetscCall(CheckFineDisc());
  PetscFunctionReturn(0);
}
