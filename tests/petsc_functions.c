/* Each of PETSc's functions that docs/options.md lists gives a known value, and those that the DM or the Mat lacks are errors */
#include "support.h"

#include <petscsf.h>

/* On this box Ramp, 1 + x + 2 x y, has the integral 21 and the squared norm 194; the square of its gradient integrates to 182 */
static const char mesh[] = "-dm_dgshadow_dim 2 -dm_dgshadow_degree 2 -dm_dgshadow_lower -1,1 -dm_dgshadow_upper 2,3 -dm_dgshadow_trees 3,2 "
                           "-dm_refine 1 -rounds 1 -centre 0.4,1.7 -dm_dgshadow_bc neumann,neumann,neumann,neumann";
static const double integral = 21, squared = 194, energy = 182;

static PetscErrorCode ExpectRamp(DM dm, Vec u)
{
  double value;

  PetscFunctionBeginUser;
  PetscCall(L2Error(dm, Ramp, NULL, u, &value));
  ExpectAtMost(value, 1e-12);
  PetscCall(DMDGShadowIntegrate(dm, u, &value));
  ExpectRelative(value, integral, 1e-13);
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckBox(DM dm)
{
  PetscReal lower[2][3], upper[2][3];

  PetscFunctionBeginUser;
  PetscCall(DMGetBoundingBox(dm, lower[0], upper[0]));
  PetscCall(DMGetLocalBoundingBox(dm, lower[1], upper[1]));
  for (int k = 0; k < 2; k++)
    Expect(lower[k][0] == -1 && lower[k][1] == 1 && upper[k][0] == 2 && upper[k][1] == 3, "Box %d is [%g, %g] x [%g, %g]", k, lower[k][0],
           upper[k][0], lower[k][1], upper[k][1]);
  PetscFunctionReturn(0);
}

/* Takes over a DM that was made from the coarse one, with that many cells */
static PetscErrorCode CheckRelative(DM coarse, Vec u, PetscInt64 wanted, DM *made)
{
  PetscInt64 cells;
  Mat        interpolation;
  Vec        v;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetCellCount(*made, &cells, NULL));
  ExpectNear(cells, wanted, 0);
  PetscCall(CheckBox(*made));
  PetscCall(DMCreateGlobalVector(*made, &v));
  PetscCall(DMCreateInterpolation(coarse, *made, &interpolation, NULL));
  PetscCall(MatInterpolate(interpolation, u, v));
  PetscCall(ExpectRamp(*made, v));
  PetscCall(MatDestroy(&interpolation));
  PetscCall(VecDestroy(&v));
  PetscCall(DMDestroy(made));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckMeshes(DM dm, Vec u)
{
  PetscInt64  cells;
  PetscInt    own;
  PetscViewer viewer;
  DMLabel     label;
  DM          made, fine;
  char        text[4096];

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetCellCount(dm, &cells, NULL));
  PetscCall(DMClone(dm, &made));
  PetscCall(CheckRelative(dm, u, cells, &made));
  PetscCall(DMRefine(dm, MPI_COMM_NULL, &fine));
  PetscCall(DMCoarsen(fine, MPI_COMM_NULL, &made));
  PetscCall(CheckRelative(dm, u, cells, &made));
  PetscCall(CheckRelative(dm, u, 4 * cells, &fine));
  PetscCall(DMLabelCreate(PETSC_COMM_SELF, "adapt", &label));
  PetscCall(DMDGShadowGetLocalCellCount(dm, &own));
  for (PetscInt c = 0; c < own; c++) PetscCall(DMLabelSetValue(label, c, DM_ADAPT_REFINE));
  PetscCall(DMAdaptLabel(dm, label, &made));
  PetscCall(DMLabelDestroy(&label));
  PetscCall(CheckRelative(dm, u, 4 * cells, &made));
  PetscCall(ViewText((PetscObject)dm, sizeof(text), text));
  Expect(strstr(text, "degree 2"), "The view reads: %s", text);
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, Scratch("mesh"), FILE_MODE_WRITE, &viewer));
  PetscCall(DMView(dm, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, Scratch("mesh"), FILE_MODE_READ, &viewer));
  PetscCall(DMCreate(PETSC_COMM_WORLD, &made));
  PetscCall(DMLoad(made, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(CheckRelative(dm, u, cells, &made));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckLocalVectors(DM dm, Vec u, Vec work)
{
  Vec local, copy;

  PetscFunctionBeginUser;
  PetscCall(DMCreateLocalVector(dm, &local));
  PetscCall(DMGlobalToLocal(dm, u, INSERT_VALUES, local));
  PetscCall(VecScale(local, 0.5));
  PetscCall(DMLocalToGlobal(dm, local, INSERT_VALUES, work));
  PetscCall(VecDuplicate(local, &copy));
  PetscCall(DMLocalToLocalBegin(dm, local, INSERT_VALUES, copy));
  PetscCall(DMLocalToLocalEnd(dm, local, INSERT_VALUES, copy));
  PetscCall(DMLocalToGlobal(dm, copy, ADD_VALUES, work));
  PetscCall(VecDestroy(&copy));
  PetscCall(ExpectRamp(dm, work));
  PetscCall(VecDestroy(&local));
  PetscFunctionReturn(0);
}

/* u . A u, by each of the four products */
static PetscErrorCode ExpectForm(Mat A, Vec u, Vec work, double wanted)
{
  double value;

  PetscFunctionBeginUser;
  for (int transposed = 0; transposed < 2; transposed++) {
    PetscCall((transposed ? MatMultTranspose : MatMult)(A, u, work));
    PetscCall((transposed ? MatMultTransposeAdd : MatMultAdd)(A, u, work, work));
    PetscCall(VecDot(work, u, &value));
    ExpectNear(value, 2 * wanted, 1e-9);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckMatrices(DM dm, Vec u, Vec work)
{
  Mat    A, mass, sum, entries;
  Vec    other;
  double distance;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateMassMatrix(dm, dm, &mass));
  PetscCall(ExpectForm(A, u, work, energy));
  PetscCall(ExpectForm(mass, u, work, squared));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &sum));
  PetscCall(MatScale(sum, 3));
  PetscCall(MatAXPY(sum, 2, mass, SAME_NONZERO_PATTERN));
  PetscCall(ExpectForm(sum, u, work, 3 * energy + 2 * squared));
  PetscCall(MatCreateVecs(sum, &other, NULL));
  PetscCall(MatGetDiagonal(sum, work));
  PetscCall(DMSetMatType(dm, MATAIJ));
  PetscCall(DMCreateMatrix(dm, &entries));
  PetscCall(MatDGShadowSetScaling(entries, 3, 2));
  PetscCall(MatGetDiagonal(entries, other));
  PetscCall(Distance(work, other, &distance));
  ExpectAtMost(distance, 1e-13);
  PetscCall(MatCopy(mass, sum, SAME_NONZERO_PATTERN));
  PetscCall(MatMult(sum, u, work));
  PetscCall(MatSolve(mass, work, other));
  PetscCall(ExpectRamp(dm, other));
  PetscCall(MatZeroEntries(sum));
  PetscCall(ExpectForm(sum, u, work, 0));
  PetscCall(DMSetMatType(dm, MATDGSHADOW));
  PetscCall(VecDestroy(&other));
  for (Mat *each = (Mat[]){A, mass, sum, entries, NULL}; *each; each++) PetscCall(MatDestroy(each));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckLackOfDM(DM dm, Vec u, Vec work)
{
  ISLocalToGlobalMapping mapping;
  ISColoring             colouring;
  DMField                field;
  PetscSF                cells = NULL;
  PetscReal              norm;
  PetscInt               count;
  const PetscMPIInt     *ranks;
  Mat                    matrix;
  DM                     other;

  PetscFunctionBeginUser;
  ExpectRefusal(DMGetLocalToGlobalMapping(dm, &mapping), "");
  ExpectRefusal(DMCreateColoring(dm, IS_COLORING_GLOBAL, &colouring), "");
  ExpectRefusal(DMCreateInjection(dm, dm, &matrix), "");
  ExpectRefusal(DMCreateRestriction(dm, dm, &matrix), "");
  ExpectRefusal(DMCreateSubDM(dm, 1, (PetscInt[]){0}, NULL, &other), "");
  ExpectRefusal(DMComputeVariableBounds(dm, u, work), "");
  ExpectRefusal(DMCreateSuperDM((DM[]){dm, dm}, 2, NULL, &other), "MatCreateNest");
  ExpectRefusal(DMComputeL2GradientDiff(dm, 0, NULL, NULL, u, NULL, &norm), "DMComputeL2Diff");
  ExpectRefusal(DMComputeL2FieldDiff(dm, 0, NULL, NULL, u, &norm), "DMComputeL2Diff");
  ExpectRefusal(DMProjectFieldLocal(dm, 0, u, NULL, INSERT_VALUES, work), "DMProjectFunction");
  ExpectRefusal(DMProjectFunctionLabelLocal(dm, 0, NULL, 0, NULL, 0, NULL, NULL, NULL, INSERT_VALUES, work), "DMProjectFunction");
  ExpectRefusal(DMProjectFieldLabelLocal(dm, 0, NULL, 0, NULL, 0, NULL, u, NULL, INSERT_VALUES, work), "DMProjectFunction");
  ExpectRefusal(DMProjectBdFieldLabelLocal(dm, 0, NULL, 0, NULL, 0, NULL, u, NULL, INSERT_VALUES, work), "DMProjectFunction");
  ExpectRefusal(DMGetCoordinateField(dm, &field), "DMDGShadowGetCell");
  ExpectRefusal(DMGetNeighbors(dm, &count, &ranks), "DMDGShadowGetCell");
  ExpectRefusal(DMGetDimPoints(dm, 2, &count, &count), "DMDGShadowGetCell");
  ExpectRefusal(DMLocatePoints(dm, u, DM_POINTLOCATION_NONE, &cells), "DMDGShadowEvaluate");
  ExpectRefusal(DMExtrude(dm, 2, &other), "DMDGShadowGetCell");
  PetscCall(PetscSFDestroy(&cells));
  PetscFunctionReturn(0);
}

static PetscErrorCode CheckLackOfMat(DM dm, Vec u, Vec work)
{
  PetscReal norm;
  MatInfo   info;
  Mat       A;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  ExpectRefusal(MatShift(A, 1), "MatDGShadowSetScaling");
  ExpectRefusal(MatSolve(A, u, work), "KSP");
  ExpectRefusal(MatNorm(A, NORM_FROBENIUS, &norm), "");
  ExpectRefusal(MatDiagonalScale(A, u, u), "");
  ExpectRefusal(MatDiagonalSet(A, u, ADD_VALUES), "");
  ExpectRefusal(MatZeroRows(A, 0, NULL, 1, NULL, NULL), "");
  ExpectRefusal(MatZeroRowsColumns(A, 0, NULL, 1, NULL, NULL), "");
  ExpectRefusal(MatGetRowMax(A, work, NULL), "");
  ExpectRefusal(MatSOR(A, u, 1, SOR_LOCAL_SYMMETRIC_SWEEP, 0, 1, 1, work), "");
  ExpectRefusal(MatGetInfo(A, MAT_LOCAL, &info), "");
  ExpectRefusal(MatSetValues(A, 1, (PetscInt[]){0}, 1, (PetscInt[]){0}, (double[]){1}, ADD_VALUES), "");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  double norm;
  DM     dm;
  Vec    u, work;

  PetscFunctionBeginUser;
  PetscCall(Options("%s", mesh));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &work));
  PetscCall(DMComputeL2Diff(dm, 0, (DGShadowPointFn *[]){Ramp}, NULL, u, &norm));
  ExpectRelative(norm * norm, squared, 1e-13);
  PetscCall(DMProjectFunction(dm, 0, (DGShadowPointFn *[]){Ramp}, NULL, INSERT_VALUES, u));
  PetscCall(ExpectRamp(dm, u));
  PetscCall(CheckBox(dm));
  PetscCall(CheckMeshes(dm, u));
  PetscCall(CheckLocalVectors(dm, u, work));
  PetscCall(CheckMatrices(dm, u, work));
  PetscCall(CheckLackOfDM(dm, u, work));
  PetscCall(CheckLackOfMat(dm, u, work));
  PetscCall(VecDestroy(&work));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}
