#include "dm/problem/facet.h"

PetscErrorCode DGShMediumOpen(DGShMedium *medium)
{
  const DGShVarying *inside = &medium->dg->coefficients.inside;

  PetscFunctionBegin;
  PetscCall(DGShCellsFindFaces(medium->cells));
  if (medium->kappa) PetscCall(DGShCellsGetGhosts(medium->cells, medium->components, medium->kappa, &medium->ghost_kappa));
  if (medium->exact && inside->values)
    PetscCall(DGShCellsGetGhosts(medium->cells, inside->components * medium->dg->size, inside->values, &medium->ghost_inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMediumClose(DGShMedium *medium)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(medium->ghost_kappa));
  PetscCall(PetscFree(medium->ghost_inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShFacetOf(const DGShMedium *medium, PetscInt cell, DGShFace face, DGShFacet *facet)
{
  const DM_DGShadow *dg    = medium->dg;
  const DGShCells   *cells = medium->cells;
  const DGShKey      key   = cells->key[cell];
  const int          axis  = face.face / 2;
  double             h[3];

  DGShCellSize(dg, key.level + (face.part >= 0), h);
  *facet = (DGShFacet){.face  = face.face,
                       .axis  = axis,
                       .sides = face.neighbor < 0 ? 1 : 2,
                       .cell  = {cell, face.neighbor},
                       .lane  = {-1, -1},
                       .area  = h[0] * h[1] * h[2] / h[axis]};
  if (face.part >= 0) facet->lane[0] = DGShFaceLane(face.face, face.part);
  else if (face.neighbor >= 0 && DGShCellsAt(cells, face.neighbor).key.level < key.level) facet->lane[1] = DGShKeyLane(key) ^ 1 << axis;
  facet->key = face.part >= 0 ? DGShKeyChild(key, facet->lane[0]) : key;
  for (int s = 0; s < facet->sides; s++) {
    const PetscInt ghost = facet->cell[s] - cells->count;

    facet->end[s]   = (face.face + s) % 2;
    facet->h[s]     = facet->lane[s] < 0 ? h[axis] : 2 * h[axis];
    facet->kappa[s] = ghost < 0 ? DGShKappa(medium->kappa, medium->components, facet->cell[s], axis)
                                : DGShKappa(medium->ghost_kappa, medium->components, ghost, axis);
  }
  if (facet->sides == 2) facet->law = DGShInteriorLaw(dg, facet->kappa[0], facet->kappa[1], h[axis]);
  else {
    facet->side = cells == &dg->mesh->cells ? DGShSideOf(dg, -1 - face.neighbor) : face.face;
    facet->law =
      DGShBoundaryLaw(dg, facet->side, facet->kappa[0], h[axis], DGShRobinGain(dg, facet->side, facet->key, face.face, !medium->exact));
  }
}
