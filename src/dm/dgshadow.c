/* The life of the DM */
#include "dm/dmimpl.h"

PetscErrorCode DGShGet(DM dm, DM_DGShadow **dg)
{
  PetscBool ours;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(dm, DM_CLASSID, 1);
  PetscCheck(dm, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The DM is NULL; create it with DMCreate()");
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDGSHADOW, &ours));
  PetscCheck(ours, DGShComm(dm), PETSC_ERR_ARG_WRONG, "This DM is not of type dgshadow; call DMSetType(dm, DMDGSHADOW) first");
  *dg = dm->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShGetReady(DM dm, DM_DGShadow **dg)
{
  PetscFunctionBegin;
  PetscCall(DGShGet(dm, dg));
  PetscCheck((*dg)->mesh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE, "The DM has no mesh yet; call DMSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Back to the state before DMSetUp() */
PetscErrorCode DGShClear(DM dm)
{
  DM_DGShadow *dg = dm->data;

  PetscFunctionBegin;
  for (int i = 0; i < 2; i++) PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->work[i]));
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->verdict));
  PetscCall(DGShEngineRelease(&dg->grid.engine, &dg->fresh_seams));
  PetscCall(VecDestroy(&dg->pairing.shares));
  PetscCall(VecDestroy(&dg->pairing.ones));
  PetscCall(DGShPortDestroy(&dg->port));
  PetscCall(DGShGridDestroy(&dg->grid));
  PetscCall(DGShMeshDestroy(&dg->mesh));
  PetscCall(PetscFree(dg->kappa));
  dm->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetForest(DM_DGShadow *dg)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(dg->connectivity.entries));
  PetscCall(PetscFree(dg->leaves.key));
  dg->imported_dim = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSetForest(DM dm, PetscInt dim, void *forest)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(DGShGet(dm, &dg));
  PetscCheck(!dg->mesh, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE, "The DM has a mesh already; set the forest before DMSetUp()");
  PetscCheck(forest && (dim == 2 || dim == 3), DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "Pass a p4est_t with dimension 2, or a p8est_t with dimension 3");
  PetscCall(ForgetForest(dg));
  PetscCall(DGShForestOf(dim)->import(DGShComm(dm), forest, &dg->connectivity, &dg->leaves, dg->vertex_lower, dg->vertex_upper));
  dg->imported_dim = (int)dim;
  PetscCall(DMSetDimension(dm, dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildMesh(DM dm, DGShLeaves *leaves, PetscBool trusted)
{
  DM_DGShadow *dg    = dm->data;
  DGShMesh    *mesh  = dg->mesh;
  MPI_Comm     comm  = DGShComm(dm);
  double       cells = (double)leaves->count;

  PetscFunctionBegin;
  for (int side = 0; side < 2 * dg->dim; side++) {
    const PetscBool open = DGShTreesOnSide(&mesh->trees, side) > 0;

    PetscCheck(!open || dg->set.kind[side] != DGSHADOW_BC_PERIODIC, comm, PETSC_ERR_ARG_INCOMP,
               "Side %d is set to periodic but the forest has a boundary there; make its connectivity periodic, or change -dm_dgshadow_bc",
               side);
    if (!open) dg->set.kind[side] = DGSHADOW_BC_PERIODIC;
    dg->set.trees[side / 2] = mesh->trees.extent[side / 2];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCall(DGShCheckSize(comm, dg->dim, dg->set.degree, cells));
  if (!trusted) {
    PetscCall(DGShLeavesCheck(comm, &mesh->trees, leaves));
    PetscCall(DGShForestOf(dg->dim)->check_balance(comm, &mesh->connectivity, leaves));
  }
  PetscCall(DGShMeshSetLeaves(comm, mesh, leaves, dg->set.share));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the leaves over, unless it fails; then the DM is not set up */
PetscErrorCode DGShInstallMesh(DM dm, int dim, const DGShConnectivity *connectivity, DGShLeaves *leaves, PetscBool trusted)
{
  DM_DGShadow   *dg = dm->data;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  dg->dim  = dim;
  dg->size = DGShPower((int)dg->set.degree + 1, dim);
  PetscCall(DMSetDimension(dm, dim));
  PetscCall(DGShBasisCreate((int)dg->set.degree, dg->set.penalty, &dg->basis));
  PetscCall(DGShPatchCreate(&dg->basis, &dg->patch));
  PetscCall(PetscLogEventBegin(DGSh_Mesh, dm, 0, 0, 0));
  ierr = DGShMeshCreate(DGShComm(dm), dim, connectivity, &dg->mesh);
  if (!ierr) ierr = BuildMesh(dm, leaves, trusted);
  PetscCall(PetscLogEventEnd(DGSh_Mesh, dm, 0, 0, 0));
  if (!ierr) ierr = DGShSampleDiffusion(dm);
  if (ierr) PetscCall(DGShClear(dm));
  PetscCall(ierr);
  dm->levelup     = dg->mesh->cells.finest;
  dm->leveldown   = 0;
  dm->setupcalled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpBrick(DM dm)
{
  DM_DGShadow      *dg     = dm->data;
  const DGShForest *forest = DGShForestOf(dm->dim);
  DGShConnectivity  connectivity;
  DGShLeaves        leaves;
  PetscBool         periodic[3];
  double            trees = 1;
  PetscErrorCode    ierr;

  PetscFunctionBegin;
  for (int a = 0; a < dm->dim; a++) {
    trees *= (double)dg->set.trees[a];
    periodic[a] = dg->set.kind[2 * a] == DGSHADOW_BC_PERIODIC;
  }
  PetscCheck(dg->set.refinement <= forest->deepest, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " refinements go past p4est's deepest level; keep -dm_refine at most %d", dg->set.refinement,
             forest->deepest);
  PetscCall(DGShCheckSize(DGShComm(dm), dm->dim, dg->set.degree, ldexp(trees, (int)(dm->dim * dg->set.refinement))));
  PetscCheck(trees <= 1 << 22, DGShComm(dm), PETSC_ERR_ARG_OUTOFRANGE,
             "%.0f trees are too many, since every rank holds them all; use fewer -dm_dgshadow_trees and more -dm_refine", trees);
  PetscCall(forest->brick(dg->set.trees, periodic, &connectivity));
  PetscCall(forest->uniform(DGShComm(dm), &connectivity, (int)dg->set.refinement, &leaves));
  ierr = DGShInstallMesh(dm, (int)dm->dim, &connectivity, &leaves, PETSC_TRUE);
  PetscCall(PetscFree(connectivity.entries));
  PetscCall(PetscFree(leaves.key));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpImported(DM dm)
{
  DM_DGShadow   *dg     = dm->data;
  DGShLeaves     leaves = {dg->leaves.count, NULL};
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCheck(dm->dim == dg->imported_dim, DGShComm(dm), PETSC_ERR_ARG_INCOMP, "The forest has dimension %d; leave -dm_dgshadow_dim at that",
             dg->imported_dim);
  PetscCheck(!dg->set.refinement, DGShComm(dm), PETSC_ERR_ARG_INCOMP,
             "-dm_refine would change the cells of the application's forest; drop it, and call DMRefine() after DMSetUp()");
  if (!dg->set.box_given) {
    PetscCall(PetscArraycpy(dg->set.lower, dg->vertex_lower, dm->dim));
    PetscCall(PetscArraycpy(dg->set.upper, dg->vertex_upper, dm->dim));
  }
  PetscCall(PetscMalloc1(leaves.count, &leaves.key));
  PetscCall(PetscArraycpy(leaves.key, dg->leaves.key, leaves.count));
  ierr = DGShInstallMesh(dm, dg->imported_dim, &dg->connectivity, &leaves, PETSC_FALSE);
  PetscCall(PetscFree(leaves.key));
  PetscCall(ierr);
  PetscCall(ForgetForest(dg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMSetUp_DGShadow(DM dm)
{
  DM_DGShadow *dg = dm->data;
  DGShEngine   engine;

  PetscFunctionBegin;
  PetscCall(DGShCheckSettings(DGShComm(dm), dm->dim, &dg->set));
  PetscCall(DGShEngineCreate(DGShComm(dm), dm->vectype, dg->set.isa, 0, 0, &engine)); /* fails before the mesh is paid for */
  PetscCall((dg->imported_dim ? SetUpImported : SetUpBrick)(dm));
  PetscCall(DMViewFromOptions(dm, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A DM with the same settings and no mesh */
PetscErrorCode DGShCreateLike(DM dm, DM *like)
{
  PetscFunctionBegin;
  PetscCall(DMCreate(DGShComm(dm), like));
  PetscCall(DMSetType(*like, DMDGSHADOW));
  PetscCall(DMSetOptionsPrefix(*like, ((PetscObject)dm)->prefix));
  PetscCall(PetscObjectSetOptions((PetscObject)*like, ((PetscObject)dm)->options));
  PetscCall(DMSetVecType(*like, dm->vectype));
  PetscCall(DMSetMatType(*like, dm->mattype));
  PetscCall(DMSetApplicationContext(*like, dm->ctx));
  ((DM_DGShadow *)(*like)->data)->set = ((DM_DGShadow *)dm->data)->set;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMClone_DGShadow(DM dm, DM *clone)
{
  const DM_DGShadow *dg = dm->data;
  DM_DGShadow       *copy;

  PetscFunctionBegin;
  PetscCheck(!dg->imported_dim, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE,
             "The DM has not read its forest yet; call DMSetUp() before DMClone()");
  PetscCall(DMSetType(*clone, DMDGSHADOW));
  PetscCall(DMSetMatType(*clone, dm->mattype));
  copy  = (*clone)->data;
  *copy = (DM_DGShadow){.set = dg->set, .dim = dg->dim, .size = dg->size, .basis = dg->basis, .mesh = dg->mesh};
  if (dg->mesh) dg->mesh->references++;
  if (dg->mesh && dg->kappa) {
    PetscCall(PetscMalloc1(dg->mesh->cells.count + 1, &copy->kappa));
    PetscCall(PetscArraycpy(copy->kappa, dg->kappa, dg->mesh->cells.count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMDestroy_DGShadow(DM dm)
{
  PetscFunctionBegin;
  PetscCall(DGShClear(dm));
  PetscCall(ForgetForest(dm->data));
  PetscCall(PetscFree(dm->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMCreateGlobalVector_DGShadow(DM dm, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(DGShCreateVector(dm, ((DM_DGShadow *)dm->data)->set.form, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's cells in assembled form, without ghosts */
static PetscErrorCode DMCreateLocalVector_DGShadow(DM dm, Vec *v)
{
  PetscInt length;

  PetscFunctionBegin;
  PetscCall(DGShLocalLength(dm, DGSHADOW_FORM_ASSEMBLED, &length));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, length, v));
  PetscCall(VecSetBlockSize(*v, ((DM_DGShadow *)dm->data)->size));
  PetscCall(VecSetDM(*v, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AlreadyDone(DM dm, Vec from, InsertMode mode, Vec to)
{
  (void)dm, (void)from, (void)mode, (void)to;
  return PETSC_SUCCESS;
}

PetscErrorCode DMCreate_DGShadow(DM dm)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(PetscNew(&dg));
  dm->data = dg;
  dg->set  = (DGShSettings){.degree      = 3,
                            .trees       = {1, 1, 1},
                            .upper       = {1, 1, 1},
                            .penalty     = 2,
                            .robin       = {1, 1, 1, 1, 1, 1},
                            .share       = PETSC_TRUE,
                            .remove_mean = PETSC_TRUE,
                            .isa         = "auto"};
  if (dm->dim < 0) PetscCall(DMSetDimension(dm, 3));
  PetscCall(DMSetMatType(dm, MATDGSHADOW));
  dm->ops->setfromoptions       = DMSetFromOptions_DGShadow;
  dm->ops->setup                = DMSetUp_DGShadow;
  dm->ops->clone                = DMClone_DGShadow;
  dm->ops->view                 = DMView_DGShadow;
  dm->ops->load                 = DMLoad_DGShadow;
  dm->ops->destroy              = DMDestroy_DGShadow;
  dm->ops->createglobalvector   = DMCreateGlobalVector_DGShadow;
  dm->ops->createlocalvector    = DMCreateLocalVector_DGShadow;
  dm->ops->globaltolocalbegin   = DMGlobalToLocal_DGShadow;
  dm->ops->globaltolocalend     = AlreadyDone;
  dm->ops->localtoglobalbegin   = DMLocalToGlobal_DGShadow;
  dm->ops->localtoglobalend     = AlreadyDone;
  dm->ops->creatematrix         = DMCreateMatrix_DGShadow;
  dm->ops->createmassmatrix     = DMCreateMassMatrix_DGShadow;
  dm->ops->createinterpolation  = DMCreateInterpolation_DGShadow;
  dm->ops->refine               = DMRefine_DGShadow;
  dm->ops->coarsen              = DMCoarsen_DGShadow;
  dm->ops->projectfunctionlocal = DMProjectFunctionLocal_DGShadow;
  dm->ops->computel2diff        = DMComputeL2Diff_DGShadow;
  dm->ops->getboundingbox       = DMDGShadowGetBox;
  PetscFunctionReturn(PETSC_SUCCESS);
}
