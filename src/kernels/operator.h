/* The one-pass operator and the inverse mass matrix, on Hermite coefficients */
#pragma once
#include "kernels/cells.h"
#include "kernels/stencil.h"

/* y = the tables' mass matrix along every axis of the tile */
INLINE void store_with_mass(const Params *p, Scalar *tile, Scalar *y)
{
#ifdef TENSOR_CORES
  if (p->job.tensor_cores) {
    contract_on_tensor_cores(p->tables.mass, tile);
    tile_to_family(tile, y);
    return;
  }
#endif
  contract_leading(p->tables.mass, false, tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], v[N];

    read_tile(tile, line, u);
    multiply(p->tables.mass, false, u, v);
    write_line(y, line, v);
  }
}

/* y = A x, volume and faces together */
INLINE void fused(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, false, tile);
  store_with_mass(p, tile, (Scalar *)p->job.y + s.offset);
}

/* y = job.factor x / cell volume under the tables' mass matrix, which the caller has inverted; zero off the active lanes */
INLINE void unmass(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  FOR_LINES (task) {
    const Line line   = line_of(LAST, task);
    const Real factor = (Scalar)p->job.factor / choose(s.family->active, line.lane, load(s.weights + line.lane, 0), splat(1));
    Real       u[N];

    read_line(s.self, line, u);
    FOR (i, N) u[i] = choose(s.family->active, line.lane, factor * u[i], splat(0));
    write_tile(tile, line, u);
  }
  store_with_mass(p, tile, (Scalar *)p->job.y + s.offset);
}
