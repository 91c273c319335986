#include "dm/facet.h"

void DGShFacetOf(const DM_DGShadow *dg, const DGShCells *cells, const DGShSpace *space, const double kappa[], const double ghost_kappa[],
                 PetscInt cell, PetscInt index, DGShFacet *facet)
{
  const DGShFace face   = cells->faces[index];
  const DGShKey  key[2] = {cells->key[cell], face.neighbor < 0 ? cells->key[cell] : DGShCellsAt(cells, face.neighbor).key};
  const int      level = PetscMax(key[0].level, key[1].level), axis = face.face / 2;
  double         h[3];

  DGShCellSize(dg, level, h);
  facet->face  = face.face;
  facet->axis  = axis;
  facet->sides = face.neighbor < 0 ? 1 : 2;
  facet->area  = h[0] * h[1] * h[2] / h[axis];
  for (int s = 0; s < facet->sides; s++) {
    const int depth = level - key[s].level;

    facet->cell[s] = s ? face.neighbor : cell;
    facet->end[s]  = (face.face + s) % 2;
    facet->h[s]    = h[axis] * (1 << depth);
    facet->kappa[s] =
      facet->cell[s] < cells->count ? DGShKappa(kappa, facet->cell[s]) : DGShKappa(ghost_kappa, facet->cell[s] - cells->count);
    for (int a = 0; a < dg->dim; a++) DGShSpaceEmbedding(space, depth, key[1 - s].x[a] & 1, facet->part[s][a]);
  }
  facet->law = facet->sides == 1 ? DGShBoundaryLaw(dg, face.face, facet->kappa[0], h[axis])
                                 : DGShInteriorLaw(dg, facet->kappa[0], facet->kappa[1], h[axis]);
}
