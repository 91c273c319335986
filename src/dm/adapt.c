/* New meshes from old: callbacks, labels, and uniform refinement and coarsening */
#include "dm/dm.h"

PetscErrorCode DGShCreateLike(DM dm, DM *like)
{
  PetscFunctionBegin;
  PetscCall(DMCreate(DGShComm(dm), like));
  PetscCall(DMSetType(*like, DMDGSHADOW));
  PetscCall(DMSetOptionsPrefix(*like, ((PetscObject)dm)->prefix));
  PetscCall(PetscObjectSetOptions((PetscObject)*like, ((PetscObject)dm)->options));
  PetscCall(DMSetVecType(*like, dm->vectype));
  PetscCall(DMSetMatType(*like, dm->mattype));
  PetscCall(DMSetApplicationContext(*like, dm->ctx));
  PetscCall(DGShCopySettings(dm->data, (*like)->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int DGShCoarsestWhole(const DM_DGShadow *dg)
{
  int level = DGShIsOpen(dg) ? dg->set.base : 0;

  for (int a = 0; a < dg->dim; a++) {
    while (dg->mesh->trees.limit[a] % DGShKeyLength(level)) level++;
  }
  return level;
}

static int LabelOf(const DGShMesh *mesh, PetscInt leaf)
{
  return mesh->label ? mesh->label[leaf] : DGSH_CELL;
}

/* Flags are per leaf of the forest. No leaf is coarsened past the level `floor`, and spare ones are as coarse as balance allows. */
static PetscErrorCode CheckFlags(DM dm, int floor, DMAdaptFlag flags[], DGShFault *fault)
{
  const DM_DGShadow *dg        = dm->data;
  const DGShCells   *leaves    = DGShLeavesOf(dg->mesh);
  const int          deepest   = DGShForestOf(dg->dim)->deepest;
  double             counts[2] = {0, 0}; /* of the leaves and of the cells */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < leaves->count; i++) {
    if (LabelOf(dg->mesh, i) == DGSH_SPARE) flags[i] = DM_ADAPT_COARSEN;
    if (flags[i] == DM_ADAPT_DETERMINE || (flags[i] == DM_ADAPT_COARSEN && leaves->key[i].level <= floor)) flags[i] = DM_ADAPT_KEEP;
    if (flags[i] != DM_ADAPT_KEEP && flags[i] != DM_ADAPT_REFINE && flags[i] != DM_ADAPT_COARSEN)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE, "A cell is marked %d; mark it DM_ADAPT_KEEP, DM_ADAPT_REFINE or DM_ADAPT_COARSEN",
                    (int)flags[i]);
    if (flags[i] == DM_ADAPT_REFINE && leaves->key[i].level >= deepest)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "A cell marked for refinement is on level %d, p4est's deepest; stop marking it, or start from more trees",
                    deepest - dg->set.base);
    for (int k = 0; k <= (LabelOf(dg->mesh, i) == DGSH_CELL); k++)
      counts[k] += flags[i] == DM_ADAPT_REFINE ? 1 << dg->dim : flags[i] == DM_ADAPT_KEEP;
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  PetscCall(DGShCheckSize(DGShComm(dm), dg->dim, dg->set.degree, counts[0], counts[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Remesh(DM dm, const DMAdaptFlag flags[], PetscBool average, DM made)
{
  const DM_DGShadow *dg        = dm->data;
  const DGShCells   *leaves    = DGShLeavesOf(dg->mesh);
  DGShBlueprint      blueprint = {.dim = dg->dim, .connectivity = &dg->mesh->connectivity, .old = dm, .trusted = PETSC_TRUE};

  PetscFunctionBegin;
  PetscCall(DGShForestOf(dg->dim)->adapt(DGShComm(dm), blueprint.connectivity, &(DGShLeaves){leaves->count, leaves->key}, flags,
                                         &blueprint.leaves));
  PetscCall(DGShInheritLabels(dm, &blueprint.leaves, &blueprint.label));
  PetscCall(DGShInstallMesh(made, &blueprint));
  PetscCall(DGShSetCoefficients(made, dm, !average));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the flags. A multigrid level takes kappa from the old cells even if there is a callback, and may be coarser than the first mesh. */
static PetscErrorCode Adapt(DM dm, DMAdaptFlag **flags, DGShFault *fault, PetscBool multigrid, DM *adapted)
{
  const DM_DGShadow *dg   = dm->data;
  DM                 made = NULL;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  ierr = CheckFlags(dm, multigrid ? DGShCoarsestWhole(dg) : dg->set.base, *flags, fault);
  if (!ierr) ierr = DGShCreateLike(dm, &made);
  if (!ierr) ierr = Remesh(dm, *flags, multigrid, made);
  if (ierr) PetscCall(DMDestroy(&made));
  PetscCall(PetscFree(*flags));
  PetscCall(ierr);
  *adapted = made;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFlags(DM dm, DMAdaptFlag flag, DMAdaptFlag **flags)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscMalloc1(DGShLeavesOf(dg->mesh)->count + 1, flags));
  for (PetscInt i = 0; i < DGShLeavesOf(dg->mesh)->count; i++) (*flags)[i] = flag;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAdapt(DM dm, DGShadowMarkFn *mark, void *ctx, DM *adapted)
{
  DGShFault    fault = {0};
  DMAdaptFlag *flags;

  PetscFunctionBegin;
  PetscCall(CreateFlags(dm, DM_ADAPT_KEEP, &flags));
  const DM_DGShadow *dg = dm->data;

  for (PetscInt c = 0; mark && !fault.code && c < DGShLeavesOf(dg->mesh)->count; c++) {
    double lower[3], upper[3];

    if (LabelOf(dg->mesh, c) == DGSH_SPARE || DGShIsExterior(dg, DGShLeavesOf(dg->mesh)->key[c])) continue;
    DGShCellBox(dg, DGShLeavesOf(dg->mesh)->key[c], lower, upper);
    const PetscErrorCode code = mark(dg->dim, lower, upper, ctx, &flags[c]);

    if (code)
      DGShFaultNote(&fault, code,
                    "The callback for marking failed with error %d on the cell at (%g, %g, %g); make it succeed on every cell", (int)code,
                    lower[0], lower[1], lower[2]);
  }
  PetscCall(Adapt(dm, &flags, &fault, PETSC_FALSE, adapted));
  PetscCall(DMViewFromOptions(*adapted, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdaptAll(DM dm, MPI_Comm comm, DMAdaptFlag flag, DM *adapted)
{
  DGShFault    fault = {0};
  DMAdaptFlag *flags;

  PetscFunctionBegin;
  PetscCheck(comm == MPI_COMM_NULL || DGShSameRanks(comm, DGShComm(dm)), DGShComm(dm), PETSC_ERR_SUP,
             "dgshadow cannot move a mesh to another communicator; pass MPI_COMM_NULL");
  PetscCall(CreateFlags(dm, flag, &flags));
  PetscCall(Adapt(dm, &flags, &fault, flag == DM_ADAPT_COARSEN, adapted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMRefine_DGShadow(DM dm, MPI_Comm comm, DM *fine)
{
  return AdaptAll(dm, comm, DM_ADAPT_REFINE, fine);
}

PetscErrorCode DMCoarsen_DGShadow(DM dm, MPI_Comm comm, DM *coarse)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(dg->mesh->cells.finest > DGShCoarsestWhole(dg), DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "The cells are whole trees, or odd in number along an axis, and cannot be coarsened; ask for fewer multigrid levels");
  PetscCall(AdaptAll(dm, comm, DM_ADAPT_COARSEN, coarse));
  ((DM_DGShadow *)(*coarse)->data)->follows = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A label cannot name the leaves in bodies. They are coarsened with their siblings, and refined with the cells that they touch, so that a
   body's outline sharpens on both sides. */
static PetscErrorCode MarkBodies(DGShMesh *mesh, const DMAdaptFlag of_cells[], DMAdaptFlag flags[])
{
  const DGShCells *forest = &mesh->forest, *cells = &mesh->cells;
  PetscInt         count = 0;

  DGShKey *keys;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < forest->count; i++) {
    const PetscInt first = i - DGShKeyLane(forest->key[i]);

    for (PetscInt k = PetscMax(first, 0);
         mesh->label[i] == DGSH_CELL && flags[i] == DM_ADAPT_COARSEN && k < PetscMin(first + (1 << mesh->dim), forest->count); k++) {
      if (mesh->label[k] > DGSH_CELL && forest->key[k].level == forest->key[i].level && DGShKeyLane(forest->key[k]) == k - first)
        flags[k] = DM_ADAPT_COARSEN;
    }
  }
  PetscCall(PetscMalloc1(cells->boundary_count, &keys));
  for (const DGShBoundaryFace *at = cells->boundary; at < cells->boundary + cells->boundary_count; at++) {
    keys[count] = DGShCellsAcross(cells, at->cell, at->face, PetscMax(at->part, 0));
    count += keys[count].tree >= 0 && of_cells[at->cell] == DM_ADAPT_REFINE;
  }
  PetscCall(DGShCellsRequest(forest, count, keys, flags));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLabel(DGShMesh *mesh, DMLabel label, DMAdaptFlag flags[])
{
  DMAdaptFlag *of_cells;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(mesh->cells.count, &of_cells));
  for (PetscInt i = 0, c = 0, value; i < DGShLeavesOf(mesh)->count; i++) {
    if (LabelOf(mesh, i) != DGSH_CELL) continue;
    PetscCall(DMLabelGetValue(label, c, &value));
    flags[i] = of_cells[c++] = (DMAdaptFlag)value;
  }
  if (mesh->cells.gaps) PetscCall(MarkBodies(mesh, of_cells, flags));
  PetscCall(PetscFree(of_cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode Adaptor(DM, Vec, DMLabel, DMLabel, DM *);
static Adaptor        *stock_adaptor;

/* The label's points are local cells */
static PetscErrorCode AdaptLabel(DM dm, Vec metric, DMLabel label, DMLabel regions, DM *adapted)
{
  DGShFault    fault = {0};
  DMAdaptFlag *flags;
  PetscBool    ours;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDGSHADOW, &ours));
  if (!ours && stock_adaptor) {
    PetscCall(stock_adaptor(dm, metric, label, regions, adapted));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(!metric, DGShComm(dm), PETSC_ERR_SUP, "dgshadow does not adapt to a metric; use DMAdaptLabel()");
  PetscCall(CreateFlags(dm, label ? DM_ADAPT_KEEP : DM_ADAPT_REFINE, &flags));
  if (label) PetscCall(ReadLabel(((DM_DGShadow *)dm->data)->mesh, label, flags));
  PetscCall(Adapt(dm, &flags, &fault, PETSC_FALSE, adapted));
  PetscCall(DMViewFromOptions(*adapted, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* DMAdaptLabel() gives every DM that is no DMFOREST to the adaptor "cellrefiner", which assumes a DMPLEX.
   So that users need no -dm_adaptor, ours takes its place and passes other DMs on. */
PetscErrorCode DGShRegisterAdaptor(void)
{
  PetscFunctionBegin;
  PetscCall(DMGenerateRegisterAll());
  for (DMGeneratorFunctionList entry = DMGenerateList; entry; entry = entry->next) {
    if (strcmp(entry->name, "cellrefiner") != 0 || entry->adapt == AdaptLabel) continue;
    stock_adaptor = entry->adapt;
    entry->adapt  = AdaptLabel;
  }
  PetscCall(DMGenerateRegister(DMDGSHADOW, NULL, NULL, AdaptLabel, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
