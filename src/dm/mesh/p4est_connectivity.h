/* p4est's connectivity to and from its flat form, for the dimension that the including file chose.
   The flat form is five counts, the lattice position of each tree, and then p4est's arrays. */
#pragma once

enum { TREES, EDGES, EDGE_ENTRIES, CORNERS, CORNER_ENTRIES, COUNTS };
enum { MAX_ARRAYS = 10, TREE_EDGES = P4EST_DIM == 3 ? 12 : 0 };

typedef struct {
  p4est_topidx_t *wide; /* one of these two */
  int8_t         *narrow;
  int64_t         length, least, most;
} Array;

/* With a NULL connectivity only the lengths and bounds are filled in */
static int ListArrays(const p4est_connectivity_t *connectivity, const int32_t count[], Array array[MAX_ARRAYS])
{
  const p4est_connectivity_t none = {0}, *c = connectivity ? connectivity : &none;
  const int64_t              trees = count[TREES];
  int                        n     = 0;

  array[n++] = (Array){c->tree_to_tree, NULL, trees * P4EST_FACES, 0, trees - 1};
  array[n++] = (Array){NULL, c->tree_to_face, trees * P4EST_FACES, 0, P4EST_FACES - 1};
#ifdef P4_TO_P8
  array[n++] = (Array){c->tree_to_edge, NULL, count[EDGES] ? trees * TREE_EDGES : 0, -1, count[EDGES] - 1};
  array[n++] = (Array){c->ett_offset, NULL, (int64_t)count[EDGES] + 1, 0, count[EDGE_ENTRIES]};
  array[n++] = (Array){c->edge_to_tree, NULL, count[EDGE_ENTRIES], 0, trees - 1};
  array[n++] = (Array){NULL, c->edge_to_edge, count[EDGE_ENTRIES], 0, 2 * TREE_EDGES - 1};
#endif
  array[n++] = (Array){c->tree_to_corner, NULL, count[CORNERS] ? trees * P4EST_CHILDREN : 0, -1, count[CORNERS] - 1};
  array[n++] = (Array){c->ctt_offset, NULL, (int64_t)count[CORNERS] + 1, 0, count[CORNER_ENTRIES]};
  array[n++] = (Array){c->corner_to_tree, NULL, count[CORNER_ENTRIES], 0, trees - 1};
  array[n++] = (Array){NULL, c->corner_to_corner, count[CORNER_ENTRIES], 0, P4EST_CHILDREN - 1};
  return n;
}

static int64_t FlatLength(const int32_t count[])
{
  Array   array[MAX_ARRAYS];
  int64_t length = COUNTS + 3 * (int64_t)count[TREES];

  for (int a = ListArrays(NULL, count, array) - 1; a >= 0; a--) length += array[a].length;
  return length;
}

/* Initialising p4est is the application's right, and doing it twice aborts. Without it p4est only needs to be kept quiet. */
static void Hush(void)
{
  if (p4est_package_id < 0 && sc_package_id < 0) sc_set_log_defaults(NULL, NULL, SC_LP_SILENT);
}

static const double *Vertex(const p4est_connectivity_t *c, p4est_topidx_t tree, int corner)
{
  return &c->vertices[3 * (size_t)c->tree_to_vertex[(size_t)tree * P4EST_CHILDREN + corner]];
}

