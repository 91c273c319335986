/* The Mat type: a MATSHELL that stands for scale * operator + shift * mass */
#include "mat/mat.h"
#include <petsc/private/matimpl.h>

static const char *const kernels[] = {"fused", "sweep", NULL};

static PetscErrorCode GetShell(Mat A, Mat_DGShadow **shell)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscCheck(A, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The Mat is NULL; create it with DMCreateMatrix()");
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATDGSHADOW, &ours));
  PetscCheck(ours, DGShComm(A), PETSC_ERR_ARG_WRONG, "This Mat is not of type dgshadow; use -mat_type dgshadow");
  PetscCall(MatShellGetContext(A, shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowSetKernel(Mat A, DGShadowKernel kernel)
{
  Mat_DGShadow *shell;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  PetscCheck((unsigned)kernel <= DGSHADOW_KERNEL_SWEEP, DGShComm(A), PETSC_ERR_ARG_OUTOFRANGE,
             "Kernel %d is unknown; choose fused or sweep", (int)kernel);
  shell->kernel = kernel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowGetKernel(Mat A, DGShadowKernel *kernel)
{
  Mat_DGShadow *shell;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  if (kernel) *kernel = shell->kernel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowSetTensorCores(Mat A, PetscBool use)
{
  Mat_DGShadow *shell;
  DM_DGShadow  *dg;
  DM            dm;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  if (use) {
    PetscCall(MatGetDM(A, &dm));
    PetscCall(DGShGet(dm, &dg));
    PetscCheck(DGShIsDeviceType(dm->vectype) && dg->set.degree == 3, DGShComm(A), PETSC_ERR_SUP,
               "Tensor cores need -vec_type cuda and degree 3; set those, or drop -mat_dgshadow_tensor_cores");
  }
  shell->tensor_cores = use;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowGetTensorCores(Mat A, PetscBool *use)
{
  Mat_DGShadow *shell;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  if (use) *use = shell->tensor_cores;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Mat A, DGShOptionItems PetscOptionsObject)
{
  Mat_DGShadow *shell;
  PetscBool     tensor_cores;
  int           kernel;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  kernel       = shell->kernel;
  tensor_cores = shell->tensor_cores;
  PetscOptionsHeadBegin(PetscOptionsObject, "Mat dgshadow options");
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-mat_dgshadow_kernel", "fused, or sweep for a volume pass and a face pass per axis",
                              "MatDGShadowSetKernel", kernels, &kernel, NULL));
  PetscCall(MatDGShadowSetKernel(A, (DGShadowKernel)kernel));
  PetscCall(PetscOptionsBool("-mat_dgshadow_tensor_cores", "FP64 tensor cores at degree 3", "MatDGShadowSetTensorCores", tensor_cores,
                             &tensor_cores, NULL));
  PetscCall(MatDGShadowSetTensorCores(A, tensor_cores));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSetFromOptions_DGShadow(Mat A, DGShOptionItems PetscOptionsObject)
{
  return DGShCloseOnError(ReadOptions(A, PetscOptionsObject), PetscOptionsObject);
}

static PetscErrorCode MatSetUp_DGShadow(Mat A)
{
  Mat_DGShadow *shell;
  PetscInt      length;
  DM_DGShadow  *dg;
  DM            dm;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  if (shell->record) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetDM(A, &dm));
  PetscCheck(dm, DGShComm(A), PETSC_ERR_ARG_WRONGSTATE,
             "A Mat of type dgshadow needs a DM; create it with DMCreateMatrix(), and give other matrices an options prefix so that "
             "-mat_type does not reach them");
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(DGShLocalLength(dm, dg->set.form, &length));
  PetscCall(MatSetSizes(A, length, length, A->rmap->N, A->cmap->N));
  PetscCall(PetscLayoutSetUp(A->rmap));
  PetscCall(PetscLayoutSetUp(A->cmap));
  PetscCall(MatSetVecType(A, dm->vectype));
  A->preallocated = A->assembled = PETSC_TRUE;
  PetscCall(DGShEnrolMatrix(dm, A, &shell->record));
  PetscCall(DGShUpdateMatrix(shell->record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_DGShadow(Mat A)
{
  Mat_DGShadow *shell;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &shell));
  PetscCall(PetscFree(shell));
  PetscCall(PetscObjectCompose((PetscObject)A, "DGShadow record", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatView_DGShadow(Mat A, PetscViewer viewer)
{
  Mat_DGShadow   *shell;
  const DGShGrid *grid;
  PetscBool       text;

  PetscFunctionBegin;
  PetscCall(GetShell(A, &shell));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &text));
  PetscCheck(text, DGShComm(A), PETSC_ERR_SUP, "A matrix-free operator has no entries to view; use -mat_type aij");
  PetscCall(DGShGetGrid(shell->record->dm, &grid));
  PetscCall(PetscViewerASCIIPrintf(
    viewer, "%g * SIPG operator + %g * mass, %s form, %s kernel on %s%s, blocks of %d cells\n", shell->record->scale, shell->record->shift,
    DGShForms[((DM_DGShadow *)shell->record->dm->data)->set.form], kernels[shell->kernel], grid->engine.backend->name,
    shell->tensor_cores ? " with tensor cores" : "", DGSH_BLOCK_FAMILIES << grid->engine.dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatCreate_DGShadow(Mat A)
{
  Mat_DGShadow *shell;

  PetscFunctionBegin;
  PetscCall(MatSetType(A, MATSHELL));
  PetscCall(PetscNew(&shell));
  PetscCall(MatShellSetContext(A, shell));
  PetscCall(MatShellSetManageScalingShifts(A)); /* the shell's own shifts would mix primal into dual */
  PetscCall(MatShellSetOperation(A, MATOP_DESTROY, DGShMethod(MatDestroy_DGShadow)));
  A->ops->setfromoptions = MatSetFromOptions_DGShadow;
  A->ops->setup          = MatSetUp_DGShadow;
  A->ops->view           = MatView_DGShadow;
  DGShSetAlgebra(A);
  A->preallocated = PETSC_FALSE;
  PetscCall(PetscObjectChangeTypeName((PetscObject)A, MATDGSHADOW));
  PetscFunctionReturn(PETSC_SUCCESS);
}
