/* Sums over the faces between cells. With J the jump of u, s and s' the outward slopes of the two cells in units of h, and the weights of
   storage.h, they are integrals of

     the flux       couple (sigma J - (s - s') / 2)
     the gradient   -shape (sigma J - (s - s') / 2)
     the estimate   (couple sigma J^2 + residual (ours s + theirs s')^2) / 2

   For the estimate, the tables' `mass` takes coefficients to those in an orthonormal basis. */
#pragma once

#include "kernels/operator/sweep.h"
#include "kernels/transfers/shadow.h"

/* Each side fills two slabs */
INLINE void fill_face_slabs(const Params *p, const Stencil *s, const Scalar *weights, int64_t what, int axis, Scalar *tile)
{
  const Scalar sigma = p->tables.sigma;

  open_seams(p, s->seams, s->family, false, axis, tile + BODY);
  FOR_LINES (task) {
    const Line line  = line_of(axis, task);
    Real       share = splat(1);

    fetch_ahead(s, false, true, axis, line);
    FOR (tangent, DIM - 1) {
      Index       gap;
      const Index i = line_coordinate(tangent, line, &gap);

      share *= load_splat(p->tables.integral + i, gap);
    }
    FOR (side, 2) {
      const Scalar *w = weights + side * DGSH_FACE_WEIGHTS * LANES + line.lane;
      Real          ours[2], theirs[2];

      both_traces(p, s, axis, side, line, tile, ours, theirs);
      const Real jump = ours[0] - theirs[0], flux = sigma / 2 * jump - (ours[1] - theirs[1]);

      store_slab(tile, 2 * side, line, what == DGSH_SUM_ESTIMATE ? jump : share * flux);
      if (what == DGSH_SUM_ESTIMATE)
        store_slab(tile, 2 * side + 1, line,
                   load(w + DGSH_FACE_OURS * LANES, 0) * (2 * ours[1] + sigma * ours[0]) +
                     load(w + DGSH_FACE_THEIRS * LANES, 0) * (2 * theirs[1] + sigma * theirs[0]));
    }
  }
  barrier();
}

/* Leaves each lane's weighted sum in the first line of each slab */
OUTLINE void sum_face_slabs(const Params *p, const Scalar *weights, int64_t what, Scalar *tile)
{
  const bool squares = what == DGSH_SUM_ESTIMATE;

  if (squares) contract_slabs(p->tables.mass, false, 4, tile);
  FOR_TASKS (task, 4 * PARTS) {
    const int     slab = (int)task / PARTS, lane = part_lane(task);
    const Scalar *w      = weights + slab / 2 * DGSH_FACE_WEIGHTS * LANES + lane;
    Scalar       *at     = tile + slab * SLAB + lane;
    const Real    factor = what == DGSH_SUM_GRADIENT ? -load(w + DGSH_FACE_SHAPE * LANES, 0)
                           : slab % 2                ? load(w + DGSH_FACE_RESIDUAL * LANES, 0) / 2
                                                     : (squares ? p->tables.sigma / 2 : 1) * load(w + DGSH_FACE_COUPLE * LANES, 0);
    Real          sum    = splat(0);

    for (int line = 0; line < (squares || slab % 2 == 0 ? (int)LINES : 0); line++)
      sum += factor * load(at + line * LANES, 0) * (squares ? load(at + line * LANES, 0) : splat(1));
    store(at, 0, sum);
  }
  barrier();
}

/* Where the sum of a face goes: `face` is 2 axis + side of the lane in that slot. It is NULL if the lane has no cell. */
INLINE double *sum_of(DGShTarget target, int64_t what, int64_t slot, int face)
{
  const int32_t cell  = target.cell[slot];
  const int     width = what == DGSH_SUM_ESTIMATE ? 1 : 2 * DIM, entry = width == 1 ? 0 : face ^ (int)(slot >> face / 2 & 1);

  return cell == DGSH_NO_CELL ? NULL
                              : (cell >= 0 ? target.vector + (int64_t)cell * width : target.rows + (int64_t)(-2 - cell) * width) + entry;
}

/* The coarser cell at a seam loses what the finer ones gain. In the estimate its h is twice theirs. */
INLINE void face_sums(const Params *p, const DGShFaceSumsArguments *a, int32_t item, Scalar *tile)
{
  const int32_t f       = p->batch.list[item];
  const bool    squares = a->what == DGSH_SUM_ESTIMATE;
  Stencil       s       = stencil_of(p, item, a->x, NULL);

  s.seams.in = a->x_seams;
  FOR (axis, DIM) {
    const Scalar *weights = a->weights + ((int64_t)(a->pattern[f] >> 8) * DIM + axis) * 2 * DGSH_FACE_WEIGHTS * LANES;

    fill_face_slabs(p, &s, weights, a->what, axis, tile);
    sum_face_slabs(p, weights, a->what, tile);
    FOR_TASKS (lane, LANES) {
      FOR (side, 2) {
        double *sum = sum_of(a->target, a->what, (int64_t)f * LANES + lane, 2 * axis + side);

        if (sum) *sum = (squares && axis + side > 0 ? *sum : 0) + tile[2 * side * SLAB + lane] + tile[(2 * side + 1) * SLAB + lane];
      }
    }
    FOR_TASKS (upper, 2) {
      double sum = 0;

      if (!(s.seam_faces >> (2 * axis + upper) & 1)) continue;
      FOR (lane, LANES) sum += (lane >> axis & 1) == upper ? tile[lane] + 2 * tile[SLAB + lane] : 0;
      a->seams[(int64_t)s.family->seam[2 * axis + upper] * SEAM] = squares ? sum : -sum;
    }
    barrier();
  }
}

INLINE void collect(const Params *p, const DGShCollectArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  for (int32_t k = p->batch.list[item]; THREAD == 0 && k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    double        *sum  = sum_of(a->target, a->what, cast.code / 8, cast.code % 8);

    if (sum) *sum += *row_of(p, a->seams, cast);
  }
}
