/* The state of the preconditioner, and what its two kinds of coarsening share. It is a PCMG whose level KSPs only hold the settings of the
   smoothers, but for level 0, whose KSP is the coarse solver. A stage is what a PCMG level works on. Calls are collective. */
#pragma once

#include "pc/core/strip.h"
#include "pc/core/wide.h"
#include "sys/tape.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcmgimpl.h>

enum { DGSH_MAX_STEPS = 512, DGSH_DENSE_LIMIT = 1024 /* The most unknowns that the coarse solver inverts outright. */ };

/* What a level's KSP asks for. A scale above 0 means Richardson's iteration, and otherwise it is Chebyshev's on that interval. */
typedef struct {
  PetscInt steps;
  double   lowest, highest, scale;
} DGShSmoothing;

/* The steps x += omega D^-1 (b - A x) that carry that out. On patches a step updates one colour. */
typedef struct {
  DGShSmoothing asked;
  PetscBool     patches;
  int           steps;
  double        omega[2 * DGSH_MAX_STEPS];
  double        bound; /* Of the error polynomial on its interval; it is set for patches only. */
} DGShSmoother;

/* The vectors hold modes, in the back end's memory. On cell blocks a smoothing step goes from x to y, and then they swap. */
typedef struct {
  DGShGrid     grid;
  void        *b, *x, *y, *seams;
  int          borrows; /* How many of b and x, in that order, lie in the first work array of the DM. */
  DGShSmoother smoother;
  DGShList     colour[2];
  DGShWave     wave;
  DGShWide     wide;
  void        *narrow[2]; /* The stage's own x and b, while those of a wide halo stand in for them. */
} DGShStage;

/* The problem that the coarse KSP solves. */
typedef struct {
  Mat    matrix;
  Vec    b, x;
  PCType chosen; /* The type that the PC gave it by default, or NULL. */

  /* Under geometric levels: the cells of the coarsest level in a row, with their matrix in the eigenbasis. */

  DGShCells   cells;
  DGShCellMap map;
  DGShPort    port;
  double     *kappa, *capacity;
  int         components;
  PetscBool   dense; /* Rank 0 holds it all. */
  double     *inverse;

  /* Under the leaves: the values at the nodes of the lanes, and the matrix that copies each from its vertex. */
  int weak; /* As in the verdict. */
  Vec nodes;
  Mat spread;
} DGShCoarse;

/* One of the coarsened problems of full multigrid. */
typedef struct {
  DM           dm;
  KSP          ksp;
  Vec          b, x;
  DGShTransfer down, up;
} DGShNest;

/* Which coarsening suits the problem, and why. */
typedef struct {
  PetscBool     algebraic;
  int           coarsest; /* The mesh level of stage 0, if it is geometric. */
  int           weak;     /* If it is algebraic, a bit for each axis along which the coarse space keeps the full degree. */
  double        aspect;   /* What is left of the cells' aspect for the smoother to deal with. */
  const char   *reason;
  PetscObjectId dm; /* This DM, at this count of changes, has no rough family on levels finer than `rough_level`. */
  PetscInt64    changes;
  int           rough_level;
} DGShVerdict;

typedef struct {
  /* The settings */
  DGShadowPreset     preset;
  DGShadowPrecision  precision;
  DGShadowCoarsening coarsening;
  PetscBool          full, monitor, log, patches, graphs;
  PetscBool          levels_given; /* Otherwise they follow the mesh. */
  PetscInt           cycles;       /* The PCMGCycleType of levels that are yet to be made. */
  PetscInt           chunk;        /* Of a wave, in KB. */
  PetscInt           halo_width;
  struct _PCOps      parent, own;
  PetscErrorCode (*parent_set_levels)(PC, PetscInt, MPI_Comm *);

  /* PCMG's levels */
  DGShVerdict   verdict;
  DGShSmoothing defaults;   /* What the level KSPs were given last. */
  PetscBool     configured; /* They have read their options since. */

  /* The stages. With algebraic coarsening stage 0 is empty, and stage 1 holds all leaves. */
  DM         dm;
  PetscBool  algebraic, single;
  int        coarsest, count;
  DGShStage *stage;
  DGShCoarse coarse;
  PetscInt64 weighed;               /* The DM's count of changes when they got their weights, or -1. */
  double     scale, unit, reaction; /* The matrix is scale * unit * (the stages' diffusion + reaction * mass). */
  double    *capacity;              /* If the reaction varies, each cell's factor of it, at most 1; else NULL. */
  double     constant;              /* The part of the reaction that does not vary, when that was made. */
  void      *patch_tables;
  DGShStrip  strip;
  DGShNest  *nest;
  DGShTape  *tape; /* The launches of the last cycle, on a GPU. */

  /* The present solve */
  double      factor;         /* It brings residuals into the range of FP32, and is 0 while it is yet to be measured. */
  PetscBool   solved, linear; /* A KSP has shown itself; what applies the cycle needs it linear to FP64. */
  PetscBool   steady;         /* Its residuals only shrink. */
  PetscBool   guessed;        /* It starts from full multigrid. */
  PetscReal   abstol;         /* The KSP's own, to be put back. */
  KSPNormType norm;           /* Likewise. */
} PC_DGShMG;

static inline PC_DGShMG *DGShInner(PC pc)
{
  return ((PC_MG *)pc->data)->innerctx;
}

static inline PC_MG_Levels *DGShLevelOf(PC pc, int stage)
{
  return ((PC_MG *)pc->data)->levels[stage];
}

/* PCMG's other ways to apply itself would run its own cycle, and PCMGSetType() brings some of them back. This takes them away again. */
static inline void DGShInstallOperations(PC pc)
{
  *pc->ops = DGShInner(pc)->own;
}

/* ---- state.c ---- */

/* Checks that a PC is of this type. */
PetscErrorCode DGShGetInner(PC pc, PC_DGShMG **inner);
PetscErrorCode DGShDestroyNest(DGShNest **nest);

/* A stage on that level, in the PC's precision, with all its vectors but y. */
PetscErrorCode DGShCreateStage(const PC_DGShMG *inner, const DGShLevel *level, DGShStage *stage);

/* Gives a stage of patches a wide halo if the PC's settings call for one; takes it away again. */
PetscErrorCode DGShWidenStage(const PC_DGShMG *inner, DGShStage *stage);
PetscErrorCode DGShNarrowStage(DGShStage *stage);

/* Frees a stage's y, which only cell blocks need. */
PetscErrorCode DGShReleaseSpareVector(DGShStage *stage);

/* Frees what depends on the precision. */
PetscErrorCode DGShEmptyStages(PC_DGShMG *inner);

/* Frees that and the coarse problem, and lets go of the DM. */
PetscErrorCode DGShDestroyStages(PC pc);

/* Tells whether the coarse solver is the PC's to choose, and if so returns it to a bare shell. */
PetscErrorCode DGShClaimCoarseSolver(PC pc, PetscBool *claimed);

/* Gives the coarse problem its vectors and an empty sparse matrix, with that many rows on this rank. */
PetscErrorCode DGShCreateCoarseProblem(PC pc, PetscInt rows);

/* coarse.x from coarse.b. */
PetscErrorCode DGShSolveCoarseProblem(PC pc);

/* ---- smoother.c ---- */

/* Not collective. It does nothing if the smoother has these weights already. */
void DGShSetSmoother(const DGShSmoothing *asked, PetscBool patches, DGShSmoother *smoother);
