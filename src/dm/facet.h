/* One cell's view of a face between leaves. A non-matching face is seen one fine neighbour at a time. */
#pragma once
#include "dm/dmimpl.h"

typedef struct {
  int         face, axis, sides; /* 1 on the boundary, else 2: this cell, then its neighbour */
  PetscInt    cell[2];           /* local, or the count of cells + a ghost */
  int         end[2];            /* where each has the face: 0 or 1 along the axis */
  double      h[2], kappa[2], area;
  DGShFaceLaw law;
  DGShMatrix  part[2][3]; /* per tangent, from each cell's coefficients to those on the shared face */
} DGShFacet;

/* Face `index` of DGShCellsFindFaces(), which belongs to `cell`; kappa may be NULL, and then its ghosts too */
void DGShFacetOf(const DM_DGShadow *dg, const DGShCells *cells, const DGShSpace *space, const double kappa[], const double ghost_kappa[],
                 PetscInt cell, PetscInt index, DGShFacet *facet);
