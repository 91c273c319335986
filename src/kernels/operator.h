/* The one-pass operator and the inverse mass matrix, on Hermite coefficients */
#pragma once
#include "kernels/cells.h"
#include "kernels/stencil.h"

/* The tile gets the sum under the mass matrix along the last axis, unless the tensor cores will do all axes */
INLINE void weigh_line(const Params *p, const Stencil *s, Line line, Real u[N], Real sum[N], Scalar *tile)
{
  (void)s;
#ifdef TENSOR_CORES
  if (p->job.tensor_cores) {
    write_tile(tile, line, sum);
    return;
  }
#endif
  multiply(p->tables.mass, false, sum, u);
  write_tile(tile, line, u);
}

/* The mass matrix along the axes that weigh_line() left, but for x; whether that is still to do */
INLINE bool weigh_tile(const Params *p, Scalar *tile)
{
#ifdef TENSOR_CORES
  if (p->job.tensor_cores) {
    contract_on_tensor_cores(p->tables.mass, tile);
    barrier();
    return false;
  }
#endif
  barrier();
  if (DIM == 3) {
    contract(p->tables.mass, false, 1, tile);
    barrier();
  }
  return true;
}

INLINE void read_weighed(const Params *p, bool unfinished, const Scalar *tile, Line line, Real v[N])
{
  Real u[N];

  read_tile(tile, line, u);
  if (unfinished) multiply(p->tables.mass, false, u, v);
  else
    FOR (i, N) v[i] = u[i];
}

/* y = the tile under the rest of the mass matrix */
INLINE void store_with_mass(const Params *p, Scalar *tile, Scalar *y)
{
  const bool unfinished = weigh_tile(p, tile);

  FOR_LINES (task) {
    const Line line = line_of(0, task);
    Real       v[N];

    read_weighed(p, unfinished, tile, line, v);
    write_line(y, line, v);
  }
}

/* The family's share of x . y, with that of its seams */
INLINE void store_energy(const Params *p, int32_t f, Scalar *tile)
{
  const DGShFamily *family = p->job.family + f;

  barrier();
  FOR_TASKS (lane, LANES) p->job.pairing[(int64_t)f * LANES + lane] = lane_product(lane, tile);
  for (int face = 0; family->seams >> face; face++) {
    const int64_t row = (int64_t)family->seam[face] * SEAM;

    FOR_TASKS (lane, family->seams >> face & 1 ? LANES : 0) {
      double sum = 0;

      for (Index i = lane; i < SEAM; i += LANES)
        sum += ((const Scalar *)p->job.x_seams)[row + i] * ((const Scalar *)p->job.y_seams)[row + i];
      p->job.pairing[(int64_t)f * LANES + lane] += sum;
    }
  }
}

INLINE void store_product(const Params *p, const Stencil *s, int32_t item, bool unfinished, bool straight, Scalar *tile)
{
  const double *ahead = straight ? first_cell(p, p->job.target, next_item(p, item)) : NULL;

  FOR_PARTS (part) {
    Cells cells  = {{NULL}};
    Real  energy = splat(0);

    if (straight) cells = cells_of(p, false, p->job.list[item], part_lane(part));
    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N], v[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_weighed(p, unfinished, tile, line, v);
      if (straight) write_cells(&cells, false, line, 1, v);
      else write_line((Scalar *)p->job.y + s->offset, line, v);
      if (!p->job.pairing) continue;
      read_line(s->self, line, u);
      energy += line_product(line, u, v);
    }
    keep_product(part, energy, tile);
  }
}

/* y = A x, volume and faces together. With a target, families that take no part in shadow assembly go straight to its cells. */
INLINE void fused(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, false, weigh_line, tile);
  const bool unfinished = weigh_tile(p, tile);

  if (p->job.target && !assembles(s.family)) store_product(p, &s, item, unfinished, true, tile);
  else store_product(p, &s, item, unfinished, false, tile);
  if (p->job.pairing) store_energy(p, p->job.list[item], tile);
}

/* y = job.factor x / cell volume under the tables' mass matrix, which the caller has inverted; zero off the active lanes */
INLINE void unmass(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  FOR_LINES (task) {
    const Line line   = line_of(LAST, task);
    const Real factor = (Scalar)p->job.factor / choose(s.family->active, line.lane, load(s.weights + line.lane, 0), splat(1));
    Real       u[N], scaled[N];

    read_line(s.self, line, u);
    FOR (i, N) scaled[i] = choose(s.family->active, line.lane, factor * u[i], splat(0));
    weigh_line(p, &s, line, u, scaled, tile);
  }
  store_with_mass(p, tile, (Scalar *)p->job.y + s.offset);
}
