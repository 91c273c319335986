#include "pc/wave.h"

enum { CHUNK_BYTES = 1 << 17 /* of one vector; three such and their neighbours fit a core's own cache */, LEAST_CHUNKS = 16 };

/* A counting sort by chunk; the families that wait for a halo have the chunk past the last */
static PetscErrorCode Sort(const DGShLevel *level, const int32_t chunk[], int depth, DGShWave *wave)
{
  int32_t *order, *start;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(level->count, &order));
  PetscCall(PetscCalloc1(wave->chunks + 3, &start));
  for (int32_t f = 0; f < level->count; f++) start[chunk[f] + 2] ++;
  for (int32_t c = 0; c <= wave->chunks; c++) start[c + 2] += start[c + 1];
  for (int32_t f = 0; f < level->count; f++) order[start[chunk[f] + 1]++] = f;
  wave->order[depth] = order;
  wave->start[depth] = start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWaveCreate(const DGShGrid *grid, DGShWave *wave)
{
  const DGShLevel *level = grid->level;
  int32_t         *chunk, *before;

  PetscFunctionBegin;
  *wave = (DGShWave){0};
  if (grid->engine.backend->on_device || grid->bytes < (size_t)LEAST_CHUNKS * CHUNK_BYTES) PetscFunctionReturn(PETSC_SUCCESS);
  const int32_t length = (int32_t)PetscMax(CHUNK_BYTES / (grid->bytes / level->count), 1);

  wave->chunks = (int32_t)((level->count + length - 1) / length);
  PetscCall(PetscMalloc2(level->count, &chunk, level->count, &before));
  for (int32_t f = 0; f < level->count; f++) before[f] = f / length;
  for (int depth = 0; depth < DGSH_WAVE_DEPTH; depth++) {
    for (int32_t f = 0; f < level->count; f++) {
      chunk[f] = before[f];
      for (int face = 0; face < 2 * grid->engine.dim; face++) {
        if (level->family[f].halo[face]) chunk[f] = wave->chunks;
        if (depth) chunk[f] = PetscMax(chunk[f], before[level->family[f].neighbor[face]]);
      }
    }
    PetscCall(Sort(level, chunk, depth, wave));
    PetscCall(PetscArraycpy(before, chunk, level->count));
  }
  PetscCall(PetscFree2(chunk, before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWaveDestroy(DGShWave *wave)
{
  PetscFunctionBegin;
  for (int k = 0; k < DGSH_WAVE_DEPTH; k++) {
    PetscCall(PetscFree(wave->order[k]));
    PetscCall(PetscFree(wave->start[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunPass(const DGShGrid *grid, const DGShTables *tables, const DGShPass *pass, const DGShList *list, PetscBool halo)
{
  const PetscBool stencil = pass->operation == DGSH_SMOOTH || pass->operation == DGSH_RESIDUAL;

  PetscFunctionBegin;
  for (int e = 0; e < 2; e++) {
    if (pass->event[e]) PetscCall(PetscLogEventBegin(pass->event[e], 0, 0, 0, 0));
  }
  PetscCall((halo && stencil ? DGShGridRunStencil : DGShGridRun)(grid, pass->operation, tables, list, pass->job));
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
        const DGShPass *pass = &passes[first + depth];
        DGShList        list = *pass->list;

        if (chunks)
          list = (DGShList){wave->order[depth] + wave->start[depth][c],
                            wave->start[depth][c + 1] - wave->start[depth][c], 0};
        PetscCall(RunPass(grid, tables, pass, &list, c == chunks));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
