/* What the DM keeps in the back end's memory. */
#include "dm/space/space.h"

static PetscErrorCode CreateGrid(DM dm)
{
  DM_DGShadow *dg = dm->data;
  DGShEngine   engine;

  PetscFunctionBegin;
  PetscCall(DGShEngineCreate(DGShComm(dm), dm->vectype, dg->set.isa, dg->dim, (int)dg->set.degree, &engine));
  PetscCall(DGShGridCreate(&engine, &dg->mesh->split, PETSC_FALSE, PETSC_FALSE, &dg->grid));
  PetscCall(DGShPortCreate(&engine, &dg->mesh->split, &dg->mesh->map, &dg->port));
  PetscCall(DGShEngineAllocate(&engine, sizeof(double), NULL, &dg->verdict));
  dg->weighed = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetGrid(DM dm, const DGShGrid **grid)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  if (!dg->verdict) {
    PetscCall(DGShPortDestroy(&dg->port));
    PetscCall(DGShGridDestroy(&dg->grid));
    PetscCall(CreateGrid(dm));
  }
  PetscCheck(dg->grid.engine.backend->on_device == (int)DGShIsDeviceType(dm->vectype), DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The vector type changed after the DM made vectors or matrices; call DMSetVecType() before that");
  *grid = &dg->grid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetWork(DM dm, int which, double **work)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(DGShEngineReserve(&dg->grid.engine, dg->grid.bytes + dg->grid.seam_bytes, &dg->work[which]));
  *work = dg->work[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWithArrays(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context)
{
  const DGShGrid *grid;
  double         *from, *to;
  PetscErrorCode  ierr;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(dm, &grid));
  PetscCall(DGShEngineGetArray(&grid->engine, out, in == out ? DGSH_UPDATE : DGSH_WRITE, &to));
  if (in == out) from = to;
  else PetscCall(DGShEngineGetArray(&grid->engine, in, DGSH_READ, &from));
  ierr = operation(dm, from, to, context);
  if (in != out) PetscCall(DGShEngineRestoreArray(&grid->engine, in, DGSH_READ, &from));
  PetscCall(DGShEngineRestoreArray(&grid->engine, out, in == out ? DGSH_UPDATE : DGSH_WRITE, &to));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReleaseStorage(DM_DGShadow *dg)
{
  PetscFunctionBegin;
  for (int i = 0; i < 2; i++) PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->work[i]));
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->verdict));
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->fresh_seams));
  PetscCall(VecDestroy(&dg->pairing.shares));
  PetscCall(VecDestroy(&dg->pairing.ones));
  PetscCall(DGShPortDestroy(&dg->port));
  PetscCall(DGShGridDestroy(&dg->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}
