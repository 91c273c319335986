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
  PetscCall(DGShLanesCreate(split->components, level->count << dg->dim, split->capacity != NULL, lanes));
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

PetscErrorCode DGShStretchLanes(const DM_DGShadow *dg, int l, const DGShLanes *lanes, DGShLanes *stretched)
{
  const DGShLevel *level = &dg->mesh->level[l];
  const PetscBool  cut   = l < DGShCoarsestWhole(dg) && dg->mesh->trees.spare;

  PetscFunctionBegin;
  PetscCall(DGShLanesCreate(cut ? dg->dim : lanes->components, level->count << dg->dim, cut || lanes->capacity, stretched));
  for (PetscInt slot = 0; slot < level->count << dg->dim; slot++) {
    double share[3] = {1, 1, 1};

    for (int a = 0; cut && a < dg->dim; a++)
      share[a] = DGShKeyShare(&dg->mesh->trees, DGShKeyInLane(level->place[slot >> dg->dim].key, (int)(slot % (1 << dg->dim))), a);
    const double volume = share[0] * share[1] * share[2];

    for (int a = 0; a < 3 && a < stretched->components && volume > 0; a++)
      stretched->kappa[a][slot] = lanes->kappa[a][slot] * volume / PetscSqr(share[a]);
    if (stretched->capacity) stretched->capacity[slot] = volume * (lanes->capacity ? lanes->capacity[slot] : 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mode of the upper child is mirrored */
PetscErrorCode DGShUploadCuts(const DM_DGShadow *dg, int level, DGShGrid *grid)
{
  const DGShBasis *basis = &dg->basis;
  const int        n = basis->n, count = 6 * n * n;
  double           wide[6 * DGSH_MAX_N * DGSH_MAX_N] = {0}, child[DGSH_MAX_N], parent[DGSH_MAX_N];
  float            narrow[6 * DGSH_MAX_N * DGSH_MAX_N];

  PetscFunctionBegin;
  if (!level || !dg->mesh->trees.spare) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2 * dg->dim; k++) {
    const double inside = (double)(dg->mesh->trees.limit[k / 2] % DGShKeyLength(level - 1)) / (double)DGShKeyLength(level),
                 split  = 1 / fmax(inside, 1);

    for (int q = 0; q < n && (k % 2 == 0 || inside > 1); q++) {
      DGShSpaceEvaluate(&basis->modal, basis->tight.point[q], child, NULL);
      DGShSpaceEvaluate(&basis->modal, k % 2 ? 1 - (1 - split) * basis->tight.point[q] : split * basis->tight.point[q], parent, NULL);
      for (int i = 0; i < n * n; i++) wide[k * n * n + i] += basis->tight.weight[q] * child[i / n] * parent[i % n];
    }
  }
  for (int i = 0; i < count; i++) narrow[i] = (float)wide[i];
  PetscCall(DGShEngineAllocate(&grid->engine, count * (grid->single ? sizeof(float) : sizeof(double)), grid->single ? (void *)narrow : wide,
                               &grid->cuts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double DGShCountCells(const DM_DGShadow *dg, int level)
{
  double cells = dg->mesh->trees.spare ? 1 : ldexp(dg->mesh->trees.count, dg->dim * level);

  for (int a = 0; dg->mesh->trees.spare && a < dg->dim; a++) cells *= ceil((double)dg->mesh->trees.limit[a] / (double)DGShKeyLength(level));
  return cells;
}
