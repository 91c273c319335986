/* A coarse cell's side of its seams: shadow refresh and assembly. A cast is one face of one cell that has a shadow. The work item is
   a family, whose casts run from its entry of the list to the next entry. */
#pragma once
#include "kernels/core/seam.h"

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
INLINE void read_face(const Params *p, const void *x, const Scalar functional[2][N], int32_t code, Index line, Scalar value[2])
{
  const Normal normal = normal_of(p->batch.modal, code, line);

  value[0] = value[1] = 0;
  FOR (i, N) {
    if (i >= 2 && !p->batch.modal) break;
    const Scalar u = ((const Scalar *)x)[normal.at + i * normal.step] * (i % 2 ? normal.odd : 1);

    FOR (c, 2) value[c] += functional[c][i] * u;
  }
}

INLINE Scalar *row_of(const Params *p, void *seams, DGShCast cast)
{
  return cast.row >= 0 ? (Scalar *)seams + (int64_t)cast.row * SEAM : (Scalar *)p->batch.seam_rows + (int64_t)(-1 - cast.row) * SEAM;
}

INLINE void fetch_next_caster(const Params *p, int32_t item, const void *vector)
{
  const int32_t next = next_item(p, item);

  FOR_LINES (task) fetch_share(vector, family_offset(p->batch.cast[next].code / 8 / LANES), sizeof(Scalar), line_of(LAST, task));
}

/* seams = G x: each row is a copy of two layers of its cell. */
INLINE void refresh(const Params *p, const DGShRefreshArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  fetch_next_caster(p, item, a->x);
  for (int32_t k = p->batch.list[item]; k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    Scalar        *row  = row_of(p, a->seams, cast);

    FOR_TASKS (line, LINES) {
      Scalar layer[2];

      read_face(p, a->x, p->tables.layer, cast.code, line, layer);
      FOR (c, 2) row[c * LINES + line] = layer[c];
    }
  }
}

/* The work item is a seam. */
INLINE void compare(const Params *p, const DGShCompareArguments *a, int32_t item, Scalar *tile)
{
  (void)p, (void)tile;
  FOR_TASKS (i, SEAM) {
    const Scalar gap = ((const Scalar *)a->seams)[(int64_t)item * SEAM + i] - ((const Scalar *)a->wanted)[(int64_t)item * SEAM + i];

    if (gap > a->tolerance || -gap > a->tolerance) *a->stale = 1;
  }
}

/* y (+)= G^T seams. */
INLINE void fold(const Params *p, const DGShFoldArguments *a, int32_t item, Scalar *tile)
{
  const int32_t first = p->batch.list[item], end = p->batch.list[item + 1];
  Scalar       *y     = (Scalar *)a->y;
  int           lanes = 0;

  (void)tile;
  fetch_next_caster(p, item, y);
  for (int32_t k = first; k < end && !a->add; k++) lanes |= 1 << p->batch.cast[k].code / 8 % LANES;
  FOR_TASKS (task, lanes ? TASKS(LINES) : 0) {
    const Line line   = line_of(LAST, task);
    Scalar    *family = y + family_offset(p->batch.cast[first].code / 8 / LANES);
    Real       u[N];

    read_line(family, line, u);
    FOR (i, N) u[i] = choose(lanes, line.lane, splat(0), u[i]);
    write_line(family, line, u);
  }
  for (int32_t k = first; k < end; k++) {
    const DGShCast cast = p->batch.cast[k];
    Scalar        *row  = row_of(p, a->seams, cast);

    barrier();
    FOR_TASKS (line, LINES) {
      const Normal normal   = normal_of(p->batch.modal, cast.code, line);
      const Scalar layer[2] = {row[line], row[LINES + line]};

      FOR (i, N) {
        if (i >= 2 && !p->batch.modal) break;
        y[normal.at + i * normal.step] += (p->tables.layer[0][i] * layer[0] + p->tables.layer[1][i] * layer[1]) * (i % 2 ? normal.odd : 1);
      }
      if (a->clear) row[line] = row[LINES + line] = 0;
    }
  }
}
