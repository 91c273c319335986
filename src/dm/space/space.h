/* The discrete space: where the cells are, how vectors are laid out, and access to their entries. It knows no coefficients.
   Calls that take a DM are collective unless they say otherwise. */
#pragma once
#include "dm/space/state.h"

/* ---- checks.c: whether settings make sense, and the names of their choices ---- */

extern const char *const DGShForms[], *const DGShBoundaries[];

PetscErrorCode DGShCheckDimension(MPI_Comm comm, PetscInt dim);
PetscErrorCode DGShCheckForm(MPI_Comm comm, DGShadowForm form);

/* Whether the DM has a side of that number. */
PetscErrorCode DGShCheckSide(DM dm, PetscInt side);

/* Whether a side can have this condition. */
PetscErrorCode DGShCheckCondition(MPI_Comm comm, int side, DGShadowBoundary kind, double alpha);

/* The corners of the box may be set one at a time, so only the second of these checks them. */
PetscErrorCode DGShCheckValues(MPI_Comm comm, PetscInt dim, const DGShSettings *set);
PetscErrorCode DGShCheckSettings(MPI_Comm comm, PetscInt dim, const DGShSettings *set);

/* ---- limits.c: whether a mesh of that many cells over all ranks, or a matrix of that many entries on this rank, can fit ---- */

/* Of the leaves, `cells` carry unknowns. */
PetscErrorCode DGShCheckSize(MPI_Comm comm, PetscInt dim, PetscInt degree, double leaves, double cells);
PetscErrorCode DGShCheckMatrixSize(MPI_Comm comm, double entries);

/* ---- geometry.c. In 2D a cell has size 1 along z. ---- */

void   DGShCellSize(const DM_DGShadow *dg, int level, double h[3]);
void   DGShCellBox(const DM_DGShadow *dg, DGShKey key, double lower[3], double upper[3]);
void   DGShCentre(const DM_DGShadow *dg, DGShKey key, int face, double x[3]); /* of a face, or of the cell if that is -1 */
double DGShCellVolume(const DM_DGShadow *dg, int level);
double DGShDomainVolume(const DM_DGShadow *dg);

/* ---- vec.c ---- */

/* A layout is a DGShadowForm or one entry per cell. The last two names are for callers that accept several. */
enum { DGSH_CELL_LAYOUT = DGSHADOW_FORM_SPLIT + 1, DGSH_EITHER_FORM, DGSH_ANY_LAYOUT };

PetscErrorCode DGShLocalLength(DM dm, int layout, PetscInt *length);
PetscErrorCode DGShCreateVector(DM dm, int layout, Vec *v);

/* A plain vector of the DM's type, with that many entries on this rank. */
PetscErrorCode DGShCreateEngineVector(DM dm, PetscInt length, Vec *v);

/* Fails unless v is a vector of this DM in the wanted layout. Tells the layout that it has, unless `layout` is NULL. */
PetscErrorCode DGShCheckVec(DM dm, Vec v, int wanted, int *layout);

/* Sparse matrices live where the DM's vectors do. */
static inline MatType DGShSparseType(DM dm)
{
  return PetscDefined(HAVE_CUDA) && DGShIsDeviceType(dm->vectype) ? MATAIJCUSPARSE : MATAIJ;
}

/* ---- storage.c: what the DM keeps in the back end's memory. It is made on first use. ---- */

/* The families of a split vector. Their weights may be missing or stale; DGShGetWeighedGrid() brings them up to date. */
PetscErrorCode DGShGetGrid(DM dm, const DGShGrid **grid);

/* One of two split arrays for work in the assembled form. The DM owns them. */
PetscErrorCode DGShGetWork(DM dm, int which, double **work);
PetscErrorCode DGShReleaseStorage(DM_DGShadow *dg);

/* Runs an operation on the arrays of two checked vectors, which may be the same. */
typedef PetscErrorCode DGShArrayFn(DM dm, const double *in, double *out, const void *context);
PetscErrorCode         DGShWithArrays(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context);

/* ---- forms.c: between the two forms, on arrays in the back end's memory ---- */

/* Shadows are fresh while they differ from their parents by at most this share of the vector's largest entry. */
#define DGSH_SHADOW_DRIFT 1e-8

PetscErrorCode DGShRefreshArray(DM dm, double *split);
PetscErrorCode DGShEmbedArray(DM dm, const double *cells, double *split);

/* The lanes of `parents` that have shadows receive the shadows of `split`. If the two are the same, the shadows become zero. */
PetscErrorCode DGShFoldArray(DM dm, const double *split, InsertMode mode, double *parents);

/* The mark lasts until the Vec changes. Without one, the second call compares the shadows with their parents. */
PetscErrorCode DGShMarkFresh(Vec u);
PetscErrorCode DGShIsFresh(DM dm, Vec u, PetscBool *fresh);

/* Call this before kernels overwrite a split vector, since they leave out the families that fill up its last block. */
static inline PetscErrorCode DGShClearPadding(Vec split)
{
  return DGSH_BLOCK_FAMILIES > 1 ? VecZeroEntries(split) : PETSC_SUCCESS;
}

/* ---- pairing.c: dot products that kernels form as they go ---- */

/* As DGShWithArrays(). The operation writes each lane's share to dg->pairing.lanes, and *sum is their total. */
PetscErrorCode DGShWithPairing(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context, double *sum);

/* The next VecDot() of the two vectors returns this value, unless one of them changes first. */
PetscErrorCode DGShRememberDot(Vec in, Vec out, double dot);

/* ---- cellview.c: any vector of the DM on the host, one cell at a time. A vector that is opened for writing is written whole. ---- */

typedef struct {
  DM         dm;
  Vec        vec;
  DGShAccess access;
  int        layout, width; /* width: the entries per cell */
  double    *array, *away;  /* away: the cells whose family another rank holds */
} DGShCellView;

PetscErrorCode DGShViewOpen(DM dm, Vec v, int wanted, DGShAccess access, DGShCellView *view);

/* Closing a written primal vector refreshes its shadows. */
PetscErrorCode DGShViewClose(DGShCellView *view, PetscBool primal);
void           DGShViewRead(const DGShCellView *view, PetscInt cell, double values[]);
void           DGShViewWrite(const DGShCellView *view, PetscInt cell, const double values[]);

/* All local cells at once. The caller frees *cells. */
PetscErrorCode DGShCopyCells(DM dm, Vec v, int wanted, int *width, double **cells);
PetscErrorCode DGShFillCells(DM dm, const double cells[], PetscBool primal, Vec v);

/* Copies between a lane of a blocked vector and an unmirrored cell. */
void DGShCopyLane(const DM_DGShadow *dg, double *blocked, int32_t slot, PetscBool to_cell, double *cell);
