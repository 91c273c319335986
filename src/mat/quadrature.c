/* Matrix entries for coefficients that vary inside cells, by the operator's own quadrature. A cell's block is full. A block between
   two cells joins the two layers of each next to their face. */
#include "mat/mat.h"
#include <petsc/private/matimpl.h>

/* The blocks of one cell. The traces are those of each basis function, indexed [side][function]. */
typedef struct {
  DGShAssembly assembly; /* with an open medium */
  double      *own, *block, (*value)[DGSH_FACE_POINTS], (*slope)[DGSH_FACE_POINTS];

  const int32_t  *list; /* As DGShIntegrateRows() has them, or NULL for all cells in the mesh's order */
  const PetscInt *place;
} Work;

/* The first column of a local cell or a ghost */
static PetscInt FirstColumn(const Work *work, PetscInt cell)
{
  const DGShCells     *cells = work->assembly.medium.cells;
  const DGShRemoteCell at    = DGShCellsAt(cells, cell);

  return (work->place ? work->place[cell] : (PetscInt)cells->before[at.rank] + at.index) * work->assembly.medium.dg->size;
}

static void IntegrateVolume(const Work *work, PetscInt cell)
{
  const DGShAssembly *assembly = &work->assembly;
  const DM_DGShadow  *dg       = assembly->medium.dg;
  const DGShKey       key      = dg->mesh->cells.key[cell];
  const double       *c        = dg->coefficients.reacting.values;
  double              measure[DGSH_MAX_SIZE], unit[DGSH_MAX_SIZE] = {0}, flux[3][DGSH_MAX_SIZE], values[DGSH_MAX_SIZE], h[3];
  DGShFactor          factor[3];

  (void)DGShMeasure(dg, &dg->basis.tight, key, -1, measure);
  DGShCellSize(dg, key.level, h);
  for (int j = 0; j < dg->size; unit[j++] = 0) {
    double *row = work->own + j * dg->size;

    unit[j] = 1;
    DGShDerivativeFactors(&dg->basis, &dg->basis.tight, -1, factor);
    DGShTensor(dg->dim, factor, unit, values);
    for (int q = 0; q < dg->size; q++)
      values[q] *= measure[q] * (assembly->reaction + (c ? assembly->scale * c[(size_t)cell * dg->size + q] : 0));
    DGShTensorTransposed(dg->dim, factor, values, row);
    if (assembly->mass_only) continue;
    DGShCellFlux(&assembly->medium, cell, unit, flux);
    for (int a = 0; a < dg->dim; a++) {
      for (int q = 0; q < dg->size; q++) values[q] = assembly->scale * measure[q] / h[a] * flux[a][q];
      DGShDerivativeFactors(&dg->basis, &dg->basis.tight, a, factor);
      DGShTensorTransposed(dg->dim, factor, values, values);
      for (int i = 0; i < dg->size; i++) row[i] += values[i];
    }
  }
}

/* Lists the basis functions in the two layers next to a face, and returns their number */
static int ListLayers(const DM_DGShadow *dg, int face, PetscInt list[])
{
  const int n = dg->basis.n, stride = face / 2 ? DGShPower(n, face / 2) : 1;
  int       count = 0;

  for (int i = 0; i < dg->size; i++) {
    if ((face % 2 ? n - 1 - i / stride % n : i / stride % n) < 2) list[count++] = i;
  }
  return count;
}

/* Adds a facet to the cell's own block, and leaves that with its neighbour. Returns the length of the lists. */
static int IntegrateFacet(const Work *work, const DGShFacet *facet, PetscInt layers[2][DGSH_MAX_SIZE])
{
  const DM_DGShadow *dg = work->assembly.medium.dg;
  DGShFacetTerms     terms;
  double             unit[DGSH_MAX_SIZE] = {0}, on_value[DGSH_FACE_POINTS], on_slope[DGSH_FACE_POINTS];
  int                count               = 0;

  DGShTermsOf(&work->assembly.medium, facet, &terms);
  for (int s = 0; s < facet->sides; s++) {
    count = ListLayers(dg, facet->face ^ s, layers[s]);
    for (int k = 0; k < count; unit[layers[s][k++]] = 0) {
      unit[layers[s][k]] = 1;
      DGShTakeTraces(dg, facet, &terms, s, unit, work->value[s * count + k], work->slope[s * count + k]);
    }
  }
  for (int j = 0; j < facet->sides * count; j++) {
    for (int q = 0; q < terms.count; q++) {
      const double weight = (j < count ? 1 : -1) * work->assembly.scale * terms.measure[q];

      on_value[q] = weight * (terms.law[q].penalty * work->value[j][q] - terms.law[q].consistency * work->slope[j][q]);
      on_slope[q] = -weight * (terms.law[q].consistency * work->value[j][q] + terms.law[q].slope * work->slope[j][q]);
    }
    for (int i = 0; i < count; i++) {
      double sum = 0;

      for (int q = 0; q < terms.count; q++) sum += on_value[q] * work->value[i][q] + on_slope[q] * work->slope[i][q];
      if (j < count) work->own[layers[0][i] * dg->size + layers[0][j]] += sum;
      else work->block[i * count + j - count] = sum;
    }
  }
  return count;
}

