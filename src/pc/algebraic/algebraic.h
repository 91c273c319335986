/* Algebraic coarsening, for problems that a coarser cell cannot represent. All leaves are smoothed together. The correction lies in the
   multilinear functions on those same leaves, where algebraic multigrid finds it.

   A corner is one cell's end of a mesh vertex, numbered cell * 2^d + k with the bits of k as in a lane. A vertex, here, is a group of
   corners that share one unknown. Corners on two sides of a weak face stay in different vertices, so that stiff cells which touch
   only at an edge or a point can move apart. Calls are collective. */
#pragma once

#include "pc/core/plan.h"

/* A face between two cells, seen from the first, which is local. A face to a ghost is a link on both ranks. */
typedef struct {
  int32_t cell[2];
  int16_t face, lane[2]; /* As in DGShFacet. */
  int16_t cut;           /* Whether it keeps the corners on its two sides apart. */
  double  strength;      /* kappa * area / h */
} DGShLink;

typedef struct {
  DGShMedium medium; /* It is open. */
  PetscInt   link_count;
  DGShLink  *link;
  PetscInt   first, owned;          /* This rank's run of the vertices. */
  double    *vertex, *ghost_vertex; /* The global number for each corner of the cells, and of the ghosts. */
} DGShVertices;

/* The corner of a link's cell s at one of the 2^(d-1) corners of its face. */
static inline int DGShLinkCorner(const DGShLink *link, int s, int part)
{
  return DGShFaceLane(link->face ^ s, part);
}

/* vertices.c. It starts from a medium and zeros. */
PetscErrorCode DGShFindVertices(DGShVertices *vertices);
PetscErrorCode DGShDestroyVertices(DGShVertices *vertices);

/* matrix.c: scale * diffusion + reaction * mass on the vertices. `layout` is a vector of them. */
PetscErrorCode DGShAssembleVertices(const DGShVertices *vertices, double scale, double reaction, PetscBool singular, Vec layout, Mat A);

/* setup.c: the stage of the leaves with its weights; the coarse problem with its default solver. */
PetscErrorCode DGShWeighLeaves(PC pc);
PetscErrorCode DGShCreateVertexProblem(PC pc, PetscBool singular);

/* cycle.c */
PetscErrorCode DGShRunAlgebraicCycle(const DGShCycle *cycle);
