/* Registers the types with PETSc */
#include "ksp/ksp.h"

static PetscBool registered, started;

static PetscErrorCode Finalize(void)
{
  registered = started = PETSC_FALSE;
  return PETSC_SUCCESS;
}

/* -dll_append loads the library before PETSc's logging exists, so all else waits for the first DM */
static PetscErrorCode CreateDM(DM dm)
{
  PetscFunctionBegin;
  if (!started) {
    PetscCall(DGShRegisterEvents());
    PetscCall(DGShRegisterAdaptor());
    started = PETSC_TRUE;
  }
  PetscCall(DMCreate_DGShadow(dm));
  dm->ops->creatematrix        = DMCreateMatrix_DGShadow;
  dm->ops->createmassmatrix    = DMCreateMassMatrix_DGShadow;
  dm->ops->createinterpolation = DMCreateInterpolation_DGShadow;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PetscDLLibraryRegister_dgshadow(void);

PetscErrorCode PetscDLLibraryRegister_dgshadow(void)
{
  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMRegister(DMDGSHADOW, CreateDM));
  PetscCall(MatRegister(MATDGSHADOW, MatCreate_DGShadow));
  PetscCall(PCRegister(PCDGSHMG, PCCreate_DGShMG));
  PetscCall(KSPRegister(KSPDGSHCG, KSPCreate_DGShCG));
  PetscCall(PetscRegisterFinalize(Finalize));
  registered = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShadowInitializePackage(void)
{
  PetscCheck(PetscInitializeCalled, MPI_COMM_SELF, PETSC_ERR_ORDER, "PETSc is not running; call PetscInitialize() first");
  return PetscDLLibraryRegister_dgshadow();
}
