/* The DM type itself: its life cycle, settings, options, views and adaptation. */
#pragma once
#include "dm/io/io.h"

/* Installs every method but those that make matrices, which src/mat provides. */
PetscErrorCode DMCreate_DGShadow(DM dm);

PetscErrorCode DMSetFromOptions_DGShadow(DM dm, DGShOptionItems PetscOptionsObject);
PetscErrorCode DMView_DGShadow(DM dm, PetscViewer viewer);
PetscErrorCode VecView_DGShadow(Vec v, PetscViewer viewer);
PetscErrorCode DMRefine_DGShadow(DM dm, MPI_Comm comm, DM *fine);
PetscErrorCode DMCoarsen_DGShadow(DM dm, MPI_Comm comm, DM *coarse);

/* The mesh of the options and setters. */
PetscErrorCode DGShSetUpBrick(DM dm);

/* A new DM with the same type, options and settings, and no mesh. */
PetscErrorCode DGShCreateLike(DM dm, DM *like);

/* The coarsest level whose cells end where the box does. No cell can be coarsened past it. */
int DGShCoarsestWhole(const DM_DGShadow *dg);

/* Prints a note if the cells are long enough to slow the solver down. */
PetscErrorCode DGShViewAspect(const DM_DGShadow *dg, PetscViewer viewer);

/* Makes DMAdaptLabel() work on this type. Call it once after each PetscInitialize(). */
PetscErrorCode DGShRegisterAdaptor(void);
