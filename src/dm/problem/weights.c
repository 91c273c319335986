/* From kappa and the face laws to the weights that the kernels read; kernels/core/stencil.h has their formula */
#include "dm/problem/problem.h"

enum { MEMORY = 1 << 13 }; /* patterns remembered by their hash; forgetting one only costs a copy */

/* All that a family's weights depend on. Faces are numbered 2 axis + side, with the outer side first. */
typedef struct {
  double  kappa[3][8], other[6][8]; /* of each lane along each axis, and of the cell beyond each face along its normal */
  int16_t side[6][8];               /* 1 + the side of a boundary face, else 0 */
  double  capacity[8];
  DGShKey key;            /* of the family if it is `placed`, and else zeros */
  int32_t placed;         /* whether the laws of its boundary faces depend on where it is */
  int32_t level, casters; /* casters: the lanes that are smoothed together with finer neighbours */
} Surroundings;

/* What a level is weighed from. The halo has kappa on other ranks, by axis. */
typedef struct {
  const DM_DGShadow *dg;
  const DGShGrid    *grid;
  const DGShLanes   *split, *lanes;
  double            *halo[3], unit;
} Scales;

/* 1 + the side of a lane's face if all of it lies on the boundary, else 0 */
static int BoundarySide(const Scales *scales, PetscInt f, int lane, int axis, int side)
{
  const DGShTrees *trees = &scales->dg->mesh->trees;
  const DGShPlace *place = &scales->grid->level->place[f];
  const int        face  = DGShLaneFace(lane, axis, side);

  if (scales->lanes->side[face]) {
    const DGShFaceSides sides = {.word = scales->lanes->side[face][(f << trees->dim) + lane]};

    return sides.part[1] && sides.part[2] && sides.part[3] ? sides.part[0] : 0;
  }
  if (trees->spare && face % 2 &&
      DGShKeyCorner(trees, DGShKeyInLane(place->key, lane), axis) + DGShKeyLength(place->key.level) >= trees->limit[axis] &&
      scales->dg->set.kind[face] != DGSHADOW_BC_PERIODIC)
    return 1 + face;
  return (side == DGSH_OUTER || !place->key.level) && place->boundary >> face & 1 ? 1 + face : 0;
}

/* A lane that a body has taken stands in for the shadow beyond its seam: it gets the shadow's side there, to apply its law */
static void LookAcrossSeams(const Scales *scales, PetscInt f, int lane, Surroundings *around)
{
  const DGShMesh   *mesh   = scales->dg->mesh;
  const DGShFamily *family = &scales->grid->level->family[f];

  for (int axis = 0; axis < mesh->dim; axis++) {
    const int face = DGShLaneFace(lane, axis, DGSH_OUTER), k = 2 * axis + DGSH_OUTER;

    if (!(family->seams >> face & 1)) continue;
    const PetscInt row = (mesh->split.count << mesh->dim) + mesh->split.family[family->twin].seam[face];

    around->other[k][lane] = scales->split->kappa[axis][row];
    if (around->kappa[0][lane] == 0 && scales->split->side[0])
      around->side[k][lane] = (DGShFaceSides){.word = scales->split->side[face ^ 1][row]}.part[DGShLanePart(axis, lane)];
  }
}

static void Survey(const Scales *scales, PetscInt f, Surroundings *around)
{
  const DGShMesh  *mesh  = scales->dg->mesh;
  const DGShLevel *level = scales->grid->level;
  const DGShPlace *place = &level->place[f];
  const int        dim   = mesh->dim;

  *around = (Surroundings){.level = place->key.level};
  if (level == &mesh->split && scales->grid->modal) around->casters = level->family[f].active & level->family[f].children;
  for (int lane = 0; lane < DGShPlaceLanes(dim, place); lane++) {
    for (int axis = 0; axis < dim; axis++) {
      const double *kappa = scales->lanes->kappa[axis];

      around->kappa[axis][lane] = kappa[(f << dim) + lane];
      for (int side = 0; side < 2 && around->kappa[axis][lane] > 0; side++) {
        around->other[2 * axis + side][lane] = DGShLevelAcross(dim, level, f, lane, axis, side, kappa, scales->halo[axis]);
        if (around->other[2 * axis + side][lane] == 0)
          around->side[2 * axis + side][lane] = (int16_t)BoundarySide(scales, f, lane, axis, side);
      }
    }
    if (level->family[f].seams) LookAcrossSeams(scales, f, lane, around);
    around->capacity[lane] = scales->lanes->capacity ? scales->lanes->capacity[(f << dim) + lane] : 1;
    for (int k = 0;
         k < 2 * dim && (DGShIsOpen(scales->dg) || DGShIsRevolved(scales->dg) || (mesh->trees.spare && scales->lanes != scales->split));
         k++) {
      around->placed |= around->side[k][lane] != 0;
    }
  }
  if (around->placed) around->key = place->key;
}

