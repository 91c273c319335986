#include "dm/mesh/trees.h"

static int ComparePositions(const int32_t a[3], const int32_t b[3])
{
  for (int axis = 2; axis >= 0; axis--) {
    if (a[axis] != b[axis]) return a[axis] < b[axis] ? -1 : 1;
  }
  return 0;
}

static int CompareTrees(const void *a, const void *b, void *context)
{
  const DGShTrees *trees = context;

  return ComparePositions(trees->position[*(const PetscInt *)a], trees->position[*(const PetscInt *)b]);
}

PetscErrorCode DGShTreesCreate(MPI_Comm comm, int dim, const DGShConnectivity *connectivity, DGShTrees *trees)
{
  PetscFunctionBegin;
  PetscCall(DGShForestOf(dim)->trees(comm, connectivity, trees));
  for (int32_t t = 0; t < trees->count; t++) {
    trees->sorted[t] = t;
    for (int a = 0; a < 3; a++) {
      PetscCheck(trees->position[t][a] >= 0 && trees->position[t][a] < (a < dim ? 1 << DGSH_KEY_BITS : 1), comm, PETSC_ERR_ARG_CORRUPT, "Tree %d lies too far from the others; place the trees side by side", (int)t);
      trees->extent[a] = PetscMax(trees->extent[a], trees->position[t][a] + 1);
    }
  }
  PetscCall(PetscTimSort(trees->count, trees->sorted, sizeof(*trees->sorted), CompareTrees, trees));
  for (int32_t t = 1; t < trees->count; t++) PetscCheck(CompareTrees(&trees->sorted[t - 1], &trees->sorted[t], trees), comm, PETSC_ERR_ARG_CORRUPT, "Trees %d and %d overlap; give each tree its own place", (int)trees->sorted[t - 1], (int)trees->sorted[t]);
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
  for (int32_t low = 0, high = trees->count; low < high;) {
    const int32_t middle = low + (high - low) / 2, tree = (int32_t)trees->sorted[middle];
    const int     order = ComparePositions(trees->position[tree], position);

    if (!order) return tree;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}

int32_t DGShTreesOnSide(const DGShTrees *trees, int side)
{
  int32_t count = 0;

  for (int32_t t = 0; t < trees->count; t++) count += trees->neighbor[t][side] < 0;
  return count;
}
