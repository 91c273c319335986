/* What the records of a checkpoint share. */
#include "dm/io/records.h"

enum { NEWEST = 2 };

/* A record begins with "DGSHADOW", four letters for its kind, and its version in four bytes */
PetscErrorCode DGShSignature(DGShStream stream, PetscBool writing, const char kind[], int *given)
{
  unsigned char bytes[16] = "DGSHADOW";

  PetscFunctionBegin;
  memcpy(bytes + 8, kind, 4);
  if (writing) bytes[15] = (unsigned char)*given;
  PetscCall(DGShStreamBytes(stream, writing, sizeof(bytes), bytes));
  const unsigned long version = (unsigned long)bytes[12] << 24 | (unsigned long)bytes[13] << 16 | (unsigned long)bytes[14] << 8 | bytes[15];

  PetscCheck(!memcmp(bytes, "DGSHADOW", 8), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "This is no dgshadow checkpoint; give a file that DMDGShadowSave(), or DMView() and VecView() of a dgshadow DM, wrote");
  PetscCheck(!memcmp(bytes + 8, kind, 4), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The next record of the checkpoint is no %s; load objects in the order in which they were saved", kind);
  PetscCheck(version >= 1 && version <= NEWEST, stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint has format version %lu and this release reads 1 to %d; use the dgshadow that wrote it, or a newer one",
             version, NEWEST);
  *given = (int)version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShKeyWords(const DGShCells *cells, int64_t **words)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)DGSH_KEY_WORDS * cells->count, words));
  for (PetscInt c = 0; c < cells->count; c++) {
    const DGShKey *key = &cells->key[c];

    memcpy(*words + (size_t)DGSH_KEY_WORDS * c, (int64_t[DGSH_KEY_WORDS]){key->tree, key->level, key->x[0], key->x[1], key->x[2]},
           sizeof(int64_t[DGSH_KEY_WORDS]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