/* A cell's face to finer cells has twice the penalty of its block, so its steps are halved */
static const double caster_damping = 0.4;

/* The weights of one lane along one axis, `lanes` apart. Returns whether its faces are those of a cell among equals. */
static PetscBool WeighAxis(const Scales *scales, const Surroundings *around, int axis, int lane, double weight[], double *damping)
{
  const DM_DGShadow *dg    = scales->dg;
  const int          lanes = 1 << dg->dim;
  const PetscBool    modal = scales->grid->modal;
  const double       kappa = around->kappa[axis][lane], sigma = dg->basis.sigma;
  PetscBool          regular = kappa > 0 || !modal;
  double             h[3];

  DGShCellSize(dg, around->level, h);
  const double scale = h[0] * h[1] * h[2] / h[axis] / h[axis] / scales->unit;

  weight[DGSH_KAPPA * lanes] = kappa == 0 && modal ? 1 : scale * kappa; /* the smoother divides by it, before it damps the lane to 0 */
  for (int side = 0; side < 2; side++) {
    const int    boundary = around->side[2 * axis + side][lane] - 1;
    const double other    = around->other[2 * axis + side][lane],
                 couple   = kappa > 0 && other > 0 ? 2 * DGShInteriorLaw(dg, kappa, other, h[axis]).consistency : 0;
    DGShFaceLaw law       = {0};

    if (boundary >= 0)
      law = DGShBoundaryLaw(
        dg, boundary, kappa > 0 ? kappa : other, h[axis],
        !around->placed ? 1 : DGShRobinGain(dg, boundary, DGShKeyInLane(around->key, lane), DGShLaneFace(lane, axis, side), PETSC_TRUE));
    const double slope = law.slope / h[axis];

    weight[(DGSH_COUPLE + side) * lanes]    = scale * couple;
    weight[(DGSH_OWN + side) * lanes]       = scale * ((modal ? kappa - couple : 0) - 2 * law.consistency - 2 * sigma * slope);
    weight[(DGSH_OWN_VALUE + side) * lanes] = scale * (law.penalty * h[axis] - 2 * sigma * law.consistency - sigma * sigma * slope);
    weight[(DGSH_OWN_FLUX + side) * lanes]  = scale * -4 * slope;
    if (law.penalty > 0 && law.consistency < kappa / 2) /* a Robin term may push the spectrum past 2 */
      *damping = PetscMin(*damping, 2 / (1 + DGShPatchExcess(&dg->patch, 1, law.penalty * h[axis] / kappa, 0)));
    regular = regular && boundary < 0 && kappa == couple;
  }
  return regular;
}

/* weight[DGSH_WEIGHTS][lane]. Returns the pattern's flags. */
static int WeighFamily(const Scales *scales, const Surroundings *around, double weight[])
{
  const int dim = scales->dg->dim, lanes = 1 << dim;
  int       flags = 0;

  for (int lane = 0; lane < lanes; lane++) {
    double *damping = weight + DGSH_DAMPING(dim) * lanes + lane;

    weight[lane] = around->kappa[0][lane] > 0 ? ldexp(around->capacity[lane], -dim * around->level) : 0;
    *damping     = around->kappa[0][lane] == 0 ? 0 : around->casters >> lane & 1 ? caster_damping : 1;
    for (int axis = 0; axis < dim; axis++) {
      if (!WeighAxis(scales, around, axis, lane, weight + (1 + axis * DGSH_AXIS_WEIGHTS) * lanes + lane, damping))
        flags |= DGSH_IRREGULAR << axis | DGSH_INEXACT;
    }
  }
  return flags;
}

/* Keeps one scalar of each weight of a family whose cells have one kappa. A step on a block that is `excess` times the
   patch's own is stable below 2 / excess. */
