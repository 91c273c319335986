/* The matrices of a DM: the matrix-free shell, assembled entries, null spaces and interpolation. Calls are collective. */
#pragma once
#include "dm/dm.h"

/* What makes a Mat, shell or aij, one of a DM: it is scale * (the DM's operator) + shift * (the mass matrix). */
typedef struct {
  DGShListener     listener; /* It comes first, so that the listener is the record. */
  DM               dm;
  Mat              mat;
  PetscReal        scale, shift;
  PetscObjectState state;              /* Of the Mat after the last update, to tell whether the application has changed its entries. */
  DGShHold         hold;               /* Of the diffusion with this reaction. */
  PetscBool        entries, mass_only; /* It is an aij matrix; it has room for the cell blocks alone. */
  PetscBool        integrated;         /* Its entries are those of varying coefficients. */
  PetscBool        trusted;            /* A solve is under way whose vectors keep their shadows fresh. */
  PetscBool        folding;            /* That solve needs products with empty shadows. */
} DGShMatrixRecord;

/* The context of the shell. */
typedef struct {
  DGShadowKernel    kernel;
  PetscBool         tensor_cores;
  DGShMatrixRecord *record; /* NULL until MatSetUp() */
} Mat_DGShadow;

/* ---- assemble.c: the entries of scale * diffusion + reaction * mass on any cells, in any basis ---- */

typedef struct {
  DGShMedium       medium;
  const DGShSpace *space;
  double           scale, reaction;
  PetscBool        mass_only;
  PetscBool        new_pattern; /* The matrix was last filled by the other of the two ways below. */
} DGShAssembly;

PetscErrorCode DGShAssembleMatrix(const DGShAssembly *assembly, Mat A);
PetscErrorCode DGShAssembleDiagonal(const DGShAssembly *assembly, double diagonal[]);

/* Room for that many entries on this rank, with these counts per row in its own columns and in the others. */
PetscErrorCode DGShPreallocate(Mat A, double entries, const PetscInt inside[], const PetscInt outside[]);

/* ---- quadrature.c: the same for coefficients that vary inside cells, on the mesh in the Hermite basis ---- */

PetscErrorCode DGShIntegrateMatrix(const DGShAssembly *assembly, Mat A);
PetscErrorCode DGShIntegrateDiagonal(const DGShAssembly *assembly, double diagonal[]);

/* The rows of the listed cells alone, as many as A has room for. `place` numbers the local cells and the ghosts for A's columns. */
PetscErrorCode DGShIntegrateRows(const DGShAssembly *assembly, const int32_t list[], const PetscInt place[], Mat A);

/* ---- nullspace.c ---- */

/* Gives A the null spaces of a singular problem, or takes them away. One that the application set itself is left alone. */
PetscErrorCode DGShSetNullSpace(DM dm, Mat A, PetscBool singular);

/* ---- balance.c ---- */

/* Corrects u, which nearly solves A u = b and has no mean on floating regions, so that its fluxes balance the sources. The work vectors
   are like u. */
PetscErrorCode DGShBalance(Mat A, Vec b, Vec u, Vec work[2]);

/* ---- record.c ---- */

/* Attaches a record to A, which starts as the DM's operator and lives as long as A does. */
PetscErrorCode DGShEnrolMatrix(DM dm, Mat A, DGShMatrixRecord **record);

/* Fails unless A has a record. */
PetscErrorCode DGShGetRecord(Mat A, DGShMatrixRecord **record);

/* Brings the entries, the flags and the null space up to date, and raises the state, so that a PC sets itself up again. */
PetscErrorCode DGShUpdateMatrix(DGShMatrixRecord *record);
DGShAssembly   DGShAssemblyOf(const DGShMatrixRecord *record);

/* ---- mult.c, algebra.c, dgshadow.c: the shell ---- */

PetscErrorCode MatMult_DGShadow(Mat A, Vec x, Vec y);
void           DGShSetAlgebra(Mat A);

/* y = A x on split arrays. Unless it is NULL, `lead` is a pass that makes the families of x, and runs just ahead of the operator through
   the cache. Unless `cells` is NULL, the families that need no shadow assembly may go straight there; see DGShIsFused(). */
PetscErrorCode DGShApplyOperator(const Mat_DGShadow *shell, const DGShPass *lead, const double *x, double *y, double *cells);

/* Whether the operator is the fused kernel, which alone can write to cells and form x . y. */
static inline PetscBool DGShIsFused(const Mat_DGShadow *shell)
{
  return shell->kernel == DGSHADOW_KERNEL_FUSED && !DGShVaries(shell->record->dm->data);
}

PetscErrorCode MatCreate_DGShadow(Mat A);

/* Fails if a SNES or TS uses this DM in split form, since they take 2-norms of residuals. The DM may be NULL. */
PetscErrorCode DGShRefuseNonlinear(DM dm);

/* ---- create.c, interpolation.c: methods of the DM ---- */

PetscErrorCode DMCreateMatrix_DGShadow(DM dm, Mat *A);
PetscErrorCode DMCreateMassMatrix_DGShadow(DM dm, DM other, Mat *M);
PetscErrorCode DMCreateInterpolation_DGShadow(DM coarse, DM fine, Mat *interpolation, Vec *scaling);
