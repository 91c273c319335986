/* From relatives on any rank to local indices and message rows */
#include "dm/mesh/level.h"

typedef struct {
  PetscInt     count;
  PetscMPIInt *rank;
  int32_t     *code, *target;
} Requests;

static void Request(Requests *requests, PetscMPIInt rank, int32_t code, int32_t target)
{
  if (requests->rank) {
    requests->rank[requests->count]   = rank;
    requests->code[requests->count]   = code;
    requests->target[requests->count] = target;
  }
  requests->count++;
}

/* A root has no siblings, so all its neighbours come through the halo, local ones too */
static void LinkFace(int dim, PetscMPIInt rank, DGShLevel *level, int32_t f, int face, const DGShRemoteFamily *neighbor, Requests *requests)
{
  DGShPlace  *place  = &level->place[f];
  DGShFamily *family = &level->family[f];
  const int   axis = face / 2, root = !place->key.level, side = root && face % 2 ? DGSH_INNER : DGSH_OUTER;
  int32_t    *halo = &family->halo[2 * axis + side];

  family->neighbor[face] = f;
  if (neighbor->rank < 0 || neighbor->shadow) place->absent |= (uint8_t)(1 << face);
  else if (neighbor->rank == rank && !root) family->neighbor[face] = neighbor->index;
  else {
    if (!*halo) *halo = (int32_t)(level->halo_slots++ % DGSH_MAX_FAMILIES) << 8;
    for (int lane = 0; lane < DGShPlaceLanes(dim, place); lane++) {
      const int facing = root ? 0 : lane ^ 1 << axis;

      if (DGShLaneFace(lane, axis, side) != face) continue;
      *halo |= 1 << lane;
      Request(requests, neighbor->rank, ((neighbor->index << dim) + facing) * 8 + 2 * axis + (root ? 1 - side : side),
              (*halo >> 8 << dim) + lane);
    }
  }
}

