/* The operator in one pass, on Hermite coefficients. */
#pragma once
#include "kernels/transfers/cells.h"
#include "kernels/core/stencil.h"

/* The tile gets the sum under the mass matrix along the last axis, unless the tensor cores will do all axes */
INLINE void weigh_line(const Params *p, const Stencil *s, Line line, Real u[N], Real sum[N], Scalar *tile)
{

#ifdef TENSOR_CORES
  if (s->tensor_cores) {
    write_tile(tile, line, sum);
    return;
  }
#else
  (void)s;
#endif
  multiply(p->tables.mass, false, sum, u);
  write_tile(tile, line, u);
}

/* Applies the mass matrix along the axes that weigh_line() left, except x. Returns whether x is still to do. */
INLINE bool weigh_tile(const Params *p, const Stencil *s, Scalar *tile)
{
#ifdef TENSOR_CORES
  if (s->tensor_cores) {
    contract_on_tensor_cores(p->tables.mass, tile);
    barrier();
    return false;
  }
#else
  (void)s;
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
INLINE void store_with_mass(const Params *p, const Stencil *s, Scalar *tile)
{
  const bool unfinished = weigh_tile(p, s, tile);

  FOR_LINES (task) {
    const Line line = line_of(0, task);
    Real       v[N];

    read_weighed(p, unfinished, tile, line, v);
    write_line(s->y + s->offset, line, v);
  }
}

/* energy = each lane's share of x . y, with that of the family's seams. */
INLINE void store_energy(const Stencil *s, double energy[LANES], Scalar *tile)
{
  const DGShFamily *family = s->family;

  barrier();
  FOR_TASKS (lane, LANES) energy[lane] = lane_product(lane, tile);
  for (int face = 0; family->seams >> face; face++) {
    const int64_t row = (int64_t)family->seam[face] * SEAM;

    FOR_TASKS (lane, family->seams >> face & 1 ? LANES : 0) {
      double sum = 0;

      for (Index i = lane; i < SEAM; i += LANES) sum += s->seams.in[row + i] * s->seams.out[row + i];
      energy[lane] += sum;
    }
  }
}

INLINE void store_product(const Params *p, const DGShFusedArguments *a, const Stencil *s, int32_t item, bool unfinished, bool straight,
                          Scalar *tile)
{
  const double *ahead = straight ? first_cell(a->target, next_item(p, item)) : NULL;

  FOR_PARTS (part) {
    Cells cells  = {{NULL}};
    Real  energy = splat(0);

    if (straight) cells = cells_of(a->target, p->batch.list[item], part_lane(part));
    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       u[N], v[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_weighed(p, unfinished, tile, line, v);
      if (straight) write_cells(&cells, false, line, 1, v);
      else write_line(s->y + s->offset, line, v);
      if (!a->energy) continue;
      read_line(s->self, line, u);
      energy += line_product(line, u, v);
    }
    keep_product(part, energy, tile);
  }
}

INLINE Stencil operator_of(const Params *p, const DGShOperands *a, int32_t item)
{
  Stencil s = stencil_of(p, item, a->x, a->y);

  s.seams.in     = (const Scalar *)a->x_seams;
  s.seams.out    = (Scalar *)a->y_seams;
  s.seams.scale  = p->tables.scale;
  s.reaction     = (Scalar)a->reaction;
  s.tensor_cores = a->tensor_cores;
  if (a->careful) s.flags = 7 * DGSH_IRREGULAR;
  return s;
}

/* y = (M x M x M) (reaction + the sum over the axes of M^-1 A_axis) x, with the volume and the faces in one pass. */
INLINE void fused(const Params *p, const DGShFusedArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = operator_of(p, &a->operands, item);

  if (a->target.vector && !s.next->children) s.next_result = s.self;
  const Stencil interior = as_interior(s);

  if (is_interior(&s)) apply_stencil(p, &interior, false, weigh_line, tile);
  else apply_stencil(p, &s, false, weigh_line, tile);
  const bool unfinished = weigh_tile(p, &s, tile);

  if (a->target.vector && (INTERIOR_ONLY || !assembles(s.family))) store_product(p, a, &s, item, unfinished, true, tile);
  else store_product(p, a, &s, item, unfinished, false, tile);
  if (a->energy) store_energy(&s, a->energy + (int64_t)p->batch.list[item] * LANES, tile);
}
