/* PCApply(), and the norm that it defines. */
#include "pc/pc.h"

static double ExitFactor(const PC_DGShMG *inner)
{
  return 1 / inner->factor / inner->unit / inner->scale;
}

static DGShCycle CycleOf(PC pc, const double *r, double *z)
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;

  return (DGShCycle){pc, inner, &dg->basis.smoother,
                     .exit = {.target.vector = z,
                              .factor        = ExitFactor(inner),
                              .pairing       = dg->pairing.lanes,
                              .residual      = {.source.vector = r, .gain = inner->factor}}};
}

static PetscErrorCode RunCycle(const DGShCycle *cycle)
{
  return (cycle->inner->algebraic ? DGShRunAlgebraicCycle : DGShRunGeometricCycle)(cycle);
}

/* Cell blocks swap x and y an odd number of times. They are put back, so that the next cycle has the same launches. */
static PetscErrorCode RunOnTape(const DGShCycle *cycle)
{
  PC_DGShMG *inner = cycle->inner;
  void      *arrays[DGSH_KEY_BITS + 1][2];
  const int  count = inner->count;

  PetscFunctionBegin;
  for (int s = 0; s < count; s++) arrays[s][0] = inner->stage[s].x, arrays[s][1] = inner->stage[s].y;
  PetscCall(DGShTapeStart(&inner->tape));
  const PetscErrorCode ierr = RunCycle(cycle);

  for (int s = 0; s < count; s++) inner->stage[s].x = arrays[s][0], inner->stage[s].y = arrays[s][1];
  PetscCall(DGShTapeStop());
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A graph has no events within it, so a log of the levels goes without */
static PetscErrorCode Run(const DGShCycle *cycle)
{
  const PC_DGShMG *inner = cycle->inner;

  return (inner->graphs && !inner->log && DGShIsDeviceType(inner->dm->vectype) ? RunOnTape : RunCycle)(cycle);
}

static PetscErrorCode Apply(DM dm, const double *r, double *z, const void *pc)
{
  const DM_DGShadow *dg    = dm->data;
  DGShCycle          cycle = CycleOf((PC)pc, r, z);

  PetscFunctionBegin;
  if (dg->set.form == DGSHADOW_FORM_ASSEMBLED || cycle.inner->strip.dm) {
    cycle.exit.residual.source = DGShPortSource(&dg->port, r);
    cycle.exit.target          = DGShPortTarget(&dg->port, z);
    PetscCall(DGShPortFetch(&dg->port, r));
    PetscCall(Run(&cycle));
    PetscCall(DGShPortSend(&dg->port, z));
  } else {
    /* FP32 would lose the cancellation between shadows and parents; z is free to hold their sums until the way up */
    PetscCall(DGShFoldArray(dm, r, INSERT_VALUES, z));
    cycle.exit.residual.folded = z;
    PetscCall(Run(&cycle));
    PetscCall(DGShRefreshArray(dm, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The kernels form r . z in the levels' units and precision, whose range it may leave. This converts it, and tells whether it did not. */
static PetscBool ConvertPairing(const PC_DGShMG *inner, double *pairing)
{
  const PetscBool valid = fabs(*pairing) > 1e-20 && fabs(*pairing) < 1e35;

  *pairing = *pairing / inner->factor * ExitFactor(inner);
  return valid;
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
static PetscErrorCode GetTroublesomeMeans(PC pc, MatNullSpace *loads)
{
  const PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  *loads = NULL;
  if (inner->algebraic || ((DM_DGShadow *)inner->dm->data)->coefficients.weighted) PetscCall(MatGetTransposeNullSpace(pc->pmat, loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithoutMean(PC pc, Vec r, Vec *copy)
{
  MatNullSpace loads;

  PetscFunctionBegin;
  *copy = NULL;
  PetscCall(GetTroublesomeMeans(pc, &loads));
  if (!loads) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetGlobalVector(DGShInner(pc)->dm, copy));
  PetscCall(VecCopy(r, *copy));
  PetscCall(MatNullSpaceRemove(loads, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between the solves on the strip, the cycle runs on assembled vectors in either form */
static PetscErrorCode ApplyWithStrip(PC pc, Vec r, Vec z)
{
  const DGShStrip *strip  = &DGShInner(pc)->strip;
  const PetscBool  split  = strip->correction != NULL;
  Vec              result = split ? strip->correction : z;

  PetscFunctionBegin;
  PetscCall(VecCopy(r, split ? z : strip->load));
  if (split) PetscCall(DGShAssembleDual(strip->dm, z, strip->load));
  PetscCall(DGShStripBefore(strip));
  PetscCall(DGShWithArrays(strip->dm, strip->load, result, Apply, pc));
  PetscCall(DGShStripAfter(strip, result));
  if (split) PetscCall(DMDGShadowEmbed(strip->dm, result, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyCycle(PC pc, Vec r, Vec z)
{
  PC_DGShMG *inner = DGShInner(pc);
  Vec        copy;

  PetscFunctionBegin;
  const DGShadowForm form = ((DM_DGShadow *)inner->dm->data)->set.form;

  PetscCall(DGShCheckVec(inner->dm, r, form, NULL));
  PetscCall(DGShCheckVec(inner->dm, z, form, NULL));
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(ChooseFactor(inner, r));
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShClearPadding(z));
  PetscCall(WithoutMean(pc, r, &copy));
  const PetscErrorCode ierr =
    inner->strip.dm ? ApplyWithStrip(pc, copy ? copy : r, z) : DGShWithArrays(inner->dm, copy ? copy : r, z, Apply, pc);

  if (copy) PetscCall(DMRestoreGlobalVector(inner->dm, &copy));
  PetscCall(ierr);
  if (form == DGSHADOW_FORM_SPLIT) PetscCall(DGShMarkFresh(z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a tensor changes fast within cells, the penalty puts eigenvalues of B A far out, and CG alone copes better */
static PetscBool IsTilted(const PC_DGShMG *inner)
{
  const DGShCoefficients *all = &((DM_DGShadow *)inner->dm->data)->coefficients;

  return all->tilt > 0.4 && all->spread < 2;
}

/* The levels know only the diagonal of a tensor, which spreads the eigenvalues of B A from 1 - tilt to a few times 1 + tilt, where the
   penalty has grown. Three steps of Chebyshev's iteration draw them together again; an odd number keeps the result positive whatever they
   are. */
static PetscErrorCode ApplyTilted(PC pc, Vec r, Vec z)
{
  DM                 dm    = DGShInner(pc)->dm;
  const DM_DGShadow *dg    = dm->data;
  DGShSmoother       steps = {0};
  Vec                rest, step;

  PetscFunctionBegin;
  DGShSetSmoother(
    &(DGShSmoothing){3, PetscMax(1 - dg->coefficients.tilt, 0.1),
                     1.6 * (1.1 + (1 + 2 / (double)dg->set.degree) * dg->coefficients.tilt) * pow(dg->coefficients.spread, 1.5), 0},
    PETSC_FALSE, &steps);
  PetscCall(ApplyCycle(pc, r, z));
  PetscCall(VecScale(z, steps.omega[0]));
  PetscCall(DMGetGlobalVector(dm, &rest));
  PetscCall(DMGetGlobalVector(dm, &step));
  for (int k = 1; k < steps.steps; k++) {
    PetscCall(MatResidual(pc->pmat, r, z, rest));
    PetscCall(ApplyCycle(pc, rest, step));
    PetscCall(VecAXPY(z, steps.omega[k], step));
  }
  PetscCall(DMRestoreGlobalVector(dm, &rest));
  PetscCall(DMRestoreGlobalVector(dm, &step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_DGShMG(PC pc, Vec r, Vec z)
{
  PetscFunctionBegin;
  if (!DGShInner(pc)->solved) PetscCall(DGShDemandLinearity(pc, PETSC_TRUE));
  PetscCall((IsTilted(DGShInner(pc)) ? ApplyTilted : ApplyCycle)(pc, r, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShIsPlainCycle(PC pc, PetscBool *plain)
{
  MatNullSpace loads;

  PetscFunctionBegin;
  PetscCall(GetTroublesomeMeans(pc, &loads));
  *plain = !loads && !IsTilted(DGShInner(pc)) && !DGShInner(pc)->strip.dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PC     pc;
  double alpha, *r;
} Descent;

static PetscErrorCode Descend(DM dm, const double *same, double *z, const void *context)
{
  const Descent *descent = context;
  DGShCycle      cycle   = CycleOf(descent->pc, descent->r, z);

  PetscFunctionBegin;
  if (descent->alpha != 0) cycle.descent = (DGShDescent){same, descent->alpha};
  PetscCall(Run(&cycle));
  PetscCall(DGShRefreshArray(dm, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShApplyToSplit(PC pc, Vec b, double alpha, Vec r, Vec z, double *pairing)
{
  PC_DGShMG        *inner   = DGShInner(pc);
  const DGShEngine *engine  = &((DM_DGShadow *)inner->dm->data)->grid.engine;
  Descent           descent = {pc, alpha, NULL};

  PetscFunctionBegin;
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(ChooseFactor(inner, b));
  PetscCall(PetscLogEventBegin(PC_Apply, pc, r, z, 0));
  PetscCall(DGShEngineGetArray(engine, r, DGSH_UPDATE, &descent.r));
  const PetscErrorCode ierr = DGShWithPairing(inner->dm, z, z, Descend, &descent, pairing);

  PetscCall(DGShEngineRestoreArray(engine, r, DGSH_UPDATE, &descent.r));
  PetscCall(PetscLogEventEnd(PC_Apply, pc, r, z, 0));
  PetscCall(ierr);
  if (!ConvertPairing(inner, pairing)) PetscCall(VecDot(r, z, pairing));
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
