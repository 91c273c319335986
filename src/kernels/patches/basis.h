/* The eigenbasis of a whole family's block: a patch.

   Along each axis a mode is even or odd about the family's centre, and the lanes hold the 2^d kinds. Mirrored cells
   are the sums and differences of the two kinds, so a change of basis is a butterfly and a matrix per lane. */
#pragma once
#include "kernels/core/seam.h"
#include "kernels/transfers/parents.h"

enum {
  NARROW  = N < 4 ? 2 : (N + 1) / 2 /* room for a parent's modes of one parity, or for a seam's two layers */,
  NO_AXIS = -1,
  NO_FACE = -1
};

INLINE const Scalar *patch_table(const Params *p, int axis, int matrix)
{
  return (const Scalar *)p->batch.patches + (axis * DGSH_PATCH_TABLES(N) + matrix * N * N) * LANES;
}

INLINE const Scalar *patch_row(const Params *p, int axis, int row)
{
  return patch_table(p, axis, DGSH_VECTORS) + row * N * LANES;
}

/* A thread with one lane finds its entry among the arguments, which costs no load from global memory. */
INLINE Real patch_entry(const Params *p, int axis, int row, int i, int lane)
{
  return SHARED_LINES ? splat(p->tables.patch[row][i][lane >> axis & 1]) : load(patch_row(p, axis, row) + i * LANES + lane, 0);
}

/* (a, b) becomes (a + b, a - b), if one register holds both */
INLINE void butterfly(int axis, Real sign, Real u[N])
{
  if (1 << axis < WIDTH)
    FOR (i, N) u[i] = sign * u[i] + deliver(u[i], axis);
}

/* The butterflies between registers */
INLINE void butterfly_parts(Scalar *tile)
{
  if (PARTS == 1) return;
  barrier();
  FOR_TASKS (entry, SIZE) {
    Scalar *lanes = tile + tile_entry(entry);
    Real    u[PARTS];

    FOR (part, PARTS) u[part] = load(lanes + part * WIDTH, 0);
    FOR (axis, DIM) {
      const int bit = (1 << axis) / WIDTH;

      FOR (part, PARTS) {
        if (!(part & bit)) continue;
        const Real a = u[part ^ bit], b = u[part];

        u[part ^ bit] = a + b;
        u[part]       = a - b;
      }
    }
    FOR (part, PARTS) store(lanes + part * WIDTH, 0, u[part]);
  }
}

/* `ahead` is a family in FP64 to fetch meanwhile, or NULL */
INLINE void change_basis(const Params *p, bool transpose, int table, int plain, const double *ahead, Scalar *tile)
{
  if (transpose) butterfly_parts(tile);
  FOR (axis, DIM) {
    const Scalar *entries = patch_table(p, axis, axis == plain ? (int)DGSH_TO_SELF : table);

    barrier();
    FOR_PARTS (part) {
      const Real sign = patch_entry(p, axis, DGSH_SIGN, 0, part_lane(part));
      Real       matrix[N * N];

      FOR (i, N * N) matrix[i] = load(entries + i * LANES + part_lane(part), 0);
      FOR_LINES_OF (part, task, LINES) {
        const Line line = line_of(axis, task);
        Real       u[N], v[N];

        if (ahead && axis < 2) fetch_share(ahead, axis * SIZE * PITCH, sizeof(double) / 2, line);
        read_tile(tile, line, u);
        if (transpose) butterfly(axis, sign, u);
        MULTIPLY(matrix, transpose, u, v);
        if (!transpose) butterfly(axis, sign, v);
        write_tile(tile, line, v);
      }
    }
  }
  if (!transpose) butterfly_parts(tile);
  barrier();
}

/* The tile from the patch's modes to the cells, by one of the tables, and its transpose. The axis `plain` gets the butterfly alone. */
OUTLINE void from_patch(const Params *p, int table, int plain, const double *ahead, Scalar *tile)
{
  change_basis(p, false, table, plain, ahead, tile);
}

OUTLINE void to_patch(const Params *p, int table, int plain, const double *ahead, Scalar *tile)
{
  change_basis(p, true, table, plain, ahead, tile);
}

/* The N x NARROW matrix from the parent's modes along an axis or, normal to a seam, from the layers to the load that they put on the patch
 */
