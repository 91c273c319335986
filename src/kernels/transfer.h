/* Between a family and its parent cell: prolongation and shadow refresh, restriction and shadow assembly */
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

/* The embedding along an axis for each lane. A mirrored parent sees its children in the other order. */
INLINE void embedding(const Params *p, const DGShFamily *family, int axis, int lane, Real matrix[N * N])
{
  const int upper = (axis == 0 ? 0xaa : axis == 1 ? 0xcc : 0xf0) ^ (family->parent_lane >> axis & 1 ? 0xff : 0);

  FOR (i, N * N) matrix[i] = choose(upper, lane, splat(p->tables.embed[1][i]), splat(p->tables.embed[0][i]));
}

/* Embeds along one axis of the tile, or applies the transpose. Along x, the input may be a parent. */
INLINE void embed_axis(const Params *p, const DGShFamily *family, bool transpose, int axis, const Parent *parent, Scalar *tile)
{
  Real matrix[N * N];

  FOR_TASKS (part, THREADS == 1 ? PARTS : LINES * PARTS) {
    embedding(p, family, axis, (int)(part % PARTS) * WIDTH, matrix);
    for (Index task = part; task < TASKS(LINES); task += THREADS == 1 ? PARTS : LINES * PARTS) {
      const Line line = line_of(axis, task);
      Real       u[N], v[N];

      if (parent)
        FOR (i, N) u[i] = load_splat(parent->at + (line.index * N + i) * parent->step, line.igap * N * parent->step);
      else read_tile(tile, line, u);
      FOR (i, N) {
        v[i] = matrix[transpose ? i : i * N] * u[0];
        FOR (j, N - 1) v[i] += matrix[transpose ? (j + 1) * N + i : i * N + j + 1] * u[j + 1];
      }
      write_tile(tile, line, v);
    }
  }
}

/* parent (+)= the transposed embedding of the tile */
INLINE void restrict_tile(const Params *p, const DGShFamily *family, Scalar *tile)
{
  const Parent parent = parent_of(p, family);
  const bool   add    = p->job.mode == DGSH_ADD && family->parent >= 0;

  FOR (k, DIM) {
    embed_axis(p, family, true, LAST - k, NULL, tile);
    barrier();
  }
  FOR_TASKS (task, (SIZE + PAIR - 1) / PAIR) {
    const Index   entry = task * PAIR, gap = SIZE % 2 == 0 || entry + 1 < SIZE;
    const Scalar *lanes = tile + tile_entry(entry);
    Real          sum   = load(lanes, gap * LANES);

    FOR (part, PARTS - 1) sum += load(lanes + (part + 1) * WIDTH, 0);
    store_sum(parent.at + entry * parent.step, gap * parent.step, add, sum);
  }
}

/* Shadow assembly: parent (+)= the transposed embedding of x, and y, if there is one, = 0 */
INLINE void fold(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  tile_from_family((const Scalar *)p->job.x + family_offset(f), tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       zero[N];

    fetch_share(p->job.x, family_offset(p->job.list[item + 1 < p->job.count ? item + 1 : item]), sizeof(Scalar), line);
    FOR (i, N) zero[i] = splat(0);
    if (p->job.y) write_line((Scalar *)p->job.y + family_offset(f), line, zero);
  }
  restrict_tile(p, p->job.family + f, tile);
}

/* Real families: y += the embedded parent. Shadows: y = spare = the embedded parent.
   DGSH_COMPARE changes no vector, and sets *target if y is further than job.factor from the embedded parent. */
INLINE void prolong(const Params *p, int32_t item, Scalar *tile)
{
  const DGShJob    *job    = &p->job;
  const int32_t     f      = job->list[item];
  const DGShFamily *family = job->family + f;
  const Parent      parent = parent_of(p, family);
  Scalar           *y      = (Scalar *)job->y + family_offset(f);

  FOR (axis, DIM) {
    if (axis > 0) barrier();
    embed_axis(p, family, false, axis, axis == 0 ? &parent : NULL, tile);
  }
  if (job->mode == DGSH_COMPARE) {
    barrier();
    FOR_TASKS (task, SIZE * LANES) {
      const Scalar gap = y[task / LANES * PITCH + task % LANES] - tile[tile_entry(task / LANES) + task % LANES];

      if (gap > job->factor || -gap > job->factor) *job->target = 1;
    }
    return;
  }
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], old[N];

    fetch_share(job->y, family_offset(job->list[item + 1 < job->count ? item + 1 : item]), sizeof(Scalar), line);
    read_tile(tile, line, u);
    if (!family->shadow) {
      read_line(y, line, old);
      FOR (i, N) u[i] += old[i];
    } else if (job->spare) write_line((Scalar *)job->spare + family_offset(f), line, u);
    write_line(y, line, u);
  }
}
