/* Load vectors */
#include "dm/fields/fields.h"

static void AddFacetLoad(const DGShMedium *medium, PetscInt index, double time, double factor, const DGShCellView *view, DGShFault *fault)
{
  const DM_DGShadow *dg    = medium->dg;
  const DGShBasis   *basis = &dg->basis;
  double             test[DGSH_MAX_N], values[DGSH_MAX_SAMPLES], load[DGSH_MAX_SIZE];
  DGShMatrix         part, tangent[3];
  DGShFactor         factors[3];
  DGShFacet          facet;

  DGShBoundaryFacet(medium, index, &facet);
  for (int i = 0; i < basis->n; i++)
    test[i] = facet.law.data_value * basis->hermite.value[facet.end[0]][i] -
              facet.law.data_slope * basis->hermite.slope[facet.end[0]][i] / facet.h[0];
  for (int a = 0; a < dg->dim; a++) {
    factors[a] = a == facet.axis ? (DGShFactor){basis->n, 1, test}
                                 : (DGShFactor){basis->n, basis->points, facet.lane[0] < 0 ? basis->test : tangent[a]};
    if (facet.lane[0] < 0) continue;
    DGShFacetPart(&facet, &basis->hermite, 0, a, part);
    DGShProduct(basis->n, basis->n, basis->points, PETSC_TRUE, part, basis->test, tangent[a]);
  }
  DGShSample(dg, DGShDataOf(dg, facet.side)->callback, "the boundary data", time,
             DGShBoundaryKey(medium->cells, medium->cells->boundary[index]), facet.face, values, fault);
  DGShTensor(dg->dim, factors, values, values);
  DGShViewRead(view, facet.cell[0], load);
  for (int i = 0; i < dg->size; i++) load[i] += factor * facet.area * values[i];
  DGShViewWrite(view, facet.cell[0], load);
}

PetscErrorCode DGShAddBoundaryLoad(DM dm, double time, double factor, Vec b)
{
  const DM_DGShadow *dg     = dm->data;
  const DGShMedium   medium = DGShMediumOf(dg);
  DGShFault          fault  = {0};
  DGShCellView       view;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &view));
  for (PetscInt i = 0; i < medium.cells->boundary_count; i++) {
    if (DGShDataOf(dg, DGShSideOf(dg, i))->callback.function) AddFacetLoad(&medium, i, time, factor, &view, &fault);
  }
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each region that nothing anchors loses the load of its own mean source */
static PetscErrorCode RemoveMeans(DM dm, Vec b)
{
  DM_DGShadow      *dg = dm->data;
  const DGShSurvey *survey;
  DGShCellView      view;
  double            load[DGSH_MAX_SIZE], unit[DGSH_MAX_SIZE] = {1}, *total, sums[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(DGShGetSurvey(dm, &survey));
  PetscCall(PetscCalloc1(survey->regions.pieces + 1, &total));
  DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, 1, dg->basis.integral}, unit, unit);
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &view));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    double sum = 0;

    if (!DGShFloats(survey, c)) continue;
    DGShViewRead(&view, c, load);
    for (int i = 0; i < dg->size; i++) sum += load[i];
    total[DGShPieceOf(&survey->regions, c)] += sum;
  }
  PetscCall(DGShGroupsReduce(&survey->regions, MPI_SUM, total));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    const PetscInt piece = DGShPieceOf(&survey->regions, c);

    if (!DGShFloats(survey, c)) continue;
    const double amount = total[piece] / survey->volume[piece] * DGShCellVolume(dg, dg->mesh->cells.key[c].level);

    DGShViewRead(&view, c, load);
    for (int i = 0; i < dg->size; i++) load[i] -= amount * unit[i];
    DGShViewWrite(&view, c, load);
  }
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  for (PetscInt k = 0; k < survey->regions.pieces; k++) {
    if (!survey->regions.leads[k] || survey->anchor[k] != 0) continue;
    sums[0] += total[k];
    sums[1] += survey->volume[k];
  }
  PetscCall(PetscFree(total));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  dg->removed_mean = sums[0] / sums[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The source is `field` if there is one, else the callback */
static PetscErrorCode ComputeLoad(DM dm, double time, DGShCallback callback, Vec field, Vec b)
{
  DM_DGShadow *dg;
  DGShCellView source, view;
  DGShFault    fault = {0};
  double       load[DGSH_MAX_SAMPLES];
  DGShHold     hold;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(DGShCheckBoundaryData(dm));
  PetscCall(DGShCheckVec(dm, b, DGSH_EITHER_FORM, NULL));
  if (field) PetscCall(DGShViewOpen(dm, field, DGSH_EITHER_FORM, DGSH_READ, &source));
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_WRITE, &view));
  PetscCall(PetscLogEventBegin(DGSh_Load, dm, 0, 0, 0));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    const DGShKey key    = dg->mesh->cells.key[c];
    const double  volume = DGShCellVolume(dg, key.level);
    double        sum    = 0;

    if (field) DGShViewRead(&source, c, load);
    else DGShSample(dg, callback, "the source", time, key, -1, load, &fault);
    DGShTensorPower(dg->dim,
                    field ? (DGShFactor){dg->basis.n, dg->basis.n, dg->basis.hermite.mass}
                          : (DGShFactor){dg->basis.n, dg->basis.points, dg->basis.test},
                    load, load);
    for (int i = 0; i < dg->size; i++) load[i] *= volume;

    for (int i = 0; i < dg->size; i++) sum += load[i];
    if (!isfinite(sum))
      DGShFaultNote(&fault, PETSC_ERR_FP, "The source holds NaN or Inf, or its integrals overflow; make it finite, or choose other units");

    DGShViewWrite(&view, c, load);
  }
  PetscCall(PetscLogEventEnd(DGSh_Load, dm, 0, 0, 0));
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  if (field) PetscCall(DGShViewClose(&source, PETSC_TRUE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(DGShAddBoundaryLoad(dm, time, 1, b));
  dg->load_time    = time;
  dg->removed_mean = 0;
  PetscCall(DGShMeasureHold(dm, dg->set.reaction, &hold));
  if (dg->set.remove_mean && !dm->dmts && hold.singular) PetscCall(RemoveMeans(dm, b));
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
