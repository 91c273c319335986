/* dgshadow: a matrix-free high-order solver for -div(kappa grad u) + c u = f on adaptive Cartesian meshes.

   The method is that of M. Wichrowski, "Adaptive Multilevel Discontinuous Galerkin Methods on GPUs".

   A primal vector holds a function. A dual vector holds integrals against the basis, such as a load or A u. A cell vector has one entry
   per cell, and a face vector 2 dim. Lists per axis have dim entries, and lists per side 2 dim, in the order xlo, xhi, ylo, yhi, zlo, zhi.
   Outputs that a caller does not want may be NULL in getters. */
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

/* PETSc's point function, as DMProjectFunction() takes it. It fills the nc values at the point x. */
typedef PetscErrorCode DGShadowPointFn(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *ctx);

/* The same for many points, with x indexed [point][axis] and u [point][component]. Ranks get different numbers of calls. */
typedef PetscErrorCode DGShadowBatchFn(PetscInt dim, PetscReal time, PetscInt count, const PetscReal x[], PetscInt nc, PetscScalar u[],
                                       void *ctx);

/* The context of DGShadowCallBatch(). With PETSC_MEMTYPE_CUDA, x and u lie on the GPU, and work belongs on PETSc's current stream. */
typedef struct {
  DGShadowBatchFn *function;
  void            *ctx;
  PetscMemType     memory;
} DGShadowBatch;

/* Sets DM_ADAPT_KEEP, DM_ADAPT_REFINE or DM_ADAPT_COARSEN for the cell [lower, upper]. */
typedef PetscErrorCode DGShadowMarkFn(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *ctx, DMAdaptFlag *flag);

/* Assembled: the active cells in p4est's order, for any solver. Split: shadows too, in the kernels' layout, for CG with dgshmg. */
typedef enum { DGSHADOW_FORM_ASSEMBLED, DGSHADOW_FORM_SPLIT } DGShadowForm;

/* With data g and the outward normal n: u = g; kappa du/dn = g; kappa du/dn + alpha u = g; no boundary; u vanishes at infinity. */
typedef enum { DGSHADOW_BC_DIRICHLET, DGSHADOW_BC_NEUMANN, DGSHADOW_BC_ROBIN, DGSHADOW_BC_PERIODIC, DGSHADOW_BC_OPEN } DGShadowBoundary;

/* A coefficient is read once at each cell's centre; or at points strictly inside each cell, so that it may still jump across faces. */
typedef enum { DGSHADOW_SAMPLE_CELL, DGSHADOW_SAMPLE_POINTS } DGShadowSampling;

typedef enum { DGSHADOW_COORDINATES_CARTESIAN, DGSHADOW_COORDINATES_AXISYMMETRIC } DGShadowCoordinates;
typedef enum { DGSHADOW_COARSENING_AUTO, DGSHADOW_COARSENING_GEOMETRIC, DGSHADOW_COARSENING_ALGEBRAIC } DGShadowCoarsening;
typedef enum { DGSHADOW_KERNEL_FUSED, DGSHADOW_KERNEL_SWEEP } DGShadowKernel;
typedef enum { DGSHADOW_MARK_FRACTION, DGSHADOW_MARK_BULK } DGShadowMarking;
typedef enum { DGSHADOW_PRESET_FAST, DGSHADOW_PRESET_PAPER } DGShadowPreset;
typedef enum { DGSHADOW_PRECISION_AUTO, DGSHADOW_PRECISION_SINGLE, DGSHADOW_PRECISION_DOUBLE } DGShadowPrecision;

/* DGShadowInitializePackage - Registers the types DMDGSHADOW, MATDGSHADOW, PCDGSHMG and KSPDGSHCG.
   Not collective.
   Notes: Call it after each PetscInitialize(), or run with -dll_append libdgshadow.so. */
PETSC_EXTERN PetscErrorCode DGShadowInitializePackage(void);

/* DGShadowCallBatch - The point function that stands for a batched one.
   Not collective.
   Parameters:
     dim, time, x, nc, u - as for any DGShadowPointFn
     batch               - a DGShadowBatch, which must live as long as the callback is in use
   Notes: Wherever a point function and its context are asked for, pass this function and a DGShadowBatch. dgshadow then calls the batch's
   function with many points at a time. */
PETSC_EXTERN PetscErrorCode DGShadowCallBatch(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *batch);

/* ---- The mesh and the discretisation. Set these before DMSetUp(); DMSetDimension() chooses 2D or 3D. ---- */

