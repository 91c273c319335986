/* The stage of the leaves, and the coarse problem under it. */
#include "pc/algebraic/algebraic.h"

PetscErrorCode DGShWeighLeaves(PC pc)
{
  PC_DGShMG         *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;
  DGShStage         *stage = &inner->stage[1];
  DGShLanes          split;

  PetscFunctionBegin;
  if (!stage->b) PetscCall(DGShCreateStage(inner, &dg->mesh->split, stage));
  PetscCall(DGShEngineReserve(&stage->grid.engine, stage->grid.bytes, &stage->y));
  PetscCall(DGShSplitLanes(dg, inner->capacity, &split));
  const PetscErrorCode ierr = DGShWeigh(dg, &split, &split, inner->unit, &stage->grid);
  PetscCall(DGShLanesDestroy(&split));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertex of a node of a lane, or -1. The kernels' nodes are mirrored as their lanes are. */
static PetscInt VertexInLane(const DGShVertices *vertices, const double remote[], PetscInt family, int mirrored, int lane)
{
  const PetscInt cell = vertices->medium.dg->mesh->map.cell[(family << vertices->medium.dg->dim) + lane], each = vertices->stride[3];
  int            node = mirrored;

  for (int a = 0; a < 3; a++) node += (lane >> a & 1) * (vertices->count[a] - 1 - 2 * vertices->index[mirrored][a]) * vertices->stride[a];
  return cell == DGSH_NO_CELL ? -1 : (PetscInt)(cell >= 0 ? vertices->vertex[cell * each + node] : remote[(-2 - cell) * each + node]);
}

static PetscErrorCode CreateSpread(DM dm, const DGShVertices *vertices, DGShCoarse *coarse)
{
  const DGShMesh *mesh = vertices->medium.dg->mesh;
  const PetscInt  each = vertices->stride[3], rows = mesh->split.count * each << mesh->dim;
  PetscInt       *start, *column;
  double         *remote, *ones;

  PetscFunctionBegin;
  PetscCheck(mesh->split_families * each << mesh->dim <= PETSC_INT_MAX, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "The nodes of these cells are more than PetscInt holds; use a PETSc with 64-bit indices");
  PetscCall(PetscMalloc4(mesh->map.remote * each, &remote, rows + 1, &start, rows + 1, &column, rows + 1, &ones));
  PetscCall(DGShMoveRows(mesh->map.sf, each, SCATTER_FORWARD, vertices->vertex, remote));
  start[0] = 0;
  for (PetscInt f = 0, row = 0; f < mesh->split.count; f++) {
    for (int k = 0; k < each << mesh->dim; k++, row++) {
      column[start[row]] = VertexInLane(vertices, remote, f, k >> mesh->dim, k & ((1 << mesh->dim) - 1));
      ones[start[row]]   = 1;
      start[row + 1]     = start[row] + (column[start[row]] >= 0);
    }
  }
  coarse->weak = vertices->weak;
  PetscCall(VecDestroy(&coarse->nodes));
  PetscCall(DGShCreateEngineVector(dm, rows, &coarse->nodes));
  PetscCall(MatDestroy(&coarse->spread));
  PetscCall(MatCreate(DGShComm(dm), &coarse->spread));
  PetscCall(MatSetSizes(coarse->spread, rows, vertices->owned, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(coarse->spread, DGShSparseType(dm)));
  PetscCall(MatSeqAIJSetPreallocationCSR(coarse->spread, start, column, ones));
  PetscCall(MatMPIAIJSetPreallocationCSR(coarse->spread, start, column, ones));
  PetscCall(PetscFree4(remote, start, column, ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc has no functions for BoomerAMG's settings, so they come from a database of their own. The application's options follow later. */
static PetscErrorCode ChooseHypre(PC amg)
{
  const char *const settings[][2] = {{"coarsen_type", "HMIS"},
                                     {"interp_type", "ext+i"},
                                     {"P_max", "4"},
                                     {"no_CF", "1"},
                                     {"relax_type_down", "l1-Gauss-Seidel"},
                                     {"relax_type_up", "backward-l1-Gauss-Seidel"}};
  PetscOptions      own, former = ((PetscObject)amg)->options;
  char              name[PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCall(PCSetType(amg, PCHYPRE));
  PetscCall(PetscOptionsCreate(&own));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-%spc_hypre_boomeramg_%s", ((PetscObject)amg)->prefix, settings[k][0]));
    PetscCall(PetscOptionsSetValue(own, name, settings[k][1]));
  }
  PetscCall(PetscObjectSetOptions((PetscObject)amg, own));
  PetscCall(PCSetFromOptions(amg));
  PetscCall(PetscObjectSetOptions((PetscObject)amg, former));
  PetscCall(PetscOptionsDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With its default threshold of 0 and its aggressive first level, GAMG would aggregate across weak springs */
static PetscErrorCode ChooseGAMG(PC amg)
{
  PetscFunctionBegin;
  PetscCall(PCSetType(amg, PCGAMG));
  PetscCall(PCGAMGSetThresholdScale(amg, 0.5));
  PetscCall(PCGAMGSetThreshold(amg, (PetscReal[]){0.08}, 1));
  PetscCall(PCGAMGSetAggressiveLevels(amg, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseSolver(PC pc)
{
  PC_DGShMG *inner    = DGShInner(pc);
  KSP        ksp      = DGShLevelOf(pc, 0)->smoothd;
  char       type[32] = "";
  PetscBool  claimed;

  PetscFunctionBegin;
  PetscCall(DGShClaimCoarseSolver(pc, &claimed));
  if (!claimed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetString(((PetscObject)pc)->options, ((PetscObject)ksp)->prefix, "-pc_type", type, sizeof(type), NULL));
  const PetscBool hypre = PetscDefined(HAVE_HYPRE) && (type[0] ? !strcmp(type, PCHYPRE) : !DGShIsDeviceType(inner->dm->vectype));
  inner->coarse.chosen  = hypre ? PCHYPRE : PCGAMG;
  PetscCall((hypre ? ChooseHypre : ChooseGAMG)(ksp->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProblem(PC pc, PetscBool singular, DGShVertices *vertices)
{
  PC_DGShMG *inner = DGShInner(pc);

  PetscFunctionBegin;
  PetscCall(DGShFindVertices(vertices));
  if (!inner->coarse.matrix) PetscCall(DGShCheckCoarseSize(DGShComm(pc), (double)vertices->owned));
  PetscCall(DGShCreateCoarseProblem(pc, vertices->owned));
  PetscCall(DGShAssembleVertices(vertices, 1 / inner->unit, inner->reaction / DGShCellVolume(vertices->medium.dg, 0), singular,
                                 inner->coarse.b, inner->coarse.matrix));
  PetscCall(CreateSpread(inner->dm, vertices, &inner->coarse));
  PetscCall(ChooseSolver(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCreateVertexProblem(PC pc, PetscBool singular)
{
  DGShVertices vertices = {.medium = DGShMeanMediumOf(DGShInner(pc)->dm->data), .weak = DGShInner(pc)->verdict.weak};

  PetscFunctionBegin;
  vertices.medium.capacity  = DGShInner(pc)->capacity;
  const PetscErrorCode ierr = CreateProblem(pc, singular, &vertices);
  PetscCall(DGShDestroyVertices(&vertices));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
