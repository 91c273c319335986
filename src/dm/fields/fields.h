/* What an application does with functions on the mesh: loads, projections, values, fluxes, estimates and transfers.
   Calls that take a DM are collective. */
#pragma once
#include "dm/problem/facet.h"

/* ---- boundary.c ---- */

/* The data g at the points of DGShFaceRule() on each boundary face, or NULL where the side has none. */
typedef struct {
  const double **of;
  double        *values;
} DGShBoundaryData;

/* It samples the sides from `first` to before `end`. It fails if a side had data when a checkpoint was written, and has none now. */
PetscErrorCode DGShSampleBoundary(DM dm, double time, int first, int end, DGShBoundaryData *data);
PetscErrorCode DGShDestroyBoundaryData(DGShBoundaryData *data);

/* Cells with a row of values each, in rising order. */
typedef struct {
  PetscInt count;
  int32_t *cell;
  double  *rows;
} DGShListedRows;

/* Lists the cells that have a chosen boundary face, with rows of zeros of that width. One PetscFree2() frees both arrays. */
typedef PetscBool DGShFaceChoice(const DM_DGShadow *dg, const void *context, PetscInt index);
PetscErrorCode DGShListBoundaryCells(const DM_DGShadow *dg, DGShFaceChoice *chosen, const void *context, int width, DGShListedRows *listed);

/* cells += factor * the load of these data, in the back end's memory. */
PetscErrorCode DGShAddBoundaryLoad(DM dm, const DGShBoundaryData *data, double factor, double *cells);

/* ---- traces.c: what the faces say of a solution, on the host ---- */

/* At the points of a facet. The jump is that of u, on a Dirichlet side against the data. The imbalance is that of the conormal
   derivative, on other sides against the data. */
typedef struct {
  DGShFacetTerms terms;
  double         flux[DGSH_FACE_POINTS], jump[DGSH_FACE_POINTS], imbalance[DGSH_FACE_POINTS];
} DGShTraces;

/* `beyond` holds the neighbour's coefficients, or the data of a boundary face, which may be NULL. */
void DGShTraceFacet(const DGShMedium *medium, const DGShFacet *facet, const double own[], const double beyond[], DGShTraces *traces);

/* The facet's part of one of the sums of the kernel face_sums. */
double DGShSumTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShTraces *traces, int what);

/* A primal vector with its ghosts, and an open medium. It starts as zeros. */
typedef struct {
  DGShMedium medium;
  double    *own, *ghosts;
} DGShHostField;

PetscErrorCode DGShOpenField(DM dm, Vec u, DGShHostField *field);
PetscErrorCode DGShCloseField(DGShHostField *field);

static inline const double *DGShFieldOn(const DGShHostField *field, PetscInt cell)
{
  const PetscInt ghost = cell - field->medium.cells->count;

  return ghost < 0 ? field->own + (size_t)cell * field->medium.dg->size : field->ghosts + (size_t)ghost * field->medium.dg->size;
}

/* Both of the above for one face of a local cell. */
void DGShTraceFace(const DGShHostField *field, const DGShBoundaryData *data, PetscInt cell, DGShFace face, DGShFacet *facet,
                   DGShTraces *traces);

/* ---- load.c ---- */

/* Takes the mean out of a load if the problem is singular and the DM is set to, and adds it to the removed mean. */
PetscErrorCode DGShRemoveMeans(DM dm, Vec b);

/* ---- locate.c ---- */

typedef struct {
  DGShKey key;  /* The finest possible cell that holds the point. */
  double  x[3]; /* Its place within the tree, from 0 to 1. */
} DGShPoint;

/* Finds the rank whose cell holds each of this rank's points. It fails on all ranks if a point lies in no cell. */
PetscErrorCode DGShLocatePoints(DM dm, PetscInt count, const double x[], DGShPoint points[], PetscMPIInt owner[]);

/* Not collective. Finds the local cell of each point, and the order that sorts the points by their cells. */
PetscErrorCode DGShSortPoints(const DM_DGShadow *dg, PetscInt count, const DGShPoint points[], PetscInt order[], PetscInt cell[]);

/* ---- mass.c ---- */

/* out = factor * the mass matrix, or its inverse, * in. With the first, `in` and `out` are assembled arrays, which may be the same. With
   `counted`, exterior cells give zero. */
PetscErrorCode DGShWeighCells(DM dm, PetscBool inverse, PetscBool counted, double factor, const double *in, double *out);
PetscErrorCode DGShApplyMass(DM dm, PetscBool inverse, double factor, Vec in, Vec out);

/* Multiplies the values at a rule's points in all cells by 2 pi r, as the kernel revolve does, if the problem is axisymmetric. */
PetscErrorCode DGShRevolve(DM dm, const DGShRule *rule, PetscBool inverse, PetscBool relative, double *values);

/* ---- functions.c: methods of the DM ---- */

PetscErrorCode DMProjectFunctionLocal_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, InsertMode mode,
                                               Vec local);
PetscErrorCode DMComputeL2Diff_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, Vec u, PetscReal *difference);
PetscErrorCode DMGlobalToLocal_DGShadow(DM dm, Vec global, InsertMode mode, Vec local);
PetscErrorCode DMLocalToGlobal_DGShadow(DM dm, Vec local, InsertMode mode, Vec global);

/* ---- transfer.c: L2 projection between two meshes of the same trees ---- */

/* Fails unless two DMs have the same communicator, trees, box, coordinates and degree. */
PetscErrorCode DGShCheckCompatible(DM from, DM to);

/* The pairs of overlapping cells. If none is more than a level apart, the back end has them too, and kernels do the work. */
typedef struct {
  DM          from, to;
  DGShEngine  engine;
  DGShOverlap overlap;
  int32_t    *start;
  DGShPair   *pair;
  double     *ghosts;
} DGShTransfer;

/* After a failure too, a transfer that started as zeros is for its destructor. */
PetscErrorCode DGShTransferCreate(DM from, DM to, DGShTransfer *transfer);
PetscErrorCode DGShTransferDestroy(DGShTransfer *transfer);

/* A dual vector in split form must have nothing on its shadows. */
PetscErrorCode DGShTransferVec(const DGShTransfer *transfer, DGShKind kind, Vec in, Vec out);
