/* From error estimates to a label of cells to refine and to coarsen */
#include "dm/fields/fields.h"

typedef struct {
  MPI_Comm        comm;
  PetscInt        count;
  const double   *error;
  double          largest;
  DGShadowMarking marking;
} Errors;

/* The cells, or their squared error, at or above a threshold */
static PetscErrorCode Above(const Errors *errors, double threshold, double *amount)
{
  PetscFunctionBegin;
  *amount = 0;
  for (PetscInt c = 0; c < errors->count; c++) {
    if (errors->error[c] >= threshold) *amount += errors->marking == DGSHADOW_MARK_BULK ? PetscSqr(errors->error[c] / errors->largest) : 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, amount, 1, MPI_DOUBLE, MPI_SUM, errors->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest threshold with that fraction at or above it. It bisects the bits of a double, which order like its value.
   Errors that differ by rounding alone stay together, so that the mesh does not depend on the number of ranks. */
static PetscErrorCode Threshold(const Errors *errors, double fraction, double *threshold)
{
  uint64_t bits = 0;
  double   total, amount;

  PetscFunctionBegin;
  PetscCall(Above(errors, 0, &total));
  for (int bit = 62; bit >= 28; bit--) {
    const uint64_t trial = bits | (uint64_t)1 << bit;

    memcpy(threshold, &trial, sizeof(trial));
    PetscCall(Above(errors, *threshold, &amount));
    if (amount >= fraction * total) bits = trial;
  }
  memcpy(threshold, &bits, sizeof(bits));
  *threshold *= 1 - 1e-6;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowMark(DM dm, Vec estimates, DGShadowMarking marking, PetscReal refine, PetscReal coarsen, DMLabel *label)
{
  Errors errors = {.marking = marking};
  double least, sum, high = INFINITY, low = 0;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, estimates, DGSH_CELL_LAYOUT, NULL));
  errors.comm = DGShComm(dm);
  PetscCheck(marking == DGSHADOW_MARK_FRACTION || marking == DGSHADOW_MARK_BULK, errors.comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Marking %d is unknown; choose DGSHADOW_MARK_FRACTION or DGSHADOW_MARK_BULK", (int)marking);
  PetscCheck(refine >= 0 && coarsen >= 0 && refine + coarsen <= 1, errors.comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The fractions to refine and coarsen are %g and %g; give two of 0 or more that sum to at most 1", refine, coarsen);
  PetscCall(VecMin(estimates, NULL, &least));
  PetscCall(VecSum(estimates, &sum));
  PetscCheck(least >= 0 && isfinite(sum), errors.comm, PETSC_ERR_FP,
             "An error estimate is negative, NaN or Inf; check that the solve converged");
  PetscCall(VecMax(estimates, NULL, &errors.largest));
  PetscCall(VecGetLocalSize(estimates, &errors.count));
  PetscCall(VecGetArrayRead(estimates, &errors.error));
  if (errors.largest > 0 && refine > 0) PetscCall(Threshold(&errors, refine, &high));
  if (errors.largest > 0 && coarsen > 0 && coarsen < 1) PetscCall(Threshold(&errors, 1 - coarsen, &low));
  else if (coarsen > 0) low = INFINITY;
  PetscCall(DMLabelCreate(PETSC_COMM_SELF, "adapt", label));
  for (PetscInt c = 0; c < errors.count; c++) {
    if (errors.error[c] >= high && errors.error[c] > 0) PetscCall(DMLabelSetValue(*label, c, DM_ADAPT_REFINE));
    else if (errors.error[c] < low) PetscCall(DMLabelSetValue(*label, c, DM_ADAPT_COARSEN));
  }
  PetscCall(VecRestoreArrayRead(estimates, &errors.error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
