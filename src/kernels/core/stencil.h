/* The SIPG operator along one axis, in the Hermite-type basis or in the eigenbasis of the cell block ("modal").

   With the mass matrix factored out, a line u of a cell receives its own term and, from each of its two faces, lift_v F_v + lift_q F_q.
   Here (v, q) are the line's traces at the face, (v', q') the neighbour's, and w the face's harmonic mean of kappa.

     own term            F_v                              F_q
     kappa B u           kappa q'                         kappa v'                          on a regular axis, where w = kappa
     kappa B u           w q' + alpha q + beta v          w v' + alpha v + gamma q          on modes
     kappa K (u - u_0)   w (q' - q) + alpha q + beta v    w (v' - v) + alpha v + gamma q    on Hermite coefficients

   B is the block of a cell among equals and K its stiffness matrix. alpha, beta and gamma hold the law of a boundary face, and on modes
   alpha also takes back from B what a weaker face lacks. The last form gives exactly 0 for a constant, and what one cell loses its
   neighbour gains. Rounding therefore cannot shift a region that only weak faces hold. */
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

/* An interior family has equal local neighbours all round. A GPU gets a copy of a kernel's code for these, without any branch. */
INLINE bool is_interior(const Stencil *s)
{
  return INTERIOR_ONLY || (SHARED_LINES && !s->flags && !s->seam_faces);
}

INLINE Stencil as_interior(Stencil s)
{
  s.flags = s.seam_faces = 0;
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

/* Which of the forms above a pass along an axis takes: the first, the first with seams, one of the others, or the volume alone */
typedef enum { REGULAR_FACES, REGULAR_SEAMS, ANY_FACES, NO_FACES } Faces;

/* The neighbours' traces on one side of a line. Hermite coefficients come as their two layers, from the halo too, so that both cells
   at a face round alike. */
INLINE void their_traces(const Params *p, const Stencil *s, bool modal, bool any, int axis, int side, Line line, Real theirs[2])
{
  const Scalar *lower = side == DGSH_INNER ? s->self : s->neighbor[2 * axis],
               *upper = side == DGSH_INNER ? s->self : s->neighbor[2 * axis + 1];
  const int32_t halo  = s->family->halo[2 * axis + side];
  Real          facing[N];

  FOR (i, N) facing[i] = load_facing(lower + line.at + i * line.step, upper + line.at + i * line.step, line.gap, axis, line.lane);
  if (modal) traces(&p->tables, true, side, facing, theirs);
  FOR (c, 2) theirs[c] = deliver(modal ? theirs[c] : facing[side == DGSH_INNER ? N - 1 - c : c], axis);
  if (any && halo) {
    const Scalar *slot = (const Scalar *)p->batch.halo + (int64_t)(halo >> 8) * 2 * LINES * LANES;

    FOR (c, 2) theirs[c] = choose(halo, line.lane, load(slot + (c * LINES + line.index) * LANES + line.lane, line.igap * LANES), theirs[c]);
  }
  FOR (c, 2) facing[c] = theirs[c];
  if (!modal) traces(&p->tables, false, DGSH_OUTER, facing, theirs);
}

/* flux += (alpha q + beta v, alpha v + gamma q) for these traces */
INLINE void add_own_law(const Stencil *s, int axis, int side, int lane, const Real trace[2], Real flux[2])
{
  const Real alpha = weight(s, axis, DGSH_OWN + side, lane);

  flux[0] += alpha * trace[1] + weight(s, axis, DGSH_OWN_VALUE + side, lane) * trace[0];
  flux[1] += alpha * trace[0] + weight(s, axis, DGSH_OWN_FLUX + side, lane) * trace[1];
}

/* The fluxes (F_v, F_q) of a shadow with the traces `theirs`. A lane that is no cell holds the law of the shadow's boundary face. */
INLINE void shadow_fluxes(const Stencil *s, bool any, int axis, int lane, const Real ours[2], const Real theirs[2], Real flux[2])
{
  Real bounded[2];

  FOR (c, 2) flux[1 - c] = weight(s, axis, DGSH_COUPLE + DGSH_OUTER, lane) * (ours[c] - theirs[c]);
  FOR (c, 2) bounded[c] = choose(s->family->active, lane, splat(0), theirs[c]);
  if (any) add_own_law(s, axis, DGSH_OUTER, lane, bounded, flux);
}

/* flux[side] = (F_v, F_q). On a regular axis the factor kappa is left for the caller to apply. */
INLINE void fluxes(const Params *p, const Stencil *s, bool modal, Faces faces, int axis, Line line, const Real u[N], Real flux[2][2],
                   Scalar *tile)
{
  FOR (side, 2) {
    Real theirs[2], ours[2], shadow[2];

    their_traces(p, s, modal, faces == ANY_FACES, axis, side, line, theirs);
    traces(&p->tables, modal, side, u, ours);
    FOR (upper, 2) {
      if (faces == REGULAR_FACES || side != DGSH_OUTER || !on_seam(s->seam_faces, axis, upper, line)) continue;
      read_seam(s->seams, modal, axis, upper, line, tile + BODY + upper * SLAB, theirs);
      if (modal && !s->seams.out) continue;
      shadow_fluxes(s, faces == ANY_FACES, axis, line.lane, ours, theirs, shadow);
      write_seam(p, s->seams, axis, upper, line, shadow, tile + BODY + upper * SLAB);
    }
    FOR (c, 2) flux[side][1 - c] = theirs[c];
    if (faces != ANY_FACES) continue;
    FOR (c, 2) flux[side][1 - c] = weight(s, axis, DGSH_COUPLE + side, line.lane) * (modal ? theirs[c] : theirs[c] - ours[c]);
    add_own_law(s, axis, side, line.lane, ours, flux[side]);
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

/* own = K (u - u_0), which is K u since K has the constants in its kernel */
INLINE void stiffen(const Tables *t, const Real u[N], Real own[N])
{
  FOR (i, N) {
    own[i] = t->stiffness[i * N + 1] * (u[1] - u[0]);
    FOR (j, N - 2) own[i] += t->stiffness[i * N + j + 2] * (u[j + 2] - u[0]);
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
    if (faces != NO_FACES) fluxes(p, s, modal, faces, axis, line, u, flux, tile);
    if (!modal) {
      if (faces == REGULAR_FACES || faces == REGULAR_SEAMS) {
        multiply(p->tables.block, false, u, own);
        add_lifted(&p->tables, false, splat(1), flux, own);
      } else stiffen(&p->tables, u, own);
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
