/* The options of the DM */
#include "dm/dmimpl.h"

enum { LONGEST = 16 }; /* more than any valid list, so that a long one is seen */

typedef enum { TREES, LOWER, UPPER, KINDS, ROBIN, LISTS } List;

static const struct {
  const char *name;
  int         per_axis;
} lists[LISTS] = {
  {"-dm_dgshadow_trees", 1}, {"-dm_dgshadow_lower", 1}, {"-dm_dgshadow_upper", 1}, {"-dm_dgshadow_bc", 2}, {"-dm_dgshadow_robin", 2}};

typedef struct {
  DGShSettings set;
  PetscInt     dim, trees[LONGEST], length[LISTS];
  PetscReal    lower[LONGEST], upper[LONGEST], robin[LONGEST];
  char         kinds[256], isa[64], vec_type[64], mat_type[64];
  PetscBool    given[LISTS], form_given, vec_given, mat_given;
} Request;

/* With -help, PETSc prints as many entries as a list may hold; so the lists are shown at their true length and read apart */
static PetscErrorCode ShowLists(DM dm, DGShOptionItems PetscOptionsObject, Request *r)
{
  const DGShSettings *set     = &r->set;
  DGShSettings        shown   = *set;
  const PetscInt      dim     = PetscClipInterval(r->dim, 2, 3);
  PetscOptions        options = ((PetscObject)dm)->options;
  const char         *prefix  = ((PetscObject)dm)->prefix;
  PetscInt            n[LISTS];

  PetscFunctionBegin;
  for (int l = 0; l < LISTS; l++) {
    n[l]         = lists[l].per_axis * dim;
    r->length[l] = LONGEST;
  }
  r->kinds[0] = 0;
  for (int side = 0; side < 2 * dim; side++) {
    if (side) PetscCall(PetscStrlcat(r->kinds, ",", sizeof(r->kinds)));
    PetscCall(PetscStrlcat(r->kinds, DGShBoundaries[set->kind[side]], sizeof(r->kinds)));
  }
  PetscCall(PetscOptionsGetIntArray(options, prefix, lists[TREES].name, r->trees, &r->length[TREES], &r->given[TREES]));
  PetscCall(PetscOptionsGetRealArray(options, prefix, lists[LOWER].name, r->lower, &r->length[LOWER], &r->given[LOWER]));
  PetscCall(PetscOptionsGetRealArray(options, prefix, lists[UPPER].name, r->upper, &r->length[UPPER], &r->given[UPPER]));
  PetscCall(PetscOptionsGetRealArray(options, prefix, lists[ROBIN].name, r->robin, &r->length[ROBIN], &r->given[ROBIN]));
  PetscCall(PetscOptionsIntArray(lists[TREES].name, "Trees along each axis", "DMDGShadowSetTrees", shown.trees, &n[TREES], NULL));
  PetscCall(PetscOptionsRealArray(lists[LOWER].name, "Lower corner of the box", "DMDGShadowSetBox", shown.lower, &n[LOWER], NULL));
  PetscCall(PetscOptionsRealArray(lists[UPPER].name, "Upper corner of the box", "DMDGShadowSetBox", shown.upper, &n[UPPER], NULL));
  PetscCall(PetscOptionsRealArray(lists[ROBIN].name, "alpha in kappa du/dn + alpha u = g, per side", "DMDGShadowSetRobin", shown.robin,
                                  &n[ROBIN], NULL));
  PetscCall(PetscOptionsString(lists[KINDS].name, "Per side, xlo,xhi,ylo,yhi,zlo,zhi: dirichlet, neumann, robin or periodic",
                               "DMDGShadowSetBoundaryKinds", r->kinds, r->kinds, sizeof(r->kinds), &r->given[KINDS]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(DM dm, DGShOptionItems PetscOptionsObject, Request *r)
{
  DGShSettings *set = &r->set;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "DM dgshadow options");
  PetscCall(PetscStrncpy(r->isa, set->isa, sizeof(r->isa)));
  PetscCall(PetscOptionsInt("-dm_dgshadow_dim", "Dimension, 2 or 3", "DMSetDimension", r->dim, &r->dim, NULL));
  PetscCall(PetscOptionsInt("-dm_dgshadow_degree", "Polynomial degree, 1 to 7", "DMDGShadowSetDegree", set->degree, &set->degree, NULL));
  PetscCall(PetscOptionsInt("-dm_refine", "Uniform refinements", "DMDGShadowSetRefinement", set->refinement, &set->refinement, NULL));
  PetscCall(ShowLists(dm, PetscOptionsObject, r));
  PetscCall(PetscOptionsReal("-dm_dgshadow_penalty", "C in sigma = C p (p + 1) / h, above 1", "DMDGShadowSetPenalty", set->penalty,
                             &set->penalty, NULL));
  PetscCall(
    PetscOptionsReal("-dm_dgshadow_reaction", "The reaction coefficient c", "DMDGShadowSetReaction", set->reaction, &set->reaction, NULL));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-dm_dgshadow_form", "Form of vectors and matrices: assembled or split",
                              "DMDGShadowSetForm", DGShForms, (int *)&set->form, &r->form_given));
  PetscCall(PetscOptionsString("-dm_dgshadow_isa", "CPU kernels: auto, avx512, avx2 or generic", "DMDGShadowSetInstructionSet", r->isa,
                               r->isa, sizeof(r->isa), NULL));
  PetscCall(PetscOptionsBool("-dm_dgshadow_share_levels", "Spread unbalanced levels over the ranks", "DMDGShadowSetShareLevels", set->share,
                             &set->share, NULL));
  PetscCall(PetscOptionsBool("-dm_dgshadow_remove_mean", "Remove the mean from the load of a singular problem", "DMDGShadowSetRemoveMean",
                             set->remove_mean, &set->remove_mean, NULL));
  PetscCall(PetscOptionsBool("-dm_dgshadow_view_shadows", "Include shadow cells in VTK output", "DMDGShadowSetViewShadows",
                             set->view_shadows, &set->view_shadows, NULL));
  PetscCall(PetscOptionsString("-vec_type", "standard, or cuda for the GPU", "DMSetVecType", dm->vectype, r->vec_type, sizeof(r->vec_type),
                               &r->vec_given));
  PetscCall(PetscOptionsString("-mat_type", "dgshadow, or aij for an assembled matrix", "DMSetMatType", dm->mattype, r->mat_type,
                               sizeof(r->mat_type), &r->mat_given));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseKinds(MPI_Comm comm, char text[], DGShadowBoundary kinds[LONGEST], PetscInt *count)
{
  PetscFunctionBegin;
  *count = 0;
  for (char *word = text, *comma; word && *count < LONGEST; word = comma ? comma + 1 : NULL) {
    int kind;

    comma = strchr(word, ',');
    if (comma) *comma = 0;
    PetscCall(DGShFindChoice(comm, lists[KINDS].name, DGShBoundaries, word, &kind));
    kinds[(*count)++] = (DGShadowBoundary)kind;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(DM dm, Request *r)
{
  const DM_DGShadow *dg = dm->data;
  DGShadowBoundary   kinds[LONGEST];

  PetscFunctionBegin;
  PetscCall(DGShCheckDimension(DGShComm(dm), r->dim));
  PetscCheck(!dg->mesh || r->dim == dg->dim, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The dimension cannot change once the DM is set up; set it before DMSetUp()");
  PetscCall(ParseKinds(DGShComm(dm), r->kinds, kinds, &r->length[KINDS]));
  for (int l = 0; l < LISTS; l++)
    PetscCheck(!r->given[l] || r->length[l] == lists[l].per_axis * r->dim, DGShComm(dm), PETSC_ERR_ARG_SIZ,
               "%s has %" PetscInt_FMT " entries; give %" PetscInt_FMT " in %" PetscInt_FMT "D, with commas and no spaces", lists[l].name,
               r->length[l], lists[l].per_axis * r->dim, r->dim);
  PetscCall(DMSetDimension(dm, r->dim));
  PetscCall(DMDGShadowSetDegree(dm, r->set.degree));
  PetscCall(DMDGShadowSetRefinement(dm, r->set.refinement));
  PetscCall(DMDGShadowSetPenalty(dm, r->set.penalty));
  PetscCall(DMDGShadowSetReaction(dm, r->set.reaction));
  PetscCall(DMDGShadowSetInstructionSet(dm, r->isa));
  PetscCall(DMDGShadowSetShareLevels(dm, r->set.share));
  PetscCall(DMDGShadowSetRemoveMean(dm, r->set.remove_mean));
  PetscCall(DMDGShadowSetViewShadows(dm, r->set.view_shadows));
  PetscCall(DMDGShadowSetBox(dm, r->given[LOWER] ? r->lower : NULL, r->given[UPPER] ? r->upper : NULL));
  if (r->form_given) PetscCall(DMDGShadowSetForm(dm, r->set.form));
  if (r->given[TREES]) PetscCall(DMDGShadowSetTrees(dm, r->trees));
  if (r->given[KINDS]) PetscCall(DMDGShadowSetBoundaryKinds(dm, kinds));
  if (r->given[ROBIN]) PetscCall(DMDGShadowSetRobin(dm, r->robin));
  if (r->vec_given) PetscCall(DMSetVecType(dm, r->vec_type));
  if (r->mat_given) PetscCall(DMSetMatType(dm, r->mat_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSetFromOptions_DGShadow(DM dm, DGShOptionItems PetscOptionsObject)
{
  Request              request = {.set = ((DM_DGShadow *)dm->data)->set, .dim = dm->dim};
  const PetscErrorCode ierr    = Read(dm, PetscOptionsObject, &request);

  return DGShCloseOnError(ierr ? ierr : Apply(dm, &request), PetscOptionsObject);
}
