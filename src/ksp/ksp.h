/* CG in the pairing norm. Its two steps are written twice: with PETSc's operations for any matrix and preconditioner, and within the passes
   of dgshadow's operator and cycle. Calls are collective. */
#pragma once

#include "pc/pc.h"

/* The work vectors. The last holds A p and then, once r has been updated, z. */
enum { DGSH_R, DGSH_P, DGSH_Z, DGSH_WORK_VECTORS };

typedef struct {
  /* r = b and, unless the guess is zero, z = the guess. */
  PetscErrorCode (*start)(KSP ksp);

  /* x += alpha p. Then, unless `energy` is NULL: p = z + beta p, the last work vector = A p, and *energy = p . A p. */
  PetscErrorCode (*advance)(KSP ksp, double alpha, double beta, double *energy);

  /* r -= alpha A p, z = B r and *pairing = r . z. */
  PetscErrorCode (*descend)(KSP ksp, double alpha, double *pairing);
} DGShSteps;

/* fused.c. Its work vectors are in split form, whatever the form of b and x. */
extern const DGShSteps DGShFusedSteps;

/* Finds the DM if those steps suit the solve, and otherwise NULL. */
PetscErrorCode DGShCanFuse(KSP ksp, DM *dm);

/* dgshcg.c */
PetscErrorCode KSPCreate_DGShCG(KSP ksp);
