/* What else PETSc may ask of the matrix. Sums and multiples only change its scale and shift. */
#include "mat/mat.h"
#include <petsc/private/matimpl.h>

static PetscErrorCode MatCreateVecs_DGShadow(Mat A, Vec *right, Vec *left)
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  if (right) PetscCall(DMCreateGlobalVector(record->dm, right));
  if (left) PetscCall(DMCreateGlobalVector(record->dm, left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultAdd_DGShadow(Mat A, Vec x, Vec y, Vec z)
{
  DGShMatrixRecord *record;
  Vec               product = z;
  PetscErrorCode    ierr;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  if (y == z) PetscCall(DMGetGlobalVector(record->dm, &product));
  ierr = MatMult_DGShadow(A, x, product);
  if (!ierr) ierr = VecAXPY(z, 1, y == z ? product : y);
  if (y == z) PetscCall(DMRestoreGlobalVector(record->dm, &product));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In split form the shadows get zeros; a Jacobi iteration then meets the guard of MatMult(), unless there are none */
static PetscErrorCode MatGetDiagonal_DGShadow(Mat A, Vec diagonal)
{
  DGShMatrixRecord *record;
  double           *cells;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  const DGShAssembly assembly = DGShAssemblyOf(record);

  PetscCall(DGShCheckVec(record->dm, diagonal, assembly.medium.dg->set.form, NULL));
  PetscCall(PetscMalloc1((size_t)assembly.medium.cells->count * assembly.medium.dg->size, &cells));
  PetscCall((DGShVaries(assembly.medium.dg) ? DGShIntegrateDiagonal : DGShAssembleDiagonal)(&assembly, cells));
  PetscCall(DGShFillCells(record->dm, cells, PETSC_FALSE, diagonal));
  PetscCall(PetscFree(cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSolve_DGShadow(Mat A, Vec b, Vec x)
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  PetscCheck(record->scale == 0 && record->shift != 0, DGShComm(A), PETSC_ERR_SUP,
             "MatSolve() inverts a mass matrix only; solve with the operator through a KSP");
  PetscCall(DGShApplyMass(record->dm, PETSC_TRUE, 1 / record->shift, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Y = keep Y + add X */
static PetscErrorCode Combine(Mat Y, double keep, double add, Mat X)
{
  DGShMatrixRecord *x, *y;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(X, &x));
  PetscCall(DGShGetRecord(Y, &y));
  PetscCheck(x->dm == y->dm && !x->entries && !y->entries, DGShComm(Y), PETSC_ERR_ARG_INCOMP,
             "The matrices differ in DM or type; create both from one DM with one -mat_type");
  PetscCall(MatDGShadowSetScaling(Y, keep * y->scale + add * x->scale, keep * y->shift + add * x->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatScale_DGShadow(Mat A, PetscScalar factor)
{
  return Combine(A, factor, 0, A);
}

static PetscErrorCode MatZeroEntries_DGShadow(Mat A)
{
  return Combine(A, 0, 0, A);
}

static PetscErrorCode MatAXPY_DGShadow(Mat Y, PetscScalar factor, Mat X, MatStructure structure)
{
  (void)structure;
  return Combine(Y, 1, factor, X);
}

static PetscErrorCode MatCopy_DGShadow(Mat X, Mat Y, MatStructure structure)
{
  (void)structure;
  return Combine(Y, 0, 1, X);
}

static PetscErrorCode MatShift_DGShadow(Mat A, PetscScalar shift)
{
  SETERRQ(DGShComm(A), PETSC_ERR_SUP,
          "MatShift() would add %g times the identity, where a DG problem needs the mass matrix; use MatDGShadowSetScaling(), and with a "
          "TS an IFunction",
          shift);
}

static PetscErrorCode MatDuplicate_DGShadow(Mat A, MatDuplicateOption option, Mat *B)
{
  Mat_DGShadow *shell, *copy;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &shell));
  PetscCall(MatCreate(DGShComm(A), B));
  PetscCall(MatSetBlockSizesFromMats(*B, A, A));
  PetscCall(MatSetDM(*B, shell->record->dm));
  PetscCall(MatSetType(*B, MATDGSHADOW));
  PetscCall(MatSetUp(*B));
  PetscCall(MatShellGetContext(*B, &copy));
  copy->kernel       = shell->kernel;
  copy->tensor_cores = shell->tensor_cores;
  PetscCall(Combine(*B, 0, option == MAT_COPY_VALUES, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShSetAlgebra(Mat A)
{
  A->ops->getvecs          = MatCreateVecs_DGShadow;
  A->ops->mult             = MatMult_DGShadow;
  A->ops->multtranspose    = MatMult_DGShadow;
  A->ops->multadd          = MatMultAdd_DGShadow;
  A->ops->multtransposeadd = MatMultAdd_DGShadow;
  A->ops->getdiagonal      = MatGetDiagonal_DGShadow;
  A->ops->solve            = MatSolve_DGShadow;
  A->ops->scale            = MatScale_DGShadow;
  A->ops->zeroentries      = MatZeroEntries_DGShadow;
  A->ops->axpy             = MatAXPY_DGShadow;
  A->ops->copy             = MatCopy_DGShadow;
  A->ops->shift            = MatShift_DGShadow;
  A->ops->duplicate        = MatDuplicate_DGShadow;
  A->ops->zerorows         = NULL;
  A->ops->zerorowscolumns  = NULL;
  A->ops->assemblyend      = NULL;
}
