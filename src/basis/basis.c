#include "basis/basis.h"
#include <petscdt.h>

/* The Legendre polynomials that are orthonormal on [0, 1], by Bonnet's recurrence */
static void Legendre(int n, double x, double values[], double slopes[])
{
  const double t      = 2 * x - 1;
  double       before = 0, now = 1, slope = 0;

  for (int i = 0; i < n; i++) {
    const double norm = sqrt(2. * i + 1), next = ((2 * i + 1) * t * now - i * before) / (i + 1);

    values[i] = norm * now;
    slopes[i] = 2 * norm * slope;
    slope     = t * slope + (i + 1) * now;
    before    = now;
    now       = next;
  }
}

void DGShSpaceEvaluate(const DGShSpace *space, double x, double values[], double slopes[])
{
  double value[DGSH_MAX_N], slope[DGSH_MAX_N];

  Legendre(space->n, x, value, slope);
  DGShProduct(1, space->n, space->n, PETSC_FALSE, value, space->legendre, values);
  if (slopes) DGShProduct(1, space->n, space->n, PETSC_FALSE, slope, space->legendre, slopes);
}

void DGShSpaceEmbedding(const DGShSpace *space, int depth, int32_t index, double matrix[])
{
  const int  n = space->n;
  DGShMatrix product;

  for (int i = 0; i < n * n; i++) matrix[i] = depth ? space->child[index >> (depth - 1) & 1][i] : i / n == i % n;
  for (int bit = depth - 2; bit >= 0; bit--) {
    DGShProduct(n, n, n, PETSC_FALSE, space->child[index >> bit & 1], matrix, product);
    memcpy(matrix, product, sizeof(double) * n * n);
  }
}

