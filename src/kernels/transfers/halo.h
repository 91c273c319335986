/* The rows of messages. The work item is a row, and its entry of the list says where the row lives. */
#pragma once
#include "kernels/patches/stencil.h"
#include "kernels/transfers/shadow.h"

/* The rows of a patch's face follow one another, by the parities along it, and the first work item fills them all */
INLINE void pack_patch_traces(const Params *p, const DGShRowArguments *a, int32_t item, Scalar *tile)
{
  const int32_t code = p->batch.list[item], f = code / 8 / LANES;
  const int     axis = code % 8 / 2, bit = 1 << axis;
  const Scalar  sign = code / 8 & bit ? -1 : 1;

  if (item % (LANES / 2)) return;
  FOR_PARTS (part) {
    const Ends ends = ends_of(p, axis, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(axis, task);
      Real       trace[2];

      patch_traces(&ends, (const Scalar *)a->from + family_offset(f), line, trace);
      FOR (c, 2) store(tile + c * SLAB + line.index * LANES + line.lane, line.igap * LANES, trace[c]);
    }
  }
  barrier();
  FOR (k, LANES / 2) {
    const Scalar *even = tile + (p->batch.list[item + k] / 8 % LANES & ~bit);
    Scalar       *row  = (Scalar *)a->to + (int64_t)(item + k) * 2 * LINES;

    FOR_TASKS (i, 2 * LINES) row[i] = even[i * LANES] + sign * even[i * LANES + bit];
  }
}

/* The row = the two traces of modes, or the two layers of Hermite coefficients, at one face of a cell. That is listed as slot * 8 + 2 axis
 * + side. */
INLINE void pack_traces(const Params *p, const DGShRowArguments *a, int32_t item, Scalar *tile)
{
  if (p->batch.patches) {
    pack_patch_traces(p, a, item, tile);
    return;
  }
  FOR_TASKS (line, LINES) {
    Scalar trace[2];

    if (p->batch.modal) read_face(p, a->from, p->tables.trace, p->batch.list[item], line, trace);
    else read_face(p, a->from, p->tables.layer, p->batch.list[item], line, trace);
    FOR (c, 2) ((Scalar *)a->to)[((int64_t)item * 2 + c) * LINES + line] = trace[c];
  }
}

/* One lane of a halo slot, listed as halo slot * 2^d + lane, = the row. */
INLINE void unpack_traces(const Params *p, const DGShRowArguments *a, int32_t item, Scalar *tile)
{
  const int32_t code = p->batch.list[item];
  Scalar       *lane = (Scalar *)a->to + (int64_t)(code / LANES) * 2 * LINES * LANES + code % LANES;

  (void)tile;
  FOR_TASKS (i, 2 * LINES) lane[i * LANES] = ((const Scalar *)a->from)[(int64_t)item * 2 * LINES + i];
}

/* The row = the cell in the listed slot. */
INLINE void pack_cells(const Params *p, const DGShRowArguments *a, int32_t item, Scalar *tile)
{
  const Scalar *cell = (const Scalar *)a->from + slot_offset(p->batch.list[item]);

  (void)tile;
  FOR_TASKS (i, SIZE) ((Scalar *)a->to)[(int64_t)item * SIZE + i] = cell[i * PITCH];
}

/* The cell in the listed slot = the row. */
INLINE void unpack_cells(const Params *p, const DGShRowArguments *a, int32_t item, Scalar *tile)
{
  const Scalar *row  = (const Scalar *)a->from + (int64_t)item * SIZE;
  Scalar       *cell = (Scalar *)a->to + slot_offset(p->batch.list[item]);

  (void)tile;
  FOR_TASKS (i, SIZE) cell[i * PITCH] = row[i];
}
