/* Which levels are smoothed on patches, whole families, and with which weights */
#include "pc/geometric/geometric.h"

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

/* Every lane of a patch must have a cell. The reaction counts beside the diffusion of the level's smoothest modes. */
static PetscBool Suits(const PC_DGShMG *inner, int level, const DGShLanes *lanes, PetscInt f)
{
  const DM_DGShadow *dg    = inner->dm->data;
  double             least = INFINITY, most = 0;

  for (int lane = 0; lanes->capacity && lane < 1 << dg->dim; lane++) {
    const double sum =
      lanes->kappa[0][f << dg->dim] / dg->survey.most + ldexp(inner->reaction * lanes->capacity[(f << dg->dim) + lane], -2 * level);

    least = PetscMin(least, sum);
    most  = PetscMax(most, sum);
  }
  return lanes->kappa[0][((f + 1) << dg->dim) - 1] > 0 && DGShContrast(dg->dim, lanes, f) <= even_enough && most <= even_enough * least;
}

PetscErrorCode DGShChooseBlocks(PC pc, int s, DGShLanes *lanes)
{
  PC_DGShMG *inner = DGShInner(pc);
  PetscBool  shell;
  DGShStage *stage = &inner->stage[s];
  const int  dim   = stage->grid.engine.dim;
  int        fit   = inner->patches && inner->preset == DGSHADOW_PRESET_FAST && DGShHasColours(inner->coarsest + s);

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)DGShLevelOf(pc, s)->smoothd->pc, PCSHELL, &shell));
  fit = fit && shell; /* jacobi and pbjacobi ask for cell blocks */
  for (PetscInt f = 0; fit && f < stage->grid.level->count; f++)
    fit = !stage->grid.level->family[f].cut && Suits(inner, inner->coarsest + s, lanes, f);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fit, 1, MPI_INT, MPI_LAND, stage->grid.engine.comm));
  stage->grid.patches = NULL;
  if (!fit) {
    PetscCall(DGShEngineReserve(&stage->grid.engine, stage->grid.bytes, &stage->y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(DGShReleaseSpareVector(stage));
  if (!inner->patch_tables) PetscCall(UploadTables(inner));
  if (!stage->colour[0].item) PetscCall(SelectColours(stage));
  stage->grid.patches = inner->patch_tables;
  for (PetscInt f = 0; f < stage->grid.level->count; f++) {
    for (int a = 0; a < DGShLaneArrays(lanes); a++) {
      double      *kappa = DGShLaneArray(lanes, a) + (f << dim);
      const double mean  = DGShFamilyMean(dim, kappa, a == lanes->components);

      for (int lane = 0; lane < 1 << dim; lane++) kappa[lane] = mean;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
