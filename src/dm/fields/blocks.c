/* The data of finite-volume codes. A block is the m^dim volumes in one cell of the application's boxes, or else of the mesh. The mesh may
   be finer than a block and lie on other ranks, so each block is put to every rank that holds a part of it. */
#include "dm/fields/fields.h"

enum { MOST = DGSH_MAX_BLOCK + 1, MOST_VALUES = MOST * MOST * MOST };

typedef double Sampling[MOST * DGSH_MAX_N];

/* Where a block's values lie in the application's array */
typedef struct {
  DGShKey  key;
  int64_t  start[2];          /* of its box, among the averages and among the fluxes */
  PetscInt size[3], first[3]; /* of the box in volumes, and the block's place in it */
} Block;

typedef struct {
  const DM_DGShadow *dg;
  int                m;
  PetscInt           count; /* with a block once for each rank that it is put to */
  Block             *block;
  PetscMPIInt       *rank;
  int64_t            total[2];
  DGShHostField      field; /* what the answers are made from, or into */
  DGShBoundaryData   data;
  int               *level; /* of the block that each cell was set from */
} Blocks;

/* Counts the blocks of one box, and lists them too if there is room */
static void AddBox(Blocks *blocks, const PetscInt box[7], const DGShKey *cell)
{
  const DM_DGShadow *dg      = blocks->dg;
  const DGShCells   *cells   = &dg->mesh->cells;
  Block              block   = {.start = {blocks->total[0], blocks->total[1]}, .size = {1, 1, 1}};
  int64_t            volumes = 1;

  // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): dim is at most 3
  for (int a = 0; a < dg->dim; a++) volumes *= block.size[a] = (box[4 + a] - box[1 + a]) * blocks->m;
  blocks->total[0] += volumes;
  for (int a = 0; a < dg->dim; a++) blocks->total[1] += volumes / block.size[a] * (block.size[a] + 1);
  for (int64_t k = 0; k < volumes / DGShPower(blocks->m, dg->dim); k++) {
    PetscInt index[3] = {0, 0, 0};

    for (int64_t a = 0, rest = k; a < dg->dim; rest /= block.size[a++] / blocks->m) {
      block.first[a] = (PetscInt)(rest % (block.size[a] / blocks->m)) * blocks->m;
      index[a]       = box[1 + a] + block.first[a] / blocks->m;
    }
    block.key          = cell ? *cell : DGShKeyAt(cells->trees, DGShBoxStart(dg), dg->set.base + (int)box[0], index);
    const DGShKey last = DGShKeyLastCorner(dg->dim, block.key);

    for (PetscMPIInt r = DGShOwner(cells->size, cells->first, &block.key); r <= DGShOwner(cells->size, cells->first, &last);
         r++, blocks->count++) {
      if (!blocks->block) continue;
      blocks->block[blocks->count] = block;
      blocks->rank[blocks->count]  = r;
    }
  }
}

static void AddBoxes(Blocks *blocks)
{
  const DM_DGShadow *dg = blocks->dg;

  blocks->count    = 0;
  blocks->total[0] = blocks->total[1] = 0;
  for (PetscInt k = 0; k < (dg->boxes.given ? dg->boxes.count : dg->mesh->cells.count); k++) {
    if (dg->boxes.given) AddBox(blocks, dg->boxes.box[k], NULL);
    else AddBox(blocks, (const PetscInt[]){0, 0, 0, 0, 1, 1, 1}, &dg->mesh->cells.key[k]);
  }
}

