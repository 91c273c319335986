/* The scheme at the Gauss points of cells and faces, on the host. */
#include "dm/problem/facet.h"

int DGShMeasure(const DM_DGShadow *dg, const DGShRule *rule, DGShKey key, int face, double measure[])
{
  double lower[3], upper[3], along[3][DGSH_MAX_POINTS];
  int    count[3], total = 0;

  DGShCellBox(dg, key, lower, upper);
  for (int a = 0; a < 3; a++) {
    const PetscBool flat = a >= dg->dim || (face >= 0 && a == face / 2);

    count[a] = flat ? 1 : rule->count;
    for (int q = 0; q < count[a]; q++) {
      along[a][q] = flat ? 1 : rule->weight[q] * (upper[a] - lower[a]);
      if (!a && DGShIsRevolved(dg)) along[a][q] *= 2 * PETSC_PI * (lower[0] + (upper[0] - lower[0]) * (flat ? face % 2 : rule->point[q]));
    }
  }
  for (int k = 0; k < count[2]; k++) {
    for (int j = 0; j < count[1]; j++) {
      for (int i = 0; i < count[0]; i++) measure[total++] = along[0][i] * along[1][j] * along[2][k];
    }
  }
  return total;
}

const double *DGShKappaInside(const DGShMedium *medium, PetscInt cell, double buffer[])
{
  const DGShCoefficients *all   = &medium->dg->coefficients;
  const PetscInt          ghost = cell - medium->cells->count;
  const int               size  = medium->dg->size;

  if (all->inside.values)
    return (ghost < 0 ? all->inside.values : medium->ghost_inside) + (size_t)(ghost < 0 ? cell : ghost) * all->inside.components * size;
  for (int k = 0; k < all->components; k++) {
    for (int q = 0; q < size; q++)
      buffer[k * size + q] = DGShKappa(ghost < 0 ? medium->kappa : medium->ghost_kappa, all->components, ghost < 0 ? cell : ghost, k);
  }
  return buffer;
}

/* From side s's coefficients, in the Hermite or the Gauss basis, to the facet's points: the derivative along an axis of a unit cell,
   outward along the normal, or with axis -1 the values */
static void TraceFactors(const DM_DGShadow *dg, const DGShFacet *facet, const DGShRule *rule, int s, int gauss, int axis,
                         DGShFactor factor[3])
{
  const DGShSpace *space = gauss ? &dg->basis.gauss : &dg->basis.hermite;

  for (int a = 0; a < dg->dim; a++)
    factor[a] = (DGShFactor){rule->count, space->n, rule->at[gauss][facet->lane[s] < 0 ? 0 : 1 + (facet->lane[s] >> a & 1)][a == axis]};
  factor[facet->axis] = (DGShFactor){1, space->n, (axis == facet->axis ? space->slope : space->value)[facet->end[s]]};
}

/* The first Gauss point of the line through a cell that passes nearest to point q of the facet */
static int NearestLine(const DM_DGShadow *dg, const DGShFacet *facet, int s, int q)
{
  const int n     = dg->basis.n;
  int       first = 0;

  for (int a = 0, stride = 1; a < dg->dim; a++, stride *= n) {
    if (a == facet->axis) continue;
    first += stride * (facet->lane[s] < 0 ? q % n : ((facet->lane[s] >> a & 1) * n + q % n) / 2);
    q /= n;
  }
  return first;
}

/* The square of the slope at one end of a line is at most its energy times this, which is 1 / kappa if kappa is constant. The bound
   is Cauchy and Schwarz's on the Gauss rule, with the part that the two ends have in common counted at both. */
static double Compliance(const DGShBasis *basis, int end, const double kappa[], int stride)
{
  const int n   = basis->n;
  double    own = 0, common = 0;

  for (int i = 0; i < n; i++) {
    const double near = basis->reach[end ? n - 1 - i : i], far = basis->reach[end ? i : n - 1 - i];

    own += near * near / (basis->tight.weight[i] * kappa[i * stride]);
    common += near * far / (basis->tight.weight[i] * kappa[i * stride]);
  }
  return (own + fabs(common)) / (n * (n - 1));
}

