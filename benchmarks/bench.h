/* What the parts of the benchmark program share. Each prints name=value pairs, which run.py gathers. */
#pragma once
#include "pc/pc.h"

typedef PetscErrorCode Work(void *context);

/* The least wall time of several runs on all ranks, each ending when the device has */
PetscErrorCode Time(int runs, Work *work, void *context, double *seconds);
PetscErrorCode Report(const char name[], double value);

/* machine.c: the triad on the active unknowns, or VecWAXPY() on a GPU; one core's FMA peak */
PetscErrorCode MeasureTriad(DM dm, double *seconds);
PetscErrorCode MeasurePeak(void);

/* kernels.c: each kernel on the finest level of a set-up PC, and the arithmetic-free references */
PetscErrorCode MeasureKernels(PC pc, Vec x, Vec y);

/* partition.c: each level's balance and messages */
PetscErrorCode ReportPartition(DM dm);

/* The time, once all ranks and the device have finished */
PetscErrorCode Now(double *seconds);

typedef struct {
  Mat A;
  Vec b, u;
  KSP ksp;
} Problem;

/* problem.c. A mesh's `seconds` are those of the last round alone, which is what a step of an adaptive code pays.
   Those of the set-up are for the matrix, the two vectors and the solver with its work vectors, but not the load. */
PetscErrorCode CreateMesh(MPI_Comm comm, PetscInt rounds, DM *dm, double *seconds);
PetscErrorCode CreateSolver(DM dm, Problem *problem, double *seconds);
PetscErrorCode SetUp(DM dm, Problem *problem, double *seconds);
PetscErrorCode TearDown(Problem *problem);
PetscErrorCode ReportError(DM dm, Vec u);
Work           Multiply, Precondition, Solve; /* of a Problem */

/* turns.c: for -uniform and -turns */
PetscErrorCode CompareOperators(Problem *adaptive);
PetscErrorCode CompareSolves(Problem *given);

/* bench.c: the fastest of that many solves, the iterations, and the peak memory */
PetscErrorCode ReportSolve(Problem *problem, int solves);

static inline double CountUnknowns(DM dm)
{
  const DM_DGShadow *dg = dm->data;

  return (double)dg->mesh->cells.before[dg->mesh->cells.size] * dg->size;
}

/* media.c: for -medium and -file */
PetscErrorCode MeasureMedium(void);

/* step.c and front.c: for -step and -front */
PetscErrorCode MeasureStep(DM dm);
PetscErrorCode MeasureFront(void);
