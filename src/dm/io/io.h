/* Files: VTK pictures, checkpoints and plain vectors. Every call is collective. */
#pragma once
#include "dm/fields/fields.h"

/* These write the mesh or, unless it is NULL, a field on it. */
PetscErrorCode DGShViewVTK(DM dm, Vec field, PetscViewer viewer);
PetscErrorCode DGShViewBinary(DM dm, Vec field, PetscViewer viewer);

/* The first two read a checkpoint. The third reads the plain entries of a split vector, in any layout that a release has had. */
PetscErrorCode DMLoad_DGShadow(DM dm, PetscViewer viewer);
PetscErrorCode VecLoad_DGShadow(Vec v, PetscViewer viewer);
PetscErrorCode VecLoadNative_DGShadow(Vec split, PetscViewer viewer);
