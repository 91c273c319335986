/* The DM's private state, and what its files, the Mat and the PC share of it */
#pragma once
#include "basis/basis.h"
#include "basis/dense.h"
#include "dm/grid.h"
#include "dm/mesh/mesh.h"
#include "sys/log.h"
#include "sys/options.h"
#include <dgshadow.h>
#include <petsc/private/dmimpl.h>

typedef struct {
  DGShadowPointFn *function;
  void            *context;
} DGShCallback;

/* What carries over to adapted meshes */
typedef struct {
  PetscInt         degree, refinement, trees[3];
  PetscReal        lower[3], upper[3], penalty, reaction, robin[6];
  DGShadowBoundary kind[6];
  DGShadowForm     form;
  PetscBool        box_given, form_given, share, remove_mean, view_shadows;
  char             isa[16];
  DGShCallback     diffusion, data[6];
  PetscBool        data_lost[6]; /* the checkpoint's writer had boundary data there, which a file cannot hold */
} DGShSettings;

/* A matrix of this DM, which is scale * operator + shift * mass */
typedef struct DGShMatrixRecord {
  DM                       dm;
  Mat                      mat;
  PetscReal                scale, shift;
  PetscBool                entries, mass_only; /* it is an aij matrix; with room for the cell blocks alone */
  PetscBool                trusted;            /* in a solve whose vectors keep their shadows fresh */
  PetscBool                folding;            /* in a solve that needs products with empty shadows */
  PetscBool                pairing;            /* in a solve that takes x . A x after each product */
  struct DGShMatrixRecord *next;
} DGShMatrixRecord;

/* A dot product that kernels form as they go, lane by lane of the split families */
typedef struct {
  Vec     shares, ones;
  double *lanes; /* the array of the shares while it is wanted, else NULL */
} DGShPairing;

typedef struct {
  DGShSettings set;
  int          dim, size; /* size: coefficients per cell */
  DGShBasis    basis;
  DGShPatch    patch;
  DGShMesh    *mesh;
  double      *kappa;   /* per local cell; NULL for 1 */
  PetscInt64   changes; /* of kappa and the boundary kinds */
  PetscBool    follows; /* made by DMCoarsen(), so it follows the problem of the finer DM */
  PetscReal    removed_mean, load_time;

  int              imported_dim; /* an application's forest, until DMSetUp() */
  DGShConnectivity connectivity;
  DGShLeaves       leaves;
  PetscReal        vertex_lower[3], vertex_upper[3];

  DGShGrid    grid; /* the split families, made on first use */
  DGShPort    port;
  PetscInt64  weighed;     /* `changes` when the grid got its weights, or -1 */
  double     *work[2];     /* split arrays for work in assembled form */
  double     *fresh_seams; /* what a vector's seams should hold */
  double     *verdict;     /* one number from the engine */
  DGShPairing pairing;

  DGShMatrixRecord *matrices;
} DM_DGShadow;

extern const char *const DGShForms[], *const DGShBoundaries[];

/* dgshadow.c: checked access, before or after DMSetUp(); a DM like another on new leaves */
PetscErrorCode DMCreate_DGShadow(DM dm);
PetscErrorCode DGShGet(DM dm, DM_DGShadow **dg);
PetscErrorCode DGShGetReady(DM dm, DM_DGShadow **dg);
PetscErrorCode DGShCreateLike(DM dm, DM *like);
PetscErrorCode DGShInstallMesh(DM dm, int dim, const DGShConnectivity *connectivity, DGShLeaves *leaves, PetscBool trusted);
PetscErrorCode DGShClear(DM dm);

/* settings.c, options.c, limits.c, view.c */
PetscErrorCode DGShCheckDimension(MPI_Comm comm, PetscInt dim);
PetscErrorCode DGShCheckForm(MPI_Comm comm, DGShadowForm form);
PetscErrorCode DGShCheckSettings(MPI_Comm comm, PetscInt dim, const DGShSettings *set);
PetscErrorCode DMSetFromOptions_DGShadow(DM dm, DGShOptionItems PetscOptionsObject);
PetscErrorCode DGShCheckSize(MPI_Comm comm, PetscInt dim, PetscInt degree, double cells);
PetscErrorCode DGShCheckMatrixSize(MPI_Comm comm, double entries);
PetscErrorCode DMView_DGShadow(DM dm, PetscViewer viewer);
PetscErrorCode DGShViewAspect(const DM_DGShadow *dg, PetscViewer viewer);
PetscErrorCode VecView_DGShadow(Vec v, PetscViewer viewer);

/* geometry.c */
void   DGShCellSize(const DM_DGShadow *dg, int level, double h[3]);
void   DGShCellBox(const DM_DGShadow *dg, DGShKey key, double lower[3], double upper[3]);
double DGShCellVolume(const DM_DGShadow *dg, int level);
double DGShDomainVolume(const DM_DGShadow *dg);

