/* Between families and assembled vectors, which hold one unmirrored cell after another in FP64. */
#pragma once
#include "kernels/core/tile.h"

/* Whether a family of a split vector has a cell that casts a shadow */
INLINE bool assembles(const DGShFamily *family)
{
  return family->active & family->children;
}

/* The cells of WIDTH lanes in an assembled vector; NULL where a lane has none. */
typedef struct {
  double *cell[WIDTH];
} Cells;

INLINE Cells cells_of(DGShTarget in, int32_t family, int lane)
{
  Cells cells;

  FOR (k, WIDTH) {
    const int32_t cell = in.cell[(int64_t)family * LANES + lane + k];

    cells.cell[k] = cell == DGSH_NO_CELL ? NULL : cell >= 0 ? in.vector + (int64_t)cell * SIZE : in.rows + (int64_t)(-2 - cell) * SIZE;
  }
  return cells;
}

/* Finding cells is the same for reading and for writing. */
INLINE DGShTarget unconst(DGShSource source)
{
  const DGShTarget same = {(double *)source.vector, (double *)source.rows, source.cell};

  return same;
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

/* The cells of a family most often lie in one run. This is its start, to fetch ahead, or NULL if they do not. */
INLINE const double *first_cell(DGShTarget in, int32_t family)
{
  const int32_t *cell = in.cell + (int64_t)family * LANES;

  return cell[0] >= 0 && cell[LANES - 1] == cell[0] + LANES - 1 ? in.vector + (int64_t)cell[0] * SIZE : NULL;
}

/* y = the cells of the source, which hold modes if the batch does. */
INLINE void gather(const Params *p, const DGShGatherArguments *a, int32_t item, Scalar *tile)
{
  const int32_t f = p->batch.list[item], next = next_item(p, item);
  const double *ahead = first_cell(unconst(a->source), next);
  Scalar       *y     = (Scalar *)a->y + family_offset(f);

  FOR_PARTS (part) {
    const Cells cells = cells_of(unconst(a->source), f, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      fetch_share(a->y, family_offset(next), sizeof(Scalar), line);
      if (p->batch.modal) {
        read_cells(&cells, true, line, 1, u);
        write_tile(tile, line, u);
      } else {
        read_cells(&cells, false, line, 1, u);
        write_line(y, line, u);
      }
    }
  }
  if (!p->batch.modal) return;
  mirror_modes(tile);
  tile_to_family(tile, y);
}

/* The cells of the target = x. */
INLINE void scatter(const Params *p, const DGShScatterArguments *a, int32_t item, Scalar *tile)
{
  const int32_t f = p->batch.list[item];

  if (a->remainder && !assembles(p->batch.family + f)) return;
  tile_from_family((const Scalar *)a->x + family_offset(f), tile);
  if (p->batch.modal) mirror_modes(tile);
  barrier();
  FOR_PARTS (part) {
    const Cells cells = cells_of(a->target, f, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N];

      read_tile(tile, line, u);
      write_cells(&cells, p->batch.modal, line, 1, u);
    }
  }
}
