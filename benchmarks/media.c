/* Flow through a rough medium, from u = 1 on one side to u = 0 on the other. */
#include "../examples/tutorials/voxels.h"
#include "../tests/media.h"
#include "bench.h"

static PetscErrorCode One(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)dim, (void)time, (void)x, (void)nc, (void)ctx;
  u[0] = 1;
  return PETSC_SUCCESS;
}

/* A source with no symmetry, which excites every mode */
static PetscErrorCode Lopsided(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)time, (void)nc, (void)ctx;
  u[0] = 100 * (x[0] + 2 * x[0] * x[1] - x[dim - 1]);
  return PETSC_SUCCESS;
}

/* A bubble in the place of the disc, whose rim is smoothed over three cells */
static PetscErrorCode Bubble(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  const Medium *medium = ctx;

  (void)time, (void)nc;
  u[0] = RimKappa(medium->other, RimDistance(dim, x) * medium->cells / 1.5);
  return PETSC_SUCCESS;
}

/* The rim of the disc of tests/media.h */
static PetscErrorCode MarkRim(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag)
{
  int inside = 0;

  for (int corner = 0; corner < 1 << dim; corner++) {
    double x[3] = {0, 0, 0}, kappa;

    for (int a = 0; a < dim; a++) x[a] = corner >> a & 1 ? upper[a] : lower[a];
    PetscCall(MediumKappa(dim, 0, x, 1, &kappa, ctx));
    inside += kappa != 1;
  }
  *flag = inside % (1 << dim) ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return PETSC_SUCCESS;
}

/* Isolated pores stay in, as regions of their own */
static PetscErrorCode PoseSample(DM dm, Sample *sample)
{
  PetscReal upper[3];
  PetscBool image;

  PetscFunctionBeginUser;
  PetscCall(ReadSample(sample));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-phase", &image));
  for (int a = 0; a < 3; a++) upper[a] = (double)sample->kappa.shape[a] * sample->spacing[a];
  PetscCall(DMSetDimension(dm, sample->kappa.dim));
  PetscCall(DMDGShadowSetCells(dm, sample->kappa.shape));
  PetscCall(DMDGShadowSetBox(dm, NULL, upper));
  if (image) PetscCall(DMDGShadowAddBody(dm, SampleLevel, sample, DGSHADOW_BC_NEUMANN, 0, NULL));
  else PetscCall(DMDGShadowSetDiffusionTensor(dm, sample->vertical.value ? 3 : 1, DGSHADOW_SAMPLE_CELL, SampleKappa, sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pose(PetscInt axis, Medium *medium, Sample *sample, DM *dm)
{
  DGShadowBoundary kinds[6];
  PetscInt         kind = 0, refinements = 0, rounds = 0;
  PetscBool        file, rim;
  DM               adapted;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-file", &file));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-rim", &rim));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-medium", media, MEDIA, &kind, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dm_refine", &refinements, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  *medium = (Medium){(MediumKind)kind, 1e-6, 1 << refinements, 1};
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-other", &medium->other, NULL));
  for (int side = 0; side < 6; side++) kinds[side] = side / 2 == axis ? DGSHADOW_BC_DIRICHLET : DGSHADOW_BC_NEUMANN;
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetBoundaryKinds(*dm, kinds));
  if (file) PetscCall(PoseSample(*dm, sample));
  else if (rim) PetscCall(DMDGShadowSetDiffusionTensor(*dm, 1, DGSHADOW_SAMPLE_POINTS, Bubble, medium));
  else if (kind != CONSTANT) PetscCall(DMDGShadowSetDiffusion(*dm, MediumKappa, medium));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMDGShadowSetBoundaryData(*dm, 2 * axis, One, NULL));
  PetscCall(DMSetUp(*dm));
  for (; rounds > 0; rounds--) {
    PetscCall(DMDGShadowAdapt(*dm, MarkRim, medium, &adapted));
    PetscCall(DMDestroy(dm));
    *dm = adapted;
  }
  PetscCall(PetscFree(sample->kappa.value));
  PetscCall(PetscFree(sample->vertical.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureMedium(void)
{
  PetscReal lower[3] = {0, 0, 0}, upper[3] = {1, 1, 1}, flux[6], start, seconds;
  PetscInt  axis = 0;
  PetscBool source;
  Medium    medium;
  Sample    sample = {0};
  Problem   problem;
  DM        dm;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-axis", &axis, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-source", &source));
  PetscCall(Now(&start));
  PetscCall(Pose(axis, &medium, &sample, &dm));
  PetscCall(Now(&seconds));
  PetscCall(Report("mesh", seconds - start));
  PetscCall(CreateSolver(dm, &problem, &seconds));
  PetscCall(Report("setup", seconds));
  PetscCall(DMDGShadowComputeRHS(dm, 0, source ? Lopsided : NULL, NULL, problem.b));
  PetscCall(ReportSolve(&problem, 1));
  PetscCall(DMDGShadowComputeFluxes(dm, 0, problem.u, NULL, flux));
  PetscCall(DMDGShadowGetBox(dm, lower, upper));
  PetscCall(Report("unknowns", CountUnknowns(dm)));
  if (!source) PetscCall(Report("conductivity", flux[2 * axis + 1] * PetscSqr(upper[axis]) / (upper[0] * upper[1] * upper[2])));
  if (!source) PetscCall(Report("imbalance", fabs(1 + flux[2 * axis] / flux[2 * axis + 1])));
  PetscCall(TearDown(&problem));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
