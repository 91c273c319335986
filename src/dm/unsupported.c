/* PETSc calls these methods without asking whether a DM has them, so their absence would be a crash. */
#include "dm/dm.h"

#define REFUSE(dm, what, cure) SETERRQ(DGShComm(dm), PETSC_ERR_SUP, "A dgshadow DM has no " what "; " cure)

/* One function serves several signatures, since it reads only their first argument */
static PetscErrorCode RefuseProjection(DM dm)
{
  REFUSE(dm, "labels on its faces or PetscDS fields to project", "use DMProjectFunction() or DMDGShadowSetNodalValues()");
}

static PetscErrorCode RefuseDifference(DM dm)
{
  REFUSE(dm, "such norm", "use DMComputeL2Diff(), on the result of DMDGShadowComputeGradient() for a gradient");
}

static PetscErrorCode RefuseTopology(DM dm)
{
  REFUSE(dm, "mesh points of PETSc's kind", "use DMDGShadowGetCell() for its cells, and DMDGShadowEvaluate() for values at points");
}

static PetscErrorCode RefuseUnion(DM parts[], PetscInt count, IS **fields, DM *whole)
{
  (void)count, (void)fields, (void)whole;
  REFUSE(parts[0], "union with others", "join them with DMCOMPOSITE, or their matrices with MatCreateNest()");
}

#define INSTALL(method, function) memcpy(&dm->ops->method, &(PetscErrorCode(*)(DM)){function}, sizeof(dm->ops->method))

void DGShRefuseUnsupported(DM dm)
{
  dm->ops->createsuperdm = RefuseUnion;
  INSTALL(projectfunctionlabellocal, RefuseProjection);
  INSTALL(projectfieldlocal, RefuseProjection);
  INSTALL(projectfieldlabellocal, RefuseProjection);
  INSTALL(projectbdfieldlabellocal, RefuseProjection);
  INSTALL(getneighbors, RefuseTopology);
  INSTALL(getdimpoints, RefuseTopology);
  INSTALL(locatepoints, RefuseTopology);
  INSTALL(extrude, RefuseTopology);
  INSTALL(createcoordinatefield, RefuseTopology);
  INSTALL(computel2gradientdiff, RefuseDifference);
  INSTALL(computel2fielddiff, RefuseDifference);
}
