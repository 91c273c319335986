/* Between families and FP64 vectors that hold cell after cell, unmirrored */
#pragma once
#include "kernels/tile.h"

/* The cell behind a lane, or NULL */
INLINE double *cell_of(const Params *p, const double *cells, int32_t family, int lane)
{
  const int32_t cell = p->job.cell[(int64_t)family * LANES + lane];

  if (cell == DGSH_NO_CELL) return NULL;
  return cell >= 0 ? (double *)cells + (int64_t)cell * SIZE : p->job.cell_rows + (int64_t)(-2 - cell) * SIZE;
}

/* Whether a family of a split vector has a cell that casts a shadow */
INLINE bool assembles(const DGShFamily *family)
{
  return family->active & family->children;
}

/* Copies between the tile and the cells of a family. A reflection reverses Hermite coefficients and negates odd modes.
   A lone thread takes a cell at a time, and each of many threads one of its rows. */
INLINE void copy_cells(const Params *p, const double *cells, int32_t family, bool modal, bool to_tile, double factor, Scalar *tile)
{
  enum { ROWS = THREADS == 1 ? N : 1, PLANES = THREADS == 1 ? LINES / N : 1, PIECES = LINES / ROWS / PLANES };

  FOR_TASKS (task, LANES * PIECES) {
    const int lane = (int)task / PIECES, piece = (int)task % PIECES;
    double   *cell   = cell_of(p, cells, family, lane);
    Scalar   *origin = tile + lane;
    Index     step[3];

    if (!cell && !to_tile) continue;
    FOR (axis, 3) {
      const bool mirrored = !modal && lane >> axis & 1;

      step[axis] = (mirrored ? -LANES : LANES) * axis_stride(axis, ROW);
      origin -= mirrored ? (N - 1) * step[axis] : 0;
    }
    for (int k = piece / N; k < piece / N + PLANES; k++) {
      Scalar *at = origin + k * step[2] + piece % N * step[1];

      if (!cell) {
        for (int i = 0; i < ROWS * N; i++) at[i / N * step[1] + i % N * step[0]] = 0;
        continue;
      }
      double *plane = cell + k * N * N + piece % N * N;

      prefetch(plane + LANES * SIZE, ROWS * N * sizeof(double)); /* most often the next family's */
      FOR (j, ROWS) {
        FOR (i, N) {
          const double signed_factor = modal && ((lane & i) ^ (lane >> 1 & (piece % N + j)) ^ (lane >> 2 & k)) & 1 ? -factor : factor;

          if (to_tile) at[i * step[0]] = (Scalar)(signed_factor * plane[j * N + i]);
          else plane[j * N + i] = signed_factor * at[i * step[0]];
        }
        at += step[1];
      }
    }
  }
}

/* y = the cells of source; lanes without a cell become zero. job.modal tells whether they hold modes. */
INLINE void gather(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  if (p->job.modal) copy_cells(p, p->job.source, f, true, true, 1, tile);
  else copy_cells(p, p->job.source, f, false, true, 1, tile);
  barrier();
  FOR_LINES (task) fetch_share(p->job.y, family_offset(f + 1), sizeof(Scalar), line_of(LAST, task));
  tile_to_family(tile, (Scalar *)p->job.y + family_offset(f));
}

/* The cells of target = x. With job.remainder, only those that fused() left for shadow assembly. */
INLINE void scatter(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  if (p->job.remainder && !assembles(p->job.family + f)) return;
  tile_from_family((const Scalar *)p->job.x + family_offset(f), tile);
  barrier();
  if (p->job.modal) copy_cells(p, p->job.target, f, true, false, 1, tile);
  else copy_cells(p, p->job.target, f, false, false, 1, tile);
}