/* Extrapolates one side's kappa to the facet, within a factor of 2 of its values along each line. A face's flux may be larger than the
   energy on that line accounts for, since kappa varies or has a tilt; `excess` grows to the factor by which the penalty must make up. */
static void ExtrapolateKappa(const DGShMedium *medium, const DGShFacet *facet, int s, DGShFacetTerms *terms, double excess[])
{
  const DM_DGShadow *dg = medium->dg;
  const int     dim = dg->dim, axis = facet->axis, components = DGShKappaComponents(dg), stride = axis ? DGShPower(dg->basis.n, axis) : 1;
  double        buffer[3 * DGSH_MAX_SIZE];
  const double *kappa = DGShKappaInside(medium, facet->cell[s], buffer), *normal = kappa + (components > 1 ? axis : 0) * dg->size;
  DGShFactor    factor[3];

  TraceFactors(dg, facet, terms->rule, s, 1, -1, factor);
  for (int a = 0; a < dim; a++) {
    if (a == axis || terms->tilted)
      DGShTensor(dim, factor, a == axis ? normal : kappa + DGSH_COMPONENT(dim, axis, a) * dg->size,
                 a == axis ? terms->kappa[s] : terms->tilt[s][a]);
  }
  for (int q = 0; q < terms->count; q++) {
    const int first = NearestLine(dg, facet, s, q);
    double    least = INFINITY, most = 0, conormal[3], worst = 0, sharing = 1;

    for (int i = 0; i < dg->basis.n; i++) {
      least = PetscMin(least, normal[first + i * stride]);
      most  = PetscMax(most, normal[first + i * stride]);
    }
    terms->kappa[s][q] = PetscClipInterval(terms->kappa[s][q], least / 2, 2 * most);
    for (int a = 0; a < dim && terms->tilted; a++) {
      conormal[a]          = a == axis ? 1 : terms->tilt[s][a][q] / terms->kappa[s][q];
      terms->tilt[s][a][q] = facet->end[s] ? conormal[a] : -conormal[a];
      if (a != axis) sharing += (1 + 2 / (double)dg->set.degree) * fabs(conormal[a]) * sqrt(normal[first] / kappa[a * dg->size + first]);
    }
    for (int i = 0; i < dg->basis.n && terms->tilted; i++) {
      double inverse[6], energy = 0;

      for (int k = 0; k < components; k++) inverse[k] = kappa[k * dg->size + first + i * stride];
      (void)DGShInvertTensor(dim, components, inverse);
      for (int k = 0; k < dim * dim; k++) energy += conormal[k / dim] * conormal[k % dim] * inverse[DGSH_COMPONENT(dim, k / dim, k % dim)];
      worst = PetscMax(worst, energy);
    }
    // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the caller fills excess
    excess[q] = PetscMax(excess[q], terms->kappa[s][q] * (terms->tilted ? worst * PetscMax(sharing / facet->sides, 1)
                                                                        : Compliance(&dg->basis, facet->end[s], normal + first, stride)));
  }
}

/* Where kappa changes too fast for a cell, the excess grows with the contrast, and the iterations with its root. So beyond this bound the
   penalty stays as it is, and the terms with the slope are weakened until it suffices. The scheme stays conservative. The jumps that this
   leaves are small beside the error of the Gauss rule in such a cell, and refinement ends them. */
static const double most_excess = 2;

