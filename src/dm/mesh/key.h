/* Cells by name, and the trees that they live in. A 2D mesh has zeros for z. */
#pragma once
#include "sys/compat.h"
#include <stdint.h>

enum { DGSH_KEY_BITS = 30 };

typedef struct {
  int32_t tree, level, x[3]; /* x counts cells of that level */
} DGShKey;

/* Equal, axis-aligned trees on a lattice. Every rank holds all of them, as it does p4est's connectivity.
   The box may end inside the last trees along an axis. The cells beyond it are spare: the forest has them, and nothing else does. */
typedef struct {
  int       dim;
  int32_t   count, extent[3];
  int64_t   limit[3]; /* where the box ends, in the units of DGShKeyCorner() */
  PetscBool spare;    /* whether that is short of the extent along some axis */
  int32_t (*position)[3];
  int32_t (*neighbor)[6]; /* [2 axis + upper]; -1 on the boundary */
  int32_t (*sorted)[4];   /* position and tree, in order of position */
} DGShTrees;

/* Orders the lower corners of two cells as p4est does */
static inline int DGShKeyCompare(const DGShKey *a, const DGShKey *b)
{
  uint32_t highest = 0;
  int      order   = 0;

  if (a->tree != b->tree) return a->tree < b->tree ? -1 : 1;
  for (int axis = 2; axis >= 0; axis--) {
    const uint32_t xa = (uint32_t)a->x[axis] << (DGSH_KEY_BITS - a->level), xb = (uint32_t)b->x[axis] << (DGSH_KEY_BITS - b->level),
                   differ = xa ^ xb;

    if (highest < differ && highest < (highest ^ differ)) {
      highest = differ;
      order   = xa < xb ? -1 : 1;
    }
  }
  return order;
}

/* The last of `count` sorted keys that does not come after `key`, or -1. Keys are `stride` bytes apart. */
static inline PetscInt DGShKeySearch(PetscInt count, const void *keys, size_t stride, const DGShKey *key)
{
  PetscInt low = 0, high = count;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (DGShKeyCompare((const DGShKey *)((const char *)keys + stride * middle), key) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/* The same in time that grows with the distance from entry `near` only */
static inline PetscInt DGShKeySearchNear(PetscInt count, const void *keys, size_t stride, const DGShKey *key, PetscInt near)
{
  const char *at  = keys;
  PetscInt    low = PetscMax(near, 0), high = PetscMin(low + 1, count);

  if (!count) return -1;
  for (PetscInt step = 1; high < count && DGShKeyCompare((const DGShKey *)(at + stride * high), key) <= 0; step *= 2) {
    low = high;
    high += PetscMin(step, count - high);
  }
  for (PetscInt step = 1; low > 0 && DGShKeyCompare((const DGShKey *)(at + stride * low), key) > 0; step *= 2) {
    high = low;
    low -= PetscMin(step, low);
  }
  return low > 0 ? low + 1 + DGShKeySearch(high - low - 1, at + stride * (low + 1), stride, key) : DGShKeySearch(high, at, stride, key);
}

static inline DGShKey DGShKeyAncestor(DGShKey key, int level)
{
  const int up = key.level - level;

  return (DGShKey){key.tree, level, {key.x[0] >> up, key.x[1] >> up, key.x[2] >> up}};
}

static inline DGShKey DGShKeyChild(DGShKey key, int lane)
{
  return (DGShKey){key.tree, key.level + 1, {2 * key.x[0] + (lane & 1), 2 * key.x[1] + (lane >> 1 & 1), 2 * key.x[2] + (lane >> 2 & 1)}};
}

static inline int DGShKeyLane(DGShKey key)
{
  return (key.x[0] & 1) | (key.x[1] & 1) << 1 | (key.x[2] & 1) << 2;
}

/* A family goes by the name of its lane 0 */
static inline DGShKey DGShKeyFamily(DGShKey key)
{
  return (DGShKey){key.tree, key.level, {key.x[0] & ~1, key.x[1] & ~1, key.x[2] & ~1}};
}

/* The lower corner of a cell along one axis of the lattice, where a tree is 2^DGSH_KEY_BITS long */
static inline int64_t DGShKeyCorner(const DGShTrees *trees, DGShKey key, int axis)
{
  return ((int64_t)trees->position[key.tree][axis] << DGSH_KEY_BITS) + ((int64_t)key.x[axis] << (DGSH_KEY_BITS - key.level));
}

static inline int64_t DGShKeyLength(int level)
{
  return (int64_t)1 << (DGSH_KEY_BITS - level);
}

/* The finest possible cell that comes last within this one */
static inline DGShKey DGShKeyLastCorner(int dim, DGShKey key)
{
  const int down = DGSH_KEY_BITS - key.level;

  for (int a = 0; a < dim; a++) key.x[a] = (key.x[a] << down) + ((1 << down) - 1);
  key.level = DGSH_KEY_BITS;
  return key;
}

/* Whether no part of a cell lies in the box */
static inline PetscBool DGShKeyIsSpare(const DGShTrees *trees, DGShKey key)
{
  for (int a = 0; trees->spare && a < trees->dim; a++) {
    if (DGShKeyCorner(trees, key, a) >= trees->limit[a]) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* How much of a cell's length along an axis lies in the box. Only cells coarser than the leaves lie there in part. */
static inline double DGShKeyShare(const DGShTrees *trees, DGShKey key, int axis)
{
  return PetscClipInterval((double)(trees->limit[axis] - DGShKeyCorner(trees, key, axis)) / (double)DGShKeyLength(key.level), 0., 1.);
}

/* Whether the first cell is the second or one of its ancestors */
static inline PetscBool DGShKeyHolds(DGShKey outer, DGShKey inner)
{
  if (outer.level > inner.level) return PETSC_FALSE;
  inner = DGShKeyAncestor(inner, outer.level);
  return outer.tree == inner.tree && outer.x[0] == inner.x[0] && outer.x[1] == inner.x[1] && outer.x[2] == inner.x[2];
}

/* Of the 2^(d-1) children that touch face 2 axis + upper, the lane of number `part`; and the number of such a lane */
static inline int DGShFaceLane(int face, int part)
{
  const int below = (1 << face / 2) - 1;

  return (part & below) | (part & ~below) << 1 | face % 2 << face / 2;
}

static inline int DGShLanePart(int axis, int lane)
{
  const int below = (1 << axis) - 1;

  return (lane & below) | (lane >> 1 & ~below);
}

/* The cell in one lane of a family */
static inline DGShKey DGShKeyInLane(DGShKey family, int lane)
{
  for (int a = 0; a < 3; a++) family.x[a] += lane >> a & 1;
  return family;
}

/* The cell `distance` cells away across face 2 axis + upper; its tree is -1 outside the domain */
static inline DGShKey DGShKeyNeighbor(const DGShTrees *trees, DGShKey key, int face, int distance)
{
  const int32_t cells = (int32_t)1 << key.level, x = key.x[face / 2] + (face % 2 ? distance : -distance);

  if (x < 0 || x >= cells) key.tree = trees->neighbor[key.tree][face];
  key.x[face / 2] = (int32_t)((uint32_t)x & (uint32_t)(cells - 1));
  if (key.tree >= 0 && DGShKeyIsSpare(trees, key)) key.tree = -1;
  return key;
}
