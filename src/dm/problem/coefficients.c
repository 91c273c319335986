/* Where the DM's kappa and c come from: a callback, an array, or the cells of another mesh. */
#include "dm/problem/problem.h"

PetscErrorCode DGShDestroyCoefficients(DGShCoefficients *coefficients)
{
  PetscFunctionBegin;
  if (coefficients->weighted != coefficients->kappa) PetscCall(PetscFree(coefficients->weighted));
  PetscCall(PetscFree(coefficients->kappa));
  PetscCall(PetscFree(coefficients->inside.values));
  PetscCall(PetscFree(coefficients->reacting.values));
  PetscCall(PetscFree(coefficients->capacity));
  *coefficients = (DGShCoefficients){.components = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By cofactors, after scaling the diagonal to 1 */
PetscBool DGShInvertTensor(int dim, int components, double t[6])
{
  for (int k = 0; k < PetscMin(components, dim); k++) {
    if (!(t[k] > 0 && isfinite(t[k]))) return PETSC_FALSE;
  }
  for (int k = 0; k < components && components <= dim; k++) t[k] = 1 / t[k];
  if (components <= dim) return PETSC_TRUE;
  const double s[3] = {sqrt(t[0]), sqrt(t[1]), dim == 3 ? sqrt(t[2]) : 1}, xy = t[dim] / s[0] / s[1],
               xz = dim == 3 ? t[4] / s[0] / s[2] : 0, yz = dim == 3 ? t[5] / s[1] / s[2] : 0,
               determinant    = 1 + 2 * xy * xz * yz - xy * xy - xz * xz - yz * yz,
               cofactor[3][3] = {{1 - yz * yz, xz * yz - xy, xy * yz - xz}, {0, 1 - xz * xz, xy * xz - yz}, {0, 0, 1 - xy * xy}};

  for (int a = 0; a < dim; a++) {
    for (int b = a; b < dim; b++) t[DGSH_COMPONENT(dim, a, b)] = cofactor[a][b] / determinant / s[a] / s[b];
  }
  return fabs(xy) < 1 && determinant > 1e-14;
}

/* The first point of a cell at which the coefficient is bad, or -1 */
static int FindBadPoint(int dim, DGShCoefficient which, int components, int points, const double values[])
{
  for (int q = 0; q < points; q++) {
    double tensor[6] = {0};

    for (int k = 0; k < components; k++) tensor[k] = values[k * points + q];
    if (which == DGSH_REACTION ? !isfinite(tensor[0]) : !DGShInvertTensor(dim, components, tensor)) return q;
  }
  return -1;
}

static void Check(const DM_DGShadow *dg, DGShCoefficient which, int components, int points, const double values[], DGShFault *fault)
{
  for (PetscInt c = 0; c < dg->mesh->cells.count && !fault->code; c++, values += components * points) {
    const int q = FindBadPoint(dg->dim, which, components, points, values);
    double    x[3], upper[3], least = INFINITY;

    if (q < 0) continue;
    DGShCellBox(dg, dg->mesh->cells.key[c], x, upper);
    for (int a = 0, rest = q; a < dg->dim; a++, rest /= dg->basis.n)
      x[a] += (upper[a] - x[a]) * (points > 1 ? dg->basis.tight.point[rest % dg->basis.n] : 0.5);
    for (int k = 0; k < PetscMin(components, dg->dim) && isfinite(k ? least : 0); k++)
      least = values[k * points + q] >= least ? least : values[k * points + q];
    if (which == DGSH_REACTION)
      DGShFaultNote(fault, PETSC_ERR_FP, "c is %g at (%g, %g, %g); make it finite, with no NaN or Inf", least, x[0], x[1], x[2]);
    else if (components > dg->dim)
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "kappa is not positive definite at (%g, %g, %g); give the diagonal first and then xy, xz and yz, each below the root "
                    "of its two diagonal entries' product",
                    x[0], x[1], x[2]);
    else
      DGShFaultNote(fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "kappa is %g in the cell at (%g, %g, %g); make it positive and finite everywhere, and take insulating cells out with "
                    "DMDGShadowAddBody()",
                    least, x[0], x[1], x[2]);
  }
}

static double CellMean(const DM_DGShadow *dg, const double values[], PetscBool magnitude)
{
  const double *weight = dg->basis.tight.weight;
  const int     n      = dg->basis.n;
  double        sum    = 0;

  for (int line = 0; line < dg->size / n; line++) {
    const double across = weight[line % n] * (dg->dim == 3 ? weight[line / n] : 1);

    for (int i = 0; i < n; i++) sum += across * weight[i] * (magnitude ? fabs(values[line * n + i]) : values[line * n + i]);
  }
  return sum;
}

double DGShSpread(const DM_DGShadow *dg, PetscInt cell)
{
  const DGShVarying *kappa  = &dg->coefficients.inside;
  double             spread = 1;

  for (int a = 0; kappa->values && a < PetscMin(kappa->components, dg->dim); a++) {
    const double *values = kappa->values + ((size_t)cell * kappa->components + a) * dg->size;
    double        least = INFINITY, most = 0;

    for (int q = 0; q < dg->size; q++) {
      least = PetscMin(least, values[q]);
      most  = PetscMax(most, values[q]);
    }
    spread = PetscMax(spread, most / least);
  }
  return spread;
}

/* Raises the tilt to that of one cell */
static void MeasureTilt(const DM_DGShadow *dg, const double tensor[], double *tilt)
{
  const int dim = PetscMin(dg->dim, 3);

  for (int q = 0; q < dg->size; q++) {
    double row[3] = {0, 0, 0};

    for (int a = 0; a < dim; a++) {
      for (int b = a + 1; b < dim; b++) {
        const double ratio =
          fabs(tensor[DGSH_COMPONENT(dim, a, b) * dg->size + q]) / sqrt(tensor[a * dg->size + q]) / sqrt(tensor[b * dg->size + q]);

        row[a] += ratio;
        row[b] += ratio;
      }
      *tilt = PetscMax(*tilt, row[a]);
    }
  }
}

/* Makes what multigrid sees */
static PetscErrorCode Derive(DM_DGShadow *dg)
{
  DGShCoefficients *all   = &dg->coefficients;
  const DGShCells  *cells = &dg->mesh->cells;
  const size_t      width = (size_t)all->components, size = (size_t)dg->size;
  double            most[3] = {0, 0, 1}; /* of -c, the tilt and the spread */

  PetscFunctionBegin;
  all->weighted = all->kappa;
  PetscCall(PetscFree(all->capacity));
  if (DGShIsRevolved(dg)) PetscCall(PetscMalloc1(cells->count * width + 1, &all->weighted));
  if (all->reacting.values) PetscCall(PetscMalloc1(cells->count + 1, &all->capacity));
  for (PetscInt c = 0; c < cells->count && DGShVaries(dg); c++) {
    const double circumference = DGShCircumference(dg, cells->key[c], -1);

    for (size_t k = 0; k < width && DGShIsRevolved(dg); k++)
      all->weighted[c * width + k] = circumference * DGShKappa(all->kappa, all->components, c, (int)k);
    if (all->inside.values && all->inside.components > dg->dim)
      MeasureTilt(dg, all->inside.values + c * size * all->inside.components, &most[1]);
    most[2] = fmax(most[2], DGShSpread(dg, c));
    if (!all->reacting.values) continue;
    all->capacity[c] = circumference * CellMean(dg, all->reacting.values + c * size, PETSC_TRUE);
    for (size_t q = 0; q < size; q++) most[0] = PetscMax(most[0], -all->reacting.values[c * size + q]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, cells->comm));
  all->negative = most[0] > 0;
  all->tilt     = most[1];
  all->spread   = most[2];
  dg->changes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Repeats one value per cell and component at all Gauss points */
static PetscErrorCode Expand(const DM_DGShadow *dg, int components, double **values)
{
  const size_t count = (size_t)dg->mesh->cells.count * components * dg->size;
  double      *expanded;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count + 1, &expanded));
  for (size_t i = 0; i < count; i++) expanded[i] = (*values)[i / dg->size];
  PetscCall(PetscFree(*values));
  *values = expanded;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees *values and keeps the old ones if any rank has a fault or a bad value */
static PetscErrorCode Adopt(DM dm, DGShCoefficient which, int components, int points, double **values, DGShFault *fault)
{
  DM_DGShadow      *dg      = dm->data;
  DGShCoefficients *all     = &dg->coefficients;
  DGShVarying      *varying = which == DGSH_DIFFUSION ? &all->inside : &all->reacting;
  const PetscBool   inside  = *values && (points > 1 || components > dg->dim || which == DGSH_REACTION);

  PetscFunctionBegin;
  if (*values) Check(dg, which, components, points, *values, fault);
  const PetscErrorCode ierr = DGShFaultRaise(DGShComm(dm), fault);

  if (ierr) PetscCall(PetscFree(*values));
  PetscCall(ierr);
  if (inside && points == 1) PetscCall(Expand(dg, components, values));
  if (all->weighted != all->kappa) PetscCall(PetscFree(all->weighted));
  PetscCall(PetscFree(varying->values));
  *varying = (DGShVarying){components, inside ? *values : NULL};
  if (which == DGSH_DIFFUSION) {
    PetscCall(PetscFree(all->kappa));
    all->components = *values ? PetscMin(components, dg->dim) : 1;
    all->kappa      = *values;
    if (inside) PetscCall(PetscMalloc1((size_t)dg->mesh->cells.count * all->components + 1, &all->kappa));
    for (size_t i = 0; inside && i < (size_t)dg->mesh->cells.count * all->components; i++)
      all->kappa[i] = CellMean(dg, *values + (i / all->components * components + i % all->components) * dg->size, PETSC_FALSE);
  }
  *values = NULL;
  PetscCall(Derive(dg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAdoptCoefficient(DM dm, DGShCoefficient which, int components, int points, double **values)
{
  return Adopt(dm, which, components, points, values, &(DGShFault){0});
}

PetscErrorCode DGShSampleCoefficient(DM dm, DGShCoefficient which, DGShRecipe recipe)
{
  const DM_DGShadow *dg     = dm->data;
  const DGShCells   *cells  = &dg->mesh->cells;
  const int          points = recipe.sampling == DGSHADOW_SAMPLE_POINTS ? dg->size : 1, width = points * recipe.components;
  const DGShQuery    query  = {recipe.callback,   which == DGSH_DIFFUSION ? "kappa" : "c", 0,
                               recipe.components, points > 1 ? &dg->basis.tight : NULL,    PETSC_TRUE};
  DGShFault          fault  = {0};
  double            *values = NULL, cell[6 * DGSH_MAX_SIZE];

  PetscFunctionBegin;
  if (recipe.callback.function) {
    PetscCall(PetscMalloc1((size_t)cells->count * width + 1, &values));
    PetscCall(DGShSample(dg, &query, cells->count, cells->key, NULL, values, &fault));
  }
  for (size_t c = 0; values && points > 1 && recipe.components > 1 && c < (size_t)cells->count; c++) {
    PetscCall(PetscArraycpy(cell, values + c * width, width));
    for (int i = 0; i < width; i++) values[c * width + i] = cell[i % points * recipe.components + i / points];
  }
  PetscCall(Adopt(dm, which, recipe.components, points, &values, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean of each component over the domain */
static PetscErrorCode DomainMean(const DM_DGShadow *dg, DGShVarying old, int points, double mean[6])
{
  const DGShCells *cells = &dg->mesh->cells;

  PetscFunctionBegin;
  for (size_t i = 0; i < (size_t)cells->count * old.components; i++)
    mean[i % old.components] += ldexp(points > 1 ? CellMean(dg, old.values + i * points, PETSC_FALSE) : old.values[i],
                                      -dg->dim * cells->key[i / old.components].level) /
                                dg->mesh->volume;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mean, old.components, MPI_DOUBLE, MPI_SUM, cells->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell that bodies held in part gets the mean of the old cells in it, and so does one where the projection of kappa is not positive
   definite. A cell that has come out of a body overlaps no old cell, and gets the mean over the domain. */
static PetscErrorCode Project(const DM_DGShadow *from, const DM_DGShadow *dg, DGShCoefficient which, DGShVarying old, int points,
                              double values[])
{
  const DGShCells *cells = &dg->mesh->cells;
  const size_t     width = (size_t)old.components * points;
  double          *paired, whole[6] = {0};
  DGShOverlap      overlap;
  DGShProjector    projector;

  PetscFunctionBegin;
  if (from->mesh->cells.gaps) PetscCall(DomainMean(from, old, points, whole));
  DGShCreateProjector(&dg->basis.gauss, DGSH_PRIMAL, &projector);
  PetscCall(DGShOverlapCreate(&from->mesh->cells, cells, &overlap));
  PetscCall(DGShOverlapGet(&overlap, (PetscInt)width, old.values, &paired));
  for (PetscInt c = 0, i = 0; c < cells->count; c++, values += width) {
    double covered = 0, mean[6] = {0};

    for (; i < overlap.count && overlap.cell[i] == c; i++) {
      const double share = ldexp(1, -dg->dim * PetscMax(overlap.other[i].key.level - cells->key[c].level, 0));

      for (int k = 0; k < old.components; k++) {
        double *given = paired + i * width + k * points;

        mean[k] += share * (points > 1 ? CellMean(dg, given, PETSC_FALSE) : *given);
        DGShAddShare(dg, &projector, overlap.other[i].key, cells->key[c], points, given, values + k * points);
      }
      covered += share;
    }
    if (covered == 1 && FindBadPoint(dg->dim, which, old.components, points, values) < 0) continue;
    for (size_t k = 0; k < width; k++) values[k] = covered > 0 ? mean[k / points] / covered : whole[k / points];
  }
  PetscCall(PetscFree(paired));
  PetscCall(DGShOverlapDestroy(&overlap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTransferCoefficient(DM from, DM to, DGShCoefficient which)
{
  const DM_DGShadow      *old = from->data, *dg = to->data;
  const DGShCoefficients *all    = &old->coefficients;
  const int               points = which == DGSH_REACTION || all->inside.values ? dg->size : 1;
  const DGShVarying given  = which == DGSH_REACTION ? all->reacting : points > 1 ? all->inside : (DGShVarying){all->components, all->kappa};
  const size_t      count  = (size_t)dg->mesh->cells.count * given.components * points;
  double           *values = NULL;

  PetscFunctionBegin;
  if (given.values) {
    PetscCall(PetscCalloc1(count + 1, &values));
    if (old->mesh == dg->mesh) PetscCall(PetscArraycpy(values, given.values, count));
    else PetscCall(Project(old, dg, which, given, points, values));
  }
  PetscCall(DGShAdoptCoefficient(to, which, given.components, points, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShSetCoefficients(DM dm, DM old, PetscBool sampled)
{
  const DGShSettings *set = &((DM_DGShadow *)dm->data)->set;

  PetscFunctionBegin;
  for (DGShCoefficient which = DGSH_DIFFUSION; which <= DGSH_REACTION; which++) {
    const DGShRecipe recipe = which == DGSH_DIFFUSION ? set->diffusion : set->reacting;

    if (!old || (sampled && recipe.callback.function)) PetscCall(DGShSampleCoefficient(dm, which, recipe));
    else PetscCall(DGShTransferCoefficient(old, dm, which));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
