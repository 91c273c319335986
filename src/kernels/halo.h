/* Rows of messages. The work item is the row; its entry of job.list says where the row lives. */
#pragma once
#include "kernels/patch_stencil.h"
#include "kernels/shadow.h"

/* The rows of a patch's face follow one another, by the parities along it, and the first work item fills them all */
INLINE void pack_patch_traces(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t code = p->job.list[item], f = code / 8 / LANES;
  const int     axis = code % 8 / 2, bit = 1 << axis;
  const Scalar  sign = code / 8 & bit ? -1 : 1;

  if (item % (LANES / 2)) return;
  FOR_PARTS (part) {
    const Ends ends = ends_of(p, axis, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(axis, task);
      Real       trace[2];

      patch_traces(&ends, (const Scalar *)p->job.x + family_offset(f), line, trace);
      FOR (c, 2) store(tile + c * SLAB + line.index * LANES + line.lane, line.igap * LANES, trace[c]);
    }
  }
  barrier();
  FOR (k, LANES / 2) {
    const Scalar *even = tile + (p->job.list[item + k] / 8 % LANES & ~bit);
    Scalar       *row  = (Scalar *)p->job.y + (int64_t)(item + k) * 2 * LINES;

    FOR_TASKS (i, 2 * LINES) row[i] = even[i * LANES] + sign * even[i * LANES + bit];
  }
}

/* Row = the two traces of one face of a cell of x, listed as slot * 8 + 2 axis + side. job.modal tells whether x holds modes. */
INLINE void pack_traces(const Params *p, int32_t item, Scalar *tile)
{
  if (p->job.patches) {
    pack_patch_traces(p, item, tile);
    return;
  }
  FOR_TASKS (line, LINES) {
    Scalar trace[2];

    read_face(p, p->tables.trace, p->job.list[item], line, trace);
    FOR (c, 2) ((Scalar *)p->job.y)[((int64_t)item * 2 + c) * LINES + line] = trace[c];
  }
}

/* One lane of a halo slot of y, listed as halo slot * 2^d + lane, = the row of x */
INLINE void unpack_traces(const Params *p, int32_t item, Scalar *tile)
{
  const int32_t code = p->job.list[item];
  Scalar       *lane = (Scalar *)p->job.y + (int64_t)(code / LANES) * 2 * LINES * LANES + code % LANES;

  (void)tile;
  FOR_TASKS (i, 2 * LINES) lane[i * LANES] = ((const Scalar *)p->job.x)[(int64_t)item * 2 * LINES + i];
}

/* Row of y = the listed slot of x */
INLINE void pack_cells(const Params *p, int32_t item, Scalar *tile)
{
  const Scalar *cell = (const Scalar *)p->job.x + slot_offset(p->job.list[item]);

  (void)tile;
  FOR_TASKS (i, SIZE) ((Scalar *)p->job.y)[(int64_t)item * SIZE + i] = cell[i * PITCH];
}

/* The listed slot of y = the row of x */
INLINE void unpack_cells(const Params *p, int32_t item, Scalar *tile)
{
  const Scalar *row  = (const Scalar *)p->job.x + (int64_t)item * SIZE;
  Scalar       *cell = (Scalar *)p->job.y + slot_offset(p->job.list[item]);

  (void)tile;
  FOR_TASKS (i, SIZE) cell[i * PITCH] = row[i];
}
