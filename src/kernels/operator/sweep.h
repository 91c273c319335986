/* The operator in d + 1 passes: the volume terms, then the faces of each axis */
#pragma once
#include "kernels/operator/fused.h"

/* y = the volume terms of x, (M x M x M) (reaction + the sum over the axes of kappa M^-1 K) x. */
INLINE void volume(const Params *p, const DGShVolumeArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s = operator_of(p, &a->operands, item);

  FOR (axis, DIM) {
    if (axis > 0) barrier();
    add_axis(p, &s, false, NO_FACES, axis, weigh_line, tile);
  }
  store_with_mass(p, &s, tile);
}

/* Applies a matrix along every tangent of that many slabs at the start of the tile. */
INLINE void contract_slabs(const Scalar matrix[N * N], bool transpose, int slabs, Scalar *tile)
{
  enum { EACH = TASKS(LINES / N) };

  FOR (tangent, DIM - 1) {
    barrier();
    FOR_TASKS (task, slabs * EACH) {
      const Line line = slab_line(tangent, task % EACH);
      Scalar    *slab = tile + task / EACH * SLAB;
      Real       u[N], v[N];

      read_tile(slab, line, u);
      multiply(matrix, transpose, u, v);
      write_tile(slab, line, v);
    }
  }
  barrier();
}

/* A line's entry of a slab */
INLINE Real load_slab(const Scalar *slabs, int slab, Line line)
{
  return load(slabs + (slab * LINES + line.index) * LANES + line.lane, line.igap * LANES);
}

INLINE void store_slab(Scalar *slabs, int slab, Line line, Real value)
{
  store(slabs + (slab * LINES + line.index) * LANES + line.lane, line.igap * LANES, value);
}

/* The traces (v, q) of a line at one of its faces, and those of the cell or shadow beyond. The seams of the axis must be open. */
INLINE void both_traces(const Params *p, const Stencil *s, int axis, int side, Line line, const Scalar *tile, Real ours[2], Real theirs[2])
{
  Real u[N];

  read_line(s->self, line, u);
  traces(&p->tables, false, side, u, ours);
  their_traces(p, s, false, true, axis, side, line, theirs);
  FOR (upper, 2) {
    if (side == DGSH_OUTER && on_seam(s->seam_faces, axis, upper, line))
      read_seam(s->seams, false, axis, upper, line, tile + BODY + upper * SLAB, theirs);
  }
}

/* Adds the fluxes (F_v, F_q) of one face to the two layers of y next to it. */
INLINE void add_to_layers(const Params *p, const Stencil *s, int side, Line line, Real value, Real flux)
{
  FOR (layer, 2) {
    Scalar *y = s->y + s->offset + line.at + (side == DGSH_INNER ? N - 1 - layer : layer) * line.step + line.lane;

    store(y, line.gap, load(y, line.gap) + p->tables.trace[0][layer] * value + p->tables.trace[1][layer] * flux);
  }
}

/* A face pass has one loop over lines, which must ask for all that the next family needs */
INLINE void fetch_pass(const Stencil *s, int axis, Line line)
{
  FOR (stage, DIM) fetch_ahead(s, false, stage == axis, stage, line);
}

/* A family adds to its own two layers at each face and to nothing else, so no atomics are needed */
INLINE void sweep_axis(const Params *p, const Stencil *s, int axis, Scalar *tile)
{
  open_seams(p, s->seams, s->family, false, axis, tile + BODY);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);
    Real       u[N], flux[2][2];

    fetch_pass(s, axis, line);
    read_line(s->self, line, u);
    fluxes(p, s, false, ANY_FACES, axis, line, u, flux, tile);
    FOR (slab, 4) store_slab(tile, slab, line, p->tables.scale * flux[slab / 2][slab % 2]);
  }
  close_seams(p, s->seams, s->family, false, axis, tile + BODY);
  contract_slabs(p->tables.mass, false, 4, tile);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);

    FOR (side, 2) add_to_layers(p, s, side, line, load_slab(tile, 2 * side, line), load_slab(tile, 2 * side + 1, line));
  }
}

/* y += the terms of the faces normal to one axis. */
INLINE void faces(const Params *p, const DGShFacesArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s = operator_of(p, &a->operands, item);

  FOR (axis, DIM) {
    if (axis == a->axis) sweep_axis(p, &s, axis, tile);
  }
}

/* Moves the data of a pass and does no arithmetic, so that benchmarks can tell what memory alone costs. */
INLINE void probe(const Params *p, const DGShProbeArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item, a->x, a->y);
  Scalar       *y = s.y + s.offset;

  tile_from_family(a->add ? y : s.self, tile);
  FOR (axis, DIM) {
    barrier();
    FOR_LINES (task) {
      const Line    line  = line_of(axis, task);
      const Scalar *lower = s.neighbor[2 * axis] + line.at, *upper = s.neighbor[2 * axis + 1] + line.at;
      Real          u[N], sum[N];

      if (!a->add) fetch_ahead(&s, false, a->axes >> axis & 1, axis, line);
      if (!(a->axes >> axis & 1)) continue;
      if (a->add) fetch_pass(&s, axis, line);
      read_line(s.self, line, u);
      FOR (i, 2) u[i] += load_facing(lower + i * line.step, upper + i * line.step, line.gap, axis, line.lane);
      read_tile(tile, line, sum);
      FOR (i, N) sum[i] += u[i];
      write_tile(tile, line, sum);
    }
  }
  tile_to_family(tile, y);
}
