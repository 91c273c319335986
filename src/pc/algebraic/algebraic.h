/* Algebraic coarsening, for problems that a coarser cell cannot represent. All leaves are smoothed together. The correction lies in a
   space of low order on those same leaves, where algebraic multigrid finds it.

   That space is given by values at each cell's nodes. Along an axis they are the cell's two ends. Along a weak axis, on which the cells are
   long or kappa is small, no smoother can tell the modes apart, so there the nodes are the p + 1 knots of basis.h. A vertex is a group of
   nodes that lie in one place and share one unknown. Nodes on two sides of a weak face stay apart, so that stiff cells which touch only
   at an edge or a point can move apart too. Calls are collective. */
#pragma once

#include "pc/core/plan.h"

/* A face between two cells, seen from the first, which is local. A face to a ghost is a link on both ranks. */
typedef struct {
  int32_t cell[2];
  int16_t face, lane[2]; /* As in DGShFacet. */
  int16_t cut;           /* Whether it keeps the nodes on its two sides apart. */
  double  strength;      /* kappa * area / h */
} DGShLink;

typedef struct {
  DGShMedium medium;              /* It is open. */
  int        weak;                /* A bit for each weak axis. */
  int        count[3], stride[4]; /* A cell's nodes along each axis, with x fastest. The last stride is their total. */
  double     place[3][DGSH_MAX_N], share[3][DGSH_MAX_N];    /* Their coordinates in a unit cell, and their quadrature weights. */
  int        index[DGSH_MAX_SIZE][3];                       /* Of each node along each axis. */
  int        parts[3], on_face[6][DGSH_MAX_N * DGSH_MAX_N]; /* The nodes next to each face: how many by axis, and which. */
  PetscInt   link_count;
  DGShLink  *link;
  PetscInt   first, owned;          /* This rank's run of the vertices. */
  double    *vertex, *ghost_vertex; /* The global number for each node of the cells, and of the ghosts. */
} DGShVertices;

/* vertices.c. It starts from a medium, the weak axes and zeros. */
PetscErrorCode DGShFindVertices(DGShVertices *vertices);
PetscErrorCode DGShDestroyVertices(DGShVertices *vertices);

/* matrix.c: scale * diffusion + reaction * mass on the vertices. `layout` is a vector of them. */
PetscErrorCode DGShAssembleVertices(const DGShVertices *vertices, double scale, double reaction, PetscBool singular, Vec layout, Mat A);

/* setup.c: the stage of the leaves with its weights; the coarse problem with its default solver. */
PetscErrorCode DGShWeighLeaves(PC pc);
PetscErrorCode DGShCreateVertexProblem(PC pc, PetscBool singular);

/* cycle.c */
PetscErrorCode DGShRunAlgebraicCycle(const DGShCycle *cycle);
