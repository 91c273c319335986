/* The brick of trees that the DM builds when the application brings no forest. */
#include "dm/dm.h"

enum { FEW_TREES = 4096 };

static double CountTrees(PetscInt dim, const PetscInt cells[], int level, PetscInt trees[])
{
  double count = 1;

  for (int a = 0; a < dim; a++) count *= (double)(trees[a] = ((cells[a] - 1) >> level) + 1);
  return count;
}

/* The level on which the given cells lie. A tree is as large as fits along every axis, or larger if there would be many trees.
   Periodic sides must be faces of trees. */
static int ChooseBase(PetscInt dim, const DGShSettings *set)
{
  PetscInt trees[3];

  for (int level = 0;; level++) {
    PetscBool fits = PETSC_TRUE;

    for (int a = 0; a < dim; a++) {
      if (set->kind[2 * a] == DGSHADOW_BC_PERIODIC && set->trees[a] >> level & 1) return level;
      fits = fits && set->trees[a] >> level > 1;
    }
    if (!fits && CountTrees(dim, set->trees, level, trees) <= FEW_TREES) return level;
  }
}

PetscErrorCode DGShSetUpBrick(DM dm)
{
  DGShSettings     *set    = &((DM_DGShadow *)dm->data)->set;
  const DGShForest *forest = DGShForestOf(dm->dim);
  MPI_Comm          comm   = DGShComm(dm);
  DGShConnectivity  connectivity;
  DGShBlueprint     blueprint = {.dim = (int)dm->dim, .connectivity = &connectivity, .trusted = PETSC_TRUE};
  DGShTrees         lattice;
  PetscBool         periodic[3], bodies = PETSC_FALSE;
  PetscInt          trees[3];
  const PetscBool   open = DGShIsOpen(dm->data);
  PetscErrorCode    ierr;

  PetscFunctionBegin;
  set->base = open ? DGShChooseOpenBase(set) : set->packed ? ChooseBase(dm->dim, set) : 0;
  PetscCheck(set->refinement <= forest->deepest - set->base, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " refinements go past p4est's deepest level; keep -dm_refine at most %d", set->refinement,
             forest->deepest - set->base);
  const double leaves = ldexp(CountTrees(dm->dim, set->trees, 0, trees), (int)(dm->dim * set->refinement)),
               count  = CountTrees(dm->dim, set->trees, set->base, trees);

  for (int k = 0; k < ((DM_DGShadow *)dm->data)->added_count; k++) bodies = bodies || ((DM_DGShadow *)dm->data)->added[k].from == DGSH_BODY;
  PetscCall(DGShCheckSize(comm, dm->dim, set->degree, leaves, bodies ? 0 : leaves));
  PetscCheck(count <= 1 << 22, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%.0f trees are too many, since every rank holds them all; use -dm_dgshadow_cells, with even counts along periodic axes",
             count);
  for (int a = 0; a < dm->dim; a++) periodic[a] = set->kind[2 * a] == DGSHADOW_BC_PERIODIC;
  PetscCall(forest->brick(trees, periodic, &connectivity));
  PetscCall(DGShTreesCreate(comm, blueprint.dim, &connectivity, &lattice));
  if (!open) PetscCall(DGShTreesTrim(comm, set->trees, set->base, &lattice));
  PetscCall(forest->uniform(comm, &connectivity, &lattice, open ? 1 : set->base + (int)set->refinement, &blueprint.leaves));
  ierr = DGShGradeLeaves(dm, &connectivity, &lattice, &blueprint.leaves);
  PetscCall(DGShTreesDestroy(&lattice));
  if (!ierr) ierr = DGShInstallMesh(dm, &blueprint);
  PetscCall(PetscFree(blueprint.leaves.key));
  PetscCall(PetscFree(connectivity.entries));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