/* DMDGShadowSetDegree, DMDGShadowGetDegree - The polynomial degree.
   Collective, but for the getter.
   Parameters:
     dm     - the DM
     degree - from 1 to 7
   Options key: -dm_dgshadow_degree <3> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDegree(DM dm, PetscInt degree);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDegree(DM dm, PetscInt *degree);

/* DMDGShadowSetCells, DMDGShadowGetCells - The cells of the box, before any refinement.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     cells - any counts, per axis
   Options key: -dm_dgshadow_cells <nx,ny,nz>
   Notes: It takes the place of DMDGShadowSetTrees(), and is far faster where the counts are large. Levels count from these cells. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetCells(DM dm, const PetscInt cells[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCells(DM dm, PetscInt cells[]);

/* DMDGShadowSetTrees, DMDGShadowGetTrees - The brick of p4est trees.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     trees - the counts, per axis
   Options key: -dm_dgshadow_trees <1,1,1>
   Notes: Every rank holds all trees, so keep them few. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetTrees(DM dm, const PetscInt trees[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetTrees(DM dm, PetscInt trees[]);

/* DMDGShadowSetBox, DMDGShadowGetBox - The corners of the box.
   Collective, but for the getter.
   Parameters:
     dm           - the DM
     lower, upper - the coordinates, per axis; either may be NULL
   Options key: -dm_dgshadow_lower <0,0,0>, -dm_dgshadow_upper <1,1,1> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBox(DM dm, const PetscReal lower[], const PetscReal upper[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBox(DM dm, PetscReal lower[], PetscReal upper[]);

/* DMDGShadowSetRefinement, DMDGShadowGetRefinement - The uniform refinements of the cells or trees.
   Collective, but for the getter.
   Parameters:
     dm     - the DM
     levels - how often each cell is halved
   Options key: -dm_refine <0> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRefinement(DM dm, PetscInt levels);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRefinement(DM dm, PetscInt *levels);

/* DMDGShadowSetCoordinates, DMDGShadowGetCoordinates - Whether a 2D problem is plane or a body of revolution.
   Collective, but for the getter.
   Parameters:
     dm          - the DM
     coordinates - the coordinate system
   Options key: -dm_dgshadow_coordinates <cartesian>
   Notes: In axisymmetric coordinates x is the radius and y the axis. Integrals and fluxes carry 2 pi x, and a side at x = 0 needs no
   condition. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetCoordinates(DM dm, DGShadowCoordinates coordinates);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCoordinates(DM dm, DGShadowCoordinates *coordinates);

/* DMDGShadowSetPenalty, DMDGShadowGetPenalty - The constant C in the penalty C p (p + 1) / h.
   Collective, but for the getter.
   Parameters:
     dm      - the DM
     penalty - above 1
   Options key: -dm_dgshadow_penalty <2> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetPenalty(DM dm, PetscReal penalty);
PETSC_EXTERN PetscErrorCode DMDGShadowGetPenalty(DM dm, PetscReal *penalty);

/* DMDGShadowSetForm, DMDGShadowGetForm - The form of the DM's vectors and matrices.
   Collective, but for the getter.
   Parameters:
     dm   - the DM
     form - assembled or split
   Options key: -dm_dgshadow_form <assembled> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetForm(DM dm, DGShadowForm form);
PETSC_EXTERN PetscErrorCode DMDGShadowGetForm(DM dm, DGShadowForm *form);

/* DMDGShadowSetInstructionSet, DMDGShadowGetInstructionSet - The CPU kernels.
   Collective, but for the getter.
   Parameters:
     dm  - the DM
     isa - "auto", "avx512", "avx2" or "generic"; the getter's string belongs to the DM
   Options key: -dm_dgshadow_isa <auto> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetInstructionSet(DM dm, const char isa[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetInstructionSet(DM dm, const char *isa[]);

/* DMDGShadowSetShareLevels, DMDGShadowGetShareLevels - Whether a multigrid level that few ranks would hold is spread over more.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     share - true to spread it
   Options key: -dm_dgshadow_share_levels <true> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetShareLevels(DM dm, PetscBool share);
PETSC_EXTERN PetscErrorCode DMDGShadowGetShareLevels(DM dm, PetscBool *share);

/* DMDGShadowSetForest - Takes the cells, their order and their partition from the application's forest.
   Collective.
   Parameters:
     dm     - the DM
     dim    - 2 for a p4est_t, or 3 for a p8est_t
     forest - the forest, which is copied
   Notes: Its trees must be equal boxes along the axes, and it must be 2:1 balanced across faces. The geometry is that of its vertices, or
   their bounding box mapped to the box of DMDGShadowSetBox(). */
PETSC_EXTERN PetscErrorCode DMDGShadowSetForest(DM dm, PetscInt dim, void *forest);

/* DMDGShadowSetBoxes - Builds the mesh from the boxes or leaves of a code that has no p4est.
   Collective.
   Parameters:
     dm     - the DM
     count  - the boxes on this rank
     levels - the level of each, at least that of DMDGShadowSetRefinement()
     lower  - the first cell of each, with dim indices among the cells of its level
     upper  - one past the last cell of each; NULL makes each box a single cell
   Notes: The mesh is refined until it holds every box, and is then balanced and partitioned. DMDGShadowSetBlockAverages() and its
   relatives follow these boxes, in the caller's order and on the caller's ranks. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoxes(DM dm, PetscInt count, const PetscInt levels[], const PetscInt lower[],
                                               const PetscInt upper[]);

/* ---- The problem. These may change at any time, and reach existing matrices and preconditioners. ---- */

