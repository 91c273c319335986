/* Small dense algebra on the host. Matrices are stored row after row; tensors with x fastest. */
#pragma once
#include "sys/compat.h"

typedef struct {
  int           rows, columns;
  const double *entries;
} DGShFactor;

/* c (m x n) = a (m x k) b (k x n); with `transpose`, a is stored k x m */
void DGShProduct(int m, int k, int n, PetscBool transpose, const double a[], const double b[], double c[]);

/* out = the Kronecker product of one factor per axis, applied to in; they may be the same array */
void DGShTensor(int dim, const DGShFactor factor[], const double in[], double out[]);

/* The same with each factor transposed. */
void DGShTensorTransposed(int dim, const DGShFactor factor[], const double in[], double out[]);

/* The same factor on every axis */
void DGShTensorPower(int dim, DGShFactor factor, const double in[], double out[]);

PetscErrorCode DGShInvert(int n, const double matrix[], double inverse[]);

/* The rows of a symmetric matrix become its orthonormal eigenvectors, in rising order of their eigenvalues */
PetscErrorCode DGShEigenvectors(int n, double matrix[], double eigenvalues[]);

static inline int DGShPower(int n, int dim)
{
  return dim == 3 ? n * n * n : dim == 2 ? n * n : n;
}
