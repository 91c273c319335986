/* PETSc's ways in and out of a vector: projection, local vectors and the L2 difference */
#include "dm/fields/fields.h"

static PetscErrorCode CheckLocal(DM dm, Vec local, InsertMode mode, PetscBool *add)
{
  PetscInt length, expected;

  PetscFunctionBegin;
  PetscCall(DGShLocalLength(dm, DGSHADOW_FORM_ASSEMBLED, &expected));
  PetscCall(VecGetLocalSize(local, &length));
  PetscCheck(length == expected, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "This is no local vector of the DM; get one from DMCreateLocalVector()");
  *add = mode == ADD_VALUES || mode == ADD_ALL_VALUES;
  PetscCheck(*add || mode == INSERT_VALUES || mode == INSERT_ALL_VALUES, DGShComm(dm), PETSC_ERR_SUP,
             "dgshadow has no constrained unknowns; use INSERT_VALUES or ADD_VALUES");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an error DMProjectFunction() does not hand its work vector back, which would keep the DM alive for good */
static PetscErrorCode Reclaim(DM dm, Vec local)
{
  PetscFunctionBegin;
  for (int i = 0; i < DM_MAX_WORK_VECTORS; i++) {
    if (local && dm->localout[i] == local) PetscCall(DMRestoreLocalVector(dm, &local));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The L2 projection. It overwrites the local vector in every mode, since DMProjectFunction() does not clear that. */
PetscErrorCode DMProjectFunctionLocal_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, InsertMode mode,
                                               Vec local)
{
  const DM_DGShadow *dg       = dm->data;
  const DGShCallback callback = {functions ? functions[0] : NULL, contexts ? contexts[0] : NULL};
  DGShFault          fault    = {0};
  double             values[DGSH_MAX_SAMPLES], *array;
  PetscBool          add;

  PetscFunctionBegin;
  PetscCall(CheckLocal(dm, local, mode, &add));
  PetscCall(VecGetArrayWrite(local, &array));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    DGShSample(dg, callback, "the projected function", time, dg->mesh->cells.key[c], -1, values, &fault);
    DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, dg->basis.points, dg->basis.project}, values, array + (size_t)c * dg->size);
  }
  PetscCall(VecRestoreArrayWrite(local, &array));
  const PetscErrorCode ierr = DGShFaultRaise(DGShComm(dm), &fault);

  if (ierr) PetscCall(Reclaim(dm, local));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyLocal(DM dm, Vec global, Vec local, InsertMode mode, PetscBool to_local)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellView       view;
  double             values[DGSH_MAX_SIZE], *array;
  PetscBool          add;

  PetscFunctionBegin;
  PetscCall(CheckLocal(dm, local, mode, &add));
  PetscCall(DGShViewOpen(dm, global, DGSH_EITHER_FORM, to_local ? DGSH_READ : add ? DGSH_UPDATE : DGSH_WRITE, &view));
  if (to_local) PetscCall(VecGetArray(local, &array));
  else PetscCall(VecGetArrayRead(local, (const double **)&array));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    double *row = array + (size_t)c * dg->size;

    if (to_local || add) DGShViewRead(&view, c, values);
    for (int i = 0; add && i < dg->size; i++) values[i] += row[i];
    if (to_local) PetscCall(PetscArraycpy(row, values, dg->size));
    else DGShViewWrite(&view, c, add ? values : row);
  }
  if (to_local) PetscCall(VecRestoreArray(local, &array));
  else PetscCall(VecRestoreArrayRead(local, (const double **)&array));
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMGlobalToLocal_DGShadow(DM dm, Vec global, InsertMode mode, Vec local)
{
  return CopyLocal(dm, global, local, mode, PETSC_TRUE);
}

PetscErrorCode DMLocalToGlobal_DGShadow(DM dm, Vec local, InsertMode mode, Vec global)
{
  PetscFunctionBegin;
  const PetscErrorCode ierr = CopyLocal(dm, global, local, mode, PETSC_FALSE);

  if (ierr) PetscCall(Reclaim(dm, local));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMComputeL2Diff_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, Vec u, PetscReal *difference)
{
  const DM_DGShadow *dg       = dm->data;
  const DGShCallback callback = {functions ? functions[0] : NULL, contexts ? contexts[0] : NULL};
  DGShFault          fault    = {0};
  DGShCellView       view;
  double             exact[DGSH_MAX_SAMPLES], values[DGSH_MAX_SAMPLES], sum = 0;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, DGSH_READ, &view));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    DGShSample(dg, callback, "the exact solution", time, dg->mesh->cells.key[c], -1, exact, &fault);
    DGShViewRead(&view, c, values);
    DGShTensorPower(dg->dim, (DGShFactor){dg->basis.points, dg->basis.n, dg->basis.at_points}, values, values);
    for (int q = 0; q < DGShPower(dg->basis.points, dg->dim); q++) values[q] = PetscSqr(values[q] - exact[q]);
    sum += DGShCellVolume(dg, dg->mesh->cells.key[c].level) * DGShQuadrature(&dg->basis, dg->dim, values);
  }
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  *difference = sqrt(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}
