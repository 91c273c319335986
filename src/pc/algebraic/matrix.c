/* The matrix of the vertices. Every integral is taken by the trapezoidal rule, which turns it into a network of springs: along the edges
   of each cell, across each face that is cut, and to the ground. That has 2 d + 1 entries in most rows and no positive ones off the
   diagonal, which is what algebraic multigrid handles best. */
#include "pc/algebraic/algebraic.h"

typedef struct {
  PetscInt row, column;
  double   value;
} Entry;

/* The springs are visited twice. The first visit counts the entries of this rank's rows and collects those of other ranks. */
typedef struct {
  const DGShVertices *vertices;
  double              scale, reaction;
  PetscInt            pin_count, *pins, sent;
  PetscSegBuffer      foreign; /* NULL on the second visit */
  PetscInt64         *start;
  PetscInt           *length, *column;
  double             *value, *diagonal;
} Rows;

static inline PetscErrorCode Add(Rows *rows, PetscInt row, PetscInt column, double value)
{
  const PetscInt local = row - rows->vertices->first;
  Entry         *entry;

  if (local < 0 || local >= rows->vertices->owned) {
    if (!rows->foreign) return PETSC_SUCCESS;
    PetscCall(PetscSegBufferGet(rows->foreign, 1, &entry));
    *entry = (Entry){row, column, value};
    rows->sent++;
  } else if (rows->foreign) rows->start[local + 1] += row != column;
  else if (row == column) rows->diagonal[local] += value;
  else {
    PetscInt64       at  = rows->start[local];
    const PetscInt64 end = at + rows->length[local];

    while (at < end && rows->column[at] != column) at++;
    rows->length[local] += at == end;
    rows->column[at] = column;
    rows->value[at]  = value + (at == end ? 0 : rows->value[at]);
  }
  return PETSC_SUCCESS;
}

static inline PetscErrorCode AddSpring(Rows *rows, PetscInt a, PetscInt b, double stiffness)
{
  if (a == b) return PETSC_SUCCESS;
  PetscCall(Add(rows, a, a, stiffness));
  PetscCall(Add(rows, b, b, stiffness));
  PetscCall(Add(rows, a, b, -stiffness));
  return Add(rows, b, a, -stiffness);
}

static PetscInt VertexOf(const DGShVertices *vertices, PetscInt cell, int corner)
{
  const PetscInt ghost = cell - vertices->medium.cells->count;
  const int      dim   = vertices->medium.dg->dim;

  return (PetscInt)(ghost < 0 ? vertices->vertex[(cell << dim) + corner] : vertices->ghost_vertex[(ghost << dim) + corner]);
}

