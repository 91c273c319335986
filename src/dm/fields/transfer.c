/* L2 projection between two meshes of the same trees. */
#include "dm/fields/fields.h"

PetscErrorCode DGShCheckCompatible(DM from, DM to)
{
  DM_DGShadow *a, *b;
  PetscBool    same;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(from, &a));
  PetscCall(DGShGetReady(to, &b));
  same = DGShSameRanks(DGShComm(from), DGShComm(to)) && a->set.coordinates == b->set.coordinates && DGShIsOpen(a) == DGShIsOpen(b) &&
         (!DGShIsOpen(a) || (a->set.base == b->set.base && !memcmp(a->set.trees, b->set.trees, sizeof(a->set.trees)))) &&
         a->size == b->size && a->dim == b->dim && a->mesh->trees.count == b->mesh->trees.count;
  if (same) PetscCall(PetscArraycmp(a->mesh->trees.position, b->mesh->trees.position, a->mesh->trees.count, &same));
  for (int axis = 0; same && axis < a->dim; axis++)
    same = a->set.lower[axis] == b->set.lower[axis] && a->set.upper[axis] == b->set.upper[axis] &&
           a->mesh->trees.limit[axis] == b->mesh->trees.limit[axis];
  PetscCheck(same, DGShComm(from), PETSC_ERR_ARG_INCOMP,
             "The two DMs differ in communicator, trees, box, coordinates or degree; adapt one from the other");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two open views; the giving one is read whole only if other ranks need some of it */
