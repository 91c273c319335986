/* The updates of CG's solution and search direction, in one pass. */
#pragma once

#include "kernels/transfers/krylov.h"

INLINE void advance_lines(const DGShAdvanceArguments *a, int32_t f, int32_t next, bool assembled)
{
  const int64_t offset = family_offset(f);
  const double *ahead  = assembled ? first_cell(a->solution, next) : a->solution.vector + family_offset(next);

  FOR_PARTS (part) {
    Cells cells = {{NULL}};

    if (assembled) cells = cells_of(a->solution, f, part_lane(part));
    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       p[N], u[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      fetch_share(a->p, family_offset(next), sizeof(double), line);
      read_line(a->p + offset, line, p);
      if (a->alpha != 0) {
        if (assembled) read_cells(&cells, false, line, 1, u);
        else read_line(a->solution.vector + offset, line, u);
        FOR (i, N) u[i] += a->alpha * p[i];
        if (assembled) write_cells(&cells, false, line, 1, u);
        else write_line(a->solution.vector + offset, line, u);
      }
      if (!a->z) continue;
      fetch_share(a->z, family_offset(next), sizeof(double), line);
      read_line(a->z + offset, line, u);
      FOR (i, N) u[i] += a->beta != 0 ? a->beta * p[i] : splat(0);
      write_line(a->p + offset, line, u);
    }
  }
}

INLINE void advance(const Params *p, const DGShAdvanceArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  if (a->solution.cell) advance_lines(a, p->batch.list[item], next_item(p, item), true);
  else advance_lines(a, p->batch.list[item], next_item(p, item), false);
}

INLINE void advance_seams(const Params *p, const DGShAdvanceSeamsArguments *a, int32_t item, Scalar *tile)
{
  (void)p, (void)tile;
  FOR_TASKS (i, SEAM) {
    const int64_t at = (int64_t)item * SEAM + i;

    if (a->solution && a->alpha != 0) a->solution[at] += a->alpha * a->p[at];
    if (a->z) a->p[at] = a->z[at] + (a->beta != 0 ? a->beta * a->p[at] : 0);
  }
}
