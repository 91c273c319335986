/* From kappa and the face laws to the weights that the kernels read; kernels/core/stencil.h has their formula */
#include "dm/dmimpl.h"

enum { MEMORY = 1 << 13 }; /* patterns remembered by their hash; forgetting one only costs a copy */

/* All that a family's weights depend on */
typedef struct {
  double  kappa[8], other[6][8]; /* of each lane, and of the cell on each [2 axis + side] of it */
  int32_t level, boundary;
} Surroundings;

PetscErrorCode DGShSplitKappa(const DM_DGShadow *dg, double **split)
{
  const DGShMesh *mesh = dg->mesh;
  const int       dim  = dg->dim;
  double         *kappa, *remote;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((mesh->split.count << dim) + mesh->split.seams.rows + 1, split));
  kappa = *split;
  PetscCall(PetscMalloc1(mesh->map.remote, &remote));
  if (dg->kappa) PetscCall(DGShMoveRows(mesh->map.sf, 1, SCATTER_FORWARD, dg->kappa, remote));
  for (PetscInt slot = 0; slot < mesh->split.count << dim; slot++) {
    const int32_t cell = mesh->map.cell[slot];

    if (cell != DGSH_NO_CELL) kappa[slot] = !dg->kappa ? 1 : cell >= 0 ? dg->kappa[cell] : remote[-2 - cell];
  }
  PetscCall(PetscFree(remote));
  PetscCall(DGShLevelGetShadows(&mesh->split, kappa, kappa + (mesh->split.count << dim)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Survey(const DGShMesh *mesh, const DGShLevel *level, PetscInt f, const double split[], const double kappa[],
                   const double halo[], Surroundings *around)
{
  const int         dim    = mesh->dim;
  const DGShFamily *family = &level->family[f];
  const DGShPlace  *place  = &level->place[f];

  *around = (Surroundings){.level = place->key.level, .boundary = place->boundary};
  for (int lane = 0; lane < DGShPlaceLanes(dim, place); lane++) {
    around->kappa[lane] = kappa[(f << dim) + lane];
    for (int k = 0; k < 2 * dim; k++) around->other[k][lane] = DGShLevelAcross(dim, level, f, lane, k / 2, k % 2, kappa, halo);
    for (int axis = 0; axis < dim; axis++) {
      const int face = DGShLaneFace(lane, axis, DGSH_OUTER);

      if (family->seams >> face & 1)
        around->other[2 * axis + DGSH_OUTER][lane] = split[(mesh->split.count << dim) + mesh->split.family[family->twin].seam[face]];
    }
  }
}

/* weight[DGSH_WEIGHTS][lane], with all but the volume in multiples of `unit`. Returns the pattern's flags. */
static int WeighFamily(const DM_DGShadow *dg, const Surroundings *around, double unit, double weight[])
{
  const int lanes = 1 << dg->dim;
  int       flags = 0;
  double    h[3], *damping = weight + DGSH_DAMPING(dg->dim) * lanes;

  DGShCellSize(dg, around->level, h);
  for (int lane = 0; lane < lanes; lane++) {
    weight[lane]  = around->kappa[lane] > 0 ? ldexp(1, -dg->dim * around->level) : 0;
    damping[lane] = 1;
  }
  for (int axis = 0; axis < dg->dim; axis++) {
    const double scale = h[0] * h[1] * h[2] / h[axis] / h[axis] / unit;
    double      *w     = weight + (1 + axis * DGSH_AXIS_WEIGHTS) * lanes;

    for (int lane = 0; lane < lanes; lane++) {
      const double kappa = around->kappa[lane];

      w[DGSH_KAPPA * lanes + lane] = scale * kappa;
      for (int side = 0; side < 2; side++) {
        const int face = DGShLaneFace(lane, axis, side), boundary = (side == DGSH_OUTER || !around->level) && around->boundary >> face & 1;
        const double other = around->other[2 * axis + side][lane];
        DGShFaceLaw  law   = {0, 0};

        if (boundary && kappa > 0) law = DGShBoundaryLaw(dg, face, kappa, h[axis]);
        else if (kappa > 0 && other > 0) law = DGShInteriorLaw(dg, kappa, other, h[axis]);
        w[(DGSH_COUPLE + side) * lanes + lane]    = boundary ? 0 : scale * 2 * law.consistency;
        w[(DGSH_OWN + side) * lanes + lane]       = scale * (kappa - 2 * law.consistency);
        w[(DGSH_OWN_VALUE + side) * lanes + lane] = boundary ? scale * (law.penalty * h[axis] - 2 * dg->basis.sigma * law.consistency) : 0;
        if (boundary && law.consistency == 0 && law.penalty > 0) /* a Robin term may push the spectrum past 2 */
          damping[lane] = PetscMin(damping[lane], 2 / (1 + DGShPatchExcess(&dg->patch, 1, law.penalty * h[axis] / kappa)));
        if (boundary || kappa != 2 * law.consistency) flags |= DGSH_IRREGULAR << axis | DGSH_INEXACT;
      }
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
      excess =
        PetscMax(excess, DGShPatchExcess(&dg->patch, to[DGSH_OWN + upper] / to[DGSH_KAPPA], to[DGSH_OWN_VALUE + upper] / to[DGSH_KAPPA]));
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

/* The reaction that goes with these weights is c times the volume of a tree, in multiples of `unit` */
PetscErrorCode DGShWeigh(const DM_DGShadow *dg, const double split[], const double kappa[], double unit, DGShGrid *grid)
{
  const DGShLevel *level  = grid->level;
  const size_t     length = (size_t)DGSH_WEIGHTS(dg->dim) << (grid->patches ? 0 : dg->dim),
               bytes      = length * (grid->single ? sizeof(float) : sizeof(double));
  Surroundings   around, *seen;
  PetscSegBuffer table;
  int32_t       *pattern, *known, count = 0;
  double        *halo, weight[DGSH_WEIGHTS(3) * 8];
  void          *weights;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(DGSh_Weights, 0, 0, 0, 0));
  PetscCall(DGShLevelGetHalo(dg->dim, level, kappa, &halo));
  PetscCall(PetscMalloc3(level->count, &pattern, MEMORY, &known, MEMORY, &seen));
  PetscCall(PetscSegBufferCreate(bytes, 64, &table));
  for (int i = 0; i < MEMORY; i++) known[i] = -1;
  for (PetscInt f = 0; f < level->count; f++) {
    Survey(dg->mesh, level, f, split, kappa, halo, &around);
    const unsigned hash = Hash(&around);
    PetscBool      same = PETSC_FALSE;

    if (known[hash] >= 0) PetscCall(PetscMemcmp(&seen[hash], &around, sizeof(around), &same));
    if (!same) {
      seen[hash]  = around;
      known[hash] = count++ << 8 | WeighFamily(dg, &around, unit, weight);
      if (grid->patches) MakePatch(dg, weight);
      PetscCall(PetscSegBufferGet(table, 1, &weights));
      if (!grid->single) memcpy(weights, weight, bytes);
      for (size_t i = 0; grid->single && i < length; i++) ((float *)weights)[i] = (float)weight[i];
    }
    pattern[f] = known[hash];
    for (int k = 0; k < 2 * dg->dim; k++) pattern[f] |= level->family[f].halo[k] ? DGSH_IRREGULAR << k / 2 : 0;
    for (int axis = 0; axis < dg->dim && !grid->patches; axis++) {
      if (level->family[f].seams >> 2 * axis & 3 && !(pattern[f] & DGSH_IRREGULAR << axis))
        pattern[f] |= (DGSH_IRREGULAR | DGSH_SEAMED) << axis;
    }
  }
  PetscCall(PetscSegBufferExtractInPlace(table, &weights));
  PetscCall(DGShEngineRelease(&grid->engine, &grid->pattern));
  PetscCall(DGShEngineRelease(&grid->engine, &grid->weights));
  ierr = DGShEngineAllocate(&grid->engine, sizeof(*pattern) * level->count, pattern, &grid->pattern);
  if (!ierr) ierr = DGShEngineAllocate(&grid->engine, bytes * count, weights, &grid->weights);
  PetscCall(PetscSegBufferDestroy(&table));
  PetscCall(PetscFree3(pattern, known, seen));
  PetscCall(PetscFree(halo));
  PetscCall(PetscLogEventEnd(DGSh_Weights, 0, 0, 0, 0));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
