/* G^T A~ G is the SIPG matrix. The test builds that itself, from nodal polynomials and quadrature on sub-faces. */
#include "support.h"
#include <petscdt.h>

typedef struct {
  double lower[3], upper[3], kappa;
} Cell;

static struct {
  int              dim, n, size, cells;
  Cell            *cell; /* of all ranks */
  double           node[8], point[8], weight[8], lower[3], upper[3], sigma, reaction, robin[6];
  DGShadowBoundary kind[6];
} mesh;

/* A Lagrange polynomial of a cell at x, and its gradient */
static double Shape(const Cell *cell, int index, const double x[], double gradient[3])
{
  double value[3] = {1, 1, 1}, slope[3] = {0, 0, 0};

  for (int a = 0; a < mesh.dim; a++, index /= mesh.n) {
    const double h = cell->upper[a] - cell->lower[a], t = (x[a] - cell->lower[a]) / h, own = mesh.node[index % mesh.n];

    for (int k = 0; k < mesh.n; k++) {
      if (k == index % mesh.n) continue;
      slope[a] = (slope[a] * (t - mesh.node[k]) + value[a] / h) / (own - mesh.node[k]);
      value[a] *= (t - mesh.node[k]) / (own - mesh.node[k]);
    }
  }
  for (int a = 0; a < 3; a++) gradient[a] = slope[a] * value[(a + 1) % 3] * value[(a + 2) % 3];
  return value[0] * value[1] * value[2];
}

/* Gauss point q of a box, which may be flat; returns its weight, or 0 past the last */
static double Gauss(const Cell *box, int q, double x[3])
{
  double weight = 1;

  for (int a = 0; a < mesh.dim; a++) {
    const double h = box->upper[a] - box->lower[a];

    x[a] = box->lower[a] + h * mesh.point[q % mesh.n];
    if (h == 0) continue;
    weight *= h * mesh.weight[q % mesh.n];
    q /= mesh.n;
  }
  return q ? 0 : weight;
}

/* rows += the integral over a box of (test value, test gradient) . coupling . (trial value, trial gradient) */
static void Integrate(const Cell *box, const Cell *test, const Cell *trial, double coupling[4][4], double block[])
{
  double x[3], weight, v[512][4], u[512][4];

  for (int q = 0; (weight = Gauss(box, q, x)) > 0; q++) {
    for (int i = 0; i < mesh.size; i++) {
      double plain[4];

      v[i][0]  = Shape(test, i, x, &v[i][1]);
      plain[0] = Shape(trial, i, x, &plain[1]);
      for (int k = 0; k < 4; k++)
        u[i][k] = weight * (coupling[k][0] * plain[0] + coupling[k][1] * plain[1] + coupling[k][2] * plain[2] + coupling[k][3] * plain[3]);
    }
    for (int i = 0; i < mesh.size; i++) {
      for (int j = 0; j < mesh.size; j++)
        block[(size_t)i * mesh.cells * mesh.size + j] += v[i][0] * u[j][0] + v[i][1] * u[j][1] + v[i][2] * u[j][2] + v[i][3] * u[j][3];
    }
  }
}

static void AddFace(int c, int face, double rows[])
{
  const Cell  *own = &mesh.cell[c];
  const int    a = face / 2, sign = face % 2 ? 1 : -1;
  const double plane = face % 2 ? own->upper[a] : own->lower[a], h = own->upper[a] - own->lower[a];
  const int    outside   = fabs(plane - (face % 2 ? mesh.upper[a] : mesh.lower[a])) < 1e-12;
  Cell         box       = *own;
  double       law[4][4] = {{0}};

  box.lower[a] = box.upper[a] = plane;
  if (outside && mesh.kind[face] != DGSHADOW_BC_PERIODIC) {
    const double dirichlet = mesh.kind[face] == DGSHADOW_BC_DIRICHLET ? own->kappa : 0;

    law[0][0]     = mesh.kind[face] == DGSHADOW_BC_ROBIN ? mesh.robin[face] : dirichlet * mesh.sigma / h;
    law[0][1 + a] = law[1 + a][0] = -sign * dirichlet;
    Integrate(&box, own, own, law, rows + c * mesh.size);
    return;
  }
  for (int k = 0; k < mesh.cells; k++) {
    Cell other = mesh.cell[k];
    int  touch;

    other.lower[a] += outside * sign * (mesh.upper[a] - mesh.lower[a]);
    other.upper[a] += outside * sign * (mesh.upper[a] - mesh.lower[a]);
    touch = fabs((face % 2 ? other.lower[a] : other.upper[a]) - plane) < 1e-12;
    for (int t = 0; t < mesh.dim; t++) {
      if (t == a) continue;
      box.lower[t] = fmax(own->lower[t], other.lower[t]);
      box.upper[t] = fmin(own->upper[t], other.upper[t]);
      touch        = touch && box.upper[t] - box.lower[t] > 1e-12;
    }
    for (int across = 0; touch && across < 2; across++) {
      const double mean = 2 * own->kappa * other.kappa / (own->kappa + other.kappa), jump = across ? -1 : 1;

      law[0][0]     = jump * mean * mesh.sigma / fmin(h, other.upper[a] - other.lower[a]);
      law[0][1 + a] = -sign * mean / 2;
      law[1 + a][0] = -sign * jump * mean / 2;
      Integrate(&box, own, across ? &other : own, law, rows + (across ? k : c) * mesh.size);
    }
  }
}