void DGShTermsOf(const DGShMedium *medium, const DGShFacet *facet, DGShFacetTerms *terms)
{
  const DM_DGShadow *dg     = medium->dg;
  const PetscBool    inside = dg->coefficients.inside.values != NULL;
  const double       h      = facet->h[0] / (facet->lane[0] < 0 ? 1 : 2),
               gain         = inside && facet->sides == 1 ? DGShRobinGain(dg, facet->side, facet->key, facet->face, PETSC_FALSE) : 0;
  double excess[DGSH_FACE_POINTS];

  terms->rule   = DGShFaceRule(dg);
  terms->count  = DGShMeasure(dg, terms->rule, facet->key, facet->face, terms->measure);
  terms->tilted = DGShKappaComponents(dg) > dg->dim;
  for (int q = 0; q < terms->count; q++) {
    terms->law[q] = facet->law;
    excess[q]     = 1;
    for (int s = 0; s < 2; s++) terms->kappa[s][q] = facet->kappa[s];
  }
  for (int s = 0; inside && s < facet->sides; s++) ExtrapolateKappa(medium, facet, s, terms, excess);
  for (int q = 0; inside && q < terms->count; q++) {
    const double share = terms->tilted || excess[q] <= most_excess ? 1 : sqrt(most_excess / excess[q]), width = h / excess[q] / share;

    terms->law[q] = facet->sides == 2 ? DGShInteriorLaw(dg, share * terms->kappa[0][q], share * terms->kappa[1][q], width)
                                      : DGShBoundaryLaw(dg, facet->side, share * terms->kappa[0][q], width, gain);
  }
}

static void SideSize(const DM_DGShadow *dg, const DGShFacet *facet, int s, double h[3])
{
  DGShCellSize(dg, facet->key.level - (facet->lane[s] >= 0), h);
}

void DGShTakeTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShFacetTerms *terms, int s, const double coefficients[],
                    double value[], double slope[])
{
  DGShFactor factor[3];
  double     h[3], part[DGSH_FACE_POINTS];

  TraceFactors(dg, facet, terms->rule, s, 0, -1, factor);
  DGShTensor(dg->dim, factor, coefficients, value);
  if (!slope) return;
  SideSize(dg, facet, s, h);
  for (int q = 0; q < terms->count; q++) slope[q] = 0;
  for (int a = 0; a < dg->dim; a++) {
    if (a != facet->axis && !terms->tilted) continue;
    TraceFactors(dg, facet, terms->rule, s, 0, a, factor);
    DGShTensor(dg->dim, factor, coefficients, part);
    for (int q = 0; q < terms->count; q++) slope[q] += (a == facet->axis ? 1 : terms->tilt[s][a][q]) * part[q] / h[a];
  }
}

void DGShTestTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShFacetTerms *terms, const double value[], const double slope[],
                    double sum[])
{
  DGShFactor factor[3];
  double     h[3], part[DGSH_MAX_SIZE];

  SideSize(dg, facet, 0, h);
  for (int a = -1; a < (slope ? dg->dim : 0); a++) {
    if (a >= 0 && a != facet->axis && !terms->tilted) continue;
    for (int q = 0; q < terms->count; q++) part[q] = a < 0 ? value[q] : (a == facet->axis ? 1 : terms->tilt[0][a][q]) * slope[q] / h[a];
    TraceFactors(dg, facet, terms->rule, 0, 0, a, factor);
    DGShTensorTransposed(dg->dim, factor, part, part);
    // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the product fills part
    for (int i = 0; i < dg->size; i++) sum[i] += part[i];
  }
}

void DGShCellFlux(const DGShMedium *medium, PetscInt cell, const double coefficients[], double flux[3][DGSH_MAX_SIZE])
{
  const DM_DGShadow *dg         = medium->dg;
  const int          components = DGShKappaComponents(dg);
  double             buffer[3 * DGSH_MAX_SIZE], slope[DGSH_MAX_SIZE], h[3];
  const double      *kappa = DGShKappaInside(medium, cell, buffer);
  DGShFactor         factor[3];

  DGShCellSize(dg, medium->cells->key[cell].level, h);
  for (int a = 0; a < dg->dim; a++) memset(flux[a], 0, sizeof(double) * dg->size);
  for (int b = 0; b < dg->dim; b++) {
    DGShDerivativeFactors(&dg->basis, &dg->basis.tight, b, factor);
    DGShTensor(dg->dim, factor, coefficients, slope);
    for (int a = 0; a < dg->dim; a++) {
      const double *entry = kappa + (components > 1 ? DGSH_COMPONENT(dg->dim, a, b) : 0) * dg->size;

      // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): kappa is filled for the whole cell
      for (int q = 0; q < dg->size && (a == b || components > dg->dim); q++) flux[a][q] += entry[q] * slope[q] / h[b];
    }
  }
}
