/* The records of a checkpoint, a DM and its vectors; docs/files.md gives the format. Every call is collective. */
#pragma once
#include "dm/io/io.h"
#include "dm/io/stream.h"

/* Writes or reads the start of a record of that kind, with its version. */
PetscErrorCode DGShSignature(DGShStream stream, PetscBool writing, const char kind[], int *version);

/* Allocates the words of the local leaves: tree, level, x, y and z. */
enum { DGSH_KEY_WORDS = 5 };
PetscErrorCode DGShKeyWords(const DGShCells *cells, int64_t **words);

PetscErrorCode DGShWriteDM(DM dm, DGShStream stream);
PetscErrorCode DGShWriteVec(DM dm, Vec v, DGShStream stream);

/* On failure the DM, or the Vec, is as it was. If *v is NULL, the Vec is created. */
PetscErrorCode DGShReadDM(DM dm, DGShStream stream);
PetscErrorCode DGShReadVec(DM dm, Vec *v, DGShStream stream);

/* Undoes a load: back to those settings and no mesh */
PetscErrorCode DGShRevert(DM dm, PetscInt dim, const DGShSettings *set);
