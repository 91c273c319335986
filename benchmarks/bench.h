/* What the parts of the benchmark program share. Each prints name=value pairs, which run.py gathers. */
#pragma once
#include "pc/pcimpl.h"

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
