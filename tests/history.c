/* The paper's preset has the residual history, iteration count and error of a separate assembled code */
#include "support.h"

static const struct {
  int    uniform, rounds, cells, iterations;
  double error, history[4];
} cases[] = {
  {3, 0, 512, 11, 4.77143e-06, {1.82157, 9.80480e-2, 8.88364e-3, 1.28312e-3}},
  {3, 1, 1072, 12, 3.14249e-06, {1.82110, 9.65188e-2, 8.37628e-3, 1.23340e-3}},
  {4, 0, 4096, 11, 3.01245e-07, {1.82058, 9.06798e-2, 6.44642e-3, 7.36023e-4}},
  {3, 2, 3704, 13, 1.67693e-06, {1.82080, 9.47181e-2, 7.81769e-3, 1.21883e-3}},
  {3, 3, 14736, 12, 1.21315e-06, {1.82067, 9.36118e-2, 7.31005e-3, 1.05953e-3}},
  {4, 1, 6168, 12, 2.51644e-07, {1.82052, 9.03859e-2, 6.33562e-3, 7.54652e-4}},
};

/* The figures have six digits. -cases takes only the first few. */
PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * IntOption("-cases", COUNT(cases)); k++) {
    const int  i = k / 2;
    Problem    problem;
    PetscInt64 cells;
    double     history[32], error, norm;

    PetscCall(Options("-dm_refine %d -rounds %d -pc_dgshmg_preset paper %s", cases[i].uniform, cases[i].rounds, forms[k % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(KSPSetResidualHistory(problem.ksp, history, COUNT(history), PETSC_TRUE));
    PetscCall(Solve(&problem, SineSource, NULL));
    PetscCall(DMDGShadowGetCellCount(problem.dm, &cells, NULL));
    PetscCall(L2Error(problem.dm, Sine, NULL, problem.u, &error));
    PetscCall(PCDGShMGPairingNorm(problem.pc, problem.b, &norm));
    ExpectNear(cells, cases[i].cells, 0);
    ExpectNear(problem.iterations, cases[i].iterations, 0);
    ExpectRelative(error, cases[i].error, 5e-6);
    ExpectRelative(norm, cases[i].history[0], 5e-6);
    for (int step = 0; step < 4; step++) ExpectRelative(history[step], cases[i].history[step], 5e-6);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
