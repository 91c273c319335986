/* One-dimensional tables on [0, 1]. Matrices are stored row after row.

   Vectors hold coefficients in a Hermite-type basis that sums to one: u(0) = u_0 and u'(0) = (u_1 - u_0) / step,
   likewise at 1, and the other coefficients are values at Gauss-Lobatto nodes. A face therefore reads two layers
   at every degree, and the constant function is the vector of ones. Checkpoints hold these coefficients. */
#pragma once
#include "kernels/backend.h"
#include "sys/compat.h"

enum { DGSH_MAX_POINTS = DGSH_MAX_DEGREE + 3, DGSH_MAX_SAMPLES = DGSH_MAX_POINTS * DGSH_MAX_POINTS * DGSH_MAX_POINTS };

typedef double DGShMatrix[DGSH_MAX_POINTS * DGSH_MAX_N];

/* The polynomials of one degree, in some basis */
typedef struct {
  int        n;
  DGShMatrix legendre; /* to orthonormal Legendre coefficients */
  DGShMatrix mass, inverse_mass, stiffness;
  DGShMatrix child[2];                                   /* to the coefficients on the lower and upper half */
  double     value[2][DGSH_MAX_N], slope[2][DGSH_MAX_N]; /* at 0 and 1; slopes point outward */
} DGShSpace;

typedef struct {
  int        n, points; /* degree + 1, and the Gauss rule's degree + 3 */
  double     sigma;     /* the penalty times h */
  DGShSpace  hermite, modal;
  double     point[DGSH_MAX_POINTS], weight[DGSH_MAX_POINTS], node[DGSH_MAX_N], integral[DGSH_MAX_N];
  double     gauss_point[DGSH_MAX_N], gauss_weight[DGSH_MAX_N]; /* the rule of n points */
  double     knot[DGSH_MAX_N], knot_weight[DGSH_MAX_N]; /* the nodes of the algebraic coarse space along a weak axis, and their rule */
  DGShMatrix at_points, test, project; /* coefficients to Gauss values; those to integrals against the basis, and to coefficients */
  DGShMatrix at_nodes, from_nodes;     /* to Gauss-Lobatto values and back */
  DGShTables fused, unmass, smoother;
} DGShBasis;

PetscErrorCode DGShBasisCreate(int degree, double penalty, DGShBasis *basis);

/* The basis functions and their derivatives at x; slopes may be NULL */
void DGShSpaceEvaluate(const DGShSpace *space, double x, double values[], double slopes[]);

/* To the coefficients on subinterval `index` of 2^depth */
void DGShSpaceEmbedding(const DGShSpace *space, int depth, int32_t index, double matrix[]);
