/* Which levels are smoothed on patches, whole families, and with which weights */
#include "pc/pcimpl.h"

/* kappa within a family. Its mean adds up to an iteration if kappa is smooth; if kappa is rough, the added iterations still cost
   less than patches save. It is well below 2, where Richardson's iteration could diverge. */
static const double even_enough = 1.5;

static PetscErrorCode UploadTables(PC_DGShMG *inner)
{
  const DM_DGShadow *dg    = inner->dm->data;
  const int          lanes = 1 << dg->dim, length = DGSH_PATCH_TABLES(dg->basis.n), count = dg->dim * length * lanes;
  double            *wide;
  float             *narrow;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &wide, count, &narrow));
  for (int k = 0; k < count; k++) narrow[k] = (float)(wide[k] = dg->patch.table[k % lanes >> k / lanes / length & 1][k / lanes % length]);
  ierr = DGShEngineAllocate(&dg->grid.engine, count * (inner->single ? sizeof(float) : sizeof(double)),
                            inner->single ? (void *)narrow : wide, &inner->patch_tables);
  PetscCall(PetscFree2(wide, narrow));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectColours(DGShStage *stage)
{
  const DGShLevel *level = stage->grid.level;
  PetscErrorCode   ierr  = PETSC_SUCCESS;
  double          *chosen;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(level->count + 1, &chosen));
  for (int colour = 0; colour < 2 && !ierr; colour++) {
    for (PetscInt f = 0; f < level->count; f++) chosen[f] = DGSH_COLOUR(&level->family[f]) == colour;
    ierr = DGShGridSelect(&stage->grid, chosen, &stage->colour[colour]);
  }
  PetscCall(PetscFree(chosen));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Robin term well beyond the penalty damps a whole patch, where cell blocks damp one layer */
static PetscBool Suits(const DM_DGShadow *dg, const DGShPlace *place, const double kappa[])
{
  double h[3];

  if (place->boundary) DGShCellSize(dg, place->key.level, h);
  for (int side = 0; side < 2 * dg->dim; side++) {
    if (place->boundary >> side & 1 && dg->set.kind[side] == DGSHADOW_BC_ROBIN &&
        dg->set.robin[side] * h[side / 2] > 3 * dg->basis.sigma * kappa[0])
      return PETSC_FALSE;
  }
  return DGShContrast(dg->dim, kappa) <= even_enough;
}

PetscErrorCode DGShChooseBlocks(PC_DGShMG *inner, int s, double kappa[])
{
  DGShStage *stage = &inner->stage[s];
  const int  dim   = stage->grid.engine.dim;
  int        fit   = inner->patches && inner->preset == DGSHADOW_PRESET_FAST && DGShHasColours(inner->coarsest + s);

  PetscFunctionBegin;
  for (PetscInt f = 0; fit && f < stage->grid.level->count; f++)
    fit = Suits(inner->dm->data, &stage->grid.level->place[f], kappa + (f << dim));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fit, 1, MPI_INT, MPI_LAND, stage->grid.engine.comm));
  stage->grid.patches = NULL;
  if (!fit) {
    PetscCall(DGShEngineReserve(&stage->grid.engine, stage->grid.bytes, &stage->y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->y));
  if (!inner->patch_tables) PetscCall(UploadTables(inner));
  if (!stage->colour[0].item) PetscCall(SelectColours(stage));
  stage->grid.patches = inner->patch_tables;
  for (PetscInt f = 0; f < stage->grid.level->count; f++) {
    const double mean = DGShFamilyMean(dim, kappa + (f << dim));

    for (int lane = 0; lane < 1 << dim; lane++) kappa[(f << dim) + lane] = mean;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Golub and Varga's cyclic form of Chebyshev's iteration: with two colours, each degree costs a step on one of them.
   The weights are for the way down, which is the transpose of that iteration and so ends with weight 1.
   The interval is given for cell blocks; in a patch, twice as wide, the same smooth modes have twice the eigenvalue. */
void DGShCyclicWeights(int degree, double lowest, double highest, DGShChebyshev *chebyshev)
{
  const double radius = PetscMax(highest - 2 * lowest, 0) / (highest + 2 * lowest);
  double      *omega  = chebyshev->omega;

  chebyshev->steps = degree + 1;
  chebyshev->bound = 1 / cosh(degree * acosh(1 / PetscMax(radius, 1e-3)));
  omega[degree]    = 1;
  for (int k = degree - 1; k >= 0; k--) omega[k] = 1 / (1 - radius * radius * omega[k + 1] / (k == degree - 1 ? 2 : 4));
}
