#include "basis/patch.h"
#include "basis/dense.h"

static PetscErrorCode CreateParity(DGShBasis *basis, int odd, double table[], double compliance[2][2])
{
  const DGShTables *cell  = &basis->smoother;
  const int         n     = basis->n;
  double           *cells = table + DGSH_TO_CELLS * n * n, *rows = table + DGSH_VECTORS * n * n, *eigen = rows + DGSH_EIGEN * n;
  double            inner[2][DGSH_MAX_N] = {{0}};
  DGShMatrix        block, embed;

  PetscFunctionBegin;
  for (int k = 0; k < 2 * n; k++) inner[k / n][k % n] = (k % n % 2 ? -1 : 1) * cell->trace[k / n][k % n];
  for (int k = 0; k < n * n; k++) {
    const int i = k / n, j = k % n;

    block[k] = (i == j ? cell->eigen[i] : 0) + (odd ? -1 : 1) * (inner[0][i] * inner[1][j] + inner[1][i] * inner[0][j]);
    table[DGSH_TO_SELF * n * n + k] = i == j;
  }
  PetscCall(DGShEigenvectors(n, block, eigen));
  for (int k = 0; k < n * n; k++) cells[k] = block[k % n * n + k / n] / sqrt(2);
  DGShProduct(n, n, n, PETSC_FALSE, cell->modes, cells, table + DGSH_TO_HERMITE * n * n);
  DGShProduct(n, n, n, PETSC_TRUE, cells, cell->embed, embed);
  for (int k = 0; k < n * n; k++) {
    if (k % n % 2 == odd) table[DGSH_FROM_PARENT * n * n + k / n * n + k % n / 2] = 2 * embed[k];
  }
  for (int c = 0; c < 2; c++) DGShProduct(1, n, n, PETSC_FALSE, cell->trace[c], cells, rows + (DGSH_VALUE + c) * n);
  if (odd) DGShProduct(1, n, n, PETSC_FALSE, inner[0], cells, rows + DGSH_INNER_VALUE * n);
  rows[DGSH_SIGN * n] = odd ? -1 : 1;
  for (int k = 0; k < DGSH_VECTOR_ROWS * n; k++) basis->smoother.patch[k / n][k % n][odd] = rows[k];
  for (int k = 0; k < 4; k++) {
    for (int i = 0; i < n; i++)
      compliance[k / 2][k % 2] += 2 * rows[(DGSH_VALUE + k / 2) * n + i] * rows[(DGSH_VALUE + k % 2) * n + i] / eigen[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The missing penalty sigma acts in series with what resists a jump already, about sigma - p (p + 1) / 2. The factor is measured. */
PetscErrorCode DGShPatchCreate(DGShBasis *basis, DGShPatch *patch)
{
  PetscFunctionBegin;
  *patch = (DGShPatch){.edge_penalty = 0.9 / (1 / basis->sigma + 1 / (basis->sigma - basis->n * (basis->n - 1) / 2.))};
  for (int odd = 0; odd < 2; odd++) PetscCall(CreateParity(basis, odd, patch->table[odd], patch->compliance[odd]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The faces add S = [beta alpha; alpha gamma] on the traces. That is a change of rank two, with the eigenvalues of compliance times S. */
double DGShPatchExcess(const DGShPatch *patch, double alpha, double beta, double gamma)
{
  double largest = 0;

  for (int odd = 0; odd < 2; odd++) {
    const double(*g)[2]      = patch->compliance[odd];
    const double half_trace  = (beta * g[0][0] + gamma * g[1][1]) / 2 + alpha * g[0][1],
                 determinant = (beta * gamma - alpha * alpha) * fabs(g[0][0] * g[1][1] - g[0][1] * g[1][0]);

    largest = PetscMax(largest, half_trace + sqrt(fabs(half_trace * half_trace - determinant)));
  }
  return 1 + largest;
}
