/* Which nodes share an unknown. */
#include "pc/algebraic/algebraic.h"

/* A face is cut if it is this much weaker than one of its cells along its normal, or than one of them along any axis */
static const double jump = 4, anisotropy = 10;

static void LayOutNodes(DGShVertices *vertices)
{
  const DM_DGShadow *dg = vertices->medium.dg;

  vertices->stride[0] = 1;
  for (int a = 0; a < 3; a++) {
    const int weak = vertices->weak >> a & 1;

    vertices->count[a]      = a >= dg->dim ? 1 : weak ? dg->basis.n : 2;
    vertices->stride[a + 1] = vertices->stride[a] * vertices->count[a];
    for (int i = 0; i < vertices->count[a]; i++) {
      vertices->place[a][i] = weak ? dg->basis.knot[i] : i;
      vertices->share[a][i] = weak ? dg->basis.knot_weight[i] : 1. / vertices->count[a];
    }
  }
  for (int node = 0; node < vertices->stride[3]; node++) {
    for (int a = 0; a < 3; a++) {
      vertices->index[node][a] = node / vertices->stride[a] % vertices->count[a];
      if (vertices->index[node][a]) continue;
      vertices->on_face[2 * a][vertices->parts[a]]       = node;
      vertices->on_face[2 * a + 1][vertices->parts[a]++] = node + (vertices->count[a] - 1) * vertices->stride[a];
    }
  }
}

static PetscBool IsWeak(const DGShMedium *medium, const DGShFacet *facet)
{
  const double harmonic = 2 * facet->law.consistency;

  for (int s = 0; s < 2; s++) {
    double       along[3];
    const double strongest = DGShCellStrength(medium, facet->cell[s], along);

    if (facet->kappa[s] > jump * harmonic || facet->kappa[s] * (strongest / along[facet->axis]) > anisotropy * harmonic) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode FindLinks(DGShVertices *vertices)
{
  const DGShCells *cells = vertices->medium.cells;

  DGShFacet facet;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((cells->face_start[cells->count] + cells->ghost_count) / 2 + 1, &vertices->link));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (const DGShFace *face = cells->faces + cells->face_start[c]; face < cells->faces + cells->face_start[c + 1]; face++) {
      if (face->neighbor < c + !(face->face % 2)) continue;
      DGShFacetOf(&vertices->medium, c, *face, &facet);
      vertices->link[vertices->link_count++] = (DGShLink){{(int32_t)c, face->neighbor},
                                                          face->face,
                                                          {(int16_t)facet.lane[0], (int16_t)facet.lane[1]},
                                                          (int16_t)(vertices->weak >> facet.axis & 1 || IsWeak(&vertices->medium, &facet)),
                                                          facet.area * facet.law.penalty / vertices->medium.dg->basis.sigma};
    }
  }

  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a link joins the nodes of one part of its face. On a non-matching face, only a corner can be a node of both cells. */
static PetscBool Joins(const DGShVertices *vertices, const DGShLink *link, int part)
{
  const int lane = PetscMax(link->lane[0], link->lane[1]);

  return !link->cut && (lane < 0 || (!vertices->weak && DGShLanePart(link->face / 2, lane) == part));
}

static PetscInt Root(PetscInt parent[], PetscInt node)
{
  while (parent[node] != node) node = parent[node] = parent[parent[node]];
  return node;
}

/* A local group of nodes, and the node of a ghost that it joins */
typedef struct {
  PetscInt group, ghost;
} Bridge;

/* A union-find on this rank's nodes. It gives each its group, lists the bridges, and returns the number of groups. */
static PetscInt JoinLocally(const DGShVertices *vertices, PetscInt group[], PetscInt *count, Bridge bridges[])
{
  const PetscInt each = vertices->stride[3], nodes = vertices->medium.cells->count * each;
  PetscInt       groups = 0;

  for (PetscInt i = 0; i < nodes; i++) group[i] = i;
  for (const DGShLink *link = vertices->link; link < vertices->link + vertices->link_count; link++) {
    for (int part = 0; part < vertices->parts[link->face / 2]; part++) {
      if (!Joins(vertices, link, part)) continue;
      const PetscInt a     = Root(group, link->cell[0] * each + vertices->on_face[link->face][part]),
                     other = link->cell[1] * each + vertices->on_face[link->face ^ 1][part], b = other < nodes ? Root(group, other) : a;

      group[PetscMax(a, b)] = PetscMin(a, b);
      if (other >= nodes) bridges[(*count)++] = (Bridge){a, other - nodes};
    }
  }
  for (PetscInt i = 0; i < nodes; i++) group[i] = group[i] == i ? groups++ : group[group[i]];
  for (PetscInt k = 0; k < *count; k++) bridges[k].group = group[bridges[k].group];
  return groups;
}

/* Each group takes the least label that bridges lead to. The labels end up in the arrays of the nodes. */
static PetscErrorCode Spread(DGShVertices *vertices, const PetscInt group[], PetscInt count, const Bridge bridges[], double label[])
{
  const DGShCells *cells = vertices->medium.cells;

  PetscFunctionBegin;
  for (int changed = 1; changed;) {
    changed = 0;
    for (PetscInt i = 0; i < cells->count * vertices->stride[3]; i++) vertices->vertex[i] = label[group[i]];
    PetscCall(PetscFree(vertices->ghost_vertex));
    PetscCall(DGShCellsGetGhosts(cells, vertices->stride[3], vertices->vertex, &vertices->ghost_vertex));
    for (const Bridge *bridge = bridges; bridge < bridges + count; bridge++) {
      changed |= vertices->ghost_vertex[bridge->ghost] < label[bridge->group];
      label[bridge->group] = PetscMin(label[bridge->group], vertices->ghost_vertex[bridge->ghost]);
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_LOR, cells->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShFindVertices(DGShVertices *vertices)
{
  const DGShCells *cells = vertices->medium.cells;

  PetscInt *group, count = 0, through;
  Bridge   *bridges;
  double   *value; /* per group: a provisional number, then that of its vertex */

  PetscFunctionBegin;
  PetscCall(DGShMediumOpen(&vertices->medium));
  LayOutNodes(vertices);
  PetscCall(FindLinks(vertices));

  const PetscInt each   = vertices->stride[3];
  const double   offset = (double)cells->before[cells->rank] * (double)each;
  PetscCall(PetscMalloc3(cells->count * each, &group, cells->count * each, &value, cells->ghost_count * each / 2, &bridges));
  PetscCall(PetscMalloc1(cells->count * each, &vertices->vertex));
  const PetscInt groups = JoinLocally(vertices, group, &count, bridges);
  for (PetscInt g = 0; g < groups; g++) value[g] = offset + (double)g;
  if (cells->ghost_sf) PetscCall(Spread(vertices, group, count, bridges, value));
  for (PetscInt g = 0; g < groups; g++) value[g] = value[g] == offset + (double)g ? (double)vertices->owned++ : INFINITY;
  PetscCallMPI(MPI_Scan(&vertices->owned, &through, 1, MPIU_INT, MPI_SUM, cells->comm));
  vertices->first = through - vertices->owned;
  for (PetscInt g = 0; g < groups; g++) value[g] += (double)vertices->first;
  PetscCall(Spread(vertices, group, count, bridges, value));
  PetscCall(PetscFree3(group, value, bridges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShDestroyVertices(DGShVertices *vertices)
{
  PetscFunctionBegin;
  PetscCall(DGShMediumClose(&vertices->medium));
  PetscCall(PetscFree(vertices->link));
  PetscCall(PetscFree(vertices->vertex));
  PetscCall(PetscFree(vertices->ghost_vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}
