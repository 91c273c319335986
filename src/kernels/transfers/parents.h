/* Prolongation and restriction between a family and its parent cell, both in the eigenbasis of the cell block. */
#pragma once
#include "kernels/core/embedding.h"

/* Where the entries of a parent cell lie: in a lane of the coarser level, or in the row of a message. */
typedef struct {
  Scalar *at;
  int     step;
} Parent;

INLINE Parent parent_of(const Params *p, const void *parents, const DGShFamily *family)
{
  Parent parent;

  parent.at   = family->parent >= 0 ? (Scalar *)parents + slot_offset(family->parent)
                                    : (Scalar *)p->batch.parent_rows + (int64_t)(-1 - family->parent) * SIZE;
  parent.step = family->parent >= 0 ? PITCH : 1;
  return parent;
}

/* A parent that the box cuts stands for its part inside, stretched to the whole length, and so do its children. This embeds a line of
   it, or applies the transpose. */
INLINE void embed_cut_line(const Params *p, const DGShFamily *family, int axis, int lane, bool transpose, Real u[N])
{
  const Scalar *matrix = (const Scalar *)p->batch.cuts + axis * 2 * N * N, odd = family->parent_lane >> axis & 1 ? -1 : 1;
  Real          half[2][N];

  FOR (i, N / 2) u[2 * i + 1] *= transpose ? 1 : odd;
  FOR (upper, 2) multiply(matrix + upper * N * N, transpose, u, half[upper]);
  FOR (i, N) u[i] = (transpose && i % 2 ? odd : 1) * choose(half_lanes(axis, 1), lane, half[1][i], half[0][i]);
}

/* parent = the sum over the lanes of (E x E x E)^T tile. */
INLINE void restrict_tile(const Params *p, const DGShFamily *family, Parent parent, Scalar *tile)
{

  FOR (k, DIM) {
    FOR_LINES (task) {
      const Line line = line_of(LAST - k, task);
      Real       u[N];

      read_tile(tile, line, u);
      if (family->cut >> (LAST - k) & 1) embed_cut_line(p, family, LAST - k, line.lane, true, u);
      else restrict_line(p, family, true, LAST - k, line.lane, u);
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

/* x += (E x E x E) parent, with E the embedding of a cell into its half. */
INLINE void prolong(const Params *p, const DGShProlongArguments *a, int32_t item, Scalar *tile)
{

  const DGShFamily *family = p->batch.family + p->batch.list[item];
  const Parent      parent = parent_of(p, a->parents, family);
  Scalar           *y      = (Scalar *)a->x + family_offset(p->batch.list[item]);

  FOR (axis, DIM) {
    if (axis > 0) barrier();
    FOR_LINES (task) {
      const Line line = line_of(axis, task);
      Real       u[N], old[N];

      if (axis > 0) read_tile(tile, line, u);
      else
        FOR (i, N) u[i] = load_splat(parent.at + (line.index * N + i) * parent.step, line.igap * N * parent.step);
      if (family->cut >> axis & 1) embed_cut_line(p, family, axis, line.lane, false, u);
      else embed_line(p, family, true, axis, line.lane, u);
      if (axis < LAST) {
        write_tile(tile, line, u);
        continue;
      }
      fetch_share(a->x, family_offset(next_item(p, item)), sizeof(Scalar), line);
      read_line(y, line, old);
      FOR (i, N) u[i] += old[i];
      write_line(y, line, u);
    }
  }
}
