/* The boundary data, and their load. The host works these out, since they grow with the surface alone. */
#include "dm/fields/fields.h"

PetscErrorCode DGShDestroyBoundaryData(DGShBoundaryData *data)
{
  return PetscFree2(data->of, data->values);
}

PetscErrorCode DGShSampleBoundary(DM dm, double time, int first, int end, DGShBoundaryData *data)
{
  const DM_DGShadow *dg    = dm->data;
  const DGShCells   *cells = &dg->mesh->cells;
  const int          sides = DGShSideCount(dg);
  const size_t       each  = (size_t)DGShPower(DGShFaceRule(dg)->count, dg->dim - 1);
  DGShFault          fault = {0};
  PetscInt          *start;
  DGShKey           *keys;
  int               *faces;

  PetscFunctionBegin;
  for (int side = 0; side < sides; side++)
    PetscCheck(
      !DGShDataOf(dg, side)->lost || DGShConditionOf(dg, side).kind == DGSHADOW_BC_PERIODIC, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
      "Side %d had boundary data when this DM was saved, and a checkpoint holds no callbacks; call DMDGShadowSetBoundaryData() again",
      side);
  PetscCall(PetscCalloc1(sides + 2, &start));
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    const int side = DGShSideOf(dg, i);

    start[side + 2] += side >= first && side < end && DGShDataOf(dg, side)->callback.function;
  }
  for (int side = 0; side < sides; side++) start[side + 2] += start[side + 1];
  PetscCall(PetscMalloc2(cells->boundary_count + 1, &data->of, start[sides + 1] * each + 1, &data->values));
  PetscCall(PetscMalloc2(start[sides + 1] + 1, &keys, start[sides + 1] + 1, &faces));
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    const int side = DGShSideOf(dg, i);

    data->of[i] = NULL;
    if (side < first || side >= end || !DGShDataOf(dg, side)->callback.function) continue;
    const PetscInt k = start[side + 1]++;

    keys[k]     = DGShBoundaryKey(cells, cells->boundary[i]);
    faces[k]    = cells->boundary[i].face;
    data->of[i] = data->values + k * each;
  }
  for (int side = first; side < end; side++) {
    const DGShQuery query = {DGShDataOf(dg, side)->callback, "the boundary data", time, 1, DGShFaceRule(dg), PETSC_FALSE};

    PetscCall(DGShSample(dg, &query, start[side + 1] - start[side], keys + start[side], faces + start[side],
                         data->values + start[side] * each, &fault));
  }
  PetscCall(PetscFree2(keys, faces));
  PetscCall(PetscFree(start));
  const PetscErrorCode ierr = DGShFaultRaise(DGShComm(dm), &fault);

  if (ierr) PetscCall(DGShDestroyBoundaryData(data));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShListBoundaryCells(const DM_DGShadow *dg, DGShFaceChoice *chosen, const void *context, int width, DGShListedRows *listed)
{
  const DGShCells *cells = &dg->mesh->cells;

  PetscFunctionBegin;
  for (int fill = 0; fill < 2; fill++) {
    int32_t last = -1;

    if (fill) PetscCall(PetscCalloc2(listed->count + 1, &listed->cell, (size_t)listed->count * width + 1, &listed->rows));
    listed->count = 0;
    for (PetscInt i = 0; i < cells->boundary_count; i++) {
      if (cells->boundary[i].cell == last || !chosen(dg, context, i)) continue;
      last = cells->boundary[i].cell;
      if (fill) listed->cell[listed->count] = last;
      listed->count++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasData(const DM_DGShadow *dg, const void *data, PetscInt index)
{
  (void)dg;
  return ((const DGShBoundaryData *)data)->of[index] != NULL;
}

PetscErrorCode DGShAddBoundaryLoad(DM dm, const DGShBoundaryData *data, double factor, double *cells)
{
  const DM_DGShadow *dg     = dm->data;
  const DGShMedium   medium = DGShMediumOf(dg);
  DGShListedRows     listed;

  PetscFunctionBegin;
  PetscCall(DGShListBoundaryCells(dg, HasData, data, dg->size, &listed));
  for (PetscInt i = 0, k = 0; i < medium.cells->boundary_count; i++) {
    double         value[DGSH_FACE_POINTS], slope[DGSH_FACE_POINTS];
    DGShFacet      facet;
    DGShFacetTerms terms;

    if (!data->of[i]) continue;
    DGShBoundaryFacet(&medium, i, &facet);
    DGShTermsOf(&medium, &facet, &terms);
    for (int q = 0; q < terms.count; q++) {
      value[q] = factor * terms.measure[q] * terms.law[q].data_value * data->of[i][q];
      slope[q] = -factor * terms.measure[q] * terms.law[q].data_slope * data->of[i][q];
    }
    k += listed.cell[k] != facet.cell[0];
    DGShTestTraces(dg, &facet, &terms, value, slope, listed.rows + (size_t)k * dg->size);
  }
  const PetscErrorCode ierr = DGShAddRows(dm, listed.count, listed.cell, dg->size, listed.rows, cells);

  PetscCall(PetscFree2(listed.cell, listed.rows));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
