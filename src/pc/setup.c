/* The stages of the cycle: their precision, units, storage and coefficients */
#include "pc/pcimpl.h"

typedef struct {
  double least, most; /* kappa */
  double stiffness;   /* the sum of the penalties, whose rounding error blurs the energy of a constant */
} Survey;

static double AxisScale(const DM_DGShadow *dg, int level)
{
  double h[3];

  DGShCellSize(dg, level, h);
  return h[0] * h[1] * h[2] / PetscSqr(PetscMin(PetscMin(h[0], h[1]), h[dg->dim - 1]));
}

static PetscErrorCode SurveyProblem(const DM_DGShadow *dg, Survey *survey)
{
  const DGShCells *cells    = &dg->mesh->cells;
  double           range[2] = {-INFINITY, 0}, scale[DGSH_KEY_BITS];

  PetscFunctionBegin;
  survey->stiffness = 0;
  for (int l = 0; l <= cells->finest; l++) scale[l] = dg->basis.sigma * AxisScale(dg, l);
  for (PetscInt c = 0; c < cells->count; c++) {
    const double kappa = DGShKappa(dg->kappa, c);

    range[0] = PetscMax(range[0], -kappa);
    range[1] = PetscMax(range[1], kappa);
    survey->stiffness += kappa * scale[cells->key[c].level];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_DOUBLE, MPI_MAX, cells->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &survey->stiffness, 1, MPI_DOUBLE, MPI_SUM, cells->comm));
  survey->least = -range[0];
  survey->most  = range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShDestroyStages(PC pc)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  PetscCall(DGShDestroyNest(&inner->nest));
  if (inner->coarse.matrix) PetscCall(KSPReset(DGShLevelOf(pc, 0)->smoothd));
  PetscCall(DGShCoarseDestroy(&inner->coarse));
  if (inner->patch_tables) PetscCall(DGShEngineRelease(&inner->stage[0].grid.engine, &inner->patch_tables));
  for (int s = 0; s < inner->count; s++) {
    DGShStage *stage = &inner->stage[s];

    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->b));
    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->x));
    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->y));
    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->seams));
    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->band.item));
    PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->rim.item));
    for (int c = 0; c < 2; c++) PetscCall(DGShEngineRelease(&stage->grid.engine, &stage->colour[c].item));
    PetscCall(DGShWaveDestroy(&stage->grid, &stage->wave));
    PetscCall(DGShGridDestroy(&stage->grid));
  }
  PetscCall(PetscFree(inner->stage));
  PetscCall(DMDestroy(&inner->dm));
  inner->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateStages(PC pc, DM dm)
{
  PC_DGShMG      *inner = DGShInner(pc);
  const DGShMesh *mesh  = ((DM_DGShadow *)dm->data)->mesh;
  const DGShGrid *split;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(dm, PETSC_TRUE, &split));
  PetscCall(PetscObjectReference((PetscObject)dm));
  inner->dm       = dm;
  inner->count    = (int)((PC_MG *)pc->data)->nlevels;
  inner->coarsest = mesh->cells.finest + 1 - inner->count;
  inner->weighed  = -1;
  PetscCall(PetscCalloc1(inner->count, &inner->stage));
  for (int s = 0; s < inner->count; s++) {
    DGShStage *stage = &inner->stage[s];

    PetscCall(DGShGridCreate(&split->engine, &mesh->level[inner->coarsest + s], inner->single, PETSC_TRUE, &stage->grid));
    PetscCall(DGShEngineAllocate(&split->engine, stage->grid.bytes, NULL, &stage->b));
    PetscCall(DGShEngineAllocate(&split->engine, stage->grid.bytes, NULL, &stage->x));
    PetscCall(DGShEngineAllocate(&split->engine, stage->grid.seam_bytes, NULL, &stage->seams));
    if (s) PetscCall(DGShWaveCreate(&stage->grid, inner->chunk, &stage->wave));
  }
  PetscCall(DGShCoarseCreate(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the finest stage down; leaves kappa of the coarsest in *kappa */
static PetscErrorCode WeighStages(PC_DGShMG *inner, const double split[], double **kappa)
{
  const DM_DGShadow *dg = inner->dm->data;

  PetscFunctionBegin;
  for (int s = inner->count - 1; s >= 0; s--) {
    const DGShLevel *level = inner->stage[s].grid.level;
    double          *below = *kappa;

    PetscCall(PetscCalloc1((level->count << dg->dim) + 1, kappa));
    if (below) PetscCall(DGShCoarsenKappa(dg->dim, level + 1, below, *kappa));
    PetscCall(PetscFree(below));
    for (PetscInt slot = 0; slot < level->count << dg->dim; slot++) {
      const DGShFamily *family = &level->family[slot >> dg->dim];
      const int         lane   = (int)(slot % (1 << dg->dim));

      if (family->active >> lane & 1) (*kappa)[slot] = split[((PetscInt)family->twin << dg->dim) + lane];
    }
    if (inner->weighed == dg->changes) continue;
    if (s) PetscCall(DGShChooseBlocks(inner, s, *kappa));
    PetscCall(DGShWeigh(dg, split, *kappa, inner->unit, &inner->stage[s].grid));
    if (s) PetscCall(DGShFindBand(inner, *kappa, &inner->stage[s]));
  }
  inner->weighed = dg->changes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, const DGShMatrixRecord *record, double *kappa[2])
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = record->dm->data;
  Survey             survey;

  PetscFunctionBegin;
  PetscCheck(record->scale != 0, DGShComm(pc), PETSC_ERR_ARG_WRONG,
             "This matrix holds no diffusion; invert a mass matrix with DMDGShadowApplyInverseMass() or MatSolve()");
  /* The size of a negative reaction keeps the cycle positive definite, and with it the pairing norm a norm */
  const double reaction = fabs(DGShAssemblyOf(record).reaction / record->scale), energy = DGShConstantEnergy(dg, reaction);

  PetscCall(SurveyProblem(dg, &survey));
  PetscCheck(energy == 0 || energy > 1e-12 * survey.stiffness, DGShComm(pc), PETSC_ERR_CONV_FAILED,
             "Without a Dirichlet side, the reaction of %g and the Robin terms alone fix the mean of u, and in FP64 they cannot be told "
             "from zero on this mesh; set them to 0 for the solution with mean zero",
             reaction);
  const double    unit = survey.most * AxisScale(dg, 0), tree_reaction = reaction * DGShCellVolume(dg, 0) / unit;
  const PetscBool mild   = survey.most < 1e7 * survey.least && (energy == 0 || energy > 1e-8 * survey.stiffness) && tree_reaction < 1e12;
  const PetscBool single = inner->precision == DGSHADOW_PRECISION_AUTO ? inner->preset == DGSHADOW_PRESET_FAST && mild && !inner->linear
                                                                       : inner->precision == DGSHADOW_PRECISION_SINGLE;

  PetscCheck(!single || (survey.most < 1e12 * survey.least && tree_reaction < 1e20), DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "The coefficients span too many decades for FP32 levels; use -pc_dgshmg_precision auto");
  PetscCall(DGShFitLevels(pc, record->dm));
  if (inner->dm != record->dm || inner->single != single) PetscCall(DGShDestroyStages(pc));
  inner->single   = single;
  inner->scale    = record->scale;
  inner->unit     = unit;
  inner->reaction = tree_reaction;
  if (!inner->dm) PetscCall(CreateStages(pc, record->dm));
  PetscCall(DGShDestroyNest(&inner->nest));
  PetscCall(DGShSplitKappa(dg, &kappa[0]));
  PetscCall(WeighStages(inner, kappa[0], &kappa[1]));
  PetscCall(DGShCoarseAssemble(pc, kappa[1]));
  PetscCall(DGShConfigureLevels(pc));
  PetscCall(DGShReadSmoothers(pc));
  PetscCall(KSPSetUp(DGShLevelOf(pc, 0)->smoothd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_DGShMG(PC pc)
{
  DGShMatrixRecord *record;
  double           *kappa[2] = {NULL, NULL};
  PetscErrorCode    ierr;

  PetscFunctionBegin;
  PetscCall(DGShGetRecord(pc->pmat, &record));
  ierr = SetUp(pc, record, kappa);
  for (int i = 0; i < 2; i++) PetscCall(PetscFree(kappa[i]));
  if (ierr) {
    PetscCall(DGShDestroyStages(pc));
    pc->setupcalled = PETSC_FALSE;
  }
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An FP32 cycle is linear to seven digits only. A solver that updates B r by recurrence, as GMRES and pipelined CG do,
   would report convergence far below that. Only a solve shows the solver, so the precision may have to change then. */
PetscErrorCode DGShDemandLinearity(PC pc, PetscBool linear)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  if (linear != inner->linear && inner->precision == DGSHADOW_PRECISION_AUTO && inner->preset == DGSHADOW_PRESET_FAST)
    pc->setupcalled = PETSC_FALSE;
  inner->linear = linear;
  if (!pc->setupcalled) PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
