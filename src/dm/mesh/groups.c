#include "dm/mesh/groups.h"

static PetscInt Root(PetscInt parent[], PetscInt cell)
{
  while (parent[cell] != cell) cell = parent[cell] = parent[parent[cell]];
  return cell;
}

/* A union-find in which each piece hangs on its first cell; the pieces are then numbered in that order */
static void FindPieces(const DGShCells *cells, DGShJoinFn *joins, const void *context, DGShGroups *groups)
{
  PetscInt *parent = groups->piece;

  for (PetscInt c = 0; c < cells->count; c++) {
    parent[c] = c;
    for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
      if (face->neighbor < 0 || face->neighbor >= c || (joins && !joins(context, c, *face))) continue;
      const PetscInt a = Root(parent, c), b = Root(parent, face->neighbor);

      parent[PetscMax(a, b)] = PetscMin(a, b);
    }
  }
  for (PetscInt c = 0; c < cells->count; c++) parent[c] = parent[c] == c ? groups->pieces++ : parent[parent[c]];
}

/* Each piece takes the least label across its faces to other ranks, until none changes */
static PetscErrorCode Spread(const DGShCells *cells, DGShJoinFn *joins, const void *context, const DGShGroups *groups, double label[])
{
  double *own, *ghosts;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(cells->count, &own));
  for (int changed = cells->ghost_sf != NULL; changed;) {
    changed = 0;
    for (PetscInt c = 0; c < cells->count; c++) own[c] = label[groups->piece[c]];
    PetscCall(DGShCellsGetGhosts(cells, 1, own, &ghosts));
    for (PetscInt c = 0; c < cells->count; c++) {
      for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
        if (face->neighbor < cells->count || ghosts[face->neighbor - cells->count] >= label[groups->piece[c]]) continue;
        if (joins && !joins(context, c, *face)) continue;
        label[groups->piece[c]] = ghosts[face->neighbor - cells->count];
        changed                 = 1;
      }
    }
    PetscCall(PetscFree(ghosts));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_LOR, cells->comm));
  }
  PetscCall(PetscFree(own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Link(DGShCells *cells, DGShJoinFn *joins, const void *context, DGShGroups *groups)
{
  const double before = (double)cells->before[cells->rank];
  double      *label; /* the global number of the first cell that is known to be in the piece's group */
  PetscSFNode *roots;

  PetscFunctionBegin;
  PetscCall(DGShCellsFindFaces(cells));
  PetscCall(PetscMalloc1(cells->count + 1, &groups->piece));
  FindPieces(cells, joins, context, groups);
  PetscCall(PetscMalloc1(groups->pieces + 1, &groups->leads));
  PetscCall(PetscMalloc1(groups->pieces, &label));
  PetscCall(PetscMalloc1(groups->pieces, &roots));
  for (PetscInt c = cells->count - 1; c >= 0; c--) label[groups->piece[c]] = before + (double)c;
  PetscCall(Spread(cells, joins, context, groups, label));
  for (PetscInt k = 0; k < groups->pieces; k++) {
    PetscMPIInt rank = cells->rank;

    while ((double)cells->before[rank] > label[k]) rank--;
    roots[k]         = (PetscSFNode){rank, (PetscInt)(label[k] - (double)cells->before[rank])};
    groups->leads[k] = rank == cells->rank && groups->piece[roots[k].index] == k;
  }
  PetscCall(PetscFree(label));
  PetscCall(DGShStarForest(cells->comm, cells->count, groups->pieces, &roots, &groups->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGroupsCreate(DGShCells *cells, DGShJoinFn *joins, const void *context, DGShGroups *groups)
{
  PetscBool whole = PETSC_FALSE;

  PetscFunctionBegin;
  *groups = (DGShGroups){.comm = cells->comm, .cells = cells->count};
  if (!joins && !cells->gaps) PetscCall(DGShTreesConnected(cells->trees, &whole));
  if (whole) {
    groups->pieces = 1;
    PetscCall(PetscNew(&groups->leads));
    groups->leads[0] = cells->rank == 0;
  } else PetscCall(Link(cells, joins, context, groups));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGroupsDestroy(DGShGroups *groups)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(groups->piece));
  PetscCall(PetscFree(groups->leads));
  PetscCall(PetscSFDestroy(&groups->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGroupsReduce(const DGShGroups *groups, MPI_Op operation, double values[])
{
  double *totals;

  PetscFunctionBegin;
  if (!groups->piece) {
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, 1, MPI_DOUBLE, operation, groups->comm));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscCalloc1(groups->cells, &totals));
  PetscCall(PetscSFReduceWithMemTypeBegin(groups->sf, MPI_DOUBLE, PETSC_MEMTYPE_HOST, values, PETSC_MEMTYPE_HOST, totals, operation));
  PetscCall(PetscSFReduceEnd(groups->sf, MPI_DOUBLE, values, totals, operation));
  PetscCall(DGShMoveRows(groups->sf, 1, SCATTER_FORWARD, totals, values));
  PetscCall(PetscFree(totals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
