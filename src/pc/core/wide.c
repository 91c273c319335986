/* The choice, the storage and the exchange of wide halos. */
#include "pc/core/wide.h"
#include "basis/dense.h"
#include <petscbt.h>

/* What an exchange between GPUs is taken to cost, in seconds: the wait for the stream with the launches around it, each message, and each
   byte. Half a default cycle has this many passes that read neighbours. */
static const double wait = 30e-6, per_message = 5e-6, per_byte = 1 / 25e9;
enum { PASSES = 6 };

static size_t Scalar(const DGShGrid *grid)
{
  return grid->single ? sizeof(float) : sizeof(double);
}

static int CellSize(const DGShGrid *grid)
{
  return DGShPower(grid->engine.degree + 1, grid->engine.dim);
}

/* The bytes of one narrow exchange, for one colour */
static double NarrowBytes(const DGShGrid *grid)
{
  return (double)grid->level->halo[DGSH_BOTH_COLOURS].channel.asked / 2 * (double)Scalar(grid) *
         DGShSeamLength(grid->engine.dim, grid->engine.degree);
}

/* The slowest rank's time for the exchanges of half a cycle, with the rings that there are. One ring stands for a narrow halo. */
static PetscErrorCode Cost(const DGShGrid *grid, const DGShRings *rings, double *seconds)
{
  const PetscInt copies    = rings->start[rings->width + 1] - rings->start[1];
  const int      exchanges = (PASSES + rings->width - 1) / rings->width;
  const double   bytes     = rings->width == 1 ? PASSES * NarrowBytes(grid)
                                               : (double)(exchanges + 1) * (double)(copies * Scalar(grid) * CellSize(grid) << rings->dim);
  PetscMPIInt    size;
  PetscBT        seen;
  int            partners = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(rings->comm, &size));
  PetscCall(PetscBTCreate(size, &seen));
  for (PetscInt k = 0; k < copies; k++) partners += !PetscBTLookupSet(seen, rings->member[rings->start[1] + k].home.rank);
  PetscCall(PetscBTDestroy(&seen));
  *seconds = exchanges * (wait + partners * per_message) + bytes * per_byte;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 1, MPI_DOUBLE, MPI_MAX, rings->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Grows the rings to *width, or far enough to choose it */
