/* What smoothing on all leaves at once adds to smoothing on one level: cells that feel their finer neighbours, and a coarse space of
   multilinear functions. H is the 2 x N matrix of the modes of the two hat functions along an axis. */
#pragma once
#include "kernels/blocks/smoother.h"
#include "kernels/transfers/shadow.h"

/* The index of a line along one of the two tangents of its axis */
INLINE int tangent_index(Index line, int tangent)
{
  return (int)(tangent ? (unsigned)line / N : (unsigned)line % N);
}

/* Mode i along the normal of G^T row, for one line of a cast */
INLINE Scalar folded_mode(const Params *p, const Scalar *row, Index line, Scalar odd, int i)
{
  return (p->tables.layer[0][i] * row[line] + p->tables.layer[1][i] * row[LINES + line]) * (i % 2 ? odd : 1);
}

/* y += omega D^-1 G^T seams, on the casts of one family */
INLINE void relax_seams(const Params *p, const DGShRelaxSeamsArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  for (int32_t k = p->batch.list[item]; k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    const int      axis = cast.code % 8 / 2;
    const Scalar  *row  = row_of(p, a->seams, cast),
                 *w     = (const Scalar *)p->batch.weights +
                      (int64_t)(p->batch.pattern[cast.code / 8 / LANES] >> 8) * DGSH_WEIGHTS(DIM) * LANES + cast.code / 8 % LANES,
                 *kappa = w + (1 + DGSH_KAPPA) * LANES, omega = (Scalar)a->omega * w[DGSH_DAMPING(DIM) * LANES];

    barrier();
    FOR_TASKS (line, LINES) {
      const Normal normal = normal_of(true, cast.code, line);
      Scalar       rest   = (Scalar)a->reaction * w[0];

      FOR (t, DIM - 1) rest += kappa[(t + (t >= axis)) * DGSH_AXIS_WEIGHTS * LANES] * p->tables.eigen[tangent_index(line, t)];
      FOR (i, N)
        ((Scalar *)a->y)[normal.at + i * normal.step] +=
          omega * folded_mode(p, row, line, normal.odd, i) / (rest + kappa[axis * DGSH_AXIS_WEIGHTS * LANES] * p->tables.eigen[i]);
    }
  }
}

/* Where the value at a corner lies in a tile to which H has been applied along every axis */
INLINE Index corner_entry(Index corner)
{
  return tile_entry((corner & 1) + N * (corner >> 1 & 1) + N * N * (corner >> 2));
}

INLINE void test_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  diagonal(p, s, line, d);
  complete_residual(s, line, u, d, r);
  multiply(p->tables.hats, false, r, u);
  write_tile(tile, line, u);
}

/* corners = (H x H x H) (b - A x) */
INLINE void to_corners(const Params *p, const DGShToCornersArguments *a, int32_t item, Scalar *tile)
{
  Stencil s       = stencil_of(p, item, a->x, NULL);
  double *corners = a->corners + (int64_t)p->batch.list[item] * LANES * LANES;

  s.b         = (const Scalar *)a->b;
  s.seams.in  = (const Scalar *)a->x_seams;
  s.seams.out = (Scalar *)a->y_seams;
  s.reaction  = (Scalar)a->reaction;
  apply_stencil(p, &s, true, test_line, tile);
  contract_leading(p->tables.hats, false, tile);
  FOR_TASKS (k, LANES * LANES) corners[k] = tile[corner_entry(k / LANES) + k % LANES];
}

/* corners += (H x H x H) G^T seams, on the casts of one family. Each corner has one thread throughout. */
INLINE void fold_corners(const Params *p, const DGShFoldCornersArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  for (int32_t k = p->batch.list[item]; k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    const int      axis = cast.code % 8 / 2;
    const Scalar  *row = row_of(p, a->seams, cast), odd = cast.code % 2 == DGSH_INNER ? -1 : 1;

    FOR_TASKS (corner, LANES) {
      Scalar sum = 0;

      for (Index line = 0; line < LINES; line++) {
        Scalar value = 0;

        FOR (i, N) value += p->tables.hats[(corner >> axis & 1) * N + i] * folded_mode(p, row, line, odd, i);
        FOR (t, DIM - 1) value *= p->tables.hats[(corner >> (t + (t >= axis)) & 1) * N + tangent_index(line, t)];
        sum += value;
      }
      a->corners[((int64_t)(cast.code / 8 / LANES) * LANES + corner) * LANES + cast.code / 8 % LANES] += sum;
    }
  }
}

/* x += (H x H x H)^T corners */
INLINE void from_corners(const Params *p, const DGShFromCornersArguments *a, int32_t item, Scalar *tile)
{
  const double *corners = a->corners + (int64_t)p->batch.list[item] * LANES * LANES;
  Scalar       *x       = (Scalar *)a->x + family_offset(p->batch.list[item]);

  clear_tile(tile);
  FOR_TASKS (k, LANES * LANES) tile[corner_entry(k / LANES) + k % LANES] = (Scalar)corners[k];
  contract_leading(p->tables.hats, true, tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], more[N];

    fetch_share(a->x, family_offset(next_item(p, item)), sizeof(Scalar), line);
    read_tile(tile, line, u);
    multiply(p->tables.hats, true, u, more);
    read_line(x, line, u);
    FOR (i, N) u[i] += more[i];
    write_line(x, line, u);
  }
}
