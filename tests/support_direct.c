/* Direct solves, and the parts of flow problems. */
#include "support.h"

static PetscErrorCode CreateFactors(DM dm, DM *twin, KSP *ksp)
{
  DGShadowForm form;
  Mat          A;
  PC           pc;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetForm(dm, &form));
  if (form == DGSHADOW_FORM_ASSEMBLED) PetscCall(DMClone(dm, twin));
  else {
    PetscCall(DMDGShadowSave(dm, Scratch("twin"), 0, NULL));
    PetscCall(DMCreate(PetscObjectComm((PetscObject)dm), twin));
    PetscCall(DMSetType(*twin, DMDGSHADOW));
    PetscCall(DMDGShadowSetForm(*twin, DGSHADOW_FORM_ASSEMBLED));
    PetscCall(DMDGShadowLoad(*twin, Scratch("twin"), 0, NULL));
  }
  PetscCall(DMSetVecType(*twin, VECSTANDARD));
  PetscCall(DMSetMatType(*twin, MATAIJ));
  PetscCall(DMCreateMatrix(*twin, &A));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)dm), ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(MatDestroy(&A));
  PetscCall(KSPSetType(*ksp, KSPPREONLY));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  KSP inner;

  PetscCall(PCRedundantGetKSP(pc, &inner));
  PetscCall(KSPGetPC(inner, &pc));
  PetscCall(PCFactorSetZeroPivot(pc, 1e-300));
  PetscFunctionReturn(0);
}

/* The two vectors hold the same cells in the same order, on any ranks */
static PetscErrorCode Redistribute(Vec from, Vec to)
{
  VecScatter scatter;
  PetscInt   first, end;
  IS         rows;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(to, &first, &end));
  PetscCall(ISCreateStride(PetscObjectComm((PetscObject)to), end - first, first, 1, &rows));
  PetscCall(VecScatterCreate(from, rows, to, rows, &scatter));
  PetscCall(VecScatterBegin(scatter, from, to, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, from, to, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(0);
}

/* The first correction must be small: that shows that the aij matrix and the shell are the same operator */
PetscErrorCode SolveDirectly(const Problem *problem, Vec u)
{
  DGShadowForm form;
  DM           twin;
  KSP          ksp;
  Vec          rest, assembled, b, x;
  double       size[3];

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetForm(problem->dm, &form));
  PetscCall(CreateFactors(problem->dm, &twin, &ksp));
  PetscCall(DMCreateGlobalVector(twin, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecDuplicate(u, &rest));
  PetscCall(DMDGShadowCreateVector(problem->dm, DGSHADOW_FORM_ASSEMBLED, &assembled));
  PetscCall(VecZeroEntries(u));
  for (int step = 0; step < 3; step++) {
    PetscCall(MatResidual(problem->A, problem->b, u, rest));
    PetscCall(form == DGSHADOW_FORM_SPLIT ? DMDGShadowAssemble(problem->dm, rest, assembled) : VecCopy(rest, assembled));
    PetscCall(Redistribute(assembled, b));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(VecNorm(x, NORM_INFINITY, &size[step]));
    PetscCall(Redistribute(x, assembled));
    PetscCall(form == DGSHADOW_FORM_SPLIT ? DMDGShadowEmbed(problem->dm, assembled, rest) : VecCopy(assembled, rest));
    PetscCall(VecAXPY(u, 1, rest));
  }
  ExpectAtMost(size[1], 1e-3 * size[0]);
  ExpectAtMost(size[2], 1e-7 * size[0]);
  for (int k = 0; k < 4; k++) PetscCall(VecDestroy((Vec *[]){&rest, &assembled, &b, &x}[k]));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&twin));
  PetscFunctionReturn(0);
}

PetscErrorCode ExpectDirect(const Problem *problem, double tolerance)
{
  Vec    direct;
  double error;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(problem->u, &direct));
  PetscCall(SolveDirectly(problem, direct));
  PetscCall(Distance(problem->u, direct, &error));
  ExpectAtMost(error, tolerance);
  PetscCall(VecDestroy(&direct));
  PetscFunctionReturn(0);
}

PetscErrorCode SolveFlow(Problem *problem, double *outflow)
{
  static const double one = 1;
  DGShadowBoundary    kinds[6];
  double              inflow;

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++) kinds[side] = side < 2 ? DGSHADOW_BC_DIRICHLET : DGSHADOW_BC_NEUMANN;
  PetscCall(DMDGShadowSetBoundaryKinds(problem->dm, kinds));
  PetscCall(DMDGShadowSetBoundaryData(problem->dm, 0, Constant, (void *)&one));
  PetscCall(Solve(problem, NULL, NULL));
  PetscCall(DMDGShadowComputeSideFlux(problem->dm, 0, problem->u, 0, &inflow));
  PetscCall(DMDGShadowComputeSideFlux(problem->dm, 0, problem->u, 1, outflow));
  ExpectRelative(-inflow, *outflow, 1e-6);
  PetscFunctionReturn(0);
}

PetscErrorCode BallLevel(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const Ball *ball = context;

  (void)time, (void)nc;
  u[0] = -PetscSqr(ball->radius);
  for (PetscInt a = 0; a < dim; a++) u[0] += PetscSqr(x[a] - ball->centre[a]);
  return 0;
}

PetscErrorCode MarkBall(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *context, DMAdaptFlag *flag)
{
  const Ball *ball    = context;
  double      nearest = 0, furthest = 0;

  for (PetscInt a = 0; a < dim; a++) {
    nearest += PetscSqr(PetscClipInterval(ball->centre[a], lower[a], upper[a]) - ball->centre[a]);
    furthest += PetscSqr(PetscMax(ball->centre[a] - lower[a], upper[a] - ball->centre[a]));
  }
  *flag = nearest <= PetscSqr(ball->radius) && PetscSqr(ball->radius) <= furthest ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}
