/* Which cell, on which rank, holds each of a list of points. */
#include "dm/fields/fields.h"

/* A point on a face, or within rounding of it, goes to the upper side along the axes that `nudge` does not name */
static PetscBool Place(const DM_DGShadow *dg, const double h[3], const double x[], int nudge, DGShPoint *point)
{
  const DGShTrees *trees       = &dg->mesh->trees;
  const double     length      = (double)DGShKeyLength(0);
  int32_t          position[3] = {0, 0, 0};

  *point = (DGShPoint){.key.level = DGSH_KEY_BITS};
  for (int a = 0; a < dg->dim; a++) {
    const double along = (x[a] - dg->set.lower[a]) / h[a] + (double)DGShBoxStart(dg) / length,
                 slack = 1e-13 * (1 + fmax(fabs(dg->set.lower[a]), fabs(dg->set.upper[a])) / h[a]),
                 moved = (along + (nudge >> a & 1 ? -slack : slack)) * length;

    if (!(moved >= 0 && moved < (double)trees->limit[a])) return PETSC_FALSE;
    position[a]     = (int32_t)((int64_t)moved >> DGSH_KEY_BITS);
    point->key.x[a] = (int32_t)((int64_t)moved & (DGShKeyLength(0) - 1));
    point->x[a]     = along - position[a];
  }
  point->key.tree = trees->count == 1 ? 0 : DGShTreesFind(trees, position);
  return point->key.tree >= 0;
}

/* Tries one nudge on the points that have no owner yet */
static PetscErrorCode Try(const DM_DGShadow *dg, int nudge, PetscInt count, const double x[], DGShPoint points[], PetscMPIInt owner[])
{
  const DGShCells *cells = &dg->mesh->cells;
  PetscInt        *which, asked = 0;
  DGShKey         *keys;
  DGShRemoteCell  *found;
  double           h[3];

  PetscFunctionBegin;
  DGShCellSize(dg, 0, h);
  PetscCall(PetscMalloc3(cells->gaps ? count : 0, &which, cells->gaps ? count : 0, &keys, cells->gaps ? count : 0, &found));
  for (PetscInt i = 0; i < count; i++) {
    if (owner[i] >= 0 || !Place(dg, h, x + (size_t)i * dg->dim, nudge, &points[i])) continue;
    if (cells->gaps) keys[asked] = points[which[asked] = i].key;
    else owner[i] = DGShOwner(cells->size, cells->first, &points[i].key);
    if (cells->gaps) asked++;
  }
  if (cells->gaps) PetscCall(DGShCellsLocate(cells, asked, keys, found));
  for (PetscInt k = 0; k < asked; k++) owner[which[k]] = found[k].rank;
  PetscCall(PetscFree3(which, keys, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLocatePoints(DM dm, PetscInt count, const double x[], DGShPoint points[], PetscMPIInt owner[])
{
  const DM_DGShadow *dg    = dm->data;
  DGShFault          fault = {0};

  PetscFunctionBegin;
  if (count < 0 || (count && !x))
    DGShFaultNote(&fault, PETSC_ERR_ARG_WRONG,
                  "There are %" PetscInt_FMT " points and their array is %s; pass 0 or more, with their coordinates", count,
                  x ? "given" : "NULL");
  if (count < 0 || !x) count = 0;
  for (PetscInt i = 0; i < count; i++) owner[i] = -1;
  for (int nudge = 0; nudge < 1 << dg->dim; nudge++) PetscCall(Try(dg, nudge, count, x, points, owner));
  for (PetscInt i = 0; i < count; i++, x += dg->dim) {
    if (owner[i] < 0)
      DGShFaultNote(&fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "The point (%g, %g, %g) is outside the domain%s; move it inside, wrapping it if the sides are periodic", x[0], x[1],
                    dg->dim == 3 ? x[2] : 0, dg->mesh->cells.gaps ? " or in a body" : "");
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of the cube on that level which holds a key, counted along p4est's curve from the start of this rank's first tree */
static int64_t Bucket(const DM_DGShadow *dg, int level, const DGShKey *key)
{
  const int      below = DGSH_KEY_BITS - key->level;
  const uint32_t x = (uint32_t)key->x[0] << below, y = (uint32_t)key->x[1] << below, z = (uint32_t)key->x[2] << below;
  int64_t        bucket = key->tree - dg->mesh->cells.key[0].tree;

  for (int bit = DGSH_KEY_BITS - 1; bit >= DGSH_KEY_BITS - level; bit--)
    bucket = bucket << dg->dim | (x >> bit & 1) | (y >> bit & 1) << 1 | (z >> bit & 1) << 2;
  return bucket;
}

/* Many points pay for a table of the cells before each cube, which leaves a search among few cells */
static PetscErrorCode FindCells(const DM_DGShadow *dg, PetscInt count, const DGShPoint points[], PetscInt cell[])
{
  const DGShCells *cells   = &dg->mesh->cells;
  int64_t          buckets = Bucket(dg, 0, &cells->key[cells->count - 1]) + 1;
  int              level   = 0;
  PetscInt        *before;

  PetscFunctionBegin;
  if (count < cells->count / 8) {
    for (PetscInt i = 0; i < count; i++) cell[i] = DGShKeySearch(cells->count, cells->key, sizeof(DGShKey), &points[i].key);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (; buckets << dg->dim <= 2 * (int64_t)cells->count; level++) buckets <<= dg->dim;
  PetscCall(PetscCalloc1(buckets + 1, &before));
  for (PetscInt c = 0; c < cells->count; c++) before[Bucket(dg, level, &cells->key[c]) + 1]++;
  for (int64_t b = 0; b < buckets; b++) before[b + 1] += before[b];
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt *range = before + Bucket(dg, level, &points[i].key);

    cell[i] = range[1] - range[0] < 2
                ? range[1] - 1
                : range[0] + DGShKeySearch(range[1] - range[0], cells->key + range[0], sizeof(DGShKey), &points[i].key);
  }
  PetscCall(PetscFree(before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShSortPoints(const DM_DGShadow *dg, PetscInt count, const DGShPoint points[], PetscInt order[], PetscInt cell[])
{
  const DGShCells *cells = &dg->mesh->cells;
  PetscInt        *start;

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindCells(dg, count, points, cell));
  PetscCall(PetscCalloc1(cells->count + 1, &start));
  for (PetscInt i = 0; i < count; i++) start[cell[i] + 1]++;
  for (PetscInt c = 1; c < cells->count; c++) start[c] += start[c - 1];
  for (PetscInt i = 0; i < count; i++) order[start[cell[i]]++] = i;
  PetscCall(PetscFree(start));
  PetscFunctionReturn(PETSC_SUCCESS);
}
