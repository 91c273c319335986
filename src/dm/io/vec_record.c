/* The record of a vector in a checkpoint. */
#include "dm/io/records.h"

enum { NAME_LENGTH = 256 };
enum { WIDTH, MESH_CHECKSUM, NAME, VEC_WORDS = NAME + NAME_LENGTH };

static PetscErrorCode MeshChecksum(const DGShCells *cells, int64_t *checksum)
{
  int64_t   *keys;
  PetscInt64 total;

  PetscFunctionBegin;
  PetscCall(DGShKeyWords(cells, &keys));
  PetscCall(DGShChecksum(cells->comm, (PetscInt64)DGSH_KEY_WORDS * cells->count, keys, &total, (uint64_t *)checksum));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWriteVec(DM dm, Vec v, DGShStream stream)
{
  const DGShCells *cells           = &((DM_DGShadow *)dm->data)->mesh->cells;
  const char      *name            = ((PetscObject)v)->name;
  int64_t          head[VEC_WORDS] = {0};
  double          *values;
  int              width;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  PetscCall(DGShCopyCells(dm, v, DGSH_ANY_LAYOUT, &width, &values));
  PetscCall(MeshChecksum(cells, &head[MESH_CHECKSUM]));
  head[WIDTH] = width;
  for (int i = 0; name && name[i] && i < NAME_LENGTH - 1; i++) head[NAME + i] = (unsigned char)name[i];
  ierr = DGShSignature(stream, PETSC_TRUE, "data", &(int){1});
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SHARED, VEC_WORDS, head);
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SPREAD, (PetscInt64)width * cells->count, values);
  PetscCall(PetscFree(values));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReadVec(DM dm, Vec *v, DGShStream stream)
{
  const DM_DGShadow *dg = dm->data;
  int64_t            head[VEC_WORDS], checksum;
  char               name[NAME_LENGTH] = "";
  double            *values;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCall(DGShSignature(stream, PETSC_FALSE, "data", &(int){1}));
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, VEC_WORDS, head));
  PetscCall(MeshChecksum(&dg->mesh->cells, &checksum));
  PetscCheck(head[MESH_CHECKSUM] == checksum && (head[WIDTH] == 1 || head[WIDTH] == dg->size), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The saved vector belongs to another mesh or degree; load it on the DM that was saved with it");
  if (*v) PetscCall(DGShCheckVec(dm, *v, head[WIDTH] == 1 ? DGSH_CELL_LAYOUT : DGSH_EITHER_FORM, NULL));
  for (int i = 0; i < NAME_LENGTH - 1; i++) name[i] = (char)head[NAME + i];
  PetscCall(PetscMalloc1(head[WIDTH] * dg->mesh->cells.count, &values));
  ierr = DGShStreamRead(stream, DGSH_SPREAD, head[WIDTH] * dg->mesh->cells.count, values);
  if (!ierr && !*v) ierr = DGShCreateVector(dm, head[WIDTH] == 1 ? DGSH_CELL_LAYOUT : (int)dg->set.form, v);
  if (!ierr) ierr = DGShFillCells(dm, values, PETSC_TRUE, *v);
  PetscCall(PetscFree(values));
  PetscCall(ierr);
  if (name[0] && !((PetscObject)*v)->name) PetscCall(PetscObjectSetName((PetscObject)*v, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
