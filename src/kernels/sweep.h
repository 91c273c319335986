/* The operator in d + 1 passes: the volume terms, then the faces of each axis */
#pragma once
#include "kernels/operator.h"

/* y = the volume terms of x; the tables' block holds the stiffness alone */
INLINE void volume(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  FOR (axis, DIM) {
    if (axis > 0) barrier();
    add_axis(p, &s, false, NO_FACES, axis, weigh_line, tile);
  }
  store_with_mass(p, tile, (Scalar *)p->job.y + s.offset);
}

/* The mass matrix along one tangent of the four slabs [side][flux][line][lane] in the tile */
INLINE void weigh_slabs(const Params *p, int tangent, Scalar *tile)
{
  enum { EACH = TASKS(LINES / N) };

  FOR_TASKS (task, 4 * EACH) {
    const Line line = slab_line(tangent, task % EACH);
    Scalar    *slab = tile + task / EACH * SLAB;
    Real       u[N], v[N];

    read_tile(slab, line, u);
    multiply(p->tables.mass, false, u, v);
    write_tile(slab, line, v);
  }
}

/* A face pass has one loop over lines, which must ask for all that the next family needs */
INLINE void fetch_pass(const Params *p, const Stencil *s, int axis, Line line)
{
  FOR (stage, DIM) fetch_ahead(p, s, false, stage == axis, stage, line);
}

/* A family adds to its own two layers at each face and to nothing else, so no atomics are needed */
INLINE void sweep_axis(const Params *p, const Stencil *s, int axis, Scalar *tile)
{
  open_seams(p, s->family, false, axis, tile + BODY);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);
    Real       u[N], flux[2][2];

    fetch_pass(p, s, axis, line);
    read_line(s->self, line, u);
    fluxes(p, s, false, ANY_FACES, axis, line, u, weight(s, axis, DGSH_KAPPA, line.lane), flux, tile);
    FOR (slab, 4)
      store(tile + (slab * LINES + line.index) * LANES + line.lane, line.igap * LANES, (Scalar)p->job.scale * flux[slab / 2][slab % 2]);
  }
  close_seams(p, s->family, false, axis, tile + BODY);
  FOR (tangent, DIM - 1) {
    barrier();
    weigh_slabs(p, tangent, tile);
  }
  barrier();
  FOR_LINES (task) {
    const Line line = line_of(axis, task);

    FOR (side, 2)
      FOR (layer, 2) {
        const Scalar *flux = tile + (2 * side * LINES + line.index) * LANES + line.lane;
        Scalar       *y = (Scalar *)p->job.y + s->offset + line.at + (side == DGSH_INNER ? N - 1 - layer : layer) * line.step + line.lane;

        store(y, line.gap,
              load(y, line.gap) + p->tables.trace[0][layer] * load(flux, line.igap * LANES) +
                p->tables.trace[1][layer] * load(flux + LINES * LANES, line.igap * LANES));
      }
  }
}

/* y += the face terms of x normal to job.axis */
INLINE void faces(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  FOR (axis, DIM) {
    if (axis == p->job.axis) sweep_axis(p, &s, axis, tile);
  }
}

/* The memory traffic of a pass without its arithmetic. job.axis is the set of axes whose neighbours are read. */
INLINE void probe(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);
  Scalar       *y = (Scalar *)p->job.y + s.offset;

  tile_from_family(p->job.mode == DGSH_ADD ? y : s.self, tile);
  FOR (axis, DIM) {
    barrier();
    FOR_LINES (task) {
      const Line    line  = line_of(axis, task);
      const Scalar *lower = s.neighbor[2 * axis] + line.at, *upper = s.neighbor[2 * axis + 1] + line.at;
      Real          u[N], sum[N];

      if (p->job.mode == DGSH_SET) fetch_ahead(p, &s, false, p->job.axis >> axis & 1, axis, line);
      if (!(p->job.axis >> axis & 1)) continue;
      if (p->job.mode == DGSH_ADD) fetch_pass(p, &s, axis, line);
      read_line(s.self, line, u);
      FOR (i, 2) u[i] += load_facing(lower + i * line.step, upper + i * line.step, line.gap, axis, line.lane);
      read_tile(tile, line, sum);
      FOR (i, N) sum[i] += u[i];
      write_tile(tile, line, sum);
    }
  }
  tile_to_family(tile, y);
}
