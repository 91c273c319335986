/* What smoothing on all leaves at once adds to smoothing on one level: cells that feel their finer neighbours, and a coarse space of
   functions that are linear along the strong axes. The rows of H are the modes of the nodes' Lagrange functions along an axis. */
#pragma once
#include "kernels/blocks/smoother.h"
#include "kernels/transfers/shadow.h"

/* The index of a line along one of the two tangents of its axis */
INLINE int tangent_index(Index line, int tangent)
{
  return (int)(tangent ? (unsigned)line / N : (unsigned)line % N);
}

/* Mode i along the normal of G^T row, for one line of a cast */
INLINE Scalar folded_mode(const Params *p, const Scalar *row, Index line, Scalar odd, int i)
{
  return (p->tables.layer[0][i] * row[line] + p->tables.layer[1][i] * row[LINES + line]) * (i % 2 ? odd : 1);
}

/* y += omega D^-1 G^T seams, on the casts of one family */
INLINE void relax_seams(const Params *p, const DGShRelaxSeamsArguments *a, int32_t item, Scalar *tile)
{
  (void)tile;
  for (int32_t k = p->batch.list[item]; k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    const int      axis = cast.code % 8 / 2;
    const Scalar  *row  = row_of(p, a->seams, cast),
                 *w     = (const Scalar *)p->batch.weights +
                      (int64_t)(p->batch.pattern[cast.code / 8 / LANES] >> 8) * DGSH_WEIGHTS(DIM) * LANES + cast.code / 8 % LANES,
                 *kappa = w + (1 + DGSH_KAPPA) * LANES, omega = (Scalar)a->omega * w[DGSH_DAMPING(DIM) * LANES];

    barrier();
    FOR_TASKS (line, LINES) {
      const Normal normal = normal_of(true, cast.code, line);
      Scalar       rest   = (Scalar)a->reaction * w[0];

      FOR (t, DIM - 1) rest += kappa[(t + (t >= axis)) * DGSH_AXIS_WEIGHTS * LANES] * p->tables.eigen[tangent_index(line, t)];
      FOR (i, N)
        ((Scalar *)a->y)[normal.at + i * normal.step] +=
          omega * folded_mode(p, row, line, normal.odd, i) / (rest + kappa[axis * DGSH_AXIS_WEIGHTS * LANES] * p->tables.eigen[i]);
    }
  }
}

INLINE int node_count(DGShNodes nodes, int axis)
{
  return axis >= DIM ? 1 : nodes.weak >> axis & 1 ? (int)N : 2;
}

INLINE const Scalar *node_modes(const Params *p, DGShNodes nodes, int axis)
{
  return nodes.weak >> axis & 1 ? p->tables.knots : p->tables.hats;
}

INLINE double *nodes_of(DGShNodes nodes, int32_t family)
{
  return nodes.values + (int64_t)family * (node_count(nodes, 0) * node_count(nodes, 1) * node_count(nodes, 2) * LANES);
}

/* Copies between a family's nodes and a tile to which H has been applied along every axis, or is to be */
INLINE void copy_nodes(DGShNodes nodes, int32_t family, bool to_tile, Scalar *tile)
{
  double *values = nodes_of(nodes, family);

  barrier();
  for (int z = 0; z < node_count(nodes, 2); z++) {
    for (int y = 0; y < node_count(nodes, 1); y++, values += node_count(nodes, 0) * LANES) {
      Scalar *row = tile + tile_entry((z * N + y) * N);

      FOR_TASKS (k, node_count(nodes, 0) * LANES) {
        if (to_tile) row[k] = (Scalar)values[k];
        else values[k] = row[k];
      }
    }
  }
}

INLINE void contract_nodes(const Params *p, DGShNodes nodes, bool transpose, Scalar *tile)
{
  FOR (axis, DIM) {
    barrier();
    contract(node_modes(p, nodes, axis), transpose, axis, tile);
  }
}

/* nodes = (H x H x H) (b - A x) */
INLINE void to_nodes(const Params *p, const DGShToNodesArguments *a, int32_t item, Scalar *tile)
{
  Stencil s = stencil_of(p, item, a->x, NULL);

  s.b         = (const Scalar *)a->b;
  s.seams.in  = (const Scalar *)a->x_seams;
  s.seams.out = (Scalar *)a->y_seams;
  s.reaction  = (Scalar)a->reaction;
  apply_stencil(p, &s, true, subtract_line, tile);
  contract_nodes(p, a->nodes, false, tile);
  copy_nodes(a->nodes, p->batch.list[item], false, tile);
}

/* nodes += (H x H x H) G^T seams, on the casts of one family. Each node has one thread throughout. */
INLINE void fold_nodes(const Params *p, const DGShFoldNodesArguments *a, int32_t item, Scalar *tile)
{
  const int along = node_count(a->nodes, 0), across = node_count(a->nodes, 1);

  (void)tile;
  for (int32_t k = p->batch.list[item]; k < p->batch.list[item + 1]; k++) {
    const DGShCast cast = p->batch.cast[k];
    const int      axis = cast.code % 8 / 2;
    const Scalar  *row = row_of(p, a->seams, cast), odd = cast.code % 2 == DGSH_INNER ? -1 : 1;

    FOR_TASKS (node, along * across * node_count(a->nodes, 2)) {
      const Scalar *x = node_modes(p, a->nodes, 0) + node % along * N, *y = node_modes(p, a->nodes, 1) + node / along % across * N,
                   *z      = node_modes(p, a->nodes, 2) + node / along / across * N,
                   *normal = axis == 0   ? x
                             : axis == 1 ? y
                                         : z;
      Scalar layer[2] = {0, 0}, sum = 0;

      FOR (c, 2)
        FOR (i, N) layer[c] += normal[i] * p->tables.layer[c][i] * (i % 2 ? odd : 1);
      for (Index line = 0; line < LINES; line++)
        sum += (layer[0] * row[line] + layer[1] * row[LINES + line]) * (axis == 0 ? y : x)[tangent_index(line, 0)] *
               (DIM == 3 ? (axis == 2 ? y : z)[tangent_index(line, 1)] : 1);
      nodes_of(a->nodes, cast.code / 8 / LANES)[node * LANES + cast.code / 8 % LANES] += sum;
    }
  }
}

/* x += (H x H x H)^T nodes */
INLINE void from_nodes(const Params *p, const DGShFromNodesArguments *a, int32_t item, Scalar *tile)
{
  Scalar *x = (Scalar *)a->x + family_offset(p->batch.list[item]);

  clear_tile(tile);
  copy_nodes(a->nodes, p->batch.list[item], true, tile);
  contract_nodes(p, a->nodes, true, tile);
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], more[N];

    fetch_share(a->x, family_offset(next_item(p, item)), sizeof(Scalar), line);
    read_tile(tile, line, more);
    read_line(x, line, u);
    FOR (i, N) u[i] += more[i];
    write_line(x, line, u);
  }
}
