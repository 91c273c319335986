/* Writes the files that vtk_files.py reads: a polynomial and the cells' widths, under awkward names */
#include "support.h"

static PetscErrorCode Powers(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar u[], void *degree)
{
  const double p = (double)*(PetscInt *)degree;

  (void)time, (void)nc;
  u[0] = pow(x[0] + 0.5, p) * pow(2 - x[1], p) * (dim == 3 ? pow(x[2] + 0.25, p) : 1);
  return 0;
}

PetscErrorCode Test(void)
{
  PetscViewer viewer;
  PetscInt    degree, cells;
  DM          dm;
  Vec         u, widths;
  double     *width;

  PetscFunctionBeginUser;
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMDGShadowGetDegree(dm, &degree));
  PetscCall(DMDGShadowGetLocalCellCount(dm, &cells));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(Project(dm, Powers, &degree, u));
  PetscCall(DMDGShadowCreateCellVector(dm, &widths));
  PetscCall(VecGetArray(widths, &width));
  for (PetscInt c = 0; c < cells; c++) {
    double lower[3], upper[3];

    PetscCall(DMDGShadowGetCell(dm, c, lower, upper, NULL));
    width[c] = upper[0] - lower[0];
  }
  PetscCall(VecRestoreArray(widths, &width));
  PetscCall(PetscObjectSetName((PetscObject)u, "\"/><Piece a='1'> & \xcf\x86"));
  PetscCall(PetscObjectSetName((PetscObject)widths, "width \x01\xff"));
  PetscCall(PetscViewerVTKOpen(PETSC_COMM_WORLD, Scratch("a&b.vtu"), FILE_MODE_WRITE, &viewer));
  PetscCall(VecView(u, viewer));
  PetscCall(VecView(widths, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&widths));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}
