/* DMView() and VecView(): text here, VTK and checkpoints elsewhere */
#include "dm/dm.h"
#include <petsc/private/vecimpl.h>

static PetscErrorCode ViewLevels(const DM_DGShadow *dg, PetscViewer viewer)
{
  PetscFunctionBegin;
  for (int l = PetscMin(dg->set.base, dg->mesh->cells.coarsest); l <= dg->mesh->cells.finest; l++) {
    const DGShLevel *level     = &dg->mesh->level[l];
    PetscInt64       counts[3] = {0, 0, (PetscInt64)level->seams.cells << dg->dim};

    for (PetscInt f = 0; f < level->count; f++) {
      for (int lane = 0; lane < DGShPlaceLanes(dg->dim, &level->place[f]); lane++) {
        if ((level->place[f].active | level->family[f].children) >> lane & 1) counts[!(level->place[f].active >> lane & 1)]++;
      }
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 3, MPIU_INT64, MPI_SUM, dg->mesh->cells.comm));
    PetscCall(PetscViewerASCIIPrintf(
      viewer, "  level %d: %" PetscInt64_FMT " active, %" PetscInt64_FMT " refined, %" PetscInt64_FMT " shadow cells\n", l - dg->set.base,
      counts[0], counts[1], counts[2]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShViewAspect(const DM_DGShadow *dg, PetscViewer viewer)
{
  double h[3];
  int    longest = 0, shortest = 0;

  PetscFunctionBegin;
  DGShCellSize(dg, 0, h);
  for (int a = 1; a < dg->dim; a++) {
    if (h[a] > h[longest]) longest = a;
    if (h[a] < h[shortest]) shortest = a;
  }
  if (h[longest] > 2 * h[shortest])
    PetscCall(PetscViewerASCIIPrintf(
      viewer,
      "  note: cells of aspect %.3g : 1 need more smoothing; more trees along %c (-dm_dgshadow_trees, or _cells) would give better cells\n",
      h[longest] / h[shortest], 'x' + longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewText(DM dm, PetscViewer viewer)
{
  const DM_DGShadow  *dg  = dm->data;
  const DGShSettings *set = &dg->set;
  PetscInt64          active, shadow;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT "D, degree %" PetscInt_FMT ", penalty %g, reaction %g, %s form\n", dm->dim,
                                   set->degree, set->penalty, set->reaction, DGShForms[set->form]));
  for (int a = 0; a < PetscMin(dm->dim, 3); a++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %c from %g (%s) to %g (%s) in %" PetscInt_FMT " %s\n", 'x' + a, set->lower[a],
                                     DGShBoundaries[set->kind[2 * a]], set->upper[a], DGShBoundaries[set->kind[2 * a + 1]], set->trees[a],
                                     set->packed ? "cells" : "trees"));
  for (int k = 0; k < dg->added_count; k++) {
    const DGShAddedSide *added = &dg->added[k];

    PetscCall(PetscViewerASCIIPrintf(viewer, "  side %d (%s) is %s\n", 2 * dg->added_dim + k, DGShBoundaries[added->kind],
                                     added->from == DGSH_BODY ? "a body" : "split from another"));
  }
  if (!dg->mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDGShadowGetCellCount(dm, &active, &shadow));
  PetscCall(
    PetscViewerASCIIPrintf(viewer, "  %" PetscInt64_FMT " cells, %" PetscInt64_FMT " shadows, %" PetscInt64_FMT " unknowns, kappa %s%s%s\n",
                           active, shadow, active * dg->size,
                           dg->coefficients.inside.values     ? "at Gauss points"
                           : !dg->coefficients.kappa          ? "1"
                           : dg->coefficients.components == 1 ? "per cell"
                                                              : "diagonal, per cell",
                           dg->coefficients.reacting.values ? ", c at Gauss points" : "", DGShIsRevolved(dg) ? ", axisymmetric" : ""));
  PetscCall(ViewLevels(dg, viewer));
  PetscCall(DGShViewAspect(dg, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMView_DGShadow(DM dm, PetscViewer viewer)
{
  PetscViewerType type;

  PetscFunctionBegin;
  PetscCall(PetscViewerGetType(viewer, &type));
  if (!strcmp(type, PETSCVIEWERASCII)) PetscCall(ViewText(dm, viewer));
  else if (!strcmp(type, PETSCVIEWERVTK)) PetscCall(DGShViewVTK(dm, NULL, viewer));
  else if (!strcmp(type, PETSCVIEWERBINARY)) PetscCall(DGShViewBinary(dm, NULL, viewer));
  else SETERRQ(DGShComm(dm), PETSC_ERR_SUP, "dgshadow cannot use a viewer of type %s; use ascii, vtk or binary", type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other viewers, and PETSC_VIEWER_NATIVE, get the plain entries */
PetscErrorCode VecView_DGShadow(Vec v, PetscViewer viewer)
{
  PetscViewerType type;
  DM              dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(v, &dm));
  PetscCall(PetscViewerGetType(viewer, &type));
  if (!strcmp(type, PETSCVIEWERVTK)) PetscCall(DGShViewVTK(dm, v, viewer));
  else if (!strcmp(type, PETSCVIEWERBINARY)) PetscCall(DGShViewBinary(dm, v, viewer));
  else PetscCall(v->ops->viewnative(v, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
