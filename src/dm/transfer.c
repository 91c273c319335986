/* L2 projection between two meshes of the same trees, as an action and as a matrix */
#include "dm/dmimpl.h"

static PetscErrorCode CheckCompatible(DM from, DM to)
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
    same = a->set.lower[axis] == b->set.lower[axis] && a->set.upper[axis] == b->set.upper[axis];
  PetscCheck(same, DGShComm(from), PETSC_ERR_ARG_INCOMP,
             "The two DMs differ in communicator, trees, box or degree; adapt one from the other");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the coefficients on one cell to its share of those on a cell that it holds or lies in, along one axis */
static void Projection(const DGShSpace *space, DGShKind kind, DGShKey from, DGShKey to, int axis, double matrix[])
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

    Projection(space, kind, child, cell, 0, projector->step[0][half]);
    Projection(space, kind, cell, child, 0, projector->step[1][half]);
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

      if (!step) Projection(&dg->basis.hermite, projector->kind, from, to, a, matrices[a]);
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

/* A dual vector in split form must have nothing on its shadows */
PetscErrorCode DGShTransferVec(DM from, DM to, const DGShOverlap *overlap, DGShKind kind, Vec in, Vec out)
{
  DGShCellView source, target;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(from, in, DGSH_ANY_LAYOUT, DGSH_READ, &source));
  PetscCall(DGShViewOpen(to, out, source.width == 1 ? DGSH_CELL_LAYOUT : DGSH_EITHER_FORM, DGSH_WRITE, &target));
  PetscCall(TransferCells(overlap, kind, &source, &target));
  PetscCall(DGShViewClose(&source, PETSC_TRUE));
  PetscCall(DGShViewClose(&target, kind == DGSH_PRIMAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOverlap(DM from, DM to, DGShOverlap *overlap)
{
  return DGShOverlapCreate(&((DM_DGShadow *)from->data)->mesh->cells, &((DM_DGShadow *)to->data)->mesh->cells, overlap);
}

PetscErrorCode DMDGShadowTransfer(DM from, DM to, PetscInt count, const Vec in[], Vec out[])
{
  DGShOverlap overlap;
  int         layout;

  PetscFunctionBegin;
  PetscCall(CheckCompatible(from, to));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(DGShCheckVec(from, in[i], DGSH_ANY_LAYOUT, &layout));
    PetscCall(DGShCheckVec(to, out[i], layout == DGSH_CELL_LAYOUT ? layout : DGSH_EITHER_FORM, NULL));
    PetscCheck(in[i] != out[i], DGShComm(from), PETSC_ERR_ARG_IDN,
               "A field would be transferred onto itself; create its target from the other DM");
  }
  PetscCall(CreateOverlap(from, to, &overlap));
  for (PetscInt i = 0; i < count; i++) PetscCall(DGShTransferVec(from, to, &overlap, DGSH_PRIMAL, in[i], out[i]));
  PetscCall(DGShOverlapDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferDiffusion(DM from, DM to)
{
  const DGShCellView in  = {.dm = from, .layout = DGSH_CELL_LAYOUT, .width = 1, .array = ((DM_DGShadow *)from->data)->kappa};
  DGShCellView       out = {.dm = to, .layout = DGSH_CELL_LAYOUT, .width = 1};
  DGShOverlap        overlap;

  PetscFunctionBegin;
  if (in.array) {
    PetscCall(PetscMalloc1(((DM_DGShadow *)to->data)->mesh->cells.count + 1, &out.array));
    PetscCall(CreateOverlap(from, to, &overlap));
    PetscCall(TransferCells(&overlap, DGSH_PRIMAL, &in, &out));
    PetscCall(DGShOverlapDestroy(&overlap));
  }
  PetscCall(DGShAdoptDiffusion(to, &out.array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillInterpolation(const DM_DGShadow *coarse, const DM_DGShadow *fine, const DGShOverlap *overlap, Mat P)
{
  const DGShCells *from = &coarse->mesh->cells, *to = &fine->mesh->cells;
  const int        size = fine->size, n = fine->basis.n;

  PetscFunctionBegin;
  for (PetscInt pair = 0; pair < overlap->count; pair++) {
    const DGShRemoteCell *other    = &overlap->other[pair];
    DGShMatrix            along[3] = {{0}};

    for (int a = 0; a < fine->dim; a++)
      Projection(&fine->basis.hermite, DGSH_PRIMAL, other->key, to->key[overlap->cell[pair]], a, along[a]);
    for (int i = 0; i < size; i++) {
      const PetscInt row = ((PetscInt)to->before[to->rank] + overlap->cell[pair]) * size + i;
      PetscInt       columns[DGSH_MAX_SIZE], count = 0;
      double         values[DGSH_MAX_SIZE];

      for (int j = 0; j < size; j++) {
        columns[count] = ((PetscInt)from->before[other->rank] + other->index) * size + j;
        values[count]  = 1;
        for (int a = 0, stride = 1; a < fine->dim; a++, stride *= n) values[count] *= along[a][i / stride % n * n + j / stride % n];
        count += fabs(values[count]) > 1e-14;
      }
      PetscCall(MatSetValues(P, 1, &row, count, columns, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMCreateInterpolation_DGShadow(DM coarse_dm, DM fine_dm, Mat *P, Vec *scaling)
{
  const DM_DGShadow *coarse = coarse_dm->data, *fine = fine_dm->data;
  DGShOverlap        overlap;
  PetscInt          *inside, *outside;

  PetscFunctionBegin;
  PetscCall(CheckCompatible(coarse_dm, fine_dm));
  PetscCheck(coarse->set.form == DGSHADOW_FORM_ASSEMBLED && fine->set.form == DGSHADOW_FORM_ASSEMBLED, DGShComm(fine_dm), PETSC_ERR_SUP,
             "The split form has no interpolation matrix; use -pc_type dgshmg, or -dm_dgshadow_form assembled");
  const PetscInt size = fine->size, rows = fine->mesh->cells.count;

  PetscCall(DGShCheckMatrixSize(DGShComm(fine_dm), (double)rows * (double)(size * size)));
  PetscCall(CreateOverlap(coarse_dm, fine_dm, &overlap));
  PetscCall(PetscCalloc2(rows, &inside, rows, &outside));
  for (PetscInt pair = 0; pair < overlap.count; pair++)
    (overlap.other[pair].rank == fine->mesh->cells.rank ? inside : outside)[overlap.cell[pair]]++;
  PetscCall(MatCreate(DGShComm(fine_dm), P));
  PetscCall(MatSetSizes(*P, rows * size, coarse->mesh->cells.count * size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSizes(*P, size, size));
  PetscCall(MatSetType(*P, DGShSparseType(fine_dm)));
  PetscCall(MatXAIJSetPreallocation(*P, size, inside, outside, NULL, NULL));
  PetscCall(FillInterpolation(coarse, fine, &overlap, *P));
  PetscCall(PetscFree2(inside, outside));
  PetscCall(DGShOverlapDestroy(&overlap));
  if (scaling) PetscCall(DMCreateInterpolationScale(coarse_dm, fine_dm, *P, scaling));
  PetscFunctionReturn(PETSC_SUCCESS);
}
