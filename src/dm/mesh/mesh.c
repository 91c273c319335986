/* Builds the levels and the split vector of a mesh from its leaves. */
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

/* The faces of the seams as the coarser level sees them: between an active cell and a refined one */
static PetscErrorCode MarkEdges(int dim, DGShLevel *level)
{
  double *kind, *halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(level->count << dim, &kind));
  for (PetscInt slot = 0; slot < level->count << dim; slot++)
    kind[slot] = level->place[slot >> dim].active >> slot % (1 << dim) & 1 ? 1 : -1;
  PetscCall(DGShLevelGetHalo(dim, level, kind, &halo));
  for (PetscInt f = 0; f < level->count; f++) {
    for (int lane = 0; lane < DGShPlaceLanes(dim, &level->place[f]); lane++) {
      for (int k = 0; k < 2 * dim; k++)
        level->family[f].edge[k] |=
          (uint8_t)((kind[(f << dim) + lane] * DGShLevelAcross(dim, level, f, lane, k / 2, k % 2, kind, halo) < 0) << lane);
    }
  }
  PetscCall(PetscFree(kind));
  PetscCall(PetscFree(halo));
  PetscFunctionReturn(PETSC_SUCCESS);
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
    if (l >= mesh->cells.coarsest && l < mesh->cells.finest) PetscCall(MarkEdges(mesh->dim, level));
  }
  for (const DGShLevel *level = mesh->level; level <= mesh->level + mesh->cells.finest; level++) {
    for (PetscInt f = 0; f < level->count; f++) {
      if (level->family[f].twin >= 0) mesh->split.family[level->family[f].twin] = level->family[f];
    }
  }
  PetscCall(DGShLevelLink(mesh->cells.comm, mesh->dim, PETSC_FALSE, split, &mesh->split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectCells(MPI_Comm comm, DGShMesh *mesh, DGShLeaves *leaves)
{
  DGShLeaves chosen = {0};
  int        gaps   = 0;

  PetscFunctionBegin;
  if (mesh->label) {
    PetscCall(DGShCellsCreate(comm, &mesh->trees, leaves, &mesh->forest));
    for (PetscInt i = 0; i < mesh->forest.count; i++) chosen.count += mesh->label[i] == DGSH_CELL;
    PetscCall(PetscMalloc1(chosen.count, &chosen.key));
    for (PetscInt i = 0, c = 0; i < mesh->forest.count; i++) {
      if (mesh->label[i] == DGSH_CELL) chosen.key[c++] = mesh->forest.key[i];
      gaps = gaps || mesh->label[i] > DGSH_CELL;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &gaps, 1, MPI_INT, MPI_LOR, comm));
  }
  PetscCall(DGShCellsCreate(comm, &mesh->trees, mesh->label ? &chosen : leaves, &mesh->cells));
  mesh->cells.gaps = gaps;
  mesh->volume     = mesh->label ? 0 : mesh->trees.count;
  for (PetscInt c = 0; mesh->label && c < mesh->cells.count; c++) mesh->volume += ldexp(1, -mesh->dim * mesh->cells.key[c].level);
  if (mesh->label) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->volume, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMeshSetLeaves(MPI_Comm comm, DGShMesh *mesh, DGShLeaves *leaves, DGShLabel **label, DGShSharing sharing)
{
  const DGShCells *cells = &mesh->cells;
  PetscInt64       totals[3];
  PetscInt         largest = 0;
  DGShKey         *first;
  DGShRelatives   *relatives, *split;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  mesh->label = *label;
  *label      = NULL;
  PetscCall(SelectCells(comm, mesh, leaves));
  PetscCall(PetscCalloc1(cells->finest + 1, &mesh->level));
  PetscCall(PetscMalloc1((size_t)(cells->finest + 1) * cells->size, &first));
  for (int l = 0; l <= cells->finest; l++) {
    DGShLevel *level = &mesh->level[l];

    PetscCall(DGShFindFamilies(cells, l, sharing, &first[(size_t)l * cells->size], &level->count, &level->place));
    PetscCall(PetscMalloc1(level->count, &level->family));
    for (PetscInt f = 0; f < level->count; f++) {
      const DGShPlace *place = &level->place[f];

      level->family[f] = (DGShFamily){.twin = place->active ? (int32_t)mesh->split.count++ : -1, .active = place->active};
      for (int a = 0; l && mesh->trees.spare && a < mesh->dim; a++)
        level->family[f].cut |= (uint8_t)((DGShKeyShare(&mesh->trees, DGShKeyAncestor(place->key, l - 1), a) < 1) << a);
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
  PetscCall(DGShCellsDestroy(&mesh->forest));
  PetscCall(PetscFree(mesh->label));
  PetscCall(DGShTreesDestroy(&mesh->trees));
  PetscCall(PetscFree(mesh->connectivity.entries));
  PetscCall(PetscFree(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
