/* Calls of the application's functions, point by point or in batches. */
#include "dm/problem/problem.h"

PetscErrorCode DGShadowCallBatch(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *context)
{
  const DGShadowBatch *batch = context;

  PetscFunctionBegin;
  PetscCheck(batch && batch->function && PetscMemTypeHost(batch->memory), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "This is no batch on the host; pass a DGShadowBatch as the context, and leave one on a device for dgshadow to call");
  PetscCall(batch->function(dim, time, 1, x, nc, u, batch->ctx));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShCallBatch(int dim, const DGShQuery *query, PetscInt count, const double x[], double values[], DGShFault *fault)
{
  const DGShadowBatch *batch = DGShBatchOf(query->callback);
  const PetscErrorCode code =
    !batch->function ? PETSC_ERR_ARG_NULL : batch->function(dim, query->time, count, x, query->components, values, batch->ctx);

  if (code)
    DGShFaultNote(fault, code, "The callback for %s failed with error %d on a batch of points; make it succeed on the whole domain",
                  query->what, (int)code);
}

/* The points go to the device, and the values come back */
static PetscErrorCode CallOnDevice(int dim, const DGShQuery *query, PetscInt count, const double x[], double values[], DGShFault *fault)
{
  DGShEngine engine;
  double    *memory;

  PetscFunctionBegin;
  PetscCall(DGShEngineCreate(PETSC_COMM_SELF, VECCUDA, "auto", 0, 0, &engine));
  PetscCall(DGShEngineAllocate(&engine, sizeof(double) * count * (dim + query->components), NULL, &memory));
  PetscCall(DGShEngineUpload(&engine, memory, x, sizeof(double) * count * dim));
  DGShCallBatch(dim, query, count, memory, memory + count * dim, fault);
  PetscCall(DGShEngineDownload(&engine, values, memory + count * dim, sizeof(double) * count * query->components));
  PetscCall(DGShEngineRelease(&engine, &memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A point function always sees three coordinates */
static void CallPoints(int dim, const DGShQuery *query, PetscInt count, const double x[], double values[], DGShFault *fault)
{
  for (PetscInt i = 0; i < count && !fault->code; i++, x += dim) {
    const double         point[3] = {x[0], x[1], dim == 3 ? x[2] : 0};
    const PetscErrorCode code =
      query->callback.function(dim, query->time, point, query->components, values + i * query->components, query->callback.context);

    if (code)
      DGShFaultNote(fault, code, "The callback for %s failed with error %d at (%g, %g, %g); make it succeed on the whole domain",
                    query->what, (int)code, point[0], point[1], point[2]);
  }
}

/* An exponent of all ones carries into the sign, which lets the loop take two values at a time */
static PetscBool AllFinite(PetscInt count, const double values[])
{
  typedef uint64_t Two __attribute__((vector_size(16), aligned(8), may_alias));
  Two              carries = {0, 0};

  for (PetscInt i = 0; i + 1 < count; i += 2) carries |= (*(const Two *)(values + i) & 0x7ff0000000000000) + 0x0010000000000000;
  return !((carries[0] | carries[1]) >> 63) && isfinite(values[count - 1]);
}

static PetscErrorCode Call(int dim, const DGShQuery *query, PetscInt count, const double x[], double values[], DGShFault *fault)
{
  const DGShadowBatch *batch = DGShBatchOf(query->callback);

  PetscFunctionBegin;
  if (!batch) CallPoints(dim, query, count, x, values, fault);
  else if (PetscMemTypeHost(batch->memory)) DGShCallBatch(dim, query, count, x, values, fault);
  else PetscCall(CallOnDevice(dim, query, count, x, values, fault));
  if (fault->code || AllFinite(count * query->components, values)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; !fault->code; i++) {
    const double *at = x + i / query->components * dim;

    if (!isfinite(values[i]))
      DGShFaultNote(fault, PETSC_ERR_FP, "The callback for %s gave %g at (%g, %g, %g); make it finite, with no NaN or Inf", query->what,
                    values[i], at[0], at[1], dim == 3 ? at[2] : 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the points of a cell, or of one face of it */
static void Place(const DM_DGShadow *dg, const DGShQuery *query, DGShKey key, int face, double x[])
{
  const DGShRule *rule     = query->rule;
  const PetscBool exterior = DGShIsExterior(dg, key);
  double          lower[3], upper[3], along[3][DGSH_MAX_POINTS];
  int             count[3];

  DGShCellBox(dg, key, lower, upper);
  for (int a = 0; a < 3; a++) {
    const PetscBool normal = face >= 0 && a == face / 2;
    const double    margin = 1e-9 * (dg->set.upper[a] - dg->set.lower[a]);

    count[a] = a >= dg->dim || normal || !rule ? 1 : rule->count;
    for (int q = 0; q < count[a]; q++) {
      along[a][q] = normal ? (face % 2 ? upper : lower)[a]
                    : rule ? lower[a] + (upper[a] - lower[a]) * rule->point[q]
                           : (lower[a] + upper[a]) / 2;
      if (exterior) along[a][q] = PetscClipInterval(along[a][q], dg->set.lower[a] + margin, dg->set.upper[a] - margin);
    }
  }
  for (int k = 0; k < count[2]; k++) {
    for (int j = 0; j < count[1]; j++) {
      const double y = along[1][j], z = along[2][k];

      if (dg->dim == 2)
        for (int i = 0; i < count[0]; i++, x += 2) x[0] = along[0][i], x[1] = y;
      else
        for (int i = 0; i < count[0]; i++, x += 3) x[0] = along[0][i], x[1] = y, x[2] = z;
    }
  }
}

PetscErrorCode DGShSample(const DM_DGShadow *dg, const DGShQuery *query, PetscInt count, const DGShKey keys[], const int faces[],
                          double values[], DGShFault *fault)
{
  const PetscInt each = query->rule ? DGShPower(query->rule->count, dg->dim - (faces != NULL)) : 1,
                 most = PetscMin(DGSH_CHUNK_POINTS / each, count);
  const size_t width  = (size_t)each * query->components;
  double      *x;

  PetscFunctionBegin;
  if (!DGShBatchOf(query->callback) || DGShIsOpen(dg)) PetscCall(PetscArrayzero(values, count * width));
  if (!query->callback.function) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(most * each * dg->dim, &x));
  for (PetscInt first = 0, run; first < count && !fault->code; first += PetscMax(run, 1)) {
    for (run = 0; run < most && first + run < count && (query->extended || !DGShIsExterior(dg, keys[first + run])); run++)
      Place(dg, query, keys[first + run], faces ? faces[first + run] : -1, x + run * each * dg->dim);
    if (run) PetscCall(Call(dg->dim, query, run * each, x, values + first * width, fault));
  }
  PetscCall(PetscFree(x));
  if (fault->code) PetscCall(PetscArrayzero(values, count * width));
  PetscFunctionReturn(PETSC_SUCCESS);
}
