/* From relatives on any rank to local indices and message rows */
#include "dm/mesh/level.h"

typedef struct {
  PetscInt     count;
  PetscMPIInt *rank;
  int32_t     *code, *target;
} Requests;

static void Request(Requests *requests, PetscMPIInt rank, int32_t code, int32_t target)
{
  requests->rank[requests->count]     = rank;
  requests->code[requests->count]     = code;
  requests->target[requests->count++] = target;
}

/* The side of its lanes that a face of a family is */
static int SideOf(const DGShPlace *place, int face)
{
  return !place->key.level && face % 2 ? DGSH_INNER : DGSH_OUTER;
}

/* Those of a family's lanes that touch a face */
static int LanesAt(int dim, const DGShPlace *place, int face)
{
  int lanes = 0;

  for (int lane = 0; lane < DGShPlaceLanes(dim, place); lane++)
    lanes |= (DGShLaneFace(lane, face / 2, SideOf(place, face)) == face) << lane;
  return lanes;
}

/* A root has no siblings, so all its neighbours come through the halo, local ones too */
static void LinkFace(int dim, PetscMPIInt rank, DGShLevel *level, int32_t f, int face, const DGShRemoteFamily *neighbor)
{
  DGShPlace  *place  = &level->place[f];
  DGShFamily *family = &level->family[f];
  int32_t    *halo   = &family->halo[face / 2 * 2 + SideOf(place, face)];

  family->neighbor[face] = f;
  if (neighbor->rank < 0 || neighbor->shadow) place->absent |= (uint8_t)(1 << face);
  else if (neighbor->rank == rank && place->key.level) family->neighbor[face] = neighbor->index;
  else {
    if (!*halo) *halo = (int32_t)(level->halo_slots++ % DGSH_MAX_FAMILIES) << 8;
    *halo |= LanesAt(dim, place, face);
  }
}

static PetscErrorCode LinkNeighbors(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level)
{
  DGShFault   fault = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  for (int32_t f = 0; f < PetscMin(level->count, DGSH_MAX_FAMILIES); f++) {
    PetscCall(PetscArrayzero(level->family[f].halo, 6));
    for (int face = 0; face < 2 * dim; face++) LinkFace(dim, rank, level, f, face, &relatives[f].neighbor[face]);
  }
  if (PetscMax(level->count, level->halo_slots) > DGSH_MAX_FAMILIES)
    DGShFaultNote(&fault, PETSC_ERR_ARG_OUTOFRANGE, "A rank would hold more than %d families of cells or faces of trees; use more ranks",
                  DGSH_MAX_FAMILIES);
  PetscCall(DGShFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RequestFace(int dim, const DGShLevel *level, int32_t f, int face, const DGShRemoteFamily *neighbor, Requests *requests)
{
  const DGShPlace *place = &level->place[f];
  const int        axis = face / 2, root = !place->key.level, side = SideOf(place, face);
  const int32_t    halo  = level->family[f].halo[2 * axis + side];
  const int        lanes = halo ? halo & LanesAt(dim, place, face) : 0;

  for (int lane = 0; lanes >> lane; lane++) {
    if (lanes >> lane & 1)
      Request(requests, neighbor->rank,
              ((neighbor->index << dim) + (root ? 0 : lane ^ 1 << axis)) * 8 + 2 * axis + (root ? 1 - side : side),
              (halo >> 8 << dim) + lane);
  }
}

static PetscErrorCode LinkHalo(MPI_Comm comm, int dim, int colour, const DGShRelatives relatives[], DGShLevel *level)
{
  const PetscInt most     = level->halo_slots << dim;
  DGShHalo      *halo     = &level->halo[colour];
  Requests       requests = {0};
  PetscInt      *row;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(most, &requests.rank, most, &requests.code, most, &requests.target, most, &row));
  for (int32_t f = 0; most && f < level->count; f++) {
    if (colour != DGSH_BOTH_COLOURS && DGSH_COLOUR(&level->family[f]) != colour) continue;
    for (int face = 0; face < 2 * dim; face++) RequestFace(dim, level, f, face, &relatives[f].neighbor[face], &requests);
  }
  PetscCall(DGShChannelCreate(comm, requests.count, requests.rank, requests.code, row, &halo->channel));
  PetscCall(PetscMalloc1(requests.count, &halo->target));
  for (PetscInt i = 0; i < requests.count; i++) halo->target[row[i]] = requests.target[i];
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

PetscErrorCode DGShLevelLink(MPI_Comm comm, int dim, PetscBool coloured, const DGShRelatives relatives[], DGShLevel *level)
{
  PetscFunctionBegin;
  PetscCall(LinkNeighbors(comm, dim, relatives, level));
  PetscCall(LinkParents(comm, dim, relatives, level));
  for (int colour = coloured ? 0 : DGSH_BOTH_COLOURS; colour < DGSH_HALOS; colour++)
    PetscCall(LinkHalo(comm, dim, colour, relatives, level));
  PetscCall(DGShLinkSeams(comm, dim, relatives, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelGetHalo(int dim, const DGShLevel *level, const double values[], double **halo)
{
  const DGShChannel *channel = &level->halo[DGSH_BOTH_COLOURS].channel;
  double            *served, *asked;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(level->halo_slots << dim, halo));
  PetscCall(PetscMalloc2(channel->served, &served, channel->asked, &asked));
  for (PetscInt row = 0; row < channel->served; row++) served[row] = values[channel->code[row] / 8];
  PetscCall(DGShMoveRows(channel->sf, 1, SCATTER_FORWARD, served, asked));
  for (PetscInt row = 0; row < channel->asked; row++) (*halo)[level->halo[DGSH_BOTH_COLOURS].target[row]] = asked[row];
  PetscCall(PetscFree2(served, asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLevelDestroy(DGShLevel *level)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(level->place));
  PetscCall(PetscFree(level->family));
  for (int colour = 0; colour < DGSH_HALOS; colour++) {
    PetscCall(PetscFree(level->halo[colour].target));
    PetscCall(DGShChannelDestroy(&level->halo[colour].channel));
  }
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
    keys[count]  = DGShKeyInLane(place->key, lane);
    if (all ? lane >= DGShPlaceLanes(dim, place) || DGShKeyIsSpare(cells->trees, keys[count]) : !(place->active >> lane & 1)) continue;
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
