/* The stages of the geometric levels. */
#include "pc/geometric/geometric.h"

enum { SPLIT, WHOLE, STRETCHED, KINDS_OF_LANES };

static PetscErrorCode WeighLevels(PC pc, DGShLanes lanes[KINDS_OF_LANES])
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;

  PetscFunctionBegin;
  PetscCall(DGShSplitLanes(dg, inner->capacity, &lanes[SPLIT]));
  for (int s = inner->count - 1; s >= 0; s--) {
    DGShStage *stage = &inner->stage[s];

    PetscCall(DGShNarrowStage(stage));
    if (!stage->b) PetscCall(DGShCreateStage(inner, &dg->mesh->level[inner->coarsest + s], stage));
    if (!stage->grid.cuts) PetscCall(DGShUploadCuts(dg, inner->coarsest + s, &stage->grid));
    PetscCall(DGShCoarsenLanes(dg, &lanes[SPLIT], inner->coarsest + s, &lanes[WHOLE]));
    PetscCall(DGShLanesDestroy(&lanes[STRETCHED]));
    PetscCall(DGShStretchLanes(dg, inner->coarsest + s, &lanes[WHOLE], &lanes[STRETCHED]));
    if (s) PetscCall(DGShChooseBlocks(pc, s, &lanes[STRETCHED]));
    PetscCall(DGShWeigh(dg, &lanes[SPLIT], &lanes[STRETCHED], inner->unit, &stage->grid));
    PetscCall(DGShWidenStage(inner, stage));
  }
  PetscCall(DGShCoarseWeigh(pc, &lanes[STRETCHED]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWeighLevels(PC pc)
{
  DGShLanes lanes[KINDS_OF_LANES] = {{0}};

  PetscFunctionBegin;
  const PetscErrorCode ierr = WeighLevels(pc, lanes);
  for (int k = 0; k < KINDS_OF_LANES; k++) PetscCall(DGShLanesDestroy(&lanes[k]));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
