/* The V-cycle's work on a level of patches. Its vectors hold patch modes, but cell modes while the finer level uses them.
   A step updates the families of one colour in place. Shadows count as zero; on the way up they join the right-hand side. */
#pragma once
#include "kernels/transfers/krylov.h"
#include "kernels/patches/stencil.h"

/* The way down ends, and the way up begins, with a step of weight 1 on the last colour. Where the block is the patch's own, the first
   leaves no residual, and the second overwrites what was prolonged. Such a family is settled, and skips both transfers. */
INLINE bool settled(const Stencil *s, int64_t last_colour)
{
  return DGSH_COLOUR(s->family) == last_colour && !(s->flags & DGSH_INEXACT);
}

/* As enter(), with the first step on the families of colour 0 */
INLINE void patch_enter(const Params *p, const DGShEnterArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = patch_of(p, item, a->x, a->x);
  Scalar *b = (Scalar *)a->b + s.offset;

  s.reaction = (Scalar)a->reaction;
  s.omega    = (Scalar)a->omega;
  descend(&a->descent, &a->residual, &s);
  if (s.family->children) gather_load(p, &a->residual, s.family, b, NULL, tile);
  else read_residual(&a->residual, s.family, NULL, tile);
  to_patch(p, s.family->children ? DGSH_TO_CELLS : DGSH_TO_HERMITE, NO_AXIS, next_twin(&s, unconst(a->residual.source)), tile);
  FOR_PARTS (part) {
    const Diagonal parts = diagonal_of(p, &s, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(LAST, task);
      Real       r[N], d[N];

      fetch_product(&a->descent, &s, line);
      fetch_share(a->b, s.next_offset, sizeof(Scalar), line);
      fetch_share(s.y, s.next_offset, sizeof(Scalar), line);
      read_tile(tile, line, r);
      write_line(b, line, r);
      patch_diagonal(p, &parts, line, d);
      FOR (i, N) r[i] = DGSH_COLOUR(s.family) ? splat(0) : parts.omega * rough_inverse(d[i]) * r[i];
      write_line(s.y + s.offset, line, r);
    }
  }
}

/* x += omega D^-1 (b - A x) */
INLINE void patch_smooth(const Params *p, const DGShPatchSmoothArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = patch_of(p, item, a->x, a->x);

  s.b                    = (const Scalar *)a->b;
  s.reaction             = (Scalar)a->reaction;
  s.omega                = (Scalar)a->omega;
  const Stencil interior = as_interior(s);
  const Step    step     = a->exact ? EXACT_STEP : ROUGH_STEP;

  if (is_interior(&s)) apply_patch_stencil(p, &interior, step, tile);
  else apply_patch_stencil(p, &s, step, tile);
}

/* b -= edge_penalty times the penalty of x on those faces normal to an axis that lie between active and refined cells.
   The first two entries of each line carry the jumps at the outer and the inner faces to the cells and back. */
INLINE void stiffen_edges(const Params *p, const DGShPatchResidualArguments *a, const Stencil *s, int axis, Scalar *tile)
{
  const Law law = law_of(s, axis, true);

  FOR_PARTS (part) {
    const Ends ends[2] = {ends_of(p, axis, part_lane(part)), ends_of(p, axis, (part_lane(part) ^ 1 << axis) / WIDTH * WIDTH)};

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(axis, task);
      Real       u[N], jump[N], flux[2];

      patch_fluxes(p, s, &law, ends, false, axis, line, flux);
      read_line(s->self, line, u);
      FOR (i, N) jump[i] = i == DGSH_OUTER ? flux[1] : splat(0);
      FOR (i, N) jump[DGSH_INNER] += 2 * patch_entry(p, axis, DGSH_INNER_VALUE, i, line.lane) * u[i];
      write_tile(tile, line, jump);
    }
  }
  from_patch(p, DGSH_TO_CELLS, axis, NULL, tile);
  FOR_PARTS (part) {
    const int  lane      = part_lane(part);
    const Real outer     = choose(half_lanes(axis, 1), lane, splat(patch_weight(s, axis, DGSH_COUPLE + 1)),
                                  splat(patch_weight(s, axis, DGSH_COUPLE))),
               weight[2] = {choose(s->family->edge[2 * axis + DGSH_OUTER], lane, outer, splat(0)),
                            choose(s->family->edge[2 * axis + DGSH_INNER], lane, splat(patch_weight(s, axis, DGSH_KAPPA)), splat(0))};

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(axis, task);

      FOR (side, 2) {
        Scalar *at = tile + line.tile + side * line.tstep;

        store(at, line.tgap, ((Scalar)a->edge_penalty * weight[side]) * load(at, line.tgap));
      }
    }
  }
  to_patch(p, DGSH_TO_CELLS, axis, NULL, tile);
  FOR_LINES (task) {
    const Line line = line_of(axis, task);
    Scalar    *b    = (Scalar *)a->b + s->offset;
    Real       flux[N], r[N];

    read_tile(tile, line, flux);
    read_line(b, line, r);
    FOR (i, N)
      r[i] -= patch_entry(p, axis, DGSH_VALUE, i, line.lane) * flux[DGSH_OUTER] +
              patch_entry(p, axis, DGSH_INNER_VALUE, i, line.lane) * flux[DGSH_INNER];
    write_line(b, line, r);
  }
  barrier();
}

