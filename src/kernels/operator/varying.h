/* The operator for coefficients that vary inside cells, by sum factorisation at the N Gauss points of each axis.

   The tables' `modes` take Hermite coefficients to values at those points, and their `stiffness` differentiates such values. All
   quadrature weights are part of the coefficients. With J the jump of u and G that of its outward conormal derivative over kappa_nn, a
   face adds (penalty J - consistency G) times the test function, and -(consistency J + slope G) times its conormal derivative. */
#pragma once

#include "kernels/operator/sweep.h"

/* The derivative of the tile along one tangent of a line, at the line's points */
INLINE void derive_across(const Params *p, int axis, int tangent, Line line, const Scalar *tile, Real slope[N])
{
  const Index stride = axis_stride(tangent + (tangent >= axis), ROW) * LANES;
  Index       gap;
  const Index at = line_coordinate(tangent, line, &gap);

  FOR (i, N) slope[i] = splat(0);
  for (int j = 0; j < N; j++) {
    const Real entry = load_splat(p->tables.stiffness + at * N + j, gap * N);

    FOR (i, N) slope[i] += entry * load(tile + line.tile + (j - at) * stride + i * line.tstep, line.tgap - gap * stride);
  }
}

/* y += D^T (kappa grad u)_axis at the Gauss points. The first axis starts y with the reaction. */
INLINE void add_varying_axis(const Params *p, const DGShVaryingArguments *a, const Stencil *s, int axis, const Scalar *tile)
{
  const Scalar *measure = a->cells + s->offset, *kappa = measure + a->stride;

  FOR_LINES (task) {
    const Line line = line_of(axis, task);
    Real       u[N], slope[N], flux[N], sum[N], k[N];

    fetch_ahead(s, false, true, axis, line);
    if (axis == LAST) fetch_share(a->cells + a->stride, s->next_offset, sizeof(Scalar), line);
    read_tile(tile, line, u);
    multiply(p->tables.stiffness, false, u, slope);
    read_line(kappa + (a->components > 1 ? axis : 0) * a->stride, line, k);
    FOR (i, N) flux[i] = (a->scale * a->inverse_size[axis] * a->inverse_size[axis]) * k[i] * slope[i];
    FOR (tangent, DIM - 1) {
      const int other = tangent + (tangent >= axis);

      if (a->components <= DIM) continue;
      derive_across(p, axis, tangent, line, tile, slope);
      read_line(kappa + DGSH_COMPONENT(DIM, axis, other) * a->stride, line, k);
      FOR (i, N) flux[i] += (a->scale * a->inverse_size[axis] * a->inverse_size[other]) * k[i] * slope[i];
    }
    multiply(p->tables.stiffness, true, flux, sum);
    if (axis > 0) {
      read_line(s->y + s->offset, line, k);
      FOR (i, N) sum[i] += k[i];
    }
    for (int term = 0; term < 2 && axis == 0; term++) {
      if (term ? !a->reacts : s->reaction == 0) continue;
      read_line(term ? kappa + a->components * a->stride : measure, line, k);
      FOR (i, N) sum[i] += (term ? a->scale : s->reaction) * k[i] * (u[i] + load(s->self + line.lane, 0));
    }
    write_line(s->y + s->offset, line, sum);
  }
}

/* The tile holds u less its first coefficient, so that a constant has no gradient even after rounding */
INLINE void varying_volume(const Params *p, const DGShVaryingArguments *a, const Stencil *s, Scalar *tile)
{
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], v[N];

    read_line(s->self, line, u);
    FOR (i, N) u[i] -= load(s->self + line.lane, 0);
    multiply(p->tables.modes, false, u, v);
    write_tile(tile, line, v);
  }
  contract_leading(p->tables.modes, false, tile);
  FOR (axis, DIM) {
    add_varying_axis(p, a, s, axis, tile);
    barrier();
  }
  tile_from_family(s->y + s->offset, tile);
  contract(p->tables.modes, true, LAST, tile);
  contract_leading(p->tables.modes, true, tile);
  tile_to_family(tile, s->y + s->offset);
}

/* Each side has three slabs, next to those of the other side: our value, G and their value; and later the factors of our test functions,
   of our slope and of their test functions. Without a tilt the first holds the jump, and the third is not needed. */
enum { OUR_SLAB = 0, SLOPE_SLAB = 2, THEIR_SLAB = 4, ALL_SLABS = 6 };

