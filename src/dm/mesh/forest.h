/* The only door to p4est and p8est. A forest is immutable and balanced; every call is collective. */
#pragma once
#include "dm/mesh/key.h"
#include "sys/fault.h"
#include <petscdm.h>

/* A connectivity as a flat list of integers, which is also its form in a checkpoint */
typedef struct {
  PetscInt length;
  int32_t *entries;
} DGShConnectivity;

/* Leaves in p4est's order; a rank holds a contiguous, possibly empty, run of them */
typedef struct {
  PetscInt count;
  DGShKey *key;
} DGShLeaves;

typedef struct {
  int deepest; /* the finest level that p4est can hold */

  PetscErrorCode (*brick)(const PetscInt trees[], const PetscBool periodic[], DGShConnectivity *connectivity);

  /* Reads an application's forest and the box around its vertices */
  PetscErrorCode (*import)(MPI_Comm comm, void *forest, DGShConnectivity *connectivity, DGShLeaves *leaves, PetscReal lower[],
                           PetscReal upper[]);

  /* Fails if the connectivity is not valid, or not one of unrotated trees on a lattice */
  PetscErrorCode (*trees)(MPI_Comm comm, const DGShConnectivity *connectivity, DGShTrees *trees);

  /* Leaves of that level throughout the box. Spare ones are as coarse as 2:1 balance allows. */
  PetscErrorCode (*uniform)(MPI_Comm comm, const DGShConnectivity *connectivity, const DGShTrees *trees, int level, DGShLeaves *leaves);

  /* The leaves must tile the trees. Fails unless they are balanced across faces. */
  PetscErrorCode (*check_balance)(MPI_Comm comm, const DGShConnectivity *connectivity, const DGShLeaves *leaves);

  /* Coarsens, refines, balances over faces, edges and corners, and partitions; without flags it only partitions */
  PetscErrorCode (*adapt)(MPI_Comm comm, const DGShConnectivity *connectivity, const DGShLeaves *leaves, const DMAdaptFlag flags[],
                          DGShLeaves *adapted);
} DGShForest;

extern const DGShForest DGShForest2D, DGShForest3D;

static inline const DGShForest *DGShForestOf(PetscInt dim)
{
  return dim == 2 ? &DGShForest2D : &DGShForest3D;
}
