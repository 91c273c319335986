/* The L2 projection between a cell and one that it holds or lies in. */
#include "dm/space/space.h"

void DGShProjection(const DGShSpace *space, DGShKind kind, DGShKey from, DGShKey to, int axis, double matrix[])
{
  const int       n = space->n, depth = abs(to.level - from.level);
  const PetscBool finer = to.level >= from.level;
  DGShMatrix      embedding, weighted, work;

  DGShSpaceEmbedding(space, depth, (finer ? to : from).x[axis], embedding);
  if (finer == (kind == DGSH_DUAL) && depth) {
    DGShProduct(n, n, n, PETSC_FALSE, space->mass, embedding, work);
    DGShProduct(n, n, n, PETSC_FALSE, work, space->inverse_mass, weighted);
    for (int i = 0; i < n * n; i++) embedding[i] = ldexp(weighted[i], -depth);
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) matrix[i * n + j] = embedding[finer ? i * n + j : j * n + i];
  }
}

void DGShCreateProjector(const DGShSpace *space, DGShKind kind, DGShProjector *projector)
{
  projector->space = space;
  projector->kind  = kind;
  for (int half = 0; half < 2; half++) {
    const DGShKey cell = {0}, child = DGShKeyChild(cell, half);

    DGShProjection(space, kind, child, cell, 0, projector->step[0][half]);
    DGShProjection(space, kind, cell, child, 0, projector->step[1][half]);
  }
}

void DGShAddShare(const DM_DGShadow *dg, const DGShProjector *projector, DGShKey from, DGShKey to, int width, double values[], double sum[])
{
  DGShMatrix matrices[3];
  DGShFactor factors[3];

  if (width == 1) values[0] = ldexp(values[0], -dg->dim * PetscMax(from.level - to.level, 0));
  else if (from.level != to.level) {
    for (int a = 0; a < dg->dim; a++) {
      const int finer = to.level > from.level, step = abs(to.level - from.level) == 1;

      if (!step) DGShProjection(projector->space, projector->kind, from, to, a, matrices[a]);
      factors[a] = (DGShFactor){dg->basis.n, dg->basis.n, step ? projector->step[finer][(finer ? to : from).x[a] & 1] : matrices[a]};
    }
    DGShTensor(dg->dim, factors, values, values);
  }
  for (int i = 0; i < width; i++) sum[i] += values[i];
}

void DGShRevolveCell(const DM_DGShadow *dg, DGShKey key, PetscBool inverse, double values[])
{
  const DGShBasis *basis = &dg->basis;
  double           lower[3], upper[3];

  DGShCellBox(dg, key, lower, upper);
  DGShTensorPower(dg->dim, DGShAtPoints(basis, &basis->tight), values, values);
  for (int i = 0; i < dg->size; i++) {
    const double ratio = 2 * (lower[0] + (upper[0] - lower[0]) * basis->tight.point[i % basis->n]) / (lower[0] + upper[0]);

    values[i] *= inverse ? 1 / ratio : ratio;
  }
  DGShTensorPower(dg->dim, (DGShFactor){basis->n, basis->n, basis->from_gauss}, values, values);
}
