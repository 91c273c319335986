/* Where families meet coarser cells: the rows that hold those cells' shadows, and which face of which cell fills each */
#include "dm/mesh/level.h"

static int CompareCasts(const void *a, const void *b)
{
  return (((const DGShCast *)a)->code > ((const DGShCast *)b)->code) - (((const DGShCast *)a)->code < ((const DGShCast *)b)->code);
}

/* The coarse cell lies next to the family's parent. A root is lane 0 wherever it lies. */
static int32_t CastCode(int dim, DGShKey family, int face, const DGShRemoteFamily *caster)
{
  const int axis = face / 2, lane = family.level == 1 ? 0 : DGShKeyLane(DGShKeyAncestor(family, family.level - 1)) ^ 1 << axis;

  return ((caster->index << dim) + lane) * 8 + 2 * axis + (DGShLaneFace(lane, axis, DGSH_OUTER) == (face ^ 1) ? DGSH_OUTER : DGSH_INNER);
}

static PetscErrorCode GroupCasts(int dim, DGShSeams *seams)
{
  const PetscInt count = seams->local + seams->channel.served;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < seams->channel.served; row++)
    seams->cast[seams->local + row] = (DGShCast){seams->channel.code[row], (int32_t)(-1 - row)};
  qsort(seams->cast, (size_t)count, sizeof(*seams->cast), CompareCasts);
  PetscCall(PetscMalloc1(count + 1, &seams->start));
  for (int32_t k = 0; k < count; k++) {
    const int32_t slot = seams->cast[k].code / 8, before = k ? seams->cast[k - 1].code / 8 : 0;

    seams->cells += !k || slot != before;
    if (!k || slot >> dim != before >> dim) seams->start[seams->casters++] = k;
  }
  seams->start[seams->casters] = (int32_t)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLinkSeams(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level)
{
  DGShSeams  *seams = &level->seams;
  DGShCast   *local;
  PetscMPIInt rank, *owner;
  int32_t    *code, **target;
  PetscInt    asked = 0, *row;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (PetscInt i = 0; i < level->count * 2 * dim; i++) seams->rows += relatives[i / (2 * dim)].neighbor[i % (2 * dim)].shadow;
  PetscCall(PetscMalloc5(seams->rows, &local, seams->rows, &owner, seams->rows, &code, seams->rows, &target, seams->rows, &row));
  for (PetscInt f = 0; f < level->count; f++) {
    for (int face = 0; face < 2 * dim; face++) {
      const DGShRemoteFamily *caster = &relatives[f].neighbor[face];

      if (!caster->shadow) continue;
      level->family[f].seams |= (uint8_t)(1 << face);
      code[asked] = CastCode(dim, level->place[f].key, face, caster);
      if (caster->rank == rank) {
        level->family[f].seam[face] = (int32_t)seams->local;
        local[seams->local++]       = (DGShCast){code[asked], level->family[f].seam[face]};
      } else {
        owner[asked]    = caster->rank;
        target[asked++] = &level->family[f].seam[face];
      }
    }
  }
  PetscCall(DGShChannelCreate(comm, asked, owner, code, row, &seams->channel));
  for (PetscInt i = 0; i < asked; i++) *target[i] = (int32_t)(seams->local + row[i]);
  PetscCall(PetscMalloc1(seams->local + seams->channel.served + 1, &seams->cast));
  PetscCall(PetscArraycpy(seams->cast, local, seams->local));
  PetscCall(PetscFree5(local, owner, code, target, row));
  PetscCall(GroupCasts(dim, seams));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelGetShadows(const DGShLevel *level, const double values[], double rows[])
{
  const DGShSeams *seams = &level->seams;
  double          *served;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(seams->channel.served, &served));
  for (const DGShCast *cast = seams->cast; cast < seams->cast + seams->start[seams->casters]; cast++)
    *(cast->row >= 0 ? &rows[cast->row] : &served[-1 - cast->row]) = values[cast->code / 8];
  PetscCall(DGShMoveRows(seams->channel.sf, 1, SCATTER_FORWARD, served, rows + seams->local));
  PetscCall(PetscFree(served));
  PetscFunctionReturn(PETSC_SUCCESS);
}
