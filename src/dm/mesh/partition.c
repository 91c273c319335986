/* The partition of a forest in which only some leaves are cells. */
#include "dm/mesh/mesh.h"

PetscErrorCode DGShEvenOut(MPI_Comm comm, DGShLeaves *leaves, DGShLabel **label)
{
  PetscInt64   cells = 0, before, total;
  PetscMPIInt *owner, size;
  DGShKey     *keys;
  DGShLabel   *labels;
  DGShRoute    route;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < leaves->count; i++) cells += (*label)[i] == DGSH_CELL;
  PetscCallMPI(MPI_Scan(&cells, &before, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&cells, &total, 1, MPIU_INT64, MPI_SUM, comm));
  before -= cells;
  PetscCall(PetscMalloc1(leaves->count, &owner));
  for (PetscInt i = 0; i < leaves->count; i++) {
    owner[i] = i && DGShKeyLane(leaves->key[i]) ? owner[i - 1] : (PetscMPIInt)(before * size / (total + 1));
    before += (*label)[i] == DGSH_CELL;
  }
  PetscCall(DGShRouteCreate(comm, leaves->count, owner, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*keys), leaves->key, &keys));
  PetscCall(DGShRouteSend(&route, sizeof(*labels), *label, &labels));
  PetscCall(PetscFree(leaves->key));
  PetscCall(PetscFree(*label));
  *leaves = (DGShLeaves){route.received, keys};
  *label  = labels;
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