/* DMDGShadowSetBoundaryKinds, DMDGShadowGetBoundaryKinds - The kind of each side of the box.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     kinds - per side
   Options key: -dm_dgshadow_bc <dirichlet,...>
   Notes: Periodic sides come in pairs, and open ones all six together. DMSetUp() fixes both. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoundaryKinds(DM dm, const DGShadowBoundary kinds[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBoundaryKinds(DM dm, DGShadowBoundary kinds[]);

/* DMDGShadowSetRobin, DMDGShadowGetRobin - The coefficients of the Robin sides of the box.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     alpha - per side, 0 or more; only Robin sides read it
   Options key: -dm_dgshadow_robin <1,...> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRobin(DM dm, const PetscReal alpha[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRobin(DM dm, PetscReal alpha[]);

/* DMDGShadowAddBody - Takes solid cells out of the problem, and makes their surface a new side.
   Collective.
   Parameters:
     dm    - the DM
     level - a function that is negative at the centres of the solid cells; it is read again on every adapted mesh
     ctx   - the callback's context
     kind  - Neumann for an insulator, Dirichlet for a conductor, or Robin
     alpha - the Robin coefficient
     side  - receives the number of the new side, from 2 dim up; may be NULL
   Notes: A body changes the number of unknowns, so add it before creating vectors and matrices. */
PETSC_EXTERN PetscErrorCode DMDGShadowAddBody(DM dm, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind, PetscReal alpha,
                                              PetscInt *side);

/* DMDGShadowSplitSide - Makes part of a side a new side.
   Collective.
   Parameters:
     dm    - the DM
     from  - the side to split, of the box or added
     level - a function that is negative at the centres of the faces that move to the new side
     ctx   - the callback's context
     kind  - Dirichlet, Neumann or Robin
     alpha - the Robin coefficient
     side  - receives the number of the new side; may be NULL */
PETSC_EXTERN PetscErrorCode DMDGShadowSplitSide(DM dm, PetscInt from, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind,
                                                PetscReal alpha, PetscInt *side);

/* DMDGShadowGetSideCount - The number of sides, those of the box and the added ones.
   Not collective.
   Parameters:
     dm    - the DM
     count - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowGetSideCount(DM dm, PetscInt *count);

/* DMDGShadowSetSideKind, DMDGShadowGetSideKind - The condition on one side, of the box or added.
   Collective, but for the getter.
   Parameters:
     dm    - the DM
     side  - its number
     kind  - Dirichlet, Neumann or Robin; the getter may also give periodic or open
     alpha - the Robin coefficient */
PETSC_EXTERN PetscErrorCode DMDGShadowSetSideKind(DM dm, PetscInt side, DGShadowBoundary kind, PetscReal alpha);
PETSC_EXTERN PetscErrorCode DMDGShadowGetSideKind(DM dm, PetscInt side, DGShadowBoundary *kind, PetscReal *alpha);

/* DMDGShadowSetSideLevel - Replaces the function that adapted meshes read for an added side.
   Collective.
   Parameters:
     dm    - the DM
     side  - a body or a split side
     level - the function; NULL lets new cells and faces inherit from the old ones
     ctx   - the callback's context
   Notes: The present mesh does not change. A checkpoint holds no callbacks, so a loaded DM has none until this is called. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetSideLevel(DM dm, PetscInt side, DGShadowPointFn *level, void *ctx);

/* DMDGShadowSetBoundaryData - The data g of a side.
   Collective.
   Parameters:
     dm   - the DM
     side - its number, or PETSC_DETERMINE for all that exist
     g    - the function, or NULL for zero
     ctx  - the callback's context
   Notes: Loads, fluxes and estimates call it, so compute the load again after a change. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBoundaryData(DM dm, PetscInt side, DGShadowPointFn *g, void *ctx);

/* DMDGShadowSetDiffusion - Sets a scalar kappa that is constant on each cell.
   Collective.
   Parameters:
     dm    - the DM
     kappa - a positive function, read at the cells' centres now and on every adapted mesh; NULL means 1
     ctx   - the callback's context */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusion(DM dm, DGShadowPointFn *kappa, void *ctx);

/* DMDGShadowSetDiffusionTensor - Sets any kappa from a function.
   Collective.
   Parameters:
     dm       - the DM
     nc       - 1 for a scalar, dim for a diagonal, or 3 for xx, yy, xy in 2D and 6 for xx, yy, zz, xy, xz, yz in 3D
     sampling - once per cell, or at points inside each cell
     kappa    - fills nc values; it is read now and on every adapted mesh
     ctx      - the callback's context
   Notes: A smooth kappa keeps the full order only if it is read at points. One that is not positive definite is refused, with the point. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionTensor(DM dm, PetscInt nc, DGShadowSampling sampling, DGShadowPointFn *kappa, void *ctx);

/* DMDGShadowSetDiffusionVec, DMDGShadowGetDiffusionVec - A scalar kappa as a vector.
   Collective.
   Parameters:
     dm    - the DM
     kappa - a cell vector, or a primal vector for a kappa that varies inside cells; it is copied
   Notes: Adapted meshes get its projection. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionVec(DM dm, Vec kappa);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDiffusionVec(DM dm, Vec kappa);

/* DMDGShadowSetDiffusionTensorVecs, DMDGShadowGetDiffusionTensorVecs - Any kappa as a vector per component.
   Collective.
   Parameters:
     dm    - the DM
     nc    - as for DMDGShadowSetDiffusionTensor()
     kappa - nc cell vectors or nc primal vectors; they are copied */
