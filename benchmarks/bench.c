static const char help[] = "Times the paper's problem; make bench runs it.\n\
  -adapt <0>   rounds of refinement along the sphere\n\
  -centre <.5> the sphere's centre on the diagonal\n\
  -waves <0>   kappa is 10 to the product of cos(waves pi x) over the axes; no error is reported\n\
  -inside        that kappa is read at Gauss points, not once per cell\n\
  -solves <2>  solves, of which the fastest counts\n\
  -kernels     time each kernel too\n\
  -uniform     time the operator in turns with that of the mesh before refinement\n\
  -turns <0>   solves in turns with as many in split form on one rank, each rank in its turn\n\
  -step          time each stage of an adaptive step\n\
  -front <s>     error against time on a wave front, for about that many seconds; -uniform refines everywhere\n\
  -partition     report the levels' partition, and solve nothing\n\
  -medium <name> flow along -axis through a medium of tests/media.h, with -other <1e-6> as its second kappa; -source adds one\n\
  -rim           the same through a bubble of contrast -other, whose smoothed rim is read at Gauss points\n\
  -file <path>   the same through a file, with the options of the tutorial ex6\n\n";

#include "bench.h"
#include <sys/resource.h>

static Vec fence; /* a norm of it waits for the device */

PetscErrorCode Report(const char name[], double value)
{
  return PetscPrintf(PETSC_COMM_WORLD, "%s=%.10g\n", name, value);
}

PetscErrorCode Now(double *seconds)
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

PetscErrorCode ReportSolve(Problem *problem, int solves)
{
  double        seconds, bytes;
  struct rusage usage;

  PetscFunctionBeginUser;
  PetscCall(Time(solves, Solve, problem, &seconds));
  PetscCall(Report("solve", seconds));
  PetscCall(Report("iterations", (double)problem->ksp->its));
  PetscCall(Report("converged", problem->ksp->reason > 0));
  getrusage(RUSAGE_SELF, &usage);
  bytes = 1024. * (double)usage.ru_maxrss;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(Report("peak_bytes", bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureSolver(DM dm, double mesh_seconds)
{
  double    seconds;
  PetscInt  solves = 2;
  PetscBool kernels;
  Problem   problem;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-kernels", &kernels));
  PetscCall(SetUp(dm, &problem, &seconds));
  PetscCall(Report("setup", mesh_seconds + seconds));
  if (DGShIsDeviceType(dm->vectype)) PetscCall(Solve(&problem)); /* A first solve uploads and allocates. */
  PetscCall(ReportSolve(&problem, (int)solves));
  PetscCall(ReportError(dm, problem.u));
  PetscCall(CompareSolves(&problem));
  PetscCall(Time(10, Multiply, &problem, &seconds));
  PetscCall(Report("operator", seconds));
  PetscCall(CompareOperators(&problem));
  PetscCall(Time(3, Precondition, &problem, &seconds));
  PetscCall(Report("cycle", seconds));
  if (kernels) PetscCall(MeasureKernels(problem.ksp->pc, problem.u, problem.b));
  if (kernels) PetscCall(MeasurePeak());
  PetscCall(TearDown(&problem));
  PetscCall(MeasureTriad(dm, &seconds));
  PetscCall(Report("triad", seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureModel(void)
{
  PetscInt64 cells, shadows;
  PetscInt   rounds = 0;
  PetscBool  partition, step;
  double     seconds;
  DM         dm;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-partition", &partition));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-step", &step));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  PetscCall(CreateMesh(PETSC_COMM_WORLD, rounds, &dm, &seconds));
  PetscCall(DGShCreateEngineVector(dm, 1, &fence));
  PetscCall(DMDGShadowGetCellCount(dm, &cells, &shadows));
  PetscCall(Report("cells", (double)cells));
  PetscCall(Report("shadows", (double)shadows));
  PetscCall(Report("unknowns", CountUnknowns(dm)));
  PetscCall(partition ? ReportPartition(dm) : step ? MeasureStep(dm) : MeasureSolver(dm, seconds));
  PetscCall(VecDestroy(&fence));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscBool medium, file, front;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DGShadowInitializePackage());
  PetscCall(PetscOptionsHasName(NULL, NULL, "-medium", &medium));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-file", &file));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-front", &front));
  PetscCall(medium || file ? MeasureMedium() : front ? MeasureFront() : MeasureModel());
  PetscCall(PetscFinalize());
  return 0;
}
