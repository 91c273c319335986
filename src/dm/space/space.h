/* The discrete space: where the cells are, how vectors are laid out, and access to their entries. It knows no coefficients.
   Calls that take a DM are collective unless they say otherwise. */
#pragma once
#include "dm/space/state.h"

/* ---- checks.c: whether settings make sense, and the names of their choices ---- */

extern const char *const DGShForms[], *const DGShBoundaries[], *const DGShCoordinateSystems[];

PetscErrorCode DGShCheckDimension(MPI_Comm comm, PetscInt dim);
PetscErrorCode DGShCheckForm(MPI_Comm comm, DGShadowForm form);

/* Whether that many components make a scalar, a diagonal or a symmetric tensor. */
static inline PetscBool DGShIsTensorShape(PetscInt dim, PetscInt64 components)
{
  return components == 1 || components == dim || components == dim * (dim + 1) / 2;
}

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

/* Before algebraic multigrid is set up on that many rows of this rank, beside all that the process holds by then. */
PetscErrorCode DGShCheckCoarseSize(MPI_Comm comm, double rows);

/* Whether this rank can afford a sparse factor of that many entries, beside all that it holds. This one is no refusal. */
PetscErrorCode DGShHasRoom(MPI_Comm comm, double entries, PetscBool *room);

/* ---- geometry.c. In 2D a cell has size 1 along z. ---- */

void   DGShCellSize(const DM_DGShadow *dg, int level, double h[3]);
void   DGShCellBox(const DM_DGShadow *dg, DGShKey key, double lower[3], double upper[3]);
void   DGShCentre(const DM_DGShadow *dg, DGShKey key, int face, double x[3]); /* of a face, or of the cell if that is -1 */
double DGShCellVolume(const DM_DGShadow *dg, int level);

static inline PetscBool DGShIsRevolved(const DM_DGShadow *dg)
{
  return dg->set.coordinates == DGSHADOW_COORDINATES_AXISYMMETRIC;
}

/* 2 pi r at the centre of a cell or one of its faces if the problem is axisymmetric, and otherwise 1. */
double DGShCircumference(const DM_DGShadow *dg, DGShKey key, int face);

/* In free space there is one large tree, and the box has its lower corner at the tree's centre. The other cells are exterior. */
static inline PetscBool DGShIsOpen(const DM_DGShadow *dg)
{
  return dg->set.kind[0] == DGSHADOW_BC_OPEN;
}

/* Where the box begins on the lattice of trees, in the units of DGShKeyCorner(). */
static inline int64_t DGShBoxStart(const DM_DGShadow *dg)
{
  return DGShIsOpen(dg) ? DGShKeyLength(1) : 0;
}

PetscBool DGShIsExterior(const DM_DGShadow *dg, DGShKey key);

/* ---- vec.c ---- */

/* A layout is a DGShadowForm or one entry per cell, or 2 dim. The last two names are for callers that accept several of the first three. */
enum { DGSH_CELL_LAYOUT = DGSHADOW_FORM_SPLIT + 1, DGSH_FACE_LAYOUT, DGSH_EITHER_FORM, DGSH_ANY_LAYOUT };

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

/* One of two arrays with room for a vector of either form. The DM owns them, and nothing in them outlasts a call. */
PetscErrorCode DGShGetWork(DM dm, int which, double **work);
/* The wave over the split families. */
PetscErrorCode DGShGetWave(DM dm, const DGShWave **wave);

/* One of three buffers that grow as needed, and a plain vector with an entry per cell. The DM owns these too. */
PetscErrorCode DGShGetScratch(DM dm, int which, size_t bytes, void *memory);
PetscErrorCode DGShGetCellWork(DM dm, Vec *v);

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

/* As DMDGShadowAssemble(), but it overwrites `split`. */
PetscErrorCode DGShAssembleDual(DM dm, Vec split, Vec assembled);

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

/* ---- projection.c: the L2 projection between a cell and one that it holds or lies in ---- */

typedef enum { DGSH_PRIMAL, DGSH_DUAL } DGShKind;

