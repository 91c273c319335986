/* Setters and getters. A setter changes a copy, which replaces the settings only if it is valid. */
#include "dm/dmimpl.h"

const char *const DGShForms[]      = {"assembled", "split", NULL};
const char *const DGShBoundaries[] = {"dirichlet", "neumann", "robin", "periodic", NULL};

PetscErrorCode DGShCheckDimension(MPI_Comm comm, PetscInt dim)
{
  PetscFunctionBegin;
  PetscCheck(dim == 2 || dim == 3, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Dimension %" PetscInt_FMT " is not supported; set -dm_dgshadow_dim to 2 or 3", dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckValues(MPI_Comm comm, PetscInt dim, const DGShSettings *set)
{
  PetscFunctionBegin;
  PetscCall(DGShCheckDimension(comm, dim));
  PetscCheck(set->degree >= 1 && set->degree <= DGSH_MAX_DEGREE, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Degree %" PetscInt_FMT " is not supported; set -dm_dgshadow_degree from 1 to %d", set->degree, DGSH_MAX_DEGREE);
  PetscCheck(set->refinement >= 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " refinements make no mesh; set -dm_refine to 0 or more", set->refinement);
  PetscCheck(set->penalty > 1 && set->penalty < 1e12, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A penalty of %g gives no usable positive definite operator; set -dm_dgshadow_penalty above 1, such as 2", set->penalty);
  PetscCheck(isfinite(set->reaction), comm, PETSC_ERR_ARG_OUTOFRANGE, "The reaction coefficient is %g; give a finite one", set->reaction);
  PetscCall(DGShCheckForm(comm, set->form));
  for (int a = 0; a < dim; a++) {
    PetscCheck(set->trees[a] >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "%" PetscInt_FMT " trees along %c make no mesh; give -dm_dgshadow_trees at least 1 per axis", set->trees[a], 'x' + a);
    PetscCheck((set->kind[2 * a] == DGSHADOW_BC_PERIODIC) == (set->kind[2 * a + 1] == DGSHADOW_BC_PERIODIC), comm, PETSC_ERR_ARG_INCOMP,
               "Only one side along %c is periodic; make both periodic in -dm_dgshadow_bc, or neither", 'x' + a);
  }
  for (int side = 0; side < 2 * dim; side++) {
    PetscCheck((unsigned)set->kind[side] <= DGSHADOW_BC_PERIODIC, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "Boundary kind %d is unknown; choose dirichlet, neumann, robin or periodic", (int)set->kind[side]);
    PetscCheck(set->robin[side] >= 0 && isfinite(set->robin[side]), comm, PETSC_ERR_ARG_OUTOFRANGE,
               "The Robin coefficient of side %d is %g; give -dm_dgshadow_robin finite values of 0 or more", side, set->robin[side]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The corners may be set one at a time, so the box is checked only when it is complete */
static PetscErrorCode CheckBox(MPI_Comm comm, PetscInt dim, const DGShSettings *set)
{
  PetscFunctionBegin;
  for (int a = 0; a < dim; a++) {
    const double length = set->upper[a] - set->lower[a];

    PetscCheck(length > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "The box runs from %g to %g along %c, so it is empty or inverted; put -dm_dgshadow_upper above -dm_dgshadow_lower",
               set->lower[a], set->upper[a], 'x' + a);
    PetscCheck(
      length > 1e-40 && length < 1e40, comm, PETSC_ERR_ARG_OUTOFRANGE,
      "The box is %g long along %c, so its integrals would leave the range of FP64; choose units that keep it between 1e-40 and 1e40",
      length, 'x' + a);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckForm(MPI_Comm comm, DGShadowForm form)
{
  PetscFunctionBegin;
  PetscCheck((unsigned)form <= DGSHADOW_FORM_SPLIT, comm, PETSC_ERR_ARG_OUTOFRANGE, "Form %d is unknown; choose assembled or split",
             (int)form);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckSettings(MPI_Comm comm, PetscInt dim, const DGShSettings *set)
{
  PetscFunctionBegin;
  PetscCall(CheckValues(comm, dim, set));
  PetscCall(CheckBox(comm, dim, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(CheckValues(DGShComm(dm), dim, &set));
  for (int side = 0; dg->mesh && side < 2 * dim; side++)
    PetscCheck((set.kind[side] == DGSHADOW_BC_PERIODIC) == (dg->set.kind[side] == DGSHADOW_BC_PERIODIC), DGShComm(dm),
               PETSC_ERR_ARG_WRONGSTATE, "Periodic sides cannot change once the DM is set up; set them before DMSetUp()");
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
SCALAR_SETTING(Reaction, PetscReal, reaction, "reaction", NEW_OPERATOR)
SCALAR_SETTING(RemoveMean, PetscBool, remove_mean, "removal of the mean", ANY_TIME)
SCALAR_SETTING(ViewShadows, PetscBool, view_shadows, "viewing of shadows", ANY_TIME)
LIST_SETTING(Trees, PetscInt, trees, "list of trees", BEFORE_SETUP, PER_AXIS)
LIST_SETTING(BoundaryKinds, DGShadowBoundary, kind, "list of boundary kinds", NEW_WEIGHTS, PER_SIDE)
LIST_SETTING(Robin, PetscReal, robin, "list of Robin coefficients", NEW_WEIGHTS, PER_SIDE)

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

PetscErrorCode DMDGShadowSetBoundaryData(DM dm, PetscInt side, DGShadowPointFn *g, void *ctx)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCheck(side == PETSC_DETERMINE || (side >= 0 && side < PetscMin(2 * dm->dim, 6)), DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no side %" PetscInt_FMT "; give one from 0 to %" PetscInt_FMT ", or PETSC_DETERMINE for all", side, 2 * dm->dim - 1);
  for (int s = 0; s < 6; s++) {
    if (side != PETSC_DETERMINE && side != s) continue;
    dg->set.data[s]      = (DGShCallback){g, ctx};
    dg->set.data_lost[s] = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
