/* One-dimensional tables on [0, 1]. Matrices are stored row after row.

   Vectors hold coefficients in a Hermite-type basis that sums to one: u(0) = u_0 and u'(0) = (u_1 - u_0) / step,
   likewise at 1, and the other coefficients are values at Gauss-Lobatto nodes. A face therefore reads two layers
   at every degree, and the constant function is the vector of ones. Checkpoints hold these coefficients. */
#pragma once
#include "basis/dense.h"
#include "kernels/backend.h"

/* The most finite volumes along one axis of a cell, and the most quadrature points in a cell. */
enum { DGSH_MAX_BLOCK = 16, DGSH_MAX_SAMPLES = DGSH_MAX_POINTS * DGSH_MAX_POINTS * DGSH_MAX_POINTS };

typedef double DGShMatrix[DGSH_MAX_POINTS * DGSH_MAX_N];

/* The polynomials of one degree, in some basis */
typedef struct {
  int        n;
  DGShMatrix legendre; /* to orthonormal Legendre coefficients */
  DGShMatrix mass, inverse_mass, stiffness;
  DGShMatrix child[2];                                   /* to the coefficients on the lower and upper half */
  double     value[2][DGSH_MAX_N], slope[2][DGSH_MAX_N]; /* at 0 and 1; slopes point outward */
} DGShSpace;

/* A Gauss rule. `at` is indexed [Hermite or Gauss basis][the whole cell, its lower or its upper half][value or slope], and takes a cell's
   coefficients to the rule's points on that part of it. */
typedef struct {
  int        count;
  double     point[DGSH_MAX_POINTS], weight[DGSH_MAX_POINTS];
  DGShMatrix at[2][3][2];
  DGShMatrix test; /* From values at the points to integrals against the Hermite basis. */
} DGShRule;

typedef struct {
  int        n;                                         /* The degree + 1. */
  double     sigma;                                     /* The penalty times h. */
  DGShSpace  hermite, modal, gauss;                     /* The last holds values at the n Gauss points. */
  DGShRule   tight, ample;                              /* The rules of n and of n + 2 points. */
  double     node[DGSH_MAX_N], integral[DGSH_MAX_N];    /* The Gauss-Lobatto nodes, and the integrals of the Hermite basis. */
  double     knot[DGSH_MAX_N], knot_weight[DGSH_MAX_N]; /* The nodes of the algebraic coarse space along a weak axis, and their rule. */
  double     reach[DGSH_MAX_N];                         /* A slope's value at 0 is its sum over the tight rule with these weights. */
  DGShMatrix project;                                   /* From values at the ample rule's points to coefficients. */
  DGShMatrix at_nodes, from_nodes;                      /* To Gauss-Lobatto values and back. */
  DGShMatrix powers;                                    /* To the coefficients of the powers of 2 x - 1. */
  DGShMatrix from_gauss;                                /* From the Gauss basis to the Hermite basis. */
  DGShTables fused, varying, faces, smoother;
} DGShBasis;

PetscErrorCode DGShRuleCreate(const DGShBasis *basis, int count, DGShRule *rule);

/* From Hermite coefficients to the values at a rule's points. */
static inline DGShFactor DGShAtPoints(const DGShBasis *basis, const DGShRule *rule)
{
  return (DGShFactor){rule->count, basis->n, rule->at[0][0][0]};
}

PetscErrorCode DGShBasisCreate(int degree, double penalty, DGShBasis *basis);

/* The basis functions and their derivatives at x; slopes may be NULL */
void DGShSpaceEvaluate(const DGShSpace *space, double x, double values[], double slopes[]);

/* To the coefficients on subinterval `index` of 2^depth */
void DGShSpaceEmbedding(const DGShSpace *space, int depth, int32_t index, double matrix[]);
