/* The terms that the scheme puts on a face. */
#include "dm/problem/problem.h"

/* An open side is a Robin side far away, whose gain gives it its alpha. Nothing crosses the axis. */
DGShCondition DGShConditionOf(const DM_DGShadow *dg, int side)
{
  if (side >= 2 * dg->dim) return (DGShCondition){dg->added[side - 2 * dg->dim].kind, dg->added[side - 2 * dg->dim].alpha};
  if (DGShIsOpen(dg)) return (DGShCondition){DGSHADOW_BC_ROBIN, 1};
  if (!side && DGShIsRevolved(dg) && dg->set.lower[0] == 0) return (DGShCondition){DGSHADOW_BC_NEUMANN, 0};
  return (DGShCondition){dg->set.kind[side], dg->set.robin[side]};
}

/* Far from the box u is that of a point charge at its centre. One alpha for a whole face shifts u in the box by the integral of u times
   the misfit of the condition. That vanishes if alpha / kappa is the ratio of the integrals of -u du/dn and of u^2, which two Gauss points
   along each tangent find. The last factor takes off the term of second order, as measured with 8 x 8 faces to a far side. */
static double FarRatio(const DM_DGShadow *dg, DGShKey key, int face)
{
  double centre[3], h[3], slope = 0, value = 0;

  DGShCentre(dg, key, face, centre);
  DGShCellSize(dg, key.level, h);
  for (int corner = 0; corner < 8; corner++) {
    double x[3], squared = 0;

    for (int a = 0; a < 3; a++) {
      x[a] = centre[a] - (dg->set.lower[a] + dg->set.upper[a]) / 2 + (a == face / 2 ? 0 : (corner >> a & 1 ? h[a] : -h[a]) / sqrt(12));
      squared += x[a] * x[a];
    }
    value += 1 / squared;
    slope += fabs(x[face / 2]) / squared / squared;
  }
  return slope / value * (1 + 9e-5);
}

double DGShRobinGain(const DM_DGShadow *dg, int side, DGShKey key, int face, PetscBool weighted)
{
  double gain = weighted ? DGShCircumference(dg, key, face) : 1;

  if (DGShIsOpen(dg) && side < 2 * dg->dim) return FarRatio(dg, key, face);
  for (int a = 0; weighted && dg->mesh->trees.spare && a < dg->dim; a++) gain *= a == face / 2 ? 1 : DGShKeyShare(&dg->mesh->trees, key, a);
  return gain;
}

DGShFaceLaw DGShInteriorLaw(const DM_DGShadow *dg, double kappa, double other, double h)
{
  const double harmonic = DGShHarmonicMean(kappa, other);

  return (DGShFaceLaw){.penalty = harmonic * dg->basis.sigma / h, .consistency = harmonic / 2};
}

/* The plain Robin term alpha u v serves while alpha is below the penalty P of a Dirichlet face. Beyond that it would swamp the rest of the
   operator, so theta / alpha times (kappa du/dn + alpha u - g) (kappa dv/dn + alpha v) is taken off, with theta = 1 - P / alpha. That
   term vanishes for the exact solution. The law is then as stable as a Dirichlet face's, and tends to it as alpha grows. */
static DGShFaceLaw RobinLaw(double alpha, double kappa, double penalty)
{
  if (alpha <= penalty) return (DGShFaceLaw){.penalty = alpha, .data_value = 1};
  const double rest = penalty / alpha, consistency = (1 - rest) * kappa;

  return (DGShFaceLaw){penalty, consistency, consistency * (kappa / alpha), rest, consistency / alpha};
}

DGShFaceLaw DGShBoundaryLaw(const DM_DGShadow *dg, int side, double kappa, double h, double gain)
{
  const DGShCondition condition = DGShConditionOf(dg, side);
  const double penalty = kappa * dg->basis.sigma / h, alpha = condition.alpha * gain * (DGShIsOpen(dg) && side < 2 * dg->dim ? kappa : 1);

  if (condition.kind == DGSHADOW_BC_DIRICHLET) return (DGShFaceLaw){penalty, kappa, 0, penalty, kappa};
  return RobinLaw(condition.kind == DGSHADOW_BC_ROBIN ? alpha : 0, kappa, penalty);
}
