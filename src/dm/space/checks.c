/* Whether settings make sense. */
#include "dm/space/space.h"

const char *const DGShForms[]             = {"assembled", "split", NULL};
const char *const DGShBoundaries[]        = {"dirichlet", "neumann", "robin", "periodic", "open", NULL};
const char *const DGShCoordinateSystems[] = {"cartesian", "axisymmetric", NULL};

PetscErrorCode DGShCheckDimension(MPI_Comm comm, PetscInt dim)
{
  PetscFunctionBegin;
  PetscCheck(dim == 2 || dim == 3, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Dimension %" PetscInt_FMT " is not supported; set -dm_dgshadow_dim to 2 or 3", dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckCondition(MPI_Comm comm, int side, DGShadowBoundary kind, double alpha)
{
  PetscFunctionBegin;
  PetscCheck((unsigned)kind <= DGSHADOW_BC_OPEN, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Boundary kind %d is unknown; choose dirichlet, neumann, robin, periodic or open", (int)kind);
  PetscCheck(alpha >= 0 && isfinite(alpha), comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The Robin coefficient of side %d is %g; give finite values of 0 or more", side, alpha);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckValues(MPI_Comm comm, PetscInt dim, const DGShSettings *set)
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
  PetscCheck((unsigned)set->coordinates <= DGSHADOW_COORDINATES_AXISYMMETRIC, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Coordinates %d are unknown; choose cartesian or axisymmetric", (int)set->coordinates);
  PetscCheck(set->quadrature >= 0 && set->quadrature <= DGSH_MAX_POINTS, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "There is no Gauss rule of %" PetscInt_FMT
             " points here; set -dm_dgshadow_quadrature from 1 to %d, or to 0 for the degree + 3",
             set->quadrature, DGSH_MAX_POINTS);
  for (int side = 0; side < 2 * dim; side++)
    PetscCheck((set->kind[side] == DGSHADOW_BC_OPEN) == (set->kind[0] == DGSHADOW_BC_OPEN), comm, PETSC_ERR_SUP,
               "dgshadow cannot mix open sides with %s ones; make all six open, and add a grounded plate as a body",
               DGShBoundaries[set->kind[set->kind[0] == DGSHADOW_BC_OPEN ? side : 0]]);
  for (int a = 0; a < dim; a++) {
    PetscCheck(set->trees[a] >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "%" PetscInt_FMT " trees or cells along %c make no mesh; give -dm_dgshadow_trees or -dm_dgshadow_cells at least 1 per axis",
               set->trees[a], 'x' + a);
    PetscCheck((set->kind[2 * a] == DGSHADOW_BC_PERIODIC) == (set->kind[2 * a + 1] == DGSHADOW_BC_PERIODIC), comm, PETSC_ERR_ARG_INCOMP,
               "Only one side along %c is periodic; make both periodic in -dm_dgshadow_bc, or neither", 'x' + a);
  }
  for (int side = 0; side < 2 * dim; side++) PetscCall(DGShCheckCondition(comm, side, set->kind[side], set->robin[side]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(DGShCheckValues(comm, dim, set));
  PetscCall(CheckBox(comm, dim, set));
  PetscCheck(DGShIsTensorShape(dim, set->diffusion.components), comm, PETSC_ERR_ARG_WRONGSTATE,
             "The dimension changed after kappa got its %d components; set kappa after DMSetFromOptions()", set->diffusion.components);
  PetscCheck(set->kind[0] != DGSHADOW_BC_OPEN || dim == 3, comm, PETSC_ERR_SUP,
             "Open sides need 3D, since no potential vanishes at infinity in a plane; choose other sides");
  if (set->coordinates == DGSHADOW_COORDINATES_CARTESIAN) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(dim == 2, comm, PETSC_ERR_ARG_INCOMP,
             "Axisymmetric problems are 2D, with x the radius and y the axis; set -dm_dgshadow_dim 2");
  PetscCheck(set->lower[0] >= 0 && set->kind[0] != DGSHADOW_BC_PERIODIC, comm, PETSC_ERR_ARG_INCOMP,
             "x is the radius, which is neither negative nor periodic; start the box at x = 0 or more, with other kinds of sides");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCheckSide(DM dm, PetscInt side)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCall(DGShCheckDimension(DGShComm(dm), dm->dim));
  PetscCheck(side >= 0 && side < 2 * dm->dim + dg->added_count, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no side %" PetscInt_FMT "; give one from 0 to %" PetscInt_FMT, side, 2 * dm->dim + dg->added_count - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
