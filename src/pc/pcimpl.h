/* The local multigrid preconditioner. It is a PCMG whose level KSPs only hold the smoothers' settings. */
#pragma once
#include "mat/matimpl.h"
#include "pc/wave.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcmgimpl.h>

enum { DGSH_MAX_STEPS = 64 };

/* The weights of steps that together make a Chebyshev polynomial */
typedef struct {
  int    steps;
  double omega[DGSH_MAX_STEPS + 1];
  double bound; /* of the polynomial on its interval; set for patches only */
} DGShChebyshev;

/* Vectors of modes in the engine's memory; on cell blocks a smoothing step goes from x to y, and they swap */
typedef struct {
  DGShGrid      grid;
  void         *b, *x, *y, *seams;
  DGShChebyshev smoother;
  DGShChebyshev extra;     /* for the band; no steps if no rank has one */
  DGShList      band, rim; /* the families along jumps of kappa that their parents cannot see; those and their neighbours */
  DGShList      colour[2];
  DGShWave      wave;
} DGShStage;

/* The coarsest level as cells in a row, with its matrix in the eigenbasis */
typedef struct {
  DGShCells   cells;
  DGShCellMap map;
  DGShPort    port;
  PetscBool   dense; /* then rank 0 holds it all */
  double     *inverse;
  Mat         matrix;
  Vec         b, x;
} DGShCoarse;

/* One of the coarsened problems of full multigrid */
typedef struct DGShNest DGShNest;

typedef struct {
  DGShadowPreset    preset;
  DGShadowPrecision precision;
  PetscBool         full, monitor, log, patches;
  PetscBool         levels_given; /* else they follow the mesh */
  PetscInt          degree;       /* of the DM for which the levels were made */
  PetscInt          chunk;        /* of a wave, in KB */
  struct _PCOps     parent;
  PetscErrorCode (*parent_set_levels)(PC, PetscInt, MPI_Comm *);

  DM         dm;
  int        coarsest, count; /* the mesh level of stage 0, and the stages */
  DGShStage *stage;
  DGShCoarse coarse;
  PetscBool  single;
  PetscBool  configured, coarse_chosen; /* the levels have read their options; the coarse solver is the default */
  PetscInt64 weighed;
  double     scale, unit, reaction; /* the matrix is scale * unit * (the stages' diffusion + reaction * mass) */
  double     factor;                /* brings residuals into the range of FP32; 0 if it is yet to be measured */
  void      *patch_tables;
  DGShNest  *nest;

  PetscBool solved, linear; /* a KSP has shown itself; what applies the cycle needs it linear to FP64 */
  PetscBool steady;         /* within a solve whose residuals only shrink */
  PetscBool pairing;        /* within a solve that takes the product of each residual with its correction */
  PetscBool guessed;        /* this solve starts from full multigrid */
  PetscReal abstol;         /* the KSP's own, during a solve */
} PC_DGShMG;

static inline PC_DGShMG *DGShInner(PC pc)
{
  return ((PC_MG *)pc->data)->innerctx;
}

static inline PC_MG_Levels *DGShLevelOf(PC pc, int stage)
{
  return ((PC_MG *)pc->data)->levels[stage];
}

PetscErrorCode PCCreate_DGShMG(PC pc);
void           DGShInstallOperations(PC pc);
PetscErrorCode DGShGetInner(PC pc, PC_DGShMG **inner);

/* options.c */
extern const char *const DGShPresets[];
PetscErrorCode           PCSetFromOptions_DGShMG(PC pc, DGShOptionItems PetscOptionsObject);
PetscErrorCode           DGShRefuseOptions(PC pc);

/* smoothers.c: PCMG's levels */
PetscErrorCode PCMGSetLevels_DGShMG(PC pc, PetscInt levels, MPI_Comm *comms);
PetscErrorCode DGShFitLevels(PC pc, DM dm);
PetscErrorCode DGShDefaultSmoothers(PC pc);
PetscErrorCode DGShConfigureLevels(PC pc);
PetscErrorCode DGShReadSmoothers(PC pc);
void           DGShChebyshevWeights(int steps, double lowest, double highest, DGShChebyshev *chebyshev);

/* contrast.c: of a family's kappa; kappa, per lane, on the level above a stage; and the stage's band */
double         DGShFamilyMean(int dim, const double kappa[]);
double         DGShContrast(int dim, const double kappa[]);
PetscErrorCode DGShCoarsenKappa(int dim, const DGShLevel *level, const double kappa[], double above[]);
PetscErrorCode DGShFindBand(const PC_DGShMG *inner, const double kappa[], DGShStage *stage);

/* patches.c: makes a stage one of patches if it can be, and then evens out kappa within its families */
PetscErrorCode DGShChooseBlocks(PC_DGShMG *inner, int s, double kappa[]);
void           DGShCyclicWeights(int degree, double lowest, double highest, DGShChebyshev *chebyshev);

/* setup.c, cycle.c, krylov.c, full.c, view.c */
PetscErrorCode PCSetUp_DGShMG(PC pc);
PetscErrorCode DGShDestroyStages(PC pc);
PetscErrorCode DGShDemandLinearity(PC pc, PetscBool linear);
PetscErrorCode PCApply_DGShMG(PC pc, Vec r, Vec z);
PetscErrorCode PCPreSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_DGShMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode DGShFullMultigrid(PC pc, Vec b, Vec x);
PetscErrorCode DGShDestroyNest(DGShNest **nest);
PetscErrorCode DGShViewStages(PC pc, PetscViewer viewer);

/* coarse.c, vertices.c. kappa is per lane of the coarsest level. */
PetscErrorCode DGShCoarseCreate(PC pc);
PetscErrorCode DGShCoarseAssemble(PC pc, const double kappa[]);
PetscErrorCode DGShCoarseSolve(PC pc);
PetscErrorCode DGShCoarseDestroy(DGShCoarse *coarse);
PetscErrorCode DGShVertexInterpolation(DM dm, const DGShCells *cells, Mat *P);
