/* Which families a level has, and which rank owns each */
#include "dm/mesh/mesh.h"

enum { GRAIN = 64 }; /* a rank is not worth its messages for fewer families */

/* The families above this rank's leaves; those at the ends of its run may be known to other ranks too */
static PetscErrorCode ListAncestors(const DGShCells *cells, int level, PetscInt *count, DGShPlace **places)
{
  PetscFunctionBegin;
  *count = 0;
  PetscCall(PetscMalloc1(cells->count, places));
  for (PetscInt c = 0; c < cells->count; c++) {
    if (cells->key[c].level < level) continue;
    const DGShKey key = DGShKeyFamily(DGShKeyAncestor(cells->key[c], level));

    if (!*count || memcmp(&(*places)[*count - 1].key, &key, sizeof(key)) != 0) (*places)[(*count)++] = (DGShPlace){.key = key};
    if (cells->key[c].level == level) (*places)[*count - 1].active |= (uint8_t)(1 << DGShKeyLane(cells->key[c]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A family goes with its first leaf, unless that leaves the level badly balanced, or a level without leaves in crumbs */
static PetscErrorCode Partition(const DGShCells *cells, int level, DGShSharing sharing, PetscInt count, const DGShPlace places[],
                                DGShKey first[])
{
  const PetscInt   skipped = count && DGShOwner(cells->size, cells->first, &places[0].key) != cells->rank;
  const PetscInt64 owned   = count - skipped;
  PetscInt64       total, most, through, portion;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(first, cells->first, cells->size));
  if (!sharing.wanted || cells->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(&owned, &total, 1, MPIU_INT64, MPI_SUM, cells->comm));
  PetscCallMPI(MPI_Allreduce(&owned, &most, 1, MPIU_INT64, MPI_MAX, cells->comm));
  portion = PetscMax((total + cells->size - 1) / cells->size, GRAIN);
  if (level < cells->coarsest && total <= sharing.gathered) portion = PetscMax(total, portion);
  if (most <= portion + portion / 10 &&
      (level >= cells->coarsest || total >= PetscMax((PetscInt64)GRAIN * cells->size, sharing.gathered + 1)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Scan(&owned, &through, 1, MPIU_INT64, MPI_SUM, cells->comm));
  PetscCall(PetscArrayzero(first, cells->size));
  for (PetscMPIInt r = 1; r < cells->size; r++) {
    const PetscInt64 index = r * portion - (through - owned);

    if (r * portion >= total) first[r] = cells->first[cells->size];
    else if (index >= 0 && index < owned) first[r] = places[skipped + index].key;
  }
  PetscCallMPI(
    MPI_Allreduce(MPI_IN_PLACE, first, cells->size * (int)(sizeof(DGShKey) / sizeof(int32_t)), MPI_INT32_T, MPI_MAX, cells->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the news to its owners, who merge the reports of each family. Like the leaves, they arrive in order. */
static PetscErrorCode Deliver(const DGShCells *cells, const DGShKey first[], PetscInt news_count, const DGShPlace news[], PetscInt *count,
                              DGShPlace **places)
{
  DGShRoute    route;
  PetscMPIInt *owner;
  DGShPlace   *all;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(news_count, &owner));
  for (PetscInt i = 0; i < news_count; i++) owner[i] = DGShOwner(cells->size, first, &news[i].key);
  PetscCall(DGShRouteCreate(cells->comm, news_count, owner, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*news), news, &all));
  *count = 0;
  for (PetscInt i = 0; i < route.received; i++) {
    if (!*count || DGShKeyCompare(&all[*count - 1].key, &all[i].key)) all[(*count)++] = all[i];
    all[*count - 1].active |= all[i].active;
  }
  *places = all;
  PetscCall(PetscFree(owner));
  PetscCall(DGShRouteDestroy(&route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFindFamilies(const DGShCells *cells, int level, DGShSharing sharing, DGShKey first[], PetscInt *count,
                                DGShPlace **places)
{
  DGShPlace *news;
  PetscInt   news_count;

  PetscFunctionBegin;
  *count  = 0;
  *places = NULL;
  PetscCall(ListAncestors(cells, level, &news_count, &news));
  PetscCall(Partition(cells, level, sharing, news_count, news, first));
  PetscCall(Deliver(cells, first, news_count, news, count, places));
  PetscCall(PetscFree(news));
  PetscFunctionReturn(PETSC_SUCCESS);
}
