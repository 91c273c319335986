/* Nodal values, cell averages and integrals */
#include "dm/fields/fields.h"

PetscErrorCode DMDGShadowGetNodes(DM dm, PetscReal nodes[])
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscArraycpy(nodes, dg->basis.node, dg->basis.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyNodal(DM dm, Vec u, DGShAccess access, double nodal[])
{
  DGShCellView view;
  double       coefficients[DGSH_MAX_SIZE];

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, access, &view));
  const DM_DGShadow *dg = dm->data;

  for (PetscInt c = 0; c < dg->mesh->cells.count; c++, nodal += dg->size) {
    if (access == DGSH_READ) {
      DGShViewRead(&view, c, coefficients);
      DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, dg->basis.n, dg->basis.at_nodes}, coefficients, nodal);
    } else {
      DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, dg->basis.n, dg->basis.from_nodes}, nodal, coefficients);
      DGShViewWrite(&view, c, coefficients);
    }
  }
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetNodalValues(DM dm, Vec u, PetscScalar values[])
{
  return CopyNodal(dm, u, DGSH_READ, values);
}

PetscErrorCode DMDGShadowSetNodalValues(DM dm, const PetscScalar values[], Vec u)
{
  return CopyNodal(dm, u, DGSH_WRITE, (double *)values);
}

static PetscErrorCode CopyAverages(DM dm, Vec u, DGShAccess access, Vec averages)
{
  DGShCellView field, cells;
  double       coefficients[DGSH_MAX_SIZE];

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, averages, DGSH_CELL_LAYOUT, NULL));
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, access, &field));
  PetscCall(DGShViewOpen(dm, averages, DGSH_CELL_LAYOUT, access == DGSH_READ ? DGSH_WRITE : DGSH_READ, &cells));
  const DM_DGShadow *dg = dm->data;

  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    if (access == DGSH_READ) {
      DGShViewRead(&field, c, coefficients);
      cells.array[c] = DGShCellAverage(dg, coefficients);
    } else {
      for (int i = 0; i < dg->size; i++) coefficients[i] = cells.array[c];
      DGShViewWrite(&field, c, coefficients);
    }
  }
  PetscCall(DGShViewClose(&cells, PETSC_TRUE));
  PetscCall(DGShViewClose(&field, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetCellAverages(DM dm, Vec u, Vec averages)
{
  return CopyAverages(dm, u, DGSH_READ, averages);
}

PetscErrorCode DMDGShadowSetCellAverages(DM dm, Vec averages, Vec u)
{
  return CopyAverages(dm, u, DGSH_WRITE, averages);
}

PetscErrorCode DMDGShadowIntegrate(DM dm, Vec u, PetscScalar *integral)
{
  DGShCellView view;
  double       coefficients[DGSH_MAX_SIZE];

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, u, DGSH_ANY_LAYOUT, DGSH_READ, &view));
  const DM_DGShadow *dg = dm->data;

  *integral = 0;
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    DGShViewRead(&view, c, coefficients);
    *integral += DGShCellVolume(dg, dg->mesh->cells.key[c].level) * (view.width == 1 ? coefficients[0] : DGShCellAverage(dg, coefficients));
  }
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, integral, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