PETSC_EXTERN PetscErrorCode DMDGShadowSetDiffusionTensorVecs(DM dm, PetscInt nc, const Vec kappa[]);
PETSC_EXTERN PetscErrorCode DMDGShadowGetDiffusionTensorVecs(DM dm, PetscInt nc, Vec kappa[]);

/* DMDGShadowSetReaction, DMDGShadowGetReaction - A constant reaction coefficient.
   Collective, but for the getter.
   Parameters:
     dm - the DM
     c  - the coefficient; it replaces one that varies
   Options key: -dm_dgshadow_reaction <0> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetReaction(DM dm, PetscReal c);
PETSC_EXTERN PetscErrorCode DMDGShadowGetReaction(DM dm, PetscReal *c);

/* DMDGShadowSetReactionFunction - Sets a reaction coefficient that varies, in place of the constant one.
   Collective.
   Parameters:
     dm       - the DM
     sampling - once per cell, or at points inside each cell
     c        - the function, read now and on every adapted mesh; NULL means 0
     ctx      - the callback's context */
PETSC_EXTERN PetscErrorCode DMDGShadowSetReactionFunction(DM dm, DGShadowSampling sampling, DGShadowPointFn *c, void *ctx);

/* DMDGShadowSetReactionVec, DMDGShadowGetReactionVec - The reaction coefficient as a vector.
   Collective.
   Parameters:
     dm - the DM
     c  - a cell vector or a primal vector; it is copied */
PETSC_EXTERN PetscErrorCode DMDGShadowSetReactionVec(DM dm, Vec c);
PETSC_EXTERN PetscErrorCode DMDGShadowGetReactionVec(DM dm, Vec c);

/* ---- Loads ---- */

/* DMDGShadowComputeRHS - Computes the load of a source function and of the boundary data.
   Collective.
   Parameters:
     dm   - the DM
     time - the time that callbacks get
     f    - the source, or NULL for zero
     ctx  - the callback's context
     b    - receives the load, a dual vector */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeRHS(DM dm, PetscReal time, DGShadowPointFn *f, void *ctx, Vec b);

/* DMDGShadowComputeRHSFromVec - Computes the load of a source vector and of the boundary data.
   Collective.
   Parameters:
     dm   - the DM
     time - the time that callbacks get
     f    - the source, a primal vector other than b
     b    - receives the load, a dual vector */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeRHSFromVec(DM dm, PetscReal time, Vec f, Vec b);

/* DMDGShadowSetQuadrature, DMDGShadowGetQuadrature - The Gauss rule with which DMDGShadowComputeRHS() reads its source.
   Collective, but for the getter.
   Parameters:
     dm     - the DM
     points - per axis, or 0 for the degree + 3
   Options key: -dm_dgshadow_quadrature <0> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetQuadrature(DM dm, PetscInt points);
PETSC_EXTERN PetscErrorCode DMDGShadowGetQuadrature(DM dm, PetscInt *points);

/* DMDGShadowAddPointSources - Adds point sources to a load.
   Collective.
   Parameters:
     dm        - the DM
     count     - the points that this rank brings, which may lie anywhere in the domain
     points    - dim coordinates for each
     strengths - the integral of each source
     b         - the load */
PETSC_EXTERN PetscErrorCode DMDGShadowAddPointSources(DM dm, PetscInt count, const PetscReal points[], const PetscScalar strengths[],
                                                      Vec b);

/* DMDGShadowAddDivergence - Adds factor * div F to a load, for a field F that is a function.
   Collective.
   Parameters:
     dm     - the DM
     time   - the time that callbacks get
     factor - -1 for a projection, after which F - kappa grad u has no divergence
     field  - fills the dim components of F
     ctx    - the callback's context
     b      - the load
     faces  - a face vector that receives the outward flux of F; may be NULL
   Notes: After a projection, that vector plus the one of DMDGShadowComputeFluxesVec() sums to zero over each cell. */
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergence(DM dm, PetscReal time, PetscReal factor, DGShadowPointFn *field, void *ctx, Vec b,
                                                    Vec faces);

/* DMDGShadowAddDivergenceFromVecs - Adds factor * div F to a load, for a field F of primal vectors.
   Collective.
   Parameters:
     dm               - the DM
     factor, b, faces - as for DMDGShadowAddDivergence()
     field            - a primal vector per axis; a face takes the mean of its two sides */
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergenceFromVecs(DM dm, PetscReal factor, const Vec field[], Vec b, Vec faces);

/* DMDGShadowAddDivergenceFromFaces - Adds factor * div F to a load, for a field F that is known on faces.
   Collective.
   Parameters:
     dm        - the DM
     factor, b - as for DMDGShadowAddDivergence()
     faces     - a face vector with the outward flux of F; each cell's sum is spread evenly over it */
PETSC_EXTERN PetscErrorCode DMDGShadowAddDivergenceFromFaces(DM dm, PetscReal factor, Vec faces, Vec b);

