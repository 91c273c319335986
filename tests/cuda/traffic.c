/* Within an iteration no vector crosses to the host, and nothing is allocated. Only PetscSF waits, once for each exchange.
   Graphs leave few launches besides one for each exchange, and wide halos halve the exchanges. */
#include "../support.h"

enum { COPIES, ALLOCATIONS, WAITS, LAUNCHES, EXCHANGES, COUNTERS };

#ifdef DGSH_EMULATED
  #include "emulator/emulator.h"
  #define READINGS \
    { \
      (double)emulated.copies, (double)emulated.allocations, (double)emulated.waits, (double)emulated.launches, (double)emulated.exchanges \
    }
#elif defined(PETSC_HAVE_DEVICE)
  /* PETSc counts bytes, of which dot products are a few; a level vector is over 100 KB */
  #define READINGS \
    { \
      (petsc_gtoc_sz + petsc_ctog_sz) / 1e5 \
    }
#else
  #define READINGS \
    { \
      NAN \
    }
#endif

static PetscErrorCode Read(KSP ksp, PetscInt iteration, PetscReal norm, void *readings)
{
  const double now[COUNTERS] = READINGS;

  (void)ksp, (void)norm;
  if (iteration == 2 || iteration == 3) memcpy((double *)readings + (iteration - 2) * COUNTERS, now, sizeof(now));
  return 0;
}

/* Without a GPU-aware MPI the halos pass through the host, and PETSc logs them as copies */
static int IsStaged(void)
{
  const char *launched = getenv("PETSC_OPTIONS"); /* as scripts/launch sets them */
  PetscMPIInt size     = 1;

  (void)MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return size > 1 && launched && strstr(launched, "-use_gpu_aware_mpi 0");
}

static PetscErrorCode Count(const char options[], int width, double used[COUNTERS])
{
  Problem problem;
  double  readings[2][COUNTERS] = {{NAN}, {NAN}};

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_refine 2 -rounds 1 -ksp_max_it 4 -pc_dgshmg_halo_width %d %s", width, options));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(KSPMonitorSet(problem.ksp, Read, readings, NULL));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  for (int k = 0; k < COUNTERS; k++) used[k] = readings[1][k] - readings[0][k];
  for (int k = IsStaged(); k < LAUNCHES; k++) ExpectAtMost(used[k], 0.99);
  ExpectAtMost(used[LAUNCHES] - used[EXCHANGES], 24);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const cases[] = {
    "-dm_dgshadow_form split", "-dm_dgshadow_form assembled", "-ksp_type dgshcg",
    "-dm_dgshadow_form split -pc_dgshmg_preset paper -dm_dgshadow_bc neumann,neumann,neumann,neumann,neumann,neumann"};

  PetscFunctionBeginUser;
  for (int i = 0; i < COUNT(cases); i++) {
    double used[COUNTERS], narrow[COUNTERS];

    PetscCall(Count(cases[i], PETSC_DECIDE, used));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report: per iteration on rank 0, %.0f launches and %.0f exchanges: %s\n", used[LAUNCHES],
                          used[EXCHANGES], cases[i]));
    ExpectAtMost(used[LAUNCHES], 60);
    if (strstr(cases[i], "paper")) continue;
    PetscCall(Count(cases[i], 1, narrow));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "report:   with narrow halos, %.0f and %.0f\n", narrow[LAUNCHES], narrow[EXCHANGES]));
    ExpectAtMost(used[EXCHANGES], narrow[EXCHANGES] / 2);
  }
  PetscFunctionReturn(0);
}
