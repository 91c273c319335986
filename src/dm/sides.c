/* The sides of the domain: their conditions and data, bodies, and sides that are split from others. */
#include "dm/dm.h"

static DGShAddedSide *Added(DM dm, PetscInt side)
{
  return side < 2 * dm->dim ? NULL : &((DM_DGShadow *)dm->data)->added[side - 2 * dm->dim];
}

static PetscErrorCode CheckAddedCondition(DM dm, PetscInt side, DGShadowBoundary kind, double *alpha)
{
  PetscFunctionBegin;
  if (kind != DGSHADOW_BC_ROBIN) *alpha = 0;
  PetscCall(DGShCheckCondition(DGShComm(dm), (int)side, kind, *alpha));
  PetscCheck(kind <= DGSHADOW_BC_ROBIN, DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "Only whole sides of the box can be of that kind; choose dirichlet, neumann or robin");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh with the newest body is built in another DM, so that a failure leaves this one as it was */
static PetscErrorCode BuildWithBody(DM dm, DM made)
{
  const DM_DGShadow *dg        = dm->data;
  const DGShCells   *leaves    = DGShLeavesOf(dg->mesh);
  DGShBlueprint      blueprint = {.dim          = dg->dim,
                                  .connectivity = &dg->mesh->connectivity,
                                  .leaves.count = leaves->count,
                                  .sampled      = dg->added_count - 1,
                                  .old          = dm,
                                  .trusted      = PETSC_TRUE};

  PetscFunctionBegin;
  ((DM_DGShadow *)made->data)->keeps_partition = dg->keeps_partition;
  PetscCall(PetscMalloc1(leaves->count, &blueprint.leaves.key));
  PetscCall(PetscArraycpy(blueprint.leaves.key, leaves->key, leaves->count));
  PetscCall(DGShInheritLabels(dm, &blueprint.leaves, &blueprint.label));
  PetscCall(DGShInstallMesh(made, &blueprint));
  PetscCall(DGShSetCoefficients(made, dm, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeOutBody(DM dm)
{
  DM_DGShadow   *dg = dm->data, *next;
  DM             made;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCheck(!dg->listeners, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "A body changes the number of unknowns, and this DM has matrices; add the body before creating them, or to a DMClone()");
  PetscCall(DGShCreateLike(dm, &made));
  ierr = BuildWithBody(dm, made);
  if (ierr) PetscCall(DMDestroy(&made));
  PetscCall(ierr);
  PetscCall(DMClearGlobalVectors(dm));
  PetscCall(DMClearLocalVectors(dm));
  PetscCall(DMSetCoarseDM(dm, NULL));
  PetscCall(DGShClear(dm));
  next               = made->data;
  dg->mesh           = next->mesh;
  dg->coefficients   = next->coefficients;
  dg->side           = next->side;
  dm->levelup        = made->levelup;
  dm->setupcalled    = PETSC_TRUE;
  next->mesh         = NULL;
  next->coefficients = (DGShCoefficients){0};
  next->side         = NULL;
  PetscCall(DMDestroy(&made));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSide(DM dm, DGShAddedSide added, PetscInt *side)
{
  DM_DGShadow   *dg;
  PetscErrorCode ierr = PETSC_SUCCESS;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  const PetscInt number = 2 * dm->dim + dg->added_count;

  PetscCheck(added.level.function, DGShComm(dm), PETSC_ERR_ARG_NULL,
             "The level function is NULL; pass one that is negative on the new side");
  PetscCheck(number < DGSH_MOST_SIDES, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "A DM holds at most %d sides; let one level function describe several bodies", DGSH_MOST_SIDES);
  PetscCall(CheckAddedCondition(dm, number, added.kind, &added.alpha));
  if (!dg->added_count) dg->added_dim = (int)dm->dim;
  PetscCall(PetscRealloc(sizeof(added) * (dg->added_count + 1), &dg->added));
  dg->added[dg->added_count++] = added;
  if (dg->mesh) ierr = added.from == DGSH_BODY ? TakeOutBody(dm) : DGShLabelFaces(dm, dm, dg->added_count - 1);
  if (ierr) dg->added_count--;
  PetscCall(ierr);
  if (dg->mesh) PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  if (side) *side = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowAddBody(DM dm, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind, PetscReal alpha, PetscInt *side)
{
  return AddSide(dm, (DGShAddedSide){.from = DGSH_BODY, .level = {.function = level, .context = ctx}, .kind = kind, .alpha = alpha}, side);
}

PetscErrorCode DMDGShadowSplitSide(DM dm, PetscInt from, DGShadowPointFn *level, void *ctx, DGShadowBoundary kind, PetscReal alpha,
                                   PetscInt *side)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckSide(dm, from));
  PetscCheck(Added(dm, from) || ((DM_DGShadow *)dm->data)->set.kind[from] < DGSHADOW_BC_PERIODIC, DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "Side %" PetscInt_FMT " is periodic or open, and has no faces to split; give it another kind first", from);
  PetscCall(
    AddSide(dm, (DGShAddedSide){.from = (int)from, .level = {.function = level, .context = ctx}, .kind = kind, .alpha = alpha}, side));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetSideCount(DM dm, PetscInt *count)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  if (count) *count = 2 * dm->dim + dg->added_count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetSideKind(DM dm, PetscInt side, DGShadowBoundary kind, PetscReal alpha)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckSide(dm, side));
  DM_DGShadow   *dg    = dm->data;
  DGShAddedSide *added = Added(dm, side);

  PetscCall(CheckAddedCondition(dm, side, kind, &alpha));
  PetscCheck(added || dg->set.kind[side] < DGSHADOW_BC_PERIODIC, DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "Side %" PetscInt_FMT " is periodic or open; change it together with the others by DMDGShadowSetBoundaryKinds()", side);
  *(added ? &added->kind : &dg->set.kind[side]) = kind;
  if (kind == DGSHADOW_BC_ROBIN) *(added ? &added->alpha : &dg->set.robin[side]) = alpha;
  if (dg->mesh) PetscCall(DGShProblemChanged(dm, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetSideKind(DM dm, PetscInt side, DGShadowBoundary *kind, PetscReal *alpha)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckSide(dm, side));
  const DGShSettings  *set   = &((DM_DGShadow *)dm->data)->set;
  const DGShAddedSide *added = Added(dm, side);

  if (kind) *kind = added ? added->kind : set->kind[side];
  if (alpha) *alpha = added ? added->alpha : set->robin[side];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetSideLevel(DM dm, PetscInt side, DGShadowPointFn *level, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckSide(dm, side));
  PetscCheck(Added(dm, side), DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "Side %" PetscInt_FMT " is one of the box; give a body or a split side", side);
  Added(dm, side)->level = (DGShCallback){.function = level, .context = ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetData(DM dm, PetscInt side, DGShCallback callback)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  if (side != PETSC_DETERMINE) {
    PetscCall(DGShCheckSide(dm, side));
    *(Added(dm, side) ? &Added(dm, side)->data : &dg->set.data[side]) = (DGShData){.callback = callback};
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int s = 0; s < 6; s++) dg->set.data[s] = (DGShData){.callback = callback};
  for (int k = 0; k < dg->added_count; k++) dg->added[k].data = (DGShData){.callback = callback};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetBoundaryData(DM dm, PetscInt side, DGShadowPointFn *g, void *ctx)
{
  return SetData(dm, side, (DGShCallback){.function = g, .context = ctx});
}
