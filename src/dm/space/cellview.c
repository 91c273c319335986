/* A vector of any layout on the host, one cell at a time, without a copy of the whole */
#include "dm/space/space.h"

void DGShCopyLane(const DM_DGShadow *dg, double *blocked, int32_t slot, PetscBool to_cell, double *cell)
{
  const int n = dg->basis.n, lane = slot % (1 << dg->dim), pitch = DGSH_BLOCK_FAMILIES << dg->dim, step = lane & 1 ? -pitch : pitch;

  blocked += DGSH_FAMILY_OFFSET(slot >> dg->dim, 1 << dg->dim, dg->size) + lane + (lane & 1 ? (n - 1) * pitch : 0);
  for (int k = 0; k < (dg->dim == 3 ? n : 1); k++) {
    for (int j = 0; j < n; j++, cell += n) {
      double *line = blocked + ((lane & 4 ? n - 1 - k : k) * n + (lane & 2 ? n - 1 - j : j)) * n * pitch;

      if (to_cell)
        for (int i = 0; i < n; i++) cell[i] = line[i * step];
      else
        for (int i = 0; i < n; i++) line[i * step] = cell[i];
    }
  }
}

/* Moves the cells whose family is on another rank */
static PetscErrorCode ExchangeAway(DGShCellView *view, PetscBool reading)
{
  const DM_DGShadow *dg  = view->dm->data;
  const DGShCellMap *map = &dg->mesh->map;
  double            *rows;

  PetscFunctionBegin;
  if (!map->away) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)map->remote * dg->size, &rows));
  if (!reading) PetscCall(DGShMoveRows(map->away, dg->size, SCATTER_FORWARD, view->away, rows));
  for (int32_t slot = 0; slot < dg->mesh->split.count << dg->dim; slot++) {
    if (map->cell[slot] < DGSH_NO_CELL) DGShCopyLane(dg, view->array, slot, reading, rows + (size_t)(-2 - map->cell[slot]) * dg->size);
  }
  if (reading) PetscCall(DGShMoveRows(map->away, dg->size, SCATTER_REVERSE, rows, view->away));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShViewOpen(DM dm, Vec v, int wanted, DGShAccess access, DGShCellView *view)
{
  PetscInt length;

  PetscFunctionBegin;
  *view = (DGShCellView){.dm = dm, .vec = v, .access = access};
  PetscCall(DGShCheckVec(dm, v, wanted, &view->layout));
  const DM_DGShadow *dg = dm->data;

  view->width = view->layout == DGSH_CELL_LAYOUT ? 1 : dg->size;
  if (access == DGSH_READ) PetscCall(VecGetArrayRead(v, (const double **)&view->array));
  else PetscCall((access == DGSH_WRITE ? VecGetArrayWrite : VecGetArray)(v, &view->array));
  if (view->layout != DGSHADOW_FORM_SPLIT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1((size_t)dg->mesh->map.away_count * dg->size, &view->away));
  PetscCall(VecGetLocalSize(v, &length));
  if (access != DGSH_WRITE) PetscCall(ExchangeAway(view, PETSC_TRUE));
  else if (length > (dg->mesh->cells.count - dg->mesh->map.away_count + dg->mesh->map.remote) * dg->size)
    PetscCall(PetscArrayzero(view->array, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShViewClose(DGShCellView *view, PetscBool primal)
{
  const PetscBool split = view->layout == DGSHADOW_FORM_SPLIT;

  PetscFunctionBegin;
  if (view->access == DGSH_READ) PetscCall(VecRestoreArrayRead(view->vec, (const double **)&view->array));
  else {
    if (split) PetscCall(ExchangeAway(view, PETSC_FALSE));
    PetscCall((view->access == DGSH_WRITE ? VecRestoreArrayWrite : VecRestoreArray)(view->vec, &view->array));
    if (split && primal) PetscCall(DMDGShadowRefresh(view->dm, view->vec));
  }
  PetscCall(PetscFree(view->away));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CopyCell(const DGShCellView *view, PetscInt cell, PetscBool reading, double values[])
{
  const DM_DGShadow *dg   = view->dm->data;
  const int32_t      home = dg->mesh->map.home[cell];

  if (view->layout == DGSHADOW_FORM_SPLIT && home >= 0) DGShCopyLane(dg, view->array, home, reading, values);
  else {
    double *row =
      view->layout == DGSHADOW_FORM_SPLIT ? view->away + (size_t)(-1 - home) * view->width : view->array + (size_t)cell * view->width;

    memcpy(reading ? values : row, reading ? row : values, sizeof(double) * view->width);
  }
}

void DGShViewRead(const DGShCellView *view, PetscInt cell, double values[])
{
  CopyCell(view, cell, PETSC_TRUE, values);
}

void DGShViewWrite(const DGShCellView *view, PetscInt cell, const double values[])
{
  CopyCell(view, cell, PETSC_FALSE, (double *)values);
}

PetscErrorCode DGShCopyCells(DM dm, Vec v, int wanted, int *width, double **cells)
{
  DGShCellView view;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, v, wanted, DGSH_READ, &view));
  const PetscInt count = ((DM_DGShadow *)dm->data)->mesh->cells.count;

  PetscCall(PetscMalloc1((size_t)count * view.width + 1, cells));
  for (PetscInt c = 0; c < count; c++) DGShViewRead(&view, c, *cells + (size_t)c * view.width);
  if (width) *width = view.width;
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFillCells(DM dm, const double cells[], PetscBool primal, Vec v)
{
  DGShCellView view;

  PetscFunctionBegin;
  PetscCall(DGShViewOpen(dm, v, DGSH_ANY_LAYOUT, DGSH_WRITE, &view));
  for (PetscInt c = 0; c < ((DM_DGShadow *)dm->data)->mesh->cells.count; c++) DGShViewWrite(&view, c, cells + (size_t)c * view.width);
  PetscCall(DGShViewClose(&view, primal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
