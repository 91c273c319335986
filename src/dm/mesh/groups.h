/* The groups into which cells fall when some of their faces join them. Every call is collective.

   A rank sees each group in pieces: those parts of it that hang together through the rank's own cells. */
#pragma once
#include "dm/mesh/cells.h"

typedef struct {
  MPI_Comm   comm;
  PetscInt   pieces, cells;
  PetscInt  *piece; /* of each local cell, or NULL if there is one group, of which every rank has one piece */
  PetscBool *leads; /* per piece: exactly one piece of each group leads it */
  PetscSF    sf;    /* from the first cell of each group to its pieces */
} DGShGroups;

/* Whether a face joins a local cell and its neighbour, which may be a ghost. The answer must be the same from both sides. */
typedef PetscBool DGShJoinFn(const void *context, PetscInt cell, DGShFace face);

/* With a NULL function every face joins. */
PetscErrorCode DGShGroupsCreate(DGShCells *cells, DGShJoinFn *joins, const void *context, DGShGroups *groups);
PetscErrorCode DGShGroupsDestroy(DGShGroups *groups);

/* Replaces the value of each piece by MPI_SUM or MPI_MAX over its group. For the second, no value may be negative. */
PetscErrorCode DGShGroupsReduce(const DGShGroups *groups, MPI_Op operation, double values[]);

static inline PetscInt DGShPieceOf(const DGShGroups *groups, PetscInt cell)
{
  return groups->piece ? groups->piece[cell] : 0;
}