INLINE void widening(const Params *p, const DGShFamily *family, int face, int axis, int lane, Real matrix[N][NARROW])
{
  const bool normal = face >= 0 && face / 2 == axis;
  const Real sign   = (normal ? face % 2 : family->parent_lane >> axis & 1) ? patch_entry(p, axis, DGSH_SIGN, 0, lane) : splat(1);

  FOR (i, N) {
    FOR (j, NARROW) {
      if (!normal) matrix[i][j] = sign * load(patch_table(p, axis, DGSH_FROM_PARENT) + (i * N + j) * LANES + lane, 0);
      else if (j >= 2) matrix[i][j] = splat(0);
      else
        matrix[i][j] = sign * (p->tables.shadow[j] * patch_entry(p, axis, DGSH_VALUE, i, lane) +
                               (j ? splat(0) : patch_entry(p, axis, DGSH_FLUX, i, lane)));
    }
  }
}

INLINE void resize(const Params *p, const DGShFamily *family, bool transpose, int face, Scalar *tile)
{
  const int from = transpose ? (int)N : (int)NARROW, to = N + NARROW - from;

  FOR (k, DIM) {
    const int axis = transpose ? LAST - k : k;

    barrier();
    FOR_PARTS (part) {
      Real matrix[N][NARROW];

      widening(p, family, face, axis, part_lane(part), matrix);
      FOR_LINES_OF (part, task, axis == LAST ? (int)LINES : LINES / N * NARROW) {
        const Line line = line_of(axis, task);
        Real       u[N];

        FOR (j, from) u[j] = load(tile + line.tile + j * line.tstep, line.tgap);
        FOR (i, to) {
          Real sum = (transpose ? matrix[0][i] : matrix[i][0]) * u[0];

          FOR (j, from - 1) sum += (transpose ? matrix[j + 1][i] : matrix[i][j + 1]) * u[j + 1];
          store(tile + line.tile + i * line.tstep, line.tgap, sum);
        }
      }
    }
  }
  barrier();
}

/* Where mode i of a coarser cell lies in the tile, before it is widened along an axis */
INLINE Index narrow_place(int axis, unsigned i)
{
  return (Index)(i / 2) * axis_stride(axis, ROW) * LANES + (Index)(i % 2 << axis);
}

/* Copies between the narrow tile and `coarse`. That is the vector of the parents or, given a face, the seams, which are taken times
 * `factor`. */
INLINE void copy_narrow(const Params *p, const DGShFamily *family, const void *coarse, bool to_tile, int face, Scalar factor, Scalar *tile)
{
  enum { ROWS = THREADS == 1 ? N : 1 }; /* a lone thread takes a plane at a time */

  if (face < 0) {
    const Parent parent = parent_of(p, coarse, family);

    FOR_TASKS (task, LINES / ROWS) {
      const Index line = task * ROWS;
      Scalar     *at   = tile + narrow_place(1, (unsigned)line % N) + narrow_place(2, (unsigned)line / N),
             *cell     = parent.at + line * N * parent.step;

      FOR (i, ROWS * N) {
        if (to_tile) at[narrow_place(0, i % N) + narrow_place(1, i / N)] = *cell;
        else *cell = at[narrow_place(0, i % N) + narrow_place(1, i / N)];
        cell += parent.step;
      }
    }
    return;
  }
  const int axis = face / 2;
  Scalar   *row  = (Scalar *)coarse + (int64_t)family->seam[face] * SEAM;

  FOR_TASKS (line, SEAM / N) {
    Scalar *at =
      tile + (unsigned)line / (LINES / N) * axis_stride(axis, ROW) * LANES + narrow_place(axis == 2 ? 1 : 2, (unsigned)line % (LINES / N));

    FOR (i, N) {
      Scalar *even = at + (axis == 0 ? narrow_place(1, i) : narrow_place(0, i)), *odd = even + (1 << axis);

      if (to_tile) *even = *odd = factor * row[line * N + i];
      else row[line * N + i] = factor * (*even + *odd);
    }
  }
}

/* tile = the embedded parent or, given a face, `factor` times the load of the shadow there */
OUTLINE void widen(const Params *p, const DGShFamily *family, const void *coarse, int face, Scalar factor, Scalar *tile)
{
  clear_tile(tile);
  copy_narrow(p, family, coarse, true, face, factor, tile);
  resize(p, family, false, face, tile);
}

/* The transpose, which sets the parent or the seam's row */
OUTLINE void narrow_down(const Params *p, const DGShFamily *family, void *coarse, int face, Scalar factor, Scalar *tile)
{
  resize(p, family, true, face, tile);
  copy_narrow(p, family, coarse, false, face, factor, tile);
  barrier();
}
