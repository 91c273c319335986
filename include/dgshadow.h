/* dgshadow: a matrix-free high-order solver for -div(kappa grad u) + c u = f on adaptive Cartesian meshes.

   The method is that of M. Wichrowski, "Adaptive Multilevel Discontinuous Galerkin Methods on GPUs".

   Functions are collective unless they say "Local". Outputs that a caller does not want may be NULL in getters.
   Lists per axis have dim entries, and lists per side 2 dim, in the order xlo, xhi, ylo, yhi, zlo, zhi.
   A primal vector holds a function; a dual vector holds integrals against the basis, such as a load or A u. */
#pragma once
#include <petscdm.h>
#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
  #error "dgshadow needs a PETSc with real, double-precision scalars; configure it with --with-scalar-type=real --with-precision=double"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
  #error "dgshadow needs PETSc 3.18 or newer"
#endif

#define DGSHADOW_VERSION "0.1.0"

#define DMDGSHADOW  "dgshadow"
#define MATDGSHADOW "dgshadow"
#define PCDGSHMG    "dgshmg"
#define KSPDGSHCG   "dgshcg"

/* PETSc's point function, as DMProjectFunction() takes it; nc is 1 */
typedef PetscErrorCode DGShadowPointFn(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx);

/* Sets DM_ADAPT_KEEP, DM_ADAPT_REFINE or DM_ADAPT_COARSEN for the cell [lower, upper] */
typedef PetscErrorCode DGShadowMarkFn(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag);

/* Assembled: the active cells in p4est's order, for any solver. Split: shadows too, in the kernels' layout, for CG with dgshmg. */
typedef enum { DGSHADOW_FORM_ASSEMBLED, DGSHADOW_FORM_SPLIT } DGShadowForm;

/* With data g: u = g; kappa du/dn = g; kappa du/dn + alpha u = g; no boundary */
typedef enum { DGSHADOW_BC_DIRICHLET, DGSHADOW_BC_NEUMANN, DGSHADOW_BC_ROBIN, DGSHADOW_BC_PERIODIC, DGSHADOW_BC_OPEN } DGShadowBoundary;

typedef enum { DGSHADOW_COORDINATES_CARTESIAN, DGSHADOW_COORDINATES_AXISYMMETRIC } DGShadowCoordinates;
typedef PetscErrorCode DGShadowBatchFn(PetscInt dim, PetscReal time, PetscInt count, const PetscReal x[], PetscInt nc, PetscScalar u[],
                                       void *ctx);
typedef struct {
  DGShadowBatchFn *function;
  void            *ctx;
  PetscMemType     memory;
} DGShadowBatch;
typedef enum { DGSHADOW_SAMPLE_CELL, DGSHADOW_SAMPLE_POINTS } DGShadowSampling;
typedef enum { DGSHADOW_COARSENING_AUTO, DGSHADOW_COARSENING_GEOMETRIC, DGSHADOW_COARSENING_ALGEBRAIC } DGShadowCoarsening;
typedef enum { DGSHADOW_KERNEL_FUSED, DGSHADOW_KERNEL_SWEEP } DGShadowKernel;
typedef enum { DGSHADOW_MARK_FRACTION, DGSHADOW_MARK_BULK } DGShadowMarking;
typedef enum { DGSHADOW_PRESET_FAST, DGSHADOW_PRESET_PAPER } DGShadowPreset;
typedef enum { DGSHADOW_PRECISION_AUTO, DGSHADOW_PRECISION_SINGLE, DGSHADOW_PRECISION_DOUBLE } DGShadowPrecision;

/* Registers the types. Local; call it after each PetscInitialize(), or pass -dll_append libdgshadow.so. */
PETSC_EXTERN PetscErrorCode DGShadowInitializePackage(void);

/* ---- The mesh and the discretisation: set these before DMSetUp(). DMSetDimension() chooses 2D or 3D. ---- */

/* The polynomial degree, 1 to 7 */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDegree(DM dm, PetscInt degree);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDegree(DM dm, PetscInt *degree);

