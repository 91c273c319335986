/* Distributed leaves of the trees, and searches among them. Every call that takes them is collective. */
#pragma once
#include "dm/mesh/trees.h"
#include "sys/route.h"

/* A cell that some rank holds */
typedef struct {
  DGShKey     key;
  PetscMPIInt rank;
  PetscInt    index;
} DGShRemoteCell;

/* One cell's side of a face. The coarse side of a non-matching face has one for each of its 2^(d-1) parts. */
typedef struct {
  int16_t face, part; /* 2 axis + upper; the part, or -1 for the whole face */
  int32_t neighbor;   /* a local cell, the count of cells + a ghost, or -1 - its number among the boundary faces */
} DGShFace;

/* A face with no cell beyond it, or such a part of a non-matching face */
typedef struct {
  int32_t cell;
  int16_t face, part;
} DGShBoundaryFace;

typedef struct {
  MPI_Comm         comm;
  PetscMPIInt      rank, size;
  const DGShTrees *trees;
  PetscInt         count;
  DGShKey         *key;
  DGShKey         *first;  /* per rank; an empty rank repeats the next rank's */
  PetscInt64      *before; /* per rank, and the total last */
  int              coarsest, finest;
  PetscBool        gaps; /* whether bodies have taken cells out of the box */

  /* Filled by DGShCellsFindBoundary(), in the order of the cells */
  PetscInt          boundary_count;
  DGShBoundaryFace *boundary;

  /* Filled by DGShCellsFindFaces() */
  PetscInt       *face_start, ghost_count;
  DGShFace       *faces;
  DGShRemoteCell *ghost;
  PetscSF         ghost_sf;
} DGShCells;

/* Pairs of overlapping cells of two meshes on the same trees, sorted by the local cell. A cell over a gap is in no pair. */
typedef struct {
  PetscInt        count, ghost_count, given; /* given: the local cells of the mesh that gives */
  PetscInt       *cell;                      /* of the mesh that receives */
  DGShRemoteCell *other;                     /* of the mesh that gives */
  PetscInt       *row;                       /* the other's local index, or its count + a ghost row */
  PetscSF         ghost_sf;
} DGShOverlap;

/* Takes the leaves over */
PetscErrorCode DGShCellsCreate(MPI_Comm comm, const DGShTrees *trees, DGShLeaves *leaves, DGShCells *cells);
PetscErrorCode DGShCellsDestroy(DGShCells *cells);

/* Fails unless the leaves, which may come from a file, tile the trees in order */
PetscErrorCode DGShLeavesCheck(MPI_Comm comm, const DGShTrees *trees, const DGShLeaves *leaves);

/* The leaves that hold the lower corners of the keys. Where there is a gap, the rank that is found is -1. */
PetscErrorCode DGShCellsLocate(const DGShCells *cells, PetscInt count, const DGShKey keys[], DGShRemoteCell found[]);

/* Flags for refinement each leaf that is coarser than one of the keys in it. The leaves must tile the trees. */
PetscErrorCode DGShCellsRequest(const DGShCells *forest, PetscInt count, const DGShKey keys[], DMAdaptFlag flags[]);

/* These do their work once. The first includes the second. */
PetscErrorCode DGShCellsFindFaces(DGShCells *cells);
PetscErrorCode DGShCellsFindBoundary(DGShCells *cells);

/* The cell of the next level across one part of a face. Its tree is -1 outside the box. */
static inline DGShKey DGShCellsAcross(const DGShCells *cells, PetscInt cell, int face, int part)
{
  return DGShKeyChild(DGShKeyNeighbor(cells->trees, cells->key[cell], face, 1), DGShFaceLane(face ^ 1, part));
}

/* The cell, or the child of it, that has a boundary face as a whole face */
static inline DGShKey DGShBoundaryKey(const DGShCells *cells, DGShBoundaryFace at)
{
  return at.part < 0 ? cells->key[at.cell] : DGShKeyChild(cells->key[at.cell], DGShFaceLane(at.face, at.part));
}

/* Allocates *ghosts and fills it with the ghosts' rows of `width` values */
PetscErrorCode DGShCellsGetGhosts(const DGShCells *cells, PetscInt width, const double rows[], double **ghosts);

/* Fills the entries of the ghosts, which follow those of the local cells */
PetscErrorCode DGShCellsFillGhosts(const DGShCells *cells, PetscInt values[]);

PetscErrorCode DGShOverlapCreate(const DGShCells *giving, const DGShCells *receiving, DGShOverlap *overlap);
PetscErrorCode DGShOverlapDestroy(DGShOverlap *overlap);

/* Allocates *paired, with the giving cell's row of `width` values for each pair */
PetscErrorCode DGShOverlapGet(const DGShOverlap *overlap, PetscInt width, const double rows[], double **paired);

/* The rank whose run of the curve holds a key, given each rank's first key */
static inline PetscMPIInt DGShOwner(PetscMPIInt size, const DGShKey first[], const DGShKey *key)
{
  return (PetscMPIInt)DGShKeySearch(size - 1, first + 1, sizeof(*first), key) + 1;
}

/* A local cell or a ghost */
static inline DGShRemoteCell DGShCellsAt(const DGShCells *cells, PetscInt index)
{
  return index < cells->count ? (DGShRemoteCell){cells->key[index], cells->rank, index} : cells->ghost[index - cells->count];
}
