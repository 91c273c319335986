/* Bad input ends in an error on every rank that names its cause, and leaves objects that can be used or destroyed */
#include "support.h"
#include <unistd.h>

static const char *const bad_options[][2] = {
  {"-dm_dgshadow_dim 1", "2 or 3"},
  {"-dm_dgshadow_dim 4", "2 or 3"},
  {"-dm_dgshadow_degree 0", "from 1 to 7"},
  {"-dm_dgshadow_degree 8", "from 1 to 7"},
  {"-dm_refine -1", "0 or more"},
  {"-dm_refine 40", "deepest level"},
  {"-dm_dgshadow_trees 2,0,1", "at least 1"},
  {"-dm_dgshadow_trees 2,2", "give 3"},
  {"-dm_dgshadow_trees 2,2.5,2", "whole"},
  {"-dm_dgshadow_upper 1,,1", "plain numbers"},
  {"-dm_dgshadow_trees 2,2,2,2", "give 3"},
  {"-dm_dgshadow_dim 2 -dm_dgshadow_upper 1,1,1", "give 2"},
  {"-dm_dgshadow_bc neumann", "give 6"},
  {"-dm_dgshadow_robin 1,1", "give 6"},
  {"-dm_dgshadow_dim 2 -dm_dgshadow_bc free,free,free,free", "unknown value 'free'"},
  {"-dm_dgshadow_dim 2 -dm_dgshadow_bc periodic,neumann,neumann,neumann", "both periodic"},
  {"-dm_dgshadow_dim 2 -dm_dgshadow_robin 1,-1,1,1", "0 or more"},
  {"-dm_dgshadow_upper 1,0,1", "empty or inverted"},
  {"-dm_dgshadow_lower 2,0,0", "empty or inverted"},
  {"-dm_dgshadow_upper 1e200,1,1", "choose units"},
  {"-dm_dgshadow_penalty 1", "above 1"},
  {"-dm_dgshadow_form blocked", "choose from assembled, split"},
  {"-dm_dgshadow_isa mmx", "instruction set"},
  {"-vec_type kokkos", "standard or cuda"},
  {"-dm_refine 10", sizeof(PetscInt) == 4 ? "64-bit indices" : "32-bit local counters"},
  {"-dm_dgshadow_trees 2000,2000,2000", sizeof(PetscInt) == 4 ? "64-bit indices" : "32-bit local counters"},
  {"-dm_dgshadow_dim 2 -dm_dgshadow_degree 1 -dm_refine 14", "32-bit local counters"},
  {"-kappa 0", "positive"},
  {"-kappa -1", "positive"},
#ifndef PETSC_HAVE_CUDA
  {"-vec_type cuda", "without CUDA"},
#endif
};

/* Fails, or gives the number at ctx, on the last rank alone */
static PetscErrorCode Faulty(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *value)
{
  PetscMPIInt rank, size;

  (void)dim, (void)time, (void)x, (void)nc;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  u[0] = rank == size - 1 && value ? *(double *)value : 1;
  return rank == size - 1 && !value ? PETSC_ERR_USER : 0;
}

static PetscErrorCode FaultyMark(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *value, DMAdaptFlag *flag)
{
  double               number;
  const PetscErrorCode code = Faulty(dim, 0, lower, 1, &number, value);

  (void)upper;
  *flag = (DMAdaptFlag)number;
  return code;
}

static PetscErrorCode MarkOrigin(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  (void)dim, (void)upper, (void)context;
  *flag = lower[0] == 0 && lower[1] == 0 ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}

