/* What a facet says of a solution, on the host: for the boundary, and for all faces if the coefficients vary inside cells. */
#include "dm/fields/fields.h"

void DGShTraceFacet(const DGShMedium *medium, const DGShFacet *facet, const double own[], const double beyond[], DGShTraces *traces)
{
  const DM_DGShadow    *dg     = medium->dg;
  const DGShFacetTerms *terms  = &traces->terms;
  const PetscBool       joined = facet->sides == 2, held = joined || DGShConditionOf(dg, facet->side).kind == DGSHADOW_BC_DIRICHLET;
  double                value[2][DGSH_FACE_POINTS], slope[2][DGSH_FACE_POINTS];

  DGShTermsOf(medium, facet, &traces->terms);
  DGShTakeTraces(dg, facet, terms, 0, own, value[0], slope[0]);
  if (joined) DGShTakeTraces(dg, facet, terms, 1, beyond, value[1], slope[1]);
  for (int q = 0; q < terms->count; q++) {
    const DGShFaceLaw *law   = &terms->law[q];
    const double       other = joined ? value[1][q] : beyond ? beyond[q] : 0, theirs = joined ? slope[1][q] : 0;

    traces->jump[q] = held ? value[0][q] - other : 0;
    traces->flux[q] = (held ? law->penalty * traces->jump[q] : law->penalty * value[0][q] - law->data_value * other) -
                      law->consistency * (slope[0][q] - theirs);
    traces->imbalance[q] =
      held && !joined ? 0 : terms->kappa[0][q] * slope[0][q] + (joined ? terms->kappa[1][q] * theirs : traces->flux[q]);
  }
}

/* The estimate is sigma |[u]|^2 + h / (p kappa) |[kappa du/dn]|^2, of which each of two cells takes half */
double DGShSumTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShTraces *traces, int what)
{
  const DGShFacetTerms *terms = &traces->terms;
  const double          scale = facet->h[0] / (double)dg->set.degree;
  double                sum   = 0;

  for (int q = 0; q < terms->count; q++) {
    double density = traces->flux[q];

    if (what == DGSH_SUM_GRADIENT) density /= -DGShHarmonicMean(terms->kappa[0][q], terms->kappa[facet->sides - 1][q]);
    if (what == DGSH_SUM_ESTIMATE)
      density = terms->law[q].penalty * PetscSqr(traces->jump[q]) +
                scale * PetscSqr(traces->imbalance[q]) / PetscMax(terms->kappa[0][q], terms->kappa[facet->sides - 1][q]);
    sum += terms->measure[q] * density;
  }
  return what == DGSH_SUM_ESTIMATE ? sum / facet->sides : sum;
}

PetscErrorCode DGShOpenField(DM dm, Vec u, DGShHostField *field)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  *field = (DGShHostField){.medium = DGShMediumOf(dg)};
  PetscCall(DGShCopyCells(dm, u, DGSH_EITHER_FORM, NULL, &field->own));
  PetscCall(DGShMediumOpen(&field->medium));
  PetscCall(DGShCellsGetGhosts(field->medium.cells, dg->size, field->own, &field->ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCloseField(DGShHostField *field)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(field->own));
  PetscCall(PetscFree(field->ghosts));
  PetscCall(DGShMediumClose(&field->medium));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShTraceFace(const DGShHostField *field, const DGShBoundaryData *data, PetscInt cell, DGShFace face, DGShFacet *facet,
                   DGShTraces *traces)
{
  DGShFacetOf(&field->medium, cell, face, facet);
  DGShTraceFacet(&field->medium, facet, DGShFieldOn(field, cell),
                 face.neighbor < 0 ? data->of[-1 - face.neighbor] : DGShFieldOn(field, face.neighbor), traces);
}
