/* The test of an application's forest, for the dimension that the including file chose */
#pragma once
#include "support.h"

/* 2^d trees of side 0.5 from -0.5 to 0.5, less the last */
static p4est_connectivity_t *CreateCorner(void)
{
  const int vertices = P4EST_DIM == 3 ? 27 : 9, trees = P4EST_CHILDREN - 1;
#ifdef P4_TO_P8
  p4est_connectivity_t *c = p4est_connectivity_new(vertices, trees, 0, 0, 0, 0);
#else
  p4est_connectivity_t *c = p4est_connectivity_new(vertices, trees, 0, 0);
#endif

  for (int i = 0; i < 3 * vertices; i++)
    c->vertices[i] = i % 3 < P4EST_DIM ? 0.5 * (i / 3 / (i % 3 == 0 ? 1 : i % 3 == 1 ? 3 : 9) % 3 - 1) : 0;
  for (int t = 0; t < trees; t++) {
    for (int k = 0; k < P4EST_CHILDREN; k++)
      c->tree_to_vertex[t * P4EST_CHILDREN + k] = (t & 1) + (k & 1) + 3 * ((t >> 1 & 1) + (k >> 1 & 1)) + 9 * ((t >> 2) + (k >> 2));
    for (int face = 0; face < P4EST_FACES; face++) {
      c->tree_to_tree[t * P4EST_FACES + face] = t;
      c->tree_to_face[t * P4EST_FACES + face] = (int8_t)face;
    }
  }
  p4est_connectivity_complete(c);
  return c;
}

static int AtCorner(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *q)
{
  (void)forest;
  return tree == 1 && q->x == 0 && q->y + P4EST_QUADRANT_LEN(q->level) == P4EST_ROOT_LEN && q->level < 3;
}

static PetscErrorCode Import(p4est_t *forest, DM *dm)
{
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMDGSHADOW));
  PetscCall(DMDGShadowSetForest(*dm, P4EST_DIM, forest));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMSetUp(*dm));
  return 0;
}

static PetscErrorCode ExpectTheirOrder(p4est_t *forest, DM dm)
{
  PetscInt count, cell = 0, level;

  PetscFunctionBeginUser;
  PetscCall(DMDGShadowGetLocalCellCount(dm, &count));
  ExpectNear(count, forest->local_num_quadrants, 0);
  for (p4est_topidx_t t = forest->first_local_tree; t <= forest->last_local_tree; t++) {
    sc_array_t *quadrants = &p4est_tree_array_index(forest->trees, t)->quadrants;

    for (size_t i = 0; i < quadrants->elem_count; i++) {
      const p4est_quadrant_t *q = p4est_quadrant_array_index(quadrants, i);
      double                  lower[3], theirs[3];

#ifdef P4_TO_P8
      p4est_qcoord_to_vertex(forest->connectivity, t, q->x, q->y, q->z, theirs);
#else
      p4est_qcoord_to_vertex(forest->connectivity, t, q->x, q->y, theirs);
#endif
      PetscCall(DMDGShadowGetCell(dm, cell++, lower, NULL, &level));
      ExpectNear(level, q->level, 0);
      for (int a = 0; a < P4EST_DIM; a++) ExpectNear(lower[a], theirs[a], 1e-15);
    }
  }
  PetscFunctionReturn(0);
}

/* In their order, exact for polynomials, and still so after adapting, saving and loading */
static PetscErrorCode CheckForest(p4est_t *forest, const char options[])
{
  Problem    problem;
  Polynomial polynomial;
  DM         dm;
  int        seed = 2;

  PetscFunctionBeginUser;
  for (int form = 0; form < 2; form++) {
    PetscCall(Options("-dm_dgshadow_degree 2 %s %s", options, forms[form]));
    PetscCall(Import(forest, &dm));
    PetscCall(ExpectTheirOrder(forest, dm));
    for (int step = 0; step < 2; step++) {
      PetscCall(CreateProblem(dm, &problem));
      PetscCall(ExpectPolynomial(&problem, &polynomial));
      if (!step) {
        PetscCall(DMDGShadowAdapt(problem.dm, MarkNoise, &seed, &dm));
        PetscCall(DMDGShadowSave(dm, Scratch("forest"), 0, NULL));
        PetscCall(DMDestroy(&dm));
        PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
        PetscCall(DMDGShadowLoad(dm, Scratch("forest"), 0, NULL));
      }
      PetscCall(DestroyProblem(&problem));
    }
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode ExpectRefused(p4est_t *forest, const char text[])
{
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(Options(" "));
  ExpectRefusal(Import(forest, &dm), text);
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

static void Destroy(p4est_t *forest)
{
  p4est_connectivity_t *connectivity = forest->connectivity;

  p4est_destroy(forest);
  p4est_connectivity_destroy(connectivity);
}

PetscErrorCode Test(void)
{
  p4est_t *forest;

  PetscFunctionBeginUser;
  sc_init(PETSC_COMM_WORLD, 0, 0, NULL, SC_LP_SILENT);
  p4est_init(NULL, SC_LP_SILENT);
  forest = p4est_new(PETSC_COMM_WORLD, CreateCorner(), 0, NULL, NULL);
  p4est_refine(forest, 1, AtCorner, NULL);
  PetscCall(ExpectRefused(forest, "2:1 balanced"));
  p4est_balance(forest, P4EST_CONNECT_FACE, NULL);
  p4est_partition(forest, 0, NULL); /* which cuts through families */
  PetscCall(CheckForest(forest, P4EST_DIM == 3 ? "-dm_dgshadow_bc dirichlet,robin,neumann,dirichlet,robin,neumann"
                                               : "-dm_dgshadow_bc dirichlet,robin,neumann,dirichlet"));
  forest->connectivity->vertices[0] -= 0.1;
  PetscCall(ExpectRefused(forest, "curved"));
  Destroy(forest);

  /* The siblings of one family on different ranks */
  forest = p4est_new_ext(PETSC_COMM_WORLD, UNIT_TREE(), 0, 1, 1, 0, NULL, NULL);
  PetscCall(CheckForest(forest, ""));
  Destroy(forest);
  forest = p4est_new(PETSC_COMM_WORLD, ROTATED(), 0, NULL, NULL);
  PetscCall(ExpectRefused(forest, "rotated"));
  Destroy(forest);
  sc_finalize(); /* aborts if p4est's memory has leaked */
  PetscFunctionReturn(0);
}