/* DMDGShadowSetRemoveMean, DMDGShadowGetRemoveMean - Whether the load of a singular problem loses its mean, in each region that floats.
   Collective, but for the getter.
   Parameters:
     dm     - the DM
     remove - true to remove it; a TS that uses the DM always keeps it
   Options key: -dm_dgshadow_remove_mean <true> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetRemoveMean(DM dm, PetscBool remove);
PETSC_EXTERN PetscErrorCode DMDGShadowGetRemoveMean(DM dm, PetscBool *remove);

/* DMDGShadowGetRemovedMean - The constant that was taken from the source of the last load.
   Not collective.
   Parameters:
     dm   - the DM
     mean - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowGetRemovedMean(DM dm, PetscReal *mean);

/* DMDGShadowApplyInverseMass - Multiplies by the inverse of the mass matrix.
   Collective.
   Parameters:
     dm     - the DM
     dual   - the input
     primal - receives the product
   Notes: MatSolve() on the matrix of DMCreateMassMatrix() does the same. */
PETSC_EXTERN PetscErrorCode DMDGShadowApplyInverseMass(DM dm, Vec dual, Vec primal);

/* ---- Cells, and values in and out ---- */

/* DMDGShadowGetCellCount - The numbers of cells over all ranks.
   Not collective.
   Parameters:
     dm             - the DM
     active, shadow - receive those that carry unknowns, and the shadows */
PETSC_EXTERN PetscErrorCode DMDGShadowGetCellCount(DM dm, PetscInt64 *active, PetscInt64 *shadow);

/* DMDGShadowGetLocalCellCount - The number of this rank's active cells.
   Not collective.
   Parameters:
     dm    - the DM
     count - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowGetLocalCellCount(DM dm, PetscInt *count);

/* DMDGShadowGetCell - One of this rank's active cells.
   Not collective.
   Parameters:
     dm                  - the DM
     cell                - its number, from 0 in p4est's order
     lower, upper, level - receive its corners and its level */
PETSC_EXTERN PetscErrorCode DMDGShadowGetCell(DM dm, PetscInt cell, PetscReal lower[], PetscReal upper[], PetscInt *level);

/* DMDGShadowCreateCellVector - Creates a vector with one entry per active cell.
   Collective.
   Parameters:
     dm - the DM
     v  - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowCreateCellVector(DM dm, Vec *v);

/* DMDGShadowCreateFaceVector - Creates a vector with 2 dim entries per active cell, in the order of the sides.
   Collective.
   Parameters:
     dm - the DM
     v  - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowCreateFaceVector(DM dm, Vec *v);

/* DMDGShadowSetCellAverages, DMDGShadowGetCellAverages - Converts between a primal vector and its averages.
   Collective.
   Parameters:
     dm       - the DM
     averages - a cell vector
     u        - the primal vector; the setter makes it constant on each cell */
