/* dgshmg answers to PCMG's functions and options, or says that it cannot */
#include "support.h"

static const char mesh[] = "-dm_dgshadow_dim 2 -dm_refine 3 -rounds 2 -dm_dgshadow_form split -pc_dgshmg_preset paper";

static PetscErrorCode Iterations(const char more[], PetscInt *iterations)
{
  PetscFunctionBeginUser;
  PetscCall(Options("%s %s", mesh, more));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, NULL, iterations));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckFunctions(PetscInt with_two_steps)
{
  Problem  problem;
  PetscInt levels;
  KSP      smoother;
  char     text[32768];

  PetscFunctionBeginUser;
  PetscCall(Options("%s -pc_mg_log", mesh));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(KSPSetUp(problem.ksp));
  PetscCall(PCMGGetLevels(problem.pc, &levels));
  ExpectNear(levels, 6, 0);
  for (PetscInt l = 1; l < levels; l++) {
    PetscCall(PCMGGetSmoother(problem.pc, l, &smoother));
    PetscCall(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2));
    PetscCall(KSPChebyshevSetEigenvalues(smoother, 2.5, 0.3));
  }
  PetscCall(Solve(&problem, Ramp, NULL));
  ExpectNear(problem.iterations, with_two_steps, 0);
  PetscCall(ViewText((PetscObject)problem.ksp, sizeof(text), text));
  for (const char *const *phrase = (const char *const[]){"type: dgshmg", "levels=6", "Partition efficiency", "instruction set", "chebyshev",
                                                         "fast diagonalisation", "dense inverse", "NATURAL", NULL};
       *phrase; phrase++) {
    char *found;

    PetscCall(PetscStrstr(text, *phrase, &found));
    Expect(found || (**phrase == 'N' && strstr(text, "natural")), "The view lacks '%s': %s", *phrase, text);
  }
  PetscCall(KSPSetType(smoother, KSPGMRES));
  ExpectRefusal(PCApply(problem.pc, problem.b, problem.u), "Chebyshev");
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* One KSP with a prefix goes from mesh to mesh, and from a dense coarse solve to a sparse one and back */
static PetscErrorCode CheckReuse(PetscInt with_six_steps)
{
  const char *const meshes[] = {"", "-dm_refine 0 -dm_dgshadow_trees 9,9", "-dm_refine 4", ""};
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "p_"));
  for (int m = 0; m < COUNT(meshes); m++) {
    Problem problem;

    PetscCall(Options("%s %s -p_ksp_type cg -p_pc_type dgshmg -p_pc_dgshmg_preset paper -p_ksp_rtol 1e-10 -p_mg_levels_ksp_max_it 6", mesh,
                      meshes[m]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(KSPDestroy(&problem.ksp));
    if (!m) PetscCall(KSPSetFromOptions(ksp));
    PetscCall(KSPReset(ksp));
    PetscCall(KSPSetOperators(ksp, problem.A, problem.A));
    problem.ksp = ksp;
    PetscCall(Solve(&problem, Ramp, NULL));
    ExpectNear(problem.iterations, with_six_steps, meshes[m][0] ? 2 : 0);
    problem.ksp = NULL;
    PetscCall(DestroyProblem(&problem));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

/* Solves with those options, against LU */
static PetscErrorCode Habit(const char more[], PetscInt *iterations)
{
  Problem problem;

  PetscFunctionBeginUser;
  PetscCall(Options("%s %s", mesh, more));
  PetscCall(CreateProblem(NULL, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(ExpectDirect(&problem, 1e-8));
  *iterations = problem.iterations;
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckHabits(const char preset[])
{
  const char *const habits[] = {"-pc_dgshmg_patches 0",
                                "-mg_levels_pc_type pbjacobi",
                                "-mg_levels_pc_type jacobi",
                                "-mg_levels_ksp_type richardson -mg_levels_ksp_richardson_scale 0.7",
                                "-mg_levels_ksp_type richardson -mg_levels_ksp_richardson_scale 0.2",
                                "-mg_levels_ksp_type richardson",
                                "-rounds 0 -dm_refine 5 -mg_levels_ksp_max_it 1 -pc_mg_cycle_type v",
                                "-rounds 0 -dm_refine 5 -mg_levels_ksp_max_it 1 -pc_mg_cycle_type w"};
  PetscInt          iterations[COUNT(habits)];
  char              more[256];

  PetscFunctionBeginUser;
  for (int h = 0; h < COUNT(habits); h++) {
    PetscCall(PetscSNPrintf(more, sizeof(more), "%s %s", preset, habits[h]));
    PetscCall(Habit(more, &iterations[h]));
  }
  for (int h = 1; h < 3; h++) ExpectNear(iterations[h], iterations[0], 0);
  ExpectAtMost(iterations[3] + 3, iterations[4]);
  ExpectAtMost(iterations[7] + 1, iterations[6]);
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const char *const refused[] = {"-pc_mg_type additive",
                                 "-pc_mg_galerkin",
                                 "-pc_mg_distinct_smoothup",
                                 "-mg_levels_ksp_type gmres",
                                 "-mg_levels_2_pc_type sor",
                                 "-mg_levels_ksp_monitor",
                                 "-mg_levels_ksp_chebyshev_esteig 0,0.1,0,1.1",
                                 "-mg_levels_9_ksp_max_it 2",
                                 "-mg_fine_ksp_max_it 2"};
  PetscInt          usual, two, six, other;

  PetscFunctionBeginUser;
  PetscCall(Iterations("", &usual));
  PetscCall(Iterations("-mg_levels_ksp_max_it 2 -mg_levels_ksp_chebyshev_eigenvalues 0.3,2.5", &two));
  PetscCall(Iterations("-mg_levels_ksp_max_it 6", &six));
  Expect(six < usual && usual < two, "2, 3 and 6 steps take %d, %d and %d iterations", (int)two, (int)usual, (int)six);
  PetscCall(Iterations("-mg_levels_3_ksp_max_it 1", &other));
  ExpectAtMost(usual + 1, other);
  PetscCall(Iterations("-mg_levels_ksp_max_it 40 -mg_levels_ksp_chebyshev_eigenvalues 0.01,2 -pc_dgshmg_precision single", &other));
  ExpectAtMost(other, usual);
  PetscCall(Iterations("-pc_mg_levels 3 -pc_mg_type multiplicative -mg_levels_ksp_type chebyshev -mg_coarse_pc_type redundant", &other));
  ExpectAtMost(other, usual);
  PetscCall(Iterations("-pc_mg_levels 3 -mg_coarse_pc_type jacobi", &other));
  ExpectAtMost(usual + 5, other);
  for (int preset = 0; preset < 2; preset++) PetscCall(CheckHabits(presets[preset]));
  PetscCall(CheckFunctions(two));
  PetscCall(CheckReuse(six));
  for (int r = 0; r < COUNT(refused); r++) {
    Problem problem;

    PetscCall(Options("%s %s", mesh, refused[r]));
    PetscCall(CreateProblem(NULL, &problem));
    ExpectRefusal(KSPSetUp(problem.ksp), "cannot honour");
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
