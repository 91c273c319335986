/* A level in an engine's memory, in one precision, and the kernels' launches with their messages. All calls are collective. */
#pragma once
#include "basis/patch.h"
#include "dm/mesh/level.h"
#include "sys/engine.h"

/* Work items; the first `interior` need nothing from the halo */
typedef struct {
  int32_t *item, count, interior;
} DGShList;

/* Patterns and their `count` rows of weights, on the host. */
typedef struct {
  int32_t *pattern, count;
  char    *rows;
  size_t   bytes; /* Of a row. */
} DGShHostWeights;

typedef struct {
  DGShEngine       engine;
  const DGShLevel *level;
  PetscBool        single, modal;
  const void      *patches;           /* their tables, if the level's vectors hold patch modes; not the grid's to free */
  size_t           bytes, seam_bytes; /* of one vector's families, and of its seams */
  DGShFamily      *family;
  DGShList         all, casters;
  DGShCast        *cast;
  int32_t         *pattern, *halo_code[DGSH_HALOS], *halo_target[DGSH_HALOS], *parent_code;
  void            *weights, *cuts, *halo, *halo_served, *halo_asked, *parents_served, *parents_asked, *seams_served;
  MPI_Datatype     face_row, cell_row;
  DGShHostWeights  kept; /* Of a level of patches, for wide halos. */
} DGShGrid;

/* A cell map in an engine's memory */
typedef struct {
  DGShEngine         engine;
  const DGShCellMap *map;
  int32_t           *cell;
  double            *fetched, *sent; /* the rows of cells on other ranks */
  MPI_Datatype       row;
} DGShPort;

/* After a failure too, a grid or port that started as zeros is for its destructor */
PetscErrorCode DGShGridCreate(const DGShEngine *engine, const DGShLevel *level, PetscBool single, PetscBool modal, DGShGrid *grid);
PetscErrorCode DGShGridDestroy(DGShGrid *grid);
PetscErrorCode DGShPortCreate(const DGShEngine *engine, const DGShLevel *level, const DGShCellMap *map, DGShPort *port);
PetscErrorCode DGShPortDestroy(DGShPort *port);

/* Replaces a list by the families whose entry of `chosen` is not zero, or without that by all */
PetscErrorCode DGShGridSelect(const DGShGrid *grid, const double chosen[], DGShList *list);

/* Launches a kernel on a list, filling in the grid's own arrays */
PetscErrorCode DGShGridRun(const DGShGrid *grid, const DGShTables *tables, const DGShList *list, DGShCall call);

/* The same for a kernel that reads neighbours. The halo of x that a colour reads travels during the work on part[0],
   and part[1] may read it. */
PetscErrorCode DGShGridRunStencil(const DGShGrid *grid, const DGShTables *tables, const void *x, int colour, const DGShList part[2],
                                  DGShCall call);

/* Those two parts of a list */
static inline void DGShListParts(const DGShList *list, DGShList part[2])
{
  part[0] = (DGShList){list->item, list->interior, list->interior};
  part[1] = (DGShList){list->item + list->interior, list->count - list->interior, 0};
}

/* Before a kernel reads the parents, and after one wrote it: the parents that other ranks hold */
PetscErrorCode DGShGridFetchParents(const DGShGrid *grid, const DGShTables *tables, const void *parents);
PetscErrorCode DGShGridSendParents(const DGShGrid *grid, const DGShTables *tables, void *parents);

/* Shadow refresh and assembly, between the grid's seams and a vector of the parents' level. With `clear`, the seams are left zero. */
PetscErrorCode DGShGridRefresh(const DGShGrid *grid, const DGShTables *tables, const void *parents, void *seams);
PetscErrorCode DGShGridFold(const DGShGrid *grid, const DGShTables *tables, InsertMode mode, PetscBool clear, void *seams, void *parents);

/* Brings the seams to the ranks whose cells cast them, and runs a kernel on those casts. */
PetscErrorCode DGShGridRunCasts(const DGShGrid *grid, const DGShTables *tables, void *seams, DGShCall call);

/* In a split vector the seams follow the families */
static inline void *DGShSeamsOf(const DGShGrid *grid, const double *split)
{
  return (char *)split + grid->bytes;
}

/* An assembled vector as kernels take it. Its cells on other ranks are fetched before a kernel reads them, and sent after one wrote them.
 */
static inline DGShSource DGShPortSource(const DGShPort *port, const double *cells)
{
  return (DGShSource){cells, port->fetched, port->cell};
}

static inline DGShTarget DGShPortTarget(const DGShPort *port, double *cells)
{
  return (DGShTarget){cells, port->sent, port->cell};
}

PetscErrorCode DGShPortFetch(const DGShPort *port, const double *cells);
PetscErrorCode DGShPortSend(const DGShPort *port, double *cells);
PetscErrorCode DGShPortSendRows(const DGShPort *port, int width, double *cells); /* of fewer values than a cell has */

/* Sends back the cells that were fetched, after a kernel has changed them in place. */
PetscErrorCode DGShPortReturn(const DGShPort *port, double *cells);

/* Between FP64 cells and a vector of the grid. The remainder is what the fused operator did not scatter itself. */
PetscErrorCode DGShGridGather(const DGShGrid *grid, const DGShPort *port, const DGShTables *tables, const double *cells, void *blocked);
PetscErrorCode DGShGridScatter(const DGShGrid *grid, const DGShPort *port, const DGShTables *tables, PetscBool remainder,
                               const void *blocked, double *cells);