PETSC_EXTERN PetscErrorCode DMDGShadowSetCellAverages(DM dm, Vec averages, Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowGetCellAverages(DM dm, Vec u, Vec averages);

/* DMDGShadowGetNodes - The Gauss-Lobatto nodes on [0, 1].
   Not collective.
   Parameters:
     dm    - the DM
     nodes - receives the p + 1 of them */
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodes(DM dm, PetscReal nodes[]);

/* DMDGShadowSetNodalValues, DMDGShadowGetNodalValues - Converts between a primal vector and its values at the nodes.
   Collective.
   Parameters:
     dm     - the DM
     values - (p + 1)^dim per local cell, with x fastest
     u      - the primal vector */
PETSC_EXTERN PetscErrorCode DMDGShadowSetNodalValues(DM dm, const PetscScalar values[], Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodalValues(DM dm, Vec u, PetscScalar values[]);

/* DMDGShadowSetNodalValuesVec, DMDGShadowGetNodalValuesVec - The same with the values in a Vec, which may stay on a GPU.
   Collective.
   Parameters:
     dm     - the DM
     values - another vector, of the assembled form's length
     u      - the primal vector */
PETSC_EXTERN PetscErrorCode DMDGShadowSetNodalValuesVec(DM dm, Vec values, Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowGetNodalValuesVec(DM dm, Vec u, Vec values);

/* DMDGShadowGetBlockSizes - The lengths of this rank's arrays of finite-volume data.
   Collective.
   Parameters:
     dm               - the DM
     m                - the volumes along each axis of a cell, 1 to 16
     averages, fluxes - receive the lengths for DMDGShadowGetBlockAverages() and DMDGShadowComputeBlockFluxes() */
PETSC_EXTERN PetscErrorCode DMDGShadowGetBlockSizes(DM dm, PetscInt m, PetscInt64 *averages, PetscInt64 *fluxes);

/* DMDGShadowSetBlockAverages, DMDGShadowGetBlockAverages - Converts between a primal vector and averages over finite volumes.
   Collective.
   Parameters:
     dm       - the DM
     m        - the volumes along each axis of a cell, 1 to 16
     averages - box after box, each with x fastest over the whole box; without DMDGShadowSetBoxes() each local cell is a box
     u        - the primal vector
   Notes: Both keep each cell's integral. The setter has the full order if m is above the degree. */
PETSC_EXTERN PetscErrorCode DMDGShadowSetBlockAverages(DM dm, PetscInt m, const PetscScalar averages[], Vec u);
PETSC_EXTERN PetscErrorCode DMDGShadowGetBlockAverages(DM dm, PetscInt m, Vec u, PetscScalar averages[]);

/* DMDGShadowComputeBlockFluxes - The flux of -kappa grad u through the faces of finite volumes.
   Collective.
   Parameters:
     dm     - the DM
     time   - the time that callbacks get
     m      - the volumes along each axis of a cell
     u      - a primal vector
     fluxes - receives, for each box and then each axis, the integrals over the faces across that axis, in its direction and with x
              fastest */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeBlockFluxes(DM dm, PetscReal time, PetscInt m, Vec u, PetscScalar fluxes[]);

/* ---- The two forms ---- */

/* DMDGShadowCreateVector - Creates a vector of either form, whichever the DM has.
   Collective.
   Parameters:
     dm   - the DM
     form - assembled or split
     v    - receives it */
PETSC_EXTERN PetscErrorCode DMDGShadowCreateVector(DM dm, DGShadowForm form, Vec *v);

/* DMDGShadowEmbed, DMDGShadowExtract - Convert a primal vector to split form, and back.
   Collective.
   Parameters:
     dm               - the DM
     assembled, split - the two vectors, of which the first argument is read */
PETSC_EXTERN PetscErrorCode DMDGShadowEmbed(DM dm, Vec assembled, Vec split);
PETSC_EXTERN PetscErrorCode DMDGShadowExtract(DM dm, Vec split, Vec assembled);

/* DMDGShadowAssemble - Converts a dual vector to assembled form, by adding shadows to their parents.
   Collective.
   Parameters:
     dm        - the DM
     split     - the input
     assembled - receives the result */
PETSC_EXTERN PetscErrorCode DMDGShadowAssemble(DM dm, Vec split, Vec assembled);

/* DMDGShadowRefresh - Recomputes the shadows of a primal vector from their parents.
   Collective.
   Parameters:
     dm - the DM
     u  - the vector; an assembled one is left as it is
   Notes: Call it after changing entries of a split vector yourself. */
PETSC_EXTERN PetscErrorCode DMDGShadowRefresh(DM dm, Vec u);

/* ---- Adaptivity ---- */

/* DMDGShadowAdapt - Makes a new DM by one round of marking, 2:1 balance and repartition.
   Collective.
   Parameters:
     dm      - the DM
     mark    - judges each cell; NULL only balances and repartitions
     ctx     - the callback's context
     adapted - receives the new DM, to which all settings carry over
   Notes: A family is coarsened if all its cells ask for it. The balance holds across faces, edges and corners. */
PETSC_EXTERN PetscErrorCode DMDGShadowAdapt(DM dm, DGShadowMarkFn *mark, void *ctx, DM *adapted);

/* DMDGShadowEstimateError - Estimates each cell's share of the energy error, from the jumps of u and of its flux.
   Collective.
   Parameters:
     dm     - the DM
     time   - the time that callbacks get
     u      - a primal vector
     errors - a cell vector that receives the shares, whose 2-norm is the whole */
PETSC_EXTERN PetscErrorCode DMDGShadowEstimateError(DM dm, PetscReal time, Vec u, Vec errors);

/* DMDGShadowMark - Makes a label for DMAdaptLabel() that refines the largest errors and coarsens the smallest.
   Collective.
   Parameters:
     dm              - the DM
     errors          - a cell vector
     marking         - whether the fractions are of the cells, or of the summed squared error
     refine, coarsen - the two fractions
     label           - receives the label, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMDGShadowMark(DM dm, Vec errors, DGShadowMarking marking, PetscReal refine, PetscReal coarsen, DMLabel *label);

/* DMDGShadowTransfer - Projects vectors onto another mesh of the same trees, and keeps their integrals.
   Collective.
   Parameters:
     from, to - the two DMs
     count    - the number of vectors
     in, out  - primal vectors or cell vectors on each; the second are overwritten */
PETSC_EXTERN PetscErrorCode DMDGShadowTransfer(DM from, DM to, PetscInt count, const Vec in[], Vec out[]);

/* ---- Results ---- */

/* DMDGShadowEvaluate - Evaluates a primal vector at points.
   Collective.
   Parameters:
     dm                - the DM
     u                 - the vector
     count             - the points that this rank brings, which may lie anywhere in the domain
     points            - dim coordinates for each
     values, gradients - receive one value and dim derivatives for each; either may be NULL */
PETSC_EXTERN PetscErrorCode DMDGShadowEvaluate(DM dm, Vec u, PetscInt count, const PetscReal points[], PetscScalar values[],
                                               PetscScalar gradients[]);

/* DMDGShadowIntegrate - Integrates over the domain.
   Collective.
   Parameters:
     dm       - the DM
     u        - a primal vector or a cell vector
     integral - receives the result */
PETSC_EXTERN PetscErrorCode DMDGShadowIntegrate(DM dm, Vec u, PetscScalar *integral);

/* DMDGShadowComputeGradient - Computes the gradient inside each cell.
   Collective.
   Parameters:
     dm       - the DM
     u        - a primal vector
     gradient - a primal vector per axis, which receives that derivative */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeGradient(DM dm, Vec u, Vec gradient[]);

/* DMDGShadowComputeFluxes - The scheme's outward flux of -kappa grad u through faces and sides.
   Collective.
   Parameters:
     dm    - the DM
     time  - the time that callbacks get
     u     - a primal vector
     faces - receives the integrals over the 2 dim faces of each local cell; may be NULL
     sides - receives the total through each side of the box; may be NULL
   Notes: The fluxes of a solution balance each cell's source, to the solver's tolerance. */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFluxes(DM dm, PetscReal time, Vec u, PetscScalar faces[], PetscScalar sides[]);

/* DMDGShadowComputeFluxesVec - The same fluxes through faces in a Vec, which may stay on a GPU.
   Collective.
   Parameters:
     dm    - the DM
     time  - the time that callbacks get
     u     - a primal vector
     faces - a face vector that receives them */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFluxesVec(DM dm, PetscReal time, Vec u, Vec faces);

/* DMDGShadowComputeFaceGradient - The scheme's outward normal derivative, integrated over each face.
   Collective.
   Parameters:
     dm    - the DM
     time  - the time that callbacks get
     u     - a primal vector
     faces - a face vector that receives it
   Notes: Like the fluxes it is equal and opposite on the two sides of a face. */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeFaceGradient(DM dm, PetscReal time, Vec u, Vec faces);

/* DMDGShadowComputeSideFlux - The scheme's outward flux of -kappa grad u through one side.
   Collective.
   Parameters:
     dm   - the DM
     time - the time that callbacks get
     u    - a primal vector
     side - the side, of the box or added
     flux - receives the total */
PETSC_EXTERN PetscErrorCode DMDGShadowComputeSideFlux(DM dm, PetscReal time, Vec u, PetscInt side, PetscScalar *flux);

/* ---- Files ---- */

/* DMDGShadowWriteVTK - Writes the mesh and some vectors for ParaView.
   Collective.
   Parameters:
     dm            - the DM
     path          - NAME.vtu or NAME.pvtu; on several ranks either gives NAME.pvtu and a NAME_rank.vtu per rank
     count, fields - primal vectors or cell vectors, written under their object names */
PETSC_EXTERN PetscErrorCode DMDGShadowWriteVTK(DM dm, const char path[], PetscInt count, const Vec fields[]);

/* DMDGShadowSetViewShadows, DMDGShadowGetViewShadows - Whether VTK output includes the shadow cells.
   Collective, but for the getter.
   Parameters:
     dm      - the DM
     shadows - true to include them
   Options key: -dm_dgshadow_view_shadows <false> */
PETSC_EXTERN PetscErrorCode DMDGShadowSetViewShadows(DM dm, PetscBool shadows);
PETSC_EXTERN PetscErrorCode DMDGShadowGetViewShadows(DM dm, PetscBool *shadows);

/* DMDGShadowSave - Saves a checkpoint, as DMView() and VecView() write it to a binary viewer.
   Collective.
   Parameters:
     dm            - the DM
     path          - the file, which is replaced only by a complete one
     count, fields - primal vectors or cell vectors */
PETSC_EXTERN PetscErrorCode DMDGShadowSave(DM dm, const char path[], PetscInt count, const Vec fields[]);

/* DMDGShadowLoad - Loads a checkpoint into a DM that is not set up, on any number of ranks.
   Collective.
   Parameters:
     dm            - the DM
     path          - the file
     count, fields - how many of its vectors to create, and where to put them
   Notes: Callbacks are not saved, so set the boundary data again. */
PETSC_EXTERN PetscErrorCode DMDGShadowLoad(DM dm, const char path[], PetscInt count, Vec fields[]);

/* ---- Matrices of DMCreateMatrix() and DMCreateMassMatrix() ---- */

/* MatDGShadowSetScaling, MatDGShadowGetScaling - Makes the matrix scale * (the DM's operator) + shift * (the mass matrix).
   Collective, but for the getter.
   Parameters:
     A            - the matrix
     scale, shift - the two factors
   Notes: It works on aij matrices too. Unchanged values cost nothing, and a new shift keeps the multigrid's levels. */
PETSC_EXTERN PetscErrorCode MatDGShadowSetScaling(Mat A, PetscReal scale, PetscReal shift);
PETSC_EXTERN PetscErrorCode MatDGShadowGetScaling(Mat A, PetscReal *scale, PetscReal *shift);

/* MatDGShadowSetKernel, MatDGShadowGetKernel - How the operator is applied.
   Collective, but for the getter.
   Parameters:
     A      - the matrix
     kernel - in one pass, or in a volume pass and a face pass per axis
   Options key: -mat_dgshadow_kernel <fused> */
PETSC_EXTERN PetscErrorCode MatDGShadowSetKernel(Mat A, DGShadowKernel kernel);
PETSC_EXTERN PetscErrorCode MatDGShadowGetKernel(Mat A, DGShadowKernel *kernel);

/* MatDGShadowSetTensorCores, MatDGShadowGetTensorCores - Whether FP64 tensor cores do the mass contractions.
   Collective, but for the getter.
   Parameters:
     A   - the matrix
     use - true needs CUDA vectors, degree 3 and compute capability 8.0
   Options key: -mat_dgshadow_tensor_cores <false> */
PETSC_EXTERN PetscErrorCode MatDGShadowSetTensorCores(Mat A, PetscBool use);
PETSC_EXTERN PetscErrorCode MatDGShadowGetTensorCores(Mat A, PetscBool *use);

/* MatDGShadowResidualNorm - The 2-norm of the assembled b - A u, in either form.
   Collective.
   Parameters:
     A    - the matrix
     b, u - the load and the solution
     norm - receives it */
PETSC_EXTERN PetscErrorCode MatDGShadowResidualNorm(Mat A, Vec b, Vec u, PetscReal *norm);

/* KSPMonitorDGShadowResidual - A monitor for KSPMonitorSet() that prints that norm.
   Collective.
   Parameters:
     ksp, iteration, norm - as for any monitor
     viewer               - a PetscViewer, or NULL for standard output */
PETSC_EXTERN PetscErrorCode KSPMonitorDGShadowResidual(KSP ksp, PetscInt iteration, PetscReal norm, void *viewer);

/* ---- The preconditioner ---- */

/* PCDGShMGSetPreset, PCDGShMGGetPreset - The defaults of the smoother, the precision and the coarse solve.
   Collective, but for the getter.
   Parameters:
     pc     - the preconditioner
     preset - the fast ones, or the paper's
   Options key: -pc_dgshmg_preset <fast> */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPreset(PC pc, DGShadowPreset preset);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPreset(PC pc, DGShadowPreset *preset);

/* PCDGShMGSetCoarsening, PCDGShMGGetCoarsening - Whether the coarse levels are coarser cells, or algebraic.
   Collective, but for the getter.
   Parameters:
     pc         - the preconditioner
     coarsening - auto chooses by kappa, the cells' shape and the sides
   Options key: -pc_dgshmg_coarsening <auto>
   Notes: -ksp_view says which was chosen, and why. */
PETSC_EXTERN PetscErrorCode PCDGShMGSetCoarsening(PC pc, DGShadowCoarsening coarsening);
PETSC_EXTERN PetscErrorCode PCDGShMGGetCoarsening(PC pc, DGShadowCoarsening *coarsening);

/* PCDGShMGSetPrecision, PCDGShMGGetPrecision - The precision of the level vectors.
   Collective, but for the getter.
   Parameters:
     pc        - the preconditioner
     precision - auto is single, unless the preset, the solver or the problem needs double
   Options key: -pc_dgshmg_precision <auto> */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPrecision(PC pc, DGShadowPrecision precision);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPrecision(PC pc, DGShadowPrecision *precision);

/* PCDGShMGSetPatches, PCDGShMGGetPatches - Whether the fast preset smooths on patches of 2^dim cells.
   Collective, but for the getter.
   Parameters:
     pc  - the preconditioner
     use - true uses them on the levels where kappa allows, and false keeps to single cells
   Options key: -pc_dgshmg_patches <true> */
PETSC_EXTERN PetscErrorCode PCDGShMGSetPatches(PC pc, PetscBool use);
PETSC_EXTERN PetscErrorCode PCDGShMGGetPatches(PC pc, PetscBool *use);

/* PCDGShMGSetChunk, PCDGShMGGetChunk - How much of a level's vector takes several passes while it is in cache.
   Collective, but for the getter.
   Parameters:
     pc        - the preconditioner
     kilobytes - 0 runs the passes in turn; PETSC_DECIDE means that on a GPU, and 256 on a CPU
   Options key: -pc_dgshmg_chunk <-1>
   Notes: It changes no result. */
PETSC_EXTERN PetscErrorCode PCDGShMGSetChunk(PC pc, PetscInt kilobytes);
PETSC_EXTERN PetscErrorCode PCDGShMGGetChunk(PC pc, PetscInt *kilobytes);

/* PCDGShMGSetFullMultigrid, PCDGShMGGetFullMultigrid - Whether a solve with no initial guess starts from full multigrid.
   Collective, but for the getter.
   Parameters:
     pc  - the preconditioner
     use - true to start so
   Options key: -pc_dgshmg_full <false> */
PETSC_EXTERN PetscErrorCode PCDGShMGSetFullMultigrid(PC pc, PetscBool use);
PETSC_EXTERN PetscErrorCode PCDGShMGGetFullMultigrid(PC pc, PetscBool *use);

/* PCDGShMGSetMonitor, PCDGShMGGetMonitor - Whether solves print the assembled residual norm at each iteration.
   Collective, but for the getter.
   Parameters:
     pc      - the preconditioner
     monitor - true to print it
   Options key: -pc_dgshmg_monitor <false> */
PETSC_EXTERN PetscErrorCode PCDGShMGSetMonitor(PC pc, PetscBool monitor);
PETSC_EXTERN PetscErrorCode PCDGShMGGetMonitor(PC pc, PetscBool *monitor);

/* PCDGShMGPairingNorm - The norm sqrt(<r, B r>) in which CG converges, with B the preconditioner.
   Collective.
   Parameters:
     pc   - the preconditioner
     r    - a dual vector
     norm - receives it */
PETSC_EXTERN PetscErrorCode PCDGShMGPairingNorm(PC pc, Vec r, PetscReal *norm);
