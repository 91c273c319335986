/* What must hold on any mesh: seeded random problems, after some that have broken other solvers */
#include "support.h"

static const char *const awkward[] = {
  "-dm_dgshadow_dim 2 -rounds 4 -centre 0,0 -radius 0",
  "-rounds 4 -centre 1,1,1 -radius 0",
  "-dm_dgshadow_dim 2 -dm_refine 1 -rounds 3 -centre 0,0.4 -radius 0 -dm_dgshadow_bc periodic,periodic,dirichlet,robin",
  "-dm_dgshadow_degree 2 -dm_refine 1 -rounds 2 -centre 0.4,0.4,1 -radius 0 -dm_dgshadow_bc "
  "neumann,dirichlet,neumann,neumann,periodic,periodic",
};

/* A cycle in FP64 that does not depend on the ranks: the paper's or, with -patches 1, the fast one */
static const char *exact_cycle;

/* Two noisy vectors against the operator and the cycle, on a problem built afresh with more options */
static PetscErrorCode Fingerprint(MPI_Comm comm, const char base[], const char more[], double print[2])
{
  Problem problem;
  Vec     z;
  DM      dm;

  PetscFunctionBeginUser;
  PetscCall(Options("%s %s %s", base, exact_cycle, more));
  PetscCall(CreateDM(comm, &dm));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(VecDuplicate(problem.u, &z));
  PetscCall(SetNoise(dm, 5, problem.u));
  PetscCall(MatMult(problem.A, problem.u, problem.b));
  PetscCall(SetNoise(dm, 6, z));
  PetscCall(VecAXPY(z, 0.1, problem.u));
  PetscCall(VecDot(problem.b, z, &print[0]));
  PetscCall(PCApply(problem.pc, problem.b, z));
  PetscCall(VecDot(problem.b, z, &print[1]));
  PetscCall(VecDestroy(&z));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckAgreement(const char base[])
{
  const char *const variants[] = {"-dm_dgshadow_form split", "-dm_dgshadow_form split -mat_dgshadow_kernel sweep -pc_dgshmg_chunk 1",
                                  "-mat_dgshadow_kernel sweep -dm_dgshadow_isa generic -vec_type standard",
                                  "-mat_type aij -vec_type standard"};
  double            wanted[2], print[2];

  PetscFunctionBeginUser;
  PetscCall(Fingerprint(PETSC_COMM_SELF, base, "-vec_type standard", wanted));
  for (int v = 0; v < COUNT(variants); v++) {
    PetscCall(Fingerprint(PETSC_COMM_WORLD, base, variants[v], print));
    ExpectNear(print[0], wanted[0], 1e-12 * wanted[1]);
    ExpectRelative(print[1], wanted[1], 1e-10);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckTransferAndCheckpoint(const Problem *problem, int seed)
{
  DM     adapted, loaded;
  Vec    moved, read;
  double integral[2], error[2];

  PetscFunctionBeginUser;
  PetscCall(SetNoise(problem->dm, seed, problem->u));
  PetscCall(DMDGShadowAdapt(problem->dm, MarkNoise, &seed, &adapted));
  PetscCall(DMCreateGlobalVector(adapted, &moved));
  PetscCall(DMDGShadowTransfer(problem->dm, adapted, 1, &problem->u, &moved));
  PetscCall(DMDGShadowIntegrate(problem->dm, problem->u, &integral[0]));
  PetscCall(DMDGShadowIntegrate(adapted, moved, &integral[1]));
  ExpectNear(integral[1], integral[0], 1e-13);
  PetscCall(DMDGShadowSave(adapted, Scratch("state"), 1, &moved));
  PetscCall(DMCreate(PETSC_COMM_SELF, &loaded));
  PetscCall(DMDGShadowLoad(loaded, Scratch("state"), 1, &read));
  PetscCall(L2Error(adapted, Ramp, NULL, moved, &error[0]));
  PetscCall(L2Error(loaded, Ramp, NULL, read, &error[1]));
  ExpectRelative(error[1], error[0], 1e-13);
  PetscCall(VecDestroy(&moved));
  PetscCall(VecDestroy(&read));
  PetscCall(DMDestroy(&adapted));
  PetscCall(DMDestroy(&loaded));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  const int first = (int)IntOption("-first", 0), seeds = (int)IntOption("-seeds", 28), unknowns = (int)IntOption("-unknowns", 21000),
            patches = (int)IntOption("-patches", 0);

  PetscFunctionBeginUser;
  exact_cycle = patches ? "-pc_dgshmg_precision double -mg_coarse_pc_type redundant" : presets[1];
  for (int k = -(int)IntOption("-awkward", COUNT(awkward)); k < seeds; k++) {
    const int  seed = first + k + COUNT(awkward);
    Problem    problem;
    Polynomial polynomial;
    char       base[1024];

    PetscCall(k < 0 ? Options("%s", awkward[-1 - k]) : RandomOptions(first + k, unknowns));
    if (patches) /* all levels, since a GPU would stop short of them */
      PetscCall(MoreOptions("-dm_refine 1 -kappa_noise 0 -kappa %d -pc_mg_levels %d", k % 3 ? 1 : 50, (int)IntOption("-rounds", 0) + 2));
    PetscCall(PetscStrncpy(base, CurrentOptions(), sizeof(base)));
    for (int preset = 0; preset < 2; preset++) {
      PetscCall(Options("%s %s %s", base, preset ? exact_cycle : "-pc_dgshmg_precision single", forms[(seed / 2 + preset) % 2]));
      PetscCall(CreateProblem(NULL, &problem));
      PetscCall(ExpectSymmetry(&problem, preset ? 1e-11 : 1e-5));
      PetscCall(preset ? CheckTransferAndCheckpoint(&problem, seed) : ExpectPolynomial(&problem, &polynomial));
      PetscCall(DestroyProblem(&problem));
    }
    PetscCall(CheckAgreement(base));
  }
  PetscFunctionReturn(0);
}
