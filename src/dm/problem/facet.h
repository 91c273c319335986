/* One cell's view of a face between leaves. A non-matching face is seen one part at a time. */
#pragma once
#include "dm/problem/problem.h"

/* Cells with their coefficients: those of the mesh, or those of a coarse level. */
typedef struct {
  const DM_DGShadow *dg;
  DGShCells         *cells;
  const double      *kappa;  /* dg->components values per cell, or NULL */
  double             gap[3]; /* as in DGShLanes */
  double            *ghost_kappa;
} DGShMedium;

static inline DGShMedium DGShMediumOf(const DM_DGShadow *dg)
{
  return (DGShMedium){.dg = dg, .cells = &dg->mesh->cells, .kappa = dg->kappa};
}

/* Collective. Finds the faces and fetches the ghosts' kappa, which the second call frees. */
PetscErrorCode DGShMediumOpen(DGShMedium *medium);
PetscErrorCode DGShMediumClose(DGShMedium *medium);

typedef struct {
  int         face, axis, sides; /* sides: 1 on the boundary, else 2, which are this cell and then its neighbour */
  int         side;              /* of the domain, on the boundary */
  PetscInt    cell[2];           /* local, or the count of cells + a ghost */
  int         end[2];            /* where each has the face: 0 or 1 along the axis */
  int         lane[2];           /* the child of each that has the facet as a whole face, or -1 if the cell itself has */
  double      h[2], kappa[2], area;
  DGShFaceLaw law;
} DGShFacet;

/* One of a cell's faces. A boundary face needs no open medium. */
void DGShFacetOf(const DGShMedium *medium, PetscInt cell, DGShFace face, DGShFacet *facet);

static inline void DGShBoundaryFacet(const DGShMedium *medium, PetscInt index, DGShFacet *facet)
{
  const DGShBoundaryFace at = medium->cells->boundary[index];

  DGShFacetOf(medium, at.cell, (DGShFace){at.face, at.part, (int32_t)(-1 - index)}, facet);
}

/* The matrix along a tangent from the coefficients of the facet's cell s to those on the facet. */
static inline void DGShFacetPart(const DGShFacet *facet, const DGShSpace *space, int s, int axis, double matrix[])
{
  DGShSpaceEmbedding(space, facet->lane[s] >= 0, facet->lane[s] >> axis & 1, matrix);
}

/* ---- clusters.c ---- */

/* The strength of a cell along an axis is kappa times its cross-section over its length. This returns the greatest, and fills `along`
   unless it is NULL. The cell may be a ghost if the medium is open. */
double DGShCellStrength(const DGShMedium *medium, PetscInt cell, double along[3]);

/* Collective. Allocates this rank's part of a list with the strongest cell of each region that no boundary face anchors. */
PetscErrorCode DGShFindPins(const DGShMedium *medium, PetscInt *count, PetscInt **pins);

/* Collective. Fails if a region, or a stiff cluster within one, is held so weakly that FP64 cannot find its level. */
PetscErrorCode DGShCheckHold(DM dm, double reaction, const DGShHold *hold);
