/* kappa on the coarser levels, and where those levels end. */
#include "pc/geometric/geometric.h"

/* Equal values have exactly that mean. Lane 0 always has a cell, since only upper ends are trimmed. */
double DGShFamilyMean(int dim, const double kappa[], PetscBool with_zeros)
{
  double excess = 0;
  int    cells  = 0;

  for (int lane = 0; lane < 1 << dim; lane++) {
    if (kappa[lane] > 0 || with_zeros) excess += kappa[lane] - kappa[0];
    cells += kappa[lane] > 0 || with_zeros;
  }
  return kappa[0] + excess / PetscMax(cells, 1);
}

double DGShContrast(int dim, const DGShLanes *lanes, PetscInt family)
{
  double contrast = 1;

  for (int a = 0; a < lanes->components; a++) {
    const double *kappa = lanes->kappa[a] + (family << dim);
    double        least = INFINITY, most = 0;

    for (int lane = 0; lane < 1 << dim; lane++) {
      if (kappa[lane] > 0) least = PetscMin(least, kappa[lane]);
      most = PetscMax(most, kappa[lane]);
    }
    contrast = PetscMax(contrast, most / least);
  }
  return contrast;
}

static PetscErrorCode SendMeans(int dim, const DGShLevel *level, const double kappa[], PetscBool with_zeros, double above[])
{
  double *asked, *served;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(level->parents.asked, &asked, level->parents.served, &served));
  for (PetscInt f = 0; f < level->count; f++) {
    const int32_t parent = level->family[f].parent;

    *(parent >= 0 ? &above[parent] : &asked[-1 - parent]) = DGShFamilyMean(dim, kappa + (f << dim), with_zeros);
  }
  PetscCall(DGShMoveRows(level->parents.sf, 1, SCATTER_REVERSE, asked, served));
  for (PetscInt row = 0; row < level->parents.served; row++) above[level->parents.code[row]] = served[row];
  PetscCall(PetscFree2(asked, served));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCoarsenLanes(const DM_DGShadow *dg, const DGShLanes *split, int l, DGShLanes *lanes)
{
  const DGShLevel *level = &dg->mesh->level[l];
  DGShLanes        below = *lanes;

  PetscFunctionBegin;
  PetscCall(DGShLanesCreate(dg, level->count << dg->dim, split->capacity != NULL, lanes));
  for (int a = 0; a < DGShLaneArrays(split); a++) {
    if (below.components)
      PetscCall(SendMeans(dg->dim, level + 1, DGShLaneArray(&below, a), a == split->components, DGShLaneArray(lanes, a)));
    for (PetscInt f = 0; f < level->count; f++) {
      for (int lane = 0; level->family[f].active >> lane; lane++) {
        if (level->family[f].active >> lane & 1)
          DGShLaneArray(lanes, a)[(f << dg->dim) + lane] = DGShLaneArray(split, a)[((PetscInt)level->family[f].twin << dg->dim) + lane];
      }
    }
  }
  PetscCall(DGShLanesDestroy(&below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the side holds u near zero, little happens in the gap. Elsewhere the coarse functions must reach all the way. */
void DGShLevelLimit(const DM_DGShadow *dg, int level, int64_t limit[3], double gap[3])
{
  const int64_t length = DGShKeyLength(level);
  double        h[3];

  DGShCellSize(dg, level, h);
  for (int a = 0; a < 3; a++) {
    const int64_t   rest = a < dg->dim ? dg->mesh->trees.limit[a] % length : 0;
    const PetscBool held = dg->set.kind[2 * a + 1] == DGSHADOW_BC_DIRICHLET ||
                           (dg->set.kind[2 * a + 1] == DGSHADOW_BC_ROBIN &&
                            dg->set.robin[2 * a + 1] * h[a] > sqrt(dg->survey.least) * sqrt(dg->survey.most)),
                    drops = held && dg->mesh->trees.limit[a] > length;

    limit[a] = dg->mesh->trees.limit[a] + (!rest ? 0 : drops ? -rest : length - rest);
    gap[a]   = drops ? h[a] * (double)rest / (double)length : 0;
  }
}

PetscErrorCode DGShTrimLanes(const DM_DGShadow *dg, int l, const DGShLanes *lanes, DGShLanes *trimmed)
{
  const DGShTrees *trees = &dg->mesh->trees;
  const DGShLevel *level = &dg->mesh->level[l];

  PetscFunctionBegin;
  PetscCall(DGShLanesCreate(dg, level->count << dg->dim, lanes->capacity != NULL, trimmed));
  if (lanes->capacity) PetscCall(PetscArraycpy(trimmed->capacity, lanes->capacity, level->count << dg->dim));
  DGShLevelLimit(dg, l, trimmed->limit, trimmed->gap);
  for (PetscInt slot = 0; slot < level->count << dg->dim; slot++) {
    double share = 1;

    for (int a = 0; trees->spare && a < dg->dim; a++) {
      const int64_t corner = DGShKeyCorner(trees, DGShKeyInLane(level->place[slot >> dg->dim].key, (int)(slot % (1 << dg->dim))), a);

      share *= corner >= trimmed->limit[a] ? 0 : PetscMin((double)(trees->limit[a] - corner) / (double)DGShKeyLength(l), 1);
    }
    for (int a = 0; a < dg->coefficients.components; a++) trimmed->kappa[a][slot] = share * lanes->kappa[a][slot];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
