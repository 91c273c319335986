/* Error against time on the wave front of Mitchell's collection for adaptive solvers: u = atan(a (r - r0)) on the unit square. */
#include "bench.h"

static const double steepness = 1000, radius = 0.7, offset = 0.05;

/* The solution or, with a context, its source */
static PetscErrorCode Front(PetscInt dim, PetscReal time, PetscInt count, const PetscReal x[], PetscInt nc, PetscScalar u[], void *source)
{
  (void)time, (void)nc;
  for (PetscInt i = 0; i < count; i++, x += dim) {
    const double r = sqrt(PetscSqr(x[0] + offset) + PetscSqr(x[1] + offset)), s = steepness * (r - radius), slope = steepness / (1 + s * s);

    u[i] = source ? slope * (2 * s * slope - 1 / r) : atan(s);
  }
  return PETSC_SUCCESS;
}

static DGShadowBatch exact = {Front, NULL, PETSC_MEMTYPE_HOST}, source = {Front, &exact, PETSC_MEMTYPE_HOST};

static PetscErrorCode Refine(DM *dm, Vec u, PetscBool uniform)
{
  DMLabel label = NULL;
  Vec     errors;
  DM      fine;

  PetscFunctionBegin;
  if (!uniform) {
    PetscCall(DMDGShadowCreateCellVector(*dm, &errors));
    PetscCall(DMDGShadowEstimateError(*dm, 0, u, errors));
    PetscCall(DMDGShadowMark(*dm, errors, DGSHADOW_MARK_BULK, 0.98, 0, &label));
    PetscCall(VecDestroy(&errors));
  }
  PetscCall(uniform ? DMRefine(*dm, MPI_COMM_NULL, &fine) : DMAdaptLabel(*dm, label, &fine));
  PetscCall(DMLabelDestroy(&label));
  PetscCall(DMDestroy(dm));
  *dm = fine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An adaptive run pays for all its meshes so far, and a uniform one for the last alone. Measuring the error is free. */
PetscErrorCode MeasureFront(void)
{
  DGShadowPointFn *function = DGShadowCallBatch;
  void            *context  = &exact;
  PetscBool        uniform;
  double           budget = 1, total = 0, start, end, seconds, error = 1;
  DM               dm;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-uniform", &uniform));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-front", &budget, NULL));
  PetscCall(PetscOptionsSetValue(NULL, "-dm_dgshadow_dim", "2"));
  PetscCall(CreateMesh(PETSC_COMM_WORLD, 0, &dm, &total));
  PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, DGShadowCallBatch, &exact));
  for (int mesh = 0; dm; mesh++) {
    Problem problem;

    PetscCall(Now(&start));
    PetscCall(CreateSolver(dm, &problem, &seconds));
    PetscCall(DMDGShadowComputeRHS(dm, 0, DGShadowCallBatch, &source, problem.b));
    PetscCall(Solve(&problem));
    PetscCall(Now(&end));
    total += end - start;
    PetscCall(DMComputeL2Diff(dm, 0, &function, &context, problem.u, &error));
    PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "seconds%d=%g error%d=%g unknowns%d=%.0f\n", mesh, total, mesh, error, mesh, CountUnknowns(dm)));
    PetscCall(Now(&start));
    PetscCall(total * (uniform ? 3 : 1.5) < budget && error > 1e-9 ? Refine(&dm, problem.u, uniform) : DMDestroy(&dm));
    PetscCall(Now(&end));
    total = (uniform ? 0 : total) + end - start;
    PetscCall(TearDown(&problem));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
