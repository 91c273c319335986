/* Between a family and its parent cell, both in the eigenbasis: prolongation and restriction */
#pragma once
#include "kernels/tile.h"

typedef struct {
  Scalar *at;
  int     step;
} Parent;

INLINE Parent parent_of(const Params *p, const DGShFamily *family)
{
  Parent parent;

  parent.at   = family->parent >= 0 ? (Scalar *)p->job.parent + slot_offset(family->parent)
                                    : (Scalar *)p->job.parent_rows + (int64_t)(-1 - family->parent) * SIZE;
  parent.step = family->parent >= 0 ? PITCH : 1;
  return parent;
}

/* A child in the upper half is the lower child of the reflected parent; a mirrored parent has its children in the other order.
   A reflection reverses Hermite coefficients and negates odd modes. */
INLINE void reflect(const DGShFamily *family, bool modal, int axis, int lane, const Real u[N], Real v[N])
{
  const int upper = half_lanes(axis, !(family->parent_lane >> axis & 1));

  FOR (i, N) v[i] = !modal ? choose(upper, lane, u[N - 1 - i], u[i]) : i % 2 ? choose(upper, lane, splat(-1), splat(1)) * u[i] : u[i];
}

/* From a line of the parent to those of its children */
INLINE void embed_line(const Params *p, const DGShFamily *family, bool modal, int axis, int lane, Real u[N])
{
  Real v[N];

  reflect(family, modal, axis, lane, u, v);
  multiply(p->tables.embed, false, v, u);
}

/* From functions on the children to each one's integrals against the parent's basis */
INLINE void restrict_line(const Params *p, const DGShFamily *family, bool modal, int axis, int lane, Real u[N])
{
  Real v[N];

  multiply(p->tables.weighed, true, u, v);
  reflect(family, modal, axis, lane, v, u);
}

/* parent = the transposed embedding of the tile */
INLINE void restrict_tile(const Params *p, const DGShFamily *family, Scalar *tile)
{
  const Parent parent = parent_of(p, family);

  FOR (k, DIM) {
    FOR_LINES (task) {
      const Line line = line_of(LAST - k, task);
      Real       u[N];

      read_tile(tile, line, u);
      restrict_line(p, family, true, LAST - k, line.lane, u);
      write_tile(tile, line, u);
    }
    barrier();
  }
  FOR_TASKS (task, (SIZE + PAIR - 1) / PAIR) {
    const Index   entry = task * PAIR, gap = SIZE % 2 == 0 || entry + 1 < SIZE;
    const Scalar *lanes = tile + tile_entry(entry);
    Real          sum   = load(lanes, gap * LANES);

    FOR (part, PARTS - 1) sum += load(lanes + (part + 1) * WIDTH, 0);
    store_sum(parent.at + entry * parent.step, gap * parent.step, sum);
  }
}

/* y += the embedded parent */
INLINE void prolong(const Params *p, int32_t item, Scalar *tile)
{
  const DGShJob    *job    = &p->job;
  const DGShFamily *family = job->family + job->list[item];
  const Parent      parent = parent_of(p, family);
  Scalar           *y      = (Scalar *)job->y + family_offset(job->list[item]);

  FOR (axis, DIM) {
    if (axis > 0) barrier();
    FOR_LINES (task) {
      const Line line = line_of(axis, task);
      Real       u[N], old[N];

      if (axis > 0) read_tile(tile, line, u);
      else
        FOR (i, N) u[i] = load_splat(parent.at + (line.index * N + i) * parent.step, line.igap * N * parent.step);
      embed_line(p, family, true, axis, line.lane, u);
      if (axis < LAST) {
        write_tile(tile, line, u);
        continue;
      }
      fetch_share(job->y, family_offset(next_item(p, item)), sizeof(Scalar), line);
      read_line(y, line, old);
      FOR (i, N) u[i] += old[i];
      write_line(y, line, u);
    }
  }
}
