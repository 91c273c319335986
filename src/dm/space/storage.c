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
  dg->weighed = dg->fields.weighed = -1;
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
  PetscCall(DGShEngineReserve(&dg->grid.engine,
                              PetscMax(dg->grid.bytes + dg->grid.seam_bytes, which ? 0 : sizeof(double) * dg->size * dg->mesh->cells.count),
                              &dg->work[which]));
  *work = dg->work[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetWave(DM dm, const DGShWave **wave)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  if (!dg->wave.order) PetscCall(DGShWaveCreate(&dg->grid, PETSC_DECIDE, &dg->wave));
  *wave = &dg->wave;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetScratch(DM dm, int which, size_t bytes, void *memory)
{
  DM_DGShadow      *dg     = dm->data;
  DGShFieldStorage *fields = &dg->fields;
  int               grows  = bytes > fields->room[which];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &grows, 1, MPI_INT, MPI_LOR, DGShComm(dm)));
  if (grows) {
    bytes = PetscMax(bytes, fields->room[which]);
    PetscCall(DGShEngineRelease(&dg->grid.engine, &fields->scratch[which]));
    fields->room[which] = 0;
    PetscCall(DGShEngineReserve(&dg->grid.engine, bytes, &fields->scratch[which]));
    fields->room[which] = bytes;
  }
  *(void **)memory = fields->scratch[which];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A plain vector of the DM's type */
PetscErrorCode DGShCreateEngineVector(DM dm, PetscInt length, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(VecCreate(DGShComm(dm), v));
  PetscCall(VecSetSizes(*v, length, PETSC_DETERMINE));
  PetscCall(VecSetType(*v, dm->vectype));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetCellWork(DM dm, Vec *v)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  if (!dg->fields.per_cell) PetscCall(DGShCreateEngineVector(dm, dg->mesh->cells.count, &dg->fields.per_cell));
  *v = dg->fields.per_cell;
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
  DGShFieldStorage *fields   = &dg->fields;
  void *const       arrays[] = {&dg->work[0],     &dg->work[1],        &dg->verdict,        &dg->fresh_seams,    &fields->box,
                                &fields->matrix,  &fields->scratch[0], &fields->scratch[1], &fields->scratch[2], &fields->pattern,
                                &fields->weights, &fields->cells,      &fields->faces};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(DGShEngineRelease(&dg->grid.engine, arrays[i]));
  PetscCall(VecDestroy(&fields->per_cell));
  *fields = (DGShFieldStorage){0};
  PetscCall(DGShWaveDestroy(&dg->grid, &dg->wave));
  PetscCall(VecDestroy(&dg->pairing.shares));
  PetscCall(VecDestroy(&dg->pairing.ones));
  PetscCall(DGShPortDestroy(&dg->port));
  PetscCall(DGShGridDestroy(&dg->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}
