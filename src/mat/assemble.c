/* Matrix entries. A block between two cells is a sum of Kronecker products of 1D matrices. */

#include "mat/mat.h"
#include <petsc/private/matimpl.h>

enum { MAX_FACETS = 24, MAX_TERMS = 4 + 2 * MAX_FACETS };

/* The pattern of a 1D matrix has a bit per entry. It follows from the basis and the mesh, and never from a sum that happens to
   round to zero: PETSc's orderings rely on a symmetric pattern, and new coefficients must fit the old one. */
#define FULL_PATTERN UINT64_MAX

typedef struct {
  PetscInt64 cell; /* the global number of the columns' cell */
  double     factor;
  DGShMatrix along[3];
  uint64_t   pattern[3];
} Term;

/* The terms of one cell's rows; the first `own` make its diagonal block */
typedef struct {
  int  count, own;
  Term term[MAX_TERMS];
} Terms;

static Term *NewTerm(const DGShAssembly *assembly, Terms *terms, PetscInt cell, double factor)
{
  const DGShRemoteCell remote = DGShCellsAt(assembly->medium.cells, cell);
  Term                *term   = &terms->term[terms->count++];
  uint64_t             mass   = 0;

  for (int k = 0; k < assembly->space->n * assembly->space->n; k++) mass |= (uint64_t)(assembly->space->mass[k] != 0) << k;
  term->cell   = assembly->medium.cells->before[remote.rank] + remote.index;
  term->factor = factor;
  for (int a = 0; a < 3; a++) {
    memcpy(term->along[a], assembly->space->mass, sizeof(DGShMatrix));
    term->pattern[a] = mass;
  }
  return term;
}

/* The test functions of the facet's own cell against the trial functions of side s */
static void AddFacet(const DGShAssembly *assembly, const DGShFacet *facet, int s, Terms *terms)
{
  const DGShSpace *space = assembly->space;
  const int        n     = space->n;
  const double    *v = space->value[facet->end[0]], *dv = space->slope[facet->end[0]], *u = space->value[facet->end[s]],
               *du = space->slope[facet->end[s]];
  Term      *term  = NewTerm(assembly, terms, facet->cell[s], (s ? -1 : 1) * assembly->scale * facet->area);
  DGShMatrix part[2], product;

  for (int a = 0; a < assembly->medium.dg->dim; a++) {
    for (int k = 0; k < 2; k++) DGShFacetPart(facet, space, k * s, a, part[k]);
    DGShProduct(n, n, n, PETSC_FALSE, space->mass, part[1], product);
    DGShProduct(n, n, n, PETSC_TRUE, part[0], product, term->along[a]);
    if (facet->lane[0] >= 0 || facet->lane[1] >= 0) term->pattern[a] = FULL_PATTERN;
  }
  term->pattern[facet->axis] = 0;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      term->along[facet->axis][i * n + j] = facet->law.penalty * v[i] * u[j] -
                                            facet->law.consistency * (v[i] * du[j] / facet->h[s] + dv[i] * u[j] / facet->h[0]) -
                                            facet->law.slope * dv[i] * du[j] / facet->h[0] / facet->h[s];
      term->pattern[facet->axis] |=
        (uint64_t)((v[i] != 0 && (u[j] != 0 || du[j] != 0)) || (dv[i] != 0 && (u[j] != 0 || (facet->sides == 1 && du[j] != 0))))
        << (i * n + j);
    }
  }
}

static void CollectTerms(const DGShAssembly *assembly, const DGShMedium *medium, PetscInt cell, Terms *terms)
{
  const DGShCells *cells = assembly->medium.cells;
  DGShFacet        facet;
  double           h[3];

  DGShCellSize(assembly->medium.dg, cells->key[cell].level, h);
  terms->count = 0;
  NewTerm(assembly, terms, cell, (medium->capacity ? medium->capacity[cell] : 1) * assembly->reaction * h[0] * h[1] * h[2]);
  terms->own = 1;
  if (assembly->mass_only) return;
  for (int a = 0; a < assembly->medium.dg->dim; a++) {
    Term *term = NewTerm(assembly, terms, cell,
                         assembly->scale * DGShKappa(medium->kappa, medium->components, cell, a) * h[0] * h[1] * h[2] / h[a] / h[a]);

    memcpy(term->along[a], assembly->space->stiffness, sizeof(DGShMatrix));
    term->pattern[a] = FULL_PATTERN;
  }
  for (int s = 0; s < 2; s++) {
    terms->own = terms->count;
    for (PetscInt index = cells->face_start[cell]; index < cells->face_start[cell + 1]; index++) {
      DGShFacetOf(medium, cell, cells->faces[index], &facet);
      if (s < facet.sides) AddFacet(assembly, &facet, s, terms);
    }
  }
}

typedef struct {
  PetscInt count, column[(MAX_FACETS + 1) * DGSH_MAX_SIZE];
  double   value[(MAX_FACETS + 1) * DGSH_MAX_SIZE];
} Row;

