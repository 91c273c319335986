/* Between a family of a level and its share of the FP64 Krylov vectors, in either form */
#pragma once
#include "kernels/cells.h"
#include "kernels/stencil.h"

/* The next family's part of a Krylov vector, or NULL */
INLINE const double *next_twin(const Params *p, const Stencil *s, const double *vector)
{
  if (!vector || s->next->twin < 0) return NULL;
  return p->job.cell ? first_cell(p, vector, s->next->twin) : vector + family_offset(s->next->twin);
}

INLINE Cells twin_cells(const Params *p, bool assembled, bool source, const DGShFamily *family, int lane)
{
  const Cells none = {{NULL}};

  return assembled ? cells_of(p, source, family->twin, lane) : none;
}

/* r = job.gain times a line along x of the residual.
   job.folded holds the assembled shadows, which are added in FP64: they cancel against their parents. */
INLINE void read_source(const Params *p, const DGShFamily *family, bool assembled, const Cells *cells, Line line, Real r[N])
{
  const DGShJob *job  = &p->job;
  const int      live = family->active, folded = live & family->children;
  const int64_t  at = family_offset(family->twin) + line.at + line.lane;

  if (assembled) {
    read_cells(cells, false, line, job->gain, r);
    return;
  }
  FOR (i, N) r[i] = load_wide(job->source + at + i * line.step, NULL, line.gap, job->gain);
  if (!family->children && live == (1 << LANES) - 1) return;
  FOR (i, N) {
    if (folded)
      r[i] =
        choose(folded, line.lane, load_wide(job->source + at + i * line.step, job->folded + at + i * line.step, line.gap, job->gain), r[i]);
    r[i] = choose(live, line.lane, r[i], splat(0));
  }
}

INLINE void read_lines(const Params *p, const DGShFamily *family, bool assembled, const double *ahead, Scalar *tile)
{
  FOR_PARTS (part) {
    const Cells cells = twin_cells(p, assembled, true, family, part_lane(part));

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       r[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_source(p, family, assembled, &cells, line, r);
      write_tile(tile, line, r);
    }
  }
}

/* tile = job.gain times the residual, in Hermite coefficients */
OUTLINE void read_residual(const Params *p, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  if (p->job.cell) read_lines(p, family, true, ahead, tile);
  else read_lines(p, family, false, ahead, tile);
}

/* tile = the level's right-hand side in cell modes: its own residual, and what the finer level restricted to `b` */
OUTLINE void gather_load(const Params *p, const DGShFamily *family, const Scalar *b, const double *ahead, Scalar *tile)
{
  if (family->twin >= 0) {
    read_residual(p, family, ahead, tile);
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
    if (family->children) {
      read_line(b, line, u);
      FOR (i, N) r[i] += choose(family->children, line.lane, u[i], splat(0));
    }
    write_tile(tile, line, r);
  }
}

INLINE void write_lines(const Params *p, const DGShFamily *family, bool assembled, const double *ahead, Scalar *tile)
{
  const DGShJob *job = &p->job;

  FOR_PARTS (part) {
    const Cells source = twin_cells(p, assembled && job->pairing, true, family, part_lane(part)),
                target = twin_cells(p, assembled, false, family, part_lane(part));
    Real pairing       = splat(0);

    FOR_LINES_OF (part, task, LINES) {
      const Line line = line_of(0, task);
      Real       r[N], z[N];

      if (ahead) fetch_share(ahead, 0, sizeof(double), line);
      read_tile(tile, line, z);
      if (family->active != (1 << LANES) - 1)
        FOR (i, N) z[i] = choose(family->active, line.lane, z[i], splat(0));
      if (job->pairing) {
        read_source(p, family, assembled, &source, line, r);
        pairing += line_product(line, r, z);
      }
      if (assembled) write_cells(&target, false, line, job->factor, z);
      else
        FOR (i, N) store_wide(job->target + family_offset(family->twin) + line.at + i * line.step + line.lane, line.gap, z[i], job->factor);
    }
    keep_product(part, pairing, tile);
  }
}

/* job.target = job.factor times the Hermite coefficients in the tile, on the active lanes. job.pairing is of the tile and job.gain times
 * the residual. */
OUTLINE void write_correction(const Params *p, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  barrier();
  if (p->job.cell) write_lines(p, family, true, ahead, tile);
  else write_lines(p, family, false, ahead, tile);
  if (!p->job.pairing) return;
  barrier();
  FOR_TASKS (lane, LANES) p->job.pairing[(int64_t)family->twin * LANES + lane] = lane_product(lane, tile);
}

/* The same from cell modes */
OUTLINE void write_modes(const Params *p, const DGShFamily *family, const double *ahead, Scalar *tile)
{
  contract_leading(p->tables.modes, false, tile);
  contract(p->tables.modes, false, LAST, tile);
  write_correction(p, family, ahead, tile);
}
