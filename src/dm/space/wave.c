#include "dm/space/wave.h"

/* Two or three chunks and their neighbours fit a core's own cache. On a GPU the wave is off until it is measured faster. */
enum { HOST_KILOBYTES = 256, LEAST_CHUNKS = 8 };

/* The turns that follow those of the first wave's chunks: during the messages, after them, and the second wave's */
enum { OVERLAP, HALO, SECOND_WAVE };

static int32_t Turns(const DGShWave *wave)
{
  return 2 * wave->chunks + SECOND_WAVE;
}

static size_t StartLength(const DGShWave *wave)
{
  return 2 * (size_t)Turns(wave) + 2;
}

/* A counting sort by turn and colour */
static void Sort(const DGShLevel *level, const int32_t turn[], size_t length, int32_t order[], int32_t start[])
{
  for (int32_t f = 0; f < level->count; f++) start[2 * turn[f] + DGSH_COLOUR(&level->family[f]) + 2]++;
  for (size_t c = 2; c < length; c++) start[c] += start[c - 1];
  for (int32_t f = 0; f < level->count; f++) order[start[2 * turn[f] + DGSH_COLOUR(&level->family[f]) + 1]++] = f;
}

/* The pass at depth 0 reads no halo. A family joins the wedge at a depth of one more than its distance from a halo. */
static PetscErrorCode Schedule(const DGShGrid *grid, int32_t length, int32_t order[], DGShWave *wave)
{
  const DGShLevel *level = grid->level;
  int32_t         *turn, *before;
  int             *joined;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(DGSH_WAVE_DEPTH * StartLength(wave), &wave->start));
  PetscCall(PetscCalloc3(level->count, &turn, level->count, &before, level->count, &joined));
  for (int depth = 0; depth < DGSH_WAVE_DEPTH; depth++) {
    for (int32_t f = 0; f < level->count; f++) {
      const DGShFamily *family = &level->family[f];
      const PetscBool   halo   = depth && DGShNeedsHalo(family);

      turn[f] = depth ? before[f] : f / length;
      for (int face = 0; depth && face < 2 * grid->engine.dim; face++) turn[f] = PetscMax(turn[f], before[family->neighbor[face]]);
      if (!halo && turn[f] < wave->chunks) continue;
      if (!joined[f]) joined[f] = depth;
      if (joined[f] + depth <= DGSH_WAVE_DEPTH) turn[f] = wave->chunks + (halo ? HALO : OVERLAP);
      else turn[f] = PetscMax(turn[f], wave->chunks + SECOND_WAVE + f / length);
    }
    Sort(level, turn, StartLength(wave), order + (size_t)depth * level->count, wave->start + depth * StartLength(wave));
    PetscCall(PetscArraycpy(before, turn, level->count));
  }
  PetscCall(PetscFree3(turn, before, joined));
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

static DGShList Share(const DGShGrid *grid, const DGShWave *wave, int depth, int32_t turn, int colour)
{
  const int32_t *start = wave->start + depth * StartLength(wave) + 2 * turn + (colour == 1);

  return (DGShList){wave->order + (size_t)depth * grid->level->count + start[0], start[colour == DGSH_BOTH_COLOURS ? 2 : 1] - start[0], 0};
}

/* Without a halo, only the first part is run */
static PetscErrorCode RunPass(const DGShGrid *grid, const DGShTables *tables, const DGShPass *pass, int halo, const DGShList part[])
{
  PetscFunctionBegin;
  for (int e = 0; e < 2; e++) {
    if (pass->event[e]) PetscCall(PetscLogEventBegin(pass->event[e], 0, 0, 0, 0));
  }
  if (halo == DGSH_NO_HALO) PetscCall(DGShGridRun(grid, tables, part, pass->call));
  else PetscCall(DGShGridRunStencil(grid, tables, pass->x, halo, part, pass->call));
  for (int e = 1; e >= 0; e--) {
    if (pass->event[e]) PetscCall(PetscLogEventEnd(pass->event[e], 0, 0, 0, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* passes[0] runs at that depth */
static PetscErrorCode RunWave(const DGShGrid *grid, const DGShWave *wave, const DGShTables *tables, int depth, int count,
                              const DGShPass passes[])
{
  PetscFunctionBegin;
  for (int32_t turn = 0, turns; turn < Turns(wave); turn += turns) {
    turns = turn == wave->chunks + OVERLAP ? 2 : 1;
    for (int k = 0; k < count; k++) {
      DGShList part[2];

      for (int t = 0; t < turns; t++) part[t] = Share(grid, wave, depth + k, turn + t, passes[k].colour);
      if (turns == 2 && passes[k].halo != DGSH_NO_HALO) PetscCall(RunPass(grid, tables, &passes[k], passes[k].halo, part));
      else
        for (int t = 0; t < turns; t++) {
          if (part[t].count) PetscCall(RunPass(grid, tables, &passes[k], DGSH_NO_HALO, &part[t]));
        }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRunPasses(const DGShGrid *grid, const DGShWave *wave, const DGShTables *tables, int count, const DGShPass passes[])
{
  PetscFunctionBegin;
  for (const DGShPass *pass = passes; pass < passes + count;) {
    const int stencil = pass->halo != DGSH_NO_HALO;

    if (wave && wave->chunks) {
      const int taken = PetscMin(DGSH_WAVE_DEPTH - stencil, (int)(passes + count - pass));

      PetscCall(RunWave(grid, wave, tables, stencil, taken, pass));
      pass += taken;
    } else {
      DGShList part[2] = {*pass->list};

      if (stencil) DGShListParts(pass->list, part);
      PetscCall(RunPass(grid, tables, pass, pass->halo, part));
      pass++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
