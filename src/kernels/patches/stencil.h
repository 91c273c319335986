/* The SIPG operator in the eigenbasis of a patch. Inner faces are part of the diagonal, and only the outer ones remain.

   With a = the traces of the even and of the odd lanes, a0 + a1 is the trace at the lower face and a0 - a1 at the upper.
   The even lanes receive the sum of the two fluxes of kernels/core/stencil.h, and the odd lanes their difference. */
#pragma once
#include "kernels/patches/basis.h"
#include "kernels/core/stencil.h"

/* The weights of the lower and the upper face: w for a local neighbour and for one in the halo, alpha, beta and gamma */
typedef struct {
  Scalar local[2], remote[2], own[2], value[2], flux[2];
} Law;

typedef struct {
  Real trace[2][N], sign;
} Ends;

INLINE Stencil patch_of(const Params *p, int32_t item, const void *x, void *y)
{
  Stencil s = stencil_of(p, item, x, y);

  s.weights = (const Scalar *)p->batch.weights + (int64_t)(p->batch.pattern[p->batch.list[item]] >> 8) * DGSH_WEIGHTS(DIM);
  return s;
}

INLINE Scalar patch_weight(const Stencil *s, int axis, int which)
{
  return s->weights[1 + axis * DGSH_AXIS_WEIGHTS + which];
}

/* With `jump`, the second flux is half the jump of the value instead */
INLINE Law law_of(const Stencil *s, int axis, bool jump)
{
  Law law;

  FOR (upper, 2) {
    const Scalar w = jump ? (Scalar)-0.5 : patch_weight(s, axis, DGSH_COUPLE + upper);

    law.local[upper]  = s->neighbor[2 * axis + upper] == s->self ? 0 : w;
    law.remote[upper] = s->family->halo[2 * axis + DGSH_OUTER] >> (upper << axis) & 1 ? w : 0;
    law.own[upper]    = jump ? (Scalar)0.5 : patch_weight(s, axis, DGSH_OWN + upper);
    law.value[upper]  = jump ? 0 : patch_weight(s, axis, DGSH_OWN_VALUE + upper);
    law.flux[upper]   = jump ? 0 : patch_weight(s, axis, DGSH_OWN_FLUX + upper);
  }
  return law;
}

INLINE Ends ends_of(const Params *p, int axis, int lane)
{
  Ends ends;

  FOR (i, 2 * N) ends.trace[i / N][i % N] = patch_entry(p, axis, DGSH_VALUE + i / N, i % N, lane);
  ends.sign = patch_entry(p, axis, DGSH_SIGN, 0, lane);
  return ends;
}

INLINE void patch_traces(const Ends *ends, const Scalar *family, Line line, Real trace[2])
{
  Real u[N];

  read_line(family, line, u);
  FOR (c, 2) {
    trace[c] = ends->trace[c][0] * u[0];
    FOR (i, N - 1) trace[c] += ends->trace[c][i + 1] * u[i + 1];
  }
}

/* What a lane's traces add to its own fluxes, and to those of the lane of the other parity */
INLINE void flux_shares(const Params *p, const Stencil *s, const Law *law, const Ends *ends, bool regular, int axis, Line line,
                        Real same[2], Real other[2])
{
  const int32_t halo = s->family->halo[2 * axis + DGSH_OUTER];
  Real          lower[2], upper[2], own[2];

  patch_traces(ends, s->neighbor[2 * axis], line, lower);
  patch_traces(ends, s->neighbor[2 * axis + 1], line, upper);
  FOR (c, 2) {
    const Real below = (ends->sign * law->local[0]) * lower[c];

    same[1 - c]  = below + (ends->sign * law->local[1]) * upper[c];
    other[1 - c] = below - (ends->sign * law->local[1]) * upper[c];
  }
  if (regular) return;
  patch_traces(ends, s->self, line, own);
  FOR (c, 2) {
    same[1 - c] += (law->own[0] + law->own[1]) * own[c];
    other[1 - c] += (law->own[0] - law->own[1]) * own[c];
  }
  same[0] += (law->value[0] + law->value[1]) * own[0];
  other[0] += (law->value[0] - law->value[1]) * own[0];
  same[1] += (law->flux[0] + law->flux[1]) * own[1];
  other[1] += (law->flux[0] - law->flux[1]) * own[1];
  if (!halo) return;
  FOR (c, 2) {
    const Scalar *slot = (const Scalar *)p->batch.halo + (((int64_t)(halo >> 8) * 2 + c) * LINES + line.index) * LANES + line.lane;
    const Real face = choose(half_lanes(axis, 1), line.lane, splat(law->remote[1]), splat(law->remote[0])) * load(slot, line.igap * LANES);

    same[1 - c] += ends->sign * face;
    other[1 - c] += face;
  }
}

/* ends[1] is for the lanes of the other parity, whose share is worked out again if another register has them */
INLINE void patch_fluxes(const Params *p, const Stencil *s, const Law *law, const Ends ends[2], bool regular, int axis, Line line,
                         Real flux[2])
{
  Real other[2], unused[2];

  flux_shares(p, s, law, &ends[0], regular, axis, line, flux, other);
  line.lane ^= 1 << axis;
  if (1 << axis >= WIDTH && !SHARED_LINES) flux_shares(p, s, law, &ends[1], regular, axis, line, unused, other);
  FOR (c, 2) flux[c] += partner(other[c], axis);
}

