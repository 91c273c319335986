/* What an application does with functions on the mesh: loads, projections, values, fluxes, estimates and transfers.
   Calls that take a DM are collective. */
#pragma once
#include "dm/problem/facet.h"

/* ---- sample.c: Gauss rules on cells and faces ---- */

/* The callback at the Gauss points of a cell's face, or of the whole cell if `face` is -1. */
void DGShSample(const DM_DGShadow *dg, DGShCallback callback, const char what[], double time, DGShKey key, int face, double values[],
                DGShFault *fault);

/* The average of Gauss values over a cell or a face of that dimension, and that of a cell's polynomial. */
double DGShQuadrature(const DGShBasis *basis, int dim, const double values[]);
double DGShCellAverage(const DM_DGShadow *dg, const double coefficients[]);

/* Fails if a side had data when a checkpoint was written, and has not been given them again. */
PetscErrorCode DGShCheckBoundaryData(DM dm);

/* ---- load.c ---- */

/* b += factor * the load of the boundary data. */
PetscErrorCode DGShAddBoundaryLoad(DM dm, double time, double factor, Vec b);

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

/* primal = factor * the inverse mass matrix * dual. */
PetscErrorCode DGShApplyInverseMass(DM dm, double factor, Vec dual, Vec primal);

/* ---- functions.c: methods of the DM ---- */

PetscErrorCode DMProjectFunctionLocal_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, InsertMode mode,
                                               Vec local);
PetscErrorCode DMComputeL2Diff_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, Vec u, PetscReal *difference);
PetscErrorCode DMGlobalToLocal_DGShadow(DM dm, Vec global, InsertMode mode, Vec local);
PetscErrorCode DMLocalToGlobal_DGShadow(DM dm, Vec local, InsertMode mode, Vec global);

/* ---- transfer.c: L2 projection between two meshes of the same trees ---- */

typedef enum { DGSH_PRIMAL, DGSH_DUAL } DGShKind;

/* Fails unless two DMs have the same communicator, trees, box and degree. */
PetscErrorCode DGShCheckCompatible(DM from, DM to);

/* A dual vector in split form must have nothing on its shadows. */
PetscErrorCode DGShTransferVec(DM from, DM to, const DGShOverlap *overlap, DGShKind kind, Vec in, Vec out);

/* The matrix along one axis from the coefficients on a cell to their share of those on a cell that it holds or lies in. */
void DGShProjection(const DGShSpace *space, DGShKind kind, DGShKey from, DGShKey to, int axis, double matrix[]);

/* Those matrices between a cell and its halves, which are nearly all that a transfer needs. */
typedef struct {
  DGShKind   kind;
  DGShMatrix step[2][2]; /* [to the half][which half] */
} DGShProjector;

void DGShCreateProjector(const DGShSpace *space, DGShKind kind, DGShProjector *projector);

/* sum += the share of `values` that falls to the cell `to`. It overwrites `values`. A width of 1 means cell averages. */
void DGShAddShare(const DM_DGShadow *dg, const DGShProjector *projector, DGShKey from, DGShKey to, int width, double values[],
                  double sum[]);
