/* A family's side of its seams: from a shadow's row to its traces on the family's cells, and from their fluxes back to a row.

   Only half of a family's lanes touch a face. In the face's slab those hold the first of two values per line, and the lanes
   opposite hold the second. */
#pragma once
#include "kernels/core/embedding.h"

enum { SEAM = 2 * LINES };

/* The seams of a launch. NULL `in` stands for shadows of zero. Unless `out` is NULL, it receives `scale` times the shadows' part of A x. */
typedef struct {
  const Scalar *in;
  Scalar       *out, scale;
} Seams;

/* A line of a slab, along one of the face's tangents */
INLINE Line slab_line(int tangent, Index task)
{
  Line line;

  line.index = task / PARTS * PAIR;
  line.lane  = (int)(task % PARTS) * WIDTH;
  line.igap  = LINES / N % 2 == 0 || line.index + 1 < LINES / N;
  line.tile  = line.index * (tangent ? 1 : N) * LANES + line.lane;
  line.tstep = (tangent ? N : 1) * LANES;
  line.tgap  = line.igap * (tangent ? 1 : N) * LANES;
  return line;
}

/* slab = the traces (v, q) of the shadow's children on this face, from the two layers of their parent. */
INLINE void embed_seam(const Params *p, const Scalar *seams, const DGShFamily *family, bool modal, int face, Scalar *slab)
{
  const Scalar *row = seams + (int64_t)family->seam[face] * SEAM;
  const int     own = half_lanes(face / 2, face % 2);

  FOR (tangent, DIM - 1) {
    FOR_TASKS (task, TASKS(LINES / N)) {
      const Line line   = slab_line(tangent, task);
      const Real first  = choose(own, line.lane, splat(1), splat(p->tables.shadow[0])),
                 second = choose(own, line.lane, splat(0), splat(p->tables.shadow[1]));
      Real u[N];

      if (tangent) read_tile(slab, line, u);
      else
        FOR (i, N)
          u[i] = first * load_splat(row + line.index * N + i, line.igap * N) +
                 second * load_splat(row + LINES + line.index * N + i, line.igap * N);
      embed_line(p, family, modal, tangent + (tangent >= face / 2), line.lane, u);
      write_tile(slab, line, u);
    }
    barrier();
  }
}

/* The row = the slab's two layers of fluxes, tested with the parent's basis */
INLINE void restrict_seam(const Params *p, Scalar *seams, const DGShFamily *family, bool modal, int face, Scalar *slab)
{
  Scalar   *row = seams + (int64_t)family->seam[face] * SEAM;
  const int bit = 1 << face / 2, near = face / 2 == 0 ? 2 : 1, far = face / 2 == 2 ? 2 : 4;

  FOR (tangent, DIM - 1) {
    barrier();
    FOR_TASKS (task, TASKS(LINES / N)) {
      const Line line = slab_line(tangent, task);
      Real       u[N];

      read_tile(slab, line, u);
      restrict_line(p, family, modal, tangent + (tangent >= face / 2), line.lane, u);
      write_tile(slab, line, u);
    }
  }
  barrier();
  FOR (layer, 2) {
    const Scalar *lanes = slab + (face % 2 != layer ? bit : 0);

    FOR_TASKS (line, LINES) {
      const Scalar *at = lanes + line * LANES;

      row[layer * LINES + line] = DIM == 3 ? (at[0] + at[near]) + (at[far] + at[far + near]) : at[0] + at[near];
    }
  }
}

/* One copy of each for Hermite coefficients and one for modes, whatever the axis and the kernel */
OUTLINE void open_seam(const Params *p, const Scalar *seams, const DGShFamily *family, bool modal, int face, Scalar *slab)
{
  if (modal) embed_seam(p, seams, family, true, face, slab);
  else embed_seam(p, seams, family, false, face, slab);
}

OUTLINE void close_seam(const Params *p, Scalar *seams, const DGShFamily *family, bool modal, int face, Scalar *slab)
{
  if (modal) restrict_seam(p, seams, family, true, face, slab);
  else restrict_seam(p, seams, family, false, face, slab);
}

/* These two bracket the lines along an axis: the first fills the slabs of its seams, and the second empties them. */
INLINE void open_seams(const Params *p, Seams seams, const DGShFamily *family, bool modal, int axis, Scalar *slabs)
{
  if (!(family->seams >> 2 * axis & 3) || !seams.in) return;
  for (int upper = 0; upper < 2; upper++) {
    if (family->seams >> (2 * axis + upper) & 1) open_seam(p, seams.in, family, modal, 2 * axis + upper, slabs + upper * SLAB);
  }
}

INLINE void close_seams(const Params *p, Seams seams, const DGShFamily *family, bool modal, int axis, Scalar *slabs)
{
  if (!(family->seams >> 2 * axis & 3) || !seams.out) return;
  for (int upper = 0; upper < 2; upper++) {
    if (family->seams >> (2 * axis + upper) & 1) close_seam(p, seams.out, family, modal, 2 * axis + upper, slabs + upper * SLAB);
  }
}

/* Whether some lanes of a line lie on a seam at the lower or upper face */
INLINE bool on_seam(int seam_faces, int axis, int upper, Line line)
{
  return seam_faces >> (2 * axis + upper) & 1 && (1 << axis < WIDTH || half_lanes(axis, upper) >> line.lane & 1);
}

/* On those lanes, `theirs` becomes the traces of the shadow */
INLINE void read_seam(Seams seams, bool modal, int axis, int upper, Line line, const Scalar *slab, Real theirs[2])
{
  const int     own   = half_lanes(axis, upper);
  const bool    given = !modal || seams.in; /* the operator always has its seams */
  const Index   gap   = line.igap * LANES;
  const Scalar *at    = slab + line.index * LANES;

  theirs[0] = choose(own, line.lane, given ? load(at + line.lane, gap) : splat(0), theirs[0]);
  theirs[1] = choose(own, line.lane, given ? deliver(load_facing(at, at, gap, axis, line.lane), axis) : splat(0), theirs[1]);
}

/* The slab = what the shadow's fluxes (F_v, F_q) put on its two layers */
INLINE void write_seam(const Params *p, Seams seams, int axis, int upper, Line line, const Real flux[2], Scalar *slab)
{
  const int   bit   = 1 << axis;
  const Index gap   = line.igap * LANES;
  const Real  first = seams.scale * (flux[0] + p->tables.shadow[0] * flux[1]), second = seams.scale * p->tables.shadow[1] * flux[1];
  Scalar     *at = slab + line.index * LANES;

  store(at + line.lane, gap, bit < WIDTH ? choose(half_lanes(axis, upper), line.lane, first, deliver(second, axis)) : first);
  if (bit >= WIDTH) store(at + (line.lane ^ bit), gap, second);
}
