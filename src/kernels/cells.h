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

/* Copies between the tile and the cells of a family. A reflection reverses Hermite coefficients and negates odd modes. */
INLINE void copy_cells(const Params *p, const double *cells, int32_t family, bool modal, bool to_tile, double factor, Scalar *tile)
{
  FOR_TASKS (part, THREADS == 1 ? LANES : LANES * LINES) {
    const int lane = (int)part / (THREADS == 1 ? 1 : LINES), flip = modal ? 0 : lane;
    double   *cell = cell_of(p, cells, family, lane);

    if (!cell && !to_tile) continue;
    for (int row = THREADS == 1 ? 0 : (int)part % LINES; row < LINES; row += THREADS == 1 ? 1 : LINES) {
      const int    j = row % N, k = row / N, step = flip & 1 ? -LANES : LANES;
      Scalar      *at   = tile + ((flip & 2 ? N - 1 - j : j) + (flip & 4 ? N - 1 - k : k) * N) * ROW * LANES + (flip & 1 ? N - 1 : 0) * LANES + lane;
      const double even = modal && ((lane >> 1 & j) ^ (lane >> 2 & k)) & 1 ? -factor : factor, odd = modal && lane & 1 ? -even : even;

      if (!to_tile) FOR (i, N) cell[row * N + i] = (i % 2 ? odd : even) * at[i * step];
      else if (cell) FOR (i, N) at[i * step] = (Scalar)((i % 2 ? odd : even) * cell[row * N + i]);
      else FOR (i, N) at[i * step] = 0;
    }
  }
}

/* y = the cells of source; lanes without a cell become zero. job.mode tells whether they hold modes. */
INLINE void gather(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  if (p->job.mode) copy_cells(p, p->job.source, f, true, true, 1, tile);
  else copy_cells(p, p->job.source, f, false, true, 1, tile);
  barrier();
  tile_to_family(tile, (Scalar *)p->job.y + family_offset(f));
}

/* The cells of target = x */
INLINE void scatter(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  tile_from_family((const Scalar *)p->job.x + family_offset(f), tile);
  barrier();
  if (p->job.mode) copy_cells(p, p->job.target, f, true, false, 1, tile);
  else copy_cells(p, p->job.target, f, false, false, 1, tile);
}
