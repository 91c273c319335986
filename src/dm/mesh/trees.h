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
