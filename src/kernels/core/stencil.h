/* The SIPG operator along one axis, in the Hermite-type basis or in the eigenbasis of the cell block ("modal").

   With the mass matrix factored out, a line of a cell receives
     kappa B u + sum over its two faces of (lift_v F_v + lift_q F_q),
     F_v = w q' + alpha q + beta v,   F_q = w v' + alpha v,
   where B is the block of a cell among equals, (v, q) are its traces and (v', q') the neighbour's.
   alpha and beta correct B at boundaries, jumps of kappa and refined cells; a regular axis has neither. */
#pragma once
#include "kernels/core/seam.h"

/* One family's view of a vector x. stencil_of() finds the neighbours, and each kernel adds the operands that it has. */
typedef struct {
  const DGShFamily *family, *next; /* next: the family that follows in the list, whose data are fetched meanwhile */
  const Scalar     *x, *self, *neighbor[2 * DIM], *weights;
  const Scalar     *ahead[DIM], *next_result; /* the next family's upper neighbours, and its part of the result */
  int64_t           offset, next_offset;
  int               flags, seam_faces;

  const Scalar *b; /* the right-hand side */
  Scalar       *y; /* the result */
  Seams         seams;
  Scalar        reaction, omega;
  bool          keep, leaving, tensor_cores; /* a step writes y; it leaves the level; the mass matrix is left to the tensor cores */
} Stencil;

INLINE Stencil stencil_of(const Params *p, int32_t item, const void *x, void *y)
{
  const int32_t f = p->batch.list[item], next = next_item(p, item);
  Stencil       s;

  s.family      = p->batch.family + f;
  s.next        = p->batch.family + next;
  s.offset      = family_offset(f);
  s.next_offset = family_offset(next);
  s.x           = (const Scalar *)x;
  s.y           = (Scalar *)y;
  s.self        = s.x + s.offset;
  s.next_result = y ? s.y + s.next_offset : s.self;
  s.weights     = (const Scalar *)p->batch.weights + (int64_t)(p->batch.pattern[f] >> 8) * DGSH_WEIGHTS(DIM) * LANES;
  s.seam_faces  = s.family->seams;
  s.flags       = p->batch.pattern[f] & 255;
  FOR (face, 2 * DIM) s.neighbor[face] = s.x + family_offset(s.family->neighbor[face]);
  FOR (axis, DIM) s.ahead[axis] = s.x + family_offset(s.next->neighbor[2 * axis + 1]);
  s.b        = NULL;
  s.seams.in = s.seams.out = NULL;
  s.seams.scale            = -1;
  s.reaction = s.omega = 0;
  s.keep               = true;
  s.leaving = s.tensor_cores = false;
  return s;
}

INLINE Real weight(const Stencil *s, int axis, int which, int lane)
{
  return load(s->weights + (1 + axis * DGSH_AXIS_WEIGHTS + which) * LANES + lane, 0);
}

INLINE Real reaction_weight(const Stencil *s, int lane)
{
  return s->reaction * load(s->weights + lane, 0);
}

/* The traces on one side of a line. Hermite coefficients need two layers; modes are even and odd in turn. */
INLINE void traces(const Tables *t, bool modal, int side, const Real u[N], Real trace[2])
{
  if (modal) {
    FOR (c, 2) {
      trace[c] = t->trace[c][0] * u[0];
      FOR (i, N - 1)
        trace[c] = side == DGSH_INNER && i % 2 == 0 ? trace[c] - t->trace[c][i + 1] * u[i + 1] : trace[c] + t->trace[c][i + 1] * u[i + 1];
    }
  } else {
    trace[0] = u[side == DGSH_INNER ? N - 1 : 0];
    trace[1] = t->trace[1][0] * trace[0] + t->trace[1][1] * u[side == DGSH_INNER ? N - 2 : 1];
  }
}

typedef enum { REGULAR_FACES, REGULAR_SEAMS, ANY_FACES, NO_FACES } Faces;

/* flux[side] = (F_v, F_q). `uncounted` is the part of kappa whose faces the caller does not apply through B.
   On a regular axis w is kappa on both sides, and is left for the caller to apply. */
INLINE void fluxes(const Params *p, const Stencil *s, bool modal, Faces faces, int axis, Line line, const Real u[N], Real uncounted,
                   Real flux[2][2], Scalar *tile)
{
  const int seams = s->seam_faces >> 2 * axis;

  FOR (side, 2) {
    const Scalar *lower = side == DGSH_INNER ? s->self : s->neighbor[2 * axis],
                 *upper = side == DGSH_INNER ? s->self : s->neighbor[2 * axis + 1];
    const int32_t halo  = s->family->halo[2 * axis + side];
    Real          facing[N], theirs[2], ours[2];

    FOR (i, N) facing[i] = load_facing(lower + line.at + i * line.step, upper + line.at + i * line.step, line.gap, axis, line.lane);
    traces(&p->tables, modal, side, facing, theirs);
    FOR (c, 2) theirs[c] = deliver(theirs[c], axis);
    if (faces == ANY_FACES && halo) {
      const Scalar *slot = (const Scalar *)p->batch.halo + (int64_t)(halo >> 8) * 2 * LINES * LANES;

      FOR (c, 2)
        theirs[c] = choose(halo, line.lane, load(slot + (c * LINES + line.index) * LANES + line.lane, line.igap * LANES), theirs[c]);
    }
    const Real w = weight(s, axis, DGSH_COUPLE + side, line.lane), alpha = weight(s, axis, DGSH_OWN + side, line.lane) - uncounted;

    traces(&p->tables, modal, side, u, ours);
    FOR (upper_face, 2) {
      if (faces != REGULAR_FACES && side == DGSH_OUTER && seams >> upper_face & 1)
        cross_seam(p, s->seams, modal, axis, upper_face, line, s->seams.scale * w, ours, theirs, tile + BODY + upper_face * SLAB);
    }
    FOR (c, 2) flux[side][1 - c] = theirs[c];
    if (faces != ANY_FACES) continue;
    flux[side][0] = w * theirs[1] + alpha * ours[1] + weight(s, axis, DGSH_OWN_VALUE + side, line.lane) * ours[0];
    flux[side][1] = w * theirs[0] + alpha * ours[0];
  }
}

