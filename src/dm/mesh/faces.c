/* The faces between leaves, for assembled matrices, fluxes and error estimates. The kernels have no use for them. */
#include "dm/mesh/cells.h"

/* Child `part` of the 2^(d-1) across a face that touch it; it names the leaf there if that is no finer */
static DGShKey Across(const DGShCells *cells, PetscInt cell, int face, int part)
{
  const int below = (1 << face / 2) - 1;

  return DGShKeyChild(DGShKeyNeighbor(cells->trees, cells->key[cell], face, 1),
                      (part & below) | (part & ~below) << 1 | (face % 2 ? 0 : below + 1));
}

/* Locates a run of parts on every interior face; if `coarse` is given, only where that found a finer cell */
static PetscErrorCode Probe(const DGShCells *cells, int first, int last, const DGShRemoteCell coarse[], PetscInt *count,
                            DGShRemoteCell **found)
{
  DGShKey *keys = NULL;

  PetscFunctionBegin;
  for (int fill = 0; fill < 2; fill++) {
    PetscInt interior = 0;

    if (fill) PetscCall(PetscMalloc1(*count, &keys));
    *count = 0;
    for (PetscInt c = 0; c < cells->count; c++) {
      for (int face = 0; face < 2 * cells->trees->dim; face++) {
        if (Across(cells, c, face, 0).tree < 0 || (coarse && coarse[interior++].key.level <= cells->key[c].level)) continue;
        for (int part = first; part <= last; part++, ++*count) {
          if (fill) keys[*count] = Across(cells, c, face, part);
        }
      }
    }
  }
  PetscCall(PetscMalloc1(*count, found));
  PetscCall(DGShCellsLocate(cells, *count, keys, *found));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int32_t AddNeighbor(DGShCells *cells, const DGShRemoteCell *neighbor)
{
  if (neighbor->rank == cells->rank) return (int32_t)neighbor->index;
  cells->ghost[cells->ghost_count] = *neighbor;
  return (int32_t)(cells->count + cells->ghost_count++);
}

PetscErrorCode DGShCellsFindFaces(DGShCells *cells)
{
  const int       faces = 2 * cells->trees->dim, parts = 1 << (cells->trees->dim - 1);
  DGShRemoteCell *found[2];
  PetscInt        count[2] = {0, 0}, used[2] = {0, 0}, remote = 0, total = 0;
  PetscSFNode    *roots;

  PetscFunctionBegin;
  if (cells->face_start) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Probe(cells, 0, 0, NULL, &count[0], &found[0]));
  PetscCall(Probe(cells, 1, parts - 1, found[0], &count[1], &found[1]));
  for (int round = 0; round < 2; round++) {
    for (PetscInt i = 0; i < count[round]; i++) remote += found[round][i].rank != cells->rank;
  }
  PetscCall(PetscCalloc1(cells->count + 1, &cells->face_start));
  PetscCall(PetscMalloc1(faces * cells->count + count[1], &cells->faces));
  PetscCall(PetscMalloc1(remote, &cells->ghost));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (int face = 0; face < faces; face++) {
      const DGShRemoteCell *neighbor = Across(cells, c, face, 0).tree < 0 ? NULL : &found[0][used[0]++];

      cells->faces[total++] = (DGShFace){face, neighbor ? AddNeighbor(cells, neighbor) : -1};
      for (int part = 1; neighbor && neighbor->key.level > cells->key[c].level && part < parts; part++)
        cells->faces[total++] = (DGShFace){face, AddNeighbor(cells, &found[1][used[1]++])};
    }
    cells->face_start[c + 1] = total;
  }
  PetscCall(PetscMalloc1(remote, &roots));
  for (PetscInt g = 0; g < remote; g++) roots[g] = (PetscSFNode){cells->ghost[g].rank, cells->ghost[g].index};
  PetscCall(DGShStarForest(cells->comm, cells->count, remote, &roots, &cells->ghost_sf));
  for (int round = 0; round < 2; round++) PetscCall(PetscFree(found[round]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsGetGhosts(const DGShCells *cells, PetscInt width, const double rows[], double **ghosts)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)cells->ghost_count * width, ghosts));
  PetscCall(DGShMoveRows(cells->ghost_sf, width, SCATTER_FORWARD, rows, *ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
