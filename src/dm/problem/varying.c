/* The coefficients of kernels/operator/varying.h: worked out cell by cell, and laid out lane by lane. */
#include "dm/problem/facet.h"

/* A cell's row holds its arrays at the Gauss points, and then the rows of each face in the kernel's units, all unmirrored */
typedef struct {
  DGShMedium medium;
  int        components, arrays, lines, face_rows, width;
  size_t     stride;
  double    *cells, *faces;
} Layout;

static void FillVolume(const Layout *layout, PetscInt cell, double row[])
{
  const DM_DGShadow *dg  = layout->medium.dg;
  const DGShKey      key = dg->mesh->cells.key[cell];
  const double      *c = dg->coefficients.reacting.values, tree = DGShCellVolume(dg, 0), finer = ldexp(1, 2 * key.level);
  double             buffer[3 * DGSH_MAX_SIZE], measure[DGSH_MAX_SIZE];
  const double      *kappa = DGShKappaInside(&layout->medium, cell, buffer);

  (void)DGShMeasure(dg, &dg->basis.tight, key, -1, measure);
  for (int q = 0; q < dg->size; q++) {
    row[q] = measure[q] / tree;
    for (int k = 0; k < layout->components; k++) row[(1 + k) * dg->size + q] = finer * measure[q] * kappa[k * dg->size + q];
    if (c) row[(1 + layout->components) * dg->size + q] = measure[q] * c[(size_t)cell * dg->size + q];
  }
}

/* With `turned`, the rows are for the lane beyond a boundary facet, to which the cell is the other side */
static void FillFace(const Layout *layout, const DGShFacet *facet, int turned, double rows[])
{
  const DM_DGShadow *dg = layout->medium.dg;
  DGShFacetTerms     terms;
  double             h[3], *law = rows + 1;

  DGShTermsOf(&layout->medium, facet, &terms);
  DGShCellSize(dg, facet->key.level, h);
  rows[0] = facet->sides == 2 || turned;
  for (int q = 0; q < layout->lines; q++) {
    law[DGSH_TERM_PENALTY * layout->lines + q]     = terms.measure[q] * terms.law[q].penalty;
    law[DGSH_TERM_CONSISTENCY * layout->lines + q] = terms.measure[q] * terms.law[q].consistency / h[facet->axis];
    law[DGSH_TERM_SLOPE * layout->lines + q]       = terms.measure[q] * terms.law[q].slope / PetscSqr(h[facet->axis]);
    for (int t = 0; terms.tilted && t < dg->dim - 1; t++) {
      const int a = t + (t >= facet->axis);

      for (int s = 0; s < facet->sides; s++)
        law[(DGSH_TERM_TILT + 2 * t + s + turned) * layout->lines + q] = terms.tilt[s][a][q] * h[facet->axis] / h[a];
    }
  }
}

/* The finer side of a non-matching face does the work for both */
static void FillRow(const Layout *layout, PetscInt cell, double row[])
{
  const DGShCells *cells = layout->medium.cells;
  DGShFacet        facet;

  memset(row, 0, sizeof(double) * layout->width);
  FillVolume(layout, cell, row);
  for (const DGShFace *face = cells->faces + cells->face_start[cell]; face < cells->faces + cells->face_start[cell + 1]; face++) {
    if (face->part >= 0) continue;
    DGShFacetOf(&layout->medium, cell, *face, &facet);
    FillFace(layout, &facet, 0, row + layout->arrays * layout->medium.dg->size + face->face * layout->face_rows);
  }
}

