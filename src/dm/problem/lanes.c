/* kappa and the sides, moved from the cells to the lanes and seams of the split families. */
#include "dm/problem/problem.h"

PetscErrorCode DGShLanesCreate(int components, PetscInt count, PetscBool capacity, DGShLanes *lanes)
{
  PetscFunctionBegin;
  *lanes = (DGShLanes){.components = components};
  if (capacity) PetscCall(PetscCalloc1(count + 1, &lanes->capacity));
  for (int a = 0; a < 3; a++) {

    lanes->kappa[a] = lanes->kappa[0];
    if (a < components) PetscCall(PetscCalloc1(count + 1, &lanes->kappa[a]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLanesDestroy(DGShLanes *lanes)
{
  PetscFunctionBegin;
  for (int a = 0; a < lanes->components; a++) PetscCall(PetscFree(lanes->kappa[a]));
  for (int face = 0; face < 6; face++) PetscCall(PetscFree(lanes->side[face]));
  PetscCall(PetscFree(lanes->capacity));
  *lanes = (DGShLanes){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From one value per local cell to the lanes and the seams */
static PetscErrorCode Spread(const DGShMesh *mesh, const double values[], double lanes[])
{
  const PetscInt slots = mesh->split.count << mesh->dim;
  double        *remote;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->map.remote, &remote));
  PetscCall(DGShMoveRows(mesh->map.sf, 1, SCATTER_FORWARD, values, remote));
  for (PetscInt slot = 0; slot < slots; slot++) {
    const int32_t cell = mesh->map.cell[slot];

    if (cell != DGSH_NO_CELL) lanes[slot] = cell >= 0 ? values[cell] : remote[-2 - cell];
  }
  PetscCall(PetscFree(remote));
  PetscCall(DGShLevelGetShadows(&mesh->split, lanes, lanes + slots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CollectSides(const DM_DGShadow *dg, int face, double values[])
{
  const DGShCells *cells = &dg->mesh->cells;

  for (PetscInt c = 0; c < cells->count; c++) values[c] = 0;
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    const DGShBoundaryFace at    = cells->boundary[i];
    DGShFaceSides          sides = {.word = values[at.cell]};

    for (int part = 0; part < 4; part++) {
      if (at.face == face && (at.part < 0 || at.part == part)) sides.part[part] = (int16_t)(1 + dg->side[i]);
    }
    values[at.cell] = sides.word;
  }
}

PetscErrorCode DGShSplitLanes(const DM_DGShadow *dg, const double capacity[], DGShLanes *split)
{
  const DGShMesh *mesh  = dg->mesh;
  const PetscInt  count = (mesh->split.count << dg->dim) + mesh->split.seams.rows;
  double         *values;

  PetscFunctionBegin;
  PetscCall(DGShLanesCreate(dg->coefficients.components, count, capacity != NULL, split));
  if (capacity) PetscCall(Spread(mesh, capacity, split->capacity));
  PetscCall(PetscMalloc1(mesh->cells.count, &values));
  for (int a = 0; a < dg->coefficients.components; a++) {
    for (PetscInt c = 0; c < mesh->cells.count; c++) values[c] = DGShKappa(dg->coefficients.weighted, dg->coefficients.components, c, a);
    PetscCall(Spread(mesh, values, split->kappa[a]));
  }
  for (int face = 0; dg->side && face < 2 * dg->dim; face++) {
    PetscCall(PetscCalloc1(count + 1, &split->side[face]));
    CollectSides(dg, face, values);
    PetscCall(Spread(mesh, values, split->side[face]));
  }
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
