/* Distributed leaves that tile the trees, and searches among them. Every call that takes them is collective. */
#pragma once
#include "dm/mesh/trees.h"
#include "sys/route.h"

/* A cell that some rank holds */
typedef struct {
  DGShKey     key;
  PetscMPIInt rank;
  PetscInt    index;
} DGShRemoteCell;

/* One cell's side of a face; the coarse side of a non-matching face has one per fine neighbour */
typedef struct {
  int32_t face;     /* 2 axis + upper */
  int32_t neighbor; /* a local cell, count + a ghost, or -1 on the boundary */
} DGShFace;

typedef struct {
  MPI_Comm         comm;
  PetscMPIInt      rank, size;
  const DGShTrees *trees;
  PetscInt         count;
  DGShKey         *key;
  DGShKey         *first;  /* per rank; an empty rank repeats the next rank's */
  PetscInt64      *before; /* per rank, and the total last */
  int              coarsest, finest;

  /* Filled by DGShCellsFindFaces() */
  PetscInt       *face_start, ghost_count;
  DGShFace       *faces;
  DGShRemoteCell *ghost;
  PetscSF         ghost_sf;
} DGShCells;

/* Pairs of overlapping cells of two meshes on the same trees, sorted by the local cell */
typedef struct {
  PetscInt        count, ghost_count;
  PetscInt       *cell;  /* of the mesh that receives */
  DGShRemoteCell *other; /* of the mesh that gives */
  PetscInt       *row;   /* the other's local index, or its count + a ghost row */
  PetscSF         ghost_sf;
} DGShOverlap;

/* Takes the leaves over */
PetscErrorCode DGShCellsCreate(MPI_Comm comm, const DGShTrees *trees, DGShLeaves *leaves, DGShCells *cells);
PetscErrorCode DGShCellsDestroy(DGShCells *cells);

/* Fails unless the leaves, which may come from a file, tile the trees in order */
PetscErrorCode DGShLeavesCheck(MPI_Comm comm, const DGShTrees *trees, const DGShLeaves *leaves);

/* The leaves that hold the lower corners of the keys */
PetscErrorCode DGShCellsLocate(const DGShCells *cells, PetscInt count, const DGShKey keys[], DGShRemoteCell found[]);

PetscErrorCode DGShCellsFindFaces(DGShCells *cells);

/* Allocates *ghosts and fills it with the ghosts' rows of `width` values */
PetscErrorCode DGShCellsGetGhosts(const DGShCells *cells, PetscInt width, const double rows[], double **ghosts);

PetscErrorCode DGShOverlapCreate(const DGShCells *giving, const DGShCells *receiving, DGShOverlap *overlap);
PetscErrorCode DGShOverlapDestroy(DGShOverlap *overlap);

static inline PetscMPIInt DGShOwner(PetscMPIInt size, const DGShKey first[], const DGShKey *key)
{
  return (PetscMPIInt)DGShKeySearch(size - 1, first + 1, sizeof(*first), key) + 1;
}

/* A local cell or a ghost */
static inline DGShRemoteCell DGShCellsAt(const DGShCells *cells, PetscInt index)
{
  return index < cells->count ? (DGShRemoteCell){cells->key[index], cells->rank, index} : cells->ghost[index - cells->count];
}
