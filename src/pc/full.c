/* Full multigrid: the problem is solved on ever finer meshes, each solution starting a few CG steps on the next.

   Local smoothing has no level that is a whole mesh, so the meshes come from coarsening the DM. */
#include "pc/pc.h"

static PetscErrorCode CreateNest(PC pc, DGShNest *nest)
{
  const PC_DGShMG   *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;
  Mat                A;

  PetscFunctionBegin;
  PetscCall(DMCoarsen_DGShadow(inner->dm, MPI_COMM_NULL, &nest->dm));

  PetscCall(DMSetOptionsPrefix(nest->dm, "dgshmg_full_"));
  PetscCall(DMSetMatType(nest->dm, MATDGSHADOW));
  PetscCall(DGShTransferCreate(inner->dm, nest->dm, &nest->down));
  PetscCall(DGShTransferCreate(nest->dm, inner->dm, &nest->up));
  PetscCall(DMCreateMatrix(nest->dm, &A));

  PetscCall(MatCreateVecs(A, &nest->x, &nest->b));
  PetscCall(KSPCreate(DGShComm(pc), &nest->ksp));
  PetscCall(KSPSetOptionsPrefix(nest->ksp, "dgshmg_full_"));
  PetscCall(KSPSetOperators(nest->ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPSetType(nest->ksp, KSPDGSHCG));

  /* The error falls by 2^(p+1) per mesh, and by about 10 per step */
  PetscCall(KSPSetTolerances(nest->ksp, 1e-14, PETSC_CURRENT, PETSC_CURRENT, 2 + (dg->set.degree + 1) / 3));
  PetscCall(KSPSetNormType(nest->ksp, KSP_NORM_NONE));
  PetscCall(PCSetType(nest->ksp->pc, PCDGSHMG));
  PetscCall(PCDGShMGSetPreset(nest->ksp->pc, inner->preset));
  PetscCall(PCDGShMGSetCoarsening(nest->ksp->pc, inner->coarsening));
  PetscCall(PCDGShMGSetPatches(nest->ksp->pc, inner->patches));
  PetscCall(PCDGShMGSetChunk(nest->ksp->pc, inner->chunk));
  DGShInner(nest->ksp->pc)->halo_width = inner->halo_width;
  PetscCall(PCDGShMGSetPrecision(nest->ksp->pc, inner->precision));
  PetscCall(PCDGShMGSetFullMultigrid(nest->ksp->pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBoundaryLoad(DM dm, double time, double factor, Vec b)
{
  DGShBoundaryData data;
  DGShCellArray    load;

  PetscFunctionBegin;
  PetscCall(DGShSampleBoundary(dm, time, 0, DGShSideCount(dm->data), &data));
  PetscCall(DGShOpenCells(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &load));
  PetscCall(DGShAddBoundaryLoad(dm, &data, factor, load.array));
  PetscCall(DGShCloseCells(&load, DGSH_DUAL));
  PetscCall(DGShDestroyBoundaryData(&data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The load of Dirichlet data holds the penalty of its mesh, so it is taken out and put back rather than restricted.
   If b came from elsewhere than the DM's last load vector, the guess is poorer and the solve no less right. */
static PetscErrorCode RestrictLoad(DM dm, const DGShNest *nest, Vec b, Vec work)
{
  const DM_DGShadow *dg     = dm->data;
  DM_DGShadow       *coarse = nest->dm->data;
  PetscBool          data   = PETSC_FALSE;

  PetscFunctionBegin;
  for (int side = 0; side < 2 * dg->dim; side++)
    data = data || (dg->set.data[side].callback.function && dg->set.kind[side] != DGSHADOW_BC_NEUMANN);
  if (!dg->coefficients.reacting.values) PetscCall(DMDGShadowSetReaction(nest->dm, dg->set.reaction));
  coarse->set       = dg->set;
  coarse->load_time = dg->load_time;
  if (data) {
    PetscCall(VecCopy(b, work));
    PetscCall(AddBoundaryLoad(dm, dg->load_time, -1, work));
  }
  PetscCall(DGShTransferVec(&nest->down, DGSH_DUAL, data ? work : b, nest->b));
  if (data) PetscCall(AddBoundaryLoad(nest->dm, dg->load_time, 1, nest->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFullMultigrid(PC pc, Vec b, Vec x)
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;
  DGShMatrixRecord  *record;
  PetscErrorCode     ierr = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (inner->count == 1 || inner->algebraic || dg->mesh->cells.finest <= DGShCoarsestWhole(dg)) {
    PetscCall(VecZeroEntries(x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!inner->nest) {
    PetscCall(PetscNew(&inner->nest));
    ierr = CreateNest(pc, inner->nest);
  }
  if (ierr) PetscCall(DGShDestroyNest(&inner->nest));
  PetscCall(ierr);
  PetscCall(DGShGetRecord(pc->pmat, &record));
  PetscCall(MatDGShadowSetScaling(inner->nest->ksp->pc->pmat, record->scale, record->shift));
  PetscCall(RestrictLoad(inner->dm, inner->nest, b, x));
  PetscCall(KSPSolve(inner->nest->ksp, inner->nest->b, inner->nest->x));
  PetscCall(DGShTransferVec(&inner->nest->up, DGSH_PRIMAL, inner->nest->x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
