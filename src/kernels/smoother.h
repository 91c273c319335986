/* The V-cycle's work on one level. Level vectors hold modes, in which the cell block D is diagonal. */
#pragma once
#include "kernels/cells.h"
#include "kernels/stencil.h"
#include "kernels/transfer.h"

/* D on a line along the last axis */
INLINE void diagonal(const Params *p, const Stencil *s, Line line, Real d[N])
{
  const Scalar  *eigen = p->tables.eigen;
  const unsigned index = (unsigned)line.index;
  const Index    wraps = N % 2 ? (Index)((index + (unsigned)line.igap) / N - index / N) : 0; /* a pair's second line begins a new row */
  Real           rest  = reaction_weight(p, s, line.lane);

  rest += weight(s, 0, DGSH_KAPPA, line.lane) * load_splat(eigen + index % N, line.igap - wraps * N);
  if (DIM == 3) rest += weight(s, 1, DGSH_KAPPA, line.lane) * load_splat(eigen + index / N, wraps);
  FOR (i, N) d[i] = rest + weight(s, LAST, DGSH_KAPPA, line.lane) * eigen[i];
}

/* tile = job.factor times the family's share of the Krylov residual, in Hermite coefficients.
   job.folded holds the assembled shadows, which are added in FP64: they cancel against their parents. */
INLINE void read_residual(const Params *p, const Stencil *s, Scalar *tile)
{
  const DGShJob *job  = &p->job;
  const int64_t  twin = family_offset(s->family->twin);
  const int      live = s->family->active, folded = live & s->family->children;

  if (job->cell) {
    copy_cells(p, job->source, s->family->twin, false, true, job->factor, tile);
    return;
  }
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       r[N];

    if (s->next->twin >= 0) fetch_share(job->source, family_offset(s->next->twin), sizeof(double), line);
    FOR (i, N) {
      const int64_t at = twin + line.at + i * line.step + line.lane;

      r[i] = load_wide(job->source + at, NULL, line.gap, job->factor);
      if (folded) r[i] = choose(folded, line.lane, load_wide(job->source + at, job->folded + at, line.gap, job->factor), r[i]);
      if (live != (1 << LANES) - 1) r[i] = choose(live, line.lane, r[i], splat(0));
    }
    write_tile(tile, line, r);
  }
}

/* Starts a level: spare (the right-hand side) = what the finer level restricted + the level's own residual,
   and y = omega D^-1 of that, the first smoothing step. */
INLINE void enter(const Params *p, int32_t item, Scalar *tile)
{
  const DGShJob    *job    = &p->job;
  const Stencil     s      = stencil_of(p, item);
  const DGShFamily *family = s.family;
  const bool        fed    = family->twin >= 0;
  Scalar           *b      = (Scalar *)job->spare + s.offset;

  if (fed) {
    read_residual(p, &s, tile);
    contract_leading(p->tables.modes, true, tile);
  }
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], r[N], d[N];

    fetch_share(job->spare, s.next_offset, sizeof(Scalar), line);
    fetch_share(job->y, s.next_offset, sizeof(Scalar), line);
    if (fed) {
      read_tile(tile, line, u);
      multiply(p->tables.modes, true, u, r);
    } else
      FOR (i, N) r[i] = splat(0);
    if (family->children) {
      read_line(b, line, u);
      FOR (i, N) r[i] += choose(family->children, line.lane, u[i], splat(0));
    }
    write_line(b, line, r);
    if (job->omega == 0) continue;
    diagonal(p, &s, line, d);
    FOR (i, N) u[i] = (Scalar)job->omega * r[i] * rough_inverse(d[i]);
    write_line((Scalar *)job->y + s.offset, line, u);
  }
}

/* The family's share of target = job.factor times the modes in the tile, as Hermite coefficients */
INLINE void write_correction(const Params *p, const Stencil *s, Scalar *tile)
{
  const DGShJob    *job    = &p->job;
  const DGShFamily *family = s->family;

  contract_leading(p->tables.modes, false, tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], z[N];

    read_tile(tile, line, u);
    multiply(p->tables.modes, false, u, z);
    if (job->cell) {
      write_tile(tile, line, z);
      continue;
    }
    if (s->next->twin >= 0) fetch_share(job->target, family_offset(s->next->twin), sizeof(double), line);
    FOR (i, N)
      store_wide(job->target + family_offset(family->twin) + line.at + i * line.step + line.lane, line.gap,
                 choose(family->active, line.lane, z[i], splat(0)), job->factor);
  }
  if (job->cell) {
    barrier();
    copy_cells(p, job->target, family->twin, false, false, job->factor, tile);
  }
}

/* target = x on the active lanes */
INLINE void leave(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  if (!s.family->active) return;
  tile_from_family(s.self, tile);
  write_correction(p, &s, tile);
}

INLINE bool leaving(const Params *p, const Stencil *s)
{
  return p->job.target && s->family->active;
}

/* Turns the off-diagonal part of A x into b - A x */
INLINE void residual_line(const Params *p, const Stencil *s, Line line, const Real u[N], Real d[N], Real r[N])
{
  Real b[N];

  read_line((const Scalar *)p->job.b + s->offset, line, b);
  diagonal(p, s, line, d);
  FOR (i, N) r[i] = b[i] - r[i] - d[i] * u[i];
}

INLINE void relax_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  residual_line(p, s, line, u, d, r);
  FOR (i, N) u[i] += (Scalar)p->job.omega * rough_inverse(d[i]) * r[i];
  if (!p->job.target || s->family->children) write_line((Scalar *)p->job.y + s->offset, line, u);
  if (leaving(p, s)) write_tile(tile, line, u);
}

/* y = x + omega D^-1 (b - A x). With a target this is the level's last step, and leaves it. */
INLINE void smooth(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, true, relax_line, tile);
  if (leaving(p, &s)) write_correction(p, &s, tile);
}

INLINE void subtract_line(const Params *p, const Stencil *s, Line line, Real u[N], Real r[N], Scalar *tile)
{
  Real d[N];

  residual_line(p, s, line, u, d, r);
  write_tile(tile, line, r);
}

/* parent = the restriction of b - A x, and y_seams = job.scale times the shadows' part of A x */
INLINE void residual(const Params *p, int32_t item, Scalar *tile)
{
  const Stencil s = stencil_of(p, item);

  apply_stencil(p, &s, true, subtract_line, tile);
  restrict_tile(p, s.family, tile);
}
