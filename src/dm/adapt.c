/* New meshes from old: callbacks, labels, and uniform refinement and coarsening */
#include "dm/dmimpl.h"

static PetscErrorCode CheckFlags(DM dm, DMAdaptFlag flags[], DGShFault *fault)
{
  const DM_DGShadow *dg      = dm->data;
  const int          deepest = DGShForestOf(dg->dim)->deepest;
  double             cells   = 0;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    if (flags[c] == DM_ADAPT_DETERMINE) flags[c] = DM_ADAPT_KEEP;
    if (flags[c] != DM_ADAPT_KEEP && flags[c] != DM_ADAPT_REFINE && flags[c] != DM_ADAPT_COARSEN)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE, "A cell is marked %d; mark it DM_ADAPT_KEEP, DM_ADAPT_REFINE or DM_ADAPT_COARSEN",
                    (int)flags[c]);
    if (flags[c] == DM_ADAPT_REFINE && dg->mesh->cells.key[c].level >= deepest)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "A cell marked for refinement is on level %d, p4est's deepest; stop marking it, or start from more trees", deepest);
    cells += flags[c] == DM_ADAPT_REFINE ? 1 << dg->dim : flags[c] == DM_ADAPT_KEEP;
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  PetscCall(DGShCheckSize(DGShComm(dm), dg->dim, dg->set.degree, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the flags. With `average`, kappa comes from the old cells even if there is a callback for it. */
static PetscErrorCode Adapt(DM dm, DMAdaptFlag **flags, DGShFault *fault, PetscBool average, DM *adapted)
{
  const DM_DGShadow *dg     = dm->data;
  DGShMesh          *mesh   = dg->mesh;
  DGShLeaves         leaves = {0};
  DM                 made   = NULL;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  ierr = CheckFlags(dm, *flags, fault);
  if (!ierr)
    ierr =
      DGShForestOf(dg->dim)->adapt(DGShComm(dm), &mesh->connectivity, &(DGShLeaves){mesh->cells.count, mesh->cells.key}, *flags, &leaves);
  if (!ierr) ierr = DGShCreateLike(dm, &made);
  if (!ierr) ierr = DGShInstallMesh(made, dg->dim, &mesh->connectivity, &leaves, PETSC_TRUE);
  if (!ierr && (average || !dg->set.diffusion.function)) ierr = DGShTransferDiffusion(dm, made);
  if (ierr) PetscCall(DMDestroy(&made));
  PetscCall(PetscFree(leaves.key));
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
  PetscCall(PetscMalloc1(dg->mesh->cells.count + 1, flags));
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) (*flags)[c] = flag;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAdapt(DM dm, DGShadowMarkFn *mark, void *ctx, DM *adapted)
{
  DGShFault    fault = {0};
  DMAdaptFlag *flags;

  PetscFunctionBegin;
  PetscCall(CreateFlags(dm, DM_ADAPT_KEEP, &flags));
  const DM_DGShadow *dg = dm->data;

  for (PetscInt c = 0; mark && !fault.code && c < dg->mesh->cells.count; c++) {
    double lower[3], upper[3];

    DGShCellBox(dg, dg->mesh->cells.key[c], lower, upper);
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
  PetscCheck(dg->mesh->cells.finest > 0, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "The cells are whole trees and cannot be coarsened; ask for fewer multigrid levels");
  PetscCall(AdaptAll(dm, comm, DM_ADAPT_COARSEN, coarse));
  ((DM_DGShadow *)(*coarse)->data)->follows = PETSC_TRUE;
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
  for (PetscInt c = 0, value; label && c < ((DM_DGShadow *)dm->data)->mesh->cells.count; c++) {
    PetscCall(DMLabelGetValue(label, c, &value));
    flags[c] = (DMAdaptFlag)value;
  }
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
