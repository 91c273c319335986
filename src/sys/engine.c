#include "sys/engine.h"
#include "sys/fault.h"
#include "sys/tape.h"
#if defined(DGSH_HAVE_CUDA) && defined(PETSC_HAVE_CUDA)
  #include <petscdevice_cuda.h>
#endif

/* Fewer work items than these take a GPU less time than their launch */
enum { WORTH_A_LAUNCH = 1024 };

/* Whatever a tape holds back comes first */
#define CallBackend(engine, function) \
  do { \
    PetscCall(DGShTapeFlush(0)); \
    const char *failure_ = (engine)->backend->function; \
    PetscCheck(!failure_, PETSC_COMM_SELF, PETSC_ERR_LIB, "The %s back end failed: %s", (engine)->backend->name, failure_); \
  } while (0)

/* The stream and the cuBLAS handle of PETSc's current device context; NULL on the host */
static PetscErrorCode GetContext(const DGShEngine *engine, void **stream, void **blas)
{
  PetscFunctionBegin;
  if (stream) *stream = NULL;
  if (blas) *blas = NULL;
  if (!engine->backend->on_device) PetscFunctionReturn(PETSC_SUCCESS);
#if defined(DGSH_HAVE_CUDA) && defined(PETSC_HAVE_CUDA)
  PetscCall(PetscDeviceInitialize(PETSC_DEVICE_CUDA));
  if (blas) PetscCall(PetscCUBLASGetHandle((cublasHandle_t *)blas));
  if (stream) PetscCall(DGShGetCUDAStream((cudaStream_t *)stream));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineCreate(MPI_Comm comm, VecType type, const char isa[], int dim, int degree, DGShEngine *engine)
{
  DGShFault fault = {0};

  PetscFunctionBegin;
  *engine = (DGShEngine){NULL, comm, dim, degree, NULL};
  if (DGShIsDeviceType(type)) {
#ifdef DGSH_HAVE_CUDA
    engine->backend = DGShCudaBackend();
    PetscCall(GetContext(engine, &engine->stream, NULL));
#else
    SETERRQ(comm, PETSC_ERR_SUP_SYS,
            "This dgshadow was built without CUDA, so it cannot use vector type %s; build it with nvcc against a PETSc with CUDA "
            "(scripts/build-petsc-cuda makes one), or drop -vec_type",
            type);
#endif
  } else {
    PetscCheck(!strcmp(type, VECSTANDARD) || !strcmp(type, VECMPI) || !strcmp(type, VECSEQ), comm, PETSC_ERR_SUP,
               "dgshadow has no kernels for vector type %s; use standard or cuda", type);
    engine->backend = DGShCpuBackend(isa, dim, degree);
    if (!DGShCpuBackend(isa, 0, 0))
      DGShFaultNote(&fault, PETSC_ERR_SUP_SYS,
                    "This processor or build has no instruction set '%s'; set -dm_dgshadow_isa to auto, avx512, avx2 or generic", isa);
    PetscCall(DGShFaultRaise(comm, &fault));
  }
  PetscCheck(!degree || (engine->backend && engine->backend->launch[dim - 2][degree - 1][0]), comm, PETSC_ERR_SUP_SYS,
             "This dgshadow was built without degree %d; build it again with that among its DEGREES", degree);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineAllocate(const DGShEngine *engine, size_t bytes, const void *contents, void *memory)
{
  void      **address = memory;
  const char *failure = engine->backend->allocate(bytes, address);
  DGShFault   fault   = {0};

  PetscFunctionBegin;
  if (failure) {
    *address = NULL;
    DGShFaultNote(&fault, PETSC_ERR_MEM,
                  "The %s back end cannot allocate %zu more bytes (%s); use more ranks, a coarser mesh or a lower degree",
                  engine->backend->name, bytes, failure);
  }
  PetscCall(DGShFaultRaise(engine->comm, &fault));
  if (contents) PetscCall(DGShEngineUpload(engine, *address, contents, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a failure no rank has the memory, so all try again together */
PetscErrorCode DGShEngineReserve(const DGShEngine *engine, size_t bytes, void *memory)
{
  PetscFunctionBegin;
  const PetscErrorCode ierr = *(void **)memory ? PETSC_SUCCESS : DGShEngineAllocate(engine, bytes, NULL, memory);

  if (ierr) PetscCall(DGShEngineRelease(engine, memory));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineRelease(const DGShEngine *engine, void *memory)
{
  void **address = memory;

  PetscFunctionBegin;
  if (*address) CallBackend(engine, release(*address));
  *address = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineUpload(const DGShEngine *engine, void *to, const void *from, size_t bytes)
{
  void *stream;

  PetscFunctionBegin;
  PetscCall(GetContext(engine, &stream, NULL));
  if (bytes) CallBackend(engine, upload(to, from, bytes, stream));
  if (engine->backend->on_device) PetscCall(PetscLogCpuToGpu((PetscLogDouble)bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineDownload(const DGShEngine *engine, void *to, const void *from, size_t bytes)
{
  void *stream;

  PetscFunctionBegin;
  PetscCall(GetContext(engine, &stream, NULL));
  CallBackend(engine, download(to, from, bytes, stream));
  if (engine->backend->on_device) PetscCall(PetscLogGpuToCpu((PetscLogDouble)bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double DGShFlops(DGShKernel kernel, int dim, int degree)
{
  const double n = degree + 1, lines = dim == 3 ? n * n : n, lanes = 1 << dim;
  const double contraction = lines * n * (2 * n - 1) * dim, hermite_faces = lines * (10 + 8 * n) * dim,
               modal_faces = lines * (12 * n + 4) * dim, patch_faces = lines * (12 * n + 8) * dim,
               narrowing = lines * n * n * (1 + (dim - 1) / 2.);

  switch (kernel) {
  case DGSH_KERNEL_fused:
    return lanes * (2 * contraction + hermite_faces + lines * n * (2 * dim + 1));
  case DGSH_KERNEL_varying:
    return lanes * (4 * contraction + 12 * (dim - 1) * contraction / n + hermite_faces);
  case DGSH_KERNEL_resample:
    return contraction;
  case DGSH_KERNEL_advance:
    return lanes * 4 * lines * n;
  case DGSH_KERNEL_volume:
    return lanes * (2 * contraction + lines * n * (2 * dim + 1));
  case DGSH_KERNEL_faces:
    return lanes * lines * (50 + 4 * (dim - 1) * (2 * n - 1));
  case DGSH_KERNEL_smooth:
    return lanes * (modal_faces + 7 * lines * n);
  case DGSH_KERNEL_residual:
    return lanes * (modal_faces + contraction + 7 * lines * n);
  case DGSH_KERNEL_patch_smooth:
    return lanes * (patch_faces + 8 * lines * n);
  case DGSH_KERNEL_patch_residual:
    return lanes * (patch_faces + narrowing + 5 * lines * n);
  case DGSH_KERNEL_patch_prolong:
    return lanes * (narrowing + lines * n);
  case DGSH_KERNEL_patch_enter:
    return lanes * (contraction + (2 * dim + 6) * lines * n);
  case DGSH_KERNEL_patch_leave:
    return lanes * (contraction + (2 * dim + 1) * lines * n);
  case DGSH_KERNEL_enter:
    return lanes * (contraction + 5 * lines * n);
  case DGSH_KERNEL_prolong:
  case DGSH_KERNEL_leave:
    return lanes * (contraction + lines * n);
  default:
    return 0;
  }
}

static PetscErrorCode BeginWork(const DGShEngine *engine)
{
  PetscFunctionBegin;
  if (engine->backend->on_device) PetscCall(PetscLogGpuTimeBegin());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndWork(const DGShEngine *engine, double flops)
{
  PetscFunctionBegin;
  if (engine->backend->on_device) {
    PetscCall(PetscLogGpuTimeEnd());
    PetscCall(PetscLogGpuFlops(flops));
  } else PetscCall(PetscLogFlops(flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineLaunch(const DGShEngine *engine, PetscBool single, const DGShCall *call, const DGShBatch *batch,
                                const DGShTables *tables)
{
  double    flops = DGShFlops(call->kernel, engine->dim, engine->degree);
  void     *stream;
  PetscBool taped = PETSC_FALSE;

  PetscFunctionBegin;
  if (!batch->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (call->kernel == DGSH_KERNEL_smooth && call->arguments.smooth.exit.target.vector)
    flops += DGShFlops(DGSH_KERNEL_leave, engine->dim, engine->degree);
  PetscCall(GetContext(engine, &stream, NULL));
  PetscCall(BeginWork(engine));
  if (engine->backend->on_device)
    PetscCall(DGShTapeAdd(engine->backend->launch[engine->dim - 2][engine->degree - 1][single], call, batch, tables, stream, &taped));
  if (!taped) CallBackend(engine, launch[engine->dim - 2][engine->degree - 1][single](call, batch, tables, stream));
  PetscCall(EndWork(engine, flops * (double)batch->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineDense(const DGShEngine *engine, PetscInt n, const double *matrix, const double *x, double *y)
{
  void *blas;

  PetscFunctionBegin;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetContext(engine, NULL, &blas));
  PetscCall(BeginWork(engine));
  CallBackend(engine, dense((int)n, matrix, x, y, blas));
  PetscCall(EndWork(engine, 2. * (double)n * (double)n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineGetArray(const DGShEngine *engine, Vec v, DGShAccess access, double **array)
{
  PetscBool is_cuda, bound;

  PetscFunctionBegin;
  if (!engine->backend->on_device) {
    if (access == DGSH_READ) PetscCall(VecGetArrayRead(v, (const double **)array));
    else if (access == DGSH_WRITE) PetscCall(VecGetArrayWrite(v, array));
    else PetscCall(VecGetArray(v, array));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(DGShTapeFlush(0));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)v, &is_cuda, VECSEQCUDA, VECMPICUDA, ""));
  PetscCall(VecBoundToCPU(v, &bound));
  PetscCheck(is_cuda && !(bound && PetscDefined(HAVE_DEVICE)), engine->comm, PETSC_ERR_ARG_INCOMP,
             "The DM works on the GPU but this Vec lives on the host; create it with DMCreateGlobalVector()");
  if (access == DGSH_READ) PetscCall(VecGetArrayReadAndMemType(v, (const double **)array, NULL));
  else if (access == DGSH_WRITE) PetscCall(VecGetArrayWriteAndMemType(v, array, NULL));
  else PetscCall(VecGetArrayAndMemType(v, array, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineRestoreArray(const DGShEngine *engine, Vec v, DGShAccess access, double **array)
{
  const int device = engine->backend->on_device;

  PetscFunctionBegin;
  PetscCall(DGShTapeFlush(0));
  if (access == DGSH_READ) PetscCall((device ? VecRestoreArrayReadAndMemType : VecRestoreArrayRead)(v, (const double **)array));
  else if (access == DGSH_WRITE) PetscCall((device ? VecRestoreArrayWriteAndMemType : VecRestoreArrayWrite)(v, array));
  else PetscCall((device ? VecRestoreArrayAndMemType : VecRestoreArray)(v, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineMoveBegin(const DGShEngine *engine, PetscSF sf, MPI_Datatype row, ScatterMode direction, const void *from,
                                   void *to)
{
  const PetscMemType memory = engine->backend->on_device ? PETSC_MEMTYPE_CUDA : PETSC_MEMTYPE_HOST;
  void              *stream;

  PetscFunctionBegin;
  if (!sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShTapeFlush(0));
  /* A PetscSF keeps the stream of its first use, and waits for that one alone before it sends */
  PetscCall(GetContext(engine, &stream, NULL));
  PetscCheck(stream == engine->stream, engine->comm, PETSC_ERR_ARG_WRONGSTATE,
             "PETSc's current stream changed after the DM made its first vector, and PetscSF would not wait for the new one; set the "
             "device context before that");
  PetscCall((direction == SCATTER_FORWARD ? PetscSFBcastWithMemTypeBegin : PetscSFReduceWithMemTypeBegin)(sf, row, memory, from, memory, to,
                                                                                                          MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEngineMoveEnd(PetscSF sf, MPI_Datatype row, ScatterMode direction, const void *from, void *to)
{
  PetscFunctionBegin;
  if (!sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShTapeFlush(WORTH_A_LAUNCH)); /* the work that overlaps with the messages */
  PetscCall((direction == SCATTER_FORWARD ? PetscSFBcastEnd : PetscSFReduceEnd)(sf, row, from, to, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
