static const char help[] = "The capacitance of the unit cube in free space, over 4 pi. Helsing and Perfekt give 0.66067815.\n\
  -adapt <5>  rounds of refinement along the cube's edges, where the field is singular\n\n";

#include "solve.h"

/* It is negative in the cube */
static PetscErrorCode Cube(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar level[], void *ctx)
{
  (void)dim, (void)time, (void)nc, (void)ctx;
  level[0] = fmax(fmax(fabs(x[0]), fabs(x[1])), fabs(x[2])) - 0.5;
  return 0;
}

static PetscErrorCode Voltage(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)dim, (void)time, (void)x, (void)nc, (void)ctx;
  u[0] = 1;
  return 0;
}

/* A cell touches an edge if it touches the cube, in two of the planes of its faces */
static PetscErrorCode MarkEdges(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag)
{
  int planes = 0;

  (void)ctx;
  for (PetscInt a = 0; a < dim; a++)
    planes += lower[a] > 0.5 || upper[a] < -0.5 ? -3 : lower[a] == 0.5 || upper[a] == -0.5 || lower[a] == -0.5 || upper[a] == 0.5;
  *flag = planes >= 2 ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}

int main(int argc, char **argv)
{
  DGShadowBoundary open[6];
  PetscInt         rounds = 5, surface, iterations;
  PetscInt64       cells;
  PetscScalar      flux;
  DM               dm, fine;
  Vec              b, u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  for (int side = 0; side < 6; side++) open[side] = DGSHADOW_BC_OPEN;
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetBox(dm, (PetscReal[]){-1, -1, -1}, NULL));
  PetscCall(DMDGShadowSetRefinement(dm, 2));
  PetscCall(DMDGShadowSetBoundaryKinds(dm, open));
  PetscCall(DMDGShadowAddBody(dm, Cube, NULL, DGSHADOW_BC_DIRICHLET, 0, &surface));
  PetscCall(DMDGShadowSetBoundaryData(dm, surface, Voltage, NULL));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  for (; rounds > 0; rounds--) {
    PetscCall(DMDGShadowAdapt(dm, MarkEdges, NULL, &fine));
    PetscCall(DMDestroy(&dm));
    dm = fine;
  }

  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMDGShadowComputeRHS(dm, 0, NULL, NULL, b));
  PetscCall(Solve(dm, b, u, &iterations));

  /* The charge is the flux that enters the domain through the cube */
  PetscCall(DMDGShadowComputeSideFlux(dm, 0, u, surface, &flux));
  PetscCall(DMDGShadowGetCellCount(dm, &cells, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "capacitance %.8f, cells %" PetscInt64_FMT ", iterations %" PetscInt_FMT "\n",
                        -flux / (4 * PETSC_PI), cells, iterations));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
