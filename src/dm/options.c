/* The options of the DM */
#include "dm/dm.h"

typedef enum { TREES, CELLS, LOWER, UPPER, ROBIN, KINDS, LISTS } List;

static const struct {
  const char *name, *text, *setter;
  int         per_axis;
} lists[LISTS] = {
  {"-dm_dgshadow_trees", "Trees along each axis", "DMDGShadowSetTrees", 1},
  {"-dm_dgshadow_cells", "Cells along each axis, in place of the trees", "DMDGShadowSetCells", 1},
  {"-dm_dgshadow_lower", "Lower corner of the box", "DMDGShadowSetBox", 1},
  {"-dm_dgshadow_upper", "Upper corner of the box", "DMDGShadowSetBox", 1},
  {"-dm_dgshadow_robin", "Per side, alpha in kappa du/dn + alpha u = g", "DMDGShadowSetRobin", 2},
  {"-dm_dgshadow_bc", "Per side, xlo,xhi,ylo,yhi,zlo,zhi: dirichlet, neumann, robin, periodic or open", "DMDGShadowSetBoundaryKinds", 2},
};

typedef struct {
  DGShSettings set;
  PetscInt     dim;
  char         isa[64], vec_type[64], mat_type[64];
  PetscBool    given[LISTS], form_given, reaction_given, vec_given, mat_given;
} Request;

static PetscReal *Reals(DGShSettings *set, List list)
{
  return list == LOWER ? set->lower : list == UPPER ? set->upper : set->robin;
}

static PetscErrorCode ParseEntry(MPI_Comm comm, List list, int index, const char word[], DGShSettings *set)
{
  char *end;

  PetscFunctionBegin;
  if (list == KINDS) PetscCall(DGShFindChoice(comm, lists[list].name, DGShBoundaries, word, (int *)&set->kind[index]));
  else {
    const double number = strtod(word, &end);

    PetscCheck(end > word && !*end && (list > CELLS || (number == floor(number) && fabs(number) <= INT32_MAX)), comm, PETSC_ERR_ARG_WRONG,
               "%s has the entry '%s'; give %s numbers, with commas between them", lists[list].name, word,
               list <= CELLS ? "whole 32-bit" : "plain");
    if (list <= CELLS) set->trees[index] = (PetscInt)number;
    else Reals(set, list)[index] = number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's readers of arrays drop entries past the end, take 2-4 for a range, and show one entry in -help */
static PetscErrorCode ReadList(DGShOptionItems PetscOptionsObject, List list, Request *r)
{
  const int wanted     = lists[list].per_axis * (int)r->dim;
  char      shown[256] = "", text[1024];
  int       count      = 1;

  PetscFunctionBegin;
  for (int i = 0; i < wanted; i++) {
    const size_t used = strlen(shown);

    if (list == KINDS) (void)snprintf(shown + used, sizeof(shown) - used, ",%s", DGShBoundaries[r->set.kind[i]]);
    else (void)snprintf(shown + used, sizeof(shown) - used, ",%g", list <= CELLS ? (double)r->set.trees[i] : Reals(&r->set, list)[i]);
  }
  PetscCall(PetscOptionsString(lists[list].name, lists[list].text, lists[list].setter, shown + 1, text, sizeof(text), &r->given[list]));
  if (!r->given[list]) PetscFunctionReturn(PETSC_SUCCESS);
  for (char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ','), count++) *comma = 0;
  PetscCheck(count == wanted, PetscOptionsObject->comm, PETSC_ERR_ARG_SIZ, "%s has %d entries; give %d in %dD, with commas and no spaces",
             lists[list].name, count, wanted, (int)r->dim);
  for (size_t i = 0, at = 0; i < (size_t)count; i++, at += strlen(text + at) + 1)
    PetscCall(ParseEntry(PetscOptionsObject->comm, list, (int)i, text + at, &r->set));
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
  PetscCall(DGShCheckDimension(DGShComm(dm), r->dim));
  for (int list = 0; list < LISTS; list++) PetscCall(ReadList(PetscOptionsObject, (List)list, r));
  PetscCall(PetscOptionsReal("-dm_dgshadow_penalty", "C in sigma = C p (p + 1) / h, above 1", "DMDGShadowSetPenalty", set->penalty,
                             &set->penalty, NULL));
  PetscCall(PetscOptionsReal("-dm_dgshadow_reaction", "The reaction coefficient c", "DMDGShadowSetReaction", set->reaction, &set->reaction,
                             &r->reaction_given));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-dm_dgshadow_form", "Form of vectors and matrices: assembled or split",
                              "DMDGShadowSetForm", DGShForms, (int *)&set->form, &r->form_given));
  PetscCall(DGShOptionsChoice(PetscOptionsObject, "-dm_dgshadow_coordinates", "cartesian, or axisymmetric with x the radius",
                              "DMDGShadowSetCoordinates", DGShCoordinateSystems, (int *)&set->coordinates, NULL));
  PetscCall(PetscOptionsInt("-dm_dgshadow_quadrature", "Gauss points per axis in the load of a source; 0 for the degree + 3",
                            "DMDGShadowSetQuadrature", set->quadrature, &set->quadrature, NULL));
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

static PetscErrorCode Apply(DM dm, Request *r)
{
  const DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCheck(!dg->mesh || r->dim == dg->dim, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The dimension cannot change once the DM is set up; set it before DMSetUp()");
  PetscCheck(!r->given[TREES] || !r->given[CELLS], DGShComm(dm), PETSC_ERR_ARG_INCOMP,
             "-dm_dgshadow_cells takes the place of -dm_dgshadow_trees; give one of the two");
  PetscCall(DMSetDimension(dm, r->dim));
  PetscCall(DMDGShadowSetDegree(dm, r->set.degree));
  PetscCall(DMDGShadowSetRefinement(dm, r->set.refinement));
  PetscCall(DMDGShadowSetPenalty(dm, r->set.penalty));
  if (r->reaction_given) PetscCall(DMDGShadowSetReaction(dm, r->set.reaction));
  PetscCall(DMDGShadowSetCoordinates(dm, r->set.coordinates));
  PetscCall(DMDGShadowSetQuadrature(dm, r->set.quadrature));
  PetscCall(DMDGShadowSetInstructionSet(dm, r->isa));
  PetscCall(DMDGShadowSetShareLevels(dm, r->set.share));
  PetscCall(DMDGShadowSetRemoveMean(dm, r->set.remove_mean));
  PetscCall(DMDGShadowSetViewShadows(dm, r->set.view_shadows));
  PetscCall(DMDGShadowSetBox(dm, r->given[LOWER] ? r->set.lower : NULL, r->given[UPPER] ? r->set.upper : NULL));
  if (r->form_given) PetscCall(DMDGShadowSetForm(dm, r->set.form));
  if (r->given[TREES]) PetscCall(DMDGShadowSetTrees(dm, r->set.trees));
  if (r->given[CELLS]) PetscCall(DMDGShadowSetCells(dm, r->set.trees));
  if (r->given[KINDS]) PetscCall(DMDGShadowSetBoundaryKinds(dm, r->set.kind));
  if (r->given[ROBIN]) PetscCall(DMDGShadowSetRobin(dm, r->set.robin));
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