static void ComputeRow(const DGShAssembly *assembly, const Terms *terms, int index, Row *row)
{
  const int    n = assembly->space->n, size = assembly->medium.dg->size, depth = assembly->medium.dg->dim == 3 ? n : 1;
  const int    first[3] = {index % n * n, index / n % n * n, index / n / n * n};
  const double one      = 1;
  PetscInt     place[DGSH_MAX_SIZE];

  row->count = 0;
  memset(place, -1, sizeof(*place) * depth * n * n);
  for (int t = 0; t < terms->count; t++) {
    const Term   *term = &terms->term[t];
    const double *x = term->along[0] + first[0], *y = term->along[1] + first[1], *z = depth > 1 ? term->along[2] + first[2] : &one;

    for (int line = 0; line < depth * n; line++) {
      const double across = z[line / n] * y[line % n];

      if (!(term->pattern[1] >> (first[1] + line % n) & term->pattern[2] >> (first[2] + line / n) & 1)) continue;
      for (int i = 0, column = line * n; i < n; i++, column++) {
        if (!(term->pattern[0] >> (first[0] + i) & 1)) continue;
        if (t >= terms->own || place[column] < 0) {
          place[column]            = row->count;
          row->column[row->count]  = (PetscInt)term->cell * size + column;
          row->value[row->count++] = 0;
        }
        row->value[place[column]] += term->factor * across * x[i];
      }
    }
  }
}

typedef struct {
  Terms      terms;
  Row        row;
  DGShMedium medium; /* open */
} Workspace;

static PetscErrorCode CreateWorkspace(const DGShAssembly *assembly, Workspace **work)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(work));
  (*work)->medium = assembly->medium;
  if (!assembly->mass_only) PetscCall(DGShMediumOpen(&(*work)->medium));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyWorkspace(Workspace **work)
{
  PetscFunctionBegin;
  PetscCall(DGShMediumClose(&(*work)->medium));
  PetscCall(PetscFree(*work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix that had another pattern gets a new state of its nonzeros, so that solvers analyse it again */
PetscErrorCode DGShPreallocate(Mat A, double entries, const PetscInt inside[], const PetscInt outside[])
{
  const PetscObjectState before  = A->nonzerostate;
  Mat                    part[2] = {A, NULL};
  PetscBool              parallel;

  PetscFunctionBegin;
  PetscCall(DGShCheckMatrixSize(DGShComm(A), entries));
  PetscCall(MatSeqAIJSetPreallocation(A, 0, inside));
  PetscCall(MatMPIAIJSetPreallocation(A, 0, inside, 0, outside));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)A, MATMPIAIJ, &parallel));
  if (parallel) PetscCall(MatMPIAIJGetSeqAIJ(A, &part[0], &part[1], NULL));
  part[0]->nonzerostate = before + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Preallocate(const DGShAssembly *assembly, Workspace *work, Mat A)
{
  const DGShCells *cells = assembly->medium.cells;
  const PetscInt   size = assembly->medium.dg->size, rows = cells->count * size, first = (PetscInt)cells->before[cells->rank] * size,
                 total = (PetscInt)cells->before[cells->size] * size;
  PetscInt      *inside, *outside;
  double         entries = 0;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(rows, &inside, rows, &outside));
  for (PetscInt r = 0; r < rows; r++) {
    if (r % size == 0) CollectTerms(assembly, &work->medium, r / size, &work->terms);
    ComputeRow(assembly, &work->terms, (int)(r % size), &work->row);
    for (PetscInt k = 0; k < work->row.count; k++) inside[r] += work->row.column[k] >= first && work->row.column[k] < first + rows;
    outside[r] = PetscMin(work->row.count - inside[r], total - rows);
    inside[r]  = PetscMin(inside[r], rows);
    entries += (double)(inside[r] + outside[r]);
  }
  ierr = DGShPreallocate(A, entries, inside, outside);
  PetscCall(PetscFree2(inside, outside));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(const DGShAssembly *assembly, Workspace *work, Mat A)
{
  const DGShCells *cells = assembly->medium.cells;
  const PetscInt   size  = assembly->medium.dg->size;
  PetscBool        again;

  PetscFunctionBegin;
  PetscCall(MatAssembled(A, &again));
  if (again && !assembly->new_pattern) PetscCall(MatZeroEntries(A));
  else PetscCall(Preallocate(assembly, work, A));
  for (PetscInt r = 0; r < cells->count * size; r++) {
    const PetscInt global = (PetscInt)cells->before[cells->rank] * size + r;

    if (r % size == 0) CollectTerms(assembly, &work->medium, r / size, &work->terms);
    ComputeRow(assembly, &work->terms, (int)(r % size), &work->row);
    PetscCall(MatSetValues(A, 1, &global, work->row.count, work->row.column, work->row.value, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAssembleMatrix(const DGShAssembly *assembly, Mat A)
{
  Workspace     *work;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(CreateWorkspace(assembly, &work));
  ierr = Fill(assembly, work, A);
  PetscCall(DestroyWorkspace(&work));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAssembleDiagonal(const DGShAssembly *assembly, double diagonal[])
{
  const int  n = assembly->space->n, size = assembly->medium.dg->size;
  Workspace *work;

  PetscFunctionBegin;
  PetscCall(CreateWorkspace(assembly, &work));
  PetscCall(PetscArrayzero(diagonal, assembly->medium.cells->count * size));
  for (PetscInt c = 0; c < assembly->medium.cells->count; c++, diagonal += size) {
    CollectTerms(assembly, &work->medium, c, &work->terms);
    for (const Term *term = work->terms.term; term < work->terms.term + work->terms.count; term++) {
      for (int i = 0; term->cell == work->terms.term[0].cell && i < size; i++)
        diagonal[i] += term->factor * term->along[0][i % n * (n + 1)] * term->along[1][i / n % n * (n + 1)] *
                       (assembly->medium.dg->dim == 3 ? term->along[2][i / n / n * (n + 1)] : 1);
    }
  }
  PetscCall(DestroyWorkspace(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
