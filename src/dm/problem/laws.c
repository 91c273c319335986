/* The terms that the scheme puts on a face. */
#include "dm/problem/problem.h"

DGShCondition DGShConditionOf(const DM_DGShadow *dg, int side)
{
  if (side < 2 * dg->dim) return (DGShCondition){dg->set.kind[side], dg->set.robin[side]};
  return (DGShCondition){dg->added[side - 2 * dg->dim].kind, dg->added[side - 2 * dg->dim].alpha};
}

DGShFaceLaw DGShInteriorLaw(const DM_DGShadow *dg, double kappa, double other, double h)
{
  const double harmonic = kappa == other ? kappa : 2 / (1 / kappa + 1 / other);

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

/* A gap acts as a resistance gap / kappa in series with the side's own */
DGShFaceLaw DGShBoundaryLaw(const DM_DGShadow *dg, int side, double kappa, double h, double gap)
{
  const DGShCondition condition = DGShConditionOf(dg, side);
  const double        penalty   = kappa * dg->basis.sigma / h;

  if (condition.kind == DGSHADOW_BC_DIRICHLET)
    return gap > 0 ? RobinLaw(kappa / gap, kappa, penalty) : (DGShFaceLaw){penalty, kappa, 0, penalty, kappa};
  return RobinLaw(condition.kind == DGSHADOW_BC_ROBIN ? condition.alpha / (1 + condition.alpha * gap / kappa) : 0, kappa, penalty);
}
