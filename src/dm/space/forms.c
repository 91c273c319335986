/* Between the assembled and the split form, in the engine's memory */
#include "dm/space/space.h"

PetscErrorCode DGShRefreshArray(DM dm, double *split)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  if (!dg->mesh->shadow_cells) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(DGSh_Refresh, dm, 0, 0, 0));
  PetscCall(DGShGridRefresh(&dg->grid, &dg->basis.fused, split, DGShSeamsOf(&dg->grid, split)));
  PetscCall(PetscLogEventEnd(DGSh_Refresh, dm, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFoldArray(DM dm, const double *split, InsertMode mode, double *parents)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  if (!dg->mesh->shadow_cells) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(DGSh_Assemble, dm, 0, 0, 0));
  PetscCall(DGShGridFold(&dg->grid, &dg->basis.fused, mode, parents == split, DGShSeamsOf(&dg->grid, split), parents));
  PetscCall(PetscLogEventEnd(DGSh_Assemble, dm, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEmbedArray(DM dm, const double *cells, double *split)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(DGShGridGather(&dg->grid, &dg->port, &dg->basis.fused, cells, split));
  PetscCall(DGShRefreshArray(dm, split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMarkFresh(Vec u)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectComposedDataSetInt((PetscObject)u, DGSh_FreshTag, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShIsFresh(DM dm, Vec u, PetscBool *fresh)
{
  DM_DGShadow      *dg     = dm->data;
  const DGShEngine *engine = &dg->grid.engine;
  PetscInt          tag    = 0;
  double           *array, largest, stale = 0;

  PetscFunctionBegin;
  PetscCall(PetscObjectComposedDataGetInt((PetscObject)u, DGSh_FreshTag, tag, *fresh));
  *fresh = (*fresh && tag) || !dg->mesh->shadow_cells;
  if (*fresh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(u, NORM_INFINITY, &largest));
  PetscCall(DGShEngineReserve(engine, dg->grid.seam_bytes, &dg->fresh_seams));
  PetscCall(DGShEngineUpload(engine, dg->verdict, &stale, sizeof(stale)));
  PetscCall(DGShEngineGetArray(engine, u, DGSH_READ, &array));
  PetscCall(DGShGridRefresh(&dg->grid, &dg->basis.fused, array, dg->fresh_seams));
  PetscCall(DGShGridRun(&dg->grid, &dg->basis.fused, &(DGShList){.count = (int32_t)dg->mesh->split.seams.rows},
                        DGSH_CALL(compare, .seams = DGShSeamsOf(&dg->grid, array), .wanted = dg->fresh_seams,
                                  .tolerance = DGSH_SHADOW_DRIFT * largest, .stale = dg->verdict)));
  PetscCall(DGShEngineRestoreArray(engine, u, DGSH_READ, &array));
  PetscCall(DGShEngineDownload(engine, &stale, dg->verdict, sizeof(stale)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &stale, 1, MPI_DOUBLE, MPI_MAX, DGShComm(dm)));
  *fresh = stale == 0;
  if (*fresh) PetscCall(DGShMarkFresh(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Embed(DM dm, const double *cells, double *split, const void *context)
{
  (void)context;
  return DGShEmbedArray(dm, cells, split);
}

static PetscErrorCode Extract(DM dm, const double *split, double *cells, const void *context)
{
  const DM_DGShadow *dg = dm->data;

  (void)context;
  return DGShGridScatter(&dg->grid, &dg->port, &dg->basis.fused, PETSC_FALSE, split, cells);
}

static PetscErrorCode Refresh(DM dm, const double *same, double *split, const void *context)
{
  (void)same, (void)context;
  return DGShRefreshArray(dm, split);
}

static PetscErrorCode Fold(DM dm, const double *same, double *split, const void *context)
{
  (void)context;
  return DGShFoldArray(dm, same, ADD_VALUES, split);
}

PetscErrorCode DMDGShadowEmbed(DM dm, Vec assembled, Vec split)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, assembled, DGSHADOW_FORM_ASSEMBLED, NULL));
  PetscCall(DGShCheckVec(dm, split, DGSHADOW_FORM_SPLIT, NULL));
  PetscCall(DGShClearPadding(split));
  PetscCall(DGShWithArrays(dm, assembled, split, Embed, NULL));
  PetscCall(DGShMarkFresh(split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowExtract(DM dm, Vec split, Vec assembled)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, split, DGSHADOW_FORM_SPLIT, NULL));
  PetscCall(DGShCheckVec(dm, assembled, DGSHADOW_FORM_ASSEMBLED, NULL));
  PetscCall(DGShWithArrays(dm, split, assembled, Extract, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAssembleDual(DM dm, Vec split, Vec assembled)
{
  PetscFunctionBegin;
  PetscCall(DGShWithArrays(dm, split, split, Fold, NULL));
  PetscCall(DGShWithArrays(dm, split, assembled, Extract, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAssemble(DM dm, Vec split, Vec assembled)
{
  Vec copy;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, split, DGSHADOW_FORM_SPLIT, NULL));
  PetscCall(DGShCheckVec(dm, assembled, DGSHADOW_FORM_ASSEMBLED, NULL));
  PetscCall(VecDuplicate(split, &copy));
  PetscCall(VecCopy(split, copy));
  PetscCall(DGShAssembleDual(dm, copy, assembled));
  PetscCall(VecDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowRefresh(DM dm, Vec u)
{
  int form;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, &form));
  if (form != DGSHADOW_FORM_SPLIT || !((DM_DGShadow *)dm->data)->mesh->shadow_cells) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShWithArrays(dm, u, u, Refresh, NULL));
  PetscCall(DGShMarkFresh(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
