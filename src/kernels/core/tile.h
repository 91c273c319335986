/* A family as lines along an axis, in a blocked vector and in the tile, the scratch copy that the threads share */
#pragma once

enum {
  PARTS = LANES / WIDTH,
  ROW   = N + PAD,
  SLAB  = LINES * LANES,              /* one value per line */
  BODY  = (ROW > 6 ? ROW : 6) * SLAB, /* work on faces keeps up to six slabs */
  TILE  = BODY + 2 * SLAB             /* and the seams of an axis follow */
};

/* One line, or a pair whose second lies a gap after the first; the last of an odd number is its own partner */
typedef struct {
  Index index, igap;       /* among the lines along its axis */
  Index at, step, gap;     /* its entries in a blocked vector, without the lane */
  Index tile, tstep, tgap; /* its entries in the tile, with the lane */
  int   lane;              /* the first of WIDTH */
} Line;

INLINE Index axis_stride(int axis, int row)
{
  return axis == 0 ? 1 : axis == 1 ? row : row * N;
}

INLINE Index line_start(int axis, Index index, int row)
{
  if (DIM == 2 || axis == 0 || (axis == 2 && row == N)) return index * axis_stride(axis == 0 ? 1 : 0, row);
  return (Index)((unsigned)index % N) + (Index)((unsigned)index / N) * axis_stride(axis == 2 ? 1 : 2, row);
}

INLINE Index line_gap(int axis, Index index, int row)
{
  if (N % 2 == 0) return line_start(axis, 1, row);
  return index + 1 < LINES ? line_start(axis, index + 1, row) - line_start(axis, index, row) : 0;
}

INLINE Line line_of(int axis, Index task)
{
  Line line;

  line.index = task / PARTS * PAIR;
  line.lane  = (int)(task % PARTS) * WIDTH;
  line.igap  = line_gap(0, line.index, N) / N;
  line.at    = line_start(axis, line.index, N) * PITCH;
  line.step  = axis_stride(axis, N) * PITCH;
  line.gap   = line_gap(axis, line.index, N) * PITCH;
  line.tile  = line_start(axis, line.index, ROW) * LANES + line.lane;
  line.tstep = axis_stride(axis, ROW) * LANES;
  line.tgap  = line_gap(axis, line.index, ROW) * LANES;
  return line;
}

/* Where a line along the last axis lies on an earlier axis, and how much further the second of its pair does */
INLINE Index line_coordinate(int axis, Line line, Index *gap)
{
  const unsigned index = (unsigned)line.index;
  const Index    wraps = N % 2 ? (Index)((index + (unsigned)line.igap) / N - index / N) : 0;

  *gap = axis ? wraps : line.igap - wraps * N;
  return (Index)(axis ? index / N : index % N);
}

#define TASKS(count)           (((count) + PAIR - 1) / PAIR * PARTS)
#define FOR_TASKS(task, count) for (Index task = THREAD; task < (Index)(count); task += THREADS)
#define FOR_LINES(task)        FOR_TASKS (task, TASKS(LINES))
/* The same lines in two loops, so that a lone thread fetches what depends on the lanes once for all its lines */
#define STRIDE                          (THREADS == 1 ? PARTS : LINES * PARTS)
#define FOR_PARTS(part)                 FOR_TASKS (part, STRIDE)
#define FOR_LINES_OF(part, task, count) for (Index task = part; task < TASKS(count); task += STRIDE)

#define FOR(i, count) UNROLL for (int i = 0; i < (count); i++)

/* A thread meets the same lines in two loops over one axis, so no barrier is needed between them */
enum { LAST = DIM - 1 };

/* The lanes in the lower or upper half of an axis */
INLINE int half_lanes(int axis, int upper)
{
  return (axis == 0 ? 0x55 : axis == 1 ? 0x33 : 0x0f) ^ (upper ? 0xff : 0);
}

INLINE int64_t family_offset(int32_t family)
{
  return DGSH_FAMILY_OFFSET(family, LANES, SIZE);
}

INLINE int64_t slot_offset(int32_t slot)
{
  return family_offset(slot / LANES) + slot % LANES;
}

