/* The patch smoother: where it is used, that it pays, and that refinement edges cost it little */
#include "support.h"

static PetscErrorCode ExpectBlocks(const Problem *problem, int patches, int cells)
{
  char text[32768];
  int  found[2] = {0, 0};

  PetscFunctionBeginUser;
  PetscCall(ViewText((PetscObject)problem->ksp, sizeof(text), text));
  for (const char *at = text; *at; at++) {
    found[0] += !strncmp(at, "; red-black patches", 19);
    found[1] += !strncmp(at, "; cell blocks", 13);
  }
  Expect(found[0] == patches && found[1] == cells, "%d levels have patches and %d cell blocks, not %d and %d", found[0], found[1], patches,
         cells);
  PetscFunctionReturn(0);
}

/* kappa varies by a factor of 3.5 over a family of level 2, and by the root of that on each finer level */
static PetscErrorCode Slope(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  (void)dim, (void)time, (void)nc, (void)context;
  u[0] = exp(5 * x[0]);
  return 0;
}

/* Levels change their blocks with kappa and with the switch, under a live PC */
static PetscErrorCode CheckChoice(void)
{
  Problem   problem;
  PetscBool used;
  double    energy;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 5 -rounds 1 -pc_mg_levels 7 %s", forms[1])); /* all, also on a GPU */
  PetscCall(CreateProblem(NULL, &problem));
  for (int round = 0; round < 3; round++) {
    PetscCall(DMDGShadowSetDiffusion(problem.dm, round == 1 ? NULL : Slope, NULL));
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(round == 1 ? ExpectBlocks(&problem, 5, 1) : ExpectBlocks(&problem, 3, 3));
    ExpectAtMost(problem.iterations, 12);
  }
  energy = problem.energy;
  PetscCall(PCDGShMGSetPatches(problem.pc, PETSC_FALSE));
  PetscCall(PCDGShMGGetPatches(problem.pc, &used));
  Expect(!used, "The getter does not follow the setter");
  PetscCall(Solve(&problem, Ramp, NULL));
  PetscCall(ExpectBlocks(&problem, 0, 6));
  ExpectRelative(problem.energy, energy, 1e-10);
  ExpectRefusal(PCDGShMGSetChunk(problem.pc, -5), "-pc_dgshmg_chunk");
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* As uneven as patches allow: at random, or in one cell of each family of the finest level */
static PetscErrorCode Rough(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const int cells = *(int *)context;
  PetscBool high  = cells || Noise(3, x[0], x[1], dim == 3 ? x[2] : 0) > 0.5;

  (void)time, (void)nc;
  for (PetscInt a = 0; cells && a < dim; a++) high = high && (int)(x[a] * cells) % 2;
  u[0] = high ? 1.49 : 1;
  return 0;
}

/* Patches see the mean of kappa. That costs CG a few iterations, and Richardson's iteration still converges. */
static PetscErrorCode CheckRough(int dim, int rounds)
{
  const int refinements = 9 - 2 * dim;

  PetscFunctionBeginUser;
  for (int cells = 0; cells <= 1 << refinements; cells += 1 << refinements) {
    Problem  problem;
    PetscInt iterations[2];
    double   energy[2];

    PetscCall(Options("-dm_dgshadow_dim %d -dm_refine %d -rounds %d -pc_mg_levels %d", dim, refinements, rounds, refinements + rounds + 1));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(DMDGShadowSetDiffusion(problem.dm, Rough, &cells));
    for (int patches = 0; patches < 2; patches++) {
      PetscCall(PCDGShMGSetPatches(problem.pc, patches));
      PetscCall(Solve(&problem, Ramp, NULL));
      iterations[patches] = problem.iterations;
      energy[patches]     = problem.energy;
    }
    PetscCall(ExpectBlocks(&problem, refinements + rounds - 1, 1));
    ExpectRelative(energy[1], energy[0], 1e-10);
    ExpectAtMost(iterations[1], 1.7 * iterations[0]);
    PetscCall(KSPSetType(problem.ksp, KSPRICHARDSON));
    PetscCall(KSPSetNormType(problem.ksp, KSP_NORM_PRECONDITIONED));
    PetscCall(Solve(&problem, Ramp, NULL));
    ExpectRelative(problem.energy, energy[0], 1e-8);
    ExpectAtMost(problem.iterations, 25);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}

/* Without its stiffened edges the cycle overshoots by 1.3 to 1.4, however much it smooths */
static PetscErrorCode CheckEdges(int dim, int degree)
{
  Problem problem[2];
  double  largest[2], least;

  PetscFunctionBeginUser;
  for (int patches = 0; patches < 2; patches++) {
    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree %d -dm_refine %d -rounds 2 -centre 0.3,0.4,0.3 -radius 0.17 %s "
                      "-pc_dgshmg_patches %d -mg_levels_ksp_max_it 7 -mg_levels_ksp_chebyshev_eigenvalues 0.1,2",
                      dim, degree, 8 - 2 * dim, forms[degree % 2], patches));
    PetscCall(CreateProblem(NULL, &problem[patches]));
    PetscCall(KSPSetComputeSingularValues(problem[patches].ksp, PETSC_TRUE));
    PetscCall(Solve(&problem[patches], Ramp, NULL));
    PetscCall(KSPComputeExtremeSingularValues(problem[patches].ksp, &largest[patches], &least));
    PetscCall(DestroyProblem(&problem[patches]));
  }
  ExpectRelative(problem[1].energy, problem[0].energy, 1e-10);
  ExpectAtMost(problem[1].iterations, problem[0].iterations - 1);
  ExpectAtMost(largest[1] - 1, 0.6 * (largest[0] - 1));
  PetscFunctionReturn(0);
}

/* Any degree and interval that suits cell blocks keeps the cycle positive, as do small penalties and stiff Robin sides */
static PetscErrorCode CheckSettings(void)
{
  const char *const settings[] = {"-mg_levels_ksp_max_it 1",
                                  "-mg_levels_ksp_max_it 2 -mg_levels_ksp_chebyshev_eigenvalues 0.3,2.5",
                                  "-mg_levels_ksp_max_it 3 -mg_levels_ksp_chebyshev_eigenvalues 0.01,2",
                                  "-mg_levels_ksp_max_it 4 -mg_levels_ksp_chebyshev_eigenvalues 1.5,2",
                                  "-mg_levels_ksp_max_it 64 -mg_levels_ksp_chebyshev_eigenvalues 0.001,2",
                                  "-dm_dgshadow_penalty 1.01",
                                  "-dm_dgshadow_penalty 1.01 -dm_dgshadow_degree 1",
                                  "-kappa 1e6",
                                  "-dm_dgshadow_upper 8,1",
                                  "-dm_dgshadow_bc robin,robin,robin,neumann -dm_dgshadow_robin 1e4,1e3,1,1"};
  double            energy[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < COUNT(settings); k++) {
    for (int patches = 0; patches < 2; patches++) {
      PetscCall(
        Options("-dm_dgshadow_dim 2 -dm_refine 3 -rounds 2 -seed 4 -ksp_max_it 500 -pc_dgshmg_patches %d %s", patches, settings[k]));
      PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy[patches], NULL));
    }
    ExpectRelative(energy[1], energy[0], 1e-9);
  }
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckChoice());
  for (int k = 0; k < 4; k++) PetscCall(CheckRough(2 + k / 2, k % 2));
  for (int degree = 1; degree <= 7; degree++) PetscCall(CheckEdges(2, degree));
  PetscCall(CheckEdges(3, 3));
  PetscCall(CheckSettings());
  PetscFunctionReturn(0);
}