static void MakePatch(const DM_DGShadow *dg, double weight[])
{
  const int lanes  = 1 << dg->dim;
  double    excess = 1, patch[DGSH_WEIGHTS(3)] = {weight[0]};

  for (int axis = 0; axis < dg->dim; axis++) {
    const double *from = weight + (1 + axis * DGSH_AXIS_WEIGHTS) * lanes;
    double       *to   = patch + 1 + axis * DGSH_AXIS_WEIGHTS;

    to[DGSH_KAPPA] = from[DGSH_KAPPA * lanes];
    for (int upper = 0; upper < 2; upper++) {
      for (int which = DGSH_COUPLE; which < DGSH_AXIS_WEIGHTS; which += 2)
        to[which + upper] = from[(which + DGSH_OUTER) * lanes + (upper << axis)];
      excess = PetscMax(excess, DGShPatchExcess(&dg->patch, to[DGSH_OWN + upper] / to[DGSH_KAPPA],
                                                to[DGSH_OWN_VALUE + upper] / to[DGSH_KAPPA], to[DGSH_OWN_FLUX + upper] / to[DGSH_KAPPA]));
    }
  }
  patch[DGSH_DAMPING(dg->dim)] = excess == 1 ? 2 : 1.7 / excess;
  memcpy(weight, patch, sizeof(patch));
}

static unsigned Hash(const Surroundings *around)
{
  uint64_t words[sizeof(*around) / sizeof(uint64_t)], hash = 0;

  memcpy(words, around, sizeof(words));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words); i++)
    hash += (words[i] ^ words[i] >> 31) * (0x9e3779b97f4a7c15 * (2 * i * i + 1));
  return (unsigned)((hash ^ hash >> 29) * 0x9e3779b97f4a7c15 >> 40) % MEMORY;
}

/* Fills a row of weights, and returns the pattern's flags */
typedef int Filler(const Scales *scales, const Surroundings *around, double weight[]);

static int WeighForOperator(const Scales *scales, const Surroundings *around, double weight[])
{
  const int flags = WeighFamily(scales, around, weight);

  if (scales->grid->patches) MakePatch(scales->dg, weight);
  return flags;
}

static int WeighForSums(const Scales *scales, const Surroundings *around, double weight[])
{
  const DM_DGShadow *dg    = scales->dg;
  const int          lanes = 1 << dg->dim;
  double             h[3];

  DGShCellSize(dg, around->level, h);
  for (int face = 0; face < 2 * dg->dim; face++, weight += DGSH_FACE_WEIGHTS * lanes) {
    for (int lane = 0; lane < lanes; lane++) {
      const double ours = around->kappa[face / 2][lane], theirs = around->other[face][lane],
                   shape = ours > 0 && theirs > 0 ? h[0] * h[1] * h[2] / PetscSqr(h[face / 2]) : 0;

      weight[DGSH_FACE_COUPLE * lanes + lane]   = shape > 0 ? 2 * shape * DGShInteriorLaw(dg, ours, theirs, h[face / 2]).consistency : 0;
      weight[DGSH_FACE_SHAPE * lanes + lane]    = shape;
      weight[DGSH_FACE_OURS * lanes + lane]     = shape * ours;
      weight[DGSH_FACE_THEIRS * lanes + lane]   = shape * theirs;
      weight[DGSH_FACE_RESIDUAL * lanes + lane] = shape > 0 ? 1 / ((double)dg->set.degree * shape * PetscMax(ours, theirs)) : 0;
    }
  }
  return 0;
}

/* Halos and seams make an axis irregular, whatever its weights */
static int32_t AddFlags(const DGShGrid *grid, const DGShFamily *family, int32_t pattern)
{
  for (int k = 0; k < 2 * grid->engine.dim; k++) pattern |= family->halo[k] ? DGSH_IRREGULAR << k / 2 : 0;
  for (int axis = 0; axis < grid->engine.dim && !grid->patches; axis++) {
    if (family->seams >> 2 * axis & 3 && !(pattern & DGSH_IRREGULAR << axis)) pattern |= (DGSH_IRREGULAR | DGSH_SEAMED) << axis;
  }
  return pattern;
}

