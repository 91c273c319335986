/* VecLoad() of a split vector's plain entries. Layout 2 is the vector's own. Layout 1 has no seams: the whole family of
   shadows under a cell stands among the families of its level. Only their lengths tell the two apart. */
#include "dm/io/io.h"

/* A family of layout 1: one of the split families or, counting on from those, a shadow family that this rank is asked for */
typedef struct {
  DGShKey  key;
  PetscInt origin;
} Family;

typedef struct {
  double   *copies; /* per coefficient of each cell: how many seams hold it */
  PetscInt *caster; /* the cells that have shadows */
  DGShRoute route;  /* from those to the owners of their shadows */
  PetscInt  count;
  Family   *family;
} Layout;

static int CompareFamilies(const void *a, const void *b)
{
  const DGShKey *x = &((const Family *)a)->key, *y = &((const Family *)b)->key;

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

static PetscErrorCode CreateLayout(DM dm, Vec work, Layout *layout)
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
    PetscCall(DGShFindFamilies(cells, l, dg->set.share, &first[(size_t)l * cells->size], &count, &places));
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
    layout->family[f] = (Family){f < split->count ? split->place[f].key : asked[f - split->count], f};
  qsort(layout->family, (size_t)layout->count, sizeof(Family), CompareFamilies);
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree3(first, shadow, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLayout(Layout *layout)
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

static PetscErrorCode Adopt(Vec file, Vec v)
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
static PetscErrorCode Separate(const DM_DGShadow *dg, const Layout *layout, double entries[], Vec v, double rows[])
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

/* Raises the largest misfit between the shadows and their parent, and their largest entry. Replaces the parent by its shadows' sum,
   and spoils them. There is a projector for each DGShKind. */
static void FoldFamily(const DM_DGShadow *dg, const DGShProjector projector[2], double shadows[], double parent[], double extremes[2])
{
  const DGShKey cell  = {0};
  const size_t  bytes = sizeof(double) * dg->size;
  double        work[DGSH_MAX_SIZE], sum[DGSH_MAX_SIZE] = {0};

  for (int lane = 0; lane < 1 << dg->dim; lane++, shadows += dg->size) {
    double fresh[DGSH_MAX_SIZE] = {0};

    memcpy(work, parent, bytes);
    DGShAddShare(dg, &projector[DGSH_PRIMAL], cell, DGShKeyChild(cell, lane), dg->size, work, fresh);
    for (int i = 0; i < dg->size; i++) {
      extremes[0] = fmax(extremes[0], fabs(shadows[i] - fresh[i]));
      extremes[1] = fmax(extremes[1], fabs(shadows[i]));
    }
    DGShAddShare(dg, &projector[DGSH_DUAL], DGShKeyChild(cell, lane), cell, dg->size, shadows, sum);
  }
  memcpy(parent, sum, bytes);
}

/* The active cells keep their entries. Shadows that hold their parents make it primal, and its seams are refreshed.
   Any others are shared out over their parent's seams, so that a dual vector assembles to the same. */
static PetscErrorCode Migrate(DM dm, const Layout *layout, Vec file, Vec v, PetscBool *primal)
{
  const DM_DGShadow *dg    = dm->data;
  const size_t       width = (size_t)dg->size << dg->dim, length = DGShBlockedLength(layout->count, dg->dim, dg->size);
  double            *entries, *rows, *shadows, *cells, extremes[2] = {0, 0};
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
  for (PetscInt k = 0; k < layout->route.sent; k++) {
    const size_t start = (size_t)layout->caster[k] * dg->size;

    FoldFamily(dg, projector, shadows + k * width, cells + start, extremes);
    for (size_t i = start; i < start + dg->size; i++) cells[i] /= fmax(layout->copies[i], 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, DGShComm(dm)));
  *primal = extremes[0] <= DGSH_SHADOW_DRIFT * extremes[1];
  if (*primal) PetscCall(DMDGShadowRefresh(dm, v));
  else {
    PetscCall(DGShFillCells(dm, cells, PETSC_TRUE, v));
    PetscCall(Separate(dg, layout, entries, v, rows));
  }
  PetscCall(PetscFree(cells));
  PetscCall(PetscFree3(entries, rows, shadows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interpret(DM dm, const Layout *layout, Vec file, Vec v)
{
  const DM_DGShadow *dg     = dm->data;
  PetscInt64         former = (PetscInt64)DGShBlockedLength(layout->count, dg->dim, dg->size);
  PetscBool          primal = PETSC_FALSE;
  PetscInt           found, present;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &former, 1, MPIU_INT64, MPI_SUM, DGShComm(dm)));
  PetscCall(VecGetSize(file, &found));
  PetscCall(VecGetSize(v, &present));
  PetscCheck(found == present || found == former, DGShComm(dm), PETSC_ERR_FILE_UNEXPECTED,
             "The file holds %" PetscInt_FMT " entries and this split vector %" PetscInt_FMT
             "; load it with the mesh, degree, form and ranks that wrote it",
             found, present);
  if (found == present) PetscCall(Adopt(file, v));
  if (former == present) PetscCall(DGShIsFresh(dm, v, &primal));
  if (found == former && !primal) PetscCall(Migrate(dm, layout, file, v, &primal));
  PetscCheck(primal || former != present, DGShComm(dm), PETSC_ERR_FILE_UNEXPECTED,
             "On this mesh the two layouts of split vectors have the same length, and only a primal vector shows which the file has; "
             "save the result of DMDGShadowAssemble() instead");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdoptEither(DM dm, Vec file, Vec v)
{
  Layout         layout;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(CreateLayout(dm, v, &layout));
  ierr = Interpret(dm, &layout, file, v);
  PetscCall(DestroyLayout(&layout));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VecLoadNative_DGShadow(Vec split, PetscViewer viewer)
{
  PetscBool      binary, bare = PETSC_FALSE;
  Vec            file, loaded;
  DM             dm;
  PetscInt       length;
  const char    *name;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  if (binary) PetscCall(PetscViewerBinaryGetSkipHeader(viewer, &bare));
  PetscCall(VecGetDM(split, &dm));
  PetscCall(VecDuplicate(split, &loaded));
  PetscCall(VecCreate(DGShComm(dm), &file));
  PetscCall(PetscObjectGetName((PetscObject)split, &name));
  PetscCall(PetscObjectSetName((PetscObject)file, name));
  PetscCall(VecGetLocalSize(split, &length));
  if (bare) PetscCall(VecSetSizes(file, length, PETSC_DETERMINE)); /* without headers there is no length to go by */
  ierr = VecLoad(file, viewer);
  if (!ierr) ierr = bare ? Adopt(file, loaded) : AdoptEither(dm, file, loaded);
  if (!ierr) ierr = VecCopy(loaded, split);
  PetscCall(VecDestroy(&file));
  PetscCall(VecDestroy(&loaded));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
