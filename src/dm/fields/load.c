/* Load vectors of a source and the boundary data. */
#include "dm/fields/fields.h"

enum { DEVICE_CHUNK_POINTS = 1 << 22 };

/* Replaces each cell's total by minus the mean source of its region, or by 0 if the region does not float. `sums` gets the total source
   of the floating regions, and their volume. With one region the vector stays where it is. */
static PetscErrorCode FindMeans(DM dm, Vec totals, double sums[2])
{
  const DGShSurvey *survey;
  double           *total, *array;

  PetscFunctionBegin;
  PetscCall(DGShGetSurvey(dm, &survey));
  const DGShGroups *regions = &survey->regions;
  const PetscInt    count   = ((DM_DGShadow *)dm->data)->mesh->cells.count;

  PetscCall(PetscCalloc1(regions->pieces + 1, &total));
  if (!regions->piece) PetscCall(VecSum(totals, total));
  else {
    PetscCall(VecGetArray(totals, &array));
    for (PetscInt c = 0; c < count; c++) total[regions->piece[c]] += array[c];
    PetscCall(DGShGroupsReduce(regions, MPI_SUM, total));
    for (PetscInt c = 0; c < count; c++)
      array[c] = DGShFloats(survey, c) ? -total[regions->piece[c]] / survey->volume[regions->piece[c]] : 0;
    PetscCall(VecRestoreArray(totals, &array));
  }
  for (PetscInt k = 0; k < regions->pieces; k++) {
    if (!regions->leads[k] || survey->anchor[k] != 0) continue;
    sums[0] += total[k];
    sums[1] += survey->volume[k];
  }
  PetscCall(PetscFree(total));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  if (!regions->piece) PetscCall(VecSet(totals, -sums[0] / sums[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With 2 pi r the load of a constant differs from cell to cell, so it is added to the source */
static PetscErrorCode RemoveMeans(DM dm, double *load)
{
  DM_DGShadow    *dg       = dm->data;
  const PetscBool revolved = DGShIsRevolved(dg);
  DGShCall        call     = {.kernel = DGSH_KERNEL_resample};
  DGShHold        hold;
  Vec             totals;
  double         *array, sums[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(DGShMeasureHold(dm, dg->set.reaction, &hold));
  if (!dg->set.remove_mean || dm->dmts || !hold.singular) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShGetCellWork(dm, &totals));
  PetscCall(DGShEngineGetArray(&dg->grid.engine, totals, DGSH_WRITE, &array));
  PetscCall(DGShResample(dm, DGSH_SUM, 1, 0, load, array));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, totals, DGSH_WRITE, &array));
  PetscCall(FindMeans(dm, totals, sums));
  dg->removed_mean += sums[0] / sums[1];
  if (revolved) PetscCall(DGShWeighCells(dm, PETSC_TRUE, PETSC_FALSE, 1, load, load));
  PetscCall(DGShEngineGetArray(&dg->grid.engine, totals, DGSH_READ, &array));
  PetscCall(DGShPlanResampling(dm, revolved ? DGSH_CONSTANT : DGSH_CONSTANT_LOAD, array, load, &call.arguments.resample));
  call.arguments.resample.factor = revolved ? 1 : DGShCellVolume(dg, 0);
  call.arguments.resample.power  = revolved ? 0 : dg->dim;
  call.arguments.resample.add    = PETSC_TRUE;
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, call));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, totals, DGSH_READ, &array));
  if (revolved) PetscCall(DGShWeighCells(dm, PETSC_FALSE, PETSC_FALSE, 1, load, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRemoveMeans(DM dm, Vec b)
{
  DGShCellArray load;
  DGShHold      hold;

  PetscFunctionBegin;
  PetscCall(DGShMeasureHold(dm, ((DM_DGShadow *)dm->data)->set.reaction, &hold));
  if (!hold.singular) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShOpenCells(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &load));
  PetscCall(RemoveMeans(dm, load.array));
  PetscCall(DGShCloseCells(&load, DGSH_DUAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The source is sampled and integrated a chunk of cells at a time. A batch on the device gets its points from a kernel. */
static PetscErrorCode IntegrateSource(DM dm, double time, DGShCallback callback, double *load, DGShFault *fault)
{
  const DM_DGShadow   *dg     = dm->data;
  const DGShCells     *cells  = &dg->mesh->cells;
  const DGShadowBatch *batch  = DGShBatchOf(callback);
  const PetscBool      device = dg->grid.engine.backend->on_device,
                  resident    = device && batch && !PetscMemTypeHost(batch->memory) && !DGShIsOpen(dg);
  DGShCall               call = {.kernel = DGSH_KERNEL_resample};
  DGShResampleArguments *plan = &call.arguments.resample;
  DGShRule               rule;
  DGShSites              sites;
  double                *values, *x = NULL, *sampled = NULL;

  PetscFunctionBegin;
  PetscCall(DGShPlanResampling(dm, DGSH_LOAD, NULL, load, plan));
  PetscCall(DGShRuleCreate(&dg->basis, (int)plan->from, &rule));
  PetscCall(DGShGetSites(dm, &rule, &sites));
  const DGShQuery query = {callback, "the source", time, 1, &rule, PETSC_FALSE};
  const PetscInt  each  = DGShPower(rule.count, dg->dim),
                 most   = PetscMin((device ? DEVICE_CHUNK_POINTS : DGSH_CHUNK_POINTS) / each, cells->count);

  PetscCall(DGShGetScratch(dm, 0, sizeof(double) * most * each, &values));
  if (resident) PetscCall(DGShGetScratch(dm, 1, sizeof(double) * most * each * dg->dim, &x));
  else if (device) PetscCall(PetscMalloc1(most * each + 1, &sampled));
  plan->x       = values;
  plan->factor  = DGShCellVolume(dg, 0);
  plan->power   = dg->dim;
  plan->invalid = dg->verdict;
  for (PetscInt first = 0; first < cells->count && !fault->code; first += most) {
    const PetscInt count = PetscMin(most, cells->count - first);

    sites.box = plan->box = dg->fields.box + first;
    plan->y               = load + (size_t)first * dg->size;
    if (resident) {
      PetscCall(DGShRunOnCells(dm, count, DGSH_CALL(place, .sites = sites, .x = x)));
      DGShCallBatch(dg->dim, &query, count * each, x, values, fault);
    } else PetscCall(DGShSample(dg, &query, count, cells->key + first, NULL, sampled ? sampled : values, fault));
    if (sampled) PetscCall(DGShEngineUpload(&dg->grid.engine, values, sampled, sizeof(double) * count * each));
    if (DGShIsRevolved(dg)) PetscCall(DGShRunOnCells(dm, count, DGSH_CALL(revolve, .sites = sites, .values = values)));
    PetscCall(DGShRunOnCells(dm, count, call));
  }
  PetscCall(PetscFree(sampled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The source is `field` if there is one, else the callback */
static PetscErrorCode FillLoad(DM dm, double time, DGShCallback callback, Vec field, const DGShBoundaryData *data, double *load)
{
  DM_DGShadow  *dg    = dm->data;
  DGShFault     fault = {0};
  DGShCellArray source;
  double        invalid = 0;

  PetscFunctionBegin;
  PetscCall(DGShEngineUpload(&dg->grid.engine, dg->verdict, &invalid, sizeof(invalid)));
  if (field) {
    PetscCall(DGShOpenCells(dm, field, DGSH_EITHER_FORM, DGSH_READ, &source));
    PetscCall(DGShWeighCells(dm, PETSC_FALSE, PETSC_TRUE, 1, source.array, load));
    PetscCall(DGShCloseCells(&source, DGSH_PRIMAL));
  } else if (callback.function) PetscCall(IntegrateSource(dm, time, callback, load, &fault));
  PetscCall(DGShEngineDownload(&dg->grid.engine, &invalid, dg->verdict, sizeof(invalid)));
  if (invalid != 0)
    DGShFaultNote(&fault, PETSC_ERR_FP, "The source holds NaN or Inf, or its integrals overflow; make it finite, or choose other units");
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(DGShAddBoundaryLoad(dm, data, 1, load));
  dg->load_time    = time;
  dg->removed_mean = 0;
  PetscCall(RemoveMeans(dm, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeLoad(DM dm, double time, DGShCallback callback, Vec field, Vec b)
{
  const PetscBool  sourced = field || callback.function;
  DGShBoundaryData data;
  DGShCellArray    load;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, b, DGSH_EITHER_FORM, NULL));
  PetscCall(DGShSampleBoundary(dm, time, 0, DGShSideCount(dm->data), &data));
  PetscCall(PetscLogEventBegin(DGSh_Load, dm, 0, 0, 0));
  if (!sourced) PetscCall(VecZeroEntries(b));
  PetscErrorCode ierr = DGShOpenCells(dm, b, DGSH_EITHER_FORM, sourced ? DGSH_WRITE : DGSH_UPDATE, &load);

  if (!ierr) {
    ierr = FillLoad(dm, time, callback, field, &data, load.array);
    PetscCall(DGShCloseCells(&load, DGSH_DUAL));
  }
  PetscCall(PetscLogEventEnd(DGSh_Load, dm, 0, 0, 0));
  PetscCall(DGShDestroyBoundaryData(&data));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeRHS(DM dm, PetscReal time, DGShadowPointFn *f, void *ctx, Vec b)
{
  return ComputeLoad(dm, time, (DGShCallback){f, ctx}, NULL, b);
}

PetscErrorCode DMDGShadowComputeRHSFromVec(DM dm, PetscReal time, Vec f, Vec b)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, f, DGSH_EITHER_FORM, NULL));
  PetscCheck(f != b, DGShComm(dm), PETSC_ERR_ARG_IDN, "The source and the load are the same Vec; pass two");
  PetscCall(ComputeLoad(dm, time, (DGShCallback){NULL, NULL}, f, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetRemovedMean(DM dm, PetscReal *mean)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  if (mean) *mean = dg->removed_mean;
  PetscFunctionReturn(PETSC_SUCCESS);
}
