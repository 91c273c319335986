/* First meshes that are not uniform: those of the application's boxes, and the shells of free space. */
#include "dm/dm.h"

/* The cells along the longest axis of the box */
static double Resolution(const DGShSettings *set)
{
  return ldexp((double)PetscMax(PetscMax(set->trees[0], set->trees[1]), set->trees[2]), (int)PetscMin(set->refinement, DGSH_KEY_BITS));
}

/* The far condition misses a dipole, whose error falls as the cube of the distance. That is made as small as the error of the cells, as
   far as p4est has levels for it with two to spare for adaptation. */
int DGShChooseOpenBase(const DGShSettings *set)
{
  const int own    = (int)ceil(log2(Resolution(set))) - (int)set->refinement,
            wanted = (int)ceil((double)(set->degree + 1) * log2(Resolution(set)) / 3) + 3;

  return own + PetscMax(PetscMin(PetscMax(wanted, 8), DGShForestOf(3)->deepest - 2 - own - (int)set->refinement), 5);
}

/* An exterior cell of size s at a distance d spoils the solution in the box by about (s / d)^(2 p) times the share of the energy that
   lies there, which falls as 1 / d. The shells are made thick enough for that to stay near the error of the box's own cells. */
static PetscBool IsTooLarge(const DM_DGShadow *dg, const DGShTrees *trees, DGShKey key)
{
  const DGShSettings *set    = &dg->set;
  const int           finest = set->base + (int)set->refinement;
  const double h = (double)DGShKeyLength(finest), size = (double)DGShKeyLength(key.level), n = Resolution(set), p = (double)set->degree;
  double       squared = 0;

  for (int a = 0; a < 3; a++) {
    const double lower = (double)(DGShKeyCorner(trees, key, a) - DGShBoxStart(dg));

    squared += PetscSqr(fmax(0, fmax(lower - (double)(set->trees[a] * DGShKeyLength(set->base)), -lower - size)));
  }
  const double distance = sqrt(squared), thickness = (1 + 1 / p) / 4 * pow(pow(n, p + 1) / (1 + 2 * distance / (n * h)), 1 / (2 * p));

  return key.level < finest && (distance <= thickness * (size - 2 * h) / 2 || key.level < 3);
}

static PetscErrorCode CheckBoxes(DM dm, DGShFault *fault)
{
  const DM_DGShadow *dg    = dm->data;
  double             cells = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < dg->boxes.count && !fault->code; k++) {
    const PetscInt *box    = dg->boxes.box[k];
    double          volume = 1;

    if (box[0] < dg->set.refinement || box[0] > DGShForestOf(dm->dim)->deepest - dg->set.base)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "Box %" PetscInt_FMT " is on level %" PetscInt_FMT "; give levels from that of -dm_refine, %" PetscInt_FMT ", to %d", k,
                    box[0], dg->set.refinement, DGShForestOf(dm->dim)->deepest - dg->set.base);
    for (int a = 0; a < dm->dim && !fault->code; a++) {
      volume *= (double)box[4 + a] - (double)box[1 + a];
      if (box[1 + a] < 0 || box[4 + a] <= box[1 + a] || box[4 + a] > (int64_t)dg->set.trees[a] << box[0])
        DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                      "Box %" PetscInt_FMT " runs from cell %" PetscInt_FMT " to before %" PetscInt_FMT
                      " along %c; make it nonempty and keep it within the %" PetscInt64_FMT " cells of its level",
                      k, box[1 + a], box[4 + a], 'x' + a, (PetscInt64)dg->set.trees[a] << box[0]);
    }
    cells += volume;
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, DGShComm(dm)));
  PetscCall(DGShCheckSize(DGShComm(dm), dm->dim, dg->set.degree, cells, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates the keys of the boxes' cells */
static PetscErrorCode ListCells(const DM_DGShadow *dg, const DGShTrees *trees, DGShLeaves *wanted)
{
  PetscFunctionBegin;
  for (int fill = 0; fill < 2; fill++) {
    if (fill) PetscCall(PetscMalloc1(wanted->count, &wanted->key));
    wanted->count = 0;
    for (PetscInt k = 0; k < dg->boxes.count; k++) {
      const PetscInt *box = dg->boxes.box[k];
      PetscInt        at[3];

      for (at[2] = box[3]; at[2] < box[6]; at[2]++) {
        for (at[1] = box[2]; at[1] < box[5]; at[1]++) {
          for (at[0] = box[1]; at[0] < box[4]; at[0]++, wanted->count++) {
            if (fill) wanted->key[wanted->count] = DGShKeyAt(trees, DGShBoxStart(dg), dg->set.base + (int)box[0], at);
          }
        }
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGradeLeaves(DM dm, const DGShConnectivity *connectivity, const DGShTrees *trees, DGShLeaves *leaves)
{
  const DM_DGShadow *dg = dm->data;
  DGShLeaves         wanted;

  PetscFunctionBegin;
  if (!dg->boxes.given && !DGShIsOpen(dg)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckBoxes(dm, &(DGShFault){0}));
  PetscCall(ListCells(dg, trees, &wanted));
  for (int changed = 1; changed;) {
    DGShCells    forest;
    DMAdaptFlag *flags;

    PetscCall(DGShCellsCreate(DGShComm(dm), trees, leaves, &forest));
    PetscCall(PetscMalloc1(forest.count + 1, &flags));
    for (PetscInt i = 0; i < forest.count; i++)
      flags[i] = DGShIsOpen(dg) && IsTooLarge(dg, trees, forest.key[i]) ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
    PetscCall(DGShCellsRequest(&forest, wanted.count, wanted.key, flags));
    changed = 0;
    for (PetscInt i = 0; i < forest.count; i++) changed |= flags[i] == DM_ADAPT_REFINE;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_LOR, DGShComm(dm)));
    PetscCall(
      DGShForestOf(trees->dim)->adapt(DGShComm(dm), connectivity, &(DGShLeaves){forest.count, forest.key}, changed ? flags : NULL, leaves));
    PetscCall(PetscFree(flags));
    PetscCall(DGShCellsDestroy(&forest));
  }
  PetscCall(PetscFree(wanted.key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetBoxes(DM dm, PetscInt count, const PetscInt levels[], const PetscInt lower[], const PetscInt upper[])
{
  DM_DGShadow *dg;
  DGShFault    fault = {0};

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCall(DGShCheckDimension(DGShComm(dm), dm->dim));
  PetscCheck(!dg->mesh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE, "The DM has a mesh already; set the boxes before DMSetUp()");
  if (count < 0 || (count && (!levels || !lower)))
    DGShFaultNote(&fault, PETSC_ERR_ARG_WRONG, "There are %" PetscInt_FMT " boxes; pass 0 or more, with their levels and lower corners",
                  count);
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(PetscFree(dg->boxes.box));
  dg->boxes = (DGShBoxes){PETSC_TRUE, count, NULL};
  PetscCall(PetscMalloc1(count, &dg->boxes.box));
  for (PetscInt k = 0; k < count && levels && lower; k++) {
    dg->boxes.box[k][0] = levels[k];
    for (int a = 0; a < 3; a++) {
      dg->boxes.box[k][1 + a] = a < dm->dim ? lower[k * dm->dim + a] : 0;
      dg->boxes.box[k][4 + a] = a < dm->dim && upper ? upper[k * dm->dim + a] : dg->boxes.box[k][1 + a] + 1;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
