/* Which corners share an unknown. */
#include "pc/algebraic/algebraic.h"

/* A face is cut if it is this much weaker than one of its cells along its normal, or than one of them along any axis */
#define jump       TUNE("WEAK", 4)
#define anisotropy TUNE("ANISO", 10)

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
                                                          IsWeak(&vertices->medium, &facet),
                                                          facet.area * facet.law.penalty / vertices->medium.dg->basis.sigma};
    }
  }

  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a link joins the corners at one corner of its face. On a non-matching face, only one is a corner of both cells. */
static PetscBool Joins(const DGShLink *link, int part)
{
  const int lane = PetscMax(link->lane[0], link->lane[1]);

  return !link->cut && (lane < 0 || DGShLanePart(link->face / 2, lane) == part);
}

static PetscInt Root(PetscInt parent[], PetscInt corner)
{
  while (parent[corner] != corner) corner = parent[corner] = parent[parent[corner]];
  return corner;
}

/* A local group of corners, and the corner of a ghost that it joins */
typedef struct {
  PetscInt group, ghost;
} Bridge;

/* A union-find on this rank's corners. It gives each its group, lists the bridges, and returns the number of groups. */
static PetscInt JoinLocally(const DGShVertices *vertices, PetscInt group[], PetscInt *count, Bridge bridges[])
{
  const int      dim     = vertices->medium.dg->dim;
  const PetscInt corners = vertices->medium.cells->count << dim;
  PetscInt       groups  = 0;

  for (PetscInt i = 0; i < corners; i++) group[i] = i;
  for (const DGShLink *link = vertices->link; link < vertices->link + vertices->link_count; link++) {
    for (int part = 0; part < 1 << (dim - 1); part++) {
      if (!Joins(link, part)) continue;
      const PetscInt a     = Root(group, ((PetscInt)link->cell[0] << dim) + DGShLinkCorner(link, 0, part)),
                     other = ((PetscInt)link->cell[1] << dim) + DGShLinkCorner(link, 1, part), b = other < corners ? Root(group, other) : a;

      group[PetscMax(a, b)] = PetscMin(a, b);
      if (other >= corners) bridges[(*count)++] = (Bridge){a, other - corners};
    }
  }
  for (PetscInt i = 0; i < corners; i++) group[i] = group[i] == i ? groups++ : group[group[i]];
  for (PetscInt k = 0; k < *count; k++) bridges[k].group = group[bridges[k].group];
  return groups;
}

/* Each group takes the least label that bridges lead to. The labels end up in the arrays of the corners. */
static PetscErrorCode Spread(DGShVertices *vertices, const PetscInt group[], PetscInt count, const Bridge bridges[], double label[])
{
  const DGShCells *cells = vertices->medium.cells;

  PetscFunctionBegin;
  for (int changed = 1; changed;) {
    changed = 0;
    for (PetscInt i = 0; i < cells->count << cells->trees->dim; i++) vertices->vertex[i] = label[group[i]];
    PetscCall(PetscFree(vertices->ghost_vertex));
    PetscCall(DGShCellsGetGhosts(cells, 1 << cells->trees->dim, vertices->vertex, &vertices->ghost_vertex));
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
  const DGShCells *cells  = vertices->medium.cells;
  const int        dim    = vertices->medium.dg->dim;
  const double     offset = (double)(cells->before[cells->rank] << dim);
  PetscInt        *group, count = 0, through;
  Bridge          *bridges;
  double          *value; /* per group: a provisional number, then that of its vertex */

  PetscFunctionBegin;
  PetscCall(DGShMediumOpen(&vertices->medium));
  PetscCall(FindLinks(vertices));
  PetscCall(PetscMalloc3(cells->count << dim, &group, cells->count << dim, &value, cells->ghost_count << (dim - 1), &bridges));
  PetscCall(PetscMalloc1(cells->count << dim, &vertices->vertex));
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
