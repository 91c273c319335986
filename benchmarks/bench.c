static const char help[] = "Times the paper's problem; make bench runs it.\n\
  -adapt <0>   rounds of refinement along the sphere\n\
  -centre <.5> the sphere's centre on the diagonal\n\
  -waves <0>   kappa is 10 to the product of cos(waves pi x) over the axes; no error is reported\n\
  -solves <2>  solves, of which the fastest counts\n\
  -kernels     time each kernel too\n\
  -uniform     time the operator in turns with that of the mesh before refinement\n\
  -partition   report the levels' partition, and solve nothing\n\n";

#include "bench.h"
#include <sys/resource.h>

typedef struct {
  Mat A;
  Vec b, u;
  KSP ksp;
} Problem;

static Vec fence; /* a norm of it waits for the device */

PetscErrorCode Report(const char name[], double value)
{
  return PetscPrintf(PETSC_COMM_WORLD, "%s=%.10g\n", name, value);
}

static PetscErrorCode Now(double *seconds)
{
  double norm;

  PetscFunctionBeginUser;
  if (fence) PetscCall(VecDot(fence, fence, &norm));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  *seconds = MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Time(int runs, Work *work, void *context, double *seconds)
{
  PetscFunctionBeginUser;
  *seconds = INFINITY;
  for (int run = 0; run < runs; run++) {
    double start, end;

    PetscCall(Now(&start));
    PetscCall(work(context));
    PetscCall(Now(&end));
    *seconds = PetscMin(*seconds, end - start);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product of sines times the number at ctx. Gauss points repeat along each axis, so recent sines are kept. */
static PetscErrorCode Sines(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  static double known[1 << 16][2];

  (void)time, (void)nc;
  u[0] = *(double *)ctx;
  for (PetscInt a = 0; a < dim; a++) {
    double *entry = known[(uint16_t)(int64_t)(x[a] * 65535)];

    if (entry[0] != x[a]) entry[1] = sin(PETSC_PI * (entry[0] = x[a]));
    u[0] *= entry[1];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Waves(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  double exponent = 1;

  (void)time, (void)nc;
  for (PetscInt a = 0; a < dim; a++) exponent *= cos(*(double *)ctx * PETSC_PI * x[a]);
  u[0] = pow(10, exponent);
  return PETSC_SUCCESS;
}

static PetscErrorCode MarkSphere(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag)
{
  const double centre = *(double *)ctx;
  double       gap[2] = {0, 0};

  for (PetscInt a = 0; a < dim; a++) {
    gap[0] += PetscSqr(fmax(0, fmax(lower[a] - centre, centre - upper[a])));
    gap[1] += PetscSqr(fmax(upper[a] - centre, centre - lower[a]));
  }
  *flag = gap[0] <= 0.0625 && 0.0625 <= gap[1] ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return PETSC_SUCCESS;
}

static PetscErrorCode Multiply(void *context)
{
  return MatMult(((Problem *)context)->A, ((Problem *)context)->u, ((Problem *)context)->b);
}

static PetscErrorCode Precondition(void *context)
{
  return PCApply(((Problem *)context)->ksp->pc, ((Problem *)context)->b, ((Problem *)context)->u);
}

static PetscErrorCode Solve(void *context)
{
  return KSPSolve(((Problem *)context)->ksp, ((Problem *)context)->b, ((Problem *)context)->u);
}

/* `seconds` is the time of the last mesh alone, which is what a step of an adaptive code pays */
static PetscErrorCode CreateMesh(PetscInt rounds, DM *dm, double *seconds)
{
  double centre = 0.5, start;
  DM     adapted;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-centre", &centre, NULL));
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForm(*dm, DGSHADOW_FORM_SPLIT));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(Now(&start));
  PetscCall(DMSetUp(*dm));
  for (PetscInt round = 0; round < rounds; round++) {
    PetscCall(Now(&start));
    PetscCall(DMDGShadowAdapt(*dm, MarkSphere, &centre, &adapted));
    PetscCall(DMDestroy(dm));
    *dm = adapted;
  }
  PetscCall(Now(seconds));
  *seconds -= start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix, the two vectors, and the solver with its work vectors */
static PetscErrorCode SetUp(DM dm, Problem *problem, double *seconds)
{
  double start;

  PetscFunctionBeginUser;
  PetscCall(Now(&start));
  PetscCall(DMCreateMatrix(dm, &problem->A));
  PetscCall(DMCreateGlobalVector(dm, &problem->u));
  PetscCall(DMCreateGlobalVector(dm, &problem->b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &problem->ksp));
  PetscCall(KSPSetOperators(problem->ksp, problem->A, problem->A));
  PetscCall(KSPSetType(problem->ksp, KSPCG));
  PetscCall(PCSetType(problem->ksp->pc, PCDGSHMG));
  PetscCall(KSPSetTolerances(problem->ksp, 1e-10, PETSC_CURRENT, PETSC_CURRENT, 1000));
  PetscCall(KSPSetFromOptions(problem->ksp));
  PetscCall(KSPSetUp(problem->ksp));
  PetscCall(Now(seconds));
  *seconds -= start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Products of a tenth of a second, in turns, see the same state of a shared machine; two processes do not */
static PetscErrorCode CompareOperators(Problem *adaptive)
{
  Problem uniform;
  double  seconds, total[2] = {0, 0};
  DM      dm;

  PetscFunctionBeginUser;
  PetscCall(CreateMesh(0, &dm, &seconds));
  PetscCall(DMCreateMatrix(dm, &uniform.A));
  PetscCall(MatCreateVecs(uniform.A, &uniform.u, &uniform.b));
  PetscCall(VecSetRandom(uniform.u, NULL));
  PetscCall(Multiply(&uniform));
  for (int turn = 0; turn < 40; turn++) {
    PetscCall(Time(1, Multiply, turn % 2 ? adaptive : &uniform, &seconds));
    total[turn % 2] += seconds / 20;
  }
  PetscCall(Report("in_turns_uniform", total[0]));
  PetscCall(Report("in_turns_adaptive", total[1]));
  PetscCall(MatDestroy(&uniform.A));
  PetscCall(VecDestroy(&uniform.u));
  PetscCall(VecDestroy(&uniform.b));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureSolver(DM dm, double mesh_seconds)
{
  DGShadowPointFn *exact = Sines;
  double           one = 1, amplitude = (double)dm->dim * PETSC_PI * PETSC_PI, waves = 0, seconds, error, bytes;
  void            *context = &one;
  PetscInt         solves  = 2, iterations;
  PetscBool        kernels, uniform;
  Problem          problem;
  struct rusage    usage;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-kernels", &kernels));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-waves", &waves, NULL));
  if (waves != 0) PetscCall(DMDGShadowSetDiffusion(dm, Waves, &waves));
  PetscCall(SetUp(dm, &problem, &seconds));
  PetscCall(Report("setup", mesh_seconds + seconds));
  PetscCall(DMDGShadowComputeRHS(dm, 0, Sines, &amplitude, problem.b));
  PetscCall(Time((int)solves, Solve, &problem, &seconds));
  PetscCall(Report("solve", seconds));
  PetscCall(KSPGetIterationNumber(problem.ksp, &iterations));
  PetscCall(Report("iterations", (double)iterations));
  PetscCall(Report("converged", problem.ksp->reason > 0));
  if (waves == 0) {
    PetscCall(DMComputeL2Diff(dm, 0, &exact, &context, problem.u, &error));
    PetscCall(Report("error", error));
  }
  getrusage(RUSAGE_SELF, &usage);
  bytes = 1024. * (double)usage.ru_maxrss;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(Report("peak_bytes", bytes));
  PetscCall(Time(10, Multiply, &problem, &seconds));
  PetscCall(Report("operator", seconds));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-uniform", &uniform));
  if (uniform) PetscCall(CompareOperators(&problem));
  PetscCall(Time(3, Precondition, &problem, &seconds));
  PetscCall(Report("cycle", seconds));
  if (kernels) PetscCall(MeasureKernels(problem.ksp->pc, problem.u, problem.b));
  if (kernels) PetscCall(MeasurePeak());
  PetscCall(KSPDestroy(&problem.ksp));
  PetscCall(MatDestroy(&problem.A));
  PetscCall(VecDestroy(&problem.b));
  PetscCall(VecDestroy(&problem.u));
  PetscCall(MeasureTriad(dm, &seconds));
  PetscCall(Report("triad", seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt64 cells, shadows;
  PetscInt   rounds = 0;
  PetscBool  partition;
  double     seconds;
  DM         dm;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-partition", &partition));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  PetscCall(CreateMesh(rounds, &dm, &seconds));
  PetscCall(DGShCreateEngineVector(dm, 1, &fence));
  PetscCall(DMDGShadowGetCellCount(dm, &cells, &shadows));
  PetscCall(Report("cells", (double)cells));
  PetscCall(Report("shadows", (double)shadows));
  PetscCall(Report("unknowns", (double)cells * ((DM_DGShadow *)dm->data)->size));
  PetscCall(partition ? ReportPartition(dm) : MeasureSolver(dm, seconds));
  PetscCall(VecDestroy(&fence));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
