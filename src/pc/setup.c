/* PCSetUp(): the precision and units of the stages, and how much of them a change makes stale. */
#include "pc/pc.h"

/* The strength of a tree with the greatest kappa, along its shortest axis */
static double Unit(const DM_DGShadow *dg)
{
  double h[3];

  DGShCellSize(dg, 0, h);
  return dg->survey.most * (h[0] * h[1] * h[2] / PetscSqr(PetscMin(PetscMin(h[0], h[1]), h[dg->dim - 1])));
}

static PetscErrorCode ChoosePrecision(PC pc, const DGShMatrixRecord *record, PetscBool *single)
{
  const PC_DGShMG  *inner  = DGShInner(pc);
  const DGShSurvey *survey = &((DM_DGShadow *)record->dm->data)->survey;
  /* The long polynomial that smooths a great aspect magnifies rounding by its square */
  const PetscBool mild =
    survey->most < 1e7 * survey->least && record->hold.weakest > 1e-8 && inner->reaction < 1e12 && inner->verdict.aspect < 16;

  PetscFunctionBegin;
  *single = inner->precision == DGSHADOW_PRECISION_AUTO ? inner->preset == DGSHADOW_PRESET_FAST && mild && !inner->linear
                                                        : inner->precision == DGSHADOW_PRECISION_SINGLE;
  PetscCheck(!*single || (survey->most < 1e12 * survey->least && inner->reaction < 1e20), DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "The coefficients span too many decades for FP32 levels; use -pc_dgshmg_precision auto");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part that depends on the precision. A new reaction leaves it as it is. */
static PetscErrorCode UpdateStages(PC pc, const DGShMatrixRecord *record)
{
  PC_DGShMG         *inner  = DGShInner(pc);
  const DM_DGShadow *dg     = inner->dm->data;
  PetscBool          single = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(ChoosePrecision(pc, record, &single));
  if (single != inner->single) PetscCall(DGShEmptyStages(inner));
  inner->single = single;
  if (!inner->stage) PetscCall(PetscCalloc1(inner->count, &inner->stage));
  if (inner->weighed != dg->changes) PetscCall((inner->algebraic ? DGShWeighLeaves : DGShWeighLevels)(pc));
  inner->weighed = dg->changes;
  PetscCall(DGShReadSmoothers(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adopt(PC pc, DM dm)
{
  PC_DGShMG *inner = DGShInner(pc);
  double    *work;

  PetscFunctionBegin;
  PetscCall(DGShDestroyStages(pc));
  PetscCall(PetscObjectReference((PetscObject)dm));
  inner->dm        = dm;
  inner->algebraic = inner->verdict.algebraic;
  inner->count     = (int)((PC_MG *)pc->data)->nlevels;
  inner->coarsest  = inner->algebraic ? 0 : ((DM_DGShadow *)dm->data)->mesh->cells.finest + 1 - inner->count;
  /* The largest array comes first, so that it fills the hole that KSPSetUp()'s template vector has left in the heap */
  PetscCall(DGShGetWork(dm, 0, &work));
  if (!inner->algebraic) PetscCall(DGShCoarseCreate(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a solve shows the KSP, but the options may foretell it */
static PetscErrorCode ForetellLinearity(PC pc)
{
  const char *const linear[] = {KSPGMRES, KSPBCGS, KSPMINRES, KSPPIPECG, KSPGROPPCG, KSPBICG, KSPLGMRES};
  char              type[32] = "";

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(((PetscObject)pc)->options, ((PetscObject)pc)->prefix, "-ksp_type", type, sizeof(type), NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(linear); k++) {
    if (!strcmp(type, linear[k])) DGShInner(pc)->linear = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the greatest reaction of any cell. If they differ, each one's share of it becomes its capacity, which the weights hold. */
static PetscErrorCode WeighReaction(PC_DGShMG *inner, double constant, double *greatest)
{
  const DM_DGShadow *dg     = inner->dm->data;
  const DGShCells   *cells  = &dg->mesh->cells;
  const double      *own    = dg->coefficients.capacity;
  const PetscBool    varies = own || (DGShIsRevolved(dg) && constant != 0);

  PetscFunctionBegin;
  if (varies != (inner->capacity != NULL) || (varies && constant != inner->constant)) inner->weighed = -1;
  inner->constant = *greatest = constant;
  PetscCall(PetscFree(inner->capacity));
  if (!varies) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(cells->count + 1, &inner->capacity));
  *greatest = 0;
  for (PetscInt c = 0; c < cells->count; c++)
    *greatest = fmax(*greatest, inner->capacity[c] = constant * DGShCircumference(dg, cells->key[c], -1) + (own ? own[c] : 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, greatest, 1, MPI_DOUBLE, MPI_MAX, cells->comm));
  for (PetscInt c = 0; c<cells->count && * greatest> 0; c++) inner->capacity[c] /= *greatest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, const DGShMatrixRecord *record)
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = record->dm->data;
  const DGShGrid    *grid;

  PetscFunctionBegin;
  PetscCheck(record->scale != 0, DGShComm(pc), PETSC_ERR_ARG_WRONG,
             "This matrix holds no diffusion; invert a mass matrix with DMDGShadowApplyInverseMass() or MatSolve()");
  /* The size of a negative reaction keeps the cycle positive definite, and with it the pairing norm a norm */
  const double reaction = fabs(DGShAssemblyOf(record).reaction / record->scale);

  PetscCall(DGShCheckHold(record->dm, reaction, &record->hold));
  PetscCall(DGShGetWeighedGrid(record->dm, &grid));
  PetscCall(DGShFitLevels(pc, record->dm));
  if (!inner->solved) PetscCall(ForetellLinearity(pc));
  if (inner->dm != record->dm || inner->algebraic != inner->verdict.algebraic) PetscCall(Adopt(pc, record->dm));
  if (inner->weighed != dg->changes) PetscCall(DGShDestroyNest(&inner->nest));
  inner->scale = record->scale;
  inner->unit  = Unit(dg);
  PetscCall(WeighReaction(inner, reaction, &inner->reaction));
  inner->reaction *= DGShCellVolume(dg, 0) / inner->unit;

  if (!inner->configured) {
    PetscCall(DGShRefuseOptions(pc));
    PetscCall(DGShConfigureLevels(pc, 1, inner->count - 1));
  }
  /* The cut vertices are at least as many as the cells */
  if (inner->algebraic && !inner->coarse.matrix) PetscCall(DGShCheckCoarseSize(DGShComm(pc), (double)dg->mesh->cells.count));
  PetscCall(UpdateStages(pc, record));
  PetscCall((inner->algebraic ? DGShCreateVertexProblem : DGShCoarseAssemble)(pc, record->hold.singular));
  PetscCall(MatSetOption(inner->coarse.matrix, MAT_SPD, PETSC_TRUE));
  PetscCall(KSPSetOperators(DGShLevelOf(pc, 0)->smoothd, inner->coarse.matrix, inner->coarse.matrix));
  if (!inner->configured) PetscCall(DGShConfigureLevels(pc, 0, 0));
  inner->configured = PETSC_TRUE;
  PetscCall(KSPSetUp(DGShLevelOf(pc, 0)->smoothd));
  PetscCall(DGShStripSetUp(record, &inner->strip));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a failure nothing half made is left */
static PetscErrorCode Attempt(PC pc, PetscErrorCode (*step)(PC, const DGShMatrixRecord *))
{
  DGShMatrixRecord *record;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(pc->pmat, &record));
  const PetscErrorCode ierr = step(pc, record);
  if (ierr) {
    PetscCall(DGShDestroyStages(pc));
    pc->setupcalled = PETSC_FALSE;
  }
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_DGShMG(PC pc)
{
  return Attempt(pc, SetUp);
}

/* An FP32 cycle is linear to seven digits only. A solver that updates B r by recurrence, as GMRES and pipelined CG do,
   would report convergence far below that. */
PetscErrorCode DGShDemandLinearity(PC pc, PetscBool linear)
{
  PC_DGShMG      *inner   = DGShInner(pc);
  const PetscBool changed = linear != inner->linear;

  PetscFunctionBegin;
  inner->linear = linear;
  if (!pc->setupcalled) PetscCall(PCSetUp(pc));
  else if (changed) PetscCall(Attempt(pc, inner->weighed == ((DM_DGShadow *)inner->dm->data)->changes ? UpdateStages : SetUp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