static PetscErrorCode LinkNeighbors(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level)
{
  Requests    requests = {0};
  DGShFault   fault    = {0};
  PetscInt   *row      = NULL;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (int fill = 0; fill < 2; fill++) {
    if (fill) {
      if (PetscMax(level->count, level->halo_slots) > DGSH_MAX_FAMILIES)
        DGShFaultNote(&fault, PETSC_ERR_ARG_OUTOFRANGE,
                      "A rank would hold more than %d families of cells or faces of trees; use more ranks", DGSH_MAX_FAMILIES);
      PetscCall(DGShFaultRaise(comm, &fault));
      PetscCall(PetscMalloc4(requests.count, &requests.rank, requests.count, &requests.code, requests.count, &requests.target,
                             requests.count, &row));
    }
    requests.count = level->halo_slots = 0;
    for (int32_t f = 0; f < PetscMin(level->count, DGSH_MAX_FAMILIES); f++) {
      PetscCall(PetscArrayzero(level->family[f].halo, 6));
      for (int face = 0; face < 2 * dim; face++) LinkFace(dim, rank, level, f, face, &relatives[f].neighbor[face], &requests);
    }
  }
  PetscCall(DGShChannelCreate(comm, requests.count, requests.rank, requests.code, row, &level->halo));
  PetscCall(PetscMalloc1(requests.count, &level->halo_target));
  for (PetscInt i = 0; i < requests.count; i++) level->halo_target[row[i]] = requests.target[i];
  PetscCall(PetscFree4(requests.rank, requests.code, requests.target, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkParents(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level)
{
  Requests    requests = {0};
  PetscInt   *row;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc4(level->count, &requests.rank, level->count, &requests.code, level->count, &requests.target, level->count, &row));
  for (int32_t f = 0; f < level->count; f++) {
    const DGShRemoteFamily *parent = &relatives[f].parent;
    const DGShKey           key    = level->place[f].key;
    DGShFamily             *family = &level->family[f];

    if (parent->rank < 0) continue;
    family->parent_lane = (uint8_t)DGShKeyLane(DGShKeyAncestor(key, key.level - 1));
    family->parent      = (parent->index << dim) + family->parent_lane;
    if (parent->rank != rank) Request(&requests, parent->rank, family->parent, f);
  }
  PetscCall(DGShChannelCreate(comm, requests.count, requests.rank, requests.code, row, &level->parents));
  for (PetscInt i = 0; i < requests.count; i++) level->family[requests.target[i]].parent = (int32_t)(-1 - row[i]);
  PetscCall(PetscFree4(requests.rank, requests.code, requests.target, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelLink(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level)
{
  PetscFunctionBegin;
  PetscCall(LinkNeighbors(comm, dim, relatives, level));
  PetscCall(LinkParents(comm, dim, relatives, level));
  PetscCall(DGShLinkSeams(comm, dim, relatives, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelGetHalo(int dim, const DGShLevel *level, const double values[], double **halo)
{
  double *served, *asked;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(level->halo_slots << dim, halo));
  PetscCall(PetscMalloc2(level->halo.served, &served, level->halo.asked, &asked));
  for (PetscInt row = 0; row < level->halo.served; row++) served[row] = values[level->halo.code[row] / 8];
  PetscCall(DGShMoveRows(level->halo.sf, 1, SCATTER_FORWARD, served, asked));
  for (PetscInt row = 0; row < level->halo.asked; row++) (*halo)[level->halo_target[row]] = asked[row];
  PetscCall(PetscFree2(served, asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelDestroy(DGShLevel *level)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(level->place));
  PetscCall(PetscFree(level->family));
  PetscCall(PetscFree(level->halo_target));
  PetscCall(DGShChannelDestroy(&level->halo));
  PetscCall(DGShChannelDestroy(&level->parents));
  PetscCall(DGShChannelDestroy(&level->seams.channel));
  PetscCall(PetscFree(level->seams.start));
  PetscCall(PetscFree(level->seams.cast));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellMapCreate(const DGShLevel *level, const DGShCells *cells, PetscBool all, DGShCellMap *map)
{
  const int       dim      = cells->trees->dim;
  const PetscInt  slots    = level->count << dim;
  Requests        requests = {0};
  DGShKey        *keys;
  DGShRemoteCell *found;
  DGShChannel     channel;
  PetscSFNode    *roots;
  PetscInt        count = 0, *row;
  int32_t        *slot;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(slots, &map->cell));
  PetscCall(PetscMalloc1(cells->count, &map->home));
  PetscCall(PetscMalloc7(slots, &keys, slots, &found, slots, &slot, slots, &row, slots, &requests.rank, slots, &requests.code, slots,
                         &requests.target));
  for (int32_t s = 0; s < slots; s++) {
    const DGShPlace *place = &level->place[s >> dim];
    const int        lane  = s % (1 << dim);

    map->cell[s] = DGSH_NO_CELL;
    if (all ? lane >= DGShPlaceLanes(dim, place) : !(place->active >> lane & 1)) continue;
    keys[count] = place->key;
    for (int a = 0; a < dim; a++) keys[count].x[a] += lane >> a & 1;
    slot[count++] = s;
  }
  PetscCall(DGShCellsLocate(cells, count, keys, found));
  for (PetscInt i = 0; i < count; i++) {
    map->cell[slot[i]] = (int32_t)found[i].index;
    if (found[i].rank == cells->rank) map->home[found[i].index] = slot[i];
    else Request(&requests, found[i].rank, (int32_t)found[i].index, slot[i]);
  }
  PetscCall(DGShChannelCreate(cells->comm, requests.count, requests.rank, requests.code, row, &channel));
  PetscCall(PetscMalloc1(requests.count, &roots));
  for (PetscInt i = 0; i < requests.count; i++) {
    map->cell[requests.target[i]] = (int32_t)(-2 - row[i]);
    roots[row[i]]                 = (PetscSFNode){requests.rank[i], requests.code[i]};
  }
  for (PetscInt i = 0; i < channel.served; i++) map->home[channel.code[i]] = (int32_t)(-1 - i);
  PetscCall(DGShStarForest(cells->comm, cells->count, requests.count, &roots, &map->sf));
  map->remote     = channel.asked;
  map->away_count = channel.served;
  map->away       = channel.sf;
  PetscCall(PetscFree(channel.code));
  PetscCall(PetscFree7(keys, found, slot, row, requests.rank, requests.code, requests.target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellMapDestroy(DGShCellMap *map)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(map->cell));
  PetscCall(PetscFree(map->home));
  PetscCall(PetscSFDestroy(&map->sf));
  PetscCall(PetscSFDestroy(&map->away));
  PetscFunctionReturn(PETSC_SUCCESS);
}
