#include "basis/dense.h"
#include "basis/basis.h"
#include <petscblaslapack.h>

void DGShProduct(int m, int k, int n, PetscBool transpose, const double a[], const double b[], double c[])
{
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < n; j++) {
      double sum = 0;

      for (int l = 0; l < k; l++) sum += a[transpose ? l * m + i : i * k + l] * b[l * n + j];
      c[i * n + j] = sum;
    }
  }
}

/* Contracts the fastest index of in[rest][columns], and makes it the slowest: out[rows][rest]. Two values of `rest` go at a time. */
static inline __attribute__((always_inline)) void Rotate(int rows, int columns, int rest, const double *restrict matrix,
                                                         const double *restrict in, double *restrict out)
{
  typedef double Two __attribute__((vector_size(16), aligned(8)));
  Two            entry[(DGSH_MAX_BLOCK + 1) * DGSH_MAX_POINTS], line[DGSH_MAX_BLOCK] = {{0}};

  for (int k = 0; k < rows * columns; k++) entry[k] = (Two){matrix[k], matrix[k]};
  for (int r = 0; r < rest; r += 2) {
    const int pair = r + 1 < rest;

    _Pragma("GCC unroll 10") for (int j = 0; j < columns; j++) line[j] = (Two){in[r * columns + j], in[(r + pair) * columns + j]};
    for (int i = 0; i < rows; i++) {
      Two sum = entry[i * columns] * line[0];

      _Pragma("GCC unroll 10") for (int j = 1; j < columns; j++) sum += entry[i * columns + j] * line[j];
      if (pair) *(Two *)(out + i * rest + r) = sum;
      else out[i * rest + r] = sum[0];
    }
  }
}

void DGShTensor(int dim, const DGShFactor factor[], const double in[], double out[])
{
  double buffer[2][(DGSH_MAX_BLOCK + 1) * (DGSH_MAX_BLOCK + 1) * DGSH_MAX_POINTS];
  int    size = 1;

  for (int a = 0; a < dim; a++) size *= factor[a].columns;
  for (int a = 0; a < dim; a++) {
    const int     rows = factor[a].rows, rest = size / factor[a].columns;
    const double *from = a == 0 ? in : buffer[(a - 1) % 2];
    double       *to   = a == dim - 1 ? out : buffer[a % 2];

#define UNROLLED(columns) \
  case columns: \
    Rotate(rows, columns, rest, factor[a].entries, from, to); \
    break;
    switch (factor[a].columns) {
      UNROLLED(1)
      UNROLLED(2)
      UNROLLED(3)
      UNROLLED(4)
      UNROLLED(5)
      UNROLLED(6)
      UNROLLED(7)
      UNROLLED(8)
      UNROLLED(9)
      UNROLLED(10)
    default:
      Rotate(rows, factor[a].columns, rest, factor[a].entries, from, to);
    }
    size = rows * rest;
  }
}

void DGShTensorTransposed(int dim, const DGShFactor factor[], const double in[], double out[])
{
  DGShMatrix entries[3];
  DGShFactor turned[3];

  for (int a = 0; a < dim; a++) {
    turned[a] = (DGShFactor){factor[a].columns, factor[a].rows, entries[a]};
    for (int i = 0; i < factor[a].rows; i++) {
      for (int j = 0; j < factor[a].columns; j++) entries[a][j * factor[a].rows + i] = factor[a].entries[i * factor[a].columns + j];
    }
  }
  DGShTensor(dim, turned, in, out);
}

void DGShTensorPower(int dim, DGShFactor factor, const double in[], double out[])
{
  const DGShFactor factors[3] = {factor, factor, factor};

  DGShTensor(dim, factors, in, out);
}

PetscErrorCode DGShInvert(int n, const double matrix[], double inverse[])
{
  PetscBLASInt size = n, pivots[DGSH_MAX_N], info;
  DGShMatrix   factors;

  PetscFunctionBegin;
  for (int i = 0; i < n * n; i++) {
    factors[i] = matrix[i];
    inverse[i] = i / n == i % n;
  }
  PetscCallBLAS("LAPACKgesv", LAPACKgesv_(&size, &size, factors, &size, pivots, inverse, &size, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's gesv failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShEigenvectors(int n, double matrix[], double eigenvalues[])
{
  double       work[64];
  PetscBLASInt m = n, size = PETSC_STATIC_ARRAY_LENGTH(work), info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_("V", "U", &m, matrix, &m, eigenvalues, work, &size, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's syev failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}
