/* Gives a DM its mesh, and takes it away. */
#include "dm/problem/problem.h"

PetscErrorCode DGShClear(DM dm)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  PetscCall(DGShReleaseStorage(dg));
  PetscCall(DGShMeshDestroy(&dg->mesh));
  PetscCall(DGShDestroySurvey(&dg->survey));
  PetscCall(DGShDestroyCoefficients(&dg->coefficients));
  PetscCall(PetscFree(dg->side));

  dm->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildMesh(DM dm, DGShBlueprint *blueprint)
{
  DM_DGShadow *dg        = dm->data;
  DGShMesh    *mesh      = dg->mesh;
  MPI_Comm     comm      = DGShComm(dm);
  DGShLeaves  *leaves    = &blueprint->leaves;
  double       counts[2] = {(double)leaves->count, 0}; /* of the leaves and of the cells */

  PetscFunctionBegin;
  PetscCheck(!dg->added_count || dg->added_dim == dg->dim, comm, PETSC_ERR_ARG_WRONGSTATE,
             "The dimension changed after a side got its number; add bodies and split sides after DMSetFromOptions()");
  if (dg->set.packed && !DGShIsOpen(dg)) PetscCall(DGShTreesTrim(comm, dg->set.trees, dg->set.base, &mesh->trees));
  for (int side = 0; side < 2 * dg->dim; side++) {
    const PetscBool open = DGShTreesOnSide(&mesh->trees, side) > 0;

    PetscCheck(!open || dg->set.kind[side] != DGSHADOW_BC_PERIODIC, comm, PETSC_ERR_ARG_INCOMP,
               "Side %d is set to periodic but the forest has a boundary there; make its connectivity periodic, or change -dm_dgshadow_bc",
               side);
    if (!open) dg->set.kind[side] = DGSHADOW_BC_PERIODIC;
    if (!dg->set.packed && !DGShIsOpen(dg)) dg->set.trees[side / 2] = mesh->trees.extent[side / 2];
  }
  if (!blueprint->trusted) {
    PetscCall(DGShLeavesCheck(comm, &mesh->trees, leaves));
    PetscCall(DGShForestOf(dg->dim)->check_balance(comm, &mesh->connectivity, leaves));
  }
  PetscCall(DGShLabelLeaves(dm, leaves, blueprint->sampled, &blueprint->label));
  for (PetscInt i = 0; i < leaves->count; i++) counts[1] += !blueprint->label || blueprint->label[i] == DGSH_CELL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_DOUBLE, MPI_SUM, comm));
  PetscCheck(counts[1] > 0, comm, PETSC_ERR_ARG_WRONG,
             "The bodies take every cell; make their level functions positive where the problem is, or refine the mesh");
  PetscCall(DGShCheckSize(comm, dg->dim, dg->set.degree, counts[0], counts[1]));
  if (blueprint->label && !dg->keeps_partition) PetscCall(DGShEvenOut(comm, leaves, &blueprint->label));
  /* One GPU smooths a million unknowns in less time than several take to exchange their halos */
  const PetscInt64 gathered = DGShIsDeviceType(dm->vectype) ? (1 << 20) / DGShPower(2 * ((int)dg->set.degree + 1), (int)dm->dim) : 0;

  PetscCall(DGShMeshSetLeaves(comm, mesh, leaves, &blueprint->label, (DGShSharing){dg->set.share, gathered}));
  PetscCall(DGShLabelFaces(dm, blueprint->old, blueprint->sampled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc 3.18 takes DMGetBoundingBox() from the coordinates, whatever method a type has, so those are the corners of the box */
PetscErrorCode DGShSetCorners(DM dm)
{
  const DM_DGShadow *dg = dm->data;
  Vec                corners;

  PetscFunctionBegin;
  PetscCall(DMSetCoordinateDim(dm, dg->dim));
  PetscCall(VecCreateMPI(DGShComm(dm), dg->mesh->cells.rank ? 0 : 2 * dg->dim, 2 * dg->dim, &corners));
  PetscCall(VecSetBlockSize(corners, dg->dim));
  for (PetscInt k = 0; k < 2 * dg->dim && !dg->mesh->cells.rank; k++)
    PetscCall(VecSetValue(corners, k, (k < dg->dim ? dg->set.lower : dg->set.upper)[k % dg->dim], INSERT_VALUES));
  PetscCall(VecAssemblyBegin(corners));
  PetscCall(VecAssemblyEnd(corners));
  PetscCall(DMSetCoordinates(dm, corners));
  PetscCall(VecDestroy(&corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShInstallMesh(DM dm, DGShBlueprint *blueprint)
{
  DM_DGShadow   *dg = dm->data;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  dg->dim  = blueprint->dim;
  dg->size = DGShPower((int)dg->set.degree + 1, dg->dim);
  PetscCall(DMSetDimension(dm, dg->dim));
  PetscCall(DGShBasisCreate((int)dg->set.degree, dg->set.penalty, &dg->basis));
  PetscCall(DGShPatchCreate(&dg->basis, &dg->patch));
  PetscCall(PetscLogEventBegin(DGSh_Mesh, dm, 0, 0, 0));
  ierr = DGShMeshCreate(DGShComm(dm), dg->dim, blueprint->connectivity, &dg->mesh);
  if (!ierr) ierr = BuildMesh(dm, blueprint);
  PetscCall(PetscLogEventEnd(DGSh_Mesh, dm, 0, 0, 0));
  PetscCall(PetscFree(blueprint->leaves.key));
  PetscCall(PetscFree(blueprint->label));
  if (ierr) PetscCall(DGShClear(dm));
  PetscCall(ierr);
  PetscCall(DGShSetCorners(dm));
  dm->levelup     = dg->mesh->cells.finest;
  dm->leveldown   = 0;
  dm->setupcalled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