static PetscErrorCode TransferCells(const DGShOverlap *overlap, DGShKind kind, const DGShCellView *in, const DGShCellView *out)
{
  const DM_DGShadow *to    = out->dm->data;
  const PetscInt     given = ((DM_DGShadow *)in->dm->data)->mesh->cells.count;
  const size_t       width = (size_t)in->width;
  double             values[DGSH_MAX_SIZE], sum[DGSH_MAX_SIZE], *ghosts, *copy = NULL;
  DGShProjector      projector;

  PetscFunctionBegin;
  DGShCreateProjector(&to->basis.hermite, kind, &projector);
  PetscCall(PetscMalloc1(overlap->ghost_count * width, &ghosts));
  if (overlap->ghost_sf && in->layout == DGSHADOW_FORM_SPLIT) PetscCall(PetscMalloc1(given * width, &copy));
  for (PetscInt c = 0; copy && c < given; c++) DGShViewRead(in, c, copy + c * width);
  PetscCall(DGShMoveRows(overlap->ghost_sf, in->width, SCATTER_FORWARD, copy ? copy : in->array, ghosts));
  for (PetscInt i = 0; i < overlap->count; i++) {
    const PetscInt cell = overlap->cell[i];

    if (i == 0 || overlap->cell[i - 1] != cell) PetscCall(PetscArrayzero(sum, width));
    if (overlap->row[i] < given) DGShViewRead(in, overlap->row[i], values);
    else PetscCall(PetscArraycpy(values, ghosts + (overlap->row[i] - given) * width, width));
    const DGShKey   key = to->mesh->cells.key[cell], other = overlap->other[i].key;
    const PetscBool revolved = DGShIsRevolved(to) && kind == DGSH_PRIMAL && other.level > key.level; /* then it is r u that is projected */

    for (size_t k = 0; revolved && k < width; k++) values[k] *= DGShCircumference(to, other, -1) / DGShCircumference(to, key, -1);
    if (revolved && width > 1) DGShRevolveCell(to, other, PETSC_FALSE, values);
    DGShAddShare(to, &projector, other, key, in->width, values, sum);
    if (i + 1 < overlap->count && overlap->cell[i + 1] == cell) continue;
    if (revolved && width > 1) DGShRevolveCell(to, key, PETSC_TRUE, sum);
    DGShViewWrite(out, cell, sum);
  }
  PetscCall(PetscFree(ghosts));
  PetscCall(PetscFree(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferCreate(DM from, DM to, DGShTransfer *transfer)
{
  const DM_DGShadow *old = from->data, *dg = to->data;
  const DGShCells   *cells   = &dg->mesh->cells;
  const DGShOverlap *overlap = &transfer->overlap;
  const DGShGrid    *grid;
  int32_t           *start;
  DGShPair          *pair;
  int                near = !DGShIsRevolved(dg) && DGShIsDeviceType(from->vectype) == DGShIsDeviceType(to->vectype) && from != to;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(to, &grid));
  *transfer = (DGShTransfer){.from = from, .to = to, .engine = grid->engine};
  PetscCall(DGShOverlapCreate(&old->mesh->cells, cells, &transfer->overlap));
  PetscCall(PetscCalloc2(cells->count + 1, &start, overlap->count + 1, &pair));
  for (PetscInt i = 0; i < overlap->count; i++) {
    const DGShKey key = cells->key[overlap->cell[i]], other = overlap->other[i].key;

    near = near && abs(key.level - other.level) <= 1;
    start[overlap->cell[i] + 1]++;
    pair[i].row = (int32_t)overlap->row[i];
    for (int a = 0; a < dg->dim && key.level != other.level; a++)
      pair[i].matrix[a] = (uint8_t)(key.level > other.level ? 3 + key.x[a] % 2 : 1 + other.x[a] % 2);
  }
  for (PetscInt c = 0; c < cells->count; c++) start[c + 1] += start[c];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &near, 1, MPI_INT, MPI_LAND, cells->comm));
  PetscErrorCode ierr =
    near ? DGShEngineAllocate(&grid->engine, sizeof(*start) * (cells->count + 1), start, &transfer->start) : PETSC_SUCCESS;

  if (near && !ierr) ierr = DGShEngineAllocate(&grid->engine, sizeof(*pair) * overlap->count, pair, &transfer->pair);
  if (near && !ierr) ierr = DGShEngineAllocate(&grid->engine, sizeof(double) * dg->size * overlap->ghost_count, NULL, &transfer->ghosts);
  PetscCall(PetscFree2(start, pair));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferDestroy(DGShTransfer *transfer)
{
  PetscFunctionBegin;
  PetscCall(DGShOverlapDestroy(&transfer->overlap));
  PetscCall(DGShEngineRelease(&transfer->engine, &transfer->start));
  PetscCall(DGShEngineRelease(&transfer->engine, &transfer->pair));
  PetscCall(DGShEngineRelease(&transfer->engine, &transfer->ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferByKernel(const DGShTransfer *transfer, DGShKind kind, DGShAccess access, Vec in, Vec out)
{
  const DM_DGShadow     *dg   = transfer->to->data;
  DGShCall               call = {.kernel = DGSH_KERNEL_resample};
  DGShResampleArguments *plan = &call.arguments.resample;
  DGShCellArray          source, target;

  PetscFunctionBegin;
  PetscCall(DGShOpenCells(transfer->from, in, DGSH_EITHER_FORM, DGSH_READ, &source));
  PetscCall(DGShOpenCells(transfer->to, out, DGSH_EITHER_FORM, access, &target));
  PetscCall(
    DGShEngineMoveBegin(&transfer->engine, transfer->overlap.ghost_sf, dg->port.row, SCATTER_FORWARD, source.array, transfer->ghosts));
  PetscCall(DGShEngineMoveEnd(transfer->overlap.ghost_sf, dg->port.row, SCATTER_FORWARD, source.array, transfer->ghosts));
  PetscCall(DGShPlanResampling(transfer->to, (DGShLineOperation)(DGSH_TRANSFERS + 5 * kind), source.array, target.array, plan));
  plan->ghosts = transfer->ghosts;
  plan->given  = transfer->overlap.given;
  plan->start  = transfer->start;
  plan->pair   = transfer->pair;
  PetscCall(DGShRunOnCells(transfer->to, dg->mesh->cells.count, call));
  PetscCall(DGShCloseCells(&source, kind));
  PetscCall(DGShCloseCells(&target, kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cells that have come out of a body overlap none, and stay zero */
PetscErrorCode DGShTransferVec(const DGShTransfer *transfer, DGShKind kind, Vec in, Vec out)
{
  const DGShAccess access = ((DM_DGShadow *)transfer->from->data)->mesh->cells.gaps ? DGSH_UPDATE : DGSH_WRITE;
  DGShCellView     source, target;
  int              layout;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(transfer->from, in, DGSH_ANY_LAYOUT, &layout));
  if (access == DGSH_UPDATE) PetscCall(VecZeroEntries(out));
  if (transfer->start && layout != DGSH_CELL_LAYOUT) {
    PetscCall(TransferByKernel(transfer, kind, access, in, out));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(DGShViewOpen(transfer->from, in, layout, DGSH_READ, &source));
  PetscCall(DGShViewOpen(transfer->to, out, source.width == 1 ? DGSH_CELL_LAYOUT : DGSH_EITHER_FORM, access, &target));
  PetscCall(TransferCells(&transfer->overlap, kind, &source, &target));
  PetscCall(DGShViewClose(&source, PETSC_TRUE));
  PetscCall(DGShViewClose(&target, kind == DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowTransfer(DM from, DM to, PetscInt count, const Vec in[], Vec out[])
{
  DGShTransfer transfer = {0};
  int          layout;

  PetscFunctionBegin;
  PetscCall(DGShCheckCompatible(from, to));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(DGShCheckVec(from, in[i], DGSH_ANY_LAYOUT, &layout));
    PetscCall(DGShCheckVec(to, out[i], layout == DGSH_CELL_LAYOUT ? layout : DGSH_EITHER_FORM, NULL));
    PetscCheck(in[i] != out[i], DGShComm(from), PETSC_ERR_ARG_IDN,
               "A field would be transferred onto itself; create its target from the other DM");
  }
  PetscErrorCode ierr = DGShTransferCreate(from, to, &transfer);

  for (PetscInt i = 0; i < count && !ierr; i++) ierr = DGShTransferVec(&transfer, DGSH_PRIMAL, in[i], out[i]);
  PetscCall(DGShTransferDestroy(&transfer));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