/* Finds the box around the trees, and their common size */
static PetscErrorCode MeasureTrees(MPI_Comm comm, const p4est_connectivity_t *c, PetscReal lower[], PetscReal upper[], PetscReal size[])
{
  const double tolerance = 1e-9;

  PetscFunctionBegin;
  PetscCheck(c->num_vertices > 0, comm, PETSC_ERR_ARG_WRONG, "The connectivity has no vertices; give it the corners of its trees");
  for (int a = 0; a < P4EST_DIM; a++) {
    size[a]  = Vertex(c, 0, P4EST_CHILDREN - 1)[a] - Vertex(c, 0, 0)[a];
    lower[a] = upper[a] = Vertex(c, 0, 0)[a];
  }
  for (p4est_topidx_t t = 0; t < c->num_trees; t++) {
    const double *origin = Vertex(c, t, 0), *far = Vertex(c, t, P4EST_CHILDREN - 1);

    for (int face = 0; face < P4EST_FACES; face++) {
      const int theirs = (unsigned char)c->tree_to_face[P4EST_FACES * t + face];

      PetscCheck(theirs == (face ^ 1) || (theirs == face && c->tree_to_tree[P4EST_FACES * t + face] == t), comm, PETSC_ERR_SUP,
                 "The connectivity is rotated at face %d of tree %d; give all trees the orientation of the coordinate axes", face, (int)t);
    }
    for (int a = 0; a < 3; a++) {
      const double length = a < P4EST_DIM ? far[a] - origin[a] : 0, slack = tolerance * fabs(size[a % P4EST_DIM]);

      for (int k = 0; k < P4EST_CHILDREN; k++)
        PetscCheck(fabs(Vertex(c, t, k)[a] - origin[a] - (k >> a & 1) * length) <= slack && (a >= P4EST_DIM || length > 0), comm,
                   PETSC_ERR_SUP,
                   "Tree %d of the connectivity is rotated, sheared or curved; make each tree a box along the coordinate axes", (int)t);
      if (a >= P4EST_DIM) continue;
      PetscCheck(fabs(length - size[a]) <= slack && fabs(remainder(origin[a] - Vertex(c, 0, 0)[a], size[a])) <= 1e3 * slack, comm,
                 PETSC_ERR_SUP, "Tree %d differs in size from tree 0 or is off its lattice; use equal trees and refine them instead",
                 (int)t);
      lower[a] = PetscMin(lower[a], origin[a]);
      upper[a] = PetscMax(upper[a], far[a]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Flatten(MPI_Comm comm, const p4est_connectivity_t *c, DGShConnectivity *flat, PetscReal lower[], PetscReal upper[])
{
  int32_t   count[COUNTS] = {c->num_trees, 0, 0, c->num_corners, c->ctt_offset[c->num_corners]}, *next;
  Array     array[MAX_ARRAYS];
  PetscReal size[3];

  PetscFunctionBegin;
#ifdef P4_TO_P8
  count[EDGES]        = c->num_edges;
  count[EDGE_ENTRIES] = c->ett_offset[c->num_edges];
#endif
  PetscCall(MeasureTrees(comm, c, lower, upper, size));
  flat->length = (PetscInt)FlatLength(count);
  PetscCall(PetscMalloc1(flat->length, &flat->entries));
  PetscCall(PetscArraycpy(flat->entries, count, COUNTS));
  next = flat->entries + COUNTS;
  for (p4est_topidx_t t = 0; t < c->num_trees; t++) {
    for (int a = 0; a < 3; a++) *next++ = a < P4EST_DIM ? (int32_t)lround((Vertex(c, t, 0)[a] - lower[a]) / size[a]) : 0;
  }
  for (int a = 0, arrays = ListArrays(c, count, array); a < arrays; a++) {
    for (int64_t i = 0; i < array[a].length; i++) *next++ = array[a].wide ? array[a].wide[i] : array[a].narrow[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the lists of the trees around each edge or corner, and the trees' own lists of their edges or corners, mirror each other */
static int ListsAgree(int64_t trees, int per_tree, p4est_topidx_t count, p4est_topidx_t entries, const p4est_topidx_t of_tree[],
                      const p4est_topidx_t offset[], const p4est_topidx_t tree[], const int8_t which[])
{
  int64_t named = 0;

  if (offset[0] != 0 || offset[count] != entries) return 0;
  for (p4est_topidx_t k = 0; k < count; k++) {
    if (offset[k + 1] < offset[k]) return 0;
    for (p4est_topidx_t i = offset[k]; i < offset[k + 1]; i++) {
      if (of_tree[(int64_t)tree[i] * per_tree + which[i] % per_tree] != k) return 0;
    }
  }
  for (int64_t i = 0; count && i < trees * per_tree; i++) named += of_tree[i] >= 0;
  return named == entries;
}

/* p4est's own check takes a time that grows with the square of the trees, so large connectivities get a simpler one */
static int IsValid(p4est_connectivity_t *c, const int32_t count[])
{
  enum { FEW_TREES = 512 };

  if (c->num_trees <= FEW_TREES) return p4est_connectivity_is_valid(c);
  for (int64_t i = 0; i < (int64_t)c->num_trees * P4EST_FACES; i++) {
    const int64_t other = (int64_t)c->tree_to_tree[i] * P4EST_FACES + c->tree_to_face[i];

    if ((int64_t)c->tree_to_tree[other] * P4EST_FACES + c->tree_to_face[other] != i) return 0;
  }
#ifdef P4_TO_P8
  if (!ListsAgree(c->num_trees, TREE_EDGES, count[EDGES], count[EDGE_ENTRIES], c->tree_to_edge, c->ett_offset, c->edge_to_tree,
                  c->edge_to_edge))
    return 0;
#endif
  return ListsAgree(c->num_trees, P4EST_CHILDREN, count[CORNERS], count[CORNER_ENTRIES], c->tree_to_corner, c->ctt_offset,
                    c->corner_to_tree, c->corner_to_corner);
}

/* NULL unless the flat form, which may come from a file, is a valid connectivity */
static p4est_connectivity_t *Inflate(const DGShConnectivity *flat)
{
  const int32_t        *count = flat->entries, *next;
  p4est_connectivity_t *c;
  Array                 array[MAX_ARRAYS];
  int                   valid = flat->length >= COUNTS && count[TREES] > 0;

  Hush();
  for (int i = 0; valid && i < COUNTS; i++) valid = count[i] >= 0;
  if (!valid || FlatLength(count) != flat->length || (!count[CORNERS] && count[CORNER_ENTRIES]) || (!count[EDGES] && count[EDGE_ENTRIES]))
    return NULL;
#ifdef P4_TO_P8
  c = p4est_connectivity_new(0, count[TREES], count[EDGES], count[EDGE_ENTRIES], count[CORNERS], count[CORNER_ENTRIES]);
#else
  c = p4est_connectivity_new(0, count[TREES], count[CORNERS], count[CORNER_ENTRIES]);
#endif
  next = count + COUNTS + 3 * (size_t)count[TREES];
  for (int a = 0, arrays = ListArrays(c, count, array); a < arrays; a++) {
    for (int64_t i = 0; i < array[a].length; i++, next++) {
      valid = valid && *next >= array[a].least && *next <= array[a].most;
      if (array[a].wide) array[a].wide[i] = *next;
      else array[a].narrow[i] = (int8_t)*next;
    }
  }
  if (valid && IsValid(c, count)) return c;
  p4est_connectivity_destroy(c);
  return NULL;
}

static PetscErrorCode Brick(const PetscInt trees[], const PetscBool periodic[], DGShConnectivity *flat)
{
  p4est_connectivity_t *c;
  PetscReal             lower[3], upper[3];

  PetscFunctionBegin;
  Hush();
#ifdef P4_TO_P8
  c = p4est_connectivity_new_brick((int)trees[0], (int)trees[1], (int)trees[2], periodic[0], periodic[1], periodic[2]);
#else
  c = p4est_connectivity_new_brick((int)trees[0], (int)trees[1], periodic[0], periodic[1]);
#endif
  PetscCall(Flatten(PETSC_COMM_SELF, c, flat, lower, upper));
  p4est_connectivity_destroy(c);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTrees(MPI_Comm comm, const DGShConnectivity *flat, DGShTrees *trees)
{
  p4est_connectivity_t *c     = Inflate(flat);
  int                   valid = 1;

  PetscFunctionBegin;
  PetscCheck(c, comm, PETSC_ERR_ARG_CORRUPT, "The connectivity is not valid; check it with p4est_connectivity_is_valid()");
  *trees = (DGShTrees){.dim = P4EST_DIM, .count = c->num_trees};
  PetscCall(PetscCalloc3(trees->count, &trees->position, trees->count, &trees->neighbor, trees->count, &trees->sorted));
  for (int32_t t = 0; t < trees->count; t++) {
    for (int a = 0; a < 3; a++) trees->position[t][a] = flat->entries[COUNTS + 3 * (size_t)t + a];
    for (int face = 0; face < P4EST_FACES; face++) {
      const int32_t other = c->tree_to_tree[P4EST_FACES * t + face], theirs = (unsigned char)c->tree_to_face[P4EST_FACES * t + face];

      trees->neighbor[t][face] = theirs == face ? -1 : other;
      valid                    = valid && (theirs == face ? other == t : theirs == (face ^ 1));
    }
  }
  p4est_connectivity_destroy(c);
  PetscCheck(valid, comm, PETSC_ERR_SUP, "The connectivity is rotated; give all trees the orientation of the coordinate axes");
  PetscFunctionReturn(PETSC_SUCCESS);
}
