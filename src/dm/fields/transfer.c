/* L2 projection between two meshes of the same trees. */
#include "dm/fields/fields.h"

PetscErrorCode DGShCheckCompatible(DM from, DM to)
{
  DM_DGShadow *a, *b;
  PetscBool    same;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(from, &a));
  PetscCall(DGShGetReady(to, &b));
  same =
    DGShSameRanks(DGShComm(from), DGShComm(to)) && a->size == b->size && a->dim == b->dim && a->mesh->trees.count == b->mesh->trees.count;
  if (same) PetscCall(PetscArraycmp(a->mesh->trees.position, b->mesh->trees.position, a->mesh->trees.count, &same));
  for (int axis = 0; same && axis < a->dim; axis++)
    same = a->set.lower[axis] == b->set.lower[axis] && a->set.upper[axis] == b->set.upper[axis] &&
           a->mesh->trees.limit[axis] == b->mesh->trees.limit[axis];
  PetscCheck(same, DGShComm(from), PETSC_ERR_ARG_INCOMP,
             "The two DMs differ in communicator, trees, box or degree; adapt one from the other");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShProjection(const DGShSpace *space, DGShKind kind, DGShKey from, DGShKey to, int axis, double matrix[])
{
  const int       n = space->n, depth = abs(to.level - from.level);
  const PetscBool finer = to.level >= from.level;
  DGShMatrix      embedding, weighted, work;

  DGShSpaceEmbedding(space, depth, (finer ? to : from).x[axis], embedding);
  if (finer == (kind == DGSH_DUAL) && depth) {
    DGShProduct(n, n, n, PETSC_FALSE, space->mass, embedding, work);
    DGShProduct(n, n, n, PETSC_FALSE, work, space->inverse_mass, weighted);
    for (int i = 0; i < n * n; i++) embedding[i] = ldexp(weighted[i], -depth);
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) matrix[i * n + j] = embedding[finer ? i * n + j : j * n + i];
  }
}

void DGShCreateProjector(const DGShSpace *space, DGShKind kind, DGShProjector *projector)
{
  projector->kind = kind;
  for (int half = 0; half < 2; half++) {
    const DGShKey cell = {0}, child = DGShKeyChild(cell, half);

    DGShProjection(space, kind, child, cell, 0, projector->step[0][half]);
    DGShProjection(space, kind, cell, child, 0, projector->step[1][half]);
  }
}

void DGShAddShare(const DM_DGShadow *dg, const DGShProjector *projector, DGShKey from, DGShKey to, int width, double values[], double sum[])
{
  DGShMatrix matrices[3];
  DGShFactor factors[3];

  if (width == 1) values[0] = ldexp(values[0], -dg->dim * PetscMax(from.level - to.level, 0));
  else if (from.level != to.level) {
    for (int a = 0; a < dg->dim; a++) {
      const int finer = to.level > from.level, step = abs(to.level - from.level) == 1;

      if (!step) DGShProjection(&dg->basis.hermite, projector->kind, from, to, a, matrices[a]);
      factors[a] = (DGShFactor){dg->basis.n, dg->basis.n, step ? projector->step[finer][(finer ? to : from).x[a] & 1] : matrices[a]};
    }
    DGShTensor(dg->dim, factors, values, values);
  }
  for (int i = 0; i < width; i++) sum[i] += values[i];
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
    DGShAddShare(to, &projector, overlap->other[i].key, to->mesh->cells.key[cell], in->width, values, sum);
    if (i + 1 == overlap->count || overlap->cell[i + 1] != cell) DGShViewWrite(out, cell, sum);
  }
  PetscCall(PetscFree(ghosts));
  PetscCall(PetscFree(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferVec(DM from, DM to, const DGShOverlap *overlap, DGShKind kind, Vec in, Vec out)
{
  DGShCellView source, target;

  PetscFunctionBegin;
  if (((DM_DGShadow *)from->data)->mesh->cells.gaps) PetscCall(VecZeroEntries(out)); /* for the cells that overlap none */
  PetscCall(DGShViewOpen(from, in, DGSH_ANY_LAYOUT, DGSH_READ, &source));
  PetscCall(DGShViewOpen(to, out, source.width == 1 ? DGSH_CELL_LAYOUT : DGSH_EITHER_FORM,
                         ((DM_DGShadow *)from->data)->mesh->cells.gaps ? DGSH_UPDATE : DGSH_WRITE, &target));
  PetscCall(TransferCells(overlap, kind, &source, &target));
  PetscCall(DGShViewClose(&source, PETSC_TRUE));
  PetscCall(DGShViewClose(&target, kind == DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowTransfer(DM from, DM to, PetscInt count, const Vec in[], Vec out[])
{
  DGShOverlap overlap;
  int         layout;

  PetscFunctionBegin;
  PetscCall(DGShCheckCompatible(from, to));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(DGShCheckVec(from, in[i], DGSH_ANY_LAYOUT, &layout));
    PetscCall(DGShCheckVec(to, out[i], layout == DGSH_CELL_LAYOUT ? layout : DGSH_EITHER_FORM, NULL));
    PetscCheck(in[i] != out[i], DGShComm(from), PETSC_ERR_ARG_IDN,
               "A field would be transferred onto itself; create its target from the other DM");
  }
  PetscCall(DGShOverlapCreate(&((DM_DGShadow *)from->data)->mesh->cells, &((DM_DGShadow *)to->data)->mesh->cells, &overlap));
  for (PetscInt i = 0; i < count; i++) PetscCall(DGShTransferVec(from, to, &overlap, DGSH_PRIMAL, in[i], out[i]));
  PetscCall(DGShOverlapDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}
