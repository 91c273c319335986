#include "pc/wave.h"

/* Two or three chunks and their neighbours fit a core's own cache. On a GPU the wave is off until it is measured faster. */
enum { HOST_KILOBYTES = 256, LEAST_CHUNKS = 8 };

/* Two chunks follow the last: the families that wait for others, and then those that read a halo themselves */
static size_t StartLength(const DGShWave *wave)
{
  return 2 * (size_t)wave->chunks + 6;
}

/* A counting sort by chunk and colour */
static void Sort(const DGShLevel *level, const int32_t chunk[], size_t length, int32_t order[], int32_t start[])
{
  for (int32_t f = 0; f < level->count; f++) start[2 * chunk[f] + DGSH_COLOUR(&level->family[f]) + 2]++;
  for (size_t c = 2; c < length; c++) start[c] += start[c - 1];
  for (int32_t f = 0; f < level->count; f++) order[start[2 * chunk[f] + DGSH_COLOUR(&level->family[f]) + 1]++] = f;
}

static PetscErrorCode Schedule(const DGShGrid *grid, int32_t length, int32_t order[], DGShWave *wave)
{
  const DGShLevel *level = grid->level;
  int32_t         *chunk, *before;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(DGSH_WAVE_DEPTH * StartLength(wave), &wave->start));
  PetscCall(PetscMalloc2(level->count, &chunk, level->count, &before));
  for (int32_t f = 0; f < level->count; f++) before[f] = f / length;
  for (int depth = 0; depth < DGSH_WAVE_DEPTH; depth++) {
    for (int32_t f = 0; f < level->count; f++) {
      chunk[f] = before[f];
      for (int face = 0; face < 2 * grid->engine.dim; face++) {
        if (level->family[f].halo[face]) chunk[f] = wave->chunks + 1;
        if (depth) chunk[f] = PetscMax(chunk[f], PetscMin(before[level->family[f].neighbor[face]], wave->chunks));
      }
    }
    Sort(level, chunk, StartLength(wave), order + (size_t)depth * level->count, wave->start + depth * StartLength(wave));
    PetscCall(PetscArraycpy(before, chunk, level->count));
  }
  PetscCall(PetscFree2(chunk, before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWaveCreate(const DGShGrid *grid, PetscInt kilobytes, DGShWave *wave)
{
  const PetscInt count = grid->level->count;
  const double   bytes = 1024. * (double)(kilobytes >= 0 ? kilobytes : grid->engine.backend->on_device ? 0 : HOST_KILOBYTES);
  const size_t   items = bytes > 0 && (double)grid->bytes >= LEAST_CHUNKS * bytes ? (size_t)DGSH_WAVE_DEPTH * count : 0;
  int32_t       *order;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  *wave = (DGShWave){0};
  PetscCall(PetscMalloc1(items + 1, &order));
  if (items) {
    const int32_t length = (int32_t)PetscMax(bytes / (double)grid->bytes * (double)count, 1);

    wave->chunks = (int32_t)((count + length - 1) / length);
    PetscCall(Schedule(grid, length, order, wave));
  }
  ierr = DGShEngineAllocate(&grid->engine, sizeof(*order) * items, order, &wave->order);
  PetscCall(PetscFree(order));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWaveDestroy(const DGShGrid *grid, DGShWave *wave)
{
  PetscFunctionBegin;
  PetscCall(DGShEngineRelease(&grid->engine, &wave->order));
  PetscCall(PetscFree(wave->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DGShList Chunk(const DGShGrid *grid, const DGShWave *wave, int depth, int32_t chunk, int colour)
{
  const int32_t *start = wave->start + depth * StartLength(wave) + 2 * chunk + (colour == 1);

  return (DGShList){wave->order + (size_t)depth * grid->level->count + start[0], start[colour == DGSH_BOTH_COLOURS ? 2 : 1] - start[0], 0};
}

/* Only the last chunk has a second part, and a halo */
static PetscErrorCode RunPass(const DGShGrid *grid, const DGShTables *tables, const DGShPass *pass, const DGShList part[2], PetscBool last)
{
  PetscFunctionBegin;
  for (int e = 0; e < 2; e++) {
    if (pass->event[e]) PetscCall(PetscLogEventBegin(pass->event[e], 0, 0, 0, 0));
  }
  if (last && pass->halo != DGSH_NO_HALO) PetscCall(DGShGridRunStencil(grid, pass->operation, tables, pass->halo, part, pass->job));
  else
    for (int k = 0; k <= (int)last; k++) PetscCall(DGShGridRun(grid, pass->operation, tables, &part[k], pass->job));
  for (int e = 1; e >= 0; e--) {
    if (pass->event[e]) PetscCall(PetscLogEventEnd(pass->event[e], 0, 0, 0, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRunPasses(const DGShGrid *grid, const DGShWave *wave, const DGShTables *tables, int count, const DGShPass passes[])
{
  const int32_t chunks = wave ? wave->chunks : 0;

  PetscFunctionBegin;
  for (int first = 0; first < count; first += DGSH_WAVE_DEPTH) {
    for (int32_t c = 0; c <= chunks; c++) {
      for (int depth = 0; depth < PetscMin(DGSH_WAVE_DEPTH, count - first); depth++) {
        const DGShPass *pass    = &passes[first + depth];
        DGShList        part[2] = {*pass->list};

        if (chunks)
          for (int k = 0; k < 2; k++) part[k] = Chunk(grid, wave, depth, c + k, pass->colour);
        else if (pass->halo != DGSH_NO_HALO) DGShListParts(pass->list, part);
        PetscCall(RunPass(grid, tables, pass, part, c == chunks));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
