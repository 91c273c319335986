/* The storage of the stages and of the coarse problem. */
#include "pc/core/state.h"

PetscErrorCode DGShGetInner(PC pc, PC_DGShMG **inner)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscCheck(pc, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The PC is NULL; get it with KSPGetPC()");
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCDGSHMG, &ours));
  PetscCheck(ours, DGShComm(pc), PETSC_ERR_ARG_WRONG, "This PC is not of type dgshmg; call PCSetType(pc, PCDGSHMG) first");
  *inner = DGShInner(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShDestroyNest(DGShNest **destroyed)
{
  DGShNest *nest = *destroyed;

  PetscFunctionBegin;
  if (!nest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShTransferDestroy(&nest->down));
  PetscCall(DGShTransferDestroy(&nest->up));
  PetscCall(KSPDestroy(&nest->ksp));
  PetscCall(VecDestroy(&nest->b));
  PetscCall(VecDestroy(&nest->x));
  PetscCall(DMDestroy(&nest->dm));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing in a stage outlasts a cycle, so its b and x lie in the DM's work array as far as the finer stages have left room. On cell blocks
   x swaps with y, so a stage may end with either in that array. */
static PetscErrorCode Borrow(const PC_DGShMG *inner, DGShStage *stage)
{
  const size_t room = ((DM_DGShadow *)inner->dm->data)->grid.bytes, bytes = stage->grid.bytes;
  size_t       used = 0;
  double      *work;

  PetscFunctionBegin;
  for (const DGShStage *finer = stage + 1; finer < inner->stage + inner->count; finer++) used += finer->borrows * finer->grid.bytes;
  stage->borrows = (used + bytes <= room) + (used + 2 * bytes <= room);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &stage->borrows, 1, MPI_INT, MPI_MIN, DGShComm(inner->dm)));
  PetscCall(DGShGetWork(inner->dm, 0, &work));
  if (stage->borrows) stage->b = (char *)work + used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCreateStage(const PC_DGShMG *inner, const DGShLevel *level, DGShStage *stage)
{
  const DGShEngine *engine = &((DM_DGShadow *)inner->dm->data)->grid.engine;

  PetscFunctionBegin;
  PetscCall(DGShGridCreate(engine, level, inner->single, PETSC_TRUE, &stage->grid));
  PetscCall(Borrow(inner, stage));
  if (!stage->borrows) PetscCall(DGShEngineAllocate(engine, stage->grid.bytes, NULL, &stage->b));
  if (stage->borrows == 2) stage->x = (char *)stage->b + stage->grid.bytes;
  else PetscCall(DGShEngineAllocate(engine, stage->grid.bytes, NULL, &stage->x));
  PetscCall(DGShEngineAllocate(engine, stage->grid.seam_bytes, NULL, &stage->seams));
  if (stage > inner->stage) PetscCall(DGShWaveCreate(&stage->grid, inner->chunk, &stage->wave));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWidenStage(const PC_DGShMG *inner, DGShStage *stage)
{
  PetscFunctionBegin;
  PetscCall(DGShWideCreate(&stage->grid, inner->halo_width, &stage->wide));
  if (!stage->wide.width) PetscFunctionReturn(PETSC_SUCCESS);
  stage->narrow[0] = stage->x;
  stage->narrow[1] = stage->b;
  stage->x         = stage->wide.x;
  stage->b         = stage->wide.b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShNarrowStage(DGShStage *stage)
{
  if (!stage->wide.width) return PETSC_SUCCESS;
  stage->x = stage->narrow[0];
  stage->b = stage->narrow[1];
  return DGShWideDestroy(&stage->wide);
}

PetscErrorCode DGShReleaseSpareVector(DGShStage *stage)
{
  void *x = stage->x;

  if (stage->borrows == 2 && stage->y == (char *)stage->b + stage->grid.bytes) {
    stage->x = stage->y;
    stage->y = x;
  }
  return DGShEngineRelease(&stage->grid.engine, &stage->y);
}

PetscErrorCode DGShEmptyStages(PC_DGShMG *inner)
{
  PetscFunctionBegin;
  PetscCall(DGShTapeDestroy(&inner->tape));
  if (inner->patch_tables) PetscCall(DGShEngineRelease(&inner->stage[0].grid.engine, &inner->patch_tables));
  for (DGShStage *stage = inner->stage; inner->stage && stage < inner->stage + inner->count; stage++) {
    void *const arrays[] = {&stage->b, &stage->x, &stage->seams, &stage->colour[0].item, &stage->colour[1].item};

    PetscCall(DGShNarrowStage(stage));
    PetscCall(DGShReleaseSpareVector(stage));
    if (stage->borrows) stage->b = NULL;
    if (stage->borrows == 2) stage->x = NULL;
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(DGShEngineRelease(&stage->grid.engine, arrays[i]));
    PetscCall(DGShWaveDestroy(&stage->grid, &stage->wave));
    PetscCall(DGShGridDestroy(&stage->grid));
  }
  PetscCall(PetscFree(inner->stage));
  inner->weighed = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyCoarseProblem(PC pc)
{
  DGShCoarse *coarse = &DGShInner(pc)->coarse;

  PetscFunctionBegin;
  if (coarse->matrix) PetscCall(KSPReset(DGShLevelOf(pc, 0)->smoothd));
  PetscCall(MatDestroy(&coarse->matrix));
  PetscCall(VecDestroy(&coarse->b));
  PetscCall(VecDestroy(&coarse->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShDestroyStages(PC pc)
{
  PC_DGShMG  *inner  = DGShInner(pc);
  DGShCoarse *coarse = &inner->coarse;

  PetscFunctionBegin;
  PetscCall(DGShDestroyNest(&inner->nest));
  PetscCall(DGShStripDestroy(&inner->strip));
  PetscCall(DestroyCoarseProblem(pc));
  PetscCall(DGShEngineRelease(&coarse->port.engine, &coarse->inverse));
  PetscCall(DGShPortDestroy(&coarse->port));
  PetscCall(DGShCellMapDestroy(&coarse->map));
  PetscCall(DGShCellsDestroy(&coarse->cells));
  PetscCall(PetscFree(coarse->kappa));
  PetscCall(PetscFree(coarse->capacity));
  PetscCall(PetscFree(inner->capacity));
  PetscCall(VecDestroy(&coarse->nodes));
  PetscCall(MatDestroy(&coarse->spread));
  *coarse = (DGShCoarse){.chosen = coarse->chosen};
  PetscCall(DGShEmptyStages(inner));
  PetscCall(DMDestroy(&inner->dm));
  inner->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShClaimCoarseSolver(PC pc, PetscBool *claimed)
{
  PC_DGShMG *inner = DGShInner(pc);
  KSP        ksp   = DGShLevelOf(pc, 0)->smoothd;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCSHELL, claimed));
  if (!*claimed && inner->coarse.chosen) {
    PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, inner->coarse.chosen, claimed));
    if (*claimed) PetscCall(KSPSetType(ksp, KSPPREONLY));
  }
  if (!*claimed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSetType(ksp->pc, PCSHELL));
  PetscCall(KSPSetOptionsPrefix(ksp, ((PetscObject)pc)->prefix));
  PetscCall(KSPAppendOptionsPrefix(ksp, "mg_coarse_"));
  inner->configured = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCreateCoarseProblem(PC pc, PetscInt rows)
{
  DM          dm     = DGShInner(pc)->dm;
  DGShCoarse *coarse = &DGShInner(pc)->coarse;

  PetscFunctionBegin;
  PetscCall(DestroyCoarseProblem(pc));
  PetscCall(DGShCreateEngineVector(dm, rows, &coarse->b));
  PetscCall(VecDuplicate(coarse->b, &coarse->x));
  PetscCall(MatCreate(DGShComm(pc), &coarse->matrix));
  PetscCall(MatSetSizes(coarse->matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(coarse->matrix, coarse->dense ? MATAIJ : DGShSparseType(dm)));
  if (DGShIsDeviceType(dm->vectype)) PetscCall(MatSetVecType(coarse->matrix, dm->vectype));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShSolveCoarseProblem(PC pc)
{
  const DGShCoarse   *coarse = &DGShInner(pc)->coarse;
  const PC_MG_Levels *level  = DGShLevelOf(pc, 0);

  PetscFunctionBegin;
  if (level->eventsmoothsolve) PetscCall(PetscLogEventBegin(level->eventsmoothsolve, 0, 0, 0, 0));
  PetscCall(PetscLogEventBegin(DGSh_Coarse, 0, 0, 0, 0));
  PetscCall(KSPSolve(level->smoothd, coarse->b, coarse->x));
  PetscCall(KSPCheckSolve(level->smoothd, pc, coarse->x));
  PetscCall(PetscLogEventEnd(DGSh_Coarse, 0, 0, 0, 0));
  if (level->eventsmoothsolve) PetscCall(PetscLogEventEnd(level->eventsmoothsolve, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
