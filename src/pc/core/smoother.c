/* The weights of the smoothing steps. */
#include "pc/core/state.h"

/* The inverse roots of the Chebyshev polynomial in Leja's order, which keeps the iterates between the steps small */
static void ChebyshevWeights(int steps, double lowest, double highest, DGShSmoother *smoother)
{
  double root[DGSH_MAX_STEPS], distance[DGSH_MAX_STEPS];

  smoother->steps = steps;
  for (int j = 0; j < steps; j++)
    distance[j] = root[j] = (highest + lowest) / 2 - (highest - lowest) / 2 * cos((2 * j + 1) * PETSC_PI / (2 * steps));
  for (int k = 0; k < steps; k++) {
    int best = 0;

    for (int j = 1; j < steps; j++) best = distance[j] > distance[best] ? j : best;
    smoother->omega[k] = 1 / root[best];
    for (int j = 0; j < steps; j++) distance[j] *= fabs(root[j] - root[best]) * 4 / (highest - lowest);
  }
}

/* Golub and Varga's cyclic form of Chebyshev's iteration: with two colours, each degree costs a step on one of them.
   The weights are for the way down, which is the transpose of that iteration and so ends with weight 1.
   The interval is given for cell blocks; in a patch, twice as wide, the same smooth modes have twice the eigenvalue. */
static void CyclicWeights(int degree, double lowest, double highest, DGShSmoother *smoother)
{
  const double radius = PetscMax(highest - 2 * lowest, 0) / (highest + 2 * lowest);
  double      *omega  = smoother->omega;

  smoother->steps = degree + 1;
  smoother->bound = 1 / cosh(degree * acosh(1 / PetscMax(radius, 1e-3)));
  omega[degree]   = 1;
  for (int k = degree - 1; k >= 0; k--) omega[k] = 1 / (1 - radius * radius * omega[k + 1] / (k == degree - 1 ? 2 : 4));
}

void DGShSetSmoother(const DGShSmoothing *asked, PetscBool patches, DGShSmoother *smoother)
{
  const DGShSmoothing *had = &smoother->asked;

  if (patches == smoother->patches && asked->steps == had->steps && asked->lowest == had->lowest && asked->highest == had->highest &&
      asked->scale == had->scale)
    return;
  smoother->asked   = *asked;
  smoother->patches = patches;
  if (asked->scale > 0) {
    smoother->steps = (int)asked->steps * (patches ? 2 : 1);
    smoother->bound = 1;
    for (int k = 0; k < smoother->steps; k++) smoother->omega[k] = asked->scale;
  } else (patches ? CyclicWeights : ChebyshevWeights)((int)asked->steps, asked->lowest, asked->highest, smoother);
}
