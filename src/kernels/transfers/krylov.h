/* Between a family of a level and its twin, the same family in the FP64 Krylov vectors of either form. */
#pragma once
#include "kernels/transfers/cells.h"
#include "kernels/core/stencil.h"

/* The next family's part of a Krylov vector, to fetch ahead, or NULL. */
INLINE const double *next_twin(const Stencil *s, DGShTarget in)
{
  if (!in.vector || s->next->twin < 0) return NULL;
  return in.cell ? first_cell(in, s->next->twin) : in.vector + family_offset(s->next->twin);
}

INLINE Cells twin_cells(bool assembled, DGShTarget in, const DGShFamily *family, int lane)
{
  const Cells none = {{NULL}};

  return assembled ? cells_of(in, family->twin, lane) : none;
}

/* The residual of a family loses alpha times the product. It is then in cache for the entry, whose threads meet other lines. */
OUTLINE void descend(const DGShDescent *descent, const DGShEntry *entry, const Stencil *s)
{
  if (!descent->product || s->family->twin < 0) return;
  const double *product  = descent->product + family_offset(s->family->twin);
  double       *residual = (double *)entry->source.vector + family_offset(s->family->twin);

  FOR_TASKS (task, SIZE * PARTS)
    subtract_wide(residual + task / PARTS * PITCH + part_lane(task), product + task / PARTS * PITCH + part_lane(task), descent->alpha);
  barrier();
}

/* The next family's part of the product, to fetch ahead */
INLINE void fetch_product(const DGShDescent *descent, const Stencil *s, Line line)
{
  if (descent->product && s->next->twin >= 0) fetch_share(descent->product, family_offset(s->next->twin), sizeof(double), line);
}

/* r = a line along x of the residual. The assembled shadows are added in FP64, since they cancel against their parents. */
INLINE void read_source(const DGShEntry *entry, const DGShFamily *family, bool assembled, const Cells *cells, Line line, Real r[N])
{
  const int     live = family->active, folded = live & family->children;
  const int64_t at     = family_offset(family->twin) + line.at + line.lane;
  const double *source = entry->source.vector + at;

  if (assembled) {
    read_cells(cells, false, line, entry->gain, r);
    return;
  }
  FOR (i, N) r[i] = load_wide(source + i * line.step, NULL, line.gap, entry->gain);
  if (!family->children && live == (1 << LANES) - 1) return;
  FOR (i, N) {
    if (folded && entry->folded)
      r[i] = choose(folded, line.lane, load_wide(source + i * line.step, entry->folded + at + i * line.step, line.gap, entry->gain), r[i]);
    r[i] = choose(live, line.lane, r[i], splat(0));
  }
}

INLINE void read_lines(DGShEntry entry, const DGShFamily *family, bool assembled, const double *ahead, Scalar *tile)
{
  FOR_PARTS (part) {
    const Cells cells = twin_cells(assembled, unconst(entry.source), family, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       r[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_source(&entry, family, assembled, &cells, line, r);
      write_tile(tile, line, r);
    }
  }
}

/* tile = the residual, tested with the Hermite basis. */
OUTLINE void read_residual(const DGShEntry *entry, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  if (entry->source.cell) read_lines(*entry, family, true, ahead, tile);
  else read_lines(*entry, family, false, ahead, tile);
}

/* tile = the level's right-hand side in cell modes: its own residual and, unless b is NULL, what the finer level restricted to b. */
OUTLINE void gather_load(const Params *p, const DGShEntry *entry, const DGShFamily *family, const Scalar *b, const double *ahead,
                         Scalar *tile)
{
  if (family->twin >= 0) {
    read_residual(entry, family, ahead, tile);
    contract_leading(p->tables.modes, true, tile);
  }
  FOR_LINES (task) {
    const Line line = line_of(LAST, task);
    Real       u[N], r[N];

    if (family->twin >= 0) {
      read_tile(tile, line, u);
      multiply(p->tables.modes, true, u, r);
    } else
      FOR (i, N) r[i] = splat(0);
    if (b && family->children) {
      read_line(b, line, u);
      FOR (i, N) r[i] += choose(family->children, line.lane, u[i], splat(0));
    }
    write_tile(tile, line, r);
  }
}

INLINE void write_lines(DGShExit exit, const DGShFamily *family, bool assembled, const double *ahead, Scalar *tile)
{
  FOR_PARTS (part) {
    const Cells target  = twin_cells(assembled, exit.target, family, part_lane(part));
    Real        pairing = splat(0);

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       r[N], z[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_tile(tile, line, z);
      if (family->active != (1 << LANES) - 1)
        FOR (i, N) z[i] = choose(family->active, line.lane, z[i], splat(0));
      if (!assembled && exit.pairing) {
        read_source(&exit.residual, family, false, &target, line, r);
        pairing += line_product(line, r, z);
      }
      if (assembled) write_cells(&target, false, line, exit.factor, z);
      else
        FOR (i, N)
          store_wide(exit.target.vector + family_offset(family->twin) + line.at + i * line.step + line.lane, line.gap, z[i], exit.factor);
    }
    keep_product(part, pairing, tile);
  }
}

/* Writes the correction on the active lanes, from the Hermite coefficients in the tile. */
OUTLINE void write_correction(const DGShExit *exit, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  barrier();
  if (exit->target.cell) write_lines(*exit, family, true, ahead, tile);
  else write_lines(*exit, family, false, ahead, tile);
  if (!exit->pairing) return;
  barrier();
  FOR_TASKS (lane, LANES) exit->pairing[(int64_t)family->twin * LANES + lane] = lane_product(lane, tile);
}

/* The same from cell modes */
OUTLINE void write_modes(const Params *p, const DGShExit *exit, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  contract_leading(p->tables.modes, false, tile);
  contract(p->tables.modes, false, LAST, tile);
  write_correction(exit, family, ahead, tile);
}
