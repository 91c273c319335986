/* A coarse cell's side of its seams: shadow refresh and assembly.
   The work item is a family, whose casts run from its entry of job.list to the next. Rows of other ranks are in job.parent_rows. */
#pragma once
#include "kernels/seam.h"

/* A line of one cell, seen from one of its faces */
typedef struct {
  int64_t at;
  Index   step;
  Scalar  odd; /* the sign of odd modes */
} Normal;

INLINE Normal normal_of(bool modal, int32_t code, Index line)
{
  const int   axis = code % 8 / 2, inner = code % 2 == DGSH_INNER;
  const Index step = axis_stride(axis, N) * PITCH;
  Normal      normal;

  normal.at   = slot_offset(code / 8) + line_start(axis, line, N) * PITCH + (inner && !modal ? (N - 1) * step : 0);
  normal.step = inner && !modal ? -step : step;
  normal.odd  = inner && modal ? -1 : 1;
  return normal;
}

/* Two functionals of x at a face, which in Hermite coefficients reach two layers */
INLINE void read_face(const Params *p, const Scalar functional[2][N], int32_t code, Index line, Scalar value[2])
{
  const Normal normal = normal_of(p->job.modal, code, line);

  value[0] = value[1] = 0;
  FOR (i, N) {
    if (i >= 2 && !p->job.modal) break;
    const Scalar u = ((const Scalar *)p->job.x)[normal.at + i * normal.step] * (i % 2 ? normal.odd : 1);

    FOR (c, 2) value[c] += functional[c][i] * u;
  }
}

INLINE Scalar *row_of(const Params *p, DGShCast cast)
{
  return cast.row >= 0 ? (Scalar *)p->job.y_seams + (int64_t)cast.row * SEAM
                       : (Scalar *)p->job.parent_rows + (int64_t)(-1 - cast.row) * SEAM;
}

INLINE void fetch_next_caster(const Params *p, int32_t item, const void *vector)
{
  const int32_t next = next_item(p, item);

  FOR_LINES (task) fetch_share(vector, family_offset(p->job.cast[next].code / 8 / LANES), sizeof(Scalar), line_of(LAST, task));
}

/* y_seams = the layers of x */
INLINE void refresh(const Params *p, int32_t item, Scalar *tile)
{
  (void)tile;
  fetch_next_caster(p, item, p->job.x);
  for (int32_t k = p->job.list[item]; k < p->job.list[item + 1]; k++) {
    const DGShCast cast = p->job.cast[k];
    Scalar        *row  = row_of(p, cast);

    FOR_TASKS (line, LINES) {
      Scalar layer[2];

      read_face(p, p->tables.layer, cast.code, line, layer);
      FOR (c, 2) row[c * LINES + line] = layer[c];
    }
  }
}

/* Sets *target if this row of x_seams is further than job.factor from that of y_seams */
INLINE void compare(const Params *p, int32_t item, Scalar *tile)
{
  (void)tile;
  FOR_TASKS (i, SEAM) {
    const Scalar gap =
      ((const Scalar *)p->job.x_seams)[(int64_t)item * SEAM + i] - ((const Scalar *)p->job.y_seams)[(int64_t)item * SEAM + i];

    if (gap > p->job.factor || -gap > p->job.factor) *p->job.target = 1;
  }
}

/* The cells of y that cast shadows (+)= the transposed refresh of y_seams, which with job.clear become zero */
INLINE void fold(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t first = p->job.list[item], end = p->job.list[item + 1];
  Scalar       *y     = (Scalar *)p->job.y;
  int           lanes = 0;

  (void)tile;
  fetch_next_caster(p, item, y);
  for (int32_t k = first; k < end && p->job.mode == DGSH_SET; k++) lanes |= 1 << p->job.cast[k].code / 8 % LANES;
  FOR_TASKS (task, lanes ? TASKS(LINES) : 0) {
    const Line line   = line_of(LAST, task);
    Scalar    *family = y + family_offset(p->job.cast[first].code / 8 / LANES);
    Real       u[N];

    read_line(family, line, u);
    FOR (i, N) u[i] = choose(lanes, line.lane, splat(0), u[i]);
    write_line(family, line, u);
  }
  for (int32_t k = first; k < end; k++) {
    const DGShCast cast = p->job.cast[k];
    Scalar        *row  = row_of(p, cast);

    barrier();
    FOR_TASKS (line, LINES) {
      const Normal normal   = normal_of(p->job.modal, cast.code, line);
      const Scalar layer[2] = {row[line], row[LINES + line]};

      FOR (i, N) {
        if (i >= 2 && !p->job.modal) break;
        y[normal.at + i * normal.step] += (p->tables.layer[0][i] * layer[0] + p->tables.layer[1][i] * layer[1]) * (i % 2 ? normal.odd : 1);
      }
      if (p->job.clear) row[line] = row[LINES + line] = 0;
    }
  }
}
