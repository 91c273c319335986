/* The GPU follows the CPU's residual history in every dimension, degree and precision, with each kernel, form and smoother */
#include "../support.h"

enum { STEPS = 2 };

static PetscErrorCode History(const char type[], double history[STEPS + 2])
{
  Problem problem;

  PetscFunctionBeginUser;
  PetscCall(MoreOptions("-vec_type %s", type));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(KSPSetResidualHistory(problem.ksp, history, STEPS + 1, PETSC_TRUE));
  PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
  PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
  PetscCall(DMDGShadowApplyInverseMass(problem.dm, problem.b, problem.b));
  PetscCall(VecAXPY(problem.u, 1e-3, problem.b));
  PetscCall(MatMult(problem.A, problem.u, problem.b));
  PetscCall(VecDot(problem.b, problem.u, &history[STEPS + 1]));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* -shape takes one of the 14 pairs of dimension and degree. The CPU's FP32 smoother has an inverse of 11 bits. */
PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 14 * 6; k++) {
    const int shape = k / 6, dim = 2 + shape / 7, degree = 1 + shape % 7, single = k % 2, variant = (k / 2 + shape) % 2;
    const int tensor_cores = k % 6 / 2 == 1, patches = k % 6 / 2 == 2;
    double    cpu[STEPS + 2], gpu[STEPS + 2];

    if (IntOption("-shape", shape) != shape || (degree != 3 && (tensor_cores || (patches && single == shape % 2))) ||
        (single && IntOption("-double", 0)))
      continue;
    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -rounds 2 -centre 0,0,0 -radius 0 -kappa_noise 1 -dm_dgshadow_reaction 2 "
                      "-dm_dgshadow_bc dirichlet,robin,periodic,periodic%s",
                      dim, degree, dim == 3 ? ",neumann,dirichlet" : ""));
    PetscCall(MoreOptions("-ksp_max_it %d -pc_dgshmg_preset paper -pc_dgshmg_precision %s %s -mat_dgshadow_kernel %s", STEPS,
                          single ? "single" : "double", forms[variant ^ single], single ? "sweep" : "fused"));
    if (patches)
      PetscCall(MoreOptions("-rounds 3 -kappa_noise 0 -pc_dgshmg_preset fast -pc_mg_levels 4 -pc_dgshmg_chunk 1 -mg_levels_ksp_max_it 3 "
                            "-mg_levels_ksp_chebyshev_eigenvalues 0.2,2"));
    PetscCall(History("standard", cpu));
    PetscCall(MoreOptions("-mat_dgshadow_tensor_cores %d", tensor_cores));
    PetscCall(History("cuda", gpu));
    for (int step = 0; step < STEPS + 2; step++) ExpectRelative(gpu[step], cpu[step], single ? 1e-2 : 1e-10);
  }
  PetscFunctionReturn(0);
}
