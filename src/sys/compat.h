/* Every difference between the supported PETSc releases, and what a PETSc build must offer */
#pragma once
#include <petscksp.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif
#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer PetscValidPointer
#endif
#if PETSC_VERSION_LT(3, 22, 0)
  #define PETSC_INT_MAX PETSC_MAX_INT
  #define PETSC_CURRENT PETSC_DEFAULT
#endif

/* A context destructor takes the context before 3.23, and its address since */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *DGShOptionItems;
typedef void             *DGShDestroyed;
  #define DGShContext(argument)       (argument)
  #define PetscContainerSetCtxDestroy PetscContainerSetUserDestroy
#else
typedef PetscOptionItems DGShOptionItems;
  #if PETSC_VERSION_LT(3, 25, 0)
typedef void           **DGShDestroyed;
  #else
typedef PetscCtxRt DGShDestroyed;
  #endif
  #define DGShContext(argument) (*(void **)(argument))
#endif

/* The cast that MatShellSetOperation() wants */
#if PETSC_VERSION_LT(3, 24, 0)
  #define DGShMethod(function) ((void (*)(void))(function))
#else
  #define DGShMethod(function) ((PetscErrorCodeFn *)(void (*)(void))(function))
#endif

/* KSPCHEBYSHEV has no getter for its interval; in every release its private data begins with the two ends */
#define DGShChebyshevInterval(ksp) ((const PetscReal *)(ksp)->data)

/* Nor has KSPRICHARDSON one for its scale, with which its private data begin */
#define DGShRichardsonScale(ksp) (*(const PetscReal *)(ksp)->data)

/* Leaves `object` owning `pointer`, under that name */
static inline PetscErrorCode DGShAttach(PetscObject object, const char name[], void *pointer, PetscErrorCode (*destroy)(DGShDestroyed))
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, pointer));
  PetscCall(PetscContainerSetCtxDestroy(container, destroy));
  PetscCall(PetscObjectCompose(object, name, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether two communicators have the same ranks in the same order */
static inline PetscBool DGShSameRanks(MPI_Comm a, MPI_Comm b)
{
  int likeness;

  return MPI_Comm_compare(a, b, &likeness) == MPI_SUCCESS && (likeness == MPI_IDENT || likeness == MPI_CONGRUENT);
}

/* What DGShAttach() left under that name, or NULL */
static inline PetscErrorCode DGShAttached(PetscObject object, const char name[], void *pointer)
{
  PetscObject container;

  PetscFunctionBegin;
  *(void **)pointer = NULL;
  PetscCall(PetscObjectQuery(object, name, &container));
  if (container) PetscCall(PetscContainerGetPointer((PetscContainer)container, (void **)pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define DGShComm(object) PetscObjectComm((PetscObject)(object))

#if PETSC_VERSION_LT(3, 20, 0)
  #define DGShGetCUDAStream(stream) (*(stream) = PetscDefaultCudaStream, PETSC_SUCCESS)
#else
  #define DGShGetCUDAStream PetscGetCurrentCUDAStream
#endif

/* PETSc locks the input of MatMult() and KSPSolve(), and an error skips the unlocking */
static inline PetscErrorCode DGShUnlock(Vec v)
{
  PetscInt locks = 0;

  PetscFunctionBegin;
  (void)v; /* the locks are empty macros in an optimised PETSc 3.18 */
  PetscCall(VecLockGet(v, &locks));
  if (locks > 0) PetscCall(VecLockReadPop(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