/* The brick of trees */
PETSC_EXTERN PetscErrorCode DMDGShadowSetTrees(DM dm, const PetscInt trees[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetTrees(DM dm, PetscInt trees[]);

/* The corners of the box; either may be NULL */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBox(DM dm, const PetscReal lower[], const PetscReal upper[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBox(DM dm, PetscReal lower[], PetscReal upper[]);

/* The uniform refinements of the brick */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRefinement(DM dm, PetscInt levels);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRefinement(DM dm, PetscInt *levels);

/* C in the penalty C p (p + 1) / h; above 1 */
PETSC_EXTERN PetscErrorCode DMDGShadowSetPenalty(DM dm, PetscReal penalty);
PETSC_EXTERN PetscErrorCode DMDGShadowGetPenalty(DM dm, PetscReal *penalty);

/* The form of the DM's vectors and matrices */
PETSC_EXTERN PetscErrorCode DMDGShadowSetForm(DM dm, DGShadowForm form);
PETSC_EXTERN PetscErrorCode DMDGShadowGetForm(DM dm, DGShadowForm *form);

/* The CPU kernels: "auto", "avx512", "avx2" or "generic" */
PETSC_EXTERN PetscErrorCode DMDGShadowSetInstructionSet(DM dm, const char isa[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetInstructionSet(DM dm, const char *isa[]);

/* Whether a multigrid level that few ranks would hold is spread over more */
PETSC_EXTERN PetscErrorCode DMDGShadowSetShareLevels(DM dm, PetscBool share);
PETSC_EXTERN PetscErrorCode DMDGShadowGetShareLevels(DM dm, PetscBool *share);

/* Takes the cells, their order and their partition from a p4est_t (dim 2) or p8est_t (dim 3), which is copied.
   Its trees must be equal, axis-aligned boxes, and it must be 2:1 balanced across faces. The geometry is that of
   its vertices, or their bounding box mapped to the box of DMDGShadowSetBox(). */
PETSC_EXTERN PetscErrorCode DMDGShadowSetForest(DM dm, PetscInt dim, void *forest);

/* ---- The problem: these may change at any time, and reach existing matrices and preconditioners ---- */

/* The kind of each side. Periodic sides come in pairs, and are fixed by DMSetUp(). */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoundaryKinds(DM dm, const DGShadowBoundary kinds[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBoundaryKinds(DM dm, DGShadowBoundary kinds[]);

/* alpha >= 0 for each side; only Robin sides read it */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRobin(DM dm, const PetscReal alpha[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRobin(DM dm, PetscReal alpha[]);

/* The data g of one side, or of all with PETSC_DETERMINE; NULL means zero */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoundaryData(DM dm, PetscInt side, DGShadowPointFn *g, void *ctx);

/* kappa > 0, read at cell centres now and on every adapted mesh; NULL means 1 */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusion(DM dm, DGShadowPointFn *kappa, void *ctx);

/* kappa from, or into, a vector of DMDGShadowCreateCellVector(). Adapted meshes get its averages. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionVec(DM dm, Vec kappa);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDiffusionVec(DM dm, Vec kappa);

/* The reaction coefficient c */
PETSC_EXTERN PetscErrorCode DMDGShadowSetReaction(DM dm, PetscReal c);
PETSC_EXTERN PetscErrorCode DMDGShadowGetReaction(DM dm, PetscReal *c);

/* The load vector of source f (NULL for zero), with the boundary data */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeRHS(DM dm, PetscReal time, DGShadowPointFn *f, void *ctx, Vec b);

/* The same for a source that is a primal vector other than b */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeRHSFromVec(DM dm, PetscReal time, Vec f, Vec b);

/* Whether the load of a singular problem loses its mean. It never does while a TS uses the DM. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRemoveMean(DM dm, PetscBool remove);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRemoveMean(DM dm, PetscBool *remove);

/* The constant taken from the source of the last load vector. Local. */
PETSC_EXTERN PetscErrorCode DMDGShadowGetRemovedMean(DM dm, PetscReal *mean);

/* primal = the inverse mass matrix times dual; MatSolve() on the matrix of DMCreateMassMatrix() does the same */
PETSC_EXTERN PetscErrorCode DMDGShadowApplyInverseMass(DM dm, Vec dual, Vec primal);

/* ---- Cells ---- */

/* The numbers of active and shadow cells over all ranks. Local. */
PETSC_EXTERN PetscErrorCode DMDGShadowGetCellCount(DM dm, PetscInt64 *active, PetscInt64 *shadow);

/* This rank's active cells, numbered from 0 in p4est's order. Local. */
PETSC_EXTERN PetscErrorCode DMDGShadowGetLocalCellCount(DM dm, PetscInt *count);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCell(DM dm, PetscInt cell, PetscReal lower[], PetscReal upper[], PetscInt *level);

/* A vector with one entry per active cell */
PETSC_EXTERN PetscErrorCode DMDGShadowCreateCellVector(DM dm, Vec *v);

/* Between a primal vector and a cell vector of its averages */
PETSC_EXTERN PetscErrorCode DMDGShadowGetCellAverages(DM dm, Vec u, Vec averages);
PETSC_EXTERN PetscErrorCode DMDGShadowSetCellAverages(DM dm, Vec averages, Vec u);

/* The p + 1 Gauss-Lobatto nodes on [0, 1]. Local. */
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodes(DM dm, PetscReal nodes[]);

/* Between a primal vector and its values at the nodes: (p + 1)^dim per local cell, x fastest */
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodalValues(DM dm, Vec u, PetscScalar values[]);
PETSC_EXTERN PetscErrorCode DMDGShadowSetNodalValues(DM dm, const PetscScalar values[], Vec u);

/* ---- The two forms ---- */

/* A vector of either form, whichever the DM has */
PETSC_EXTERN PetscErrorCode DMDGShadowCreateVector(DM dm, DGShadowForm form, Vec *v);

/* A primal vector from assembled to split form, and back */
PETSC_EXTERN PetscErrorCode DMDGShadowEmbed(DM dm, Vec assembled, Vec split);
PETSC_EXTERN PetscErrorCode DMDGShadowExtract(DM dm, Vec split, Vec assembled);

/* A dual vector from split to assembled form: shadows are added to their parents */
PETSC_EXTERN PetscErrorCode DMDGShadowAssemble(DM dm, Vec split, Vec assembled);

/* Recomputes the shadows of a split primal vector from their parents; an assembled one is left as it is */
PETSC_EXTERN PetscErrorCode DMDGShadowRefresh(DM dm, Vec u);

/* ---- Adaptivity ---- */

/* One round of marking, then 2:1 balance over faces, edges and corners, then repartition; all settings carry over.
   A family is coarsened if all its cells ask for it. A NULL mark only balances and repartitions. */
PETSC_EXTERN PetscErrorCode DMDGShadowAdapt(DM dm, DGShadowMarkFn *mark, void *ctx, DM *adapted);

/* Each cell's share of the energy error, from the jumps of u and of its flux at the given time, in a cell vector */
PETSC_EXTERN PetscErrorCode DMDGShadowEstimateError(DM dm, PetscReal time, Vec u, Vec errors);

/* A label for DMAdaptLabel(). It refines the largest errors and coarsens the smallest:
   those fractions of the cells, or with DGSHADOW_MARK_BULK of the summed squared error. */
PETSC_EXTERN PetscErrorCode DMDGShadowMark(DM dm, Vec errors, DGShadowMarking marking, PetscReal refine, PetscReal coarsen, DMLabel *label);

/* The L2 projections of primal vectors or cell vectors onto another mesh of the same trees; integrals are kept */
PETSC_EXTERN PetscErrorCode DMDGShadowTransfer(DM from, DM to, PetscInt count, const Vec in[], Vec out[]);

/* ---- Results ---- */

/* Values and gradients (dim per point) at this rank's points, which may lie anywhere in the domain; outputs may be NULL */
PETSC_EXTERN PetscErrorCode DMDGShadowEvaluate(DM dm, Vec u, PetscInt count, const PetscReal points[], PetscScalar values[],
                                               PetscScalar gradients[]);

/* The integral of a primal vector over the domain */
PETSC_EXTERN PetscErrorCode DMDGShadowIntegrate(DM dm, Vec u, PetscScalar *integral);

/* The scheme's outward flux of -kappa grad u through each of the 2 dim faces of each local cell,
   and its total through each side of the domain; either may be NULL */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFluxes(DM dm, PetscReal time, Vec u, PetscScalar faces[], PetscScalar sides[]);

/* Writes the mesh and primal vectors or cell vectors, under their object names, to NAME.vtu or NAME.pvtu.
   On several ranks either name gives NAME.pvtu and a NAME_rank.vtu per rank. */
PETSC_EXTERN PetscErrorCode DMDGShadowWriteVTK(DM dm, const char path[], PetscInt count, const Vec fields[]);

/* Whether VTK output includes the shadow cells */
PETSC_EXTERN PetscErrorCode DMDGShadowSetViewShadows(DM dm, PetscBool shadows);
PETSC_EXTERN PetscErrorCode DMDGShadowGetViewShadows(DM dm, PetscBool *shadows);

/* Saves what DMView() and VecView() write to a binary viewer; the path is replaced only by a complete file */
PETSC_EXTERN PetscErrorCode DMDGShadowSave(DM dm, const char path[], PetscInt count, const Vec fields[]);

/* Loads a checkpoint into a DM that is not set up, on any number of ranks, and creates its first `count` vectors */
PETSC_EXTERN PetscErrorCode DMDGShadowLoad(DM dm, const char path[], PetscInt count, Vec fields[]);

/* ---- Matrices of DMCreateMatrix() and DMCreateMassMatrix() ---- */

/* Makes the matrix scale * (the DM's operator) + shift * (the mass matrix); aij matrices too */
PETSC_EXTERN PetscErrorCode MatDGShadowSetScaling(Mat A, PetscReal scale, PetscReal shift);
PETSC_EXTERN PetscErrorCode MatDGShadowGetScaling(Mat A, PetscReal *scale, PetscReal *shift);

/* One pass, or a volume pass and a face pass per axis */
PETSC_EXTERN PetscErrorCode MatDGShadowSetKernel(Mat A, DGShadowKernel kernel);
PETSC_EXTERN PetscErrorCode MatDGShadowGetKernel(Mat A, DGShadowKernel *kernel);

/* FP64 tensor cores for the mass contractions; needs CUDA vectors, degree 3 and compute capability 8.0 */
PETSC_EXTERN PetscErrorCode MatDGShadowSetTensorCores(Mat A, PetscBool use);
PETSC_EXTERN PetscErrorCode MatDGShadowGetTensorCores(Mat A, PetscBool *use);

/* The 2-norm of the assembled b - A u, in either form */
PETSC_EXTERN PetscErrorCode MatDGShadowResidualNorm(Mat A, Vec b, Vec u, PetscReal *norm);

/* A monitor for KSPMonitorSet() that prints that norm; its context is a PetscViewer, or NULL for standard output */
PETSC_EXTERN PetscErrorCode KSPMonitorDGShadowResidual(KSP ksp, PetscInt iteration, PetscReal norm, void *viewer);

/* ---- The preconditioner ---- */

/* The defaults of the smoother, the precision and the coarse solve */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPreset(PC pc, DGShadowPreset preset);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPreset(PC pc, DGShadowPreset *preset);

/* The precision of the level vectors; auto is single unless the preset or the problem needs double */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPrecision(PC pc, DGShadowPrecision precision);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPrecision(PC pc, DGShadowPrecision *precision);

/* Whether the fast preset smooths on patches of 2^dim cells, on the levels where kappa allows, or on single cells throughout */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPatches(PC pc, PetscBool use);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPatches(PC pc, PetscBool *use);

/* How many KB of a level's vector take several passes while they are in cache. It changes no result.
   0 runs the passes in turn; PETSC_DECIDE means that on a GPU, and 256 on a CPU. */
PETSC_EXTERN PetscErrorCode PCDGShMGSetChunk(PC pc, PetscInt kilobytes);
PETSC_EXTERN PetscErrorCode PCDGShMGGetChunk(PC pc, PetscInt *kilobytes);

/* Whether a solve with no initial guess starts from full multigrid */
PETSC_EXTERN PetscErrorCode PCDGShMGSetFullMultigrid(PC pc, PetscBool use);
PETSC_EXTERN PetscErrorCode PCDGShMGGetFullMultigrid(PC pc, PetscBool *use);

/* Whether solves print the assembled residual norm at each iteration */
PETSC_EXTERN PetscErrorCode PCDGShMGSetMonitor(PC pc, PetscBool monitor);
PETSC_EXTERN PetscErrorCode PCDGShMGGetMonitor(PC pc, PetscBool *monitor);

/* The pairing norm sqrt(<r, B r>) of a dual vector, with B the preconditioner */
PETSC_EXTERN PetscErrorCode PCDGShMGPairingNorm(PC pc, Vec r, PetscReal *norm);

PETSC_EXTERN PetscErrorCode DMDGShadowSetCells(DM dm, const PetscInt cells[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCells(DM dm, PetscInt cells[]);
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionTensor(DM dm, PetscInt nc, DGShadowSampling sampling, DGShadowPointFn *kappa, void *ctx);
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionTensorVecs(DM dm, PetscInt nc, const Vec kappa[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDiffusionTensorVecs(DM dm, PetscInt nc, Vec kappa[]);
PETSC_EXTERN PetscErrorCode DMDGShadowAddBody(DM dm, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind, PetscReal alpha,
                                              PetscInt *side);
PETSC_EXTERN PetscErrorCode DMDGShadowSplitSide(DM dm, PetscInt from, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind,
                                                PetscReal alpha, PetscInt *side);
PETSC_EXTERN PetscErrorCode DMDGShadowGetSideCount(DM dm, PetscInt *count);
PETSC_EXTERN PetscErrorCode DMDGShadowSetSideKind(DM dm, PetscInt side, DGShadowBoundary kind, PetscReal alpha);
PETSC_EXTERN PetscErrorCode DMDGShadowGetSideKind(DM dm, PetscInt side, DGShadowBoundary *kind, PetscReal *alpha);
PETSC_EXTERN PetscErrorCode DMDGShadowSetSideLevel(DM dm, PetscInt side, DGShadowPointFn *level, void *ctx);
PETSC_EXTERN PetscErrorCode DMDGShadowComputeSideFlux(DM dm, PetscReal time, Vec u, PetscInt side, PetscScalar *flux);
PETSC_EXTERN PetscErrorCode PCDGShMGSetCoarsening(PC pc, DGShadowCoarsening coarsening);
PETSC_EXTERN PetscErrorCode PCDGShMGGetCoarsening(PC pc, DGShadowCoarsening *coarsening);

PETSC_EXTERN PetscErrorCode DGShadowCallBatch(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *batch);
PETSC_EXTERN PetscErrorCode DMDGShadowSetCoordinates(DM dm, DGShadowCoordinates coordinates);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCoordinates(DM dm, DGShadowCoordinates *coordinates);
PETSC_EXTERN PetscErrorCode DMDGShadowSetQuadrature(DM dm, PetscInt points);
PETSC_EXTERN PetscErrorCode DMDGShadowGetQuadrature(DM dm, PetscInt *points);
PETSC_EXTERN PetscErrorCode DMDGShadowSetReactionFunction(DM dm, DGShadowSampling sampling, DGShadowPointFn *c, void *ctx);
PETSC_EXTERN PetscErrorCode DMDGShadowSetReactionVec(DM dm, Vec c);
PETSC_EXTERN PetscErrorCode DMDGShadowGetReactionVec(DM dm, Vec c);
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodalValuesVec(DM dm, Vec u, Vec values);
PETSC_EXTERN PetscErrorCode DMDGShadowSetNodalValuesVec(DM dm, Vec values, Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowCreateFaceVector(DM dm, Vec *v);
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFluxesVec(DM dm, PetscReal time, Vec u, Vec faces);
PETSC_EXTERN PetscErrorCode DMDGShadowComputeGradient(DM dm, Vec u, Vec gradient[]);
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFaceGradient(DM dm, PetscReal time, Vec u, Vec faces);
PETSC_EXTERN PetscErrorCode DMDGShadowAddPointSources(DM dm, PetscInt count, const PetscReal points[], const PetscScalar strengths[],
                                                      Vec b);
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergence(DM dm, PetscReal time, PetscReal factor, DGShadowPointFn *field, void *ctx, Vec b,
                                                    Vec faces);
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergenceFromVecs(DM dm, PetscReal factor, const Vec field[], Vec b, Vec faces);
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergenceFromFaces(DM dm, PetscReal factor, Vec faces, Vec b);
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoxes(DM dm, PetscInt count, const PetscInt levels[], const PetscInt lower[],
                                               const PetscInt upper[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBlockSizes(DM dm, PetscInt m, PetscInt64 *averages, PetscInt64 *fluxes);
PETSC_EXTERN PetscErrorCode DMDGShadowSetBlockAverages(DM dm, PetscInt m, const PetscScalar averages[], Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBlockAverages(DM dm, PetscInt m, Vec u, PetscScalar averages[]);
PETSC_EXTERN PetscErrorCode DMDGShadowComputeBlockFluxes(DM dm, PetscReal time, PetscInt m, Vec u, PetscScalar fluxes[]);
