/* The matrix-free operator */
#pragma once
#include "dm/dmimpl.h"

typedef struct {
  DGShadowKernel    kernel;
  PetscBool         tensor_cores;
  DGShMatrixRecord *record; /* NULL until MatSetUp() */
} Mat_DGShadow;

PetscErrorCode MatCreate_DGShadow(Mat A);
PetscErrorCode MatMult_DGShadow(Mat A, Vec x, Vec y);
void           DGShSetAlgebra(Mat A);

/* Fails if a SNES or TS uses this DM, since they take 2-norms of residuals; it may be NULL */
PetscErrorCode DGShRefuseNonlinear(DM dm);