/* mass.c: primal = factor * inverse mass * dual */
PetscErrorCode DGShApplyInverseMass(DM dm, double factor, Vec dual, Vec primal);

/* The terms of one side of a face: with J the jump and G the outward derivative, both this side's less the other's,
   the flux is penalty J - consistency G, and the test function's outward derivative is weighted by -consistency J. */
typedef struct {
  double penalty, consistency;
} DGShFaceLaw;

/* coefficients.c. h is the smaller size normal to the face. */
DGShFaceLaw    DGShInteriorLaw(const DM_DGShadow *dg, double kappa, double other, double h);
DGShFaceLaw    DGShBoundaryLaw(const DM_DGShadow *dg, int side, double kappa, double h);
PetscErrorCode DGShSampleDiffusion(DM dm);
PetscErrorCode DGShAdoptDiffusion(DM dm, double **kappa);
PetscErrorCode DGShProblemChanged(DM dm, PetscBool weights);
double         DGShConstantEnergy(const DM_DGShadow *dg, double reaction); /* a(1, 1) without Dirichlet sides, else infinity */

static inline double DGShKappa(const double kappa[], PetscInt cell)
{
  return kappa ? kappa[cell] : 1;
}

/* weights.c. kappa is per lane, and zero where there is no cell; that of the split families goes on with one per seam. */
PetscErrorCode DGShSplitKappa(const DM_DGShadow *dg, double **kappa);
PetscErrorCode DGShWeigh(const DM_DGShadow *dg, const double split[], const double kappa[], double unit, DGShGrid *grid);

/* vec.c. A layout is a DGShadowForm, or one entry per cell. */
enum { DGSH_CELL_LAYOUT = DGSHADOW_FORM_SPLIT + 1, DGSH_EITHER_FORM, DGSH_ANY_LAYOUT };
PetscErrorCode DGShLocalLength(DM dm, int layout, PetscInt *length);
PetscErrorCode DGShCreateVector(DM dm, int layout, Vec *v);
PetscErrorCode DGShCreateEngineVector(DM dm, PetscInt length, Vec *v);
PetscErrorCode DGShCheckVec(DM dm, Vec v, int wanted, int *layout);

#define DGSH_SHADOW_DRIFT 1e-8 /* relative; shadows this near to their parents still hold them */

/* forms.c: arrays in the engine's memory */
typedef PetscErrorCode DGShArrayFn(DM dm, const double *in, double *out, const void *context);
PetscErrorCode         DGShWithArrays(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context);
PetscErrorCode         DGShGetGrid(DM dm, PetscBool weighed, const DGShGrid **grid);
PetscErrorCode         DGShGetWork(DM dm, int which, double **work);
PetscErrorCode         DGShRefreshArray(DM dm, double *split);
PetscErrorCode         DGShFoldArray(DM dm, const double *split, InsertMode mode, double *parents);
PetscErrorCode         DGShEmbedArray(DM dm, const double *cells, double *split);
PetscErrorCode         DGShMarkFresh(Vec u);
PetscErrorCode         DGShIsFresh(DM dm, Vec u, PetscBool *fresh);

/* pairing.c. The operation finds dg->pairing.lanes; the next VecDot() of two vectors, unless they change first, returns what is remembered.
 */
PetscErrorCode DGShWithPairing(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context, double *sum);
PetscErrorCode DGShRememberDot(Vec in, Vec out, double dot);

/* Before kernels overwrite a split vector: they leave out the families that fill up its last block */
static inline PetscErrorCode DGShClearPadding(Vec split)
{
  return DGSH_BLOCK_FAMILIES > 1 ? VecZeroEntries(split) : PETSC_SUCCESS;
}

/* cellview.c: any vector of the DM on the host, cell by cell. A written vector is written whole. */
typedef struct {
  DM         dm;
  Vec        vec;
  DGShAccess access;
  int        layout, width;
  double    *array, *away;
} DGShCellView;

PetscErrorCode DGShViewOpen(DM dm, Vec v, int wanted, DGShAccess access, DGShCellView *view);
PetscErrorCode DGShViewClose(DGShCellView *view, PetscBool primal);
void           DGShViewRead(const DGShCellView *view, PetscInt cell, double values[]);
void           DGShViewWrite(const DGShCellView *view, PetscInt cell, const double values[]);
PetscErrorCode DGShCopyCells(DM dm, Vec v, int wanted, int *width, double **cells); /* allocates */
PetscErrorCode DGShFillCells(DM dm, const double cells[], PetscBool primal, Vec v);

