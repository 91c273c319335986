/* The range of kappa, the shape of the cells, and the regions into which the domain falls. */
#include "dm/problem/problem.h"

PetscErrorCode DGShDestroySurvey(DGShSurvey *survey)
{
  PetscFunctionBegin;
  PetscCall(DGShGroupsDestroy(&survey->regions));
  PetscCall(PetscFree3(survey->volume, survey->anchor, survey->stiffness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SurveyCells(const DM_DGShadow *dg, DGShSurvey *survey)
{
  const DGShCells *cells   = &dg->mesh->cells;
  double           most[2] = {-INFINITY, 0}; /* of -kappa and of kappa */
  double sum[4] = {0, 0, 0, 0}; /* of the logarithms of kappa by axis, and of the ratio between the strongest and the weakest axis */
  double h[3], volume[DGSH_KEY_BITS], area_over_h[DGSH_KEY_BITS][3] = {{0}};

  PetscFunctionBegin;
  for (int l = 0; l <= cells->finest; l++) {
    DGShCellSize(dg, l, h);
    volume[l] = h[0] * h[1] * h[2];
    for (int a = 0; a < dg->dim; a++) area_over_h[l][a] = volume[l] / h[a] / h[a];
  }
  for (PetscInt c = 0; c < cells->count; c++) {
    const PetscInt piece   = DGShPieceOf(&survey->regions, c);
    double         weakest = INFINITY, strongest = 0;

    for (int a = 0; a < dg->dim; a++) {
      const double kappa    = DGShKappa(dg->coefficients.weighted, dg->coefficients.components, c, a),
                   strength = kappa * area_over_h[cells->key[c].level][a];

      most[0]   = PetscMax(most[0], -kappa);
      most[1]   = PetscMax(most[1], kappa);
      weakest   = PetscMin(weakest, strength);
      strongest = PetscMax(strongest, strength);
    }
    for (int a = 0; dg->coefficients.components > 1 && a < dg->dim; a++)
      sum[a] += log(DGShKappa(dg->coefficients.weighted, dg->coefficients.components, c, a));
    if (dg->coefficients.components > 1) sum[3] += log(strongest / weakest);
    survey->volume[piece] += volume[cells->key[c].level] * DGShCircumference(dg, cells->key[c], -1);
    if (dg->coefficients.capacity) survey->anchor[piece] += volume[cells->key[c].level] * dg->coefficients.capacity[c];
    survey->stiffness[piece] += dg->basis.sigma * strongest;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, cells->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 4, MPI_DOUBLE, MPI_SUM, cells->comm));
  survey->least = -most[0];
  survey->most  = most[1];
  for (int a = 0; a < dg->dim; a++) sum[a] = exp(sum[a] / (double)cells->before[cells->size]) * area_over_h[0][a];
  for (int a = 0; a < 3; a++) survey->strength[a] = a < dg->dim ? sum[a] / fmax(fmax(sum[0], sum[1]), sum[dg->dim - 1]) : 1;
  survey->aspect = fmax(exp(sum[3] / 2 / (double)cells->before[cells->size]),
                        1 / sqrt(fmin(fmin(survey->strength[0], survey->strength[1]), survey->strength[2])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SurveyBoundary(const DM_DGShadow *dg, DGShSurvey *survey)
{
  const DGShCells *cells = &dg->mesh->cells;

  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    const DGShBoundaryFace at   = cells->boundary[i];
    const int              axis = at.face / 2;
    double                 h[3];

    DGShCellSize(dg, DGShBoundaryKey(cells, at).level, h);
    survey->anchor[DGShPieceOf(&survey->regions, at.cell)] +=
      h[0] * h[1] * h[2] / h[axis] *
      DGShBoundaryLaw(dg, DGShSideOf(dg, i), DGShKappa(dg->coefficients.weighted, dg->coefficients.components, at.cell, axis), h[axis],
                      DGShRobinGain(dg, DGShSideOf(dg, i), DGShBoundaryKey(cells, at), at.face, PETSC_TRUE))
        .penalty;
  }
}

PetscErrorCode DGShGetSurvey(DM dm, const DGShSurvey **result)
{
  DM_DGShadow *dg     = dm->data;
  DGShSurvey  *survey = &dg->survey;

  PetscFunctionBegin;
  *result = survey;
  if (survey->volume && survey->changes == dg->changes) PetscFunctionReturn(PETSC_SUCCESS);
  if (!survey->volume) PetscCall(DGShGroupsCreate(&dg->mesh->cells, NULL, NULL, &survey->regions));
  const PetscInt pieces = survey->regions.pieces + 1;

  PetscCall(PetscFree3(survey->volume, survey->anchor, survey->stiffness));
  PetscCall(PetscCalloc3(pieces, &survey->volume, pieces, &survey->anchor, pieces, &survey->stiffness));
  PetscCall(SurveyCells(dg, survey));
  SurveyBoundary(dg, survey);
  PetscCall(DGShGroupsReduce(&survey->regions, MPI_SUM, survey->volume));
  PetscCall(DGShGroupsReduce(&survey->regions, MPI_SUM, survey->anchor));
  PetscCall(DGShGroupsReduce(&survey->regions, MPI_SUM, survey->stiffness));
  survey->changes = dg->changes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMeasureHold(DM dm, double reaction, DGShHold *hold)
{
  const DGShSurvey *survey;
  double            least[2] = {1, INFINITY};

  PetscFunctionBegin;
  PetscCall(DGShGetSurvey(dm, &survey));
  for (PetscInt k = 0; k < survey->regions.pieces; k++) {
    if (survey->anchor[k] == 0 && reaction == 0) least[0] = 0;
    else least[1] = PetscMin(least[1], (survey->anchor[k] + fabs(reaction) * survey->volume[k]) / survey->stiffness[k]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 2, MPI_DOUBLE, MPI_MIN, DGShComm(dm)));
  *hold = (DGShHold){least[0] == 0, least[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}