static PetscErrorCode AddCell(Rows *rows, PetscInt cell)
{
  const DGShMedium *medium  = &rows->vertices->medium;
  const int         corners = 1 << medium->dg->dim;
  const double      mass = rows->reaction == 0 ? 0 : rows->reaction * DGShCellVolume(medium->dg, medium->cells->key[cell].level) / corners;
  double            along[3];

  PetscFunctionBegin;
  (void)DGShCellStrength(medium, cell, along);
  for (int k = 0; k < corners; k++) {
    const PetscInt vertex = VertexOf(rows->vertices, cell, k);

    if (mass != 0) PetscCall(Add(rows, vertex, vertex, mass));
    for (int a = 0; a < medium->dg->dim; a++) {
      if (k >> a & 1) PetscCall(AddSpring(rows, vertex, VertexOf(rows->vertices, cell, k ^ 1 << a), rows->scale * along[a] * 2 / corners));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hanging corner is tied to those that it hangs between, in the shares of the interpolation. That also stiffens the face along
   itself, so these springs are kept as soft as a cell's own edges; the jumps that this allows are the smoother's to remove. */
static PetscErrorCode AddLink(Rows *rows, const DGShLink *link)
{
  const DGShVertices *vertices = rows->vertices;
  const int           parts = 1 << (vertices->medium.dg->dim - 1), coarse = link->lane[1] >= 0, matching = link->lane[coarse] < 0;
  const double        stiffness = rows->scale * link->strength / parts / (link->cell[1] < vertices->medium.cells->count ? 1 : 2) *
                           (matching ? PetscMin(vertices->medium.dg->basis.sigma, TUNE("CUT", 12)) : 3);

  PetscFunctionBegin;
  for (int part = 0; part < parts; part++) {
    const int hanging = matching ? 0 : part ^ DGShLanePart(link->face / 2, link->lane[coarse]); /* a bit for each tangent */

    for (int other = 0; other < parts; other++) {
      if ((other ^ part) & ~hanging) continue;
      PetscCall(AddSpring(rows, VertexOf(vertices, link->cell[!coarse], DGShLinkCorner(link, !coarse, part)),
                          VertexOf(vertices, link->cell[coarse], DGShLinkCorner(link, coarse, other)),
                          stiffness / (hanging == 3 ? 4
                                       : hanging    ? 2
                                                    : 1)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(Rows *rows)
{
  const DGShVertices *vertices = rows->vertices;
  const DGShMedium   *medium   = &vertices->medium;
  const int           parts    = 1 << (medium->dg->dim - 1);
  DGShFacet           facet;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < medium->cells->count; c++) PetscCall(AddCell(rows, c));
  for (PetscInt i = 0; i < vertices->link_count; i++) PetscCall(AddLink(rows, &vertices->link[i]));
  for (PetscInt i = 0; i < medium->cells->boundary_count; i++) {
    if (DGShConditionOf(medium->dg, DGShSideOf(medium->dg, i)).kind == DGSHADOW_BC_NEUMANN) continue;
    DGShBoundaryFacet(medium, i, &facet);
    for (int part = 0; part < parts; part++) {
      const PetscInt vertex = VertexOf(vertices, facet.cell[0], DGShFaceLane(facet.face, part));

      PetscCall(Add(rows, vertex, vertex, rows->scale * facet.law.penalty * facet.area / parts));
    }
  }
  /* A spring to the ground in each floating region makes the matrix definite, and keeps it exact for loads of mean zero */
  for (PetscInt k = 0; k < rows->pin_count; k++) {
    const PetscInt vertex = VertexOf(vertices, rows->pins[k], 0);

    PetscCall(Add(rows, vertex, vertex, rows->scale * DGShCellStrength(medium, rows->pins[k], NULL)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the foreign entries to their ranks, and allocates those that arrive */
static PetscErrorCode Deliver(const Rows *rows, Vec layout, PetscInt *count, Entry **received)
{
  const DGShCells *cells = rows->vertices->medium.cells;
  const PetscInt  *ranges;
  PetscMPIInt     *owner;
  DGShRoute        route;
  Entry           *entries;
  const PetscInt   sent = rows->sent;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferExtractInPlace(rows->foreign, &entries));
  PetscCall(VecGetOwnershipRanges(layout, &ranges));
  PetscCall(PetscMalloc1(sent, &owner));
  for (PetscInt i = 0; i < sent; i++) {
    owner[i] = i ? owner[i - 1] : cells->rank;
    while (entries[i].row < ranges[owner[i]]) owner[i]--;
    while (entries[i].row >= ranges[owner[i] + 1]) owner[i]++;
  }
  PetscCall(DGShRouteCreate(cells->comm, sent, owner, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*entries), entries, received));
  *count = route.received;
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(const Rows *rows, Mat A)
{
  const PetscInt first = rows->vertices->first, owned = rows->vertices->owned;
  PetscInt      *inside, *outside;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(owned, &inside, owned, &outside));
  for (PetscInt r = 0; r < owned; r++) {
    const PetscInt *column = rows->column + rows->start[r];

    for (PetscInt k = 0; k < rows->length[r]; k++) outside[r] += column[k] < first || column[k] >= first + owned;
    inside[r] = 1 + rows->length[r] - outside[r];
  }
  PetscCall(MatXAIJSetPreallocation(A, 1, inside, outside, NULL, NULL));
  PetscCall(PetscFree2(inside, outside));
  for (PetscInt r = 0, row = first; r < owned; r++, row++) {
    PetscCall(MatSetValues(A, 1, &row, rows->length[r], rows->column + rows->start[r], rows->value + rows->start[r], INSERT_VALUES));
    PetscCall(MatSetValues(A, 1, &row, 1, &row, &rows->diagonal[r], INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShAssembleVertices(const DGShVertices *vertices, double scale, double reaction, PetscBool singular, Vec layout, Mat A)
{
  const PetscInt owned    = vertices->owned;
  Rows           rows     = {.vertices = vertices, .scale = scale, .reaction = reaction};
  PetscInt       count    = 0;
  Entry         *received = NULL;

  PetscFunctionBegin;
  if (singular) PetscCall(DGShFindPins(&vertices->medium, &rows.pin_count, &rows.pins));
  PetscCall(PetscCalloc3(owned + 1, &rows.start, owned, &rows.length, owned, &rows.diagonal));
  PetscCall(PetscSegBufferCreate(sizeof(Entry), 1024, &rows.foreign));
  PetscCall(Visit(&rows));
  PetscCall(Deliver(&rows, layout, &count, &received));
  for (PetscInt i = 0; i < count; i++) PetscCall(Add(&rows, received[i].row, received[i].column, received[i].value));
  PetscCall(PetscSegBufferDestroy(&rows.foreign));
  for (PetscInt r = 0; r < owned; r++) rows.start[r + 1] += rows.start[r];
  PetscCall(PetscMalloc2(rows.start[owned] + 1, &rows.column, rows.start[owned] + 1, &rows.value));
  PetscCall(Visit(&rows));
  for (PetscInt i = 0; i < count; i++) PetscCall(Add(&rows, received[i].row, received[i].column, received[i].value));
  PetscCall(Store(&rows, A));
  PetscCall(PetscFree2(rows.column, rows.value));
  PetscCall(PetscFree3(rows.start, rows.length, rows.diagonal));
  PetscCall(PetscFree(rows.pins));
  PetscCall(PetscFree(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}
