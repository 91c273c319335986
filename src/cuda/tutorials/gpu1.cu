static const char help[] = "Time steps whose data never leave the GPU: the application's kernels fill the source and read the gradient.\n\
  -steps <4>\n\n";

#include <cuda_runtime.h>
#include <dgshadow.h>

enum { BLOCK = 128 };

typedef struct {
  PetscInt      count;
  double        factor;
  const double *in;
  double       *out;
} Work;

/* out = factor sin(pi x) sin(pi y) sin(pi z) at the points `in` */
static __global__ void Source(Work work)
{
  const PetscInt i = (PetscInt)blockIdx.x * BLOCK + (PetscInt)threadIdx.x;

  if (i < work.count)
    work.out[i] = work.factor * sin(M_PI * work.in[3 * i]) * sin(M_PI * work.in[3 * i + 1]) * sin(M_PI * work.in[3 * i + 2]);
}

/* The velocities `out` feel the force `in` */
static __global__ void Kick(Work work)
{
  const PetscInt i = (PetscInt)blockIdx.x * BLOCK + (PetscInt)threadIdx.x;

  if (i < work.count) work.out[i] += work.factor * work.in[i];
}

/* The default stream is PETSc's too, unless the application sets another */
static PetscErrorCode Launch(void (*kernel)(Work), Work work)
{
  void *arguments[] = {&work};

  PetscFunctionBeginUser;
  if (!work.count) PetscFunctionReturn(0);
  const cudaError_t status = cudaLaunchKernel(kernel, dim3((unsigned)(work.count + BLOCK - 1) / BLOCK), dim3(BLOCK), arguments, 0, NULL);

  PetscCheck(status == cudaSuccess, PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", cudaGetErrorString(status));
  PetscFunctionReturn(0);
}

/* Both arrays are on the device, as the batch below says */
static PetscErrorCode FillSource(PetscInt, PetscReal time, PetscInt count, const PetscReal x[], PetscInt, PetscScalar f[], void *)
{
  return Launch(Source, Work{count, 3 * M_PI * M_PI * time, x, f});
}

static PetscErrorCode Accelerate(double dt, Vec gradient, Vec velocity)
{
  Work work = {0, -dt, NULL, NULL};

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(velocity, &work.count));
  PetscCall(VecGetArrayReadAndMemType(gradient, &work.in, NULL));
  PetscCall(VecGetArrayAndMemType(velocity, &work.out, NULL));
  PetscCall(Launch(Kick, work));
  PetscCall(VecRestoreArrayAndMemType(velocity, &work.out));
  PetscCall(VecRestoreArrayReadAndMemType(gradient, &work.in));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DGShadowBatch source = {FillSource, NULL, PETSC_MEMTYPE_CUDA};
  PetscInt      steps  = 4, cells;
  double        norm;
  DM            dm;
  Mat           A;
  KSP           ksp;
  PC            pc;
  Vec           u, b, *gradient, force, velocity;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(DMSetType(dm, DMDGSHADOW));
  PetscCall(DMSetVecType(dm, VECCUDA));
  PetscCall(DMDGShadowSetRefinement(dm, 5));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(VecDuplicateVecs(u, 3, &gradient));
  PetscCall(DMDGShadowCreateCellVector(dm, &force));
  PetscCall(DMDGShadowCreateCellVector(dm, &velocity));
  PetscCall(VecZeroEntries(velocity));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPDGSHCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCDGSHMG));
  PetscCall(KSPSetFromOptions(ksp));

  const double dt = 1. / (double)steps;

  for (PetscInt step = 0; step < steps; step++) {
    PetscCall(DMDGShadowComputeRHS(dm, ((double)step + 0.5) * dt, DGShadowCallBatch, &source, b));
    PetscCall(KSPSolve(ksp, b, u));
    PetscCall(DMDGShadowComputeGradient(dm, u, gradient));
    PetscCall(DMDGShadowGetCellAverages(dm, gradient[0], force));
    PetscCall(Accelerate(dt, force, velocity));
  }

  /* Exactly, the velocity is -pi/2 cos(pi x) sin(pi y) sin(pi z), and a cell's average loses a little along each axis. */
  PetscCall(VecNorm(velocity, NORM_2, &norm));
  PetscCall(VecGetSize(velocity, &cells));
  const double half = M_PI / 2 / cbrt((double)cells), exact = M_PI / 2 / sqrt(8.) * pow(sin(half) / half, 3);

  norm /= sqrt((double)cells);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "rms velocity %.6f, exact %.6f\n", norm, exact));
  PetscCheck(fabs(norm - exact) < 1e-3 * exact, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "The velocity is wrong");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroyVecs(3, &gradient));
  PetscCall(VecDestroy(&velocity));
  PetscCall(VecDestroy(&force));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
