/* Checkpoints load on any number of ranks, from this release and from earlier ones, and a failed save spoils none */
#include "support.h"
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

/* tests/data/format-1.checkpoint holds what Save() wrote for these options */
static const char sample[] =
  "-dm_dgshadow_dim 2 -dm_dgshadow_degree 4 -dm_dgshadow_trees 3,2 -dm_dgshadow_lower -1,0 -dm_dgshadow_upper 2,1 -dm_dgshadow_bc "
  "periodic,periodic,robin,dirichlet -dm_dgshadow_robin 1,1,2.5,1 -dm_dgshadow_penalty 3 -dm_dgshadow_reaction 0.5 -dm_dgshadow_form split "
  "-rounds 2 -centre 0.1,0.4 -radius 0.21 -kappa 20 -ksp_rtol 1e-13";

/* tests/data/format-2.checkpoint holds what it wrote for these, with the additions of Complicate(); -write PATH writes that again */
static const char richer[] =
  "-dm_dgshadow_dim 2 -dm_dgshadow_degree 2 -dm_dgshadow_cells 7,3 -dm_dgshadow_lower -1,0 -dm_dgshadow_upper 2,1 "
  "-dm_dgshadow_bc neumann,dirichlet,robin,neumann -rounds 1 -centre 0.1,0.4 -radius 0.21 -ksp_rtol 1e-13 -rich 1";
static const double points[] = {-0.9, 0.1, 0.13, 0.37, 0.26, 0.55, 1.7, 0.8};

static PetscErrorCode Tensor(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)dim, (void)time, (void)ctx;
  for (PetscInt k = 0; k < nc; k++) u[k] = k < 2 ? 2 + x[k] / 2 : x[1] / 3;
  return 0;
}

static PetscErrorCode Complicate(DM dm)
{
  static Ball body = {{1, 0.5, 0}, 0.3}, inlet = {{-1, 0.2, 0}, 0.2};

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowAddBody(dm, BallLevel, &body, DGSHADOW_BC_ROBIN, 3, NULL));
  PetscCall(DMDGShadowSplitSide(dm, 0, BallLevel, &inlet, DGSHADOW_BC_DIRICHLET, 0, NULL));
  PetscCall(DMDGShadowSetDiffusionTensor(dm, 3, DGSHADOW_SAMPLE_POINTS, Tensor, NULL));
  PetscCall(DMDGShadowSetReactionFunction(dm, DGSHADOW_SAMPLE_POINTS, Tensor, NULL));
  PetscFunctionReturn(0);
}

