/* Work within the cells of an assembled vector, which need no neighbours. Here a register holds consecutive entries of one cell. */
#pragma once

#include "kernels/core/tile.h"

INLINE int cell_entries(int along)
{
  return DIM == 3 ? along * along * along : along * along;
}

/* Contracts the slowest index of in[from][rest] and makes it the fastest, in out[rest][to]. A register may reach past the end of a row,
   into entries that are written after it. */
INLINE void rotate(const DGShLineMatrix matrix, int from, int to, int rest, const double *in, double *out)
{
  const int parts = (to + WIDTH - 1) / WIDTH, step = THREADS == 1 ? 1 : rest;

  FOR_TASKS (task, parts * step) {
    const int first = (parts - 1 - (int)task % parts) * WIDTH;
    Real      row[DGSH_MAX_POINTS];

    FOR (j, DGSH_MAX_POINTS) row[j] = THREADS == 1 && j < from ? load(&matrix[j][first], 0) : splat(0);
    for (int r = (int)task / parts; r < rest; r += step) {
      Real sum = splat(0);

      FOR (j, DGSH_MAX_POINTS) {
        if (j < from) sum += splat(in[j * rest + r]) * (THREADS == 1 ? row[j] : load(&matrix[j][first], 0));
      }
      store(out + r * to + first, 0, sum);
    }
  }
  barrier();
}

/* y = factor * result, plus y if `add` */
INLINE void store_cell(const DGShResampleArguments *a, int count, double factor, bool add, const double *result, double *y)
{
  const int whole  = count / WIDTH;
  Real      poison = splat(0);
  double    lanes[PAIR * WIDTH];

  FOR_TASKS (k, whole) {
    const Real value = factor * load(result + k * WIDTH, 0) + (add ? load(y + k * WIDTH, 0) : splat(0));

    poison += 0 * value;
    store(y + k * WIDTH, 0, value);
  }
  store(lanes, 0, poison);
  FOR_TASKS (k, count - whole * WIDTH) {
    y[whole * WIDTH + k] = factor * result[whole * WIDTH + k] + (add ? y[whole * WIDTH + k] : 0);
    lanes[0] += 0 * y[whole * WIDTH + k];
  }
  FOR (k, WIDTH - 1) lanes[0] += lanes[k + 1];
  if (a->invalid && lanes[0] != 0) *a->invalid = 1;
  barrier();
}

INLINE void resample_cell(const DGShResampleArguments *a, int from, int to, int32_t cell, Scalar *tile)
{
  enum { SECOND = (DIM == 3 ? DGSH_MAX_POINTS : 1) * DGSH_MAX_POINTS * N + WIDTH }; /* where the tile's second buffer starts */
  const DGShPair itself = {cell, {0, 0, 0}};
  const int32_t  first = a->start ? a->start[cell] : 0, end = a->start ? a->start[cell + 1] : 1;
  double         factor = a->factor * (a->counted ? a->box[cell].counts : 1);

  for (int k = 0; k < a->power; k++) factor *= a->box[cell].size;
  for (int k = 0; k > a->power; k--) factor /= a->box[cell].size;
  for (int32_t k = first; k < end; k++) {
    const DGShPair pair = a->start ? a->pair[k] : itself;
    const double  *in   = a->start && pair.row >= a->given ? a->ghosts + (pair.row - a->given) * cell_entries(from)
                                                           : a->x + (int64_t)pair.row * cell_entries(from);
    int            rest = cell_entries(from) / from;

    prefetch(in + 4 * cell_entries(from), SIZE * sizeof(double), false);
    FOR (turn, DIM) {
      rotate(a->matrix[LAST - turn][pair.matrix[LAST - turn]], from, to, rest, in, tile + turn % 2 * SECOND);
      in   = tile + turn % 2 * SECOND;
      rest = rest * to / from;
    }
    store_cell(a, cell_entries(to), factor, a->add || k > first, in, a->y + (int64_t)cell * cell_entries(to));
  }
}

/* The sizes of most calls are known to the compiler */
INLINE void resample(const Params *p, const DGShResampleArguments *a, int32_t item, Scalar *tile)
{
  (void)p;
  if (a->to == N && a->from == N) resample_cell(a, N, N, item, tile);
  else if (a->to == N && a->from == N + 2) resample_cell(a, N + 2, N, item, tile);
  else resample_cell(a, (int)a->from, (int)a->to, item, tile);
}

INLINE double site_coordinate(const DGShSites *sites, int32_t cell, int axis, double along)
{
  return sites->box[cell].lower[axis] + sites->box[cell].size * sites->size[axis] * along;
}

INLINE void place(const Params *p, const DGShPlaceArguments *a, int32_t item, Scalar *tile)
{
  const int along = (int)a->sites.count, count = cell_entries(along);

  (void)p, (void)tile;
  FOR_TASKS (k, count) {
    for (int axis = 0, rest = (int)k; axis < DIM; axis++, rest /= along)
      a->x[((int64_t)item * count + k) * DIM + axis] = site_coordinate(&a->sites, item, axis, a->sites.point[rest % along]);
  }
}

INLINE void revolve(const Params *p, const DGShRevolveArguments *a, int32_t item, Scalar *tile)
{
  const int    along = (int)a->sites.count, count = cell_entries(along);
  const double unit = a->relative ? 1 / site_coordinate(&a->sites, item, 0, 0.5) : 6.283185307179586;

  (void)p, (void)tile;
  FOR_TASKS (k, count) {
    const double factor = unit * site_coordinate(&a->sites, item, 0, a->sites.point[(int)k % along]);

    a->values[(int64_t)item * count + k] *= a->inverse ? 1 / factor : factor;
  }
}

INLINE void take_rows(const Params *p, const DGShListedArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  FOR_TASKS (k, a->width) a->to[item * a->width + k] = a->from[p->batch.list[item] * a->width + k];
}

INLINE void add_rows(const Params *p, const DGShListedArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  FOR_TASKS (k, a->width) a->to[p->batch.list[item] * a->width + k] += a->from[item * a->width + k];
}

INLINE void sum_rows(const Params *p, const DGShListedArguments *a, int32_t item, Scalar *tile)
{
  double sum = 0;

  (void)p, (void)tile;
  for (int k = 0; k < a->width; k++) sum += a->from[item * a->width + k];
  if (THREAD == 0) a->to[item] = sum;
}
