#include "dm/mesh/trees.h"

static int ComparePositions(const void *a, const void *b)
{
  return memcmp(a, b, sizeof(int32_t[3]));
}

PetscErrorCode DGShTreesCreate(MPI_Comm comm, int dim, const DGShConnectivity *connectivity, DGShTrees *trees)
{
  PetscFunctionBegin;
  PetscCall(DGShForestOf(dim)->trees(comm, connectivity, trees));
  for (int32_t t = 0; t < trees->count; t++) {
    trees->sorted[t][3] = t;
    for (int a = 0; a < 3; a++) {
      PetscCheck(trees->position[t][a] >= 0 && trees->position[t][a] < (a < dim ? 1 << DGSH_KEY_BITS : 1), comm, PETSC_ERR_ARG_CORRUPT,
                 "Tree %d lies too far from the others; place the trees side by side", (int)t);
      trees->sorted[t][a] = trees->position[t][a];
      trees->extent[a]    = PetscMax(trees->extent[a], trees->position[t][a] + 1);
      trees->limit[a]     = (int64_t)trees->extent[a] << DGSH_KEY_BITS;
    }
  }
  qsort(trees->sorted, (size_t)trees->count, sizeof(*trees->sorted), ComparePositions);
  for (int32_t t = 1; t < trees->count; t++)
    PetscCheck(ComparePositions(trees->sorted[t - 1], trees->sorted[t]) != 0, comm, PETSC_ERR_ARG_CORRUPT,
               "Trees %d and %d overlap; give each tree its own place", (int)trees->sorted[t - 1][3], (int)trees->sorted[t][3]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTreesDestroy(DGShTrees *trees)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(trees->position, trees->neighbor, trees->sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int32_t DGShTreesFind(const DGShTrees *trees, const int32_t position[3])
{
  const int32_t *found = bsearch(position, trees->sorted, (size_t)trees->count, sizeof(*trees->sorted), ComparePositions);

  return found ? found[3] : -1;
}

int32_t DGShTreesOnSide(const DGShTrees *trees, int side)
{
  int32_t count = 0;

  for (int32_t t = 0; t < trees->count; t++) count += trees->neighbor[t][side] < 0;
  return count;
}

PetscErrorCode DGShTreesTrim(MPI_Comm comm, const PetscInt cells[], int level, DGShTrees *trees)
{
  PetscFunctionBegin;
  for (int a = 0; a < trees->dim; a++) {
    const int64_t whole = trees->limit[a];

    trees->limit[a] = cells[a] * DGShKeyLength(level);
    trees->spare    = trees->spare || trees->limit[a] < whole;
    PetscCheck(trees->limit[a] <= whole && trees->limit[a] > whole - DGShKeyLength(0) &&
                 (trees->limit[a] == whole || DGShTreesOnSide(trees, 2 * a)),
               comm, PETSC_ERR_ARG_CORRUPT, "The cells along %c do not fit the trees; use an undamaged mesh", 'x' + a);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTreesConnected(const DGShTrees *trees, PetscBool *connected)
{
  int32_t *queue, reached = 1;
  char    *seen;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(trees->count, &queue, trees->count, &seen));
  seen[0] = 1;
  for (int32_t next = 0; next < reached; next++) {
    for (int face = 0; face < 2 * trees->dim; face++) {
      const int32_t tree = trees->neighbor[queue[next]][face];

      if (tree < 0 || seen[tree]) continue;
      seen[tree]       = 1;
      queue[reached++] = tree;
    }
  }
  *connected = reached == trees->count;
  PetscCall(PetscFree2(queue, seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

DGShKey DGShKeyAt(const DGShTrees *trees, int64_t start, int level, const PetscInt index[3])
{
  DGShKey key         = {.level = level};
  int32_t position[3] = {0, 0, 0};

  for (int a = 0; a < trees->dim; a++) {
    const int64_t along = index[a] + start / DGShKeyLength(level);

    position[a] = (int32_t)(along >> level);
    key.x[a]    = (int32_t)(along - ((int64_t)position[a] << level));
  }
  key.tree = DGShTreesFind(trees, position);
  return key;
}