static void StoreFace(const Layout *layout, int32_t slot, int face, const double rows[])
{
  const int dim = layout->medium.dg->dim, n = layout->medium.dg->basis.n, lane = slot % (1 << dim), axis = face / 2,
            flipped = DGShLanePart(axis, lane);
  double *to        = layout->faces + (((size_t)(slot >> dim) * 2 * dim + (face ^ (lane >> axis & 1))) * layout->face_rows << dim) + lane;

  to[0] = rows[0];
  for (int term = 0; term * layout->lines < layout->face_rows - 1; term++) {
    const double sign = term >= DGSH_TERM_TILT && flipped >> (term - DGSH_TERM_TILT) / 2 & 1 ? -1 : 1;

    for (int j = 0; j < layout->lines / n; j++) {
      for (int i = 0; i < n; i++)
        to[(size_t)(1 + term * layout->lines + (flipped & 2 ? n - 1 - j : j) * n + (flipped & 1 ? n - 1 - i : i)) << dim] =
          sign * rows[1 + term * layout->lines + j * n + i];
    }
  }
}

/* A component off the diagonal changes its sign if one of its two axes is mirrored */
static void StoreRow(const Layout *layout, int32_t slot, double row[])
{
  const DM_DGShadow *dg = layout->medium.dg;

  for (int a = 0; a < dg->dim && layout->components > dg->dim; a++) {
    for (int b = a + 1; b < dg->dim; b++) {
      for (int q = 0; q < dg->size && (slot >> a ^ slot >> b) & 1; q++) row[(1 + DGSH_COMPONENT(dg->dim, a, b)) * dg->size + q] *= -1;
    }
  }
  for (int k = 0; k < layout->arrays; k++) DGShCopyLane(dg, layout->cells + k * layout->stride, slot, PETSC_FALSE, row + k * dg->size);
  for (int face = 0; face < 2 * dg->dim; face++) StoreFace(layout, slot, face, row + layout->arrays * dg->size + face * layout->face_rows);
}

