/* The choice between geometric and algebraic coarsening. */
#include "pc/pc.h"

/* A cell cannot stand in for children whose kappas differ by more than this */
static const double rough = 16;

/* Up to this aspect more smoothing is the cheaper cure for long cells */
static const double long_cells = 8.5;

/* Once the coarsening is algebraic, an axis is weak from this aspect on */
static const double weak_aspect = 4;

/* Finds the finest level with a rough family, or 0 */
static PetscErrorCode FindRoughLevel(DM dm, const DGShSurvey *survey, DGShVerdict *verdict)
{
  const DM_DGShadow *dg = dm->data;
  DGShLanes          split, lanes = {0};

  PetscFunctionBegin;
  if (verdict->dm == ((PetscObject)dm)->id && verdict->changes == dg->changes) PetscFunctionReturn(PETSC_SUCCESS);
  verdict->dm          = ((PetscObject)dm)->id;
  verdict->changes     = dg->changes;
  verdict->rough_level = 0;
  if (survey->most <= rough * survey->least) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShSplitLanes(dg, NULL, &split));
  for (int l = dg->mesh->cells.finest; l > 0 && !verdict->rough_level; l--) {
    PetscCall(DGShCoarsenLanes(dg, &split, l, &lanes));
    for (PetscInt f = 0; f < dg->mesh->level[l].count && !verdict->rough_level; f++) {
      if (DGShContrast(dg->dim, &lanes, f) > rough) verdict->rough_level = l;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &verdict->rough_level, 1, MPI_INT, MPI_MAX, DGShComm(dm)));
  }
  PetscCall(DGShLanesDestroy(&lanes));
  PetscCall(DGShLanesDestroy(&split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarsest level that has a whole cell along every axis */
static int FirstWholeLevel(const DM_DGShadow *dg)
{
  int level = 0;

  for (int a = 0; a < dg->dim; a++) {
    while (dg->mesh->trees.limit[a] < DGShKeyLength(level)) level++;
  }
  return level;
}

/* Inverting n unknowns can take n^3 / 4 ns, which must not outweigh the 300 ns per unknown of the mesh that algebraic coarsening adds */
static double DenseLimit(const DM_DGShadow *dg)
{
  const DGShCells *cells = &dg->mesh->cells;

  return PetscClipInterval(cbrt(1200 * (double)cells->before[cells->size] * dg->size), 256, DGSH_DENSE_LIMIT);
}

/* Why the geometric levels from verdict->coarsest up would not do, or NULL */
static const char *Objection(const DM_DGShadow *dg, const DGShVerdict *verdict)
{
  const DGShCells *cells  = &dg->mesh->cells;
  const double     coarse = DGShCountCells(dg, verdict->coarsest);

  if (dg->survey.aspect > long_cells) return "the cells are long or kappa is anisotropic";
  if (verdict->coarsest <= cells->coarsest && coarse * dg->size <= (verdict->rough_level ? DenseLimit(dg) : DGSH_DENSE_LIMIT)) return NULL;
  if (verdict->rough_level) return "kappa is too rough for coarser cells";
  if (dg->survey.most > rough * dg->survey.least) return "kappa differs widely among many trees";
  if (dg->survey.aspect > 2) return "there are many trees, and their cells are long or kappa is anisotropic";
  if (dg->set.packed && 100 * coarse > (double)cells->before[cells->size]) return "the grid is too thin for many levels";
  return NULL;
}

/* The cells' own aspects may exceed that of the mean strengths, and the smoother takes on the rest. At degree 1 cut faces serve as well,
   and cost less where each cell has weak axes of its own. */
static void FindWeakAxes(const DM_DGShadow *dg, DGShVerdict *verdict)
{
  const double   *strength = dg->survey.strength;
  const PetscBool wanted =
    verdict->algebraic && (dg->set.degree > 1 || dg->survey.aspect < 1.1 / sqrt(fmin(fmin(strength[0], strength[1]), strength[2])));
  double weakest = 1, left = 1;

  verdict->weak = 0;
  for (int a = 0; a < dg->dim; a++) {
    weakest = PetscMin(weakest, strength[a]);
    if (wanted && strength[a] * PetscSqr(weak_aspect) < 1) verdict->weak |= 1 << a;
    else left = PetscMin(left, strength[a]);
  }
  verdict->aspect = verdict->algebraic && dg->set.degree == 1 ? 1 : dg->survey.aspect * sqrt(weakest / left);
}

PetscErrorCode DGShChooseCoarsening(PC pc, DM dm)
{
  PC_DGShMG         *inner   = DGShInner(pc);
  const DM_DGShadow *dg      = dm->data;
  DGShVerdict       *verdict = &inner->verdict;
  const DGShSurvey  *survey;
  PetscBool          numbered;

  PetscFunctionBegin;
  PetscCall(DGShGetSurvey(dm, &survey));
  PetscCall(DGShHasLevelOptions(pc, &numbered));
  PetscCheck(!dg->added_count || inner->coarsening != DGSHADOW_COARSENING_GEOMETRIC, DGShComm(pc), PETSC_ERR_SUP,
             "Geometric levels cannot follow bodies or split sides; drop -pc_dgshmg_coarsening geometric");
  verdict->algebraic = dg->added_count || inner->coarsening == DGSHADOW_COARSENING_ALGEBRAIC;
  verdict->coarsest  = FirstWholeLevel(dg);
  if (inner->coarsening != DGSHADOW_COARSENING_AUTO) verdict->reason = "it was asked for";
  else if (dg->added_count) verdict->reason = "there are bodies or split sides";
  else if (inner->preset == DGSHADOW_PRESET_PAPER) verdict->reason = "the preset is the paper's";
  else if (inner->levels_given || numbered) verdict->reason = "the levels were given by number";
  else {
    PetscCall(FindRoughLevel(dm, survey, verdict));
    verdict->coarsest  = PetscMax(verdict->coarsest, verdict->rough_level);
    verdict->reason    = Objection(dg, verdict);
    verdict->algebraic = verdict->reason != NULL;
    if (!verdict->reason) verdict->reason = "coarser cells can represent the problem";
  }
  FindWeakAxes(dg, verdict);
  /* On a GPU a tiny level costs its launches, so one product with a dense inverse replaces several */
  while (DGShIsDeviceType(dm->vectype) && inner->preset == DGSHADOW_PRESET_FAST && !inner->levels_given &&
         verdict->coarsest < dg->mesh->cells.coarsest && DGShCountCells(dg, verdict->coarsest + 1) * dg->size <= 128)
    verdict->coarsest++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
