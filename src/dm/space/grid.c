#include "dm/space/grid.h"
#include "basis/dense.h"

PetscErrorCode DGShGridSelect(const DGShGrid *grid, const double chosen[], DGShList *list)
{
  const DGShLevel *level = grid->level;
  int32_t         *item;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  PetscCall(DGShEngineRelease(&grid->engine, &list->item));
  PetscCall(PetscMalloc1(level->count, &item));
  list->count = 0;
  for (int halo = 0; halo < 2; halo++) {
    list->interior = list->count;
    for (int32_t f = 0; f < level->count; f++) {
      if ((int)DGShNeedsHalo(&level->family[f]) == halo && (!chosen || chosen[f] != 0)) item[list->count++] = f;
    }
  }
  ierr = DGShEngineAllocate(&grid->engine, sizeof(*item) * list->count, item, &list->item);
  PetscCall(PetscFree(item));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRow(int length, PetscBool single, MPI_Datatype *row)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_contiguous(length, single ? MPI_FLOAT : MPI_DOUBLE, row));
  PetscCallMPI(MPI_Type_commit(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridCreate(const DGShEngine *engine, const DGShLevel *level, PetscBool single, PetscBool modal, DGShGrid *grid)
{
  const int    size = DGShPower(engine->degree + 1, engine->dim), traces = DGShSeamLength(engine->dim, engine->degree);
  const size_t scalar = single ? sizeof(float) : sizeof(double), index = sizeof(int32_t);

  PetscFunctionBegin;
  *grid = (DGShGrid){.engine        = *engine,
                     .level         = level,
                     .single        = single,
                     .modal         = modal,
                     .bytes         = scalar * DGShBlockedLength(level->count, engine->dim, size),
                     .seam_bytes    = scalar * traces * level->seams.rows,
                     .casters.count = (int32_t)level->seams.casters};
  PetscCall(CreateRow(traces, single, &grid->face_row));
  PetscCall(CreateRow(size, single, &grid->cell_row));
  PetscCall(DGShGridSelect(grid, NULL, &grid->all));
  PetscCall(DGShEngineAllocate(engine, index * (level->seams.casters + 1), level->seams.start, &grid->casters.item));
  PetscCall(DGShEngineAllocate(engine, sizeof(DGShCast) * level->seams.start[level->seams.casters], level->seams.cast, &grid->cast));
  PetscCall(DGShEngineAllocate(engine, scalar * traces * level->seams.channel.served, NULL, &grid->seams_served));
  PetscCall(DGShEngineAllocate(engine, sizeof(DGShFamily) * level->count, level->family, &grid->family));
  for (int colour = 0; colour < DGSH_HALOS; colour++) {
    const DGShHalo *halo = &level->halo[colour];

    PetscCall(DGShEngineAllocate(engine, index * halo->channel.served, halo->channel.code, &grid->halo_code[colour]));
    PetscCall(DGShEngineAllocate(engine, index * halo->channel.asked, halo->target, &grid->halo_target[colour]));
  }
  PetscCall(DGShEngineAllocate(engine, index * level->parents.served, level->parents.code, &grid->parent_code));
  PetscCall(DGShEngineAllocate(engine, scalar * traces * level->halo_slots << engine->dim, NULL, &grid->halo));
  PetscCall(DGShEngineAllocate(engine, scalar * traces * level->halo[DGSH_BOTH_COLOURS].channel.served, NULL, &grid->halo_served));
  PetscCall(DGShEngineAllocate(engine, scalar * traces * level->halo[DGSH_BOTH_COLOURS].channel.asked, NULL, &grid->halo_asked));
  PetscCall(DGShEngineAllocate(engine, scalar * size * level->parents.served, NULL, &grid->parents_served));
  PetscCall(DGShEngineAllocate(engine, scalar * size * level->parents.asked, NULL, &grid->parents_asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridDestroy(DGShGrid *grid)
{
  void *const arrays[] = {&grid->family,      &grid->all.item,   &grid->casters.item,   &grid->cast,         &grid->seams_served,
                          &grid->pattern,     &grid->weights,    &grid->cuts,           &grid->parent_code,  &grid->halo,
                          &grid->halo_served, &grid->halo_asked, &grid->parents_served, &grid->parents_asked};

  PetscFunctionBegin;
  if (!grid->level) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(DGShEngineRelease(&grid->engine, arrays[i]));
  for (int colour = 0; colour < DGSH_HALOS; colour++) {
    PetscCall(DGShEngineRelease(&grid->engine, &grid->halo_code[colour]));
    PetscCall(DGShEngineRelease(&grid->engine, &grid->halo_target[colour]));
  }
  PetscCall(PetscFree2(grid->kept.pattern, grid->kept.rows));
  PetscCallMPI(MPI_Type_free(&grid->face_row));
  PetscCallMPI(MPI_Type_free(&grid->cell_row));
  *grid = (DGShGrid){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortCreate(const DGShEngine *engine, const DGShLevel *level, const DGShCellMap *map, DGShPort *port)
{
  const int size = DGShPower(engine->degree + 1, engine->dim);

  PetscFunctionBegin;
  *port = (DGShPort){.engine = *engine, .map = map};
  PetscCall(CreateRow(size, PETSC_FALSE, &port->row));
  PetscCall(DGShEngineAllocate(engine, sizeof(int32_t) * level->count << engine->dim, map->cell, &port->cell));
  PetscCall(DGShEngineAllocate(engine, sizeof(double) * size * map->remote, NULL, &port->fetched));
  PetscCall(DGShEngineAllocate(engine, sizeof(double) * size * map->remote, NULL, &port->sent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortDestroy(DGShPort *port)
{
  PetscFunctionBegin;
  if (!port->map) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DGShEngineRelease(&port->engine, &port->cell));
  PetscCall(DGShEngineRelease(&port->engine, &port->fetched));
  PetscCall(DGShEngineRelease(&port->engine, &port->sent));
  PetscCallMPI(MPI_Type_free(&port->row));
  *port = (DGShPort){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridRun(const DGShGrid *grid, const DGShTables *tables, const DGShList *list, DGShCall call)
{
  const DGShBatch batch = {.list        = list->item,
                           .count       = list->count,
                           .family      = grid->family,
                           .pattern     = grid->pattern,
                           .weights     = grid->weights,
                           .halo        = grid->halo,
                           .patches     = grid->patches,
                           .cuts        = grid->cuts,
                           .cast        = grid->cast,
                           .parent_rows = grid->parents_asked,
                           .seam_rows   = grid->seams_served,
                           .modal       = grid->modal};

  return DGShEngineLaunch(&grid->engine, grid->single, &call, &batch, tables);
}

static PetscErrorCode RunRows(const DGShGrid *grid, const DGShTables *tables, int32_t *codes, PetscInt count, DGShCall call)
{
  return DGShGridRun(grid, tables, &(DGShList){codes, (int32_t)count, 0}, call);
}

PetscErrorCode DGShGridRunStencil(const DGShGrid *grid, const DGShTables *tables, const void *x, int colour, const DGShList part[2],
                                  DGShCall call)
{
  const DGShChannel *halo = &grid->level->halo[colour].channel;

  PetscFunctionBegin;
  PetscCall(RunRows(grid, tables, grid->halo_code[colour], halo->served, DGSH_CALL(pack_traces, .from = x, .to = grid->halo_served)));
  PetscCall(DGShEngineMoveBegin(&grid->engine, halo->sf, grid->face_row, SCATTER_FORWARD, grid->halo_served, grid->halo_asked));
  PetscCall(DGShGridRun(grid, tables, &part[0], call));
  PetscCall(DGShEngineMoveEnd(halo->sf, grid->face_row, SCATTER_FORWARD, grid->halo_served, grid->halo_asked));
  PetscCall(
    RunRows(grid, tables, grid->halo_target[colour], halo->asked, DGSH_CALL(unpack_traces, .from = grid->halo_asked, .to = grid->halo)));
  PetscCall(DGShGridRun(grid, tables, &part[1], call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(const DGShEngine *engine, PetscSF sf, MPI_Datatype row, ScatterMode direction, const void *from, void *to)
{
  PetscFunctionBegin;
  PetscCall(DGShEngineMoveBegin(engine, sf, row, direction, from, to));
  PetscCall(DGShEngineMoveEnd(sf, row, direction, from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridFetchParents(const DGShGrid *grid, const DGShTables *tables, const void *parents)
{
  PetscFunctionBegin;
  PetscCall(RunRows(grid, tables, grid->parent_code, grid->level->parents.served,
                    DGSH_CALL(pack_cells, .from = parents, .to = grid->parents_served)));
  PetscCall(Move(&grid->engine, grid->level->parents.sf, grid->cell_row, SCATTER_FORWARD, grid->parents_served, grid->parents_asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridSendParents(const DGShGrid *grid, const DGShTables *tables, void *parents)
{
  PetscFunctionBegin;
  PetscCall(Move(&grid->engine, grid->level->parents.sf, grid->cell_row, SCATTER_REVERSE, grid->parents_asked, grid->parents_served));
  PetscCall(RunRows(grid, tables, grid->parent_code, grid->level->parents.served,
                    DGSH_CALL(unpack_cells, .from = grid->parents_served, .to = parents)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveSeams(const DGShGrid *grid, ScatterMode direction, void *seams)
{
  const DGShSeams *host  = &grid->level->seams;
  void            *asked = (char *)seams + (host->rows ? grid->seam_bytes / host->rows * host->local : 0);

  return direction == SCATTER_FORWARD ? Move(&grid->engine, host->channel.sf, grid->face_row, direction, grid->seams_served, asked)
                                      : Move(&grid->engine, host->channel.sf, grid->face_row, direction, asked, grid->seams_served);
}

PetscErrorCode DGShGridRefresh(const DGShGrid *grid, const DGShTables *tables, const void *parents, void *seams)
{
  PetscFunctionBegin;
  PetscCall(DGShGridRun(grid, tables, &grid->casters, DGSH_CALL(refresh, .x = parents, .seams = seams)));
  PetscCall(MoveSeams(grid, SCATTER_FORWARD, seams));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridRunCasts(const DGShGrid *grid, const DGShTables *tables, void *seams, DGShCall call)
{
  PetscFunctionBegin;
  PetscCall(MoveSeams(grid, SCATTER_REVERSE, seams));
  PetscCall(DGShGridRun(grid, tables, &grid->casters, call));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridFold(const DGShGrid *grid, const DGShTables *tables, InsertMode mode, PetscBool clear, void *seams, void *parents)
{
  PetscFunctionBegin;
  PetscCall(
    DGShGridRunCasts(grid, tables, seams, DGSH_CALL(fold, .seams = seams, .y = parents, .add = mode == ADD_VALUES, .clear = clear)));
  if (clear) PetscCall(MoveSeams(grid, SCATTER_FORWARD, seams));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortFetch(const DGShPort *port, const double *cells)
{
  PetscFunctionBegin;
  PetscCall(Move(&port->engine, port->map->sf, port->row, SCATTER_FORWARD, cells, port->fetched));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortSend(const DGShPort *port, double *cells)
{
  PetscFunctionBegin;
  PetscCall(Move(&port->engine, port->map->sf, port->row, SCATTER_REVERSE, port->sent, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortSendRows(const DGShPort *port, int width, double *cells)
{
  MPI_Datatype row;

  PetscFunctionBegin;
  PetscCall(CreateRow(width, PETSC_FALSE, &row));
  PetscCall(Move(&port->engine, port->map->sf, row, SCATTER_REVERSE, port->sent, cells));
  PetscCallMPI(MPI_Type_free(&row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShPortReturn(const DGShPort *port, double *cells)
{
  return Move(&port->engine, port->map->sf, port->row, SCATTER_REVERSE, port->fetched, cells);
}

PetscErrorCode DGShGridGather(const DGShGrid *grid, const DGShPort *port, const DGShTables *tables, const double *cells, void *blocked)
{
  PetscFunctionBegin;
  PetscCall(DGShPortFetch(port, cells));
  PetscCall(DGShGridRun(grid, tables, &grid->all, DGSH_CALL(gather, .source = DGShPortSource(port, cells), .y = blocked)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGridScatter(const DGShGrid *grid, const DGShPort *port, const DGShTables *tables, PetscBool remainder,
                               const void *blocked, double *cells)
{
  PetscFunctionBegin;
  PetscCall(
    DGShGridRun(grid, tables, &grid->all, DGSH_CALL(scatter, .x = blocked, .target = DGShPortTarget(port, cells), .remainder = remainder)));
  PetscCall(DGShPortSend(port, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
