/* A back end seen from PETSc: its memory, launches and messages, with errors, logging and the current stream */
#pragma once
#include "kernels/backend.h"
#include "sys/compat.h"
#include <petscsf.h>

typedef struct {
  const DGShBackend *backend;
  MPI_Comm           comm;
  int                dim, degree;
  void              *stream; /* the one that was current when the engine was made */
} DGShEngine;

typedef enum { DGSH_READ, DGSH_WRITE, DGSH_UPDATE } DGShAccess;

static inline PetscBool DGShIsDeviceType(VecType type)
{
  return strstr(type, "cuda") != NULL;
}

/* The CUDA back end for such a vector type, else the CPU's for that instruction set. Degree 0 only checks those. */
PetscErrorCode DGShEngineCreate(MPI_Comm comm, VecType type, const char isa[], int dim, int degree, DGShEngine *engine);

/* Collective, so that all ranks hear of a rank that is out of memory. `contents` is host memory, or NULL for zeros. */
PetscErrorCode DGShEngineAllocate(const DGShEngine *engine, size_t bytes, const void *contents, void *memory);
PetscErrorCode DGShEngineReserve(const DGShEngine *engine, size_t bytes, void *memory); /* zeros, unless it is allocated already */
PetscErrorCode DGShEngineRelease(const DGShEngine *engine, void *memory);
PetscErrorCode DGShEngineUpload(const DGShEngine *engine, void *to, const void *from, size_t bytes);
PetscErrorCode DGShEngineDownload(const DGShEngine *engine, void *to, const void *from, size_t bytes);

PetscErrorCode DGShEngineLaunch(const DGShEngine *engine, PetscBool single, const DGShCall *call, const DGShBatch *batch,
                                const DGShTables *tables);
PetscErrorCode DGShEngineDense(const DGShEngine *engine, PetscInt n, const double *matrix, const double *x, double *y);

/* A Vec's array in the engine's memory */
PetscErrorCode DGShEngineGetArray(const DGShEngine *engine, Vec v, DGShAccess access, double **array);
PetscErrorCode DGShEngineRestoreArray(const DGShEngine *engine, Vec v, DGShAccess access, double **array);

/* Rows in the engine's memory, from roots to leaves or back; sf may be NULL */
PetscErrorCode DGShEngineMoveBegin(const DGShEngine *engine, PetscSF sf, MPI_Datatype row, ScatterMode direction, const void *from,
                                   void *to);
PetscErrorCode DGShEngineMoveEnd(PetscSF sf, MPI_Datatype row, ScatterMode direction, const void *from, void *to);

/* The arithmetic of one work item on a regular family, counting a fused multiply-add as two */
double DGShFlops(DGShKernel kernel, int dim, int degree);
