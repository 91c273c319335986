/* Groups of cells that little or nothing holds in place. */
#include "dm/problem/facet.h"

/* The rounding errors of a group's own terms hide a hold that is this much smaller */
static const double least_hold = 1e-15;

double DGShCellStrength(const DGShMedium *medium, PetscInt cell, double along[3])
{
  const PetscInt ghost = cell - medium->cells->count;
  double         h[3], strongest = 0;

  DGShCellSize(medium->dg, DGShCellsAt(medium->cells, cell).key.level, h);
  for (int a = 0; a < medium->dg->dim; a++) {
    const double kappa    = DGShKappa(ghost < 0 ? medium->kappa : medium->ghost_kappa, medium->components, ghost < 0 ? cell : ghost, a),
                 strength = kappa * (h[0] * h[1] * h[2] / (h[a] * h[a]));

    if (along) along[a] = strength;
    strongest = PetscMax(strongest, strength);
  }
  return strongest;
}

PetscErrorCode DGShFindPins(const DGShMedium *medium, PetscInt *count, PetscInt **pins)
{
  const DGShCells *cells = medium->cells;
  DGShGroups       regions;
  DGShFacet        facet;
  double          *anchor, *strongest, *chosen; /* chosen: 1 + the global number of the last of the strongest cells */

  PetscFunctionBegin;
  PetscCall(DGShGroupsCreate(medium->cells, NULL, NULL, &regions));
  PetscCall(PetscCalloc3(regions.pieces + 1, &anchor, regions.pieces + 1, &strongest, regions.pieces + 1, &chosen));
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    DGShBoundaryFacet(medium, i, &facet);
    anchor[DGShPieceOf(&regions, facet.cell[0])] += facet.law.penalty;
  }
  for (PetscInt c = 0; medium->capacity && c < cells->count; c++) anchor[DGShPieceOf(&regions, c)] += medium->capacity[c];
  PetscCall(DGShGroupsReduce(&regions, MPI_MAX, anchor));
  for (int round = 0; round < 2; round++) {
    for (PetscInt c = 0; c < cells->count; c++) {
      const PetscInt piece    = DGShPieceOf(&regions, c);
      const double   strength = anchor[piece] == 0 ? DGShCellStrength(medium, c, NULL) : -1;

      if (!round) strongest[piece] = PetscMax(strongest[piece], strength);
      else if (strength == strongest[piece]) chosen[piece] = (double)(cells->before[cells->rank] + c + 1);
    }
    PetscCall(DGShGroupsReduce(&regions, MPI_MAX, round ? chosen : strongest));
  }
  PetscCall(PetscMalloc1(regions.pieces + 1, pins));
  *count = 0;
  for (PetscInt k = 0; k < regions.pieces; k++) {
    const double cell = chosen[k] - 1 - (double)cells->before[cells->rank];

    if (cell >= 0 && cell < (double)cells->count && DGShPieceOf(&regions, (PetscInt)cell) == k) (*pins)[(*count)++] = (PetscInt)cell;
  }
  PetscCall(PetscFree3(anchor, strongest, chosen));
  PetscCall(DGShGroupsDestroy(&regions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const DGShMedium *medium;
  double            threshold;
} Cut;

static PetscBool Joins(const void *context, PetscInt cell, DGShFace face)
{
  const Cut *cut = context;
  DGShFacet  facet;

  DGShFacetOf(cut->medium, cell, face, &facet);
  return PetscMin(facet.kappa[0], facet.kappa[1]) >= cut->threshold;
}

/* Looks at the clusters that faces of at least that kappa join */
static PetscErrorCode CheckCut(const Cut *cut, double reaction, DGShFault *fault)
{
  const DGShMedium *medium = cut->medium;
  const DGShCells  *cells  = medium->cells;
  DGShGroups        clusters;
  DGShFacet         facet;
  double           *stiffness, *hold, x[3];

  PetscFunctionBegin;
  PetscCall(DGShGroupsCreate(medium->cells, Joins, cut, &clusters));
  PetscCall(PetscCalloc2(clusters.pieces + 1, &stiffness, clusters.pieces + 1, &hold));
  for (PetscInt c = 0; c < cells->count; c++) {
    stiffness[clusters.piece[c]] += medium->dg->basis.sigma * DGShCellStrength(medium, c, NULL);
    hold[clusters.piece[c]] += (reaction * DGShCircumference(medium->dg, cells->key[c], -1) +
                                (medium->dg->coefficients.capacity ? medium->dg->coefficients.capacity[c] : 0)) *
                               DGShCellVolume(medium->dg, cells->key[c].level);
    for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
      DGShFacetOf(medium, c, *face, &facet);
      if (facet.sides == 1 || !Joins(cut, c, *face)) hold[clusters.piece[c]] += facet.area * facet.law.penalty;
    }
  }
  PetscCall(DGShGroupsReduce(&clusters, MPI_SUM, stiffness));
  PetscCall(DGShGroupsReduce(&clusters, MPI_SUM, hold));
  for (PetscInt c = 0; c < cells->count && !fault->code; c++) {
    const double share = hold[clusters.piece[c]] / stiffness[clusters.piece[c]];

    if (share == 0 || share >= least_hold) continue;
    DGShCentre(medium->dg, cells->key[c], -1, x);
    DGShFaultNote(
      fault, PETSC_ERR_CONV_FAILED,
      "The contrast of kappa is beyond FP64: the cells around (%g, %g, %g) are held by %.0e of their own stiffness, which rounding "
      "hides. Keep the contrast below 1e12, or take the insulating cells out with DMDGShadowAddBody()",
      x[0], x[1], x[2], share);
  }
  PetscCall(PetscFree2(stiffness, hold));
  PetscCall(DGShGroupsDestroy(&clusters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckHold(DM dm, double reaction, const DGShHold *hold)
{
  const DM_DGShadow *dg = dm->data;
  const DGShSurvey  *survey;
  DGShMedium         medium = DGShMeanMediumOf(dg);
  DGShFault          fault  = {0};

  PetscFunctionBegin;
  PetscCheck(
    hold->weakest >= least_hold, DGShComm(dm), PETSC_ERR_CONV_FAILED,
    "In a region without a Dirichlet side, the reaction of %g and the Robin terms alone fix the mean of u, or the contrast of kappa "
    "is extreme; in FP64 they cannot be told from zero on this mesh. Set them to 0 for the solution with mean zero, or lessen the contrast",
    reaction);
  PetscCall(DGShGetSurvey(dm, &survey));
  if (survey->most < 1e12 * survey->least) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShMediumOpen(&medium));
  for (Cut cut = {&medium, survey->most / 1e4}; cut.threshold > survey->least; cut.threshold /= 1e4)
    PetscCall(CheckCut(&cut, reaction, &fault));
  PetscCall(DGShMediumClose(&medium));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
