/* Load vectors */
#include "dm/dmimpl.h"

void DGShAddBoundaryLoad(const DM_DGShadow *dg, double time, PetscInt cell, double factor, double load[], DGShFault *fault)
{
  const DGShBasis *basis = &dg->basis;
  const DGShKey    key   = dg->mesh->cells.key[cell];

  for (int side = 0; side < 2 * dg->dim; side++) {
    const int  axis = side / 2;
    double     h[3], test[DGSH_MAX_N], values[DGSH_MAX_SAMPLES];
    DGShFactor factors[3];

    if (!dg->set.data[side].function || DGShKeyNeighbor(&dg->mesh->trees, key, side, 1).tree >= 0) continue;
    DGShCellSize(dg, key.level, h);
    const DGShFaceLaw law =
      dg->set.kind[side] == DGSHADOW_BC_DIRICHLET ? DGShBoundaryLaw(dg, side, DGShKappa(dg->kappa, cell), h[axis]) : (DGShFaceLaw){1, 0};

    for (int i = 0; i < basis->n; i++)
      test[i] = law.penalty * basis->hermite.value[side % 2][i] - law.consistency * basis->hermite.slope[side % 2][i] / h[axis];
    for (int a = 0; a < 3; a++)
      factors[a] = a == axis ? (DGShFactor){basis->n, 1, test} : (DGShFactor){basis->n, basis->points, basis->test};
    DGShSample(dg, dg->set.data[side], "the boundary data", time, key, side, values, fault);
    DGShTensor(dg->dim, factors, values, values);
    for (int i = 0; i < dg->size; i++) load[i] += factor * h[0] * h[1] * h[2] / h[axis] * values[i];
  }
}

/* Takes the load of the constant `mean` from b */
static PetscErrorCode RemoveMean(DM dm, double mean, Vec b)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellView       view;
  double             load[DGSH_MAX_SIZE], unit[DGSH_MAX_SIZE] = {1};

  PetscFunctionBegin;
  DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, 1, dg->basis.integral}, unit, unit);
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &view));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    const double amount = mean * DGShCellVolume(dg, dg->mesh->cells.key[c].level);

    DGShViewRead(&view, c, load);
    for (int i = 0; i < dg->size; i++) load[i] -= amount * unit[i];
    DGShViewWrite(&view, c, load);
  }
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The source is `field` if there is one, else the callback */
static PetscErrorCode ComputeLoad(DM dm, double time, DGShCallback callback, Vec field, Vec b)
{
  DM_DGShadow *dg;
  DGShCellView source, view;
  DGShFault    fault = {0};
  double       load[DGSH_MAX_SAMPLES], total = 0;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(DGShCheckBoundaryData(dm));
  PetscCall(DGShCheckVec(dm, b, DGSH_EITHER_FORM, NULL));
  if (field) PetscCall(DGShViewOpen(dm, field, DGSH_EITHER_FORM, DGSH_READ, &source));
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_WRITE, &view));
  PetscCall(PetscLogEventBegin(DGSh_Load, dm, 0, 0, 0));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    const DGShKey key    = dg->mesh->cells.key[c];
    const double  volume = DGShCellVolume(dg, key.level);
    double        sum    = 0;

    if (field) DGShViewRead(&source, c, load);
    else DGShSample(dg, callback, "the source", time, key, -1, load, &fault);
    DGShTensorPower(dg->dim,
                    field ? (DGShFactor){dg->basis.n, dg->basis.n, dg->basis.hermite.mass}
                          : (DGShFactor){dg->basis.n, dg->basis.points, dg->basis.test},
                    load, load);
    for (int i = 0; i < dg->size; i++) load[i] *= volume;
    DGShAddBoundaryLoad(dg, time, c, 1, load, &fault);
    for (int i = 0; i < dg->size; i++) sum += load[i];
    if (!isfinite(sum))
      DGShFaultNote(&fault, PETSC_ERR_FP, "The source holds NaN or Inf, or its integrals overflow; make it finite, or choose other units");
    total += sum;
    DGShViewWrite(&view, c, load);
  }
  PetscCall(PetscLogEventEnd(DGSh_Load, dm, 0, 0, 0));
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  if (field) PetscCall(DGShViewClose(&source, PETSC_TRUE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  dg->load_time    = time;
  dg->removed_mean = 0;
  if (dg->set.remove_mean && !dm->dmts && DGShConstantEnergy(dg, fabs(dg->set.reaction)) == 0) {
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
    dg->removed_mean = total / DGShDomainVolume(dg);
    PetscCall(RemoveMean(dm, dg->removed_mean, b));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeRHS(DM dm, PetscReal time, DGShadowPointFn *f, void *ctx, Vec b)
{
  return ComputeLoad(dm, time, (DGShCallback){f, ctx}, NULL, b);
}

PetscErrorCode DMDGShadowComputeRHSFromVec(DM dm, PetscReal time, Vec f, Vec b)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, f, DGSH_EITHER_FORM, NULL));
  PetscCheck(f != b, DGShComm(dm), PETSC_ERR_ARG_IDN, "The source and the load are the same Vec; pass two");
  PetscCall(ComputeLoad(dm, time, (DGShCallback){NULL, NULL}, f, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetRemovedMean(DM dm, PetscReal *mean)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  if (mean) *mean = dg->removed_mean;
  PetscFunctionReturn(PETSC_SUCCESS);
}
