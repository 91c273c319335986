/* The life cycle of the DM. */
#include "dm/dm.h"
#include <petscdmredundant.h>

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

static PetscErrorCode SetUpImported(DM dm)
{
  DM_DGShadow  *dg        = dm->data;
  DGShBlueprint blueprint = {.dim = dg->imported_dim, .connectivity = &dg->connectivity, .leaves.count = dg->leaves.count};

  PetscFunctionBegin;
  PetscCheck(dm->dim == dg->imported_dim, DGShComm(dm), PETSC_ERR_ARG_INCOMP, "The forest has dimension %d; leave -dm_dgshadow_dim at that",
             dg->imported_dim);
  PetscCheck(!dg->set.refinement, DGShComm(dm), PETSC_ERR_ARG_INCOMP,
             "-dm_refine would change the cells of the application's forest; drop it, and call DMRefine() after DMSetUp()");
  PetscCheck(!dg->boxes.given && !DGShIsOpen(dg), DGShComm(dm), PETSC_ERR_SUP,
             "Boxes and open sides make a mesh of their own; drop them, or the forest");
  if (!dg->set.box_given) {
    PetscCall(PetscArraycpy(dg->set.lower, dg->vertex_lower, dm->dim));
    PetscCall(PetscArraycpy(dg->set.upper, dg->vertex_upper, dm->dim));
  }
  PetscCall(DGShCheckSettings(DGShComm(dm), dm->dim, &dg->set));
  dg->set.packed      = PETSC_FALSE;
  dg->keeps_partition = PETSC_TRUE;
  PetscCall(PetscMalloc1(dg->leaves.count, &blueprint.leaves.key));
  PetscCall(PetscArraycpy(blueprint.leaves.key, dg->leaves.key, dg->leaves.count));
  PetscCall(DGShInstallMesh(dm, &blueprint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMSetUp_DGShadow(DM dm)
{
  DM_DGShadow   *dg = dm->data;
  DGShEngine     engine;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(DGShCheckSettings(DGShComm(dm), dm->dim, &dg->set));
  PetscCall(DGShEngineCreate(DGShComm(dm), dm->vectype, dg->set.isa, 0, 0, &engine)); /* fails before the mesh is paid for */
  PetscCall((dg->imported_dim ? SetUpImported : DGShSetUpBrick)(dm));
  ierr = DGShSetCoefficients(dm, NULL, PETSC_TRUE);
  if (ierr) PetscCall(DGShClear(dm));
  PetscCall(ierr);
  PetscCall(ForgetForest(dg));
  PetscCall(DMViewFromOptions(dm, NULL, "-dm_view"));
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
  *copy = (DM_DGShadow){.dim                     = dg->dim,
                        .size                    = dg->size,
                        .basis                   = dg->basis,
                        .patch                   = dg->patch,
                        .mesh                    = dg->mesh,
                        .boxes                   = dg->boxes,
                        .coefficients.components = 1,
                        .keeps_partition         = dg->keeps_partition,
                        .methods                 = dg->methods};
  PetscCall(DGShCopySettings(dg, copy));
  PetscCall(PetscMalloc1(dg->boxes.count, &copy->boxes.box));
  PetscCall(PetscArraycpy(copy->boxes.box, dg->boxes.box, dg->boxes.count));
  if (!dg->mesh) PetscFunctionReturn(PETSC_SUCCESS);
  dg->mesh->references++;
  PetscCall(DGShSetCoefficients(*clone, dm, PETSC_FALSE));
  PetscCall(DMSetDimension(*clone, dg->dim));
  PetscCall(DGShSetCorners(*clone));
  if (dg->side) {
    PetscCall(PetscMalloc1(dg->mesh->cells.boundary_count + 1, &copy->side));
    PetscCall(PetscArraycpy(copy->side, dg->side, dg->mesh->cells.boundary_count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMDestroy_DGShadow(DM dm)
{
  PetscFunctionBegin;
  PetscCall(DGShClear(dm));
  PetscCall(ForgetForest(dm->data));
  PetscCall(PetscFree(((DM_DGShadow *)dm->data)->added));
  PetscCall(PetscFree(((DM_DGShadow *)dm->data)->boxes.box));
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

/* The coordinates are the two corners of the box; dm/problem/domain.c says why */
static PetscErrorCode DMCreateCoordinateDM_DGShadow(DM dm, DM *coordinates)
{
  return DMRedundantCreate(DGShComm(dm), 0, 2 * dm->dim, coordinates);
}

static PetscErrorCode AlreadyDone(DM dm, Vec from, InsertMode mode, Vec to)
{
  (void)dm, (void)from, (void)mode, (void)to;
  return PETSC_SUCCESS;
}

/* A local vector has no ghosts to update */
static PetscErrorCode DMLocalToLocal_DGShadow(DM dm, Vec from, InsertMode mode, Vec to)
{
  PetscFunctionBegin;
  PetscCheck(mode == INSERT_VALUES, DGShComm(dm), PETSC_ERR_SUP, "Local vectors have no ghosts to add; use INSERT_VALUES");
  PetscCall(VecCopy(from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newer releases of PETSc pass two more arrays, which only a DMDA fills */
typedef PetscErrorCode LocalBoxFn(DM, PetscReal[], PetscReal[], PetscInt[], PetscInt[]);

static PetscErrorCode GetLocalBox(DM dm, PetscReal lower[], PetscReal upper[], PetscInt first[], PetscInt last[])
{
  (void)first, (void)last;
  return DMDGShadowGetBox(dm, lower, upper);
}

PetscErrorCode DMCreate_DGShadow(DM dm)
{
  DM_DGShadow *dg;

  PetscFunctionBegin;
  PetscCall(PetscNew(&dg));
  dm->data                    = dg;
  dg->set                     = (DGShSettings){.degree               = 3,
                                               .trees                = {1, 1, 1},
                                               .upper                = {1, 1, 1},
                                               .penalty              = 2,
                                               .robin                = {1, 1, 1, 1, 1, 1},
                                               .share                = PETSC_TRUE,
                                               .remove_mean          = PETSC_TRUE,
                                               .isa                  = "auto",
                                               .diffusion.components = 1,
                                               .reacting.components  = 1};
  dg->coefficients.components = 1;
  dg->methods                 = (DGShVecMethods){VecView_DGShadow, VecLoad_DGShadow, VecLoadNative_DGShadow};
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
  dm->ops->localtolocalbegin    = DMLocalToLocal_DGShadow;
  dm->ops->localtolocalend      = AlreadyDone;
  dm->ops->refine               = DMRefine_DGShadow;
  dm->ops->coarsen              = DMCoarsen_DGShadow;
  dm->ops->projectfunctionlocal = DMProjectFunctionLocal_DGShadow;
  dm->ops->computel2diff        = DMComputeL2Diff_DGShadow;
  dm->ops->getboundingbox       = DMDGShadowGetBox;
  dm->ops->getlocalboundingbox  = _Generic(dm->ops->getlocalboundingbox, LocalBoxFn * : GetLocalBox, default : DMDGShadowGetBox);
  dm->ops->createcoordinatedm   = DMCreateCoordinateDM_DGShadow;
  DGShRefuseUnsupported(dm);
  PetscFunctionReturn(PETSC_SUCCESS);
}