/* G gains the tangential parts of the conormal derivatives, or the values gain their transposes. `rows` apart are the two sides' terms. */
OUTLINE void tilt_slabs(const Params *p, const Scalar *terms, int rows, bool transpose, Scalar *tile)
{
  enum { EACH = TASKS(LINES / N) };

  FOR (tangent, DIM - 1) {
    FOR_TASKS (task, 2 * EACH) {
      const Line line  = slab_line(tangent, task % EACH);
      Scalar    *slabs = tile + task / EACH * SLAB;
      Real       slope[N], value[N], tilt[N], derivative[N];

      read_tile(slabs + SLOPE_SLAB * SLAB, line, slope);
      for (int their = 0; their < 2; their++) {
        read_tile(terms + (task / EACH * rows + 1 + (DGSH_TERM_TILT + 2 * tangent + their) * LINES) * LANES, line, tilt);
        read_tile(slabs + their * THEIR_SLAB * SLAB, line, value);
        FOR (i, N) tilt[i] = (their ? -tilt[i] : tilt[i]) * (transpose ? slope[i] : splat(1));
        if (transpose) {
          multiply(p->tables.stiffness, true, tilt, derivative);
          FOR (i, N) value[i] += derivative[i];
          write_tile(slabs + their * THEIR_SLAB * SLAB, line, value);
        } else {
          multiply(p->tables.stiffness, false, value, derivative);
          FOR (i, N) slope[i] += tilt[i] * derivative[i];
        }
      }
      write_tile(slabs + SLOPE_SLAB * SLAB, line, slope);
    }
    barrier();
  }
}

/* Applies the laws of the two faces of an axis to the slabs, at the Gauss points */
OUTLINE void apply_laws(const Params *p, const DGShVaryingArguments *a, const Scalar *terms, int rows, Scalar *tile)
{
  const bool tilted = a->components > DIM;

  contract_slabs(p->tables.modes, false, tilted ? ALL_SLABS : THEIR_SLAB, tile);
  if (tilted) tilt_slabs(p, terms, rows, false, tile);
  FOR_LINES (task) {
    const Line line = line_of(0, task);

    FOR (side, 2) {
      const Scalar *law   = terms + (side * rows + 1) * LANES;
      Scalar       *slabs = tile + side * SLAB;
      const Real    jump  = a->scale * (load_slab(slabs, OUR_SLAB, line) - (tilted ? load_slab(slabs, THEIR_SLAB, line) : splat(0))),
                 slope = a->scale * load_slab(slabs, SLOPE_SLAB, line), consistency = load_slab(law, DGSH_TERM_CONSISTENCY, line),
                 flux = load_slab(law, DGSH_TERM_PENALTY, line) * jump - consistency * slope;

      FOR (term, DGSH_TERM_TILT) prefetch(law + ((2 * rows + term * LINES) + line.index) * LANES, PAIR * LANES * sizeof(Scalar), false);
      store_slab(slabs, OUR_SLAB, line, flux);
      if (tilted) store_slab(slabs, THEIR_SLAB, line, -flux);
      store_slab(slabs, SLOPE_SLAB, line, -consistency * jump - load_slab(law, DGSH_TERM_SLOPE, line) * slope);
    }
  }
  barrier();
  if (tilted) tilt_slabs(p, terms, rows, true, tile);
  contract_slabs(p->tables.modes, true, tilted ? ALL_SLABS : THEIR_SLAB, tile);
}

/* The outward slope is 2 q + sigma v, which turns factors of the value and the slope into the fluxes (F_v, F_q) */
INLINE void varying_faces(const Params *p, const DGShVaryingArguments *a, const Stencil *s, const Scalar *terms, int rows, int axis,
                          Scalar *tile)
{
  const Scalar sigma  = p->tables.sigma;
  const bool   tilted = a->components > DIM;

  barrier();
  open_seams(p, s->seams, s->family, false, axis, tile + BODY);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);

    FOR (side, 2) {
      Scalar *slabs = tile + side * SLAB;
      Real    ours[2], theirs[2];

      both_traces(p, s, axis, side, line, tile, ours, theirs);
      FOR (c, 2) theirs[c] *= load(terms + side * rows * LANES + line.lane, 0);
      store_slab(slabs, OUR_SLAB, line, tilted ? ours[0] : ours[0] - theirs[0]);
      if (tilted) store_slab(slabs, THEIR_SLAB, line, theirs[0]);
      store_slab(slabs, SLOPE_SLAB, line, 2 * (ours[1] - theirs[1]) + sigma * (ours[0] - theirs[0]));
    }
  }
  apply_laws(p, a, terms, rows, tile);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);

    FOR (side, 2) {
      const Scalar *slabs = tile + side * SLAB;
      const Real    slope = load_slab(slabs, SLOPE_SLAB, line), value = load_slab(slabs, OUR_SLAB, line);
      const Real    shadow[2] = {(tilted ? load_slab(slabs, THEIR_SLAB, line) : -value) - sigma * slope, -2 * slope};

      add_to_layers(p, s, side, line, choose(s->family->active, line.lane, value + sigma * slope, splat(0)),
                    choose(s->family->active, line.lane, 2 * slope, splat(0)));
      FOR (upper, 2) {
        if (side == DGSH_OUTER && on_seam(s->seam_faces, axis, upper, line))
          write_seam(p, s->seams, axis, upper, line, shadow, tile + BODY + upper * SLAB);
      }
    }
  }
  close_seams(p, s->seams, s->family, false, axis, tile + BODY);
}

INLINE void varying(const Params *p, const DGShVaryingArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s    = operator_of(p, &a->operands, item);
  const int     rows = DGSH_FACE_ROWS(DIM, LINES, a->components > DIM);

  varying_volume(p, a, &s, tile);
  FOR (axis, DIM) varying_faces(p, a, &s, a->faces + ((int64_t)p->batch.list[item] * DIM + axis) * 2 * rows * LANES, rows, axis, tile);
}
