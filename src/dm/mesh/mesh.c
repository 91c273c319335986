#include "dm/mesh/mesh.h"

PetscErrorCode DGShMeshCreate(MPI_Comm comm, int dim, const DGShConnectivity *connectivity, DGShMesh **created)
{
  static PetscInt64 created_so_far;
  DGShMesh         *mesh;

  PetscFunctionBegin;
  PetscCall(PetscNew(&mesh));
  *created                  = mesh;
  mesh->references          = 1;
  mesh->serial              = ++created_so_far;
  mesh->dim                 = dim;
  mesh->connectivity.length = connectivity->length;
  PetscCall(PetscMalloc1(connectivity->length, &mesh->connectivity.entries));
  PetscCall(PetscArraycpy(mesh->connectivity.entries, connectivity->entries, connectivity->length));
  PetscCall(DGShTreesCreate(comm, dim, connectivity, &mesh->trees));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DGShRemoteFamily Twin(DGShRemoteFamily family)
{
  return family.twin < 0 ? DGShNobody : (DGShRemoteFamily){family.rank, family.twin, family.twin, family.shadow};
}

/* Links each level, and with it its part of the split vector */
static PetscErrorCode LinkLevels(DGShMesh *mesh, const DGShKey first[], DGShRelatives relatives[], DGShRelatives split[])
{
  PetscFunctionBegin;
  for (int l = 0; l <= mesh->cells.finest; l++) {
    DGShLevel *level = &mesh->level[l];

    PetscCall(DGShFindRelatives(mesh, first, l, relatives));
    for (PetscInt f = 0; f < level->count; f++) {
      const int32_t twin = level->family[f].twin;

      if (twin < 0) continue;
      mesh->split.place[twin] = level->place[f];
      for (int face = 0; face < 2 * mesh->dim; face++) split[twin].neighbor[face] = Twin(relatives[f].neighbor[face]);
      split[twin].parent = DGShNobody;
    }
    PetscCall(DGShLevelLink(mesh->cells.comm, mesh->dim, DGShHasColours(l), relatives, level));
    if (l >= mesh->cells.coarsest && l < mesh->cells.finest) PetscCall(DGShMarkEdges(mesh->dim, level));
  }
  for (const DGShLevel *level = mesh->level; level <= mesh->level + mesh->cells.finest; level++) {
    for (PetscInt f = 0; f < level->count; f++) {
      if (level->family[f].twin >= 0) mesh->split.family[level->family[f].twin] = level->family[f];
    }
  }
  PetscCall(DGShLevelLink(mesh->cells.comm, mesh->dim, PETSC_FALSE, split, &mesh->split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMeshSetLeaves(MPI_Comm comm, DGShMesh *mesh, DGShLeaves *leaves, PetscBool share)
{
  const DGShCells *cells = &mesh->cells;
  PetscInt64       totals[3];
  PetscInt         largest = 0;
  DGShKey         *first;
  DGShRelatives   *relatives, *split;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  PetscCall(DGShCellsCreate(comm, &mesh->trees, leaves, &mesh->cells));
  PetscCall(PetscCalloc1(cells->finest + 1, &mesh->level));
  PetscCall(PetscMalloc1((size_t)(cells->finest + 1) * cells->size, &first));
  for (int l = 0; l <= cells->finest; l++) {
    DGShLevel *level = &mesh->level[l];

    PetscCall(DGShFindFamilies(cells, l, share, &first[(size_t)l * cells->size], &level->count, &level->place));
    PetscCall(PetscMalloc1(level->count, &level->family));
    for (PetscInt f = 0; f < level->count; f++) {
      const DGShPlace *place = &level->place[f];

      level->family[f] = (DGShFamily){.twin = place->active ? (int32_t)mesh->split.count++ : -1, .active = place->active};
    }
    largest = PetscMax(largest, level->count);
  }
  PetscCall(PetscMalloc1(mesh->split.count, &mesh->split.place));
  PetscCall(PetscMalloc1(mesh->split.count, &mesh->split.family));
  PetscCall(PetscMalloc2(largest, &relatives, mesh->split.count, &split));
  ierr = LinkLevels(mesh, first, relatives, split);
  PetscCall(PetscFree2(relatives, split));
  PetscCall(PetscFree(first));
  PetscCall(ierr);
  totals[0] = mesh->split.seams.cells;
  totals[1] = (mesh->split.count + DGSH_BLOCK_FAMILIES - 1) / DGSH_BLOCK_FAMILIES * DGSH_BLOCK_FAMILIES;
  totals[2] = mesh->split.seams.rows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 3, MPIU_INT64, MPI_SUM, comm));
  mesh->shadow_cells   = totals[0] << mesh->dim;
  mesh->split_families = totals[1];
  mesh->split_seams    = totals[2];
  PetscCall(DGShCellMapCreate(&mesh->split, cells, PETSC_FALSE, &mesh->map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMeshDestroy(DGShMesh **destroyed)
{
  DGShMesh *mesh = *destroyed;

  PetscFunctionBegin;
  *destroyed = NULL;
  if (!mesh || --mesh->references > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int l = 0; mesh->level && l <= mesh->cells.finest; l++) PetscCall(DGShLevelDestroy(&mesh->level[l]));
  PetscCall(PetscFree(mesh->level));
  PetscCall(DGShLevelDestroy(&mesh->split));
  PetscCall(DGShCellMapDestroy(&mesh->map));
  PetscCall(DGShCellsDestroy(&mesh->cells));
  PetscCall(DGShTreesDestroy(&mesh->trees));
  PetscCall(PetscFree(mesh->connectivity.entries));
  PetscCall(PetscFree(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
