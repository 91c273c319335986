/* Two cases in turns within one process. They see the same states of a shared machine, which two processes do not. */
#include "bench.h"

/* Reports the mean times */
static PetscErrorCode Alternate(PetscInt turns, const char *const name[2], Work *const work[2], void *const context[2])
{
  double seconds, total[2] = {0, 0};

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 2 * turns; k++) {
    PetscCall(Time(1, work[k % 2], context[k % 2], &seconds));
    total[k % 2] += seconds / (double)turns;
  }
  for (int k = 0; k < 2; k++) PetscCall(Report(name[k], total[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompareOperators(Problem *adaptive)
{
  Problem   uniform = {0};
  PetscBool wanted;
  double    seconds;
  DM        dm;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-uniform", &wanted));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateMesh(PETSC_COMM_WORLD, 0, &dm, &seconds));
  PetscCall(DMCreateMatrix(dm, &uniform.A));
  PetscCall(MatCreateVecs(uniform.A, &uniform.u, &uniform.b));
  PetscCall(VecSetRandom(uniform.u, NULL));
  PetscCall(Multiply(&uniform));
  PetscCall(Alternate(20, (const char *[]){"in_turns_uniform", "in_turns_adaptive"}, (Work *[]){Multiply, Multiply},
                      (void *[]){&uniform, adaptive}));
  PetscCall(TearDown(&uniform));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Problem     problem;
  PetscMPIInt rank, size, turn;
} Rota;

static PetscErrorCode SolveAlone(void *context)
{
  Rota *rota = context;

  return rota->turn++ % rota->size == rota->rank ? Solve(&rota->problem) : PETSC_SUCCESS;
}

PetscErrorCode CompareSolves(Problem *given)
{
  Rota     rota  = {0};
  PetscInt turns = 0, rounds = 0;
  double   seconds;
  DM       dm;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-turns", &turns, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-adapt", &rounds, NULL));
  if (turns <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rota.rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &rota.size));
  PetscCall(PetscOptionsSetValue(NULL, "-dm_dgshadow_form", "split"));
  PetscCall(CreateMesh(PETSC_COMM_SELF, rounds, &dm, &seconds));
  PetscCall(SetUp(dm, &rota.problem, &seconds));
  PetscCall(
    Alternate(turns, (const char *[]){"in_turns_plain", "in_turns_solve"}, (Work *[]){SolveAlone, Solve}, (void *[]){&rota, given}));
  PetscCall(TearDown(&rota.problem));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
