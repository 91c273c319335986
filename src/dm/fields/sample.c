/* The application's functions at Gauss points */
#include "dm/fields/fields.h"

void DGShSample(const DM_DGShadow *dg, DGShCallback callback, const char what[], double time, DGShKey key, int face, double values[],
                DGShFault *fault)
{
  double lower[3], upper[3], along[3][DGSH_MAX_POINTS];
  int    count[3];

  DGShCellBox(dg, key, lower, upper);
  for (int a = 0; a < 3; a++) {
    count[a] = a >= dg->dim || (face >= 0 && a == face / 2) ? 1 : dg->basis.points;
    for (int q = 0; q < count[a]; q++)
      along[a][q] = count[a] > 1 ? lower[a] + (upper[a] - lower[a]) * dg->basis.point[q] : face % 2 ? upper[a] : lower[a];
  }
  for (int k = 0; k < count[2]; k++) {
    for (int j = 0; j < count[1]; j++) {
      for (int i = 0; i < count[0]; i++)
        DGShCallPoint(dg->dim, callback, what, time, (double[]){along[0][i], along[1][j], along[2][k]}, 1, values++, fault);
    }
  }
}

static double WeightedSum(int dim, int count, const double weight[], const double values[])
{
  double sum = 0;

  for (int k = 0; k < (dim > 2 ? count : 1); k++) {
    for (int j = 0; j < (dim > 1 ? count : 1); j++) {
      double line = 0;

      for (int i = 0; i < count; i++) line += weight[i] * *values++;
      sum += line * (dim > 1 ? weight[j] : 1) * (dim > 2 ? weight[k] : 1);
    }
  }
  return sum;
}

/* The average of Gauss values over a cell or face of that dimension */
double DGShQuadrature(const DGShBasis *basis, int dim, const double values[])
{
  return WeightedSum(dim, basis->points, basis->weight, values);
}

double DGShCellAverage(const DM_DGShadow *dg, const double coefficients[])
{
  return WeightedSum(dg->dim, dg->basis.n, dg->basis.integral, coefficients);
}

PetscErrorCode DGShCheckBoundaryData(DM dm)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  for (int side = 0; side < DGShSideCount(dg); side++)
    PetscCheck(
      !DGShDataOf(dg, side)->lost || DGShConditionOf(dg, side).kind == DGSHADOW_BC_PERIODIC, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
      "Side %d had boundary data when this DM was saved, and a checkpoint holds no callbacks; call DMDGShadowSetBoundaryData() again",
      side);
  PetscFunctionReturn(PETSC_SUCCESS);
}