/* What the diagonal is made of, on WIDTH lanes: kappa along the leading axes, the rest by entry of a line along the last */
typedef struct {
  Scalar kappa[DIM], omega;
  Real   last[N];
} Diagonal;

INLINE Diagonal diagonal_of(const Params *p, const Stencil *s, int lane)
{
  const Scalar omega = s->omega, limit = s->weights[DGSH_DAMPING(DIM)];
  Diagonal     d;

  d.omega = omega < limit ? omega : limit;
  FOR (axis, DIM) d.kappa[axis] = patch_weight(s, axis, DGSH_KAPPA);
  FOR (i, N) d.last[i] = s->reaction * s->weights[0] + d.kappa[LAST] * patch_entry(p, LAST, DGSH_EIGEN, i, lane);
  return d;
}

INLINE void patch_diagonal(const Params *p, const Diagonal *parts, Line line, Real d[N])
{
  Real rest = splat(-0.F);

  FOR (axis, LAST) {
    Index       gap;
    const Index i = line_coordinate(axis, line, &gap);

    rest += parts->kappa[axis] * (SHARED_LINES ? patch_entry(p, axis, DGSH_EIGEN, (int)i, line.lane)
                                               : load(patch_row(p, axis, DGSH_EIGEN) + i * LANES + line.lane, gap * LANES));
  }
  FOR (i, N) d[i] = rest + parts->last[i];
}

/* What a pass ends with: b - A x in the tile, or y = x + omega D^-1 (b - A x). An exact step brings the inverse to full precision by one
   step of Newton's method. */
typedef enum { NO_STEP, ROUGH_STEP, EXACT_STEP } Step;

INLINE void finish_patch_line(const Params *p, const Stencil *s, const Diagonal *parts, Step step, Line line, Real r[N], Scalar *tile)
{
  Real u[N], d[N], inverse[N];

  read_line(s->self, line, u);
  patch_diagonal(p, parts, line, d);
  complete_residual(s, line, u, d, r);
  if (step == NO_STEP) {
    write_tile(tile, line, r);
    return;
  }
  FOR (i, N) inverse[i] = rough_inverse(d[i]);
  if (DGSH_SINGLE && step == EXACT_STEP)
    FOR (i, N) inverse[i] += inverse[i] * (1 - d[i] * inverse[i]);
  FOR (i, N) u[i] += parts->omega * inverse[i] * r[i];
  write_line(s->y + s->offset, line, u);
}

/* Where lanes of both parities share a register or a warp, the family may be overwritten as soon as a line is complete */
enum { FINISH_AT_ONCE = 1 << LAST < WIDTH || SHARED_LINES };

/* A step reads eight families, mostly from the outer caches, so each axis asks for what the next one needs */
INLINE void fetch_patch(const Stencil *s, int axis, Line line)
{
  const Scalar *wanted[3] = {axis < LAST ? s->neighbor[(2 * axis + 2) % (2 * DIM)] : s->x + family_offset(s->next->neighbor[0]),
                             axis < LAST ? s->neighbor[(2 * axis + 3) % (2 * DIM)] : s->ahead[0], axis == 0 ? s->b + s->offset : s->self};

  FOR (k, 3) {
    if (!line.lane && (k < 2 || axis < 2)) prefetch(wanted[k] + line.index * N * PITCH, PAIR * N * PITCH * sizeof(Scalar), true);
  }
}

INLINE void add_patch_axis(const Params *p, const Stencil *s, bool regular, int axis, Step step, Scalar *tile)
{
  const Law law = law_of(s, axis, false);

  FOR_PARTS (part) {
    const Ends     ends[2] = {ends_of(p, axis, part_lane(part)), ends_of(p, axis, (part_lane(part) ^ 1 << axis) / WIDTH * WIDTH)};
    const Diagonal parts   = diagonal_of(p, s, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(axis, task);
      Real       sum[N], flux[2];

      fetch_patch(s, axis, line);
      patch_fluxes(p, s, &law, ends, regular, axis, line, flux);
      if (axis > 0) read_tile(tile, line, sum);
      FOR (i, N) {
        sum[i] = axis > 0 ? sum[i] + ends[0].trace[0][i] * flux[0] : ends[0].trace[0][i] * flux[0];
        sum[i] += ends[0].trace[1][i] * flux[1];
      }
      if (axis == LAST && FINISH_AT_ONCE) finish_patch_line(p, s, &parts, step, line, sum, tile);
      else write_tile(tile, line, sum);
    }
  }
}

INLINE void apply_patch_stencil(const Params *p, const Stencil *s, Step step, Scalar *tile)
{
  FOR (axis, DIM) {
    if (axis > 0) barrier();
    if (s->flags & DGSH_IRREGULAR << axis) add_patch_axis(p, s, false, axis, step, tile);
    else add_patch_axis(p, s, true, axis, step, tile);
  }
  if (FINISH_AT_ONCE) return;
  barrier();
  FOR_LINES (task) {
    const Line     line  = line_of(LAST, task);
    const Diagonal parts = diagonal_of(p, s, line.lane);
    Real           sum[N];

    read_tile(tile, line, sum);
    finish_patch_line(p, s, &parts, step, line, sum, tile);
  }
}
