/* Rows of messages. The work item is the row; its entry of job.list says where the row lives. */
#pragma once
#include "kernels/patch_basis.h"
#include "kernels/shadow.h"

/* In a patch, the lane's other bits tell the parities along the face, and the lanes of both parities along its axis take part */
INLINE void read_patch_face(const Params *p, int32_t code, Index line, Scalar trace[2])
{
  const int    axis = code % 8 / 2, bit = 1 << axis;
  const Normal even = normal_of(true, code & ~(8 * bit), line);

  FOR (c, 2) {
    Scalar sum[2] = {0, 0};

    FOR (odd, 2)
      FOR (i, N)
        sum[odd] +=
          patch_row(p, axis, DGSH_VALUE + c)[i * LANES + odd * bit] * ((const Scalar *)p->job.x)[even.at + i * even.step + odd * bit];
    trace[c] = code / 8 & bit ? sum[0] - sum[1] : sum[0] + sum[1];
  }
}

/* Row = the two traces of one face of a cell of x, listed as slot * 8 + 2 axis + side. job.modal tells whether x holds modes. */
INLINE void pack_traces(const Params *p, int32_t item, Scalar *tile)
{
  (void)tile;
  FOR_TASKS (line, LINES) {
    Scalar trace[2];

    if (p->job.patches) read_patch_face(p, p->job.list[item], line, trace);
    else read_face(p, p->tables.trace, p->job.list[item], line, trace);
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
