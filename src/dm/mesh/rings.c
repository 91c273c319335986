/* A breadth-first search of a level across ranks. */
#include "dm/mesh/rings.h"

static void Isolate(DGShFamily *family, PetscInt number)
{
  for (int face = 0; face < 6; face++) {
    family->neighbor[face] = (int32_t)number;
    family->halo[face]     = 0;
  }
}

/* The addresses of remote neighbours come through the halo, as numbers */
PetscErrorCode DGShRingsCreate(MPI_Comm comm, int dim, const DGShLevel *level, DGShRings *rings)
{
  PetscMPIInt rank;
  double     *own, *halo;

  PetscFunctionBegin;
  *rings = (DGShRings){.comm = comm, .dim = dim, .start = {0, level->count}};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscHMapIJCreate(&rings->number));
  PetscCall(PetscMalloc1(level->count + 1, &rings->member));
  PetscCall(PetscMalloc1(level->count << dim, &own));
  for (PetscInt slot = 0; slot < level->count << dim; slot++) own[slot] = (double)rank * DGSH_MAX_FAMILIES + (double)(slot >> dim);
  PetscCall(DGShLevelGetHalo(dim, level, own, &halo));
  for (int32_t f = 0; f < level->count; f++) {
    DGShMember *member = &rings->member[f];

    *member = (DGShMember){.home = {rank, f}, .family = level->family[f]};
    for (int face = 0; face < 2 * dim; face++) {
      const int32_t slot = member->family.halo[face / 2 * 2 + DGSH_OUTER], near = member->family.neighbor[face],
                    lane = face % 2 << face / 2;
      const int64_t far  = slot >> lane & 1 ? (int64_t)halo[(slot >> 8 << dim) + lane] : -1;

      member->beyond[face] = far >= 0 ? (DGShAddress){(int32_t)(far / DGSH_MAX_FAMILIES), (int32_t)(far % DGSH_MAX_FAMILIES)}
                                      : (DGShAddress){near == f ? -1 : rank, near};
    }
    Isolate(&member->family, f);
    PetscCall(PetscHMapIJSet(rings->number, (PetscHashIJKey){rank, f}, f));
  }
  PetscCall(PetscFree(own));
  PetscCall(PetscFree(halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRingsAsk(const DGShRings *rings, int first, int last, DGShInquiry inquiry, void *answers)
{
  const DGShMember *member = rings->member + rings->start[first];
  const PetscInt    count  = rings->start[last + 1] - rings->start[first];
  PetscMPIInt      *rank;
  int32_t          *index;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &rank, count, &index));
  for (PetscInt k = 0; k < count; k++) {
    rank[k]  = member[k].home.rank;
    index[k] = member[k].home.index;
  }
  PetscCall(DGShRouteAsk(rings->comm, inquiry, count, rank, index, answers));
  PetscCall(PetscFree2(rank, index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(void *members, const void *index, void *answer)
{
  *(DGShMember *)answer = ((const DGShMember *)members)[*(const int32_t *)index];
}

PetscErrorCode DGShRingsGrow(DGShRings *rings)
{
  const PetscInt begin = rings->start[rings->width], end = rings->start[rings->width + 1];
  PetscInt       total = end;

  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(DGShMember) * (end + (end - begin) * 2 * rings->dim + 1), &rings->member));
  for (DGShMember *member = rings->member + begin; member < rings->member + end; member++) {
    for (int face = 0; face < 2 * rings->dim; face++) {
      const PetscHashIJKey key = {member->beyond[face].rank, member->beyond[face].index};
      PetscInt             number;

      if (key.i < 0) continue;
      PetscCall(PetscHMapIJGet(rings->number, key, &number));
      if (number < 0) {
        rings->member[number = total++].home = member->beyond[face];
        PetscCall(PetscHMapIJSet(rings->number, key, number));
      }
      member->family.neighbor[face] = (int32_t)number;
    }
  }
  rings->start[++rings->width + 1] = total;
  PetscCall(DGShRingsAsk(rings, rings->width, rings->width, (DGShInquiry){sizeof(int32_t), sizeof(DGShMember), Describe, rings->member},
                         rings->member + end));
  for (PetscInt k = end; k < total; k++) Isolate(&rings->member[k].family, k);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRingsDestroy(DGShRings *rings)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rings->member));
  PetscCall(PetscHMapIJDestroy(&rings->number));
  PetscFunctionReturn(PETSC_SUCCESS);
}
