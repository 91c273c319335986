/* The DM's vectors, each labelled with its mesh and layout */
#include "dm/space/space.h"
#include <petsc/private/vecimpl.h>

typedef struct {
  PetscInt64 mesh;
  int        layout;
} Label;

static const char *const layouts[] = {"a vector in assembled form",         "a vector in split form", "a cell vector", "a face vector",
                                      "a vector of DMCreateGlobalVector()", "a vector of the DM"};

static PetscErrorCode FreeLabel(DGShDestroyed label)
{
  void *pointer = DGShContext(label);

  return PetscFree(pointer);
}

static PetscErrorCode FreeArray(DGShDestroyed array)
{
  return DGShHostMemory()->release(DGShContext(array)) ? PETSC_ERR_MEM : PETSC_SUCCESS;
}

static int Width(const DM_DGShadow *dg, int layout)
{
  return layout == DGSH_CELL_LAYOUT ? 1 : layout == DGSH_FACE_LAYOUT ? 2 * dg->dim : dg->size;
}

static PetscInt64 GlobalLength(const DM_DGShadow *dg, int layout)
{
  const PetscInt64 cells = dg->mesh->cells.before[dg->mesh->cells.size];

  if (layout != DGSHADOW_FORM_SPLIT) return cells * Width(dg, layout);
  return dg->size * (dg->mesh->split_families << dg->dim) + dg->mesh->split_seams * DGShSeamLength(dg->dim, (int)dg->set.degree);
}

PetscErrorCode DGShLocalLength(DM dm, int layout, PetscInt *length)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(GlobalLength(dg, layout) <= PETSC_INT_MAX, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "With its shadows a vector has %" PetscInt64_FMT
             " entries, more than PetscInt holds; use a PETSc with 64-bit indices, or -dm_dgshadow_form assembled",
             GlobalLength(dg, layout));
  if (layout == DGSHADOW_FORM_SPLIT)
    *length = (PetscInt)DGShBlockedLength(dg->mesh->split.count, dg->dim, dg->size) +
              dg->mesh->split.seams.rows * DGShSeamLength(dg->dim, (int)dg->set.degree);
  else *length = dg->mesh->cells.count * Width(dg, layout);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own arrays are neither aligned to cache lines nor in huge pages */
static PetscErrorCode CreateHostVector(const DGShEngine *engine, PetscInt length, Vec *v)
{
  double        *array;
  PetscMPIInt    size;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  ierr = DGShEngineAllocate(engine, sizeof(double) * length, NULL, &array);
  if (ierr) PetscCall(DGShEngineRelease(engine, &array));
  PetscCall(ierr);
  PetscCallMPI(MPI_Comm_size(engine->comm, &size));
  if (size == 1) PetscCall(VecCreateSeqWithArray(engine->comm, 1, length, array, v));
  else PetscCall(VecCreateMPIWithArray(engine->comm, 1, length, PETSC_DETERMINE, array, v));
  PetscCall(DGShAttach((PetscObject)*v, "DGShadow array", array, FreeArray));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VecDuplicate_DGShadow(Vec v, Vec *copy)
{
  Label *label;
  DM     dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(v, &dm));
  PetscCall(DGShAttached((PetscObject)v, "DGShadow label", &label));
  PetscCheck(dm && label, DGShComm(v), PETSC_ERR_ARG_WRONGSTATE, "This Vec has lost its DM; restore it with VecSetDM()");
  PetscCall(DGShCreateVector(dm, label->layout, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VecDuplicateVecs_DGShadow(Vec v, PetscInt count, Vec *copies[])
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, copies));
  for (PetscInt i = 0; i < count; i++) PetscCall(VecDuplicate(v, &(*copies)[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCreateVector(DM dm, int layout, Vec *v)
{
  const DM_DGShadow *dg = dm->data;
  const DGShGrid    *grid;
  Label             *label;
  PetscInt           length;

  PetscFunctionBegin;
  PetscCall(DGShLocalLength(dm, layout, &length));
  PetscCall(DGShGetGrid(dm, &grid));
  if (grid->engine.backend->on_device) PetscCall(DGShCreateEngineVector(dm, length, v));
  else PetscCall(CreateHostVector(&grid->engine, length, v));
  if (layout != DGSHADOW_FORM_SPLIT) PetscCall(VecSetBlockSize(*v, Width(dg, layout)));
  PetscCall(VecSetDM(*v, dm));
  PetscCall(PetscNew(&label));
  *label = (Label){dg->mesh->serial, layout};
  PetscCall(DGShAttach((PetscObject)*v, "DGShadow label", label, FreeLabel));
  (*v)->ops->duplicate     = VecDuplicate_DGShadow;
  (*v)->ops->duplicatevecs = VecDuplicateVecs_DGShadow;
  if (layout == DGSH_FACE_LAYOUT) PetscFunctionReturn(PETSC_SUCCESS);
  (*v)->ops->viewnative = (*v)->ops->view;
  (*v)->ops->loadnative = layout == DGSHADOW_FORM_SPLIT && dg->mesh->shadow_cells ? dg->methods.load_split : (*v)->ops->load;
  (*v)->ops->view       = dg->methods.view;
  (*v)->ops->load       = dg->methods.load;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowCreateVector(DM dm, DGShadowForm form, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckForm(DGShComm(dm), form));
  PetscCall(DGShCreateVector(dm, form, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowCreateCellVector(DM dm, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(DGShCreateVector(dm, DGSH_CELL_LAYOUT, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowCreateFaceVector(DM dm, Vec *v)
{
  return DGShCreateVector(dm, DGSH_FACE_LAYOUT, v);
}

/* A Vec that the application made itself has no label, and is taken for what is wanted if its sizes fit */
PetscErrorCode DGShCheckVec(DM dm, Vec v, int wanted, int *layout)
{
  DM_DGShadow *dg;
  Label       *label;
  PetscInt     length, local, global;
  int          found, fits;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(v, DGShComm(dm), PETSC_ERR_ARG_NULL, "The Vec is NULL; pass %s", layouts[wanted]);
  PetscCall(DGShAttached((PetscObject)v, "DGShadow label", &label));
  PetscCall(VecGetSize(v, &global));
  PetscCall(VecGetLocalSize(v, &local));
  if (label) found = label->layout;
  else if (wanted == DGSH_ANY_LAYOUT && global == GlobalLength(dg, DGSH_CELL_LAYOUT)) found = DGSH_CELL_LAYOUT;
  else found = wanted < DGSH_EITHER_FORM ? wanted : (int)dg->set.form;
  PetscCheck(!label || label->mesh == dg->mesh->serial, DGShComm(dm), PETSC_ERR_ARG_INCOMP,
             "This Vec belongs to another DM, or is older than a body; create it from this DM now, or move it with DMDGShadowTransfer()");
  PetscCheck(found == wanted || (wanted >= DGSH_EITHER_FORM && found < (wanted == DGSH_ANY_LAYOUT ? DGSH_FACE_LAYOUT : DGSH_CELL_LAYOUT)),
             DGShComm(dm), PETSC_ERR_ARG_INCOMP, "This Vec is %s; pass %s (DMDGShadowEmbed() and DMDGShadowExtract() change the form)",
             layouts[found], layouts[wanted]);
  PetscCall(DGShLocalLength(dm, found, &length));
  fits = global == GlobalLength(dg, found) && local == length;
  if (!label) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, DGShComm(dm)));
  PetscCheck(fits, DGShComm(dm), PETSC_ERR_ARG_SIZ, "This Vec of %" PetscInt_FMT " entries does not have the DM's sizes; pass %s", global,
             layouts[wanted]);
  if (layout) *layout = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
