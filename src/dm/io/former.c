#include "dm/io/former.h"

static int CompareFamilies(const void *a, const void *b)
{
  const DGShKey *x = &((const DGShFormerFamily *)a)->key, *y = &((const DGShFormerFamily *)b)->key;

  return x->level != y->level ? x->level - y->level : DGShKeyCompare(x, y);
}

/* Assembling the function 1 counts each coefficient and its copies */
static PetscErrorCode CountCopies(DM dm, Vec work, double **copies)
{
  Vec counts;

  PetscFunctionBegin;
  PetscCall(DGShCreateVector(dm, DGSHADOW_FORM_ASSEMBLED, &counts));
  PetscCall(VecSet(counts, 1));
  PetscCall(DMDGShadowEmbed(dm, counts, work));
  PetscCall(DMDGShadowAssemble(dm, work, counts));
  PetscCall(VecShift(counts, -1));
  PetscCall(DGShCopyCells(dm, counts, DGSHADOW_FORM_ASSEMBLED, NULL, copies));
  PetscCall(VecDestroy(&counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFormerCreate(DM dm, Vec work, DGShFormer *layout)
{
  const DM_DGShadow *dg      = dm->data;
  const DGShCells   *cells   = &dg->mesh->cells;
  const DGShLevel   *split   = &dg->mesh->split;
  PetscInt           casters = 0, count;
  PetscMPIInt       *owner;
  DGShKey           *first, *shadow, *asked;
  DGShPlace         *places;

  PetscFunctionBegin;
  PetscCall(CountCopies(dm, work, &layout->copies));
  PetscCall(PetscMalloc1(cells->count + 1, &layout->caster));
  PetscCall(PetscMalloc3((size_t)(cells->finest + 1) * cells->size, &first, cells->count + 1, &shadow, cells->count + 1, &owner));
  for (int l = 0; l <= cells->finest; l++) {
    PetscCall(DGShFindFamilies(cells, l, (DGShSharing){dg->set.share, 0}, &first[(size_t)l * cells->size], &count, &places));
    PetscCall(PetscFree(places));
  }
  for (PetscInt c = 0; c < cells->count; c++) {
    double most = 0;

    for (int i = 0; i < dg->size; i++) most = PetscMax(most, layout->copies[(size_t)c * dg->size + i]);
    if (most == 0) continue;
    shadow[casters]           = DGShKeyChild(cells->key[c], 0);
    owner[casters]            = DGShOwner(cells->size, &first[(size_t)shadow[casters].level * cells->size], &shadow[casters]);
    layout->caster[casters++] = c;
  }
  PetscCall(DGShRouteCreate(cells->comm, casters, owner, &layout->route));
  PetscCall(DGShRouteSend(&layout->route, sizeof(*shadow), shadow, &asked));
  layout->count = split->count + layout->route.received;
  PetscCall(PetscMalloc1(layout->count + 1, &layout->family));
  for (PetscInt f = 0; f < layout->count; f++)
    layout->family[f] = (DGShFormerFamily){f < split->count ? split->place[f].key : asked[f - split->count], f};
  qsort(layout->family, (size_t)layout->count, sizeof(DGShFormerFamily), CompareFamilies);
  layout->length = (PetscInt64)DGShBlockedLength(layout->count, dg->dim, dg->size);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &layout->length, 1, MPIU_INT64, MPI_SUM, cells->comm));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree3(first, shadow, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFormerDestroy(DGShFormer *layout)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(layout->copies));
  PetscCall(PetscFree(layout->caster));
  PetscCall(PetscFree(layout->family));
  PetscCall(DGShRouteDestroy(&layout->route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each rank in turn its number of the file's entries */
static PetscErrorCode Deal(Vec file, PetscInt length, double entries[])
{
  VecScatter scatter;
  PetscInt   start;
  Vec        dealt;
  IS         mine;

  PetscFunctionBegin;
  PetscCall(VecCreateMPIWithArray(DGShComm(file), 1, length, PETSC_DETERMINE, entries, &dealt));
  PetscCall(VecGetOwnershipRange(dealt, &start, NULL));
  PetscCall(ISCreateStride(DGShComm(file), length, start, 1, &mine));
  PetscCall(VecScatterCreate(file, mine, dealt, mine, &scatter));
  PetscCall(VecScatterBegin(scatter, file, dealt, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, file, dealt, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&mine));
  PetscCall(VecDestroy(&dealt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAdoptEntries(Vec file, Vec v)
{
  PetscInt length;
  double  *array;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &length));
  PetscCall(VecGetArrayWrite(v, &array));
  PetscCall(Deal(file, length, array));
  PetscCall(VecRestoreArrayWrite(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the split families to v, and each shadow family to a row of cells */
static PetscErrorCode Separate(const DM_DGShadow *dg, const DGShFormer *layout, double entries[], Vec v, double rows[])
{
  const PetscInt real = dg->mesh->split.count;
  double         cell[DGSH_MAX_SIZE], *array;

  PetscFunctionBegin;
  PetscCall(VecGetArray(v, &array));
  for (int32_t slot = 0; slot < layout->count << dg->dim; slot++) {
    const PetscInt to = (layout->family[slot >> dg->dim].origin << dg->dim) + slot % (1 << dg->dim), row = to - (real << dg->dim);

    DGShCopyLane(dg, entries, slot, PETSC_TRUE, row < 0 ? cell : rows + (size_t)row * dg->size);
    if (row < 0) DGShCopyLane(dg, array, (int32_t)to, PETSC_FALSE, cell);
  }
  PetscCall(VecRestoreArray(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Evidence about a reading as layout 1, of which each rank keeps the largest. */
enum { MISFIT, SIZE, IMPLAUSIBLE, HAS_ZEROS, EMPTY_FAMILY, EVIDENCE };

/* Returns the largest difference between the shadows and a polynomial on their parent */
static double Misfit(const DM_DGShadow *dg, const DGShProjector *primal, const double shadows[], const double parent[])
{
  double work[DGSH_MAX_SIZE], most = 0;

  for (int lane = 0; lane < 1 << dg->dim; lane++) {
    double fresh[DGSH_MAX_SIZE] = {0};

    memcpy(work, parent, sizeof(double) * dg->size);
    DGShAddShare(dg, primal, (DGShKey){0}, DGShKeyChild((DGShKey){0}, lane), dg->size, work, fresh);
    for (int i = 0; i < dg->size; i++) most = fmax(most, fabs(shadows[lane * dg->size + i] - fresh[i]));
  }
  return most;
}

/* The projection of primal shadows onto their parent, or the sum of dual ones */
static void Fold(const DM_DGShadow *dg, const DGShProjector *projector, const double shadows[], double parent[])
{
  double work[DGSH_MAX_SIZE];

  memset(parent, 0, sizeof(double) * dg->size);
  for (int lane = 0; lane < 1 << dg->dim; lane++) {
    memcpy(work, shadows + lane * dg->size, sizeof(double) * dg->size);
    DGShAddShare(dg, projector, DGShKeyChild((DGShKey){0}, lane), (DGShKey){0}, dg->size, work, parent);
  }
}

/* The shadows of a dual vector are zero, to rounding, but for the layers that finer cells read: those of a seam, in half of the lanes */
static void Examine(const DM_DGShadow *dg, const DGShProjector *primal, const double shadows[], const double parent[],
                    const double copies[], double evidence[EVIDENCE])
{
  double single[DGSH_MAX_SIZE], size = 0, read = 0;
  int    filled = 0;

  for (int i = 0; i < dg->size << dg->dim; i++) size = fmax(size, fabs(shadows[i]));
  for (int i = 0; i < dg->size << dg->dim; i++) filled += fabs(shadows[i]) > 1e-9 * size;
  for (int i = 0; i < dg->size; i++) read += ldexp(copies[i], dg->dim - 1);
  Fold(dg, primal, shadows, single);
  evidence[MISFIT] = fmax(evidence[MISFIT], Misfit(dg, primal, shadows, parent));
  evidence[SIZE]   = fmax(evidence[SIZE], size);
  if (filled > read && Misfit(dg, primal, shadows, single) > 1e-9 * size) evidence[IMPLAUSIBLE] = 1;
  if (read < dg->size << dg->dim) evidence[HAS_ZEROS] = 1;
}

static PetscBool HasEmptyFamily(const DM_DGShadow *dg, const double cells[])
{
  const size_t run = (size_t)dg->size << dg->dim;

  for (size_t i = 0, zeros = 0; i < (size_t)dg->mesh->cells.count * dg->size; i++) {
    zeros = cells[i] == 0 ? zeros + 1 : 0;
    if (zeros == run) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The active cells keep their entries. Shadows that hold their parents make it primal, and its seams are refreshed.
   Any others are shared out over their parent's seams, so that a dual vector assembles to the same. */
PetscErrorCode DGShMigrateEntries(DM dm, const DGShFormer *layout, Vec file, Vec v, DGShLikeness *likeness)
{
  const DM_DGShadow *dg    = dm->data;
  const size_t       width = (size_t)dg->size << dg->dim, length = DGShBlockedLength(layout->count, dg->dim, dg->size);
  double            *entries, *rows, *shadows, *cells, evidence[EVIDENCE] = {0};
  DGShProjector      projector[2];

  PetscFunctionBegin;
  DGShCreateProjector(&dg->basis.hermite, DGSH_PRIMAL, &projector[DGSH_PRIMAL]);
  DGShCreateProjector(&dg->basis.hermite, DGSH_DUAL, &projector[DGSH_DUAL]);
  PetscCall(PetscMalloc3(length + 1, &entries, width * layout->route.received + 1, &rows, width * layout->route.sent + 1, &shadows));
  PetscCall(Deal(file, (PetscInt)length, entries));
  PetscCall(VecZeroEntries(v));
  PetscCall(Separate(dg, layout, entries, v, rows));
  PetscCall(DGShRouteReply(&layout->route, sizeof(double) * width, rows, shadows));
  PetscCall(DGShCopyCells(dm, v, DGSHADOW_FORM_SPLIT, NULL, &cells));
  evidence[EMPTY_FAMILY] = HasEmptyFamily(dg, cells);
  for (PetscInt k = 0; k < layout->route.sent; k++) {
    const size_t start = (size_t)layout->caster[k] * dg->size;

    Examine(dg, &projector[DGSH_PRIMAL], shadows + k * width, cells + start, layout->copies + start, evidence);
    Fold(dg, &projector[DGSH_DUAL], shadows + k * width, cells + start);
    for (size_t i = start; i < start + dg->size; i++) cells[i] /= fmax(layout->copies[i], 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, evidence, EVIDENCE, MPI_DOUBLE, MPI_MAX, DGShComm(dm)));
  *likeness = (DGShLikeness){evidence[MISFIT] <= DGSH_SHADOW_DRIFT * evidence[SIZE], evidence[IMPLAUSIBLE] == 0,
                             evidence[HAS_ZEROS] > 0 && evidence[EMPTY_FAMILY] == 0};
  if (likeness->primal) PetscCall(DMDGShadowRefresh(dm, v));
  else {
    PetscCall(DGShFillCells(dm, cells, PETSC_TRUE, v));
    PetscCall(Separate(dg, layout, entries, v, rows));
  }
  PetscCall(PetscFree(cells));
  PetscCall(PetscFree3(entries, rows, shadows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
