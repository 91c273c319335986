/* Continuous Q1 functions on the cells of one level, as the coarse space of a large coarse problem */
#include "pc/geometric/geometric.h"

static int CompareSites(const void *a, const void *b)
{
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* The place of a cell's corner on the lattice of all vertices, and the size of that lattice */
static int64_t Site(const DM_DGShadow *dg, DGShKey key, int corner, int64_t *sites)
{
  int64_t site = 0;

  *sites = 1;
  for (int a = 0; a < dg->dim; a++) {
    const int64_t along = ((int64_t)dg->mesh->trees.extent[a] << key.level) + (dg->set.kind[2 * a] != DGSHADOW_BC_PERIODIC);

    site += *sites * ((((int64_t)dg->mesh->trees.position[key.tree][a] << key.level) + key.x[a] + (corner >> a & 1)) % along);
    *sites *= along;
  }
  return site;
}

/* Each rank numbers the vertices in a slab of the lattice */
static PetscErrorCode NumberVertices(const DM_DGShadow *dg, const DGShCells *cells, PetscInt vertex[], PetscInt *owned)
{
  const PetscInt count = cells->count << dg->dim;
  int64_t       *site, *asked, *unique, sites;
  PetscMPIInt   *owner;
  PetscInt      *numbers, through;
  DGShRoute      route;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &site, count, &owner));
  for (PetscInt i = 0; i < count; i++) {
    site[i]  = Site(dg, cells->key[i >> dg->dim], (int)(i % (1 << dg->dim)), &sites);
    owner[i] = (PetscMPIInt)(site[i] / (sites / cells->size + 1));
  }
  PetscCall(DGShRouteCreate(cells->comm, count, owner, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*site), site, &asked));
  PetscCall(PetscMalloc2(route.received + 1, &unique, route.received, &numbers));
  PetscCall(PetscArraycpy(unique, asked, route.received));
  qsort(unique, (size_t)route.received, sizeof(*unique), CompareSites);
  *owned = 0;
  for (PetscInt i = 0; i < route.received; i++) {
    if (!*owned || unique[*owned - 1] != unique[i]) unique[(*owned)++] = unique[i];
  }
  PetscCallMPI(MPI_Scan(owned, &through, 1, MPIU_INT, MPI_SUM, cells->comm));
  for (PetscInt i = 0; i < route.received; i++)
    numbers[i] =
      through - *owned + (PetscInt)((int64_t *)bsearch(&asked[i], unique, (size_t)*owned, sizeof(*unique), CompareSites) - unique);
  PetscCall(DGShRouteReply(&route, sizeof(*numbers), numbers, vertex));
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree2(unique, numbers));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree2(site, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShVertexInterpolation(DM dm, const DGShCells *cells, Mat *P)
{
  const DM_DGShadow *dg = dm->data;
  const int          n = dg->basis.n, corners = 1 << dg->dim;

  double    hats[2 * DGSH_MAX_N], modes[8][DGSH_MAX_SIZE] = {{0}};
  PetscInt *vertex, owned;

  PetscFunctionBegin;
  for (int i = 0; i < 2 * n; i++) hats[i] = dg->basis.smoother.hats[i % 2 * n + i / 2];
  for (int k = 0; k < corners; k++) {
    modes[k][k] = 1;
    DGShTensorPower(dg->dim, (DGShFactor){n, 2, hats}, modes[k], modes[k]);
  }
  PetscCall(PetscMalloc1(cells->count * corners, &vertex));
  PetscCall(NumberVertices(dg, cells, vertex, &owned));
  PetscCall(MatCreate(cells->comm, P));
  PetscCall(MatSetSizes(*P, cells->count * dg->size, owned, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*P, DGShSparseType(dm)));
  PetscCall(MatSeqAIJSetPreallocation(*P, PetscMin(corners, owned), NULL));
  PetscCall(MatMPIAIJSetPreallocation(*P, PetscMin(corners, owned), NULL, corners, NULL));
  for (PetscInt row = 0; row < cells->count * dg->size; row++) {
    const PetscInt global = (PetscInt)cells->before[cells->rank] * dg->size + row;
    double         values[8];

    for (int k = 0; k < corners; k++) values[k] = modes[k][row % dg->size];
    PetscCall(MatSetValues(*P, 1, &global, corners, &vertex[row / dg->size * corners], values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}
