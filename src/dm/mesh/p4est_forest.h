/* The operations of forest.h, for the dimension that the including file chose. A p4est lives only within one call. */
#pragma once
#include "dm/mesh/p4est_connectivity.h"

#define FOR_QUADRANTS(forest, t, quadrant) \
  for (p4est_topidx_t t = (forest)->first_local_tree; t <= (forest)->last_local_tree; t++) \
    for (p4est_quadrant_t *quadrant = (p4est_quadrant_t *)Quadrants(forest, t)->array, \
                          *end_     = quadrant + Quadrants(forest, t)->elem_count; \
         quadrant < end_; quadrant++)

static sc_array_t *Quadrants(const p4est_t *forest, p4est_topidx_t tree)
{
  return &p4est_tree_array_index(forest->trees, tree)->quadrants;
}

static DGShKey KeyOf(p4est_topidx_t tree, const p4est_quadrant_t *q)
{
  const int shift = P4EST_MAXLEVEL - q->level;
  DGShKey   key   = {tree, q->level, {q->x >> shift, q->y >> shift, 0}};

#ifdef P4_TO_P8
  key.x[2] = q->z >> shift;
#endif
  return key;
}

static PetscErrorCode ReadLeaves(const p4est_t *forest, DGShLeaves *leaves)
{
  PetscFunctionBegin;
  leaves->count = 0;
  PetscCall(PetscMalloc1(forest->local_num_quadrants, &leaves->key));
  FOR_QUADRANTS (forest, t, q) leaves->key[leaves->count++] = KeyOf(t, q);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Plant(MPI_Comm comm, const DGShConnectivity *flat, const DGShLeaves *leaves, p4est_t **forest)
{
  p4est_connectivity_t *connectivity = Inflate(flat);
  const p4est_gloidx_t  count        = leaves->count;
  const int32_t         trees        = flat->entries[TREES];
  sc_array_t           *quadrants    = sc_array_new_count(sizeof(p4est_qcoord_t), (size_t)(P4EST_DIM + 1) * leaves->count);
  p4est_qcoord_t       *next         = (p4est_qcoord_t *)quadrants->array;
  p4est_gloidx_t       *before_rank, *before_tree;
  PetscMPIInt           size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc2(size + 1, &before_rank, trees + 1, &before_tree));
  for (PetscInt i = 0; i < leaves->count; i++) {
    const DGShKey *key = &leaves->key[i];

    for (int a = 0; a < P4EST_DIM; a++) *next++ = key->x[a] << (P4EST_MAXLEVEL - key->level);
    *next++ = key->level;
    before_tree[key->tree + 1]++;
  }
  PetscCallMPI(MPI_Allgather(&count, 1, MPI_INT64_T, before_rank + 1, 1, MPI_INT64_T, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, before_tree, trees + 1, MPI_INT64_T, MPI_SUM, comm));
  for (PetscMPIInt r = 0; r < size; r++) before_rank[r + 1] += before_rank[r];
  for (int32_t t = 0; t < trees; t++) before_tree[t + 1] += before_tree[t];
  *forest = p4est_inflate(comm, connectivity, before_rank, before_tree, quadrants, NULL, NULL);
  sc_array_destroy(quadrants);
  PetscCall(PetscFree2(before_rank, before_tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Fell(p4est_t *forest)
{
  p4est_connectivity_t *connectivity = forest->connectivity;

  p4est_destroy(forest);
  p4est_connectivity_destroy(connectivity);
}

/* Partitions with whole families on one rank, reads the leaves and destroys the forest */
static PetscErrorCode Harvest(p4est_t *forest, DGShLeaves *leaves)
{
  PetscFunctionBegin;
  p4est_partition(forest, 1, NULL);
  PetscCall(ReadLeaves(forest, leaves));
  Fell(forest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Import(MPI_Comm comm, void *theirs, DGShConnectivity *flat, DGShLeaves *leaves, PetscReal lower[], PetscReal upper[])
{
  const p4est_t *forest = theirs;

  PetscFunctionBegin;
  PetscCheck(DGShSameRanks(comm, forest->mpicomm), comm, PETSC_ERR_ARG_NOTSAMECOMM,
             "The forest and the DM have different communicators; create the DM on the forest's");
  PetscCall(Flatten(comm, forest->connectivity, flat, lower, upper));
  PetscCall(ReadLeaves(forest, leaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refining one layer of spare cells on each level keeps the forest balanced */
static int NearBox(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant)
{
  const DGShTrees *trees = forest->user_pointer;

  for (int a = 0; a < P4EST_DIM; a++) {
    if (DGShKeyCorner(trees, KeyOf(tree, quadrant), a) >= trees->limit[a] + DGShKeyLength(quadrant->level)) return 0;
  }
  return 1;
}

static PetscErrorCode Uniform(MPI_Comm comm, const DGShConnectivity *flat, const DGShTrees *trees, int level, DGShLeaves *leaves)
{
  p4est_t *forest = p4est_new_ext(comm, Inflate(flat), 0, trees->spare ? 0 : level, 1, 0, NULL, (void *)trees);

  PetscFunctionBegin;
  for (int l = 0; trees->spare && l < level; l++) {
    p4est_partition(forest, 0, NULL);
    p4est_refine(forest, 0, NearBox, NULL);
  }
  PetscCall(Harvest(forest, leaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBalance(MPI_Comm comm, const DGShConnectivity *flat, const DGShLeaves *leaves)
{
  p4est_t *forest;
  int      balanced;

  PetscFunctionBegin;
  PetscCall(Plant(comm, flat, leaves, &forest));
  balanced = p4est_is_balanced(forest, P4EST_CONNECT_FACE);
  Fell(forest);
  PetscCheck(balanced, comm, PETSC_ERR_ARG_WRONG,
             "The forest is not 2:1 balanced across faces; call p4est_balance() or p8est_balance() on it first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DMAdaptFlag *Flag(const p4est_quadrant_t *quadrant)
{
  return quadrant->p.user_data;
}

static void Keep(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant)
{
  (void)forest, (void)tree;
  *Flag(quadrant) = DM_ADAPT_KEEP;
}

static int WantsRefining(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant)
{
  (void)forest, (void)tree;
  return *Flag(quadrant) == DM_ADAPT_REFINE;
}

static int WantsCoarsening(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *family[])
{
  (void)forest, (void)tree;
  for (int lane = 0; lane < P4EST_CHILDREN; lane++) {
    if (*Flag(family[lane]) != DM_ADAPT_COARSEN) return 0;
  }
  return 1;
}

static PetscErrorCode Adapt(MPI_Comm comm, const DGShConnectivity *flat, const DGShLeaves *leaves, const DMAdaptFlag flags[],
                            DGShLeaves *adapted)
{
  p4est_t *forest;

  PetscFunctionBegin;
  PetscCall(Plant(comm, flat, leaves, &forest));
  if (flags) {
    p4est_reset_data(forest, sizeof(*flags), NULL, NULL);
    FOR_QUADRANTS (forest, t, q) *Flag(q) = *flags++;
    p4est_partition(forest, 1, NULL); /* only a family on one rank can be coarsened */
    p4est_coarsen(forest, 0, WantsCoarsening, Keep);
    p4est_refine(forest, 0, WantsRefining, Keep);
    p4est_reset_data(forest, 0, NULL, NULL);
    p4est_balance(forest, P4EST_CONNECT_FULL, NULL);
  }
  PetscCall(Harvest(forest, adapted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const DGShForest FOREST = {PetscMin(P4EST_QMAXLEVEL, DGSH_KEY_BITS - 1), Brick, Import, ReadTrees, Uniform, CheckBalance, Adapt};
