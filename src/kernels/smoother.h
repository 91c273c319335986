/* The V-cycle's work on a level of cell blocks. Its vectors hold cell modes, in which the cell block D is diagonal. */
#pragma once
#include "kernels/krylov.h"

/* D on a line along the last axis */
INLINE void diagonal(const Params *p, const Stencil *s, Line line, Real d[N])
{
  const Scalar *eigen = p->tables.eigen;
  Real          rest  = reaction_weight(p, s, line.lane);

  FOR (axis, LAST) {
    Index       gap;
    const Index i = line_coordinate(axis, line, &gap);

    rest += weight(s, axis, DGSH_KAPPA, line.lane) * load_splat(eigen + i, gap);
  }
  FOR (i, N) d[i] = rest + weight(s, LAST, DGSH_KAPPA, line.lane) * eigen[i];
}

INLINE Real relaxation(const Params *p, const Stencil *s, int lane)
{
  return (Scalar)p->job.omega * load(s->weights + DGSH_DAMPING(DIM) * LANES + lane, 0);
}

/* Starts a level: spare (the right-hand side) = what the finer level restricted + the level's own residual,
   and y = omega D^-1 of that, the first smoothing step. */
INLINE void enter(const Params *p, int32_t item, Scalar *tile)
{
  const DGShJob *job = &p->job;
  const Stencil  s   = stencil_of(p, item);
  Scalar        *b   = (Scalar *)job->spare + s.offset;

  gather_load(p, s.family, b, next_twin(p, &s, job->source), tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], r[N], d[N];

    fetch_share(job->spare, s.next_offset, sizeof(Scalar), line);
    fetch_share(job->y, s.next_offset, sizeof(Scalar), line);
    read_tile(tile, line, r);
    write_line(b, line, r);
    if (job->omega == 0) continue;
    diagonal(p, &s, line, d);
    FOR (i, N) u[i] = relaxation(p, &s, line.lane) * r[i] * rough_inverse(d[i]);
    write_line((Scalar *)job->y + s.offset, line, u);
  }
}

/* target = x on the active lanes */
INLINE void leave(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  if (!s.family->active) return;
  tile_from_family(s.self, tile);
  write_modes(p, s.family, next_twin(p, &s, p->job.target), tile);
}

INLINE bool leaving(const Params *p, const Stencil *s)
{
  return p->job.target && s->family->active;
}

INLINE void relax_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  diagonal(p, s, line, d);
  complete_residual(p, s, line, u, d, r);
  FOR (i, N) u[i] += relaxation(p, s, line.lane) * rough_inverse(d[i]) * r[i];
  if (!p->job.target || s->family->children) write_line((Scalar *)p->job.y + s->offset, line, u);
  if (leaving(p, s)) write_tile(tile, line, u);
}

/* y = x + omega D^-1 (b - A x). With a target this is the level's last step, and leaves it. */
INLINE void smooth(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, true, relax_line, tile);
  if (leaving(p, &s)) write_modes(p, s.family, next_twin(p, &s, p->job.target), tile);
}

INLINE void subtract_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  diagonal(p, s, line, d);
  complete_residual(p, s, line, u, d, r);
  write_tile(tile, line, r);
}

/* parent = the restriction of b - A x, and y_seams = job.scale times the shadows' part of A x */
INLINE void residual(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, true, subtract_line, tile);
  restrict_tile(p, s.family, tile);
}
