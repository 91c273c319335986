/* Which families, on any rank, lie next to and above those of a level */
#include "dm/mesh/mesh.h"

/* What a question is about. A lane that is found as a parent or as the caster of a shadow is marked as having children. */
typedef enum { NEIGHBOR, PARENT, CASTER } Role;

typedef struct {
  DGShLevel  *level;
  PetscMPIInt rank;
  Role        role;
  PetscInt    last; /* found */
} Search;

static void FindFamily(void *context, const void *question, void *found)
{
  Search        *search = context;
  DGShLevel     *level  = search->level;
  const DGShKey *cell = question, key = DGShKeyFamily(*cell);

  *(DGShRemoteFamily *)found = DGShNobody;
  if (key.tree < 0) return;
  const PetscInt f = search->last = DGShKeySearchNear(level->count, level->place, sizeof(DGShPlace), &key, search->last);

  if (f < 0 || DGShKeyCompare(&level->place[f].key, &key)) return;
  if (search->role == CASTER && !(level->place[f].active >> DGShKeyLane(*cell) & 1)) return;
  *(DGShRemoteFamily *)found = (DGShRemoteFamily){search->rank, (int32_t)f, level->family[f].twin, search->role == CASTER};
  if (search->role != NEIGHBOR) level->family[f].children |= (uint8_t)(1 << DGShKeyLane(*cell));
}

/* Asks the owners of level l for the families of these cells.  */
static PetscErrorCode Ask(DGShMesh *mesh, const DGShKey first[], int l, Role role, PetscInt count, const DGShKey keys[],
                          DGShRemoteFamily found[])
{
  const DGShCells *cells  = &mesh->cells;
  Search           search = {&mesh->level[l], cells->rank, role, 0};
  PetscMPIInt     *owner;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &owner));
  for (PetscInt i = 0; i < count; i++) {
    const DGShKey family = DGShKeyFamily(keys[i]);

    owner[i] = family.tree < 0 ? cells->rank : DGShOwner(cells->size, first + (size_t)l * cells->size, &family);
  }
  PetscCall(DGShRouteAsk(cells->comm, (DGShInquiry){sizeof(*keys), sizeof(*found), FindFamily, &search}, count, owner, keys, found));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By 2:1 balance, a missing neighbour lies under an active cell of the next coarser level, or in a body. This overwrites the keys. */
static PetscErrorCode FindShadows(DGShMesh *mesh, const DGShKey first[], int l, PetscInt count, DGShKey keys[],
                                  DGShRemoteFamily neighbors[])
{
  DGShRemoteFamily *casters;
  PetscInt          missing = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt families = mesh->level[l].count;
    int            touching = 0;

    for (int part = 0; part < 1 << (mesh->dim - 1); part++) touching |= 1 << DGShFaceLane((int)(i / families), part);
    neighbors[i].shadow = neighbors[i].rank < 0 && keys[i].tree >= 0 && mesh->level[l].place[i % families].active & touching;
    if (neighbors[i].shadow) keys[missing++] = DGShKeyAncestor(keys[i], l - 1);
  }
  PetscCall(PetscMalloc1(missing, &casters));
  PetscCall(Ask(mesh, first, l - 1, CASTER, missing, keys, casters));
  for (PetscInt i = 0, k = 0; k < missing; i++) {
    if (neighbors[i].shadow) neighbors[i] = casters[k++];
  }
  PetscCall(PetscFree(casters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The questions go face by face, so that each answer lies near the one before */
PetscErrorCode DGShFindRelatives(DGShMesh *mesh, const DGShKey first[], int l, DGShRelatives relatives[])
{
  DGShPlace        *place = mesh->level[l].place;
  const PetscInt    count = mesh->level[l].count, faces = 2 * mesh->dim;
  DGShKey          *keys;
  DGShRemoteFamily *found;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(faces * count, &keys, faces * count, &found));
  for (int face = 0; face < faces; face++) {
    for (PetscInt f = 0; f < count; f++) {
      keys[face * count + f] = DGShKeyNeighbor(&mesh->trees, place[f].key, face, l ? 2 : 1);
      if (keys[face * count + f].tree < 0) place[f].boundary |= (uint8_t)(1 << face);
    }
  }
  PetscCall(Ask(mesh, first, l, NEIGHBOR, faces * count, keys, found));
  if (l > mesh->cells.coarsest) PetscCall(FindShadows(mesh, first, l, faces * count, keys, found));
  for (PetscInt f = 0; f < count; f++) {
    for (int face = 0; face < faces; face++) relatives[f].neighbor[face] = found[face * count + f];
  }
  if (l > 0) {
    for (PetscInt f = 0; f < count; f++) keys[f] = DGShKeyAncestor(place[f].key, l - 1);
    PetscCall(Ask(mesh, first, l - 1, PARENT, count, keys, found));
  }
  for (PetscInt f = 0; f < count; f++) relatives[f].parent = l > 0 ? found[f] : DGShNobody;
  PetscCall(PetscFree2(keys, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
