/* PCApply(), and the norm that it defines. */
#include "pc/pc.h"

static double ExitFactor(const PC_DGShMG *inner)
{
  return 1 / inner->factor / inner->unit / inner->scale;
}

static PetscErrorCode Apply(DM dm, const double *r, double *z, const void *pc)
{
  const DM_DGShadow *dg                          = dm->data;
  PC_DGShMG         *inner                       = DGShInner((PC)pc);
  double            *pairing                     = dg->pairing.lanes;
  PetscErrorCode (*const run)(const DGShCycle *) = inner->algebraic ? DGShRunAlgebraicCycle : DGShRunGeometricCycle;
  DGShCycle cycle                                = {
                                   (PC)pc,
                                   inner,
                                   &dg->basis.smoother,
                                   {.target.vector = z, .factor = ExitFactor(inner), .pairing = pairing, .residual = {.source.vector = r, .gain = inner->factor}}};

  PetscFunctionBegin;
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED) {
    cycle.exit.residual.source = DGShPortSource(&dg->port, r);
    cycle.exit.target          = DGShPortTarget(&dg->port, z);
    PetscCall(DGShPortFetch(&dg->port, r));
    PetscCall(run(&cycle));
    PetscCall(DGShPortSend(&dg->port, z));
  } else {
    /* FP32 would lose the cancellation between shadows and parents; z is free to hold their sums until the way up */
    PetscCall(DGShFoldArray(dm, r, INSERT_VALUES, z));
    cycle.exit.residual.folded = z;
    PetscCall(run(&cycle));
    PetscCall(DGShRefreshArray(dm, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A power of two, so that it changes no digit. It leaves FP32 room for 30 decades below the largest entry. */
static PetscErrorCode ChooseFactor(PC_DGShMG *inner, Vec r)
{
  double largest = 0;
  int    exponent;

  PetscFunctionBegin;
  if (inner->steady && inner->factor != 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (inner->single) PetscCall(VecNorm(r, NORM_INFINITY, &largest));
  (void)frexp(isfinite(largest) ? largest : 0, &exponent);
  inner->factor = largest > 0 ? ldexp(1, PetscMin(20 - exponent, 1000)) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding leaves a residual of a singular problem with a mean that no iteration can remove. The solver takes the mean from the
   correction alone, which near convergence would make their product negative. With kappa = 1 that mean stays too small to matter. */
static PetscErrorCode WithoutMean(PC pc, Vec r, Vec *copy)
{
  const PC_DGShMG *inner = DGShInner(pc);
  MatNullSpace     loads;

  PetscFunctionBegin;
  *copy = NULL;
  PetscCall(MatGetTransposeNullSpace(pc->pmat, &loads));
  if (!loads || (!inner->algebraic && !((DM_DGShadow *)inner->dm->data)->kappa)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetGlobalVector(inner->dm, copy));
  PetscCall(VecCopy(r, *copy));
  PetscCall(MatNullSpaceRemove(loads, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_DGShMG(PC pc, Vec r, Vec z)
{
  PC_DGShMG *inner   = DGShInner(pc);
  double     pairing = 0;
  Vec        copy;

  PetscFunctionBegin;
  if (!inner->solved) PetscCall(DGShDemandLinearity(pc, PETSC_TRUE));
  const DGShadowForm form = ((DM_DGShadow *)inner->dm->data)->set.form;

  PetscCall(DGShCheckVec(inner->dm, r, form, NULL));
  PetscCall(DGShCheckVec(inner->dm, z, form, NULL));
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(ChooseFactor(inner, r));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShClearPadding(z));
  PetscCall(WithoutMean(pc, r, &copy));
  const PetscErrorCode ierr = inner->pairing && !copy ? DGShWithPairing(inner->dm, r, z, Apply, pc, &pairing)
                                                      : DGShWithArrays(inner->dm, copy ? copy : r, z, Apply, pc);
  if (copy) PetscCall(DMRestoreGlobalVector(inner->dm, &copy));
  PetscCall(ierr);
  /* The kernels formed it in the levels' units and precision, whose range it may have left */
  if (fabs(pairing) > 1e-20 && fabs(pairing) < 1e35) PetscCall(DGShRememberDot(r, z, pairing / inner->factor * ExitFactor(inner)));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShMarkFresh(z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCDGShMGPairingNorm(PC pc, Vec r, PetscReal *norm)
{
  PC_DGShMG *inner;
  Vec        z;
  double     pairing;

  PetscFunctionBegin;
  PetscCall(DGShGetInner(pc, &inner));
  PetscCall(PCSetUp(pc));
  PetscCall(DGShCheckVec(inner->dm, r, ((DM_DGShadow *)inner->dm->data)->set.form, NULL));
  PetscCall(DMCreateGlobalVector(inner->dm, &z));
  PetscCall(PCApply(pc, r, z));
  PetscCall(VecDot(r, z, &pairing));
  PetscCall(VecDestroy(&z));
  *norm = sqrt(fabs(pairing));
  PetscFunctionReturn(PETSC_SUCCESS);
}
