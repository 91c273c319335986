/* The V-cycle's work on a level of cell blocks. Its vectors hold cell modes, in which the cell block D is diagonal. */
#pragma once
#include "kernels/transfers/krylov.h"
#include "kernels/transfers/parents.h"

/* d = the diagonal of D on a line along the last axis: reaction * volume + the sum over the axes of kappa * eigenvalue. */
INLINE void diagonal(const Params *p, const Stencil *s, Line line, Real d[N])
{
  const Scalar *eigen = p->tables.eigen;
  Real          rest  = reaction_weight(s, line.lane);

  FOR (axis, LAST) {
    Index       gap;
    const Index i = line_coordinate(axis, line, &gap);

    rest += weight(s, axis, DGSH_KAPPA, line.lane) * load_splat(eigen + i, gap);
  }
  FOR (i, N) d[i] = rest + weight(s, LAST, DGSH_KAPPA, line.lane) * eigen[i];
}

INLINE Real relaxation(const Stencil *s, int lane)
{
  return s->omega * load(s->weights + DGSH_DAMPING(DIM) * LANES + lane, 0);
}

/* Starts a level with its right-hand side b and the first smoothing step, x = omega D^-1 b. */
INLINE void enter(const Params *p, const DGShEnterArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = stencil_of(p, item, a->x, a->x);
  Scalar *b = (Scalar *)a->b + s.offset;

  s.reaction = (Scalar)a->reaction;
  s.omega    = (Scalar)a->omega;
  descend(&a->descent, &a->residual, &s);
  gather_load(p, &a->residual, s.family, a->nested ? b : NULL, next_twin(&s, unconst(a->residual.source)), tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], r[N], d[N];

    fetch_product(&a->descent, &s, line);
    fetch_share(a->b, s.next_offset, sizeof(Scalar), line);
    fetch_share(s.y, s.next_offset, sizeof(Scalar), line);
    read_tile(tile, line, r);
    write_line(b, line, r);
    if (s.omega == 0) continue;
    diagonal(p, &s, line, d);
    FOR (i, N) u[i] = relaxation(&s, line.lane) * r[i] * rough_inverse(d[i]);
    write_line(s.y + s.offset, line, u);
  }
}

/* Writes the correction from x. */
INLINE void leave(const Params *p, const DGShLeaveArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item, a->x, NULL);

  if (!s.family->active) return;
  tile_from_family(s.self, tile);
  write_modes(p, &a->exit, s.family, next_twin(&s, a->exit.target), tile);
}

INLINE void relax_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  diagonal(p, s, line, d);
  complete_residual(s, line, u, d, r);
  FOR (i, N) u[i] += relaxation(s, line.lane) * rough_inverse(d[i]) * r[i];
  if (s->keep) write_line(s->y + s->offset, line, u);
  if (s->leaving) write_tile(tile, line, u);
}

/* y = x + omega D^-1 (b - A x). The last step keeps y only where a finer level will read it. */
INLINE void smooth(const Params *p, const DGShSmoothArguments *a, int32_t item, Scalar *tile)
{
  const bool last = a->exit.target.vector;
  Stencil    s    = stencil_of(p, item, a->x, a->y);

  s.b         = (const Scalar *)a->b;
  s.seams.in  = (const Scalar *)a->x_seams;
  s.seams.out = (Scalar *)a->y_seams;
  s.reaction  = (Scalar)a->reaction;
  s.omega     = (Scalar)a->omega;
  s.keep      = !last || s.family->children;
  s.leaving   = last && s.family->active;
  if (last && !s.next->children) s.next_result = s.self;
  apply_stencil(p, &s, true, relax_line, tile);
  if (s.leaving) write_modes(p, &a->exit, s.family, next_twin(&s, a->exit.target), tile);
}

INLINE void subtract_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  diagonal(p, s, line, d);
  complete_residual(s, line, u, d, r);
  write_tile(tile, line, r);
}

/* parents = E^T (b - A x), with shadows of zero. */
INLINE void residual(const Params *p, const DGShResidualArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = stencil_of(p, item, a->x, NULL);

  s.b         = (const Scalar *)a->b;
  s.seams.out = (Scalar *)a->y_seams;
  s.reaction  = (Scalar)a->reaction;
  apply_stencil(p, &s, true, subtract_line, tile);
  restrict_tile(p, s.family, parent_of(p, a->parents, s.family), tile);
}
