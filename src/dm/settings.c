/* Setters and getters. A setter changes a copy, which replaces the settings only if it is valid. */
#include "dm/dm.h"

typedef enum { BEFORE_SETUP, ANY_TIME, NEW_OPERATOR, NEW_WEIGHTS } Effect;

/* Sets `count` items of a field of the settings, or that many per axis if count is negative */
static PetscErrorCode Set(DM dm, const char what[], Effect effect, size_t offset, size_t item, int count, const void *value)
{
  DM_DGShadow *dg;
  DGShSettings set;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  const PetscInt dim = dg->mesh ? dg->dim : dm->dim;

  PetscCheck(value, DGShComm(dm), PETSC_ERR_ARG_NULL, "The %s is NULL; pass an array", what);
  PetscCall(DGShCheckDimension(DGShComm(dm), dim));
  const size_t bytes = item * (size_t)(count < 0 ? -count * dim : count);

  if (!memcmp((char *)&dg->set + offset, value, bytes)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(effect != BEFORE_SETUP || !dg->mesh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The %s cannot change once the DM is set up; set it before DMSetUp()", what);
  set = dg->set;
  memcpy((char *)&set + offset, value, bytes);
  PetscCall(DGShCheckValues(DGShComm(dm), dim, &set));
  for (int side = 0; dg->mesh && side < 2 * dim; side++)
    PetscCheck(set.kind[side] == dg->set.kind[side] || PetscMax(set.kind[side], dg->set.kind[side]) < DGSHADOW_BC_PERIODIC, DGShComm(dm),
               PETSC_ERR_ARG_WRONGSTATE,
               "Periodic sides cannot change once the DM is set up, nor can open ones; set them before DMSetUp()");
  dg->set = set;
  if (dg->mesh && effect >= NEW_OPERATOR) PetscCall(DGShProblemChanged(dm, effect == NEW_WEIGHTS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Get(DM dm, size_t offset, size_t item, int count, void *value)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  if (value) memcpy(value, (char *)&dg->set + offset, item * (size_t)(count < 0 ? -count * PetscClipInterval(dm->dim, 2, 3) : count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { PER_AXIS = -1, PER_SIDE = -2 };

#define SET(field, what, effect, count, values) Set(dm, what, effect, offsetof(DGShSettings, field), sizeof(*(values)), count, values)
#define GET(field, count, values)               Get(dm, offsetof(DGShSettings, field), sizeof(*(values)), count, values)

#define SCALAR_SETTING(Name, type, field, what, effect) \
  PetscErrorCode DMDGShadowSet##Name(DM dm, type value) \
  { \
    return SET(field, what, effect, 1, &value); \
  } \
  PetscErrorCode DMDGShadowGet##Name(DM dm, type value[]) \
  { \
    return GET(field, 1, value); \
  }

#define LIST_SETTING(Name, type, field, what, effect, count) \
  PetscErrorCode DMDGShadowSet##Name(DM dm, const type values[]) \
  { \
    return SET(field, what, effect, count, values); \
  } \
  PetscErrorCode DMDGShadowGet##Name(DM dm, type values[]) \
  { \
    return GET(field, count, values); \
  }

SCALAR_SETTING(Degree, PetscInt, degree, "degree", BEFORE_SETUP)
SCALAR_SETTING(Refinement, PetscInt, refinement, "uniform refinement", BEFORE_SETUP)
SCALAR_SETTING(Penalty, PetscReal, penalty, "penalty", BEFORE_SETUP)
SCALAR_SETTING(ShareLevels, PetscBool, share, "sharing of levels", BEFORE_SETUP)
SCALAR_SETTING(Coordinates, DGShadowCoordinates, coordinates, "coordinate system", BEFORE_SETUP)
SCALAR_SETTING(Quadrature, PetscInt, quadrature, "quadrature", ANY_TIME)
SCALAR_SETTING(RemoveMean, PetscBool, remove_mean, "removal of the mean", ANY_TIME)
SCALAR_SETTING(ViewShadows, PetscBool, view_shadows, "viewing of shadows", ANY_TIME)
LIST_SETTING(BoundaryKinds, DGShadowBoundary, kind, "list of boundary kinds", NEW_WEIGHTS, PER_SIDE)
LIST_SETTING(Robin, PetscReal, robin, "list of Robin coefficients", NEW_WEIGHTS, PER_SIDE)

PetscErrorCode DMDGShadowSetReaction(DM dm, PetscReal c)
{
  PetscFunctionBegin;
  PetscCall(SET(reaction, "reaction", NEW_OPERATOR, 1, &c));
  const DM_DGShadow *dg = dm->data;

  if (!dg->set.reacting.callback.function && !dg->coefficients.reacting.values) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDGShadowSetReactionFunction(dm, DGSHADOW_SAMPLE_CELL, NULL, NULL));
  PetscCall(SET(reaction, "reaction", NEW_OPERATOR, 1, &c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetReaction(DM dm, PetscReal *c)
{
  return GET(reaction, 1, c);
}

static PetscErrorCode SetCounts(DM dm, const PetscInt counts[], PetscBool packed)
{
  PetscFunctionBegin;
  PetscCall(SET(trees, "list of trees or cells", BEFORE_SETUP, PER_AXIS, counts));
  if (!((DM_DGShadow *)dm->data)->mesh) ((DM_DGShadow *)dm->data)->set.packed = packed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetTrees(DM dm, const PetscInt trees[])
{
  return SetCounts(dm, trees, PETSC_FALSE);
}

PetscErrorCode DMDGShadowSetCells(DM dm, const PetscInt cells[])
{
  return SetCounts(dm, cells, PETSC_TRUE);
}

PetscErrorCode DMDGShadowGetTrees(DM dm, PetscInt trees[])
{
  return GET(trees, PER_AXIS, trees);
}

PetscErrorCode DMDGShadowGetCells(DM dm, PetscInt cells[])
{
  return GET(trees, PER_AXIS, cells);
}

PetscErrorCode DMDGShadowSetForm(DM dm, DGShadowForm form)
{
  PetscFunctionBegin;
  PetscCall(SET(form, "form", BEFORE_SETUP, 1, &form));
  ((DM_DGShadow *)dm->data)->set.form_given = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetForm(DM dm, DGShadowForm *form)
{
  return GET(form, 1, form);
}

PetscErrorCode DMDGShadowSetBox(DM dm, const PetscReal lower[], const PetscReal upper[])
{
  PetscFunctionBegin;
  if (lower) PetscCall(SET(lower, "box", BEFORE_SETUP, PER_AXIS, lower));
  if (upper) PetscCall(SET(upper, "box", BEFORE_SETUP, PER_AXIS, upper));
  if (lower || upper) ((DM_DGShadow *)dm->data)->set.box_given = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetBox(DM dm, PetscReal lower[], PetscReal upper[])
{
  PetscFunctionBegin;
  PetscCall(GET(lower, PER_AXIS, lower));
  PetscCall(GET(upper, PER_AXIS, upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetInstructionSet(DM dm, const char isa[])
{
  DM_DGShadow *dg;
  DGShEngine   engine;
  char         name[sizeof(dg->set.isa)] = "";

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCall(DGShEngineCreate(DGShComm(dm), VECSTANDARD, isa ? isa : "", 0, 0, &engine));
  PetscCall(PetscStrncpy(name, isa, sizeof(name)));
  PetscCall(SET(isa, "instruction set", BEFORE_SETUP, (int)sizeof(name), name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetInstructionSet(DM dm, const char *isa[])
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  if (isa) *isa = dg->set.isa;
  PetscFunctionReturn(PETSC_SUCCESS);
}