static PetscErrorCode CheckCallbacks(const Problem *problem)
{
  double nan = NAN, infinity = INFINITY, seven = 7, result;
  DM     dm = problem->dm, adapted = NULL;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    void       *value = k == 0 ? NULL : k == 1 ? &nan : &infinity;
    const char *text  = k ? "NaN or Inf" : "failed with error";

    ExpectRefusal(DMDGShadowComputeRHS(dm, 0, Faulty, value, problem->b), text);
    ExpectRefusal(DMDGShadowSetDiffusion(dm, Faulty, value), text);
    ExpectRefusal(L2Error(dm, Faulty, value, problem->u, &result), text);
    ExpectRefusal(Project(dm, Faulty, value, problem->u), text);
    PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, Faulty, value));
    ExpectRefusal(DMDGShadowComputeRHS(dm, 0, NULL, NULL, problem->b), "boundary data");
    ExpectRefusal(DMDGShadowComputeFluxes(dm, 0, problem->u, NULL, NULL), "boundary data");
    PetscCall(DMDGShadowSetBoundaryData(dm, PETSC_DETERMINE, NULL, NULL));
  }
  ExpectRefusal(DMDGShadowAdapt(dm, FaultyMark, NULL, &adapted), "marking failed");
  ExpectRefusal(DMDGShadowAdapt(dm, FaultyMark, &seven, &adapted), "marked 7");
  Expect(!adapted, "A failed adaptation left a DM");
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckArguments(const Problem *problem, int form)
{
  const double outside[] = {0.5, 1.5};
  DM           dm        = problem->dm, other;
  Vec          foreign, converted, cells, plain;
  DMLabel      label;
  double       result;

  PetscFunctionBeginUser;
  PetscCall(CreateDM(PETSC_COMM_WORLD, &other));
  PetscCall(DMCreateGlobalVector(other, &foreign));
  PetscCall(DMDGShadowCreateVector(dm, (DGShadowForm)!form, &converted));
  PetscCall(DMDGShadowCreateCellVector(dm, &cells));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, 5, PETSC_DETERMINE, &plain));
  ExpectRefusal(DMDGShadowComputeRHS(dm, 0, Ramp, NULL, foreign), "another DM");
  ExpectRefusal(MatMult(problem->A, foreign, problem->b), "another DM");
  ExpectRefusal(KSPSolve(problem->ksp, foreign, problem->u), "another DM");
  ExpectRefusal(Project(dm, Ramp, NULL, foreign), "another DM");
  ExpectRefusal(KSPSolve(problem->ksp, converted, problem->u), "change the form");
  ExpectRefusal(DMDGShadowEmbed(dm, converted, converted), "change the form");
  ExpectRefusal(DMDGShadowComputeRHS(dm, 0, Ramp, NULL, cells), "cell vector");
  ExpectRefusal(DMDGShadowIntegrate(dm, plain, &result), "sizes");
  ExpectRefusal(DMDGShadowSetDiffusionVec(dm, cells), "positive");
  ExpectRefusal(DMDGShadowSetReaction(dm, NAN), "finite");
  ExpectRefusal(DMDGShadowSetDegree(dm, 2), "before DMSetUp()");
  ExpectRefusal(DMDGShadowSetForm(dm, (DGShadowForm)!form), "before DMSetUp()");
  ExpectRefusal(DMDGShadowSetBoundaryData(dm, 4, Ramp, NULL), "no side 4");
  ExpectRefusal(DMDGShadowEvaluate(dm, problem->u, 1, outside, &result, NULL), "outside the domain");
  ExpectRefusal(DMDGShadowMark(dm, cells, DGSHADOW_MARK_BULK, 0.8, 0.5, &label), "at most 1");
  ExpectRefusal(DMDGShadowWriteVTK(dm, Scratch("missing/u.vtu"), 0, NULL), "writable path");
  ExpectRefusal(DMDGShadowWriteVTK(dm, Scratch("u.png"), 0, NULL), ".vtu");
  ExpectRefusal(DMDGShadowSave(dm, Scratch("missing/state"), 0, NULL), "writable path");
  ExpectRefusal(DMDGShadowLoad(dm, Scratch("missing/state"), 0, NULL), "Cannot open");
  ExpectRefusal(MatShift(problem->A, 1), "MatDGShadowSetScaling");
  ExpectRefusal(MatDGShadowSetTensorCores(problem->A, PETSC_TRUE), "cuda");
  PetscCall(VecDestroy(&foreign));
  PetscCall(VecDestroy(&converted));
  PetscCall(VecDestroy(&cells));
  PetscCall(VecDestroy(&plain));
  PetscCall(DMDestroy(&other));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckOrderAndDepth(void)
{
  DM  dm, adapted;
  Mat A;
  Vec v;

  PetscFunctionBeginUser;
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  ExpectRefusal(DMDGShadowSetDegree(dm, 2), "DMSetType");
  PetscCall(DMSetType(dm, DMDGSHADOW));
  ExpectRefusal(DMCreateGlobalVector(dm, &v), "DMSetUp()");
  ExpectRefusal(DMCreateMatrix(dm, &A), "DMSetUp()");
  ExpectRefusal(DMDGShadowAdapt(dm, MarkOrigin, NULL, &adapted), "DMSetUp()");
  ExpectRefusal(DMDGShadowGetCellCount(dm, NULL, NULL), "DMSetUp()");
  PetscCall(DMSetDimension(dm, 2));
  PetscCall(DMSetUp(dm));
  ExpectRefusal(DMCoarsen(dm, MPI_COMM_NULL, &adapted), "cannot be coarsened");
  for (int level = 0; level < 29; level++) PetscCall(Adapt(&dm, MarkOrigin, NULL));
  ExpectRefusal(DMDGShadowAdapt(dm, MarkOrigin, NULL, &adapted), "p4est's deepest");

  /* The deepest mesh still solves */
  Problem    problem;
  Polynomial polynomial;

  PetscCall(CreateProblem(dm, &problem));
  PetscCall(ExpectPolynomial(&problem, &polynomial));
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

/* This mesh fits 32-bit indices and needs 90 GB; a machine that has them skips the check */
static PetscErrorCode CheckMemory(void)
{
  DM dm = NULL;

  PetscFunctionBeginUser;
  if ((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) > 8e10) PetscFunctionReturn(0);
  PetscCall(Options("-dm_dgshadow_trees 5,5,5 -dm_refine 6"));
  ExpectRefusal(CreateDM(PETSC_COMM_WORLD, &dm), "GB of memory");
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < COUNT(bad_options); i++) {
    DM dm = NULL;

    PetscCall(Options("-dm_refine 1 %s", bad_options[i][0]));
    ExpectRefusal(CreateDM(PETSC_COMM_WORLD, &dm), bad_options[i][1]);
    PetscCall(DMDestroy(&dm));
  }
  PetscCall(CheckMemory());
  for (int form = 0; form < 2; form++) {
    Problem problem;
    double  energy;

    PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 2 -rounds 1 -centre 0,0 -kappa 4 %s", forms[form]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(Solve(&problem, Ramp, NULL));
    energy = problem.energy;
    PetscCall(CheckCallbacks(&problem));
    PetscCall(CheckArguments(&problem, form));
    PetscCall(Solve(&problem, Ramp, NULL));
    ExpectNear(problem.energy, energy, 0);
    PetscCall(DestroyProblem(&problem));
  }
  PetscCall(CheckOrderAndDepth());
  PetscFunctionReturn(0);
}