/* The matrix along one axis from the coefficients on a cell to their share of those on the other. */
void DGShProjection(const DGShSpace *space, DGShKind kind, DGShKey from, DGShKey to, int axis, double matrix[]);

/* Those matrices between a cell and its halves, which are nearly all that a transfer needs. */
typedef struct {
  const DGShSpace *space;
  DGShKind         kind;
  DGShMatrix       step[2][2]; /* [to the half][which half] */
} DGShProjector;

void DGShCreateProjector(const DGShSpace *space, DGShKind kind, DGShProjector *projector);

/* sum += the share of `values` that falls to the cell `to`. It overwrites `values`. A width of 1 means cell averages. */
void DGShAddShare(const DM_DGShadow *dg, const DGShProjector *projector, DGShKey from, DGShKey to, int width, double values[],
                  double sum[]);

/* Multiplies a cell's Hermite coefficients by r over the r of its centre, or divides them. That is exact at the Gauss points. */
void DGShRevolveCell(const DM_DGShadow *dg, DGShKey key, PetscBool inverse, double values[]);

/* ---- cellwise.c: kernels on the cells of assembled arrays in the back end's memory ---- */

/* A primal or dual vector as such an array. A split one passes through the first work array, which two open vectors then share. */
typedef struct {
  DM         dm;
  Vec        vec;
  DGShAccess access;
  int        layout;
  double    *array;
  Vec        given; /* If the back end is a device and this is on the host, `vec` is a copy of it. */
} DGShCellArray;

PetscErrorCode DGShOpenCells(DM dm, Vec v, int wanted, DGShAccess access, DGShCellArray *cells);
PetscErrorCode DGShCloseCells(DGShCellArray *cells, DGShKind kind);

/* An array of the application's as the back end can use it: itself on the host, and else the third scratch buffer. */
PetscErrorCode DGShOpenArray(DM dm, size_t length, DGShAccess access, const double host[], double **array);
PetscErrorCode DGShCloseArray(DM dm, size_t length, DGShAccess access, double host[], const double *array);

/* The matrices along one axis. Each kind of transfer has five: to the same cell, from each half to its parent, and back. */
typedef enum {
  DGSH_MASS,
  DGSH_INVERSE_MASS,
  DGSH_TO_NODES,
  DGSH_FROM_NODES,
  DGSH_TO_GAUSS,
  DGSH_FROM_GAUSS,
  DGSH_GAUSS_TEST,
  DGSH_GAUSS_UNTEST,
  DGSH_DERIVATIVE,
  DGSH_AVERAGE,
  DGSH_GAUSS_AVERAGE,
  DGSH_SUM,
  DGSH_CONSTANT,
  DGSH_CONSTANT_LOAD,
  DGSH_COPY,
  DGSH_LOAD,
  DGSH_TRANSFERS,
  DGSH_IDENTITY      = DGSH_TRANSFERS,
  DGSH_LINE_MATRICES = DGSH_TRANSFERS + 10
} DGShLineOperation;

/* The arguments of the kernel `resample` for that matrix along every axis, with a factor of 1. */
PetscErrorCode DGShPlanResampling(DM dm, DGShLineOperation operation, const double *x, double *y, DGShResampleArguments *plan);

/* Runs a kernel on that many cells. It is not collective. */
PetscErrorCode DGShRunOnCells(DM dm, PetscInt count, DGShCall call);

/* Both for all local cells. The result is multiplied by `factor` and by the cell's volume to that power, which is -1, 0 or 1. */
PetscErrorCode DGShResample(DM dm, DGShLineOperation operation, double factor, int power, const double *x, double *y);

/* The points of a rule in the local cells. Without a rule they are the centres. */
PetscErrorCode DGShGetSites(DM dm, const DGShRule *rule, DGShSites *sites);

/* Between the listed rows of an array and consecutive rows on the host: they are taken from it, or added to it. */
PetscErrorCode DGShTakeRows(DM dm, PetscInt count, const int32_t list[], int width, const double *array, double rows[]);
PetscErrorCode DGShAddRows(DM dm, PetscInt count, const int32_t list[], int width, const double rows[], double *array);
