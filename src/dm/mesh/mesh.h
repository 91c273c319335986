/* A forest with its levels and shadows. It is immutable, counts its references, and knows no degree or geometry. */
#pragma once
#include "dm/mesh/level.h"

/* What a leaf of the forest is. A label above 0 is the side number of the body that has taken it. */
enum { DGSH_SPARE = -1, DGSH_CELL = 0 };
typedef int16_t DGShLabel;

/* Whether a level may have a partition of its own. If it has no leaves and at most `gathered` families, one rank then takes it all. */
typedef struct {
  PetscBool  wanted;
  PetscInt64 gathered;
} DGShSharing;

typedef struct {
  int              references, dim;
  PetscInt64       serial; /* tells it from every other mesh of this process */
  DGShConnectivity connectivity;
  DGShTrees        trees;
  DGShCells        cells;  /* the leaves that are in the problem */
  DGShCells        forest; /* all leaves, if some are not; DGShLeavesOf() picks the one that has them all */
  DGShLabel       *label;  /* of each of those, or NULL if all leaves are cells */
  double           volume; /* of the cells, in trees */
  DGShLevel       *level;  /* 0 to cells.finest */
  DGShLevel        split;  /* its families have no parents */
  DGShCellMap      map;    /* of the split families */
  PetscInt64       shadow_cells, split_families, split_seams;
} DGShMesh;

/* Collective. Copies the connectivity, and finds its trees. On failure *mesh is still to be destroyed. */
PetscErrorCode DGShMeshCreate(MPI_Comm comm, int dim, const DGShConnectivity *connectivity, DGShMesh **mesh);

/* Collective. Takes over balanced leaves and their labels, which are NULL on all ranks or on none. With `share`, a level that few ranks
   would hold is spread over more. */
PetscErrorCode DGShMeshSetLeaves(MPI_Comm comm, DGShMesh *mesh, DGShLeaves *leaves, DGShLabel **label, DGShSharing sharing);

/* Collective. Moves leaves with their labels along the curve, so that each rank has as many cells. Families stay together. */
PetscErrorCode DGShEvenOut(MPI_Comm comm, DGShLeaves *leaves, DGShLabel **label);

static inline DGShCells *DGShLeavesOf(DGShMesh *mesh)
{
  return mesh->label ? &mesh->forest : &mesh->cells;
}

PetscErrorCode DGShMeshDestroy(DGShMesh **mesh);

/* Collective. The families of one level on this rank, sorted, and the first key of each rank. */
PetscErrorCode DGShFindFamilies(const DGShCells *cells, int level, DGShSharing sharing, DGShKey first[], PetscInt *count,
                                DGShPlace **places);

/* Collective. Finds the neighbours, shadows and parents of a level's families, and marks the lanes of the level above that they
   come from. `first` holds the partitions of all levels, one after another. */
PetscErrorCode DGShFindRelatives(DGShMesh *mesh, const DGShKey first[], int level, DGShRelatives relatives[]);
