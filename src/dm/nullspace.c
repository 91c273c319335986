/* The constants of a singular problem. A solution loses its mean and a load its mean source, which are not PETSc's
   Euclidean projections: those would mix primal with dual, and weigh small cells like large ones. */
#include "dm/dmimpl.h"

typedef struct {
  Vec    constant, mass; /* the primal vector of u = 1, and the dual vector of f = 1 */
  double volume;
} Constants;

static PetscErrorCode DestroyConstants(DGShDestroyed argument)
{
  Constants *constants = DGShContext(argument);

  PetscFunctionBegin;
  PetscCall(VecDestroy(&constants->constant));
  PetscCall(VecDestroy(&constants->mass));
  PetscCall(PetscFree(constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(Vec v, Vec measure, double volume, Vec along)
{
  double amount;

  PetscFunctionBegin;
  PetscCall(VecDot(v, measure, &amount));
  PetscCall(VecAXPY(v, -amount / volume, along));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveFromPrimal(MatNullSpace space, Vec u, void *context)
{
  const Constants *constants = context;

  (void)space;
  return Project(u, constants->mass, constants->volume, constants->constant);
}

static PetscErrorCode RemoveFromDual(MatNullSpace space, Vec b, void *context)
{
  const Constants *constants = context;

  (void)space;
  return Project(b, constants->constant, constants->volume, constants->mass);
}

static PetscErrorCode FillConstants(DM dm, Constants *constants)
{
  const DM_DGShadow *dg = dm->data;
  DGShCellView       primal, dual;
  double             ones[DGSH_MAX_SIZE], load[DGSH_MAX_SIZE];

  PetscFunctionBegin;
  constants->volume = DGShDomainVolume(dg);
  PetscCall(DMCreateGlobalVector(dm, &constants->constant));
  PetscCall(DMCreateGlobalVector(dm, &constants->mass));
  PetscCall(DGShViewOpen(dm, constants->constant, DGSH_EITHER_FORM, DGSH_WRITE, &primal));
  PetscCall(DGShViewOpen(dm, constants->mass, DGSH_EITHER_FORM, DGSH_WRITE, &dual));
  for (int i = 0; i < dg->size; i++) ones[i] = 1;
  for (PetscInt c = 0; c < dg->mesh->cells.count; c++) {
    load[0] = DGShCellVolume(dg, dg->mesh->cells.key[c].level);
    DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, 1, dg->basis.integral}, load, load);
    DGShViewWrite(&primal, c, ones);
    DGShViewWrite(&dual, c, load);
  }
  PetscCall(DGShViewClose(&primal, PETSC_TRUE));
  PetscCall(DGShViewClose(&dual, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A null space that the application set itself is left alone */
PetscErrorCode DGShSetNullSpace(DM dm, Mat A, PetscBool singular)
{
  MatNullSpace space[2]  = {NULL, NULL};
  Constants   *constants = NULL;
  PetscObject  owner;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(A, &space[0]));
  if (space[0]) PetscCall(DGShAttached((PetscObject)space[0], "DGShadow constants", &constants));
  if (singular ? space[0] != NULL : !constants) PetscFunctionReturn(PETSC_SUCCESS);
  space[0] = NULL;
  if (singular) {
    for (int k = 0; k < 2; k++) PetscCall(MatNullSpaceCreate(DGShComm(dm), PETSC_FALSE, 0, NULL, &space[k]));
    PetscCall(PetscNew(&constants));
    PetscCall(DGShAttach((PetscObject)space[0], "DGShadow constants", constants, DestroyConstants));
    PetscCall(PetscObjectQuery((PetscObject)space[0], "DGShadow constants", &owner));
    PetscCall(PetscObjectCompose((PetscObject)space[1], "DGShadow constants", owner));
    PetscCall(FillConstants(dm, constants));
    PetscCall(MatNullSpaceSetFunction(space[0], RemoveFromPrimal, constants));
    PetscCall(MatNullSpaceSetFunction(space[1], RemoveFromDual, constants));
  }
  /* On a matrix known to be symmetric, PETSc would set both to the same space */
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_FALSE));
  PetscCall(MatSetNullSpace(A, space[0]));
  PetscCall(MatSetTransposeNullSpace(A, space[1]));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (int k = 0; k < 2; k++) PetscCall(MatNullSpaceDestroy(&space[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