/* Replaces the patterns of a grid's families, and their rows of that length, in the back end's memory and, unless it is NULL, in `kept` */
static PetscErrorCode Tabulate(Scales *scales, Filler *fill, size_t length, int32_t **patterns, void **rows, DGShHostWeights *kept)
{
  const DGShGrid  *grid  = scales->grid;
  const DGShLevel *level = grid->level;
  const size_t     bytes = length * (grid->single ? sizeof(float) : sizeof(double));
  Surroundings     around, *seen;
  PetscSegBuffer   table;
  int32_t         *pattern, *known, count = 0;
  double           weight[PetscMax(DGSH_WEIGHTS(3), 6 * DGSH_FACE_WEIGHTS) * 8];
  void            *weights;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(DGSh_Weights, 0, 0, 0, 0));
  for (int a = 0; a < grid->engine.dim; a++) {
    scales->halo[a] = scales->halo[0];
    if (a < scales->lanes->components) PetscCall(DGShLevelGetHalo(grid->engine.dim, level, scales->lanes->kappa[a], &scales->halo[a]));
  }
  PetscCall(PetscMalloc3(level->count, &pattern, MEMORY, &known, MEMORY, &seen));
  PetscCall(PetscSegBufferCreate(bytes, 64, &table));
  for (int i = 0; i < MEMORY; i++) known[i] = -1;
  for (PetscInt f = 0; f < level->count; f++) {
    Survey(scales, f, &around);
    const unsigned hash = Hash(&around);
    PetscBool      same = PETSC_FALSE;

    if (known[hash] >= 0) PetscCall(PetscMemcmp(&seen[hash], &around, sizeof(around), &same));
    if (!same) {
      seen[hash]  = around;
      known[hash] = count++ << 8 | fill(scales, &around, weight);
      PetscCall(PetscSegBufferGet(table, 1, &weights));
      if (!grid->single) memcpy(weights, weight, bytes);
      for (size_t i = 0; grid->single && i < length; i++) ((float *)weights)[i] = (float)weight[i];
    }
    pattern[f] = AddFlags(grid, &level->family[f], known[hash]);
  }
  PetscCall(PetscSegBufferExtractInPlace(table, &weights));
  PetscCall(DGShEngineRelease(&grid->engine, patterns));
  PetscCall(DGShEngineRelease(&grid->engine, rows));
  ierr = DGShEngineAllocate(&grid->engine, sizeof(*pattern) * level->count, pattern, patterns);
  if (!ierr) ierr = DGShEngineAllocate(&grid->engine, bytes * count, weights, rows);
  if (kept) {
    PetscCall(PetscFree2(kept->pattern, kept->rows));
    *kept = (DGShHostWeights){.count = count, .bytes = bytes};
    PetscCall(PetscMalloc2(level->count, &kept->pattern, bytes * count, &kept->rows));
    PetscCall(PetscArraycpy(kept->pattern, pattern, level->count));
    PetscCall(PetscMemcpy(kept->rows, weights, bytes * count));
  }
  PetscCall(PetscSegBufferDestroy(&table));
  PetscCall(PetscFree3(pattern, known, seen));
  for (int a = 0; a < scales->lanes->components; a++) PetscCall(PetscFree(scales->halo[a]));
  PetscCall(PetscLogEventEnd(DGSh_Weights, 0, 0, 0, 0));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWeigh(const DM_DGShadow *dg, const DGShLanes *split, const DGShLanes *lanes, double unit, DGShGrid *grid)
{
  return Tabulate(&(Scales){dg, grid, split, lanes, {NULL}, unit}, WeighForOperator,
                  (size_t)DGSH_WEIGHTS(dg->dim) << (grid->patches ? 0 : dg->dim), &grid->pattern, &grid->weights,
                  grid->patches ? &grid->kept : NULL);
}

PetscErrorCode DGShWeighFaces(DM dm)
{
  DM_DGShadow *dg = dm->data;
  DGShLanes    split;

  PetscFunctionBegin;
  if (dg->fields.weighed == dg->changes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShSplitLanes(dg, NULL, &split));
  const PetscErrorCode ierr = Tabulate(&(Scales){dg, &dg->grid, &split, &split, {NULL}, 1}, WeighForSums,
                                       (size_t)2 * dg->dim * DGSH_FACE_WEIGHTS << dg->dim, &dg->fields.pattern, &dg->fields.weights, NULL);

  PetscCall(DGShLanesDestroy(&split));
  PetscCall(ierr);
  dg->fields.weighed = dg->changes;
  PetscFunctionReturn(PETSC_SUCCESS);
}