/* parents = E^T (b - A x), and y_seams = the load of -x on the shadows. Then the edges of the finer level are stiffened in b. */
INLINE void patch_residual(const Params *p, const DGShPatchResidualArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = patch_of(p, item, a->x, NULL);

  s.b        = (const Scalar *)a->b;
  s.reaction = (Scalar)a->reaction;
  if (settled(&s, a->last_colour)) {
    const Parent parent = parent_of(p, a->parents, s.family);

    FOR_TASKS (entry, SIZE) parent.at[entry * parent.step] = 0;
  } else {
    apply_patch_stencil(p, &s, NO_STEP, tile);
    narrow_down(p, s.family, a->parents, NO_FACE, 1, tile);
  }
  for (int face = 0; s.family->seams >> face; face++) {
    if (!(s.family->seams >> face & 1)) continue;
    tile_from_family(s.self, tile);
    narrow_down(p, s.family, a->y_seams, face, -patch_weight(&s, face / 2, DGSH_COUPLE + face % 2), tile);
  }
  FOR (axis, DIM) {
    if (a->edge_penalty != 0 && (s.family->edge[2 * axis] | s.family->edge[2 * axis + 1])) stiffen_edges(p, a, &s, axis, tile);
  }
}

/* x += E parent, and b -= the load that the shadows put on the family. */
INLINE void patch_prolong(const Params *p, const DGShPatchProlongArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s = patch_of(p, item, a->x, NULL);

  for (int face = settled(&s, a->last_colour) ? 0 : NO_FACE; face < 0 || s.family->seams >> face; face++) {
    if (face >= 0 && !(s.family->seams >> face & 1)) continue;
    Scalar *vector = (Scalar *)(face < 0 ? a->x : a->b);

    widen(p, s.family, face < 0 ? a->parents : a->x_seams, face, face < 0 ? 1 : -patch_weight(&s, face / 2, DGSH_COUPLE + face % 2), tile);
    FOR_LINES (task) {
      const Line line = line_of(LAST, task);
      Real       u[N], more[N];

      fetch_share(vector, s.next_offset, sizeof(Scalar), line);
      read_line(vector + s.offset, line, u);
      read_tile(tile, line, more);
      FOR (i, N) u[i] += more[i];
      write_line(vector + s.offset, line, u);
    }
  }
}

/* Writes the correction from x, which becomes cell modes where the finer level reads it. */
INLINE void patch_leave(const Params *p, const DGShLeaveArguments *a, int32_t item, Scalar *tile)
{
  const Stencil s     = patch_of(p, item, a->x, a->x);
  const double *ahead = a->exit.pairing ? next_twin(&s, unconst(a->exit.residual.source)) : NULL;

  tile_from_family(s.self, tile);
  from_patch(p, s.family->children ? DGSH_TO_CELLS : DGSH_TO_HERMITE, NO_AXIS, next_twin(&s, a->exit.target), tile);
  if (!s.family->children) write_correction(&a->exit, s.family, ahead, tile);
  else {
    tile_to_family(tile, s.y + s.offset);
    if (s.family->active) write_modes(p, &a->exit, s.family, ahead, tile);
  }
}
