/* Refuses a mesh that cannot fit, before it is allocated */
#include "dm/space/space.h"
#include <unistd.h>

enum { BYTES_PER_UNKNOWN = 40 /* the five vectors of CG */, BYTES_PER_CELL = 140, BYTES_PER_LEAF = 60, BYTES_PER_COARSE_ROW = 400 };

/* The machine's memory, or its container's if that is less */
static double MachineBytes(void)
{
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  FILE  *file  = fopen("/sys/fs/cgroup/memory.max", "r");
  char   line[32];

  if (!file) return bytes;
  if (fgets(line, sizeof(line), file) && strtod(line, NULL) > 0) bytes = PetscMin(bytes, strtod(line, NULL));
  (void)fclose(file);
  return bytes;
}

/* Adds up the bytes that the ranks of each machine need */
static PetscErrorCode SumOverMachine(MPI_Comm comm, double *bytes)
{
  PetscShmComm shared;
  MPI_Comm     machine;

  PetscFunctionBegin;
  PetscCall(PetscShmCommGet(comm, &shared));
  PetscCall(PetscShmCommGetMpiShmComm(shared, &machine));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_SUM, machine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMemory(MPI_Comm comm, double bytes, const char what[], const char cure[])
{
  const double available = MachineBytes();
  DGShFault    fault     = {0};

  PetscFunctionBegin;
  PetscCall(SumOverMachine(comm, &bytes));
  if (available > 0 && bytes > available)
    DGShFaultNote(&fault, PETSC_ERR_MEM, "%s needs at least %.3g GB of memory on a machine that has %.3g GB; use more machines, %s", what,
                  bytes / 1e9, available / 1e9, cure);
  PetscCall(DGShFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckSize(MPI_Comm comm, PetscInt dim, PetscInt degree, double leaves, double cells)
{
  const double unknowns = cells * DGShPower((int)degree + 1, (int)dim);
  PetscMPIInt  ranks;

  PetscFunctionBegin;
  PetscCheck(unknowns <= (double)PETSC_INT_MAX, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The mesh would have %.4g unknowns, more than PetscInt holds; %s", unknowns,
             sizeof(PetscInt) < 8 ? "use a PETSc with 64-bit indices (--with-64-bit-indices), or a coarser mesh"
                                  : "even 64-bit indices need a coarser mesh");
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCheck(
    leaves / ranks <= ldexp(DGSH_MAX_FAMILIES, (int)dim), comm, PETSC_ERR_ARG_OUTOFRANGE,
    "The mesh would have %.4g cells per rank, past the 32-bit local counters of p4est and dgshadow; use more ranks or a coarser mesh",
    leaves / ranks);
  PetscCall(CheckMemory(comm, (BYTES_PER_UNKNOWN * unknowns + BYTES_PER_CELL * cells + BYTES_PER_LEAF * leaves) / ranks,
                        "A solve on this mesh", "a coarser mesh or a lower degree"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckCoarseSize(MPI_Comm comm, double rows)
{
  PetscLogDouble resident;

  PetscFunctionBegin;
  PetscCall(PetscMemoryGetCurrentUsage(&resident));
  PetscCall(CheckMemory(comm, resident + BYTES_PER_COARSE_ROW * rows, "This problem with its algebraic coarsening", "or fewer cells"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factorisation may hold twice the entries for a while */
PetscErrorCode DGShHasRoom(MPI_Comm comm, double entries, PetscBool *room)
{
  PetscLogDouble resident;

  PetscFunctionBegin;
  PetscCall(PetscMemoryGetCurrentUsage(&resident));
  double bytes = resident + 2 * entries * (sizeof(double) + sizeof(PetscInt));

  PetscCall(SumOverMachine(comm, &bytes));
  *room = 2 * entries < (double)PETSC_INT_MAX && bytes < 0.8 * MachineBytes();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `entries` are this rank's */
PetscErrorCode DGShCheckMatrixSize(MPI_Comm comm, double entries)
{
  DGShFault fault = {0};

  PetscFunctionBegin;
  if (entries > (double)PETSC_INT_MAX)
    DGShFaultNote(&fault, PETSC_ERR_ARG_OUTOFRANGE,
                  "The assembled matrix would have %.4g entries on one rank, more than PetscInt holds; use more ranks, 64-bit indices or "
                  "-mat_type dgshadow",
                  entries);
  PetscCall(DGShFaultRaise(comm, &fault));
  PetscCall(CheckMemory(comm, entries * (sizeof(double) + sizeof(PetscInt)), "The assembled matrix",
                        "or -mat_type dgshadow on fewer, more refined trees"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
