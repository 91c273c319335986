/* An exact solve on the "strip": the column of cells at the axis of an axisymmetric problem. The levels know only a cell's mean radius,
   which is several times that of the first Gauss points there. With Q the inverse of the strip's block of A, a cycle B becomes
   2 Q - Q A Q + (I - Q A) B (I - A Q). Each rank inverts its own part of the strip, on the host. Calls are collective. */
#pragma once
#include "mat/mat.h"

typedef struct {
  DM       dm;           /* It is NULL if there is no strip. */
  PetscInt inner, count; /* How many of this rank's cells are in the strip, and how many in or next to it. */
  int32_t *cell;         /* The list of those, which starts with the strip. */

  double scale;  /* A is this times the matrix whose rows are kept. */
  Mat    rows;   /* The strip's rows, with columns for the listed cells. */
  Mat    factor; /* Cholesky's, of this rank's block. */

  Vec wide;              /* On the listed cells. */
  Vec rest, step, first; /* On the strip: a residual, and the two corrections. */
  Vec local[2];          /* The factor's views of such vectors. */
  Vec load, correction;  /* Assembled vectors for the cycle. Only the split form has the second. */
} DGShAxis;

/* Finds the strip of this matrix, if it has one, and factors it. */
PetscErrorCode DGShAxisSetUp(const DGShMatrixRecord *record, DGShAxis *axis);
PetscErrorCode DGShAxisDestroy(DGShAxis *axis);

/* Before the cycle: axis->load loses A Q times itself. */
PetscErrorCode DGShAxisBefore(const DGShAxis *axis);

/* After it: adds the rest of the formula to the assembled z = B axis->load. */
PetscErrorCode DGShAxisAfter(const DGShAxis *axis, Vec z);
