/* The geometric levels of the paper: the problem is discretised anew on each level of the forest, and a level smooths only its own
   cells, with the shadows of coarser leaves frozen. Calls are collective. */
#pragma once

#include "pc/core/plan.h"

/* ---- setup.c, cycle.c ---- */

/* Creates what is missing of the stages, and gives them and the coarse cells their coefficients. */
PetscErrorCode DGShWeighLevels(PC pc);
PetscErrorCode DGShRunGeometricCycle(const DGShCycle *cycle);

/* ---- kappa.c: the coefficients of coarser levels ---- */

/* Replaces the lanes of the level below by those of this level; on the finest they start as zeros. A refined cell gets the mean of its
   children. */
PetscErrorCode DGShCoarsenLanes(const DM_DGShadow *dg, const DGShLanes *split, int level, DGShLanes *lanes);

/* The box may end inside the last cells of a level. Such a cell stands for its part inside, stretched to the whole size, which makes its
   kappa diagonal. The first call applies that to a copy of lanes. The second gives a grid the embeddings of such parents. */
PetscErrorCode DGShStretchLanes(const DM_DGShadow *dg, int level, const DGShLanes *lanes, DGShLanes *stretched);
PetscErrorCode DGShUploadCuts(const DM_DGShadow *dg, int level, DGShGrid *grid);

/* Not collective. The cells that a level has if it covers the domain. */
double DGShCountCells(const DM_DGShadow *dg, int level);

/* The components of kappa, and then the capacity if there is one. */
static inline int DGShLaneArrays(const DGShLanes *lanes)
{
  return lanes->components + (lanes->capacity != NULL);
}

static inline double *DGShLaneArray(const DGShLanes *lanes, int which)
{
  return which < lanes->components ? lanes->kappa[which] : lanes->capacity;
}

/* Not collective. Of the lanes of a family that have a cell: the mean of kappa, and the greatest ratio within one of its components. */
double DGShFamilyMean(int dim, const double kappa[], PetscBool with_zeros);
double DGShContrast(int dim, const DGShLanes *lanes, PetscInt family);

/* ---- patches.c ---- */

/* Makes a stage one of patches if it can be, and then evens out kappa within its families. */
PetscErrorCode DGShChooseBlocks(PC pc, int s, DGShLanes *lanes);

/* ---- coarse.c, vertices.c: the coarsest level ---- */

PetscErrorCode DGShCoarseCreate(PC pc);
PetscErrorCode DGShCoarseWeigh(PC pc, const DGShLanes *lanes);
PetscErrorCode DGShCoarseAssemble(PC pc, PetscBool singular);

/* x of stage 0 from its b. */
PetscErrorCode DGShCoarseSolve(PC pc);

/* The matrix from continuous multilinear functions to the modes of cells of one level. */
PetscErrorCode DGShVertexInterpolation(DM dm, const DGShCells *cells, Mat *P);