/* Between a lane of a blocked vector and an unmirrored cell */
void DGShCopyLane(const DM_DGShadow *dg, double *blocked, int32_t slot, PetscBool to_cell, double *cell);

/* sample.c: Gauss rules on cells and faces; `face` is -1 for the whole cell */
void   DGShSample(const DM_DGShadow *dg, DGShCallback callback, const char what[], double time, DGShKey key, int face, double values[],
                  DGShFault *fault);
double DGShCallPoint(int dim, DGShCallback callback, const char what[], double time, const double x[], DGShFault *fault);
double DGShQuadrature(const DGShBasis *basis, int dim, const double values[]);
double DGShCellAverage(const DM_DGShadow *dg, const double coefficients[]);
PetscErrorCode DGShCheckBoundaryData(DM dm);

/* load.c, functions.c */
void           DGShAddBoundaryLoad(const DM_DGShadow *dg, double time, PetscInt cell, double factor, double load[], DGShFault *fault);
PetscErrorCode DMProjectFunctionLocal_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, InsertMode mode,
                                               Vec local);
PetscErrorCode DMComputeL2Diff_DGShadow(DM dm, PetscReal time, DGShadowPointFn **functions, void **contexts, Vec u, PetscReal *difference);
PetscErrorCode DMGlobalToLocal_DGShadow(DM dm, Vec global, InsertMode mode, Vec local);
PetscErrorCode DMLocalToGlobal_DGShadow(DM dm, Vec local, InsertMode mode, Vec global);

/* adapt.c, transfer.c */
typedef enum { DGSH_PRIMAL, DGSH_DUAL } DGShKind;
PetscErrorCode DGShRegisterAdaptor(void);
PetscErrorCode DMRefine_DGShadow(DM dm, MPI_Comm comm, DM *fine);
PetscErrorCode DMCoarsen_DGShadow(DM dm, MPI_Comm comm, DM *coarse);
PetscErrorCode DMCreateInterpolation_DGShadow(DM coarse, DM fine, Mat *interpolation, Vec *scaling);
PetscErrorCode DGShTransferDiffusion(DM from, DM to);
PetscErrorCode DGShTransferVec(DM from, DM to, const DGShOverlap *overlap, DGShKind kind, Vec in, Vec out);

/* The projections between a cell and its halves, which are nearly all that a transfer needs */
typedef struct {
  DGShKind   kind;
  DGShMatrix step[2][2]; /* [to the half][which half] */
} DGShProjector;

void DGShCreateProjector(const DGShSpace *space, DGShKind kind, DGShProjector *projector);

/* sum += the share of `values`, which are spoilt. A width of 1 means cell averages. */
void DGShAddShare(const DM_DGShadow *dg, const DGShProjector *projector, DGShKey from, DGShKey to, int width, double values[],
                  double sum[]);

/* assemble.c: the entries of scale * diffusion + reaction * mass on any cells, in any basis */
typedef struct {
  const DM_DGShadow *dg;
  DGShCells         *cells;
  const DGShSpace   *space;
  const double      *kappa;
  double             scale, reaction;
  PetscBool          mass_only;
} DGShAssembly;

PetscErrorCode DGShAssembleMatrix(const DGShAssembly *assembly, Mat A);
PetscErrorCode DGShAssembleDiagonal(const DGShAssembly *assembly, double diagonal[]);

/* Sparse matrices live where the DM's vectors do */
static inline MatType DGShSparseType(DM dm)
{
  return PetscDefined(HAVE_CUDA) && DGShIsDeviceType(dm->vectype) ? MATAIJCUSPARSE : MATAIJ;
}

/* matrix.c, nullspace.c */
PetscErrorCode DMCreateMatrix_DGShadow(DM dm, Mat *A);
PetscErrorCode DMCreateMassMatrix_DGShadow(DM dm, DM other, Mat *M);
PetscErrorCode DGShEnrolMatrix(DM dm, Mat A, DGShMatrixRecord **record);
PetscErrorCode DGShGetRecord(Mat A, DGShMatrixRecord **record);
PetscErrorCode DGShUpdateMatrix(DGShMatrixRecord *record);
DGShAssembly   DGShAssemblyOf(const DGShMatrixRecord *record);
PetscErrorCode DGShSetNullSpace(DM dm, Mat A, PetscBool singular);

/* vtk.c, checkpoint.c, native.c */
PetscErrorCode DGShViewVTK(DM dm, Vec field, PetscViewer viewer);
PetscErrorCode DGShViewBinary(DM dm, Vec field, PetscViewer viewer);
PetscErrorCode DMLoad_DGShadow(DM dm, PetscViewer viewer);
PetscErrorCode VecLoad_DGShadow(Vec v, PetscViewer viewer);
PetscErrorCode VecLoadNative_DGShadow(Vec split, PetscViewer viewer);