static PetscErrorCode CountBlocks(DM dm, PetscInt m, Blocks *blocks)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(m >= 1 && m <= DGSH_MAX_BLOCK, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "A block cannot have %" PetscInt_FMT " volumes along an axis; give 1 to %d, and make a larger one a box of several cells", m,
             DGSH_MAX_BLOCK);
  *blocks = (Blocks){.dg = dg, .m = (int)m};
  AddBoxes(blocks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListBlocks(DM dm, PetscInt m, Vec u, const double values[], Blocks *blocks)
{
  DGShFault fault = {0};

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  PetscCall(CountBlocks(dm, m, blocks));
  if (blocks->count && !values)
    DGShFaultNote(&fault, PETSC_ERR_ARG_NULL, "The array is NULL; give one of the length that DMDGShadowGetBlockSizes() tells");
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(PetscMalloc2(blocks->count + 1, &blocks->block, blocks->count + 1, &blocks->rank));
  AddBoxes(blocks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetBlockSizes(DM dm, PetscInt m, PetscInt64 *averages, PetscInt64 *fluxes)
{
  Blocks blocks;

  PetscFunctionBegin;
  PetscCall(CountBlocks(dm, m, &blocks));
  if (averages) *averages = blocks.total[0];
  if (fluxes) *fluxes = blocks.total[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies a block's averages, or its fluxes along an axis, between the application's array and a row. Returns their number. */
static int CopyBlock(const Blocks *blocks, const Block *block, int axis, PetscBool reading, double array[], double row[])
{
  const int dim = blocks->dg->dim;
  int       count[3], k = 0;
  int64_t   size[3];

  array += block->start[axis >= 0];
  for (int a = 0; a < 3; a++) {
    count[a] = a < dim ? blocks->m + (a == axis) : 1;
    size[a]  = block->size[a] + (a == axis);
    if (a < axis) array += (int64_t)block->size[0] * block->size[1] * block->size[2] / block->size[a] * (block->size[a] + 1);
  }
  for (int z = 0; z < count[2]; z++) {
    for (int y = 0; y < count[1]; y++) {
      double *line = array + ((block->first[2] + z) * size[1] + block->first[1] + y) * size[0] + block->first[0];

      for (int x = 0; x < count[0]; x++, k++) {
        if (reading) row[k] = line[x];
        else line[x] = row[k];
      }
    }
  }
  return k;
}

/* Where a cell begins within a block along an axis, and its width, in units of the block */
static void Locate(DGShKey block, DGShKey cell, int axis, double *lower, double *width)
{
  *width = ldexp(1, block.level - cell.level);
  *lower = cell.x[axis] * *width - block.x[axis];
}

/* From a cell's coefficients along an axis to their integrals over each of the block's m intervals, in units of one */
static DGShFactor Intervals(const Blocks *blocks, DGShKey block, DGShKey cell, int axis, Sampling matrix)
{
  const DGShBasis *basis = &blocks->dg->basis;
  double           lower, width, values[DGSH_MAX_N];

  Locate(block, cell, axis, &lower, &width);
  memset(matrix, 0, sizeof(Sampling));
  for (int i = 0; i < blocks->m; i++) {
    const double from = fmax((double)i / blocks->m, lower), to = fmin((i + 1.) / blocks->m, lower + width);

    for (int q = 0; q < basis->n && to > from; q++) {
      DGShSpaceEvaluate(&basis->hermite, (from + (to - from) * basis->tight.point[q] - lower) / width, values, NULL);
      for (int j = 0; j < basis->n; j++) matrix[i * basis->n + j] += blocks->m * (to - from) * basis->tight.weight[q] * values[j];
    }
  }
  return (DGShFactor){blocks->m, basis->n, matrix};
}

/* The ratio of 2 pi r at a place, counted in volumes, to that at the centre of the block, or 1 */
static double Ring(const Blocks *blocks, DGShKey block, double column)
{
  const double centre = DGShCircumference(blocks->dg, block, -1);

  return 1 + (DGShCircumference(blocks->dg, block, 1) / centre - 1) * (2 * column / blocks->m - 1);
}

/* The local cells in a block run from here on, while DGShKeyHolds() */
static PetscInt FirstCell(const DGShCells *cells, DGShKey block)
{
  const PetscInt c = DGShKeySearch(cells->count, cells->key, sizeof(DGShKey), &block);

  return c >= 0 && DGShKeyHolds(block, cells->key[c]) ? c : c + 1;
}

#define FOR_CELLS_IN(c, cells, block) \
  for (PetscInt c = FirstCell(cells, block); c < (cells)->count && DGShKeyHolds(block, (cells)->key[c]); c++)

/* The least-squares fit of the highest degree that m averages fix. Its misfit is orthogonal to the constants, so it keeps the integral.
   Along the radius of a block, if that is not NULL, the averages are weighted with r. */
static PetscErrorCode CreateFit(const Blocks *blocks, const DGShKey *block, Sampling fit)
{
  const DGShBasis *basis = &blocks->dg->basis;
  const int        n = basis->n, m = blocks->m, k = PetscMin(m, n);
  Sampling         plain = {0}, weighted = {0}, tested;
  DGShMatrix       hermite, lowest, normal, inverse;
  DGShSpace        legendre = {.n = n};
  double           values[DGSH_MAX_N];

  PetscFunctionBegin;
  DGShSpaceEmbedding(&legendre, 0, 0, legendre.legendre);
  for (int i = 0; i < m; i++) {
    for (int q = 0; q < n; q++) {
      DGShSpaceEvaluate(&legendre, (i + basis->tight.point[q]) / m, values, NULL);
      for (int j = 0; j < k; j++) {
        plain[i * k + j] += basis->tight.weight[q] * values[j];
        weighted[i * k + j] += basis->tight.weight[q] * values[j] * (block ? Ring(blocks, *block, i + basis->tight.point[q]) : 1);
      }
    }
  }
  DGShProduct(k, m, k, PETSC_TRUE, plain, weighted, normal);
  PetscCall(DGShInvert(k, normal, inverse));
  PetscCall(DGShInvert(n, basis->hermite.legendre, hermite));
  for (int i = 0; i < n * k; i++) lowest[i] = hermite[i / k * n + i % k];
  for (int i = 0; i < m * k; i++) tested[i % k * m + i / k] = plain[i] * (block ? Ring(blocks, *block, floor((double)i / k) + 0.5) : 1);
  DGShProduct(n, k, k, PETSC_FALSE, lowest, inverse, normal);
  DGShProduct(n, k, m, PETSC_FALSE, normal, tested, fit);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  DGShKey key;
  double  coefficients[];
} Fitted;

/* Where blocks of several levels hold a cell, the finest counts */
static void TakeBlock(void *context, const void *question, void *answer)
{
  const Blocks      *blocks = context;
  const Fitted      *fitted = question;
  const DM_DGShadow *dg     = blocks->dg;
  const DGShCells   *cells  = &dg->mesh->cells;

  *(char *)answer = 0;
  FOR_CELLS_IN(c, cells, fitted->key)
  {
    double    *to = blocks->field.own + (size_t)c * dg->size;
    DGShMatrix along[3];
    DGShFactor factor[3];

    if (blocks->level[c] > fitted->key.level) continue;
    blocks->level[c] = fitted->key.level;
    for (int a = 0; a < dg->dim; a++) {
      DGShProjection(&dg->basis.hermite, DGSH_PRIMAL, fitted->key, cells->key[c], a, along[a]);
      factor[a] = (DGShFactor){dg->basis.n, dg->basis.n, along[a]};
    }
    DGShTensor(dg->dim, factor, fitted->coefficients, to);
  }
}

PetscErrorCode DMDGShadowSetBlockAverages(DM dm, PetscInt m, const PetscScalar averages[], Vec u)
{
  Blocks   blocks;
  Sampling fit, radial;
  char    *questions, *answers;
  double   row[MOST_VALUES];

  PetscFunctionBegin;
  PetscCall(ListBlocks(dm, m, u, averages, &blocks));
  const DM_DGShadow *dg      = dm->data;
  const size_t       bytes   = sizeof(Fitted) + sizeof(double) * dg->size;
  const DGShFactor   each    = {dg->basis.n, blocks.m, fit},
                   factor[3] = {{dg->basis.n, blocks.m, DGShIsRevolved(dg) ? radial : fit}, each, each};

  PetscCall(CreateFit(&blocks, NULL, fit));
  PetscCall(PetscCalloc4(bytes * blocks.count + 1, &questions, blocks.count, &answers, (size_t)dg->mesh->cells.count * dg->size,
                         &blocks.field.own, dg->mesh->cells.count, &blocks.level));
  for (PetscInt k = 0; k < blocks.count; k++) {
    Fitted *fitted = (Fitted *)(questions + bytes * k);

    fitted->key = blocks.block[k].key;
    if (DGShIsRevolved(dg)) PetscCall(CreateFit(&blocks, &fitted->key, radial));
    (void)CopyBlock(&blocks, &blocks.block[k], -1, PETSC_TRUE, (double *)averages, row);
    DGShTensor(dg->dim, factor, row, fitted->coefficients);
  }
  PetscCall(DGShRouteAsk(DGShComm(dm), (DGShInquiry){bytes, 1, TakeBlock, &blocks}, blocks.count, blocks.rank, questions, answers));
  PetscCall(DGShFillCells(dm, blocks.field.own, PETSC_TRUE, u));
  PetscCall(PetscFree4(questions, answers, blocks.field.own, blocks.level));
  PetscCall(PetscFree2(blocks.block, blocks.rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddProduct(int dim, const DGShFactor factor[], double scale, const double values[], double sum[])
{
  double product[MOST_VALUES];

  DGShTensor(dim, factor, values, product);
  // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the product fills these entries
  for (int i = 0; i < factor[0].rows * factor[1].rows * (dim == 3 ? factor[2].rows : 1); i++) sum[i] += scale * product[i];
}

/* With 2 pi r, the part of r u that the Gauss points miss has no share in a whole cell, and one of higher order in a volume */
static void GiveAverages(void *context, const void *question, void *answer)
{
  const Blocks      *blocks = context;
  const DM_DGShadow *dg     = blocks->dg;
  const DGShKey      block  = ((const Block *)question)->key;
  const int          count  = DGShPower(blocks->m, dg->dim);
  double            *sum    = answer;

  memset(sum, 0, sizeof(double) * count);
  FOR_CELLS_IN(c, &dg->mesh->cells, block)
  {
    const DGShKey key = dg->mesh->cells.key[c];
    Sampling      along[3];
    DGShFactor    factor[3];
    double        values[DGSH_MAX_SIZE];

    for (int a = 0; a < dg->dim; a++) factor[a] = a && key.level == block.level ? factor[0] : Intervals(blocks, block, key, a, along[a]);
    memcpy(values, blocks->field.own + (size_t)c * dg->size, sizeof(double) * dg->size);
    if (DGShIsRevolved(dg)) DGShRevolveCell(dg, key, PETSC_FALSE, values);
    AddProduct(dg->dim, factor, DGShCircumference(dg, key, -1) / DGShCircumference(dg, block, -1), values, sum);
  }
  for (int i = 0; i < count && DGShIsRevolved(dg); i++) sum[i] /= Ring(blocks, block, i % blocks->m + 0.5);
}

/* The scheme's flux through a facet that lies on a face of the volumes. Of two cells in a block, the upper one gives it. */
static void AddFacetFlux(const Blocks *blocks, DGShKey block, PetscInt cell, DGShFace face, double sum[])
{
  const DM_DGShadow *dg   = blocks->dg;
  const int          axis = face.face / 2, upper = face.face % 2;
  const double       one = 1;
  double             lower, width, h[3], place[MOST] = {0};
  DGShFacet          facet;
  DGShTraces         traces;
  Sampling           along[3];
  DGShFactor         factor[3];

  Locate(block, dg->mesh->cells.key[cell], axis, &lower, &width);
  const double at = (lower + upper * width) * blocks->m;

  if (at != floor(at) || (upper && at < blocks->m && face.neighbor >= 0)) return;
  DGShTraceFace(&blocks->field, &blocks->data, cell, face, &facet, &traces);
  const DGShRule *rule = traces.terms.rule;

  for (int q = 0; q < traces.terms.count; q++)
    traces.flux[q] *=
      traces.terms.measure[q] / rule->weight[q % rule->count] / (dg->dim == 3 ? rule->weight[q / rule->count] : 1) / facet.area;
  for (int a = 0; a < dg->dim; a++)
    factor[a] = a == axis ? (DGShFactor){1, 1, &one}
                          : (DGShFactor){dg->basis.n, rule->count, rule == &dg->basis.tight ? dg->basis.from_gauss : dg->basis.project};
  DGShTensor(dg->dim, factor, traces.flux, traces.flux);
  place[(int)at] = upper ? 1 : -1;
  for (int a = 0; a < dg->dim; a++)
    factor[a] = a == axis ? (DGShFactor){blocks->m + 1, 1, place} : Intervals(blocks, block, facet.key, a, along[a]);
  DGShCellSize(dg, block.level, h);
  AddProduct(dg->dim, factor, h[0] * h[1] * h[2] / h[axis] / DGShPower(blocks->m, dg->dim - 1), traces.flux, sum);
}

/* -kappa grad u through the faces of the volumes that lie inside a cell. `flux` holds its Gauss values, and is overwritten. */
static void AddInnerFlux(const Blocks *blocks, DGShKey block, DGShKey key, int axis, double flux[], double sum[])
{
  const DM_DGShadow *dg       = blocks->dg;
  Sampling           along[3] = {{0}};
  DGShFactor         factor[3];
  double             lower, width, h[3];

  DGShTensorPower(dg->dim, (DGShFactor){dg->basis.n, dg->basis.n, dg->basis.from_gauss}, flux, flux);
  if (DGShIsRevolved(dg)) DGShRevolveCell(dg, key, PETSC_FALSE, flux);
  for (int a = 0; a < dg->dim; a++)
    factor[a] = a == axis ? (DGShFactor){blocks->m + 1, dg->basis.n, along[a]} : Intervals(blocks, block, key, a, along[a]);
  Locate(block, key, axis, &lower, &width);
  for (int i = 1; i < blocks->m; i++) {
    if (i > lower * blocks->m && i < (lower + width) * blocks->m)
      DGShSpaceEvaluate(&dg->basis.hermite, ((double)i / blocks->m - lower) / width, along[axis] + i * dg->basis.n, NULL);
  }
  DGShCellSize(dg, block.level, h);
  AddProduct(dg->dim, factor, -DGShCircumference(dg, key, -1) * h[0] * h[1] * h[2] / h[axis] / DGShPower(blocks->m, dg->dim - 1), flux,
             sum);
}

static int CountFaces(const Blocks *blocks)
{
  return (blocks->m + 1) * DGShPower(blocks->m, blocks->dg->dim - 1);
}

static void GiveFluxes(void *context, const void *question, void *answer)
{
  const Blocks    *blocks = context;
  const DGShCells *cells  = &blocks->dg->mesh->cells;
  const DGShKey    block  = ((const Block *)question)->key;
  const int        count  = CountFaces(blocks);
  double          *sum    = answer, flux[3][DGSH_MAX_SIZE];

  memset(sum, 0, sizeof(double) * count * blocks->dg->dim);
  FOR_CELLS_IN(c, cells, block)
  {
    DGShCellFlux(&blocks->field.medium, c, DGShFieldOn(&blocks->field, c), flux);
    for (int a = 0; a < blocks->dg->dim; a++) AddInnerFlux(blocks, block, cells->key[c], a, flux[a], sum + a * count);
    for (PetscInt i = cells->face_start[c]; i < cells->face_start[c + 1]; i++)
      AddFacetFlux(blocks, block, c, cells->faces[i], sum + cells->faces[i].face / 2 * count);
  }
}

/* Two blocks of a box both give the face between them, of which one may be in a body */
static PetscErrorCode Collect(DM dm, Blocks *blocks, Vec u, PetscBool fluxes, double array[])
{
  const int    dim   = blocks->dg->dim;
  const size_t width = (size_t)(fluxes ? dim * CountFaces(blocks) : DGShPower(blocks->m, dim));
  double      *answers, former[MOST_VALUES];

  PetscFunctionBegin;
  PetscCall(DGShOpenField(dm, u, &blocks->field));
  PetscCall(PetscMalloc1(width * blocks->count, &answers));
  PetscCall(DGShRouteAsk(DGShComm(dm), (DGShInquiry){sizeof(Block), sizeof(double) * width, fluxes ? GiveFluxes : GiveAverages, blocks},
                         blocks->count, blocks->rank, blocks->block, answers));
  PetscCall(PetscArrayzero(array, blocks->total[fluxes]));
  for (PetscInt k = 0; k < blocks->count; k++) {
    const Block *block = &blocks->block[k];
    double      *row   = answers + width * k;

    if (k + 1 < blocks->count && block[1].start[0] == block->start[0] && !DGShKeyCompare(&block[1].key, &block->key)) {
      for (size_t i = 0; i < width; i++) row[width + i] += row[i];
      continue;
    }
    for (int axis = fluxes ? 0 : -1; axis < (fluxes ? dim : 0); axis++) {
      for (int i = CopyBlock(blocks, block, axis, PETSC_TRUE, array, former) - 1; i >= 0; i--) row[i] = row[i] == 0 ? former[i] : row[i];
      row += CopyBlock(blocks, block, axis, PETSC_FALSE, array, row);
    }
  }
  PetscCall(PetscFree(answers));
  PetscCall(DGShCloseField(&blocks->field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetBlockAverages(DM dm, PetscInt m, Vec u, PetscScalar averages[])
{
  Blocks blocks;

  PetscFunctionBegin;
  PetscCall(ListBlocks(dm, m, u, averages, &blocks));
  PetscCall(Collect(dm, &blocks, u, PETSC_FALSE, averages));
  PetscCall(PetscFree2(blocks.block, blocks.rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowComputeBlockFluxes(DM dm, PetscReal time, PetscInt m, Vec u, PetscScalar fluxes[])
{
  Blocks blocks;

  PetscFunctionBegin;
  PetscCall(ListBlocks(dm, m, u, fluxes, &blocks));
  PetscErrorCode ierr = DGShSampleBoundary(dm, time, 0, DGShSideCount(blocks.dg), &blocks.data);

  if (!ierr) ierr = Collect(dm, &blocks, u, PETSC_TRUE, fluxes);
  PetscCall(DGShDestroyBoundaryData(&blocks.data));
  PetscCall(PetscFree2(blocks.block, blocks.rank));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
