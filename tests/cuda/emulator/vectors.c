/* What a PETSc with CUDA adds, for one without: the Vec type "cuda", and PetscSF on device memory.
   The linker routes the wrapped calls here. */
#include "emulator.h"
#include "sys/compat.h"
#include <petsc/private/vecimpl.h>
#include <petscsf.h>

typedef struct {
  double   *array[2]; /* host, device */
  PetscBool valid[2];
} Mirror;

static struct _VecOps host;
static int            on_device; /* within an operation that VECCUDA runs on the GPU */

static PetscErrorCode Access(Vec v, int device, PetscBool read, PetscBool write, double **array)
{
  Mirror *mirror;

  PetscFunctionBeginUser;
  PetscCall(DGShAttached((PetscObject)v, "mirror", &mirror));
  PetscCheck(mirror, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The Vec has lost its device array");
  if (read && !mirror->valid[device]) EmulatorCopy(mirror->array[device], mirror->array[!device], sizeof(double) * v->map->n, device);
  mirror->valid[device] = PETSC_TRUE;
  if (write) mirror->valid[!device] = PETSC_FALSE;
  *array = mirror->array[device];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Callers that ask for the memory type are PETSc's own, which has no kernels here; they get the host's copy */
#define ACCESSORS(Name, Scalar, read, write) \
  static PetscErrorCode Name(Vec v, Scalar **array) \
  { \
    return Access(v, on_device, read, write, (double **)array); \
  } \
  static PetscErrorCode Name##AndMemType(Vec v, Scalar **array, PetscMemType *type) \
  { \
    if (type) *type = PETSC_MEMTYPE_HOST; \
    return Access(v, !type, read, write, (double **)array); \
  }
ACCESSORS(Update, double, PETSC_TRUE, PETSC_TRUE)
ACCESSORS(Read, const double, PETSC_TRUE, PETSC_FALSE)
ACCESSORS(Write, double, PETSC_FALSE, PETSC_TRUE)

#define EACH_DEVICE_OPERATION(X) \
  X(set, (Vec v, double a), (v, a)) \
  X(scale, (Vec v, double a), (v, a)) \
  X(copy, (Vec v, Vec w), (v, w)) \
  X(axpy, (Vec v, double a, Vec w), (v, a, w)) \
  X(aypx, (Vec v, double a, Vec w), (v, a, w)) \
  X(dot, (Vec v, Vec w, double *a), (v, w, a)) \
  X(tdot, (Vec v, Vec w, double *a), (v, w, a)) \
  X(norm, (Vec v, NormType type, double *a), (v, type, a))
#define DEFINE_OPERATION(name, parameters, arguments) \
  static PetscErrorCode Device_##name parameters \
  { \
    const int before = on_device; \
    on_device        = 1; \
    EmulatorOpen(); \
    const PetscErrorCode ierr = host.name arguments; \
    EmulatorClose(); \
    on_device = before; \
    return ierr; \
  }
EACH_DEVICE_OPERATION(DEFINE_OPERATION)

static PetscErrorCode Duplicate(Vec v, Vec *copy)
{
  PetscFunctionBeginUser;
  PetscCall(VecCreate(DGShComm(v), copy));
  PetscCall(VecSetSizes(*copy, v->map->n, v->map->N));
  PetscCall(VecSetType(*copy, VECCUDA));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyMirror(DGShDestroyed argument)
{
  Mirror *mirror = DGShContext(argument);

  if (mirror->array[1]) EmulatorRelease(mirror->array[1]);
  return PetscFree(mirror);
}

static PetscErrorCode Create(Vec v)
{
  Mirror *mirror;

  PetscFunctionBeginUser;
  PetscCall(VecSetType(v, VECMPI));
  PetscCall(PetscNew(&mirror));
  PetscCall(DGShAttach((PetscObject)v, "mirror", mirror, DestroyMirror));
  *mirror = (Mirror){{*(double **)v->data, EmulatorAllocate(sizeof(double) * v->map->n + 1)}, {PETSC_TRUE, PETSC_FALSE}};
  PetscCheck(mirror->array[1], PETSC_COMM_SELF, PETSC_ERR_MEM, "The emulated device has no room for a Vec");
  host                            = *v->ops;
  v->ops->duplicate               = Duplicate;
  v->ops->getarray                = Update;
  v->ops->getarrayread            = Read;
  v->ops->getarraywrite           = Write;
  v->ops->getarrayandmemtype      = UpdateAndMemType;
  v->ops->getarrayreadandmemtype  = ReadAndMemType;
  v->ops->getarraywriteandmemtype = WriteAndMemType;
#define INSTALL_OPERATION(name, parameters, arguments) v->ops->name = Device_##name;
  EACH_DEVICE_OPERATION(INSTALL_OPERATION)
  PetscCall(PetscObjectChangeTypeName((PetscObject)v, VECMPICUDA));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFreed(void)
{
  EmulatorRequire(!emulated.live, "device memory was not freed");
  return PETSC_SUCCESS;
}

PetscErrorCode __real_DGShadowInitializePackage(void);
PetscErrorCode __wrap_DGShadowInitializePackage(void)
{
  PetscCall(VecRegister(VECCUDA, Create));
  PetscCall(VecRegister(VECMPICUDA, Create));
  PetscCall(PetscRegisterFinalize(CheckFreed));
  return __real_DGShadowInitializePackage();
}

/* As with GPU-aware MPI, a message in flight may touch the device. PetscSF waits for the stream before each exchange. */
#define WRAP_MOVE(Move) \
  PetscErrorCode __real_PetscSF##Move##WithMemTypeBegin(PetscSF, MPI_Datatype, PetscMemType, const void *, PetscMemType, void *, MPI_Op); \
  PetscErrorCode __wrap_PetscSF##Move##WithMemTypeBegin(PetscSF sf, MPI_Datatype unit, PetscMemType from_type, const void *from, \
                                                        PetscMemType to_type, void *to, MPI_Op op) \
  { \
    EmulatorRequire(EmulatorOwns(from) == (from_type == PETSC_MEMTYPE_CUDA) && EmulatorOwns(to) == (to_type == PETSC_MEMTYPE_CUDA), \
                    "PetscSF was told the wrong memory type"); \
    emulated.exchanges += EmulatorOwns(from); \
    if (EmulatorOwns(from)) EmulatorOpen(); \
    return __real_PetscSF##Move##WithMemTypeBegin(sf, unit, PETSC_MEMTYPE_HOST, from, PETSC_MEMTYPE_HOST, to, op); \
  } \
  PetscErrorCode __real_PetscSF##Move##End(PetscSF, MPI_Datatype, const void *, void *, MPI_Op); \
  PetscErrorCode __wrap_PetscSF##Move##End(PetscSF sf, MPI_Datatype unit, const void *from, void *to, MPI_Op op) \
  { \
    const PetscErrorCode ierr = __real_PetscSF##Move##End(sf, unit, from, to, op); \
    if (EmulatorOwns(from)) EmulatorClose(); \
    return ierr; \
  }
WRAP_MOVE(Bcast)
WRAP_MOVE(Reduce)
