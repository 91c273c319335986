/* Nodal values, cell averages, integrals and gradients. */
#include "dm/fields/fields.h"

PetscErrorCode DMDGShadowGetNodes(DM dm, PetscReal nodes[])
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscArraycpy(nodes, dg->basis.node, dg->basis.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConvertNodal(DM dm, Vec u, DGShAccess access, double *nodal)
{
  DGShCellArray cells;

  PetscFunctionBegin;
  PetscCall(DGShOpenCells(dm, u, DGSH_EITHER_FORM, access, &cells));
  if (access == DGSH_READ) PetscCall(DGShResample(dm, DGSH_TO_NODES, 1, 0, cells.array, nodal));
  else PetscCall(DGShResample(dm, DGSH_FROM_NODES, 1, 0, nodal, cells.array));
  PetscCall(DGShCloseCells(&cells, DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The access is that to u */
static PetscErrorCode CopyNodal(DM dm, Vec u, DGShAccess access, double nodal[])
{
  const DGShAccess other = access == DGSH_READ ? DGSH_WRITE : DGSH_READ;
  PetscInt         length;
  double          *array;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShLocalLength(dm, DGSHADOW_FORM_ASSEMBLED, &length));
  PetscCall(DGShOpenArray(dm, (size_t)length, other, nodal, &array));
  PetscCall(ConvertNodal(dm, u, access, array));
  PetscCall(DGShCloseArray(dm, (size_t)length, other, nodal, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyNodalVec(DM dm, Vec u, DGShAccess access, Vec nodal)
{
  DGShCellArray values;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCheck(u != nodal, DGShComm(dm), PETSC_ERR_ARG_IDN, "The function and its values are the same Vec; pass two");
  PetscCall(DGShOpenCells(dm, nodal, DGSHADOW_FORM_ASSEMBLED, access == DGSH_READ ? DGSH_WRITE : DGSH_READ, &values));
  PetscCall(ConvertNodal(dm, u, access, values.array));
  PetscCall(DGShCloseCells(&values, DGSH_PRIMAL));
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

PetscErrorCode DMDGShadowGetNodalValuesVec(DM dm, Vec u, Vec values)
{
  return CopyNodalVec(dm, u, DGSH_READ, values);
}

PetscErrorCode DMDGShadowSetNodalValuesVec(DM dm, Vec values, Vec u)
{
  return CopyNodalVec(dm, u, DGSH_WRITE, values);
}

/* Each cell's average of u or, with `integrate`, its integral */
static PetscErrorCode Average(DM dm, Vec u, PetscBool integrate, Vec result)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellArray      field, cells;
  double            *work;

  PetscFunctionBegin;
  PetscCall(DGShOpenCells(dm, u, DGSH_ANY_LAYOUT, DGSH_READ, &field));
  PetscCall(DGShOpenCells(dm, result, DGSH_CELL_LAYOUT, DGSH_WRITE, &cells));
  if (field.layout == DGSH_CELL_LAYOUT || !DGShIsRevolved(dg))
    PetscCall(DGShResample(dm, field.layout == DGSH_CELL_LAYOUT ? DGSH_COPY : DGSH_AVERAGE, 1, integrate, field.array, cells.array));
  else {
    PetscCall(DGShGetWork(dm, 0, &work));
    PetscCall(DGShResample(dm, DGSH_TO_GAUSS, 1, 0, field.array, work));
    PetscCall(DGShRevolve(dm, &dg->basis.tight, PETSC_FALSE, PETSC_TRUE, work));
    PetscCall(DGShResample(dm, DGSH_GAUSS_AVERAGE, 1, integrate, work, cells.array));
  }
  if (integrate) PetscCall(DGShRevolve(dm, NULL, PETSC_FALSE, PETSC_FALSE, cells.array));
  PetscCall(DGShCloseCells(&cells, DGSH_PRIMAL));
  PetscCall(DGShCloseCells(&field, DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetCellAverages(DM dm, Vec u, Vec averages)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, averages, DGSH_CELL_LAYOUT, NULL));
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(Average(dm, u, PETSC_FALSE, averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetCellAverages(DM dm, Vec averages, Vec u)
{
  DGShCellArray field, cells;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, averages, DGSH_CELL_LAYOUT, NULL));
  PetscCall(DGShOpenCells(dm, u, DGSH_EITHER_FORM, DGSH_WRITE, &field));
  PetscCall(DGShOpenCells(dm, averages, DGSH_CELL_LAYOUT, DGSH_READ, &cells));
  PetscCall(DGShResample(dm, DGSH_CONSTANT, 1, 0, cells.array, field.array));
  PetscCall(DGShCloseCells(&cells, DGSH_PRIMAL));
  PetscCall(DGShCloseCells(&field, DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowIntegrate(DM dm, Vec u, PetscScalar *integral)
{
  Vec shares;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_ANY_LAYOUT, NULL));
  PetscCall(DGShGetCellWork(dm, &shares));
  PetscCall(Average(dm, u, PETSC_TRUE, shares));
  PetscCall(VecSum(shares, integral));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeGradient(DM dm, Vec u, Vec gradient[])
{
  DGShCellArray field, part;
  DGShCall      call = {.kernel = DGSH_KERNEL_resample};
  double        h[3];

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  const DM_DGShadow     *dg   = dm->data;
  DGShResampleArguments *plan = &call.arguments.resample;

  for (int a = 0; a < dg->dim; a++) {
    PetscCall(DGShCheckVec(dm, gradient ? gradient[a] : NULL, DGSH_EITHER_FORM, NULL));
    PetscCheck(gradient[a] != u, DGShComm(dm), PETSC_ERR_ARG_IDN,
               "The function and its derivative are the same Vec; pass others for the gradient");
  }
  DGShCellSize(dg, 0, h);
  for (int a = 0; a < dg->dim; a++) {
    PetscCall(DGShOpenCells(dm, u, DGSH_EITHER_FORM, DGSH_READ, &field));
    PetscCall(DGShOpenCells(dm, gradient[a], DGSH_EITHER_FORM, DGSH_WRITE, &part));
    PetscCall(DGShPlanResampling(dm, DGSH_IDENTITY, field.array, part.array, plan));
    plan->matrix[a] += DGSH_DERIVATIVE - DGSH_IDENTITY;
    plan->factor = 1 / h[a];
    plan->power  = -1;
    PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, call));
    PetscCall(DGShCloseCells(&field, DGSH_PRIMAL));
    PetscCall(DGShCloseCells(&part, DGSH_PRIMAL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
