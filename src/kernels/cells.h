/* Between families and FP64 vectors that hold cell after cell, unmirrored */
#pragma once
#include "kernels/tile.h"

/* Whether a family of a split vector has a cell that casts a shadow */
INLINE bool assembles(const DGShFamily *family)
{
  return family->active & family->children;
}

/* The cells of WIDTH lanes in job.source or job.target; NULL for none */
typedef struct {
  double *cell[WIDTH];
} Cells;

INLINE Cells cells_of(const Params *p, bool source, int32_t family, int lane)
{
  double *vector = source ? (double *)p->job.source : p->job.target, *rows = source ? (double *)p->job.source_rows : p->job.target_rows;
  Cells   cells;

  FOR (k, WIDTH) {
    const int32_t cell = p->job.cell[(int64_t)family * LANES + lane + k];

    cells.cell[k] = cell == DGSH_NO_CELL ? NULL : cell >= 0 ? vector + (int64_t)cell * SIZE : rows + (int64_t)(-2 - cell) * SIZE;
  }
  return cells;
}

/* Where each lane finds a line along x in its cell. Hermite coefficients are mirrored by their order. */
INLINE void find_rows(bool modal, Line line, Index start[PAIR][WIDTH])
{
  FOR (second, PAIR) {
    const unsigned index = (unsigned)(line.index + second * line.igap), y = index % N, z = index / N;

    FOR (k, WIDTH) {
      const int lane = modal ? 0 : (PARTS == 1 ? 0 : line.lane) + k;

      start[second][k] = (Index)(((lane & 4 ? N - 1 - z : z) * N + (lane & 2 ? N - 1 - y : y)) * N);
    }
  }
}

INLINE void read_cells(const Cells *cells, bool modal, Line line, double factor, Real u[N])
{
  Index start[PAIR][WIDTH];
  Real  v[N];

  find_rows(modal, line, start);
  load_rows(cells->cell, start, factor, v);
  FOR (i, N) u[i] = modal ? v[i] : choose(half_lanes(0, 1), line.lane, v[N - 1 - i], v[i]);
}

INLINE void write_cells(const Cells *cells, bool modal, Line line, double factor, const Real u[N])
{
  Index start[PAIR][WIDTH];
  Real  v[N];

  find_rows(modal, line, start);
  FOR (i, N) v[i] = modal ? u[i] : choose(half_lanes(0, 1), line.lane, u[N - 1 - i], u[i]);
  store_rows(cells->cell, start, factor, v);
}

/* Modes are mirrored by the signs of the odd ones */
OUTLINE void mirror_modes(Scalar *tile)
{
  FOR (axis, DIM) {
    barrier();
    FOR_LINES (task) {
      const Line line = line_of(axis, task);
      Real       u[N];

      read_tile(tile, line, u);
      FOR (i, N / 2) u[2 * i + 1] *= choose(half_lanes(axis, 1), line.lane, splat(-1), splat(1));
      write_tile(tile, line, u);
    }
  }
}

/* The cells of a family most often follow its first; NULL if there is no telling */
INLINE const double *first_cell(const Params *p, const double *vector, int32_t family)
{
  const int32_t *cell = p->job.cell + (int64_t)family * LANES;

  return cell[0] >= 0 && cell[LANES - 1] == cell[0] + LANES - 1 ? vector + (int64_t)cell[0] * SIZE : NULL;
}

/* y = the cells of source; lanes without a cell become zero. job.modal tells whether they hold modes. */
INLINE void gather(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item], next = next_item(p, item);
  const double *ahead = first_cell(p, p->job.source, next);
  Scalar       *y     = (Scalar *)p->job.y + family_offset(f);

  FOR_PARTS (part) {
    const Cells cells = cells_of(p, true, f, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      fetch_share(p->job.y, family_offset(next), sizeof(Scalar), line);
      if (p->job.modal) {
        read_cells(&cells, true, line, 1, u);
        write_tile(tile, line, u);
      } else {
        read_cells(&cells, false, line, 1, u);
        write_line(y, line, u);
      }
    }
  }
  if (!p->job.modal) return;
  mirror_modes(tile);
  tile_to_family(tile, y);
}

/* The cells of target = x. With job.remainder, only those that fused() left for shadow assembly. */
INLINE void scatter(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t f = p->job.list[item];

  if (p->job.remainder && !assembles(p->job.family + f)) return;
  tile_from_family((const Scalar *)p->job.x + family_offset(f), tile);
  if (p->job.modal) mirror_modes(tile);
  barrier();
  FOR_PARTS (part) {
    const Cells cells = cells_of(p, false, f, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N];

      read_tile(tile, line, u);
      write_cells(&cells, p->job.modal, line, 1, u);
    }
  }
}