/* The entry of the list that follows, or at its end the same */
INLINE int32_t next_item(const Params *p, int32_t item)
{
  return p->batch.list[item + 1 < p->batch.count ? item + 1 : item];
}

INLINE int part_lane(Index part)
{
  return (int)(part % PARTS) * WIDTH;
}

INLINE Index tile_entry(Index entry)
{
  return (entry + entry / N * PAD) * LANES;
}

INLINE void read_line(const Scalar *family, Line line, Real u[N])
{
  FOR (i, N) u[i] = load(family + line.at + i * line.step + line.lane, line.gap);
}

INLINE void write_line(Scalar *family, Line line, const Real u[N])
{
  FOR (i, N) store(family + line.at + i * line.step + line.lane, line.gap, u[i]);
}

INLINE void read_tile(const Scalar *tile, Line line, Real u[N])
{
  FOR (i, N) u[i] = load(tile + line.tile + i * line.tstep, line.tgap);
}

INLINE void write_tile(Scalar *tile, Line line, const Real u[N])
{
  FOR (i, N) store(tile + line.tile + i * line.tstep, line.tgap, u[i]);
}

/* Asks for the part of a family, of scalars that many bytes wide, that falls to this line */
INLINE void fetch_share(const void *vector, int64_t offset, int bytes, Line line)
{
  if (!line.lane) prefetch((const char *)vector + (offset + line.index * N * PITCH) * bytes, PAIR * N * PITCH * bytes, false);
}

/* v = matrix u, with entries that are scalars or differ by lane */
#define MULTIPLY(matrix, transpose, u, v) \
  FOR (i, N) { \
    (v)[i] = (matrix)[(transpose) ? i : i * N] * (u)[0]; \
    FOR (j, N - 1) (v)[i] += (matrix)[(transpose) ? (j + 1) * N + i : i * N + j + 1] * (u)[j + 1]; \
  }

INLINE void multiply(const Scalar matrix[N * N], bool transpose, const Real u[N], Real v[N])
{
  MULTIPLY(matrix, transpose, u, v);
}

/* A pair's share of the product of two vectors; the last of an odd number of lines counts once */
INLINE Real line_product(Line line, const Real u[N], const Real v[N])
{
  const Scalar counts[2] = {1, 0};
  Real         sum       = u[0] * v[0];

  FOR (i, N - 1) sum += u[i + 1] * v[i + 1];
  return PAIR == 2 && LINES % 2 ? load_splat(counts, !line.igap) * sum : sum;
}

/* Each part keeps its sum of such products after the tile's body; after a barrier they are added up for one lane */
INLINE void keep_product(Index part, Real sum, Scalar *tile)
{
  store(tile + BODY + part * WIDTH, WIDTH, sum);
}

INLINE double lane_product(Index lane, const Scalar *tile)
{
  double sum = 0;

  for (int k = 0; k < STRIDE / PARTS * PAIR; k++) sum += tile[BODY + k * LANES + lane];
  return sum;
}

/* Applies a matrix along one axis of the tile, in place */
INLINE void contract(const Scalar matrix[N * N], bool transpose, int axis, Scalar *tile)
{
  FOR_LINES (task) {
    const Line line = line_of(axis, task);
    Real       u[N], v[N];

    read_tile(tile, line, u);
    multiply(matrix, transpose, u, v);
    write_tile(tile, line, v);
  }
}

/* Applies a matrix along all axes but the last, which callers fuse with their own work */
INLINE void contract_leading(const Scalar matrix[N * N], bool transpose, Scalar *tile)
{
  FOR (axis, LAST) {
    barrier();
    contract(matrix, transpose, axis, tile);
  }
  barrier();
}

INLINE void tile_from_family(const Scalar *family, Scalar *tile)
{
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N];

    read_line(family, line, u);
    write_tile(tile, line, u);
  }
}

INLINE void tile_to_family(const Scalar *tile, Scalar *family)
{
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N];

    read_tile(tile, line, u);
    write_line(family, line, u);
  }
}

INLINE void clear_tile(Scalar *tile)
{
  barrier();
  FOR_LINES (task) {
    Real zero[N];

    FOR (i, N) zero[i] = splat(0);
    write_tile(tile, line_of(LAST, task), zero);
  }
  barrier();
}
