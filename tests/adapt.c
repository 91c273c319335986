/* Marking, refinement, coarsening and the transfer of fields */
#include "support.h"

static PetscErrorCode ExpectCells(DM dm, PetscInt64 wanted)
{
  PetscInt64 cells;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetCellCount(dm, &cells, NULL));
  ExpectNear(cells, wanted, 0);
  PetscFunctionReturn(0);
}

static PetscErrorCode MarkBack(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  (void)dim, (void)context;
  *flag = upper[0] - lower[0] < 0.2 ? DM_ADAPT_COARSEN : upper[0] - lower[0] > 0.3 ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}

/* Three fields ride along through random changes and back to the first mesh, whose answer must then come again */
static PetscErrorCode CheckRoundTrip(int dim, int form)
{
  Problem    problem;
  Polynomial polynomial;
  DM         dm, next;
  Vec        field[3], moved[3];
  double     energy, integral[3], now;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim %d -dm_refine 2 -kappa 5 -dm_dgshadow_reaction 2 %s", dim, forms[form]));
  PetscCall(RampEnergy(PETSC_COMM_WORLD, &energy, NULL));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMClone(dm, &next));
  PetscCall(PosePolynomial(next, &polynomial));
  PetscCall(DMDestroy(&next));
  for (int step = 0; step < 9; step++) {
    if (step) PetscCall(DMDGShadowAdapt(dm, step < 4 ? MarkNoise : MarkBack, &step, &next));
    else next = dm;
    for (int k = 0; k < 3; k++) PetscCall(k < 2 ? DMCreateGlobalVector(next, &moved[k]) : DMDGShadowCreateCellVector(next, &moved[k]));
    if (step) PetscCall(DMDGShadowTransfer(dm, next, 3, field, moved));
    else {
      PetscCall(Project(dm, PolynomialValue, &polynomial, moved[0]));
      PetscCall(SetNoise(dm, 1, moved[1]));
      PetscCall(DMDGShadowGetCellAverages(dm, moved[1], moved[2]));
    }
    for (int k = 0; k < 3; k++) {
      if (step) PetscCall(VecDestroy(&field[k]));
      field[k] = moved[k];
      PetscCall(DMDGShadowIntegrate(next, field[k], step ? &now : &integral[k]));
      if (step) ExpectNear(now, integral[k], 1e-14);
    }
    PetscCall(L2Error(next, PolynomialValue, &polynomial, field[0], &now));
    ExpectAtMost(now, 1e-13);
    if (step) PetscCall(DMDestroy(&dm));
    dm = next;
  }
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(&field[k]));
  PetscCall(ExpectCells(dm, 1 << 2 * dim));
  PetscCall(CreateProblem(dm, &problem));
  PetscCall(Solve(&problem, Ramp, NULL));
  ExpectRelative(problem.energy, energy, 1e-10);
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}

static PetscErrorCode ExpectMarks(DM dm, Vec errors, DGShadowMarking marking, double refine, double coarsen, PetscInt64 cells)
{
  DMLabel label;
  DM      adapted;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowMark(dm, errors, marking, refine, coarsen, &label));
  PetscCall(DMAdaptLabel(dm, label, &adapted));
  PetscCall(ExpectCells(adapted, cells));
  PetscCall(DMLabelDestroy(&label));
  PetscCall(DMDestroy(&adapted));
  PetscFunctionReturn(0);
}

/* 64 cells whose squared errors are 1 to 64 in p4est's order; kappa from that Vec follows as averages */
static PetscErrorCode CheckMarking(void)
{
  DM       dm, coarse;
  Vec      errors, kappa;
  PetscInt first, end;
  double   integral[2];

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 3"));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMDGShadowCreateCellVector(dm, &errors));
  PetscCall(ExpectMarks(dm, errors, DGSHADOW_MARK_BULK, 0.5, 0, 64));
  PetscCall(VecGetOwnershipRange(errors, &first, &end));
  for (PetscInt c = first; c < end; c++) PetscCall(VecSetValue(errors, c, sqrt((double)c + 1), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(errors));
  PetscCall(VecAssemblyEnd(errors));
  PetscCall(ExpectMarks(dm, errors, DGSHADOW_MARK_FRACTION, 0.25, 0, 64 + 3 * 16));
  PetscCall(ExpectMarks(dm, errors, DGSHADOW_MARK_FRACTION, 1 / 64., 0.125, 64 + 3 - 3 * 2));
  PetscCall(ExpectMarks(dm, errors, DGSHADOW_MARK_BULK, 0.5, 0, 64 + 3 * 19)); /* 46 + ... + 64 is the first sum past half of 2080 */
  PetscCall(ExpectMarks(dm, errors, DGSHADOW_MARK_BULK, 0, 0.04, 64 - 3 * 3)); /* 1 + ... + 12 is the last within 4% */
  PetscCall(DMDGShadowSetDiffusionVec(dm, errors));
  PetscCall(DMCoarsen(dm, MPI_COMM_NULL, &coarse));
  PetscCall(ExpectCells(coarse, 16));
  PetscCall(DMDGShadowCreateCellVector(coarse, &kappa));
  PetscCall(DMDGShadowGetDiffusionVec(coarse, kappa));
  PetscCall(DMDGShadowIntegrate(dm, errors, &integral[0]));
  PetscCall(DMDGShadowIntegrate(coarse, kappa, &integral[1]));
  ExpectRelative(integral[1], integral[0], 1e-14);
  PetscCall(VecDestroy(&kappa));
  PetscCall(VecDestroy(&errors));
  PetscCall(DMDestroy(&coarse));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

/* The estimate vanishes for an exact solution, and falls like the energy error for a smooth one */
static PetscErrorCode CheckEstimator(int dim)
{
  double estimate[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    Problem    problem;
    Polynomial polynomial;
    Vec        errors;

    PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree 2 -dm_refine %d %s", dim, 3 + k % 2, forms[dim % 2]));
    if (k == 2)
      PetscCall(MoreOptions("-dm_refine 1 -rounds 2 -seed 1 -dm_dgshadow_bc dirichlet,neumann,robin,robin%s",
                            dim == 3 ? ",periodic,periodic" : ""));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(k == 2 ? ExpectPolynomial(&problem, &polynomial) : Solve(&problem, SineSource, NULL));
    PetscCall(DMDGShadowCreateCellVector(problem.dm, &errors));
    PetscCall(DMDGShadowEstimateError(problem.dm, 0, problem.u, errors));
    PetscCall(VecNorm(errors, NORM_2, &estimate[k]));
    PetscCall(VecDestroy(&errors));
    PetscCall(DestroyProblem(&problem));
  }
  ExpectNear(log2(estimate[0] / estimate[1]), 2.25, 0.35);
  ExpectAtMost(estimate[2], 1e-9);
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) PetscCall(CheckRoundTrip(2 + k / 2, k % 2));
  PetscCall(CheckMarking());
  for (int dim = 2; dim <= 3; dim++) PetscCall(CheckEstimator(dim));
  PetscFunctionReturn(0);
}
