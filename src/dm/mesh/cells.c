/* The distribution of the leaves, and searches for them. */
#include "dm/mesh/cells.h"

static PetscErrorCode GatherFirsts(MPI_Comm comm, const DGShTrees *trees, const DGShLeaves *leaves, DGShKey first[])
{
  const DGShKey end = {trees->count, 0, {0, 0, 0}}, none = {-1, 0, {0, 0, 0}};
  PetscMPIInt   size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(
    MPI_Allgather(leaves->count ? leaves->key : &none, (int)sizeof(DGShKey), MPI_BYTE, first, (int)sizeof(DGShKey), MPI_BYTE, comm));
  first[size] = end;
  for (PetscMPIInt r = size - 1; r >= 0; r--) {
    if (first[r].tree < 0) first[r] = first[r + 1];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsCreate(MPI_Comm comm, const DGShTrees *trees, DGShLeaves *leaves, DGShCells *cells)
{
  const PetscInt64 count    = leaves->count;
  int              range[2] = {-DGSH_KEY_BITS, 0};

  PetscFunctionBegin;
  *cells = (DGShCells){.comm = comm, .trees = trees, .count = leaves->count, .key = leaves->key};
  PetscCallMPI(MPI_Comm_rank(comm, &cells->rank));
  PetscCallMPI(MPI_Comm_size(comm, &cells->size));
  PetscCall(PetscCalloc2(cells->size + 1, &cells->first, cells->size + 1, &cells->before));
  PetscCall(GatherFirsts(comm, trees, leaves, cells->first));
  *leaves = (DGShLeaves){0};
  PetscCallMPI(MPI_Allgather(&count, 1, MPIU_INT64, cells->before + 1, 1, MPIU_INT64, comm));
  for (PetscMPIInt r = 0; r < cells->size; r++) cells->before[r + 1] += cells->before[r];
  for (PetscInt c = 0; c < cells->count; c++) {
    range[0] = PetscMax(range[0], -cells->key[c].level);
    range[1] = PetscMax(range[1], cells->key[c].level);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_INT, MPI_MAX, comm));
  cells->coarsest = -range[0];
  cells->finest   = range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCellsDestroy(DGShCells *cells)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(cells->key));
  PetscCall(PetscFree2(cells->first, cells->before));
  PetscCall(PetscFree(cells->face_start));
  PetscCall(PetscFree(cells->faces));
  PetscCall(PetscFree(cells->ghost));
  PetscCall(PetscFree(cells->boundary));
  PetscCall(PetscSFDestroy(&cells->ghost_sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cell that begins where this one ends */
static DGShKey Successor(int dim, DGShKey key)
{
  while (key.level > 0 && DGShKeyLane(key) == (1 << dim) - 1) key = DGShKeyAncestor(key, key.level - 1);
  return key.level ? DGShKeyChild(DGShKeyAncestor(key, key.level - 1), DGShKeyLane(key) + 1) : (DGShKey){key.tree + 1, 0, {0, 0, 0}};
}

PetscErrorCode DGShLeavesCheck(MPI_Comm comm, const DGShTrees *trees, const DGShLeaves *leaves)
{
  const DGShKey origin = {0};
  DGShFault     fault  = {0};
  DGShKey      *first;
  PetscMPIInt   rank, size;
  int           tiled;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < leaves->count; c++) {
    const DGShKey *key   = &leaves->key[c];
    int            valid = key->tree >= 0 && key->tree < trees->count && key->level >= 0 && key->level <= DGShForestOf(trees->dim)->deepest;

    for (int a = 0; valid && a < 3; a++) valid = key->x[a] >= 0 && key->x[a] < (a < trees->dim ? 1 << key->level : 1);
    if (!valid)
      DGShFaultNote(
        &fault, PETSC_ERR_ARG_CORRUPT,
        "A cell lies outside the trees or below level %d, the deepest that this p4est holds; use an undamaged mesh, or a newer p4est",
        DGShForestOf(trees->dim)->deepest);
  }
  PetscCall(DGShFaultRaise(comm, &fault));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc1(size + 1, &first));
  PetscCall(GatherFirsts(comm, trees, leaves, first));
  tiled = !DGShKeyCompare(&first[0], &origin);
  for (PetscInt c = 0; c < leaves->count; c++) {
    const DGShKey next = Successor(trees->dim, leaves->key[c]);

    tiled = tiled && !DGShKeyCompare(&next, c + 1 < leaves->count ? &leaves->key[c + 1] : &first[rank + 1]);
  }
  PetscCall(PetscFree(first));
  if (!tiled) DGShFaultNote(&fault, PETSC_ERR_ARG_CORRUPT, "The cells leave a gap or overlap; use an undamaged mesh");
  PetscCall(DGShFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const DGShCells *cells;
  PetscInt         last; /* found */
} Search;

static void FindLeaf(void *context, const void *question, void *found)
{
  Search          *search = context;
  const DGShCells *cells  = search->cells;
  const DGShKey   *key    = question;
  const PetscInt   c = search->last = DGShKeySearchNear(cells->count, cells->key, sizeof(DGShKey), key, search->last);

  if (c >= 0 && (!cells->gaps || DGShKeyHolds(cells->key[c], *key) || !DGShKeyCompare(&cells->key[c], key)))
    *(DGShRemoteCell *)found = DGShCellsAt(cells, c);
  else *(DGShRemoteCell *)found = (DGShRemoteCell){.rank = -1};
}

PetscErrorCode DGShCellsLocate(const DGShCells *cells, PetscInt count, const DGShKey keys[], DGShRemoteCell found[])
{
  PetscMPIInt *owner;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &owner));
  for (PetscInt i = 0; i < count; i++) owner[i] = DGShOwner(cells->size, cells->first, &keys[i]);
  PetscCall(
    DGShRouteAsk(cells->comm, (DGShInquiry){sizeof(*keys), sizeof(*found), FindLeaf, &(Search){cells, 0}}, count, owner, keys, found));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const DGShCells *forest;
  DMAdaptFlag     *flags;
} Request;

static void RefineLeaf(void *context, const void *question, void *answer)
{
  const Request *request = context;
  const PetscInt leaf    = DGShKeySearch(request->forest->count, request->forest->key, sizeof(DGShKey), question);

  *(char *)answer = 0;
  if (request->forest->key[leaf].level < ((const DGShKey *)question)->level) request->flags[leaf] = DM_ADAPT_REFINE;
}

PetscErrorCode DGShCellsRequest(const DGShCells *forest, PetscInt count, const DGShKey keys[], DMAdaptFlag flags[])
{
  PetscMPIInt *owner;
  char        *answers;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &owner, count, &answers));
  for (PetscInt i = 0; i < count; i++) owner[i] = DGShOwner(forest->size, forest->first, &keys[i]);
  PetscCall(
    DGShRouteAsk(forest->comm, (DGShInquiry){sizeof(*keys), 1, RefineLeaf, &(Request){forest, flags}}, count, owner, keys, answers));
  PetscCall(PetscFree2(owner, answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