/* Gives a cell's rows to the matrix, or else its diagonal to that array */
static PetscErrorCode IntegrateCell(const Work *work, PetscInt index, Mat A, double diagonal[])
{
  const DGShCells *cells = work->assembly.medium.cells;
  const PetscInt   size = work->assembly.medium.dg->size, cell = work->list ? work->list[index] : index,
                 first = (A ? A->rmap->rstart : 0) + index * size;
  PetscInt  layers[2][DGSH_MAX_SIZE];
  DGShFacet facet;

  PetscFunctionBegin;
  IntegrateVolume(work, cell);
  for (PetscInt k = cells->face_start[cell]; !work->assembly.mass_only && k < cells->face_start[cell + 1]; k++) {
    DGShFacetOf(&work->assembly.medium, cell, cells->faces[k], &facet);
    const int count = IntegrateFacet(work, &facet, layers);

    if (facet.sides == 1) continue;
    for (int i = 0; facet.cell[1] == cell && i < count * count; i++)
      work->own[layers[0][i / count] * size + layers[1][i % count]] += work->block[i];
    for (int i = 0; i < count; i++) {
      layers[0][i] += first;
      layers[1][i] += FirstColumn(work, facet.cell[1]);
    }
    if (A && facet.cell[1] != cell) PetscCall(MatSetValues(A, count, layers[0], count, layers[1], work->block, ADD_VALUES));
  }
  for (PetscInt i = 0; i < size; i++) {
    layers[0][i] = first + i;
    layers[1][i] = FirstColumn(work, cell) + i;
    if (!A) diagonal[cell * size + i] = work->own[i * size + i];
  }
  if (A) PetscCall(MatSetValues(A, size, layers[0], size, layers[1], work->own, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Preallocate(const DGShAssembly *assembly, const int32_t list[], Mat A)
{
  const DGShCells *cells = assembly->medium.cells;
  const PetscInt   size = assembly->medium.dg->size, rows = A->rmap->n;
  PetscInt        *inside, *outside, layers[DGSH_MAX_SIZE];
  double           entries = 0;

  PetscFunctionBegin;
  PetscCall(PetscLayoutSetUp(A->cmap));
  PetscCall(PetscCalloc2(rows, &inside, rows, &outside));
  for (PetscInt k = 0; k < rows / size && !assembly->mass_only; k++) {
    const PetscInt c = list ? list[k] : k;

    for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
      const int count = face->neighbor < 0 ? 0 : ListLayers(assembly->medium.dg, face->face, layers);

      for (int i = 0; i < count; i++) (face->neighbor < cells->count ? inside : outside)[k * size + layers[i]] += count;
    }
  }
  for (PetscInt r = 0; r < rows; r++) {
    inside[r]  = PetscMin(inside[r] + size, A->cmap->n);
    outside[r] = PetscMin(outside[r], A->cmap->N - A->cmap->n);
    entries += (double)(inside[r] + outside[r]);
  }
  const PetscErrorCode ierr = DGShPreallocate(A, entries, inside, outside);

  PetscCall(PetscFree2(inside, outside));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(Work work, Mat A, double diagonal[])
{
  const size_t   size  = (size_t)work.assembly.medium.dg->size;
  const PetscInt count = A ? A->rmap->n / (PetscInt)size : work.assembly.medium.cells->count;

  PetscFunctionBegin;
  PetscCall(DGShMediumOpen(&work.assembly.medium));
  PetscCall(PetscMalloc4(size * size, &work.own, size * size, &work.block, 2 * size, &work.value, 2 * size, &work.slope));
  for (PetscInt k = 0; k < count; k++) PetscCall(IntegrateCell(&work, k, A, diagonal));
  PetscCall(PetscFree4(work.own, work.block, work.value, work.slope));
  PetscCall(DGShMediumClose(&work.assembly.medium));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShIntegrateRows(const DGShAssembly *assembly, const int32_t list[], const PetscInt place[], Mat A)
{
  PetscFunctionBegin;
  PetscCall(DGShCellsFindFaces(assembly->medium.cells));
  PetscCall(assembly->new_pattern ? Preallocate(assembly, list, A) : MatZeroEntries(A));
  PetscCall(Integrate((Work){.assembly = *assembly, .list = list, .place = place}, A, NULL));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShIntegrateMatrix(const DGShAssembly *assembly, Mat A)
{
  return DGShIntegrateRows(assembly, NULL, NULL, A);
}

PetscErrorCode DGShIntegrateDiagonal(const DGShAssembly *assembly, double diagonal[])
{
  return Integrate((Work){.assembly = *assembly}, NULL, diagonal);
}
