/* The eigenbasis of two mirrored cells; kernels/patches/basis.h says how a family holds it */
#pragma once
#include "basis/basis.h"

typedef struct {
  double table[2][DGSH_PATCH_TABLES(DGSH_MAX_N)]; /* by parity, as kernels/storage.h lists them */
  double compliance[2][2][2];                     /* by parity: the traces of the block's response to the fluxes of both faces */
  double edge_penalty;                            /* what stands in for the penalty that a level lacks at the edges of the finer one */
} DGShPatch;

/* Also puts the vectors into the smoother's tables. */
PetscErrorCode DGShPatchCreate(DGShBasis *basis, DGShPatch *patch);

/* The largest eigenvalue, over that of the patch's block, of a block whose faces have these alpha, beta and gamma per unit of kappa */
double DGShPatchExcess(const DGShPatch *patch, double alpha, double beta, double gamma);
