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

/* y = the tile under the mass matrix along the axes that weigh_line() left; without y it stays in the tile */
INLINE void store_with_mass(const Params *p, Scalar *tile, Scalar *y)
{
#ifdef TENSOR_CORES
  if (p->job.tensor_cores) {
    contract_on_tensor_cores(p->tables.mass, tile);
    if (y) tile_to_family(tile, y);
    return;
  }
#endif
  barrier();
  if (DIM == 3) {
    contract(p->tables.mass, false, 1, tile);
    barrier();
  }
  FOR_LINES (task) {
    const Line line = line_of(0, task);
    Real       u[N], v[N];

    read_tile(tile, line, u);
    multiply(p->tables.mass, false, u, v);
    if (y) write_line(y, line, v);
    else write_tile(tile, line, v);
  }
}

/* y = A x, volume and faces together. With a target, families that take no part in shadow assembly go straight to its cells. */
INLINE void fused(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s        = stencil_of(p, item);
  const bool    straight = p->job.target && !assembles(s.family);

  apply_stencil(p, &s, false, weigh_line, tile);
  store_with_mass(p, tile, straight ? NULL : (Scalar *)p->job.y + s.offset);
  if (!straight) return;
  barrier();
  copy_cells(p, p->job.target, p->job.list[item], false, false, 1, tile);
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
