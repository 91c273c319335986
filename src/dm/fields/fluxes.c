/* Sums over the faces of a solution: the scheme's fluxes, its normal derivatives, and the jumps that estimate the error. */
#include "dm/fields/fields.h"

/* One of those sums. The sides from `first` to before `end` count, and `totals` has this rank's part of each. */
typedef struct {
  DM               dm;
  Vec              u;
  int              what, first, end;
  DGShBoundaryData data;
  double          *totals;
} Sums;

static int Width(const Sums *sums)
{
  return sums->what == DGSH_SUM_ESTIMATE ? 1 : 2 * ((DM_DGShadow *)sums->dm->data)->dim;
}

/* Nothing flows through a Neumann face without data */
static PetscBool Counts(const DM_DGShadow *dg, const void *context, PetscInt index)
{
  const Sums *sums = context;
  const int   side = DGShSideOf(dg, index);

  return side >= sums->first && side < sums->end &&
         (sums->what == DGSH_SUM_ESTIMATE || sums->data.of[index] || DGShConditionOf(dg, side).kind != DGSHADOW_BC_NEUMANN);
}

/* Only the cells on the boundary come to the host. `result` may be NULL. */
static PetscErrorCode SumBoundary(const Sums *sums, double *result)
{
  const DM_DGShadow *dg     = sums->dm->data;
  const DGShMedium   medium = DGShMediumOf(dg);
  const int          width  = Width(sums);
  DGShListedRows     listed;
  DGShCellArray      u;
  double            *taken = NULL;

  PetscFunctionBegin;
  PetscCall(DGShListBoundaryCells(dg, Counts, sums, width, &listed));
  PetscCall(DGShOpenCells(sums->dm, sums->u, DGSH_EITHER_FORM, DGSH_READ, &u));
  if (dg->grid.engine.backend->on_device) {
    PetscCall(PetscMalloc1((size_t)listed.count * dg->size + 1, &taken));
    PetscCall(DGShTakeRows(sums->dm, listed.count, listed.cell, dg->size, u.array, taken));
  }
  for (PetscInt i = 0, k = 0; i < medium.cells->boundary_count; i++) {
    DGShFacet  facet;
    DGShTraces traces;

    if (!Counts(dg, sums, i)) continue;
    DGShBoundaryFacet(&medium, i, &facet);
    k += listed.cell[k] != facet.cell[0];
    DGShTraceFacet(&medium, &facet, taken ? taken + (size_t)k * dg->size : u.array + (size_t)facet.cell[0] * dg->size, sums->data.of[i],
                   &traces);
    const double sum = DGShSumTraces(dg, &facet, &traces, sums->what);

    listed.rows[k * width + facet.face % width] += sum;
    sums->totals[facet.side] += sum;
  }
  PetscCall(PetscFree(taken));
  PetscCall(DGShCloseCells(&u, DGSH_PRIMAL));
  if (result) PetscCall(DGShAddRows(sums->dm, listed.count, listed.cell, width, listed.rows, result));
  PetscCall(PetscFree2(listed.cell, listed.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumInteriorOnHost(const Sums *sums, double *result)
{
  const DM_DGShadow *dg    = sums->dm->data;
  const DGShCells   *cells = &dg->mesh->cells;
  const size_t       width = (size_t)Width(sums);
  DGShHostField      field;
  double            *rows;

  PetscFunctionBegin;
  PetscCall(DGShOpenField(sums->dm, sums->u, &field));
  PetscCall(PetscCalloc1(cells->count * width + 1, &rows));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
      DGShFacet  facet;
      DGShTraces traces;

      if (face->neighbor < 0) continue;
      DGShTraceFace(&field, &sums->data, c, *face, &facet, &traces);
      rows[c * width + facet.face % width] += DGShSumTraces(dg, &facet, &traces, sums->what);
    }
  }
  PetscCall(DGShEngineUpload(&dg->grid.engine, result, rows, sizeof(double) * cells->count * width));
  PetscCall(PetscFree(rows));
  PetscCall(DGShCloseField(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The seams are made anew, so that those of a split vector need not be fresh. The kernel leaves its sums for the coarser cells in them. */
static PetscErrorCode SumInterior(const Sums *sums, double *result)
{
  DM_DGShadow    *dg = sums->dm->data;
  const DGShGrid *grid;
  DGShCellArray   u;
  DGShList        part[2];
  double         *split;
  int             form;

  PetscFunctionBegin;
  PetscCall(DGShGetWeighedGrid(sums->dm, &grid));
  PetscCall(DGShWeighFaces(sums->dm));
  PetscCall(DGShEngineReserve(&grid->engine, grid->seam_bytes, &dg->fresh_seams));
  PetscCall(DGShCheckVec(sums->dm, sums->u, DGSH_EITHER_FORM, &form));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShEngineGetArray(&grid->engine, sums->u, DGSH_READ, &split));
  else {
    PetscCall(DGShGetWork(sums->dm, 0, &split));
    PetscCall(DGShOpenCells(sums->dm, sums->u, form, DGSH_READ, &u));
    PetscCall(DGShGridGather(grid, &dg->port, &dg->basis.fused, u.array, split));
    PetscCall(DGShCloseCells(&u, DGSH_PRIMAL));
  }
  const DGShTarget target = DGShPortTarget(&dg->port, result);

  PetscCall(DGShGridRefresh(grid, &dg->basis.fused, split, dg->fresh_seams));
  DGShListParts(&grid->all, part);
  PetscCall(DGShGridRunStencil(grid, &dg->basis.faces, split, DGSH_BOTH_COLOURS, part,
                               DGSH_CALL(face_sums, .x = split, .x_seams = dg->fresh_seams, .weights = dg->fields.weights,
                                         .pattern = dg->fields.pattern, .seams = dg->fresh_seams, .target = target, .what = sums->what)));
  PetscCall(DGShGridRunCasts(grid, &dg->basis.faces, dg->fresh_seams,
                             DGSH_CALL(collect, .seams = dg->fresh_seams, .target = target, .what = sums->what)));
  PetscCall(DGShPortSendRows(&dg->port, Width(sums), result));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShEngineRestoreArray(&grid->engine, sums->u, DGSH_READ, &split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Into an array of the back end, which is NULL on all ranks or on none. `totals`, unless it is NULL, gets those of the sides that count. */
static PetscErrorCode Sum(Sums sums, double time, double *result, double totals[])
{
  const DM_DGShadow *dg = sums.dm->data;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCall(DGShSampleBoundary(sums.dm, time, sums.first, sums.end, &sums.data));
  PetscCall(PetscCalloc1(DGShSideCount(dg), &sums.totals));
  PetscCall(PetscLogEventBegin(DGSh_Faces, sums.dm, 0, 0, 0));
  ierr = result ? (DGShVaries(dg) ? SumInteriorOnHost : SumInterior)(&sums, result) : PETSC_SUCCESS;
  if (!ierr) ierr = SumBoundary(&sums, result);
  PetscCall(PetscLogEventEnd(DGSh_Faces, sums.dm, 0, 0, 0));
  if (!ierr && totals)
    PetscCallMPI(MPI_Allreduce(sums.totals + sums.first, totals, sums.end - sums.first, MPI_DOUBLE, MPI_SUM, DGShComm(sums.dm)));
  PetscCall(PetscFree(sums.totals));
  PetscCall(DGShDestroyBoundaryData(&sums.data));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Sums AllSides(DM dm, Vec u, int what)
{
  return (Sums){.dm = dm, .u = u, .what = what, .end = DGShSideCount(dm->data)};
}

/* In free space the sides of the box lie between cells */
static PetscErrorCode SumOverBox(const DM_DGShadow *dg, const double faces[], double sides[])
{
  const DGShCells *cells = &dg->mesh->cells;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sides, 6));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (int face = 0; face < 6 && !DGShIsExterior(dg, cells->key[c]); face++) {
      if (DGShIsExterior(dg, DGShKeyNeighbor(cells->trees, cells->key[c], face, 1))) sides[face] += faces[6 * c + face];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sides, 6, MPI_DOUBLE, MPI_SUM, cells->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some ranks may want the faces and others not, and one without cells may pass NULL */
PetscErrorCode DMDGShadowComputeFluxes(DM dm, PetscReal time, Vec u, PetscScalar faces[], PetscScalar sides[])
{
  double *own = NULL, *result = NULL, *totals;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  const DM_DGShadow *dg     = dm->data;
  const size_t       length = (size_t)dg->mesh->cells.count * 2 * dg->dim;
  int                wanted = faces || DGShIsOpen(dg);

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wanted, 1, MPI_INT, MPI_LOR, DGShComm(dm)));
  PetscCall(PetscMalloc2(DGShSideCount(dg), &totals, wanted && !faces ? length + 1 : 0, &own));
  if (!faces) faces = own;
  PetscErrorCode ierr = wanted ? DGShOpenArray(dm, length + 1, DGSH_WRITE, faces, &result) : PETSC_SUCCESS;

  if (!ierr) ierr = Sum(AllSides(dm, u, DGSH_SUM_FLUX), time, result, totals);
  if (!ierr && wanted) ierr = DGShCloseArray(dm, length, DGSH_WRITE, faces, result);
  if (!ierr && DGShIsOpen(dg)) ierr = SumOverBox(dg, faces, totals);
  if (!ierr && sides) ierr = PetscArraycpy(sides, totals, 2 * dg->dim);
  PetscCall(PetscFree2(totals, own));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeSideFlux(DM dm, PetscReal time, Vec u, PetscInt side, PetscScalar *flux)
{
  double totals[6];

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShCheckSide(dm, side));
  const PetscBool of_box = DGShIsOpen(dm->data) && side < 6;

  if (of_box) PetscCall(DMDGShadowComputeFluxes(dm, time, u, NULL, totals));
  else PetscCall(Sum((Sums){.dm = dm, .u = u, .what = DGSH_SUM_FLUX, .first = (int)side, .end = (int)side + 1}, time, NULL, totals));
  if (flux) *flux = totals[of_box ? side : 0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumIntoVec(DM dm, double time, Vec u, int what, int layout, Vec v)
{
  DGShCellArray result;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShOpenCells(dm, v, layout, DGSH_WRITE, &result));
  /* An empty Vec may have no array, and all ranks must take part */
  const PetscErrorCode ierr = Sum(AllSides(dm, u, what), time, result.array ? result.array : ((DM_DGShadow *)dm->data)->verdict, NULL);

  PetscCall(DGShCloseCells(&result, DGSH_DUAL));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeFluxesVec(DM dm, PetscReal time, Vec u, Vec faces)
{
  return SumIntoVec(dm, time, u, DGSH_SUM_FLUX, DGSH_FACE_LAYOUT, faces);
}

PetscErrorCode DMDGShadowComputeFaceGradient(DM dm, PetscReal time, Vec u, Vec faces)
{
  return SumIntoVec(dm, time, u, DGSH_SUM_GRADIENT, DGSH_FACE_LAYOUT, faces);
}

PetscErrorCode DMDGShadowEstimateError(DM dm, PetscReal time, Vec u, Vec errors)
{
  PetscFunctionBegin;
  PetscCall(SumIntoVec(dm, time, u, DGSH_SUM_ESTIMATE, DGSH_CELL_LAYOUT, errors));
  PetscCall(VecSqrtAbs(errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
