/* Several passes over a level in one trip through the cache.

   The families are cut into chunks. After each chunk of the first pass, every later pass takes the families whose
   neighbours have just finished the pass before it. That leaves a wedge along the halos, a layer thicker with each pass.
   The part of it that the halos depend on runs pass by pass, between the messages, and the rest as a second wave.
   The result is that of running the passes one after another. */
#pragma once
#include "dm/space/grid.h"

enum { DGSH_WAVE_DEPTH = 8, DGSH_NO_HALO = -1 };

typedef struct {
  DGShCall        call;
  const DGShList *list; /* all families or those of `colour`, or in a run without a wave any list */
  int             colour;
  int             halo;     /* the colour whose halo must be fetched first */
  const void     *x;        /* the vector whose halo that is */
  PetscLogEvent   event[2]; /* 0 for none */
} DGShPass;

/* Per depth: the order of the families in the engine's memory, and where each colour of each turn starts in it */
typedef struct {
  int32_t  chunks; /* 0 if the passes simply run in turn */
  int32_t *order, *start;
} DGShWave;

/* Collective. A chunk holds that many KB of one vector; 0 asks for no wave, and less for the back end's default. */
PetscErrorCode DGShWaveCreate(const DGShGrid *grid, PetscInt kilobytes, DGShWave *wave);
PetscErrorCode DGShWaveDestroy(const DGShGrid *grid, DGShWave *wave);

/* Collective. The wave may be NULL. */
PetscErrorCode DGShRunPasses(const DGShGrid *grid, const DGShWave *wave, const DGShTables *tables, int count, const DGShPass passes[]);