/* The solution, and its cell averages */
static PetscErrorCode Save(MPI_Comm comm, const char path[], PetscBool through_viewer, double values[4])
{
  Problem     problem;
  PetscViewer viewer;
  DM          dm;
  Vec         fields[2];

  PetscFunctionBeginUser;
  PetscCall(CreateDM(comm, &dm));
  if (IntOption("-rich", 0)) PetscCall(Complicate(dm));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(DMDGShadowEvaluate(dm, problem.u, 4, points, values, NULL));
  fields[0] = problem.u;
  PetscCall(PetscObjectSetName((PetscObject)problem.u, "potential"));
  PetscCall(DMDGShadowCreateCellVector(dm, &fields[1]));
  PetscCall(DMDGShadowGetCellAverages(dm, problem.u, fields[1]));
  if (through_viewer) {
    PetscCall(PetscViewerBinaryOpen(comm, path, FILE_MODE_WRITE, &viewer));
    PetscCall(DMView(dm, viewer));
    for (int k = 0; k < 2; k++) PetscCall(VecView(fields[k], viewer));
    PetscCall(PetscViewerDestroy(&viewer));
  } else PetscCall(DMDGShadowSave(dm, path, 2, fields));
  PetscCall(VecDestroy(&fields[1]));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* The vectors are as they were, and solving again gives them too, so the settings and kappa are whole */
static PetscErrorCode Load(const char path[], PetscBool through_viewer, const double wanted[4], double tolerance)
{
  Problem     problem;
  PetscViewer viewer;
  DM          dm;
  Vec         fields[2];
  const char *name;
  double      values[4], integral[2], distance;

  PetscFunctionBeginUser;
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  if (through_viewer) {
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &viewer));
    PetscCall(DMLoad(dm, viewer));
    PetscCall(DMCreateGlobalVector(dm, &fields[0]));
    PetscCall(DMDGShadowCreateCellVector(dm, &fields[1]));
    for (int k = 0; k < 2; k++) PetscCall(VecLoad(fields[k], viewer));
    PetscCall(PetscViewerDestroy(&viewer));
  } else PetscCall(DMDGShadowLoad(dm, path, 2, fields));
  PetscCall(DMSetUp(dm));
  PetscCall(PetscObjectGetName((PetscObject)fields[0], &name));
  Expect(!strcmp(name, "potential"), "The field came back as '%s'", name);
  PetscCall(DMDGShadowEvaluate(dm, fields[0], 4, points, values, NULL));
  for (int i = 0; i < 4; i++) ExpectNear(values[i], wanted[i], tolerance);
  for (int k = 0; k < 2; k++) PetscCall(DMDGShadowIntegrate(dm, fields[k], &integral[k]));
  ExpectRelative(integral[1], integral[0], 1e-13);
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(Distance(problem.u, fields[0], &distance));
  ExpectAtMost(distance, 1e-10);
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&fields[k]));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* A limit on the size of files stands in for a full disk. A load that had boundary data asks for them again. */
static PetscErrorCode CheckFailures(const char path[])
{
  struct rlimit before, small;
  DM            dm, loaded;
  Vec           b;

  PetscFunctionBeginUser;
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  Expect(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && !getrlimit(RLIMIT_FSIZE, &before), "The file size cannot be limited");
  small = (struct rlimit){1500, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  ExpectRefusal(DMDGShadowSave(dm, path, 0, NULL), "Cannot write the checkpoint");
  setrlimit(RLIMIT_FSIZE, &before);
  PetscCall(DMDGShadowSetBoundaryData(dm, 3, Ramp, NULL));
  PetscCall(DMDGShadowSave(dm, Scratch("data"), 0, NULL));
  PetscCall(DMCreate(PETSC_COMM_WORLD, &loaded));
  ExpectRefusal(DMDGShadowLoad(loaded, Scratch("data"), 1, &b), "fewer objects");
  ExpectRefusal(DMDGShadowLoad(loaded, "tests/suite", 0, NULL), "no dgshadow checkpoint");
  PetscCall(DMDGShadowLoad(loaded, Scratch("data"), 0, NULL));
  PetscCall(DMCreateGlobalVector(loaded, &b));
  ExpectRefusal(DMDGShadowComputeRHS(loaded, 0, Ramp, NULL, b), "DMDGShadowSetBoundaryData");
  PetscCall(DMDGShadowSetBoundaryData(loaded, 3, Ramp, NULL));
  PetscCall(DMDGShadowComputeRHS(loaded, 0, Ramp, NULL, b));
  PetscCall(VecDestroy(&b));
  PetscCall(DMDestroy(&loaded));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

/* Written on two ranks and read on all, by path and by viewer in each combination */
static PetscErrorCode CheckRoundTrips(const char path[], double values[4])
{
  MPI_Comm    pair;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank < 2, rank, &pair));
  for (int k = 0; k < 4; k++) {
    if (rank < 2) PetscCall(Save(pair, path, k % 2, values));
    PetscCallMPI(MPI_Bcast(values, 4, MPI_DOUBLE, 0, PETSC_COMM_WORLD));
    PetscCall(Load(path, k / 2, values, 0));
  }
  PetscCallMPI(MPI_Comm_free(&pair));
  PetscFunctionReturn(0);
}

static long written;

/* MPI's profiling interface counts what this rank writes itself */
int MPI_File_write_at(MPI_File file, MPI_Offset at, const void *data, int count, MPI_Datatype type, MPI_Status *status)
{
  written += count;
  return PMPI_File_write_at(file, at, data, count, type, status);
}

/* Each rank writes its own cells, unless only rank 0 sees the folder */
static PetscErrorCode CheckWriters(const char path[], const double values[4])
{
  char        top[PETSC_MAX_PATH_LEN];
  double      again[4];
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  written = 0;
  PetscCall(Save(PETSC_COMM_WORLD, path, PETSC_FALSE, again));
  ExpectAtMost(1000, written);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  Expect(getcwd(top, sizeof(top)) && (rank || !chdir(Scratch("."))), "The folder cannot be changed");
  written = 0;
  PetscCall(Save(PETSC_COMM_WORLD, "private", PETSC_FALSE, again));
  ExpectNear(written, 0, 0);
  PetscCall(Load("private", PETSC_FALSE, values, 1e-11));
  Expect(!chdir(top), "The folder cannot be changed back");
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  char      path[PETSC_MAX_PATH_LEN];
  double    values[4];
  PetscBool writing;

  PetscFunctionBeginUser;
  PetscCall(Options("%s", richer));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-write", path, sizeof(path), &writing));
  if (writing) PetscFunctionReturn(Save(PETSC_COMM_WORLD, path, PETSC_FALSE, values));
  PetscCall(PetscStrncpy(path, Scratch("state"), sizeof(path)));
  PetscCall(MoreOptions("-viewer_binary_mpiio"));
  PetscCall(CheckRoundTrips(path, values));
  PetscCall(Load("tests/data/format-2.checkpoint", PETSC_FALSE, values, 1e-11));
  PetscCall(Options("%s", sample));
  PetscCall(CheckRoundTrips(path, values));
  PetscCall(CheckFailures(path));
  PetscCall(Load(path, PETSC_FALSE, values, 0));
  PetscCall(Load("tests/data/format-1.checkpoint", PETSC_FALSE, values, 1e-11));
  PetscCall(CheckWriters(path, values));
  PetscFunctionReturn(0);
}
