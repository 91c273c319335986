/* An exact solve on the "strip": the cells in which the coefficient is far from its mean, which is all that the levels know of it. These
   are the cells at the axis of an axisymmetric problem, and the "steep" ones, in which kappa changes much. With Q the inverse of the
   strip's block of A, a cycle B becomes 2 Q - Q A Q + (I - Q A) B (I - A Q). Each rank inverts its own part of the strip, on the host.
   Calls are collective. */
#pragma once
#include "mat/mat.h"

typedef struct {
  DM         dm;           /* It is NULL if there is no strip. */
  PetscInt   inner, count; /* How many of this rank's cells are in the strip, and how many in or next to it. */
  int32_t   *cell;         /* The list of those, which starts with the strip. */
  PetscInt64 total;        /* The strip's cells on all ranks. */
  double     neglected;    /* If the steep cells would cost too much, the greatest ratio of kappas within one of them; else 0. */

  double scale;  /* A is this times the matrix whose rows are kept. */
  Mat    rows;   /* The strip's rows, with columns for the listed cells. */
  Mat    factor; /* Cholesky's, of this rank's block. */

  Vec wide;              /* On the listed cells. */
  Vec rest, step, first; /* On the strip: a residual, and the two corrections. */
  Vec local[2];          /* The factor's views of such vectors. */
  Vec load, correction;  /* Assembled vectors for the cycle. Only the split form has the second. */
} DGShStrip;

/* ---- steep.c ---- */

/* A quick test, which is not collective. */
PetscBool DGShMayHaveStrip(const DM_DGShadow *dg);

/* Fills the list and the counts. The mesh must know its faces, and `place` is work space for its cells and ghosts. */
PetscErrorCode DGShChooseStrip(const DM_DGShadow *dg, DGShStrip *strip, PetscInt place[]);

/* ---- strip.c ---- */

/* Finds the strip of this matrix, if it has one, and factors it. */
PetscErrorCode DGShStripSetUp(const DGShMatrixRecord *record, DGShStrip *strip);
PetscErrorCode DGShStripDestroy(DGShStrip *strip);

/* Before the cycle: strip->load loses A Q times itself. */
PetscErrorCode DGShStripBefore(const DGShStrip *strip);

/* After it: adds the rest of the formula to the assembled z = B strip->load. */
PetscErrorCode DGShStripAfter(const DGShStrip *strip, Vec z);
