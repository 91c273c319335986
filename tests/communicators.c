/* Problems of different shapes live side by side on different communicators */
#include "support.h"

PetscErrorCode Test(void)
{
  const char *const cases[] = {
    "-dm_dgshadow_dim 2 -dm_dgshadow_degree 5 -dm_refine 1 -rounds 2 -centre 0.3,0.6 -radius 0.11 -dm_dgshadow_form split",
    "-dm_refine 1 -rounds 2 -centre 0.3,0.3,0.3 -radius 0.11"};
  const double wanted[] = {1.45581445027e-01, 8.43627908009e-02};
  MPI_Comm     comm[2]  = {PETSC_COMM_WORLD};
  PetscMPIInt  rank;
  Problem      problem[2];
  DMLabel      label;
  DM           dm;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, -rank, &comm[1]));
  for (int k = 0; k < 2; k++) {
    PetscCall(Options("%s", cases[k]));
    PetscCall(CreateDM(comm[k], &dm));
    PetscCall(CreateProblem(dm, &problem[k]));
  }
  for (int k = 0; k < 4; k++) {
    PetscCall(Solve(&problem[k % 2], Ramp, NULL));
    ExpectRelative(problem[k % 2].energy, wanted[k % 2], 1e-9);
  }

  /* The adaptor is registered anew after each PetscInitialize() */
  PetscCall(DMLabelCreate(PETSC_COMM_SELF, "keep", &label));
  PetscCall(DMAdaptLabel(problem[1].dm, label, &dm));
  PetscCall(DMLabelDestroy(&label));
  PetscCall(DMDestroy(&dm));
  for (int k = 0; k < 2; k++) PetscCall(DestroyProblem(&problem[k]));
  PetscCallMPI(MPI_Comm_free(&comm[1]));
  PetscFunctionReturn(0);
}