/* Everything that follows from space->legendre */
static PetscErrorCode CompleteSpace(const DGShBasis *basis, DGShSpace *space)
{
  const int  n       = space->n;
  DGShMatrix half[2] = {{0}};

  PetscFunctionBegin;
  DGShProduct(n, n, n, PETSC_TRUE, space->legendre, space->legendre, space->mass);
  PetscCall(DGShInvert(n, space->mass, space->inverse_mass));
  for (int q = 0; q < basis->ample.count; q++) {
    double value[DGSH_MAX_N], slope[DGSH_MAX_N], inside[DGSH_MAX_N];

    DGShSpaceEvaluate(space, basis->ample.point[q], value, slope);
    for (int i = 0; i < n * n; i++) space->stiffness[i] += basis->ample.weight[q] * slope[i / n] * slope[i % n];
    for (int c = 0; c < 2; c++) {
      DGShSpaceEvaluate(space, (c + basis->ample.point[q]) / 2, inside, NULL);
      for (int i = 0; i < n * n; i++) half[c][i] += basis->ample.weight[q] * value[i / n] * inside[i % n];
    }
  }
  for (int c = 0; c < 2; c++) {
    DGShProduct(n, n, n, PETSC_FALSE, space->inverse_mass, half[c], space->child[c]);
    DGShSpaceEvaluate(space, c, space->value[c], space->slope[c]);
  }
  for (int i = 0; i < n; i++) space->slope[0][i] *= -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateHermite(DGShBasis *basis)
{
  DGShSpace   *space = &basis->hermite;
  const int    n = basis->n, p = n - 1;
  const double step = p < 3 ? 1. / p : 2 * basis->node[1] / 3; /* near the step that makes the first two functions orthogonal */
  DGShMatrix   coefficients;

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) {
    const int toward = i == 0 || i == p ? 0 : i == 1 ? 1 : i == p - 1 ? -1 : 0;
    double    value[DGSH_MAX_N], slope[DGSH_MAX_N];

    Legendre(n, basis->node[i - toward], value, slope);
    for (int j = 0; j < n; j++) coefficients[i * n + j] = value[j] + toward * step * slope[j];
  }
  space->n = n;
  PetscCall(DGShInvert(n, coefficients, space->legendre));
  PetscCall(CompleteSpace(basis, space));
  for (int i = 0; i < n; i++) { /* the traces with their exact zeros, which keep assembled matrices sparse */
    space->value[0][i] = space->value[1][p - i] = i == 0;
    space->slope[0][i] = space->slope[1][p - i] = ((i == 0) - (i == 1)) / step;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stiffness plus the own-side terms of two interior faces */
static void CellBlock(const DGShSpace *space, double sigma, double block[])
{
  const int n = space->n;

  for (int k = 0; k < n * n; k++) {
    const int i = k / n, j = k % n;

    block[k] = space->stiffness[k];
    for (int c = 0; c < 2; c++)
      block[k] += sigma * space->value[c][i] * space->value[c][j] -
                  (space->value[c][i] * space->slope[c][j] + space->slope[c][i] * space->value[c][j]) / 2;
  }
}

/* The eigenvectors of the cell block. Even and odd ones are found apart, so that they alternate. */
static PetscErrorCode CreateModes(DGShBasis *basis)
{
  const int  n        = basis->n;
  DGShSpace  legendre = {.n = n};
  DGShMatrix block, part, work;

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) legendre.legendre[i * n + i] = 1;
  PetscCall(CompleteSpace(basis, &legendre));
  CellBlock(&legendre, basis->sigma, block);
  for (int parity = 0; parity < 2; parity++) {
    const int m = (n + 1 - parity) / 2;
    double    eigen[DGSH_MAX_N];

    for (int k = 0; k < m * m; k++) part[k] = block[(2 * (k / m) + parity) * n + 2 * (k % m) + parity];
    PetscCall(DGShEigenvectors(m, part, eigen));
    for (int k = 0; k < m * m; k++)
      basis->modal.legendre[(2 * (k % m) + parity) * n + 2 * (k / m) + parity] = part[k / m * m] < 0 ? -part[k] : part[k];
    for (int k = 0; k < m; k++) basis->smoother.eigen[2 * k + parity] = eigen[k];
  }
  basis->modal.n = n;
  PetscCall(CompleteSpace(basis, &basis->modal));
  for (int i = 0; i < n * n; i++) basis->modal.mass[i] = i / n == i % n;
  PetscCall(DGShInvert(n, basis->hermite.legendre, work));
  DGShProduct(n, n, n, PETSC_FALSE, work, basis->modal.legendre, basis->smoother.modes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FillTables(const DGShBasis *basis, const DGShSpace *space, DGShTables *tables)
{
  const int    n     = space->n;
  const double sigma = basis->sigma;
  DGShMatrix   block;

  tables->scale = 1;
  tables->sigma = sigma;
  CellBlock(space, sigma, block);
  DGShProduct(n, n, n, PETSC_FALSE, space->inverse_mass, space->stiffness, tables->stiffness);
  DGShProduct(n, n, n, PETSC_FALSE, space->inverse_mass, block, tables->block);
  DGShProduct(n, n, n, PETSC_FALSE, space->mass, space->child[0], tables->weighed);
  for (int k = 0; k < n * n; k++) {
    tables->mass[k]  = space->mass[k];
    tables->embed[k] = space->child[0][k];
  }
  for (int k = 0; k < 2 * n; k++) tables->layer[k / n][k % n] = space == &basis->modal ? tables->modes[k] : k / n == k % n;
  for (int c = 0; c < 2; c++) tables->shadow[c] = (basis->hermite.slope[0][c] / 2 - sigma * basis->hermite.value[0][c]) / 2;
  for (int i = 0; i < n; i++) {
    tables->trace[0][i] = space->value[0][i];
    tables->trace[1][i] = (space->slope[0][i] - sigma * space->value[0][i]) / 2;
  }
  for (int c = 0; c < 2; c++) DGShProduct(n, n, 1, PETSC_FALSE, space->inverse_mass, tables->trace[c], tables->lift[c]);
}

PetscErrorCode DGShRuleCreate(const DGShBasis *basis, int count, DGShRule *rule)
{
  const int n = basis->n;

  PetscFunctionBegin;
  rule->count = count;
  PetscCall(PetscDTGaussQuadrature(count, 0, 1, rule->point, rule->weight));
  for (int q = 0; q < count; q++) {
    for (int k = 0; k < 6; k++)
      DGShSpaceEvaluate(k / 3 ? &basis->gauss : &basis->hermite, k % 3 ? (k % 3 - 1 + rule->point[q]) / 2 : rule->point[q],
                        &rule->at[k / 3][k % 3][0][q * n], &rule->at[k / 3][k % 3][1][q * n]);
    for (int i = 0; i < n; i++) rule->test[i * count + q] = rule->weight[q] * rule->at[0][0][0][q * n + i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSampling(DGShBasis *basis)
{
  const int  n = basis->n;
  double     point[DGSH_MAX_N], weight[DGSH_MAX_N], value[DGSH_MAX_N], slope[DGSH_MAX_N];
  DGShMatrix vandermonde, inverse;

  PetscFunctionBegin;
  PetscCall(PetscDTGaussQuadrature(n, 0, 1, point, weight));
  basis->gauss.n = n;
  for (int q = 0; q < n; q++) {
    Legendre(n, point[q], value, slope);
    for (int i = 0; i < n; i++) basis->gauss.legendre[i * n + q] = weight[q] * value[i];
    for (int i = 0; i < n - 1; i++) basis->reach[q] += weight[q] * value[i] * (i % 2 ? -1 : 1) * sqrt(2 * i + 1);
  }
  PetscCall(CompleteSpace(basis, &basis->gauss));
  PetscCall(DGShRuleCreate(basis, n, &basis->tight));
  PetscCall(DGShRuleCreate(basis, n + 2, &basis->ample));
  for (int k = 0; k < n * (n + 2); k++) basis->integral[k / (n + 2)] += basis->ample.test[k];
  DGShProduct(n, n, n + 2, PETSC_FALSE, basis->hermite.inverse_mass, basis->ample.test, basis->project);
  for (int i = 0; i < n; i++) DGShSpaceEvaluate(&basis->hermite, basis->node[i], &basis->at_nodes[i * n], NULL);
  PetscCall(DGShInvert(n, basis->at_nodes, basis->from_nodes));
  PetscCall(DGShInvert(n, basis->tight.at[0][0][0], basis->from_gauss));
  for (int k = 0; k < n * n; k++) vandermonde[k] = PetscPowRealInt(2 * point[k / n] - 1, k % n);
  PetscCall(DGShInvert(n, vandermonde, inverse));
  DGShProduct(n, n, n, PETSC_FALSE, inverse, basis->tight.at[0][0][0], basis->powers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The kernels of kernels/operator/varying.h and kernels/fields/faces.h say what they want of these tables */
static void VaryTables(DGShBasis *basis)
{
  basis->varying = basis->faces = basis->fused;
  for (int k = 0; k < basis->n * basis->n; k++) {
    basis->varying.modes[k]             = basis->tight.at[0][0][0][k];
    basis->varying.stiffness[k]         = basis->tight.at[1][0][1][k];
    basis->varying.weighed[k]           = basis->fused.embed[k];
    basis->faces.mass[k]                = basis->hermite.legendre[k];
    basis->faces.integral[k % basis->n] = basis->integral[k % basis->n];
  }
}

/* Springs between the knots stand in for the operator along an axis. On Gauss points they would match its mass matrix best, and on
   Lobatto points its face terms. About halfway between, they are within a factor of 3 to 4 of both. */
static PetscErrorCode CreateKnots(DGShBasis *basis)
{
  const int  n      = basis->n;
  DGShMatrix values = {0}, lagrange;

  PetscFunctionBegin;
  for (int j = 0; j < n; j++) {
    basis->knot[j] = basis->tight.point[j] + 0.55 * (basis->node[j] - basis->tight.point[j]);
    DGShSpaceEvaluate(&basis->modal, basis->knot[j], values + j * n, NULL);
  }
  PetscCall(DGShInvert(n, values, lagrange));
  for (int k = 0; k < n * n; k++) basis->smoother.knots[k] = lagrange[k % n * n + k / n];
  DGShProduct(n, n, 1, PETSC_FALSE, basis->smoother.knots, basis->modal.legendre, basis->knot_weight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShBasisCreate(int degree, double penalty, DGShBasis *basis)
{
  const int n = degree + 1;
  double    weights[DGSH_MAX_N];

  PetscFunctionBegin;
  *basis = (DGShBasis){.n = n, .ample.count = n + 2, .sigma = penalty * degree * n};
  PetscCall(PetscDTGaussQuadrature(n + 2, 0, 1, basis->ample.point, basis->ample.weight));
  PetscCall(PetscDTGaussLobattoLegendreQuadrature(n, PETSCGAUSSLOBATTOLEGENDRE_VIA_LINEAR_ALGEBRA, basis->node, weights));
  for (int i = 0; i < n; i++) basis->node[i] = (basis->node[i] + 1) / 2;
  PetscCall(CreateHermite(basis));
  PetscCall(CreateModes(basis));
  PetscCall(CreateSampling(basis));
  for (int i = 0; i < n; i++) { /* 1 - x and x, from their two Legendre coefficients */
    const double mean = basis->modal.legendre[i] / 2, slope = basis->modal.legendre[n + i] / sqrt(12);

    basis->smoother.hats[i]     = mean - slope;
    basis->smoother.hats[n + i] = mean + slope;
  }
  PetscCall(CreateKnots(basis));
  FillTables(basis, &basis->modal, &basis->smoother);
  FillTables(basis, &basis->hermite, &basis->fused);
  VaryTables(basis);
  PetscFunctionReturn(PETSC_SUCCESS);
}
