/* The passes of one stage that are yet to run. Collecting them lets a wave take several through the cache at once. */
#pragma once

#include "pc/core/state.h"

/* One application of the PC. */
typedef struct {
  PC                pc;
  PC_DGShMG        *inner;
  const DGShTables *tables;
  DGShExit          exit; /* How the stages meet the Krylov vectors. */
  DGShDescent       descent;
} DGShCycle;

typedef struct {
  const DGShCycle    *cycle;
  DGShStage          *stage;
  const PC_MG_Levels *level;
  const void         *shadows; /* The seams that cell blocks read, or NULL for zeros. */
  int                 count;
  int                 rings; /* Of a wide halo, those that are still good, or -1 until it has had its first exchange. */
  DGShPass            pass[2 * DGSH_WAVE_DEPTH - 1]; /* As many as two waves take. */
} DGShPlan;

void DGShBeginPlan(const DGShCycle *cycle, int s, DGShPlan *plan);

/* Adds a pass over all families or those of one colour. `halo` is the colour whose halo of x it reads, or DGSH_NO_HALO. A full plan runs
   first. The events may be 0. */
PetscErrorCode DGShAddPass(DGShPlan *plan, DGShCall call, int colour, int halo, PetscLogEvent event, PetscLogEvent level_event);

/* Adds the stage's right-hand side with the first smoothing step, which starts from zero. */
PetscErrorCode DGShAddEntry(DGShPlan *plan);

/* Adds step k on cell blocks, and swaps the stage's x and y as running it will. The other arguments are those of the kernel. */
PetscErrorCode DGShAddBlockStep(DGShPlan *plan, int k, void *y_seams, DGShExit exit);
PetscErrorCode DGShRunPlan(DGShPlan *plan);
