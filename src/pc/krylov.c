/* Around a solve: the pairing norm, the starting guess, the final balance, and the refusal of solvers that the split form would mislead */
#include "pc/pc.h"

static const char cure[] = "use -ksp_type dgshcg or cg with its default norm, or -dm_dgshadow_form assembled";

static PetscErrorCode CheckSplitSolver(DM dm, KSP ksp, PetscBool conjugate)
{
  PetscBool stationary;

  PetscFunctionBegin;
  PetscCall(DGShRefuseNonlinear(dm));
  PetscCall(DGShRefuseNonlinear(ksp->dm));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &stationary, KSPRICHARDSON, KSPPREONLY, ""));
  PetscCheck(conjugate || stationary, DGShComm(ksp), PETSC_ERR_ARG_INCOMP,
             "KSP type %s does not keep to the dual-primal pairing of the split form; %s", ((PetscObject)ksp)->type_name, cure);
  PetscCheck(ksp->normtype != KSP_NORM_UNPRECONDITIONED && (!conjugate || ksp->pc_side == PC_LEFT), DGShComm(ksp), PETSC_ERR_ARG_INCOMP,
             "The unpreconditioned norm and right preconditioning measure a split residual, which does not go to zero; %s", cure);
  for (PetscInt m = 0; m <= ksp->numbermonitors; m++) {
    const PetscBool misleads =
      m < ksp->numbermonitors ? DGShMethod(ksp->monitor[m]) == DGShMethod(KSPMonitorTrueResidual) : ksp->viewFinalRes;

    PetscCheck(!misleads, DGShComm(ksp), PETSC_ERR_ARG_INCOMP,
               "PETSc's true residual is the 2-norm of a split residual, which does not go to zero; use -pc_dgshmg_monitor, or "
               "-dm_dgshadow_form assembled");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A KSP has no way to drop one monitor, so this one asks whether it is still wanted */
static PetscErrorCode Monitor(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCDGSHMG, &ours));
  if (ours && DGShInner(ksp->pc)->monitor) PetscCall(KSPMonitorDGShadowResidual(ksp, iteration, norm, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pipelined CG lets the shadows of B r drift by rounding. Against a split residual, which stays large, that would hold
   the pairing norm at 1e-8; so for such solvers the operator assembles its shadows. */
static PetscErrorCode Trust(PC pc, PetscBool trusted, PetscBool folding)
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShAttached((PetscObject)pc->mat, "DGShadow record", &record));
  if (record) {
    record->trusted = trusted;
    record->folding = folding;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveMean(PC pc, Vec x)
{
  MatNullSpace constants;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(pc->pmat, &constants));
  if (constants) PetscCall(MatNullSpaceRemove(constants, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* dgshcg does this itself, since it has the product anyway */
static PetscErrorCode DropBadGuess(KSP ksp, Vec b, Vec x)
{
  double energy, work;

  PetscFunctionBegin;
  PetscCall(MatMult(ksp->pc->pmat, x, ksp->work[0]));
  PetscCall(VecDot(x, ksp->work[0], &energy));
  PetscCall(VecDot(x, b, &work));
  if (DGShIsBadGuess(energy, work)) PetscCall(VecZeroEntries(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(PC pc, KSP ksp, Vec b, Vec x)
{
  PC_DGShMG *inner = DGShInner(pc);
  PetscBool  conjugate, flexible, own;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &flexible, KSPCG, KSPDGSHCG, KSPFCG, KSPFGMRES, KSPGCR, KSPRICHARDSON, ""));
  inner->solved = PETSC_TRUE;
  PetscCall(DGShDemandLinearity(pc, !flexible));
  DGShInstallOperations(pc);
  const DGShadowForm form = ((DM_DGShadow *)inner->dm->data)->set.form;

  PetscCall(DGShCheckVec(inner->dm, b, form, NULL));
  PetscCall(DGShCheckVec(inner->dm, x, form, NULL));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &conjugate, KSPCG, KSPDGSHCG, KSPPIPECG, KSPGROPPCG, KSPFCG, ""));
  if (conjugate && ksp->pc == pc && ksp->normtype_set == KSP_NORM_DEFAULT) ksp->normtype = KSP_NORM_NATURAL;
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(CheckSplitSolver(inner->dm, ksp, conjugate));
  if (inner->monitor) PetscCall(KSPMonitorSet(ksp, Monitor, NULL, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPDGSHCG, &own));
  inner->steady  = PETSC_FALSE;
  inner->guessed = inner->full && ksp->guess_zero;
  if (inner->guessed) {
    PetscCall(DGShFullMultigrid(pc, b, x));
    ksp->guess_zero = PETSC_FALSE;
  } else if (!ksp->guess_zero) {
    PetscCall(DMDGShadowRefresh(inner->dm, x));
    PetscCall(RemoveMean(pc, x));
    if (conjugate && !own && ksp->nwork && ksp->pc == pc) PetscCall(DropBadGuess(ksp, b, x));
  }
  inner->steady = conjugate && ksp->guess_zero;
  inner->factor = 0;

  /* PETSc's default of 1e-50 would take a problem in small units for solved */
  inner->abstol = ksp->abstol;
  if (ksp->abstol == 1e-50) ksp->abstol = 1e-300;
  PetscCall(Trust(pc, PETSC_TRUE, !flexible));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPreSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x)
{
  PetscFunctionBegin;
  DGShInner(pc)->norm       = ksp->normtype;
  const PetscErrorCode ierr = Prepare(pc, ksp, b, x);

  if (ierr) { /* no PCPostSolve() will follow, and the application may mend the cause and solve again */
    pc->presolvedone--;
    ksp->normtype = DGShInner(pc)->norm;
    PetscCall(DGShUnlock(b));
  }
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In rough media a flux can be far smaller than the load of the Dirichlet data, to which the tolerance is relative. So a CG that has
   met its tolerance there is followed by the correction that makes its fluxes balance. Stock CG lends its vectors for that. */
static PetscErrorCode Balance(PC pc, KSP ksp, Vec b, Vec x)
{
  DM        dm = DGShInner(pc)->dm;
  PetscBool stock, own;
  Vec       work[2];

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &stock));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPDGSHCG, &own));
  if (!DGShInner(pc)->algebraic || !(stock || own) || pc->mat != pc->pmat || !ksp->its ||
      (ksp->reason != KSP_CONVERGED_RTOL && ksp->reason != KSP_CONVERGED_ATOL))
    PetscFunctionReturn(PETSC_SUCCESS);
  const PetscBool lent = stock || ((DM_DGShadow *)dm->data)->set.form == DGSHADOW_FORM_SPLIT;

  for (int k = 0; k < 2 && !lent; k++) PetscCall(DMGetGlobalVector(dm, &work[k]));
  PetscCall(DGShBalance(pc->pmat, b, x, lent ? ksp->work : work));
  for (int k = 0; k < 2 && !lent; k++) PetscCall(DMRestoreGlobalVector(dm, &work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPostSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  PetscCall(RemoveMean(pc, x));
  PetscCall(Balance(pc, ksp, b, x));
  if (((DM_DGShadow *)inner->dm->data)->set.form == DGSHADOW_FORM_SPLIT) PetscCall(DGShMarkFresh(x));
  if (inner->guessed) ksp->guess_zero = PETSC_TRUE;
  ksp->abstol   = inner->abstol;
  ksp->normtype = inner->norm;
  inner->steady = PETSC_FALSE;
  PetscCall(Trust(pc, PETSC_FALSE, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
