/* Sources that are added to a load: points, and the divergence of a vector field. */
#include "dm/fields/fields.h"

typedef struct {
  DGShPoint point;
  double    strength;
} Charge;

static PetscErrorCode AddCharges(DM dm, PetscInt count, const Charge charges[], Vec b)
{
  const DM_DGShadow *dg     = dm->data;
  DGShListedRows     listed = {0};
  DGShCellArray      load;
  DGShPoint         *points;
  PetscInt          *order, *cell;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(count, &points, count, &order, count, &cell));
  for (PetscInt i = 0; i < count; i++) points[i] = charges[i].point;
  PetscCall(DGShSortPoints(dg, count, points, order, cell));
  PetscCall(PetscCalloc2(count + 1, &listed.cell, (size_t)PetscMin(count, dg->mesh->cells.count) * dg->size + 1, &listed.rows));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt i   = order[k];
    const DGShKey  key = dg->mesh->cells.key[cell[i]];
    double         along[3][DGSH_MAX_N], values[DGSH_MAX_SIZE] = {charges[i].strength};
    DGShFactor     factor[3];

    if (!k || cell[i] != cell[order[k - 1]]) listed.cell[listed.count++] = (int32_t)cell[i];
    for (int a = 0; a < dg->dim; a++) {
      DGShSpaceEvaluate(&dg->basis.hermite, ldexp(points[i].x[a], key.level) - key.x[a], along[a], NULL);
      factor[a] = (DGShFactor){dg->basis.n, 1, along[a]};
    }
    DGShTensor(dg->dim, factor, values, values);
    for (int j = 0; j < dg->size; j++) listed.rows[(size_t)(listed.count - 1) * dg->size + j] += values[j];
  }
  PetscCall(PetscFree3(points, order, cell));
  PetscCall(DGShOpenCells(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &load));
  PetscCall(DGShAddRows(dm, listed.count, listed.cell, dg->size, listed.rows, load.array));
  PetscCall(DGShCloseCells(&load, DGSH_DUAL));
  PetscCall(PetscFree2(listed.cell, listed.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAddPointSources(DM dm, PetscInt count, const PetscReal x[], const PetscScalar strengths[], Vec b)
{
  const size_t room  = (size_t)PetscMax(count, 0) + 1;
  DGShFault    fault = {0};
  DGShPoint   *points;
  PetscMPIInt *owner;
  Charge      *charges, *received;
  DGShRoute    route;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, b, DGSH_EITHER_FORM, NULL));
  for (PetscInt i = 0; i < count && !fault.code; i++) {
    if (!strengths || !isfinite(strengths[i]))
      DGShFaultNote(&fault, PETSC_ERR_FP,
                    "The strength of point source %" PetscInt_FMT " is missing, NaN or Inf; give a finite one for each point", i);
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(PetscMalloc3(room, &points, room, &owner, room, &charges));
  const PetscErrorCode ierr = DGShLocatePoints(dm, count, x, points, owner);

  if (!ierr) {
    for (PetscInt i = 0; i < count && strengths; i++) charges[i] = (Charge){points[i], strengths[i]};
    PetscCall(DGShRouteCreate(DGShComm(dm), count, owner, &route));
    PetscCall(DGShRouteSend(&route, sizeof(*charges), charges, &received));
    PetscCall(AddCharges(dm, route.received, received, b));
    PetscCall(DGShRouteDestroy(&route));
    PetscCall(PetscFree(received));
  }
  PetscCall(PetscFree3(points, owner, charges));
  PetscCall(ierr);
  PetscCall(DGShRemoveMeans(dm, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vector field F, from a callback or from a primal vector per axis. By parts, its divergence loads a cell with the integral of F . n
   times the test function over the faces, less that of F . grad over the cell. Both cells at a face take the same F . n. */
typedef struct {
  const DM_DGShadow *dg;
  DGShMedium         medium;
  DGShQuery          inside;
  DGShHostField      part[3];
  double            *load, *faces; /* for all local cells */
} Field;

/* `sampled` is indexed [point][axis], or is NULL for vectors */
static void AddVolumeTerm(const Field *field, PetscInt cell, const double sampled[])
{
  const DM_DGShadow *dg   = field->dg;
  const DGShRule    *rule = &dg->basis.ample;
  double             values[DGSH_MAX_SAMPLES], measure[DGSH_MAX_SAMPLES], h[3];
  const int          count = DGShMeasure(dg, rule, dg->mesh->cells.key[cell], -1, measure);
  DGShFactor         factor[3];

  DGShCellSize(dg, dg->mesh->cells.key[cell].level, h);
  for (int a = 0; a < dg->dim; a++) {
    if (!sampled) DGShTensorPower(dg->dim, DGShAtPoints(&dg->basis, rule), DGShFieldOn(&field->part[a], cell), values);
    for (int q = 0; q < count; q++) values[q] = measure[q] / h[a] * (sampled ? sampled[q * dg->dim + a] : values[q]);
    DGShDerivativeFactors(&dg->basis, rule, a, factor);
    DGShTensorTransposed(dg->dim, factor, values, values);
    for (int i = 0; i < dg->size; i++) field->load[(size_t)cell * dg->size + i] -= values[i];
  }
}

static void AddFaceTerm(const Field *field, const DGShFacet *facet, const double sampled[])
{
  const DM_DGShadow *dg    = field->dg;
  DGShFacetTerms     terms = {.rule = &dg->basis.ample};
  double             value[2][DGSH_FACE_POINTS], *total = field->faces + (size_t)facet->cell[0] * 2 * dg->dim + facet->face;

  terms.count = DGShMeasure(dg, terms.rule, facet->key, facet->face, terms.measure);
  for (int s = 0; !sampled && s < facet->sides; s++)
    DGShTakeTraces(dg, facet, &terms, s, DGShFieldOn(&field->part[facet->axis], facet->cell[s]), value[s], NULL);
  for (int q = 0; q < terms.count; q++) {
    value[0][q] = (facet->face % 2 ? 1 : -1) * terms.measure[q] *
                  // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): a facet has one or two sides
                  (sampled ? sampled[q * dg->dim + facet->axis] : (value[0][q] + value[facet->sides - 1][q]) / 2);
    *total += value[0][q];
  }
  DGShTestTraces(dg, facet, &terms, value[0], NULL, field->load + (size_t)facet->cell[0] * dg->size);
}

static PetscErrorCode VisitCells(const Field *field, DGShFault *fault)
{
  enum { CHUNK = 64, FACETS = 24 * CHUNK };
  const DM_DGShadow *dg      = field->dg;
  const DGShCells   *cells   = &dg->mesh->cells;
  const PetscBool    sampled = field->inside.callback.function != NULL;
  const size_t       on_face = (size_t)DGShPower(dg->basis.ample.count, dg->dim - 1) * dg->dim, in_cell = on_face * dg->basis.ample.count;
  DGShFacet         *facets;
  DGShKey           *keys;
  int               *faces;
  double            *values;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(FACETS, &facets, FACETS, &keys, FACETS, &faces, FACETS * on_face, &values));
  for (PetscInt first = 0; first < cells->count; first += CHUNK) {
    const PetscInt end   = PetscMin(first + CHUNK, cells->count);
    int            count = 0;

    if (sampled) PetscCall(DGShSample(dg, &field->inside, end - first, cells->key + first, NULL, values, fault));
    for (PetscInt c = first; c < end; c++) {
      AddVolumeTerm(field, c, sampled ? values + (c - first) * in_cell : NULL);
      for (PetscInt i = cells->face_start[c]; i < cells->face_start[c + 1]; i++, count++) {
        DGShFacetOf(&field->medium, c, cells->faces[i], &facets[count]);
        keys[count]  = facets[count].key;
        faces[count] = facets[count].face;
      }
    }
    if (sampled) PetscCall(DGShSample(dg, &field->inside, count, keys, faces, values, fault));
    for (int k = 0; k < count; k++) AddFaceTerm(field, &facets[k], sampled ? values + k * on_face : NULL);
  }
  PetscCall(PetscFree4(facets, keys, faces, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFactor(DM dm, double factor, Vec b)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, b, DGSH_EITHER_FORM, NULL));
  PetscCheck(isfinite(factor), DGShComm(dm), PETSC_ERR_FP,
             "The factor of the divergence is %g; give a finite one, such as -1 for a projection", factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Deliver(DM dm, const Field *field, double factor, Vec b, Vec faces)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellView       view;
  double             load[DGSH_MAX_SIZE], *array;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &view));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    DGShViewRead(&view, c, load);
    for (int i = 0; i < dg->size; i++) load[i] += factor * field->load[(size_t)c * dg->size + i];
    DGShViewWrite(&view, c, load);
  }
  PetscCall(DGShViewClose(&view, PETSC_FALSE));
  PetscCall(DGShRemoveMeans(dm, b));
  if (!faces) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayWrite(faces, &array));
  PetscCall(PetscArraycpy(array, field->faces, (size_t)dg->mesh->cells.count * 2 * dg->dim));
  PetscCall(VecRestoreArrayWrite(faces, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDivergence(DM dm, double time, double factor, DGShCallback callback, const Vec parts[], Vec b, Vec faces)
{
  const DM_DGShadow *dg    = dm->data;
  const size_t       count = (size_t)dg->mesh->cells.count;
  Field              field = {
                 .dg = dg, .medium = DGShMediumOf(dg), .inside = {callback, "the vector field", time, dg->dim, &dg->basis.ample, PETSC_FALSE}};
  DGShFault fault = {0};

  PetscFunctionBegin;
  if (faces) PetscCall(DGShCheckVec(dm, faces, DGSH_FACE_LAYOUT, NULL));
  for (int a = 0; parts && a < dg->dim; a++) PetscCall(DGShOpenField(dm, parts[a], &field.part[a]));
  PetscCall(DGShMediumOpen(&field.medium));
  PetscCall(PetscCalloc2(count * dg->size + 1, &field.load, count * 2 * dg->dim + 1, &field.faces));
  PetscCall(VisitCells(&field, &fault));
  for (size_t i = 0; i < count * dg->size && !fault.code; i++) {
    if (!isfinite(field.load[i])) DGShFaultNote(&fault, PETSC_ERR_FP, "The vector field holds NaN or Inf; make it finite");
  }
  PetscErrorCode ierr = DGShFaultRaise(DGShComm(dm), &fault);

  if (!ierr) ierr = Deliver(dm, &field, factor, b, faces);
  PetscCall(PetscFree2(field.load, field.faces));
  PetscCall(DGShMediumClose(&field.medium));
  for (int a = 0; a < dg->dim; a++) PetscCall(DGShCloseField(&field.part[a]));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAddDivergence(DM dm, PetscReal time, PetscReal factor, DGShadowPointFn *field, void *ctx, Vec b, Vec faces)
{
  PetscFunctionBegin;
  PetscCall(CheckFactor(dm, factor, b));
  PetscCheck(field, DGShComm(dm), PETSC_ERR_ARG_NULL, "The vector field is NULL; pass a function that fills dim values");
  PetscCall(AddDivergence(dm, time, factor, (DGShCallback){field, ctx}, NULL, b, faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAddDivergenceFromVecs(DM dm, PetscReal factor, const Vec field[], Vec b, Vec faces)
{
  PetscFunctionBegin;
  PetscCall(CheckFactor(dm, factor, b));
  for (int a = 0; a < ((DM_DGShadow *)dm->data)->dim; a++) PetscCall(DGShCheckVec(dm, field ? field[a] : NULL, DGSH_EITHER_FORM, NULL));
  PetscCall(AddDivergence(dm, 0, factor, (DGShCallback){NULL, NULL}, field, b, faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each cell's outflow is spread evenly over it */
PetscErrorCode DMDGShadowAddDivergenceFromFaces(DM dm, PetscReal factor, Vec faces, Vec b)
{
  DGShCall      call = {.kernel = DGSH_KERNEL_resample};
  DGShCellArray given, load;
  Vec           outflow;
  double       *sums, size;

  PetscFunctionBegin;
  PetscCall(CheckFactor(dm, factor, b));
  PetscCall(DGShCheckVec(dm, faces, DGSH_FACE_LAYOUT, NULL));
  PetscCall(VecNorm(faces, NORM_1, &size));
  PetscCheck(isfinite(size), DGShComm(dm), PETSC_ERR_FP, "The face values hold NaN or Inf; make them finite");
  const DM_DGShadow *dg = dm->data;

  PetscCall(DGShGetCellWork(dm, &outflow));
  PetscCall(DGShOpenCells(dm, faces, DGSH_FACE_LAYOUT, DGSH_READ, &given));
  PetscCall(DGShOpenCells(dm, b, DGSH_EITHER_FORM, DGSH_UPDATE, &load));
  PetscCall(DGShEngineGetArray(&dg->grid.engine, outflow, DGSH_WRITE, &sums));
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, DGSH_CALL(sum_rows, .from = given.array, .to = sums, .width = 2 * dg->dim)));
  PetscCall(DGShPlanResampling(dm, DGSH_CONSTANT_LOAD, sums, load.array, &call.arguments.resample));
  call.arguments.resample.factor = factor;
  call.arguments.resample.add    = PETSC_TRUE;
  PetscCall(DGShRunOnCells(dm, dg->mesh->cells.count, call));
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, outflow, DGSH_WRITE, &sums));
  PetscCall(DGShCloseCells(&given, DGSH_DUAL));
  PetscCall(DGShCloseCells(&load, DGSH_DUAL));
  PetscCall(DGShRemoveMeans(dm, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
