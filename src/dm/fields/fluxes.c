/* What the faces say of a solution: the scheme's fluxes, and jumps that estimate the error */

#include "dm/fields/fields.h"

enum { FACE_POINTS = DGSH_MAX_POINTS * DGSH_MAX_POINTS };

/* At the Gauss points of a facet */
typedef struct {
  double flux[FACE_POINTS];
  double jump[FACE_POINTS];      /* of u; on a Dirichlet side against the data */
  double imbalance[FACE_POINTS]; /* of kappa du/dn; on Neumann and Robin sides against the data */
} Traces;

static void TakeTraces(const DM_DGShadow *dg, const DGShFacet *facet, const double *const coefficients[2], double time, Traces *traces,
                       DGShFault *fault)
{
  const DGShBasis *basis                 = &dg->basis;
  double           value[2][FACE_POINTS] = {{0}}, slope[2][FACE_POINTS] = {{0}};

  for (int s = 0; s < facet->sides; s++) {
    DGShMatrix part, tangent[3];
    DGShFactor factors[3];

    for (int a = 0; a < dg->dim; a++) {
      DGShFacetPart(facet, &basis->hermite, s, a, part);
      DGShProduct(basis->points, basis->n, basis->n, PETSC_FALSE, basis->at_points, part, tangent[a]);
      factors[a] = (DGShFactor){basis->points, basis->n, tangent[a]};
    }
    factors[facet->axis] = (DGShFactor){1, basis->n, basis->hermite.value[facet->end[s]]};
    DGShTensor(dg->dim, factors, coefficients[s], value[s]);
    factors[facet->axis].entries = basis->hermite.slope[facet->end[s]];
    DGShTensor(dg->dim, factors, coefficients[s], slope[s]);
  }
  if (facet->sides == 1)
    DGShSample(dg, DGShDataOf(dg, facet->side)->callback, "the boundary data", time,
               DGShBoundaryKey(&dg->mesh->cells, dg->mesh->cells.boundary[-1 - facet->cell[1]]), facet->face, value[1], fault);
  for (int q = 0; q < DGShPower(basis->points, dg->dim - 1); q++) {
    const double ours = slope[0][q] / facet->h[0], theirs = facet->sides == 2 ? slope[1][q] / facet->h[1] : 0;

    if (facet->sides == 2 || DGShConditionOf(dg, facet->side).kind == DGSHADOW_BC_DIRICHLET) {
      traces->jump[q]      = value[0][q] - value[1][q];
      traces->flux[q]      = facet->law.penalty * traces->jump[q] - facet->law.consistency * (ours - theirs);
      traces->imbalance[q] = facet->sides == 2 ? facet->kappa[0] * ours + facet->kappa[1] * theirs : 0;
    } else {
      traces->jump[q]      = 0;
      traces->flux[q]      = facet->law.penalty * value[0][q] - facet->law.consistency * ours - facet->law.data_value * value[1][q];
      traces->imbalance[q] = facet->kappa[0] * ours + traces->flux[q];
    }
  }
}

/* sigma |[u]|^2 + h / (p kappa) |[kappa du/dn]|^2 over the facet, of which each of two cells takes half */
static double SquaredError(const DM_DGShadow *dg, const DGShFacet *facet, const Traces *traces)
{
  const double weight = facet->h[0] / (double)dg->set.degree / PetscMax(facet->kappa[0], facet->kappa[facet->sides - 1]);
  double       density[FACE_POINTS];

  for (int q = 0; q < DGShPower(dg->basis.points, dg->dim - 1); q++)
    density[q] = facet->law.penalty * PetscSqr(traces->jump[q]) + weight * PetscSqr(traces->imbalance[q]);
  return facet->area * DGShQuadrature(&dg->basis, dg->dim - 1, density) / facet->sides;
}

/* Any output may be NULL; `sides` gets this rank's part */
static PetscErrorCode VisitFaces(DM dm, double time, Vec u, double faces[], double sides[], double errors[], DGShFault *fault)
{
  const DM_DGShadow *dg    = dm->data;
  DGShCells         *cells = &dg->mesh->cells;
  double            *own, *ghosts;
  DGShMedium         medium = DGShMediumOf(dg);

  PetscFunctionBegin;
  PetscCall(DGShCopyCells(dm, u, DGSH_EITHER_FORM, NULL, &own));
  PetscCall(DGShMediumOpen(&medium));
  PetscCall(DGShCellsGetGhosts(cells, dg->size, own, &ghosts));

  if (faces) PetscCall(PetscArrayzero(faces, cells->count * 2 * dg->dim));
  for (PetscInt c = 0; c < cells->count; c++) {
    double squared = 0;

    for (PetscInt index = cells->face_start[c]; index < cells->face_start[c + 1]; index++) {
      const double *coefficients[2] = {NULL, NULL};
      DGShFacet     facet;
      Traces        traces;

      DGShFacetOf(&medium, c, cells->faces[index], &facet);
      if (facet.sides == 2 && !faces && !errors) continue;
      for (int s = 0; s < facet.sides; s++)
        coefficients[s] = facet.cell[s] < cells->count ? own + (size_t)facet.cell[s] * dg->size
                                                       : ghosts + (size_t)(facet.cell[s] - cells->count) * dg->size;
      TakeTraces(dg, &facet, coefficients, time, &traces, fault);
      const double flux = facet.area * DGShQuadrature(&dg->basis, dg->dim - 1, traces.flux);

      if (faces) faces[c * 2 * dg->dim + facet.face] += flux;
      if (sides && facet.sides == 1) sides[facet.side] += flux;
      if (errors) squared += SquaredError(dg, &facet, &traces);
    }
    if (errors) errors[c] = sqrt(squared);
  }
  PetscCall(PetscFree(own));
  PetscCall(PetscFree(ghosts));
  PetscCall(DGShMediumClose(&medium));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The totals of `count` sides from `first` on */
static PetscErrorCode ComputeFluxes(DM dm, double time, Vec u, double faces[], int first, int count, double sides[])
{
  DGShFault fault = {0};
  double   *totals;

  PetscFunctionBegin;
  PetscCall(DGShCheckBoundaryData(dm));
  PetscCall(PetscCalloc1(DGShSideCount(dm->data), &totals));
  PetscCall(VisitFaces(dm, time, u, faces, totals, NULL, &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals + first, count, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  if (sides) PetscCall(PetscArraycpy(sides, totals + first, count));
  PetscCall(PetscFree(totals));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeFluxes(DM dm, PetscReal time, Vec u, PetscScalar faces[], PetscScalar sides[])
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(ComputeFluxes(dm, time, u, faces, 0, 2 * ((DM_DGShadow *)dm->data)->dim, sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeSideFlux(DM dm, PetscReal time, Vec u, PetscInt side, PetscScalar *flux)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShCheckSide(dm, side));
  PetscCall(ComputeFluxes(dm, time, u, NULL, (int)side, 1, flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowEstimateError(DM dm, PetscReal time, Vec u, Vec errors)
{
  DGShFault    fault = {0};
  DGShCellView view;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShCheckBoundaryData(dm));
  PetscCall(DGShViewOpen(dm, errors, DGSH_CELL_LAYOUT, DGSH_WRITE, &view));
  PetscCall(VisitFaces(dm, time, u, NULL, NULL, view.array, &fault));
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
