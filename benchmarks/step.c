/* One step of an adaptive code, stage by stage. Each stage runs twice, and the faster counts. */
#include "bench.h"

enum { POINTS = 1000000 };

typedef struct {
  DM      dm, adapted;
  Problem problem, next;
  Vec     source, errors, faces, gradient[3];
  double *x, *values, *slopes;
} Step;

static PetscErrorCode CheapBatch(PetscInt dim, PetscReal time, PetscInt count, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  (void)time, (void)nc, (void)ctx;
  for (PetscInt i = 0; i < count; i++) u[i] = x[i * dim] + x[i * dim + 1];
  return PETSC_SUCCESS;
}

static PetscErrorCode CheapPoint(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx)
{
  return CheapBatch(dim, time, 1, x, nc, u, ctx);
}

#define STAGE(name, call) \
  static PetscErrorCode name(void *context) \
  { \
    Step *s = context; \
    return call; \
  }

STAGE(Estimate, DMDGShadowEstimateError(s->dm, 0, s->problem.u, s->errors))
STAGE(Fluxes, DMDGShadowComputeFluxesVec(s->dm, 0, s->problem.u, s->faces))
STAGE(Gradient, DMDGShadowComputeGradient(s->dm, s->problem.u, s->gradient))
STAGE(Averages, DMDGShadowGetCellAverages(s->dm, s->problem.u, s->errors))
STAGE(Points, DMDGShadowEvaluate(s->dm, s->problem.u, POINTS, s->x, s->values, s->slopes))
STAGE(LoadVec, DMDGShadowComputeRHSFromVec(s->dm, 0, s->problem.u, s->source))
STAGE(LoadPoint, DMDGShadowComputeRHS(s->dm, 0, CheapPoint, NULL, s->source))
STAGE(LoadBatch, DMDGShadowComputeRHS(s->dm, 0, DGShadowCallBatch, &((DGShadowBatch){CheapBatch, NULL, PETSC_MEMTYPE_HOST}), s->source))
STAGE(Transfer, DMDGShadowTransfer(s->dm, s->adapted, 1, &s->problem.u, &s->next.u))

/* The worst thousandth of the cells is refined */
static PetscErrorCode Adapt(void *context)
{
  Step   *s = context;
  DMLabel label;

  PetscFunctionBegin;
  PetscCall(DMDestroy(&s->adapted));
  PetscCall(DMDGShadowMark(s->dm, s->errors, DGSHADOW_MARK_FRACTION, 1e-3, 0, &label));
  PetscCall(DMAdaptLabel(s->dm, label, &s->adapted));
  PetscCall(DMLabelDestroy(&label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeStage(const char name[], Work *work, Step *s)
{
  double seconds;

  PetscFunctionBegin;
  PetscCall(Time(2, work, s, &seconds));
  PetscCall(Report(name, seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeFields(Step *s)
{
  const struct {
    const char *name;
    Work       *work;
  } stages[] = {{"load_vec", LoadVec},  {"load_batch", LoadBatch}, {"load_point", LoadPoint}, {"points", Points},
                {"averages", Averages}, {"gradient", Gradient},    {"fluxes", Fluxes},        {"estimate", Estimate}};
  PetscRandom random;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(s->problem.u, &s->source));
  for (int a = 0; a < 3; a++) s->gradient[a] = s->source;
  PetscCall(DMDGShadowCreateCellVector(s->dm, &s->errors));
  PetscCall(DMDGShadowCreateFaceVector(s->dm, &s->faces));
  PetscCall(PetscMalloc3(3 * POINTS, &s->x, POINTS, &s->values, 3 * POINTS, &s->slopes));
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &random));
  PetscCall(PetscRandomGetValues(random, 3 * POINTS, s->x));
  PetscCall(PetscRandomDestroy(&random));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(stages); k++) PetscCall(TimeStage(stages[k].name, stages[k].work, s));
  PetscCall(PetscFree3(s->x, s->values, s->slopes));
  PetscCall(VecDestroy(&s->source));
  PetscCall(VecDestroy(&s->faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureStep(DM dm)
{
  Step   s = {.dm = dm};
  double seconds, least = INFINITY;

  PetscFunctionBegin;
  PetscCall(SetUp(dm, &s.problem, &seconds));
  PetscCall(ReportSolve(&s.problem, 3));
  PetscCall(KSPSetType(s.problem.ksp, KSPDGSHCG));
  PetscCall(Time(3, Solve, &s.problem, &seconds));
  PetscCall(Report("dgshcg", seconds));
  PetscCall(TimeFields(&s));
  PetscCall(KSPDestroy(&s.problem.ksp));
  for (int run = 0; run < 2; run++) {
    PetscCall(TearDown(&s.next));
    PetscCall(TimeStage("adapt", Adapt, &s));
    PetscCall(CreateSolver(s.adapted, &s.next, &seconds));
    least = PetscMin(least, seconds);
  }
  PetscCall(Report("setup", least));
  PetscCall(TimeStage("transfer", Transfer, &s));
  PetscCall(VecDestroy(&s.errors));
  PetscCall(TearDown(&s.next));
  PetscCall(TearDown(&s.problem));
  PetscCall(DMDestroy(&s.adapted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
