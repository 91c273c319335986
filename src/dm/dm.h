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

/* grading.c. The level of the box's first cells within the one tree of free space. */
int DGShChooseOpenBase(const DGShSettings *set);

/* Refines the first leaves until they hold the application's boxes and, in free space, the box with shells of growing cells around it. */
PetscErrorCode DGShGradeLeaves(DM dm, const DGShConnectivity *connectivity, const DGShTrees *trees, DGShLeaves *leaves);

/* A new DM with the same type, options and settings, and no mesh. */
PetscErrorCode DGShCreateLike(DM dm, DM *like);

/* The coarsest level whose cells end where the box does. No cell can be coarsened past it. */
int DGShCoarsestWhole(const DM_DGShadow *dg);

/* Prints a note if the cells are long enough to slow the solver down. */
PetscErrorCode DGShViewAspect(const DM_DGShadow *dg, PetscViewer viewer);

/* Makes DMAdaptLabel() work on this type. Call it once after each PetscInitialize(). */
PetscErrorCode DGShRegisterAdaptor(void);

/* unsupported.c */
void DGShRefuseUnsupported(DM dm);
