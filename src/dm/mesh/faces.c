/* The faces between leaves, and those on the boundary. The kernels have no use for them. */
#include "dm/mesh/cells.h"

enum { BATCH = 1 << 15 }; /* cells whose neighbours are looked up together, which bounds the memory of the search */

/* What has been found so far, and room for the questions of one batch */
typedef struct {
  PetscSegBuffer  faces, ghosts, boundary;
  PetscInt        total;
  DGShKey        *keys;
  DGShRemoteCell *first, *rest; /* across part 0 of each face that has a neighbour in the box; across the other parts */
} Finder;

/* Whether the other parts of a face may have another neighbour than this one of part 0 */
static PetscBool IsPartial(const DGShCells *cells, PetscInt cell, const DGShRemoteCell *first)
{
  return first->rank < 0 || first->key.level > cells->key[cell].level;
}

/* Finds the neighbours across part 0 of each face or, in the second round, across the other parts where those may differ */
static PetscErrorCode Probe(const DGShCells *cells, PetscInt start, PetscInt end, int round, Finder *finder)
{
  const int dim   = cells->trees->dim;
  PetscInt  count = 0, inside = 0;

  PetscFunctionBegin;
  for (PetscInt c = start; c < end; c++) {
    for (int face = 0; face < 2 * dim; face++) {
      const DGShKey across = DGShCellsAcross(cells, c, face, 0);

      if (across.tree < 0) continue;
      if (!round) finder->keys[count++] = across;
      else if (IsPartial(cells, c, &finder->first[inside++]))
        for (int part = 1; part < 1 << (dim - 1); part++) finder->keys[count++] = DGShCellsAcross(cells, c, face, part);
    }
  }
  PetscCall(DGShCellsLocate(cells, count, finder->keys, round ? finder->rest : finder->first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFace(DGShCells *cells, DGShBoundaryFace at, const DGShRemoteCell *neighbor, Finder *finder)
{
  DGShFace         *face;
  DGShBoundaryFace *boundary;
  DGShRemoteCell   *ghost;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferGet(finder->faces, 1, &face));
  *face = (DGShFace){at.face, at.part, neighbor ? (int32_t)neighbor->index : 0};
  finder->total++;
  if (!neighbor || neighbor->rank < 0) {
    PetscCall(PetscSegBufferGet(finder->boundary, 1, &boundary));
    *boundary      = at;
    face->neighbor = (int32_t)(-1 - cells->boundary_count++);
  } else if (neighbor->rank != cells->rank) {
    PetscCall(PetscSegBufferGet(finder->ghosts, 1, &ghost));
    *ghost         = *neighbor;
    face->neighbor = (int32_t)(cells->count + cells->ghost_count++);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFaces(DGShCells *cells, PetscInt start, PetscInt end, Finder *finder)
{
  const int             parts = 1 << (cells->trees->dim - 1);
  const DGShRemoteCell *first = finder->first, *rest = finder->rest;

  PetscFunctionBegin;
  for (PetscInt c = start; c < end; c++) {
    for (int face = 0; face < 2 * cells->trees->dim; face++) {
      const DGShRemoteCell *neighbor = DGShCellsAcross(cells, c, face, 0).tree < 0 ? NULL : first++;
      const PetscBool       partial  = neighbor && IsPartial(cells, c, neighbor);
      PetscBool             parted   = partial && neighbor->rank >= 0;

      for (int part = 1; partial && part < parts; part++) parted = parted || rest[part - 1].rank >= 0;
      for (int part = 0; part < (parted ? parts : 1); part++)
        PetscCall(AddFace(cells, (DGShBoundaryFace){(int32_t)c, (int16_t)face, (int16_t)(parted ? part : -1)},
                          part ? &rest[part - 1] : neighbor, finder));
      if (partial) rest += parts - 1;
    }
    cells->face_start[c + 1] = finder->total;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Extract(PetscSegBuffer *buffer, void *array)
{
  void *spare;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferGet(*buffer, 1, &spare)); /* so that the array is never NULL */
  PetscCall(PetscSegBufferExtractAlloc(*buffer, array));
  PetscCall(PetscSegBufferDestroy(buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsFindFaces(DGShCells *cells)
{
  const int    dim     = cells->trees->dim;
  const size_t most    = (size_t)PetscMin(cells->count, BATCH) * 2 * dim;
  Finder       finder  = {0};
  PetscInt64   longest = 0;
  PetscSFNode *roots;

  PetscFunctionBegin;
  if (cells->face_start) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(cells->boundary));
  cells->boundary_count = 0;
  PetscCall(PetscCalloc1(cells->count + 1, &cells->face_start));
  PetscCall(PetscSegBufferCreate(sizeof(DGShFace), (size_t)cells->count * 2 * dim + 1, &finder.faces));
  PetscCall(PetscSegBufferCreate(sizeof(DGShRemoteCell), 1024, &finder.ghosts));
  PetscCall(PetscSegBufferCreate(sizeof(DGShBoundaryFace), 1024, &finder.boundary));
  PetscCall(PetscMalloc3(most << (dim - 1), &finder.keys, most, &finder.first, most << (dim - 1), &finder.rest));
  for (PetscMPIInt r = 0; r < cells->size; r++) longest = PetscMax(longest, cells->before[r + 1] - cells->before[r]);
  for (PetscInt64 start = 0; start < longest; start += BATCH) {
    const PetscInt end = (PetscInt)PetscMin(start + BATCH, cells->count);

    for (int round = 0; round < 2; round++) PetscCall(Probe(cells, (PetscInt)start, end, round, &finder));
    PetscCall(AddFaces(cells, (PetscInt)start, end, &finder));
  }
  PetscCall(PetscFree3(finder.keys, finder.first, finder.rest));
  PetscCall(Extract(&finder.faces, &cells->faces));
  PetscCall(Extract(&finder.ghosts, &cells->ghost));
  PetscCall(Extract(&finder.boundary, &cells->boundary));
  PetscCall(PetscMalloc1(cells->ghost_count, &roots));
  for (PetscInt g = 0; g < cells->ghost_count; g++) roots[g] = (PetscSFNode){cells->ghost[g].rank, cells->ghost[g].index};
  PetscCall(DGShStarForest(cells->comm, cells->count, cells->ghost_count, &roots, &cells->ghost_sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without gaps the boundary needs no search */
PetscErrorCode DGShCellsFindBoundary(DGShCells *cells)
{
  PetscSegBuffer    buffer;
  DGShBoundaryFace *next;

  PetscFunctionBegin;
  if (cells->gaps) PetscCall(DGShCellsFindFaces(cells));
  if (cells->boundary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSegBufferCreate(sizeof(*next), 1024, &buffer));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (int face = 0; face < 2 * cells->trees->dim; face++) {
      if (DGShKeyNeighbor(cells->trees, cells->key[c], face, 1).tree >= 0) continue;
      PetscCall(PetscSegBufferGet(buffer, 1, &next));
      *next = (DGShBoundaryFace){(int32_t)c, (int16_t)face, -1};
      cells->boundary_count++;
    }
  }
  PetscCall(Extract(&buffer, &cells->boundary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsFillGhosts(const DGShCells *cells, PetscInt values[])
{
  PetscFunctionBegin;
  if (!cells->ghost_sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFBcastBegin(cells->ghost_sf, MPIU_INT, values, values + cells->count, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(cells->ghost_sf, MPIU_INT, values, values + cells->count, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsGetGhosts(const DGShCells *cells, PetscInt width, const double rows[], double **ghosts)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)cells->ghost_count * width, ghosts));
  PetscCall(DGShMoveRows(cells->ghost_sf, width, SCATTER_FORWARD, rows, *ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
