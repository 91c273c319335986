/* Which cells of one mesh overlap which of another */
#include "dm/mesh/cells.h"

/* Sends each giving cell to the ranks whose receiving cells it overlaps; they arrive in p4est's order */
static PetscErrorCode Offer(const DGShCells *giving, const DGShCells *receiving, PetscInt *count, DGShRemoteCell **offered)
{
  DGShRemoteCell *items = NULL;
  PetscMPIInt    *ranks = NULL;
  PetscInt        sent  = 0;
  DGShRoute       route;

  PetscFunctionBegin;
  for (int fill = 0; fill < 2; fill++) {
    if (fill) PetscCall(PetscMalloc2(sent, &items, sent, &ranks));
    sent = 0;
    for (PetscInt c = 0; c < giving->count; c++) {
      const DGShKey     corner = DGShKeyLastCorner(giving->trees->dim, giving->key[c]);
      const PetscMPIInt last   = DGShOwner(receiving->size, receiving->first, &corner);

      for (PetscMPIInt r = DGShOwner(receiving->size, receiving->first, &giving->key[c]); r <= last; r++, sent++) {
        if (!fill) continue;
        items[sent] = DGShCellsAt(giving, c);
        ranks[sent] = r;
      }
    }
  }
  PetscCall(DGShRouteCreate(giving->comm, sent, ranks, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*items), items, offered));
  *count = route.received;
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree2(items, ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShOverlapCreate(const DGShCells *giving, const DGShCells *receiving, DGShOverlap *overlap)
{
  const int       dim = giving->trees->dim;
  DGShRemoteCell *offered;
  PetscInt        count = 0, *row;
  PetscSFNode    *roots;

  PetscFunctionBegin;
  *overlap = (DGShOverlap){.given = giving->count};
  PetscCall(Offer(giving, receiving, &count, &offered));
  PetscCall(PetscMalloc1(count, &row));
  PetscCall(PetscMalloc1(count, &roots));
  for (PetscInt i = 0; i < count; i++) {
    row[i] = offered[i].rank == giving->rank ? offered[i].index : giving->count + overlap->ghost_count;
    if (offered[i].rank != giving->rank) roots[overlap->ghost_count++] = (PetscSFNode){offered[i].rank, offered[i].index};
  }
  PetscCall(DGShStarForest(giving->comm, giving->count, overlap->ghost_count, &roots, &overlap->ghost_sf));
  PetscCall(PetscMalloc3(count + receiving->count, &overlap->cell, count + receiving->count, &overlap->other, count + receiving->count,
                         &overlap->row));
  for (PetscInt c = 0, i = 0; c < receiving->count && i < count;) {
    const DGShKey ours = DGShKeyLastCorner(dim, receiving->key[c]), theirs = DGShKeyLastCorner(dim, offered[i].key);
    const int     order = DGShKeyCompare(&ours, &theirs);

    overlap->cell[overlap->count]  = c;
    overlap->other[overlap->count] = offered[i];
    overlap->row[overlap->count]   = row[i];
    overlap->count += DGShKeyHolds(receiving->key[c], offered[i].key) || DGShKeyHolds(offered[i].key, receiving->key[c]);
    c += order <= 0;
    i += order >= 0;
  }
  PetscCall(PetscFree(row));
  PetscCall(PetscFree(offered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShOverlapDestroy(DGShOverlap *overlap)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(overlap->cell, overlap->other, overlap->row));
  PetscCall(PetscSFDestroy(&overlap->ghost_sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShOverlapGet(const DGShOverlap *overlap, PetscInt width, const double rows[], double **paired)
{
  double *ghosts;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)overlap->count * width, paired));
  PetscCall(PetscMalloc1((size_t)overlap->ghost_count * width, &ghosts));
  PetscCall(DGShMoveRows(overlap->ghost_sf, width, SCATTER_FORWARD, rows, ghosts));
  for (size_t i = 0; i < (size_t)overlap->count; i++) {
    const size_t row = (size_t)overlap->row[i], given = (size_t)overlap->given;

    PetscCall(PetscArraycpy(*paired + i * width, row < given ? rows + row * width : ghosts + (row - given) * width, width));
  }
  PetscCall(PetscFree(ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
