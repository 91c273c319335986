/* The norm of the assembled residual, which goes to zero in both forms */
#include "mat/mat.h"

static PetscErrorCode Measure(DM dm, Mat A, Vec b, Vec u, Vec residual, Vec assembled, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(MatResidual(A, b, u, residual));
  if (assembled) PetscCall(DMDGShadowAssemble(dm, residual, assembled));
  PetscCall(VecNorm(assembled ? assembled : residual, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatDGShadowResidualNorm(Mat A, Vec b, Vec u, PetscReal *norm)
{
  DGShMatrixRecord *record;
  Vec               residual, assembled = NULL;
  PetscErrorCode    ierr;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(A, &record));
  const DGShadowForm form = ((DM_DGShadow *)record->dm->data)->set.form;

  PetscCall(DGShCheckVec(record->dm, b, form, NULL));
  PetscCall(DGShCheckVec(record->dm, u, form, NULL));
  PetscCall(DMCreateGlobalVector(record->dm, &residual));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShCreateVector(record->dm, DGSHADOW_FORM_ASSEMBLED, &assembled));
  ierr = Measure(record->dm, A, b, u, residual, assembled, norm);
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&assembled));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPMonitorDGShadowResidual(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  PetscViewer viewer = context;
  PetscReal   assembled;
  Vec         b, u;
  Mat         A;

  PetscFunctionBegin;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(DGShComm(ksp), &viewer));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(KSPBuildSolution(ksp, NULL, &u));
  PetscCall(MatDGShadowResidualNorm(A, b, u, &assembled));
  PetscCall(
    PetscViewerASCIIPrintf(viewer, "%3" PetscInt_FMT " KSP norm %14.12e assembled residual norm %14.12e\n", iteration, norm, assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}