static PetscErrorCode Widen(const DGShGrid *grid, DGShRings *rings, PetscInt *width)
{
  const PetscBool choose = *width == PETSC_DECIDE;
  double          least  = INFINITY, seconds;

  PetscFunctionBegin;
  while (rings->width < (choose ? DGSH_MAX_RINGS : *width)) {
    PetscCall(DGShRingsGrow(rings));
    if (!choose) continue;
    PetscCall(Cost(grid, rings, &seconds));
    if (seconds > 2 * least) break;
    if (seconds < least) *width = rings->width;
    least = PetscMin(least, seconds);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A family's flags, and its row of weights in the level's precision */
typedef struct {
  int64_t flags;
  double  row[DGSH_WEIGHTS(3)];
} Weights;

static void LookUp(void *context, const void *index, void *answer)
{
  const DGShHostWeights *table   = context;
  const int32_t          pattern = table->pattern[*(const int32_t *)index];

  *(Weights *)answer = (Weights){.flags = pattern & 255};
  memcpy(((Weights *)answer)->row, table->rows + (pattern >> 8) * table->bytes, table->bytes);
}

/* Each copy gets a row of its own, after those of the grid */
static PetscErrorCode CopyWeights(const DGShGrid *grid, const DGShRings *rings, DGShWide *wide)
{
  const PetscInt  own = rings->start[1], total = rings->start[wide->width + 1];
  DGShHostWeights table = {.bytes = grid->kept.bytes};
  int32_t         rows  = grid->kept.count;
  Weights        *copied;
  DGShFamily     *family;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(total, &table.pattern, total * table.bytes, &table.rows, total - own, &copied, total, &family));
  PetscCall(PetscArraycpy(table.pattern, grid->kept.pattern, own));
  PetscCall(PetscMemcpy(table.rows, grid->kept.rows, rows * table.bytes));
  PetscCall(DGShRingsAsk(rings, 1, wide->width, (DGShInquiry){sizeof(int32_t), sizeof(Weights), LookUp, &table}, copied));
  for (PetscInt f = own; f < total; f++, rows++) {
    table.pattern[f] = rows << 8 | (int32_t)copied[f - own].flags;
    memcpy(table.rows + rows * table.bytes, copied[f - own].row, table.bytes);
  }
  for (PetscInt f = 0; f < total; f++) family[f] = rings->member[f].family;
  PetscErrorCode ierr = DGShEngineAllocate(&grid->engine, sizeof(*family) * total, family, &wide->grid.family);

  if (!ierr) ierr = DGShEngineAllocate(&grid->engine, sizeof(int32_t) * total, table.pattern, &wide->grid.pattern);
  if (!ierr) ierr = DGShEngineAllocate(&grid->engine, rows * table.bytes, table.rows, &wide->grid.weights);
  PetscCall(PetscFree4(table.pattern, table.rows, copied, family));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No step runs on the last ring */
static PetscErrorCode ListColour(const DGShRings *rings, int colour, DGShWide *wide)
{
  DGShList *list = &wide->colour[colour];
  int32_t  *item;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(rings->start[wide->width], &item));
  for (int ring = 0; ring < wide->width; ring++) {
    for (PetscInt f = rings->start[ring]; f < rings->start[ring + 1]; f++) {
      if (DGSH_COLOUR(&rings->member[f].family) == colour) item[list->count++] = (int32_t)f;
    }
    wide->within[colour][ring] = list->count;
  }
  const PetscErrorCode ierr = DGShEngineAllocate(&wide->grid.engine, sizeof(*item) * list->count, item, &list->item);

  PetscCall(PetscFree(item));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of that many vectors, which lie `gap` slots apart. The gap differs by rank, so a request names the vector in its lowest bit. */
static PetscErrorCode CreateCargo(const DGShRings *rings, int vectors, int32_t gap, DGShWide *wide)
{
  DGShCargo     *cargo = &wide->cargo[vectors - 1];
  const int      dim   = rings->dim;
  const PetscInt first = rings->start[1] << dim, slots = (rings->start[wide->width + 1] << dim) - first, count = vectors * slots;
  PetscMPIInt   *rank;
  int32_t       *code;
  PetscInt      *row;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(count, &rank, count, &code, count, &row));
  for (PetscInt k = 0; k < count; k++) {
    const DGShAddress home = rings->member[(first + k % slots) >> dim].home;

    rank[k] = home.rank;
    code[k] = (int32_t)(2 * ((home.index << dim) + k % (1 << dim)) + k / slots);
  }
  PetscCall(DGShChannelCreate(rings->comm, count, rank, code, row, &cargo->channel));
  for (int32_t k = 0, *served = cargo->channel.code; k < cargo->channel.served; k++) served[k] = served[k] / 2 + served[k] % 2 * gap;
  for (PetscInt k = 0; k < count; k++) code[row[k]] = (int32_t)(first + k % slots + k / slots * gap);
  cargo->asked.count  = (int32_t)count;
  cargo->served.count = (int32_t)cargo->channel.served;
  PetscErrorCode ierr = DGShEngineAllocate(&wide->grid.engine, sizeof(*code) * count, code, &cargo->asked.item);

  if (!ierr) ierr = DGShEngineAllocate(&wide->grid.engine, sizeof(*code) * cargo->served.count, cargo->channel.code, &cargo->served.item);
  PetscCall(PetscFree3(rank, code, row));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(const DGShGrid *grid, PetscInt width, DGShRings *rings, DGShWide *wide)
{
  const size_t cell = Scalar(grid) * CellSize(grid);

  PetscFunctionBegin;
  PetscCall(Widen(grid, rings, &width));
  if (width < 2) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t bytes = Scalar(grid) * DGShBlockedLength(rings->start[width + 1], rings->dim, CellSize(grid));

  wide->width        = (int)width;
  wide->grid         = *grid;
  wide->grid.family  = NULL;
  wide->grid.pattern = NULL;
  wide->grid.weights = NULL;
  PetscCall(CopyWeights(grid, rings, wide));
  for (int k = 0; k < 2; k++) {
    PetscCall(ListColour(rings, k, wide));
    PetscCall(CreateCargo(rings, k + 1, (int32_t)(bytes / cell), wide));
  }
  PetscCall(DGShEngineAllocate(&grid->engine, cell * wide->cargo[1].served.count, NULL, &wide->outgoing));
  PetscCall(DGShEngineAllocate(&grid->engine, cell * wide->cargo[1].asked.count, NULL, &wide->incoming));
  PetscCall(DGShEngineAllocate(&grid->engine, 2 * bytes, NULL, &wide->x));
  wide->b = bytes ? (char *)wide->x + bytes : wide->x;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWideCreate(const DGShGrid *grid, PetscInt width, DGShWide *wide)
{
  double    bytes = NarrowBytes(grid);
  DGShRings rings;

  PetscFunctionBegin;
  *wide = (DGShWide){0};
  if (!grid->patches || !grid->level->halo[DGSH_BOTH_COLOURS].channel.sf) PetscFunctionReturn(PETSC_SUCCESS);
  if (width == PETSC_DECIDE ? !grid->engine.backend->on_device : width < 2) PetscFunctionReturn(PETSC_SUCCESS);
  /* Whole families take many times the bytes of traces, so a large halo need not be searched */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MAX, grid->engine.comm));
  if (width == PETSC_DECIDE && bytes * per_byte > wait / 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShRingsCreate(grid->engine.comm, grid->engine.dim, grid->level, &rings));
  const PetscErrorCode ierr = Build(grid, width, &rings, wide);

  PetscCall(DGShRingsDestroy(&rings));
  if (ierr) PetscCall(DGShWideDestroy(wide));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWideDestroy(DGShWide *wide)
{
  void *const arrays[] = {&wide->grid.family, &wide->grid.pattern, &wide->grid.weights, &wide->x, &wide->outgoing, &wide->incoming};

  PetscFunctionBegin;
  if (!wide->width) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(DGShEngineRelease(&wide->grid.engine, arrays[i]));
  for (int k = 0; k < 2; k++) {
    PetscCall(DGShEngineRelease(&wide->grid.engine, &wide->colour[k].item));
    PetscCall(DGShEngineRelease(&wide->grid.engine, &wide->cargo[k].served.item));
    PetscCall(DGShEngineRelease(&wide->grid.engine, &wide->cargo[k].asked.item));
    PetscCall(DGShChannelDestroy(&wide->cargo[k].channel));
  }
  *wide = (DGShWide){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWideExchange(const DGShWide *wide, const DGShTables *tables, PetscBool load)
{
  const DGShCargo *cargo = &wide->cargo[load ? 1 : 0];
  const DGShGrid  *grid  = &wide->grid;

  PetscFunctionBegin;
  PetscCall(DGShGridRun(grid, tables, &cargo->served, DGSH_CALL(pack_cells, .from = wide->x, .to = wide->outgoing)));
  PetscCall(DGShEngineMoveBegin(&grid->engine, cargo->channel.sf, grid->cell_row, SCATTER_FORWARD, wide->outgoing, wide->incoming));
  PetscCall(DGShEngineMoveEnd(cargo->channel.sf, grid->cell_row, SCATTER_FORWARD, wide->outgoing, wide->incoming));
  PetscCall(DGShGridRun(grid, tables, &cargo->asked, DGSH_CALL(unpack_cells, .from = wide->incoming, .to = wide->x)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
