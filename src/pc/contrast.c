/* What the cycle does about jumps of kappa that coarser cells straddle.

   Such a cell cannot bend on its soft side while it stays flat on its stiff side, and block-Jacobi is slow on
   bends that are continuous. So the fast preset smooths much longer in a band along the jump. */
#include "pc/pcimpl.h"

enum { BAND_WIDTH = 2 /* families on each side */, BAND_STEPS = 15 /* odd, for SmoothBand() */ };
static const double band_contrast = 4, band_interval[2] = {0.01, 2};

/* Equal values have exactly that mean */
double DGShFamilyMean(int dim, const double kappa[])
{
  double mean = kappa[0];

  for (int lane = 1; lane < 1 << dim; lane++) mean += (kappa[lane] - kappa[0]) / (1 << dim);
  return mean;
}

double DGShContrast(int dim, const double kappa[])
{
  double least = INFINITY, most = 0;

  for (int lane = 0; lane < 1 << dim; lane++) {
    least = PetscMin(least, kappa[lane]);
    most  = PetscMax(most, kappa[lane]);
  }
  return most / least;
}

/* A refined cell gets the mean of its children */
PetscErrorCode DGShCoarsenKappa(int dim, const DGShLevel *level, const double kappa[], double above[])
{
  double *asked, *served;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(level->parents.asked, &asked, level->parents.served, &served));
  for (PetscInt f = 0; f < level->count; f++) {
    const int32_t parent = level->family[f].parent;

    *(parent >= 0 ? &above[parent] : &asked[-1 - parent]) = DGShFamilyMean(dim, kappa + (f << dim));
  }
  PetscCall(DGShMoveRows(level->parents.sf, 1, SCATTER_REVERSE, asked, served));
  for (PetscInt row = 0; row < level->parents.served; row++) above[level->parents.code[row]] = served[row];
  PetscCall(PetscFree2(asked, served));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the face neighbours of the chosen families; `lanes` is work space */
static PetscErrorCode Widen(int dim, const DGShLevel *level, double chosen[], double lanes[])
{
  double *halo;

  PetscFunctionBegin;
  for (PetscInt slot = 0; slot < level->count << dim; slot++) lanes[slot] = chosen[slot >> dim];
  PetscCall(DGShLevelGetHalo(dim, level, lanes, &halo));
  for (PetscInt f = 0; f < level->count; f++) {
    for (int face = 0; face < 2 * dim; face++)
      chosen[f] += DGShLevelAcross(dim, level, f, face % 2 << face / 2, face / 2, DGSH_OUTER, lanes, halo);
  }
  PetscCall(PetscFree(halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectBand(int dim, const double kappa[], double chosen[], double lanes[], DGShStage *stage)
{
  const DGShLevel *level = stage->grid.level;
  int              any   = 0;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < level->count; f++) {
    chosen[f] = DGShContrast(dim, kappa + (f << dim)) > band_contrast;
    any       = any || chosen[f] != 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, stage->grid.engine.comm));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < BAND_WIDTH; i++) PetscCall(Widen(dim, level, chosen, lanes));
  PetscCall(DGShGridSelect(&stage->grid, chosen, &stage->band));
  PetscCall(Widen(dim, level, chosen, lanes));
  PetscCall(DGShGridSelect(&stage->grid, chosen, &stage->rim));
  DGShChebyshevWeights(BAND_STEPS, band_interval[0], band_interval[1], &stage->extra);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFindBand(const PC_DGShMG *inner, const double kappa[], DGShStage *stage)
{
  const DM_DGShadow *dg = inner->dm->data;
  double            *chosen, *lanes;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  stage->extra.steps = 0;
  if (!dg->kappa || inner->preset == DGSHADOW_PRESET_PAPER) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(stage->grid.level->count + 1, &chosen, stage->grid.level->count << dg->dim, &lanes));
  ierr = SelectBand(dg->dim, kappa, chosen, lanes, stage);
  PetscCall(PetscFree2(chosen, lanes));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
