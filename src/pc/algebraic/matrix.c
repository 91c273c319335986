/* The matrix of the vertices. Every integral is taken by the nodes' own quadrature, and every derivative as a difference between two
   nodes. That makes a network of springs: within each cell, across each face that is cut, and to the ground. It has 2 d + 1 entries in
   most rows and no positive ones off the diagonal, which is what algebraic multigrid handles best. */
#include "pc/algebraic/algebraic.h"

/* Along a weak axis, differences between the knots underrate the stiffness of the higher modes, so springs get this factor, and faces
   this share of the penalty. A hanging face is this many times its strength. Each is the value that gave the fewest iterations. */
static const double weak_spring = 1.5, weak_face = 0.8, hanging_face = 4;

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

static inline PetscInt VertexOf(const DGShVertices *vertices, PetscInt cell, int node)
{
  const PetscInt ghost = cell - vertices->medium.cells->count;

  return (PetscInt)(ghost < 0 ? vertices->vertex[cell * vertices->stride[3] + node]
                              : vertices->ghost_vertex[ghost * vertices->stride[3] + node]);
}

/* A node's quadrature weight on the cross-section normal to an axis */
static inline double Section(const DGShVertices *vertices, int node, int axis)
{
  const int first = axis == 0, second = axis == 2 ? 1 : 2;

  return vertices->share[first][vertices->index[node][first]] * vertices->share[second][vertices->index[node][second]];
}

/* The stiffness of a face, in units of its strength. The jump that a full penalty would forbid is cheaper in truth, since the cells bend.
 */
static double FaceFactor(const DGShVertices *vertices, int axis)
{
  if (vertices->weak >> axis & 1) return weak_face * vertices->medium.dg->basis.sigma;
  return PetscMax(vertices->medium.dg->basis.sigma / 2, 4);
}

static PetscErrorCode AddCell(Rows *rows, PetscInt cell)
{
  const DGShVertices *vertices = rows->vertices;
  const DGShMedium   *medium   = &vertices->medium;
  const double        mass     = rows->reaction == 0 ? 0
                                                     : (medium->capacity ? medium->capacity[cell] : 1) * rows->reaction *
                                              DGShCellVolume(medium->dg, medium->cells->key[cell].level);
  double              along[3];

  PetscFunctionBegin;
  (void)DGShCellStrength(medium, cell, along);
  for (int node = 0; node < vertices->stride[3]; node++) {
    const PetscInt vertex = VertexOf(vertices, cell, node);
    const int     *index  = vertices->index[node];

    if (mass != 0) PetscCall(Add(rows, vertex, vertex, mass * Section(vertices, node, 0) * vertices->share[0][index[0]]));
    for (int a = 0; a < medium->dg->dim; a++) {
      if (index[a])
        PetscCall(AddSpring(rows, vertex, VertexOf(vertices, cell, node - vertices->stride[a]),
                            (vertices->weak >> a & 1 ? weak_spring : 1) * rows->scale * along[a] * Section(vertices, node, a) /
                              (vertices->place[a][index[a]] - vertices->place[a][index[a] - 1])));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Lagrange function of node `coarse` of a cell at node `fine` of its child in that lane, along the tangents of an axis */
static double Interpolate(const DGShVertices *vertices, int axis, int lane, int fine, int coarse)
{
  double value = 1;

  for (int a = 0; a < vertices->medium.dg->dim; a++) {
    const double *place = vertices->place[a], x = ((lane >> a & 1) + place[vertices->index[fine][a]]) / 2;
    const int     j = vertices->index[coarse][a];

    for (int i = 0; a != axis && i < vertices->count[a]; i++) value *= i == j ? 1 : (x - place[i]) / (place[j] - place[i]);
  }
  return value;
}

/* A spring between a node of the finer cell and the coarser cell's interpolant there. It is the one source of positive entries. */
static PetscErrorCode AddHanging(Rows *rows, const DGShLink *link, int part, double stiffness)
{
  const DGShVertices *vertices = rows->vertices;
  const int           coarse = link->lane[1] >= 0, node = vertices->on_face[link->face ^ !coarse][part];
  PetscInt            vertex[DGSH_MAX_N * DGSH_MAX_N + 1] = {VertexOf(vertices, link->cell[!coarse], node)};
  double              factor[DGSH_MAX_N * DGSH_MAX_N + 1] = {-1};
  int                 count                               = 1;

  PetscFunctionBegin;
  for (int k = 0; k < vertices->parts[link->face / 2]; k++) {
    const int other = vertices->on_face[link->face ^ coarse][k];

    vertex[count] = VertexOf(vertices, link->cell[coarse], other);
    factor[count] = Interpolate(vertices, link->face / 2, link->lane[coarse], node, other);
    count += factor[count] != 0;
  }
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < i; j++) PetscCall(AddSpring(rows, vertex[i], vertex[j], -stiffness * factor[i] * factor[j]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLink(Rows *rows, const DGShLink *link)
{
  const DGShVertices *vertices = rows->vertices;
  const int           axis = link->face / 2, matching = link->lane[0] < 0 && link->lane[1] < 0;
  const double        stiffness = rows->scale * link->strength / (link->cell[1] < vertices->medium.cells->count ? 1 : 2) *
                           (matching || vertices->weak >> axis & 1 ? FaceFactor(vertices, axis) : hanging_face);

  PetscFunctionBegin;
  for (int part = 0; (link->cut || !matching) && part < vertices->parts[axis]; part++) {
    const int node = vertices->on_face[link->face][part];

    if (!matching) PetscCall(AddHanging(rows, link, part, stiffness * Section(vertices, node, axis)));
    else
      PetscCall(AddSpring(rows, VertexOf(vertices, link->cell[0], node),
                          VertexOf(vertices, link->cell[1], vertices->on_face[link->face ^ 1][part]),
                          stiffness * Section(vertices, node, axis)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(Rows *rows)
{
  const DGShVertices *vertices = rows->vertices;
  const DGShMedium   *medium   = &vertices->medium;
  DGShFacet           facet;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < medium->cells->count; c++) PetscCall(AddCell(rows, c));
  for (PetscInt i = 0; i < vertices->link_count; i++) PetscCall(AddLink(rows, &vertices->link[i]));
  for (PetscInt i = 0; i < medium->cells->boundary_count; i++) {
    if (DGShConditionOf(medium->dg, DGShSideOf(medium->dg, i)).kind == DGSHADOW_BC_NEUMANN) continue;
    DGShBoundaryFacet(medium, i, &facet);

    for (int part = 0; part < vertices->parts[facet.axis]; part++) {
      const int      node   = vertices->on_face[facet.face][part];
      const PetscInt vertex = VertexOf(vertices, facet.cell[0], node);

      PetscCall(Add(rows, vertex, vertex, rows->scale * facet.law.penalty * facet.area * Section(vertices, node, facet.axis)));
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