static PetscErrorCode ReadMesh(DM dm, PetscInt *first, PetscInt *count)
{
  PetscInt      dim, degree;
  Vec           kappa;
  const double *values;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMDGShadowGetDegree(dm, &degree));
  PetscCall(DMDGShadowGetNodes(dm, mesh.node));
  PetscCall(DMDGShadowGetBox(dm, mesh.lower, mesh.upper));
  PetscCall(DMDGShadowGetPenalty(dm, &mesh.sigma));
  PetscCall(DMDGShadowGetReaction(dm, &mesh.reaction));
  PetscCall(DMDGShadowGetRobin(dm, mesh.robin));
  PetscCall(DMDGShadowGetBoundaryKinds(dm, mesh.kind));
  PetscCall(PetscDTGaussQuadrature(degree + 1, 0, 1, mesh.point, mesh.weight));
  mesh.dim  = (int)dim;
  mesh.n    = (int)degree + 1;
  mesh.size = (int)PetscPowInt(mesh.n, dim);
  mesh.sigma *= (double)degree * mesh.n;
  PetscCall(DMDGShadowCreateCellVector(dm, &kappa));
  PetscCall(DMDGShadowGetDiffusionVec(dm, kappa));
  PetscCall(VecGetSize(kappa, count));
  mesh.cells = (int)*count;
  PetscCall(VecGetOwnershipRange(kappa, first, NULL));
  PetscCall(VecGetLocalSize(kappa, count));
  PetscCall(PetscCalloc1(mesh.cells, &mesh.cell));
  PetscCall(VecGetArrayRead(kappa, &values));
  for (PetscInt c = 0; c < *count; c++) {
    PetscCall(DMDGShadowGetCell(dm, c, mesh.cell[*first + c].lower, mesh.cell[*first + c].upper, NULL));
    mesh.cell[*first + c].kappa = values[c];
  }
  PetscCall(VecRestoreArrayRead(kappa, &values));
  PetscCall(VecDestroy(&kappa));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mesh.cell, 7 * mesh.cells, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(0);
}

/* change[i][k]: coefficient k of nodal polynomial i */
static PetscErrorCode ReadBasis(DM dm, PetscInt count, Vec assembled, double nodal[], double change[])
{
  const double *coefficients;

  PetscFunctionBeginUser;
  for (int i = 0; i < mesh.size; i++) {
    for (PetscInt k = 0; k < count * mesh.size; k++) nodal[k] = k == i;
    PetscCall(DMDGShadowSetNodalValues(dm, nodal, assembled));
    PetscCall(VecGetArrayRead(assembled, &coefficients));
    if (count) PetscCall(PetscArraycpy(change + i * mesh.size, coefficients, mesh.size));
    PetscCall(VecRestoreArrayRead(assembled, &coefficients));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode Compare(const Problem *split)
{
  PetscInt first, count;
  Vec      assembled;
  double  *matrix, *nodal, *change, largest = 0, worst = 0;

  PetscFunctionBeginUser;
  PetscCall(ReadMesh(split->dm, &first, &count));
  const size_t total = (size_t)mesh.cells * mesh.size, rows = (size_t)count * mesh.size;

  PetscCall(PetscCalloc3(rows * total, &matrix, rows, &nodal, mesh.size * mesh.size, &change));
  for (int c = (int)first; c < first + count; c++) {
    const double kappa = mesh.cell[c].kappa;
    double      *own = matrix + (c - first) * mesh.size * total, law[4][4] = {{mesh.reaction}, {0, kappa}, {0, 0, kappa}, {0, 0, 0, kappa}};

    Integrate(&mesh.cell[c], &mesh.cell[c], &mesh.cell[c], law, own + c * mesh.size);
    for (int face = 0; face < 2 * mesh.dim; face++) AddFace(c, face, own);
  }
  PetscCall(DMDGShadowCreateVector(split->dm, DGSHADOW_FORM_ASSEMBLED, &assembled));
  PetscCall(ReadBasis(split->dm, count, assembled, nodal, change));
  for (size_t column = 0; column < total; column++) {
    const double *dual;

    for (size_t k = 0; k < rows; k++) nodal[k] = k + first * mesh.size == column;
    PetscCall(DMDGShadowSetNodalValues(split->dm, nodal, assembled));
    PetscCall(DMDGShadowEmbed(split->dm, assembled, split->u));
    PetscCall(MatMult(split->A, split->u, split->b));
    PetscCall(DMDGShadowAssemble(split->dm, split->b, assembled));
    PetscCall(VecGetArrayRead(assembled, &dual));
    for (size_t row = 0; row < rows; row++) {
      double entry = 0;

      for (int k = 0; k < mesh.size; k++) entry += change[row % mesh.size * mesh.size + k] * dual[row - row % mesh.size + k];
      largest = fmax(largest, fabs(matrix[row * total + column]));
      worst   = isfinite(entry) ? fmax(worst, fabs(entry - matrix[row * total + column])) : INFINITY;
    }
    PetscCall(VecRestoreArrayRead(assembled, &dual));
  }
  ExpectAtMost(worst, 1e-12 * largest);
  PetscCall(VecDestroy(&assembled));
  PetscCall(PetscFree3(matrix, nodal, change));
  PetscCall(PetscFree(mesh.cell));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscInt64 all_shadows = 0, shadows;

  PetscFunctionBeginUser;
  for (int seed = 0; seed < IntOption("-seeds", 14); seed++) {
    Problem split;

    PetscCall(RandomOptions(seed, 2600));
    PetscCall(MoreOptions("%s -mat_dgshadow_kernel %s", forms[1], seed % 3 ? "fused" : "sweep"));
    PetscCall(CreateProblem(NULL, &split));
    PetscCall(Compare(&split));
    PetscCall(DMDGShadowGetCellCount(split.dm, NULL, &shadows));
    all_shadows += shadows;
    PetscCall(DestroyProblem(&split));
  }
  Expect(all_shadows > 0, "No mesh had a shadow");
  PetscFunctionReturn(0);
}
