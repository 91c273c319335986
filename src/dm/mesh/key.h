/* Cells by name, and the trees that they live in. A 2D mesh has zeros for z. */
#pragma once
#include "sys/compat.h"
#include <stdint.h>

enum { DGSH_KEY_BITS = 30 };

typedef struct {
  int32_t tree, level, x[3]; /* x counts cells of that level */
} DGShKey;

/* Equal, axis-aligned trees on a lattice. Every rank holds all of them, as it does p4est's connectivity. */
typedef struct {
  int     dim;
  int32_t count, extent[3];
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

/* The cell `distance` cells away across face 2 axis + upper; its tree is -1 outside the domain */
static inline DGShKey DGShKeyNeighbor(const DGShTrees *trees, DGShKey key, int face, int distance)
{
  const int32_t cells = (int32_t)1 << key.level, x = key.x[face / 2] + (face % 2 ? distance : -distance);

  if (x < 0 || x >= cells) key.tree = trees->neighbor[key.tree][face];
  key.x[face / 2] = (int32_t)((uint32_t)x & (uint32_t)(cells - 1));
  return key;
}
