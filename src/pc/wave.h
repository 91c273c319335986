/* Several passes over a level in one trip through the cache.

   The families are cut into chunks. After each chunk of the first pass, every later pass takes the families whose
   neighbours have just finished the pass before it. What waits for a halo is done afterwards, pass by pass.
   The result is that of running the passes one after another. A GPU, whose cache holds whole planes, does just that. */
#pragma once
#include "dm/grid.h"

enum { DGSH_WAVE_DEPTH = 6 };

typedef struct {
  DGShOperation   operation;
  const DGShList *list; /* the grid's list of all families, or in a run without a wave any list */
  DGShJob         job;
  PetscLogEvent   event[2]; /* 0 for none */
} DGShPass;

/* Per depth: the order of the families, and where each chunk starts in it */
typedef struct {
  int32_t  chunks; /* 0 if the passes simply run in turn */
  int32_t *order[DGSH_WAVE_DEPTH], *start[DGSH_WAVE_DEPTH];
} DGShWave;

PetscErrorCode DGShWaveCreate(const DGShGrid *grid, DGShWave *wave);
PetscErrorCode DGShWaveDestroy(DGShWave *wave);

/* Collective. The wave may be NULL. */
PetscErrorCode DGShRunPasses(const DGShGrid *grid, const DGShWave *wave, const DGShTables *tables, int count, const DGShPass passes[]);
