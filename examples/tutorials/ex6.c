static const char help[] = "Prints the effective conductivity of a grid of kappas or of a voxel image.\n\
  -file <path>       a .npy file indexed [z, y, x] or [y, x], or raw values; kappa 0 is an insulator\n\
  -shape <nx,ny,nz>  the grid of a raw file of uint8, float32 or float64, with x fastest\n\
  -phase <value>     the file is an image, in which only the voxels of this value conduct, with kappa 1\n\
  -file_z <path>     another kappa along z\n\
  -spacing <1,1,1>   the size of a voxel\n\
  -crop <n>          take only the corner of n voxels along each axis\n\
  -axis <0>          the direction of the flow: 0, 1 or 2\n\
  -u_view <viewer>   view the potential, for example vtk:u.vtu\n\n";

#include "solve.h"
#include "voxels.h"

static PetscErrorCode One(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)dim, (void)time, (void)x, (void)nc, (void)ctx;
  u[0] = 1;
  return 0;
}

/* Floods the conductor from the inlet, and turns what stays dry into insulator, since it carries no current */
static PetscErrorCode KeepConnected(Voxels *grid, PetscInt axis, PetscBool *insulator)
{
  const size_t stride[3] = {1, (size_t)grid->shape[0], (size_t)grid->shape[0] * (size_t)grid->shape[1]};
  size_t      *queue, end = 0;
  PetscBool    through = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(grid->count, &queue));
  for (size_t i = 0; i < grid->count; i++) { /* a flooded voxel is marked by its sign */
    if (grid->value[i] > 0 && i / stride[axis] % grid->shape[axis] == 0) grid->value[queue[end++] = i] *= -1;
  }
  for (size_t next = 0; next < end; next++) {
    for (int face = 0; face < 6; face++) {
      const PetscInt at     = (PetscInt)(queue[next] / stride[face / 2] % grid->shape[face / 2]);
      const size_t   beyond = face % 2 ? queue[next] + stride[face / 2] : queue[next] - stride[face / 2];

      if (at == (face % 2 ? grid->shape[face / 2] - 1 : 0)) through = through || face == 2 * axis + 1;
      else if (grid->value[beyond] > 0) grid->value[queue[end++] = beyond] *= -1;
    }
  }
  for (size_t i = 0; i < grid->count; i++) grid->value[i] = PetscMax(-grid->value[i], 0);
  *insulator = end < grid->count;
  PetscCall(PetscFree(queue));
  PetscCheck(through, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "No path leads from side to side along axis %d, so the conductivity is 0; check -phase, or try another -axis", (int)axis);
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DGShadowBoundary kinds[6];
  Sample           sample;
  PetscReal        upper[3], volume = 1, flux[2];
  PetscInt         axis = 0, iterations;
  PetscInt64       cells;
  PetscBool        insulator = PETSC_FALSE;
  DM               dm;
  Vec              b, u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(ReadSample(&sample));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-axis", &axis, NULL));
  PetscCheck(axis >= 0 && axis < sample.kappa.dim, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "The grid has no such axis; give -axis from 0 to %d", (int)sample.kappa.dim - 1);
  PetscCall(KeepConnected(&sample.kappa, axis, &insulator));
  for (int a = 0; a < 3; a++) volume *= upper[a] = (PetscReal)sample.kappa.shape[a] * sample.spacing[a];
  for (int side = 0; side < 6; side++) kinds[side] = side / 2 == axis ? DGSHADOW_BC_DIRICHLET : DGSHADOW_BC_NEUMANN;

  /* One cell per voxel, with u = 1 at the inlet, u = 0 at the outlet, and no flow elsewhere */
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMSetDimension(dm, sample.kappa.dim));
  PetscCall(DMDGShadowSetDegree(dm, sample.kappa.dim == 2 ? 3 : 1));
  PetscCall(DMDGShadowSetCells(dm, sample.kappa.shape));
  PetscCall(DMDGShadowSetBox(dm, NULL, upper));
  PetscCall(DMDGShadowSetBoundaryKinds(dm, kinds));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMDGShadowSetBoundaryData(dm, 2 * axis, One, NULL));
  PetscCall(DMDGShadowSetDiffusionTensor(dm, sample.vertical.value ? 3 : 1, DGSHADOW_SAMPLE_CELL, SampleKappa, &sample));
  if (insulator) PetscCall(DMDGShadowAddBody(dm, SampleLevel, &sample, DGSHADOW_BC_NEUMANN, 0, NULL));
  PetscCall(DMSetUp(dm));
  PetscCall(PetscFree(sample.kappa.value)); /* The callbacks would be called again only if the mesh were adapted. */
  PetscCall(PetscFree(sample.vertical.value));

  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMDGShadowComputeRHS(dm, 0, NULL, NULL, b));
  PetscCall(Solve(dm, b, u, &iterations));

  for (int upper_side = 0; upper_side < 2; upper_side++)
    PetscCall(DMDGShadowComputeSideFlux(dm, 0, u, 2 * axis + upper_side, &flux[upper_side]));
  PetscCall(DMDGShadowGetCellCount(dm, &cells, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "conductivity %.8g, inflow %.8g, outflow %.8g, cells %" PetscInt64_FMT ", iterations %" PetscInt_FMT "\n",
                        flux[1] * PetscSqr(upper[axis]) / volume, -flux[0], flux[1], cells, iterations));
  PetscCall(PetscObjectSetName((PetscObject)u, "potential"));
  PetscCall(VecViewFromOptions(u, NULL, "-u_view"));

  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
