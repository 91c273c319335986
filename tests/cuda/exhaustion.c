/* A device that runs out of memory on one rank says on all how much was needed */
#include "../support.h"

PetscErrorCode Test(void)
{
  Problem     problem;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
#ifndef DGSH_EMULATED
  puts("only the emulator can be told to run out of memory");
  MPI_Finalize();
  exit(77);
#endif
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(Options("-dm_refine 2"));
  PetscCall(CreateProblem(NULL, &problem));
  if (rank == 1) setenv("EMULATOR_BYTES", "1000", 1);
  ExpectRefusal(PCSetUp(problem.pc), "more bytes (out of memory)");
  unsetenv("EMULATOR_BYTES");
  PetscCall(Solve(&problem, Ramp, NULL));
  ExpectRelative(problem.energy, 8.43627288469e-02, 1e-9);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}
