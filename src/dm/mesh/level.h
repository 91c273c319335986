/* Families, with their neighbours and parents: one level of the multigrid, or those of a split vector.

   A level holds every cell of its depth, active or refined, and a seam wherever a family touches a coarser active
   cell across a face. A split vector holds the families of all levels that have an active lane, then their seams.
   One rank owns a family and its seams, not always the rank that owns its leaves. */
#pragma once
#include "dm/mesh/cells.h"
#include "kernels/backend.h"

enum { DGSH_MAX_FAMILIES = 1 << 23 }; /* per rank: patterns and halo slots are numbered in 23 bits */

typedef struct {
  DGShKey key;
  uint8_t boundary, absent; /* by face: on the domain's boundary; with no family beyond it */
  uint8_t active;
} DGShPlace;

/* The rows of this rank's seams, and the casts by which its cells on the parents' level serve those of any rank */
typedef struct {
  PetscInt    rows, local; /* those after the local ones are asked for through the channel */
  DGShChannel channel;
  PetscInt    casters, cells; /* the families and cells that cast shadows */
  int32_t    *start;          /* of each such family's casts, and the end */
  DGShCast   *cast;
} DGShSeams;

/* A row is the traces of one face of one cell */
typedef struct {
  DGShChannel channel;
  int32_t    *target; /* per row asked for: halo slot * 2^d + lane */
} DGShHalo;

enum { DGSH_BOTH_COLOURS = 2, DGSH_HALOS };

typedef struct {
  PetscInt    count;
  DGShPlace  *place;
  DGShFamily *family;
  DGShHalo    halo[DGSH_HALOS]; /* what the families of each colour read, where the level has colours, and what all do */
  PetscInt    halo_slots;
  DGShChannel parents; /* a row is a parent cell; the codes are slots of the parents' level */
  DGShSeams   seams;
} DGShLevel;

/* A family that some rank holds; rank is -1 for none. A shadow goes by the family of the cell that casts it. */
typedef struct {
  PetscMPIInt rank;
  int32_t     index, twin, shadow;
} DGShRemoteFamily;

static const DGShRemoteFamily DGShNobody = {-1, -1, -1, 0};

typedef struct {
  DGShRemoteFamily neighbor[6], parent;
} DGShRelatives;

/* Which cell of a cell-after-cell vector each lane holds */
typedef struct {
  int32_t *cell;   /* per lane, as the kernels read it */
  PetscInt remote; /* lanes whose cell is on another rank */
  PetscSF  sf;     /* from cells to those lanes' rows */
  int32_t *home;   /* per local cell: its slot, or -1 - its row in `away` */
  PetscInt away_count;
  PetscSF  away; /* from the rows of cells whose lane is on another rank to the same rows as `sf` */
} DGShCellMap;

/* Collective. Turns relatives into the kernels' indices and channels; a level's parents are in the level above it. */
PetscErrorCode DGShLevelLink(MPI_Comm comm, int dim, PetscBool coloured, const DGShRelatives relatives[], DGShLevel *level);
PetscErrorCode DGShLevelDestroy(DGShLevel *level);

/* seams.c; all collective. rows = one host value per seam, from one per lane of the parents' level. */
PetscErrorCode DGShLinkSeams(MPI_Comm comm, int dim, const DGShRelatives relatives[], DGShLevel *level);

PetscErrorCode DGShLevelGetShadows(const DGShLevel *level, const double values[], double rows[]);

/* Collective. Allocates the halo of one host value per lane. */
PetscErrorCode DGShLevelGetHalo(int dim, const DGShLevel *level, const double values[], double **halo);

/* Collective. Maps the lanes of a level that are active or, with `all`, every lane that is not spare in the trees of the cells. */
PetscErrorCode DGShCellMapCreate(const DGShLevel *level, const DGShCells *cells, PetscBool all, DGShCellMap *map);
PetscErrorCode DGShCellMapDestroy(DGShCellMap *map);

/* On level 1 a family is a tree, and trees may have no two colours */
static inline PetscBool DGShHasColours(int level)
{
  return level > 1;
}

static inline PetscBool DGShNeedsHalo(const DGShFamily *family)
{
  int32_t any = 0;

  for (int face = 0; face < 6; face++) any |= family->halo[face];
  return any != 0;
}

/* The lanes that a family has */
static inline int DGShPlaceLanes(int dim, const DGShPlace *place)
{
  return place->key.level ? 1 << dim : 1;
}

/* The face, 2 axis + upper, on that side of a lane */
static inline int DGShLaneFace(int lane, int axis, int side)
{
  return 2 * axis + ((lane >> axis & 1) ^ (side == DGSH_INNER));
}

/* Of one value per lane, with its halo: that of the cell on one side of a lane, or 0 if there is none */
static inline double DGShLevelAcross(int dim, const DGShLevel *level, PetscInt f, int lane, int axis, int side, const double values[],
                                     const double halo[])
{
  const int32_t slot = level->family[f].halo[2 * axis + side];
  const int     face = DGShLaneFace(lane, axis, side), facing = lane ^ 1 << axis;

  if (slot >> lane & 1) return halo[(slot >> 8 << dim) + lane];
  if (side == DGSH_INNER && level->place[f].key.level) return values[(f << dim) + facing];
  return level->place[f].absent >> face & 1 ? 0 : values[((PetscInt)level->family[f].neighbor[face] << dim) + facing];
}

/* Scalars in the row of a seam */
static inline int DGShSeamLength(int dim, int degree)
{
  return 2 * (degree + 1) * (dim == 3 ? degree + 1 : 1);
}

/* Scalars in a blocked vector of `count` families */
static inline size_t DGShBlockedLength(PetscInt count, int dim, int size)
{
  return (size_t)((count + DGSH_BLOCK_FAMILIES - 1) / DGSH_BLOCK_FAMILIES) * DGSH_BLOCK_FAMILIES * size << dim;
}
