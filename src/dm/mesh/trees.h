/* The lattice of trees */
#pragma once
#include "dm/mesh/forest.h"

/* After a failure too, the trees are for DGShTreesDestroy() */
PetscErrorCode DGShTreesCreate(MPI_Comm comm, int dim, const DGShConnectivity *connectivity, DGShTrees *trees);
PetscErrorCode DGShTreesDestroy(DGShTrees *trees);

/* The tree at a lattice position, or -1 */
int32_t DGShTreesFind(const DGShTrees *trees, const int32_t position[3]);

/* How many trees have that face on the boundary */
int32_t DGShTreesOnSide(const DGShTrees *trees, int side);

/* Ends the box after that many cells of that level along each axis */
PetscErrorCode DGShTreesTrim(MPI_Comm comm, const PetscInt cells[], int level, DGShTrees *trees);

/* Whether every tree can be reached from every other across faces */
PetscErrorCode DGShTreesConnected(const DGShTrees *trees, PetscBool *connected);

/* The cell of a level with that index along each axis, counted from `start` on the lattice */
DGShKey DGShKeyAt(const DGShTrees *trees, int64_t start, int level, const PetscInt index[3]);