/* In the eigenbasis `factor` multiplies the fluxes; it joins the tables outside the loop over lines */
INLINE void add_lifted(const Tables *t, bool modal, Real factor, Real flux[2][2], Real sum[N])
{
  FOR (c, 2) {
    const Real even = flux[DGSH_OUTER][c] + flux[DGSH_INNER][c], odd = flux[DGSH_OUTER][c] - flux[DGSH_INNER][c];

    FOR (i, N) {
      if (modal) sum[i] += (factor * t->trace[c][i]) * (i % 2 ? odd : even);
      else {
        sum[i] += t->lift[c][i] * flux[DGSH_OUTER][c];
        sum[i] += t->lift[c][N - 1 - i] * flux[DGSH_INNER][c];
      }
    }
  }
}

/* Spreads the next family's cache misses over the lines of this one. Lower neighbours are mostly in cache already. */
INLINE void fetch_ahead(const Stencil *s, bool modal, bool faces, int axis, Line line)
{
  if (faces && modal) fetch_share(s->ahead[axis], 0, sizeof(Scalar), line);
  if (faces && !modal && !line.lane)
    FOR (i, 2) prefetch(s->ahead[axis] + line.at + i * line.step, LANES * sizeof(Scalar), false);
  if (axis == 0) fetch_share(modal ? s->b : s->x, s->next_offset, sizeof(Scalar), line);
  if (axis == 1) fetch_share(s->next_result, 0, sizeof(Scalar), line);
}

/* Called on each line along the last axis with the complete sum, in place of storing it in the tile */
typedef void Finish(const Params *p, const Stencil *s, Line line, Real u[N], Real sum[N], Scalar *tile);

INLINE void add_axis(const Params *p, const Stencil *s, bool modal, Faces faces, int axis, Finish *finish, Scalar *tile)
{
  if (faces == ANY_FACES || faces == REGULAR_SEAMS) open_seams(p, s->seams, s->family, modal, axis, tile + BODY);
  FOR_LINES (task) {
    const Line line  = line_of(axis, task);
    const Real kappa = weight(s, axis, DGSH_KAPPA, line.lane);
    Real       u[N], sum[N], own[N], flux[2][2];

    fetch_ahead(s, modal, faces != NO_FACES, axis, line);
    read_line(s->self, line, u);
    if (axis > 0) read_tile(tile, line, sum);
    else
      FOR (i, N) sum[i] = modal ? splat(-0.F) : reaction_weight(s, line.lane) * u[i];
    if (faces != NO_FACES) fluxes(p, s, modal, faces, axis, line, u, splat(0), flux, tile);
    if (!modal) {
      multiply(faces == NO_FACES ? p->tables.stiffness : p->tables.block, false, u, own);
      if (faces == REGULAR_FACES || faces == REGULAR_SEAMS) add_lifted(&p->tables, false, splat(1), flux, own);
      FOR (i, N) sum[i] += kappa * own[i];
    }
    if (faces == ANY_FACES || (modal && faces == REGULAR_FACES))
      add_lifted(&p->tables, modal, faces == ANY_FACES ? splat(1) : kappa, flux, sum);
    if (axis == LAST) finish(p, s, line, u, sum, tile);
    else write_tile(tile, line, sum);
  }
  if (faces == ANY_FACES || faces == REGULAR_SEAMS) close_seams(p, s->seams, s->family, modal, axis, tile + BODY);
}

/* The inverse mass times A x on one family; in the eigenbasis, without the diagonal cell block */
INLINE void apply_stencil(const Params *p, const Stencil *s, bool modal, Finish *finish, Scalar *tile)
{
  FOR (axis, DIM) {
    if (axis > 0) barrier();
    if (!modal && s->flags & DGSH_SEAMED << axis) add_axis(p, s, modal, REGULAR_SEAMS, axis, finish, tile);
    else if (s->flags & DGSH_IRREGULAR << axis) add_axis(p, s, modal, ANY_FACES, axis, finish, tile);
    else add_axis(p, s, modal, REGULAR_FACES, axis, finish, tile);
  }
}

/* Turns the off-diagonal part of A x into b - A x, given the diagonal d */
INLINE void complete_residual(const Stencil *s, Line line, const Real u[N], const Real d[N], Real r[N])
{
  Real b[N];

  read_line(s->b + s->offset, line, b);
  FOR (i, N) r[i] = b[i] - r[i] - d[i] * u[i];
}
