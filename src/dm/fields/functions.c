/* PETSc's ways in and out of a vector: projection, local vectors and the L2 difference */
#include "dm/fields/fields.h"

static PetscErrorCode CheckLocal(DM dm, Vec local, InsertMode mode, PetscBool *add)
{
  PetscInt length, expected;

  PetscFunctionBegin;
  PetscCall(DGShLocalLength(dm, DGSHADOW_FORM_ASSEMBLED, &expected));
  PetscCall(VecGetLocalSize(local, &length));
  PetscCheck(length == expected, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "This is no local vector of the DM; get one from DMCreateLocalVector()");
  *add = mode == ADD_VALUES || mode == ADD_ALL_VALUES;
  PetscCheck(*add || mode == INSERT_VALUES || mode == INSERT_ALL_VALUES, DGShComm(dm), PETSC_ERR_SUP,
             "dgshadow has no constrained unknowns; use INSERT_VALUES or ADD_VALUES");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an error DMProjectFunction() does not hand its work vector back, which would keep the DM alive for good */
static PetscErrorCode Reclaim(DM dm, Vec local)
{
  PetscFunctionBegin;
  for (int i = 0; i < DM_MAX_WORK_VECTORS; i++) {
    if (local && dm->localout[i] == local) PetscCall(DMRestoreLocalVector(dm, &local));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls `visit` on each local cell with the function's values at the points of the ample rule, which it may overwrite */
typedef void Visitor(const DM_DGShadow *dg, PetscInt cell, double values[], void *context);

static PetscErrorCode VisitSamples(DM dm, double time, DGShadowPointFn **functions, void **contexts, const char what[], Visitor *visit,
                                   void *context, DGShFault *fault)
{
  const DM_DGShadow *dg    = dm->data;
  const DGShCells   *cells = &dg->mesh->cells;
  const DGShQuery query = {{functions ? functions[0] : NULL, contexts ? contexts[0] : NULL}, what, time, 1, &dg->basis.ample, PETSC_FALSE};
  const PetscInt  each = DGShPower(query.rule->count, dg->dim), most = DGSH_CHUNK_POINTS / each;
  double         *values;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(DGSH_CHUNK_POINTS, &values));
  for (PetscInt c = 0; c < cells->count; c++) {
    if (c % most == 0) PetscCall(DGShSample(dg, &query, PetscMin(most, cells->count - c), cells->key + c, NULL, values, fault));
    visit(dg, c, values + c % most * each, context);
  }
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With 2 pi r in the norm, r u is projected and divided by r again */
static void ProjectCell(const DM_DGShadow *dg, PetscInt cell, double values[], void *array)
{
  const DGShRule *rule = &dg->basis.ample;
  const DGShKey   key  = dg->mesh->cells.key[cell];
  double         *to   = (double *)array + (size_t)cell * dg->size, lower[3], upper[3];

  DGShCellBox(dg, key, lower, upper);
  for (int q = 0; DGShIsRevolved(dg) && q < rule->count * rule->count; q++)
    values[q] *= 2 * (lower[0] + (upper[0] - lower[0]) * rule->point[q % rule->count]) / (lower[0] + upper[0]);
  DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, rule->count, dg->basis.project}, values, to);
  if (DGShIsRevolved(dg)) DGShRevolveCell(dg, key, PETSC_TRUE, to);
}

/* The L2 projection. It overwrites the local vector in every mode, since DMProjectFunction() does not clear that. */
PetscErrorCode DMProjectFunctionLocal_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, InsertMode mode,
                                               Vec local)
{
  DGShFault fault = {0};
  double   *array;
  PetscBool add;

  PetscFunctionBegin;
  PetscCall(CheckLocal(dm, local, mode, &add));
  PetscCall(VecGetArrayWrite(local, &array));
  PetscCall(VisitSamples(dm, time, functions, contexts, "the projected function", ProjectCell, array, &fault));
  PetscCall(VecRestoreArrayWrite(local, &array));
  const PetscErrorCode ierr = DGShFaultRaise(DGShComm(dm), &fault);

  if (ierr) PetscCall(Reclaim(dm, local));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyLocal(DM dm, Vec global, Vec local, InsertMode mode, PetscBool to_local)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellView       view;
  double             values[DGSH_MAX_SIZE], *array;
  PetscBool          add;

  PetscFunctionBegin;
  PetscCall(CheckLocal(dm, local, mode, &add));
  PetscCall(DGShViewOpen(dm, global, DGSH_EITHER_FORM, to_local ? DGSH_READ : add ? DGSH_UPDATE : DGSH_WRITE, &view));
  if (to_local) PetscCall(VecGetArray(local, &array));
  else PetscCall(VecGetArrayRead(local, (const double **)&array));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    double *row = array + (size_t)c * dg->size;

    if (to_local || add) DGShViewRead(&view, c, values);
    for (int i = 0; add && i < dg->size; i++) values[i] += row[i];
    if (to_local) PetscCall(PetscArraycpy(row, values, dg->size));
    else DGShViewWrite(&view, c, add ? values : row);
  }
  if (to_local) PetscCall(VecRestoreArray(local, &array));
  else PetscCall(VecRestoreArrayRead(local, (const double **)&array));
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMGlobalToLocal_DGShadow(DM dm, Vec global, InsertMode mode, Vec local)
{
  return CopyLocal(dm, global, local, mode, PETSC_TRUE);
}

PetscErrorCode DMLocalToGlobal_DGShadow(DM dm, Vec local, InsertMode mode, Vec global)
{
  PetscFunctionBegin;
  const PetscErrorCode ierr = CopyLocal(dm, global, local, mode, PETSC_FALSE);

  if (ierr) PetscCall(Reclaim(dm, local));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  DGShCellView view;
  double       sum;
} Difference;

static void AddSquares(const DM_DGShadow *dg, PetscInt cell, double exact[], void *context)
{
  Difference   *difference = context;
  const DGShKey key        = dg->mesh->cells.key[cell];
  double        values[DGSH_MAX_SAMPLES], measure[DGSH_MAX_SAMPLES], sum = 0;

  if (DGShIsExterior(dg, key)) return;
  DGShViewRead(&difference->view, cell, values);
  DGShTensorPower(dg->dim, DGShAtPoints(&dg->basis, &dg->basis.ample), values, values);
  for (int q = 0, count = DGShMeasure(dg, &dg->basis.ample, key, -1, measure); q < count; q++)
    sum += measure[q] * PetscSqr(values[q] - exact[q]);
  difference->sum += sum;
}

PetscErrorCode DMComputeL2Diff_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, Vec u, PetscReal *norm)
{
  DGShFault  fault      = {0};
  Difference difference = {.sum = 0};

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, DGSH_READ, &difference.view));
  PetscCall(VisitSamples(dm, time, functions, contexts, "the exact solution", AddSquares, &difference, &fault));
  PetscCall(DGShViewClose(&difference.view, PETSC_TRUE));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &difference.sum, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  *norm = sqrt(difference.sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}
