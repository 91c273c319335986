/* Where the cells are */
#include "dm/space/space.h"

static int64_t BoxLength(const DM_DGShadow *dg, int axis)
{
  return DGShIsOpen(dg) ? dg->set.trees[axis] * DGShKeyLength(dg->set.base) : dg->mesh->trees.limit[axis];
}

PetscBool DGShIsExterior(const DM_DGShadow *dg, DGShKey key)
{
  for (int a = 0; DGShIsOpen(dg) && a < dg->dim; a++) {
    const int64_t corner = DGShKeyCorner(&dg->mesh->trees, key, a) - DGShBoxStart(dg);

    if (corner < 0 || corner >= BoxLength(dg, a)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

void DGShCellSize(const DM_DGShadow *dg, int level, double h[3])
{
  for (int a = 0; a < 3; a++)
    h[a] = a < dg->dim ? (dg->set.upper[a] - dg->set.lower[a]) / (double)BoxLength(dg, a) * (double)DGShKeyLength(level) : 1;
}

void DGShCellBox(const DM_DGShadow *dg, DGShKey key, double lower[3], double upper[3])
{
  double h[3];

  DGShCellSize(dg, key.level, h);
  for (int a = 0; a < 3; a++) {
    const double index = (double)(DGShKeyCorner(&dg->mesh->trees, key, a) - DGShBoxStart(dg)) / (double)DGShKeyLength(key.level);

    lower[a] = a < dg->dim ? dg->set.lower[a] + h[a] * index : 0;
    upper[a] = a < dg->dim ? dg->set.lower[a] + h[a] * (index + 1) : 0;
  }
}

void DGShCentre(const DM_DGShadow *dg, DGShKey key, int face, double x[3])
{
  double lower[3], upper[3];

  DGShCellBox(dg, key, lower, upper);
  for (int a = 0; a < 3; a++) x[a] = face < 0 || a != face / 2 ? (lower[a] + upper[a]) / 2 : face % 2 ? upper[a] : lower[a];
}

double DGShCellVolume(const DM_DGShadow *dg, int level)
{
  double h[3];

  DGShCellSize(dg, level, h);
  return h[0] * h[1] * h[2];
}

double DGShCircumference(const DM_DGShadow *dg, DGShKey key, int face)
{
  double x[3];

  if (!DGShIsRevolved(dg)) return 1;
  DGShCentre(dg, key, face, x);
  return 2 * PETSC_PI * x[0];
}

PetscErrorCode DMDGShadowGetCellCount(DM dm, PetscInt64 *active, PetscInt64 *shadow)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  if (active) *active = dg->mesh->cells.before[dg->mesh->cells.size];
  if (shadow) *shadow = dg->mesh->shadow_cells;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetLocalCellCount(DM dm, PetscInt *count)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  if (count) *count = dg->mesh->cells.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowGetCell(DM dm, PetscInt cell, PetscReal lower[], PetscReal upper[], PetscInt *level)
{
  DM_DGShadow *dg;
  double       box[2][3];

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(cell >= 0 && cell < dg->mesh->cells.count, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "This rank has no cell %" PetscInt_FMT "; stay below the %" PetscInt_FMT " of DMDGShadowGetLocalCellCount()", cell,
             dg->mesh->cells.count);
  DGShCellBox(dg, dg->mesh->cells.key[cell], box[0], box[1]);
  if (lower) PetscCall(PetscArraycpy(lower, box[0], dg->dim));
  if (upper) PetscCall(PetscArraycpy(upper, box[1], dg->dim));
  if (level) *level = dg->mesh->cells.key[cell].level - dg->set.base;
  PetscFunctionReturn(PETSC_SUCCESS);
}