static PetscErrorCode FillLanes(const Layout *layout)
{
  const DGShMesh    *mesh  = layout->medium.dg->mesh;
  const DGShCellMap *map   = &mesh->map;
  const size_t       width = (size_t)layout->width;
  double            *row, *away, *remote;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(width, &row, map->away_count * width, &away, map->remote * width, &remote));
  for (PetscInt c = 0; c < mesh->cells.count; c++) {
    FillRow(layout, c, map->home[c] >= 0 ? row : away + (-1 - map->home[c]) * width);
    if (map->home[c] >= 0) StoreRow(layout, map->home[c], row);
  }
  PetscCall(DGShMoveRows(map->away, layout->width, SCATTER_FORWARD, away, remote));
  for (int32_t slot = 0; slot < mesh->split.count << mesh->dim; slot++) {
    if (map->cell[slot] < DGSH_NO_CELL) StoreRow(layout, slot, remote + (-2 - map->cell[slot]) * width);
  }
  PetscCall(PetscFree3(row, away, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A child of a cell, and one of its faces. The slot is the asker's own note. */
typedef struct {
  DGShKey key;
  int32_t face, slot;
} Question;

static void AnswerForPart(void *context, const void *asked, void *rows)
{
  const Layout    *layout   = context;
  const Question  *question = asked;
  const DGShCells *cells    = layout->medium.cells;
  const PetscInt   c        = DGShKeySearch(cells->count, cells->key, sizeof(DGShKey), &question->key);
  DGShFacet        facet;

  memset(rows, 0, sizeof(double) * layout->face_rows);
  for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
    if (face->face != question->face || face->neighbor >= 0 || face->part != DGShLanePart(face->face / 2, DGShKeyLane(question->key)))
      continue;
    DGShFacetOf(&layout->medium, c, *face, &facet);
    FillFace(layout, &facet, 1, rows);
  }
}

/* A lane that a body has taken applies the law of the coarser cell beyond its seam */
static PetscErrorCode FillBodyLanes(Layout *layout)
{
  const DGShMesh *mesh  = layout->medium.dg->mesh;
  const PetscInt  most  = mesh->split.seams.rows << (mesh->dim - 1);
  PetscInt        count = 0;
  Question       *questions;
  PetscMPIInt    *owner;
  double         *rows;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(most, &questions, most, &owner));
  for (int32_t slot = 0; slot < mesh->split.count << mesh->dim; slot++) {
    const int lane = slot % (1 << mesh->dim);

    for (int axis = 0; axis < mesh->dim && mesh->map.cell[slot] == DGSH_NO_CELL; axis++) {
      const int face = DGShLaneFace(lane, axis, DGSH_OUTER);

      if (!(mesh->split.family[slot >> mesh->dim].seams >> face & 1)) continue;
      questions[count] =
        (Question){DGShKeyNeighbor(&mesh->trees, DGShKeyInLane(mesh->split.place[slot >> mesh->dim].key, lane), face, 1), face ^ 1, slot};
      owner[count] = DGShOwner(mesh->cells.size, mesh->cells.first, &questions[count].key);
      count++;
    }
  }
  PetscCall(PetscMalloc1((size_t)count * layout->face_rows, &rows));
  PetscCall(DGShRouteAsk(mesh->cells.comm, (DGShInquiry){sizeof(*questions), sizeof(double) * layout->face_rows, AnswerForPart, layout},
                         count, owner, questions, rows));
  for (PetscInt k = 0; k < count; k++) StoreFace(layout, questions[k].slot, questions[k].face ^ 1, rows + (size_t)k * layout->face_rows);
  PetscCall(PetscFree2(questions, owner));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the host the arrays are filled in place */
static PetscErrorCode WeighVarying(DM_DGShadow *dg)
{
  const DGShEngine *engine = &dg->grid.engine;
  Layout            layout = {.medium     = DGShMediumOf(dg),
                              .components = DGShKappaComponents(dg),
                              .lines      = dg->size / dg->basis.n,
                              .stride     = dg->grid.bytes / sizeof(double)};

  PetscFunctionBegin;
  layout.arrays      = 1 + layout.components + (dg->coefficients.reacting.values != NULL);
  layout.face_rows   = DGSH_FACE_ROWS(dg->dim, layout.lines, layout.components > dg->dim);
  layout.width       = layout.arrays * dg->size + 2 * dg->dim * layout.face_rows;
  const size_t cells = layout.arrays * layout.stride, faces = (size_t)dg->mesh->split.count * 2 * dg->dim * layout.face_rows << dg->dim;

  PetscCall(DGShEngineAllocate(engine, sizeof(double) * cells, NULL, &dg->fields.cells));
  PetscCall(DGShEngineAllocate(engine, sizeof(double) * faces, NULL, &dg->fields.faces));
  layout.cells = dg->fields.cells;
  layout.faces = dg->fields.faces;
  if (engine->backend->on_device) PetscCall(PetscCalloc2(cells, &layout.cells, faces, &layout.faces));
  PetscCall(DGShMediumOpen(&layout.medium));
  PetscCall(FillLanes(&layout));
  if (dg->mesh->cells.gaps) PetscCall(FillBodyLanes(&layout));
  PetscCall(DGShMediumClose(&layout.medium));
  if (!engine->backend->on_device) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShEngineUpload(engine, dg->fields.cells, layout.cells, sizeof(double) * cells));
  PetscCall(DGShEngineUpload(engine, dg->fields.faces, layout.faces, sizeof(double) * faces));
  PetscCall(PetscFree2(layout.cells, layout.faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetWeighedGrid(DM dm, const DGShGrid **grid)
{
  DM_DGShadow *dg = dm->data;
  DGShLanes    split;

  PetscFunctionBegin;
  PetscCall(DGShGetGrid(dm, grid));
  if (dg->weighed == dg->changes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShSplitLanes(dg, NULL, &split));
  const PetscErrorCode ierr = DGShWeigh(dg, &split, &split, 1, &dg->grid);

  PetscCall(DGShLanesDestroy(&split));
  PetscCall(ierr);
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->fields.cells));
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->fields.faces));
  if (DGShVaries(dg)) PetscCall(WeighVarying(dg));
  dg->weighed = dg->changes;
  PetscFunctionReturn(PETSC_SUCCESS);
}
