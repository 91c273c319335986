/* The L2 error falls with order p + 1 when a mesh with hanging faces is refined */
#include "support.h"

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 14; k++) {
    const int dim = 2 + k / 7, degree = 1 + k % 7;
    Problem   problem[2];
    DM        fine;
    double    error[2];

    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_refine %d -rounds 1 -centre 0,0,0 -radius 0.3 -ksp_rtol 1e-13 %s",
                      dim, degree,
                      degree < 3   ? 3
                      : degree < 6 ? 2
                                   : 1,
                      forms[k % 2]));
    PetscCall(CreateProblem(NULL, &problem[0]));
    PetscCall(DMRefine(problem[0].dm, MPI_COMM_NULL, &fine));
    PetscCall(CreateProblem(fine, &problem[1]));
    for (int m = 0; m < 2; m++) {
      PetscCall(Solve(&problem[m], SineSource, NULL));
      PetscCall(L2Error(problem[m].dm, Sine, NULL, problem[m].u, &error[m]));
      PetscCall(DestroyProblem(&problem[m]));
    }
    ExpectNear(log2(error[0] / error[1]), degree + 1, 0.25);
  }
  PetscFunctionReturn(0);
}
