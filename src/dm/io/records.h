/* The records of a checkpoint, a DM and its vectors; docs/embedding.md gives the format. Every call is collective. */
#pragma once
#include "dm/dmimpl.h"
#include "dm/io/stream.h"

PetscErrorCode DGShWriteDM(DM dm, DGShStream stream);
PetscErrorCode DGShWriteVec(DM dm, Vec v, DGShStream stream);

/* On failure the DM, or the Vec, is as it was. If *v is NULL, the Vec is created. */
PetscErrorCode DGShReadDM(DM dm, DGShStream stream);
PetscErrorCode DGShReadVec(DM dm, Vec *v, DGShStream stream);

/* Undoes a load: back to those settings and no mesh */
PetscErrorCode DGShRevert(DM dm, PetscInt dim, const DGShSettings *set);
