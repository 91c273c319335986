/* Which cells make the strip, and in what order. */
#include "pc/core/strip.h"

/* The spreads from which a cell is steep, from which one such cell makes a strip worth considering, and from which its neighbours must
   join it. */
static const double steep = 2, worthwhile = 8, sheer = 16;

/* Like the levels, the strip takes the size of a negative reaction. It cannot do so for a c(x) that is negative somewhere. */
PetscBool DGShMayHaveStrip(const DM_DGShadow *dg)
{
  return (DGShIsRevolved(dg) || dg->coefficients.spread > worthwhile) && !dg->coefficients.negative;
}

/* Whether the radius more than doubles across a cell. Further columns would cost more than the iterations that they save. */
static PetscBool IsAtAxis(const DM_DGShadow *dg, PetscInt cell)
{
  double lower[3], upper[3];

  if (!DGShIsRevolved(dg)) return PETSC_FALSE;
  DGShCellBox(dg, dg->mesh->cells.key[cell], lower, upper);
  return upper[0] > 2.1 * lower[0];
}

/* Whether a neighbour has a mark, which is any value from 0 up */
static PetscBool Touches(const DGShCells *cells, const PetscInt mark[], PetscInt cell)
{
  for (const DGShFace *face = cells->faces + cells->face_start[cell]; face < cells->faces + cells->face_start[cell + 1]; face++) {
    if (face->neighbor >= 0 && mark[face->neighbor] >= 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Lists the cells at the axis and, if asked, the steep ones with the neighbours of the sheer ones */
static PetscErrorCode List(const DM_DGShadow *dg, PetscBool with_steep, PetscInt mark[], DGShStrip *strip)
{
  enum { MILD = -2, STEEP, SHEER }; /* Only the last is a mark to Touches(). */
  const DGShCells *cells = &dg->mesh->cells;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < cells->count; c++) {
    const double spread = with_steep ? DGShSpread(dg, c) : 1;

    mark[c] = spread > sheer ? SHEER : spread > steep ? STEEP : MILD;
  }
  PetscCall(DGShCellsFillGhosts(cells, mark));
  strip->inner = 0;
  for (PetscInt c = 0; c < cells->count; c++) {
    if (IsAtAxis(dg, c) || mark[c] != MILD || Touches(cells, mark, c)) strip->cell[strip->inner++] = (int32_t)c;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each cell its place in the list, or -1 */
static void Number(const DGShCells *cells, const DGShStrip *strip, PetscInt place[])
{
  for (PetscInt c = 0; c < cells->count + cells->ghost_count; c++) place[c] = -1;
  for (PetscInt k = 0; k < strip->inner; k++) place[strip->cell[k]] = k;
}

/* By reverse Cuthill-McKee, which keeps the factor of a thin strip narrow */
static PetscErrorCode Order(const DGShCells *cells, PetscInt place[], DGShStrip *strip)
{
  const PetscInt *order;
  Mat             graph;
  IS              sets[2];

  PetscFunctionBegin;
  Number(cells, strip, place);
  if (!strip->inner) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, strip->inner, strip->inner, PetscMin(strip->inner, 1 + 6 * 4), NULL, &graph));
  for (PetscInt k = 0; k < strip->inner; k++) {
    PetscCall(MatSetValue(graph, k, k, 1, INSERT_VALUES));
    for (PetscInt f = cells->face_start[strip->cell[k]]; f < cells->face_start[strip->cell[k] + 1]; f++) {
      if (cells->faces[f].neighbor >= 0) PetscCall(MatSetValue(graph, k, place[cells->faces[f].neighbor], 1, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(graph, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(graph, MAT_FINAL_ASSEMBLY));
  PetscCall(MatGetOrdering(graph, MATORDERINGRCM, &sets[0], &sets[1]));
  PetscCall(ISGetIndices(sets[0], &order));
  for (PetscInt k = 0; k < strip->inner; k++) place[k] = strip->cell[order[k]];
  for (PetscInt k = 0; k < strip->inner; k++) strip->cell[k] = (int32_t)place[k];
  PetscCall(ISRestoreIndices(sets[0], &order));
  for (int k = 0; k < 2; k++) PetscCall(ISDestroy(&sets[k]));
  PetscCall(MatDestroy(&graph));
  Number(cells, strip, place);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares the time of the strip with that of the iterations that it saves, in measured nanoseconds. With it a solve takes some 20
   iterations, and without it 15 times the root of the greatest spread. A small mesh counts as a larger one, since both are then quick. */
static PetscErrorCode Pays(const DM_DGShadow *dg, const DGShStrip *strip, const PetscInt place[], PetscBool *pays)
{
  const DGShCells *cells = &dg->mesh->cells;
  const double     size = dg->size, unknowns = fmax(size * (double)cells->before[cells->size] / cells->size, 3e4);
  const double     saved   = 20 * unknowns * (15 * sqrt(fmin(dg->coefficients.spread, 1e4)) - 20);
  double           entries = 0, flops = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < strip->inner; k++) {
    double width = 1; /* Of the factor's envelope, in cells */

    for (PetscInt f = cells->face_start[strip->cell[k]]; f < cells->face_start[strip->cell[k] + 1]; f++) {
      if (cells->faces[f].neighbor >= 0 && place[cells->faces[f].neighbor] >= 0)
        width = fmax(width, (double)(k + 1 - place[cells->faces[f].neighbor]));
    }
    entries += (width + 4) * size * size;
    flops += width * width * size * size * size;
  }
  PetscCall(DGShHasRoom(cells->comm, entries, pays));
  double cost = *pays ? 40 * entries + 0.3 * flops : INFINITY;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cost, 1, MPI_DOUBLE, MPI_MAX, cells->comm));
  *pays = cost < saved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShChooseStrip(const DM_DGShadow *dg, DGShStrip *strip, PetscInt place[])
{
  const DGShCells *cells = &dg->mesh->cells;
  PetscBool        pays  = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(cells->count + 1, &strip->cell));
  if (dg->coefficients.spread > worthwhile) {
    PetscCall(List(dg, PETSC_TRUE, place, strip));
    PetscCall(Order(cells, place, strip));
    PetscCall(Pays(dg, strip, place, &pays));
    if (!pays) strip->neglected = dg->coefficients.spread;
  }
  if (!pays) {
    PetscCall(List(dg, PETSC_FALSE, place, strip));
    PetscCall(Order(cells, place, strip));
  }
  PetscCall(DGShCellsFillGhosts(cells, place));
  strip->count = strip->inner;
  for (PetscInt c = 0; c < cells->count; c++) {
    if (place[c] < 0 && Touches(cells, place, c)) strip->cell[strip->count++] = (int32_t)c;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
