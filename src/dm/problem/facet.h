/* One cell's view of a face between leaves. A non-matching face is seen one part at a time. */
#pragma once
#include "dm/problem/problem.h"

/* Cells with their coefficients: those of the mesh, or those of a coarse level. */
typedef struct {
  const DM_DGShadow *dg;
  DGShCells         *cells;
  const double      *kappa; /* That many values per cell, or NULL. */
  int                components;
  const double      *capacity; /* The factor of the reaction in each cell, or NULL for 1. */
  PetscBool          exact;    /* It is the problem itself, and not the means that multigrid sees. */
  double            *ghost_kappa, *ghost_inside;
} DGShMedium;

static inline DGShMedium DGShMediumOf(const DM_DGShadow *dg)
{
  return (DGShMedium){
    .dg = dg, .cells = &dg->mesh->cells, .kappa = dg->coefficients.kappa, .components = dg->coefficients.components, .exact = PETSC_TRUE};
}

static inline DGShMedium DGShMeanMediumOf(const DM_DGShadow *dg)
{
  return (DGShMedium){.dg = dg, .cells = &dg->mesh->cells, .kappa = dg->coefficients.weighted, .components = dg->coefficients.components};
}

/* Collective. Finds the faces and fetches the ghosts' kappa, which the second call frees. */
PetscErrorCode DGShMediumOpen(DGShMedium *medium);
PetscErrorCode DGShMediumClose(DGShMedium *medium);

typedef struct {
  int         face, axis, sides; /* sides: 1 on the boundary, else 2, which are this cell and then its neighbour */
  int         side;              /* of the domain, on the boundary */
  PetscInt    cell[2];           /* local, or the count of cells + a ghost */
  int         end[2];            /* where each has the face: 0 or 1 along the axis */
  int         lane[2];           /* the child of each that has the facet as a whole face, or -1 if the cell itself has */
  double      h[2], kappa[2], area;
  DGShKey     key; /* of this cell, or of that child of it */
  DGShFaceLaw law; /* of the cells' means */
} DGShFacet;

/* One of a cell's faces. A boundary face needs no open medium. */
void DGShFacetOf(const DGShMedium *medium, PetscInt cell, DGShFace face, DGShFacet *facet);

static inline void DGShBoundaryFacet(const DGShMedium *medium, PetscInt index, DGShFacet *facet)
{
  const DGShBoundaryFace at = medium->cells->boundary[index];

  DGShFacetOf(medium, at.cell, (DGShFace){at.face, at.part, (int32_t)(-1 - index)}, facet);
}

/* The matrix along a tangent from the coefficients of the facet's cell s to those on the facet. */
static inline void DGShFacetPart(const DGShFacet *facet, const DGShSpace *space, int s, int axis, double matrix[])
{
  DGShSpaceEmbedding(space, facet->lane[s] >= 0, facet->lane[s] >> axis & 1, matrix);
}

/* ---- terms.c: the scheme at the Gauss points of an exact medium ---- */

enum { DGSH_FACE_POINTS = DGSH_MAX_POINTS * DGSH_MAX_POINTS };

/* The slope of a side is its outward conormal derivative over kappa_nn: du/dn plus the tilts times the tangential derivatives. */
typedef struct {
  const DGShRule *rule;
  int             count;
  PetscBool       tilted;
  DGShFaceLaw     law[DGSH_FACE_POINTS];
  double          measure[DGSH_FACE_POINTS];                                /* The weights of the rule, with the area and 2 pi r. */
  double          kappa[2][DGSH_FACE_POINTS], tilt[2][3][DGSH_FACE_POINTS]; /* Of each side: kappa_nn, and the tilts by axis. */
} DGShFacetTerms;

/* Faces take the operator's own points if the coefficients vary, and otherwise the ample rule. */
static inline const DGShRule *DGShFaceRule(const DM_DGShadow *dg)
{
  return DGShVaries(dg) ? &dg->basis.tight : &dg->basis.ample;
}

/* The weights of a rule on a cell, or on one face of it, with its size and 2 pi r. Returns their number. */
int DGShMeasure(const DM_DGShadow *dg, const DGShRule *rule, DGShKey key, int face, double measure[]);

/* kappa[component][point] at a cell's n^dim Gauss points. The result may be `buffer`. */
const double *DGShKappaInside(const DGShMedium *medium, PetscInt cell, double buffer[]);

void DGShTermsOf(const DGShMedium *medium, const DGShFacet *facet, DGShFacetTerms *terms);

/* The values and slopes of side s at the points; `slope` may be NULL. The second function adds the transpose for side 0 to `sum`. */
void DGShTakeTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShFacetTerms *terms, int s, const double coefficients[],
                    double value[], double slope[]);
void DGShTestTraces(const DM_DGShadow *dg, const DGShFacet *facet, const DGShFacetTerms *terms, const double value[], const double slope[],
                    double sum[]);

/* The factors from Hermite coefficients to the derivative along an axis at a rule's points, in a unit cell; with axis -1, to the values. */
static inline void DGShDerivativeFactors(const DGShBasis *basis, const DGShRule *rule, int axis, DGShFactor factor[3])
{
  for (int a = 0; a < 3; a++) factor[a] = (DGShFactor){rule->count, basis->n, rule->at[0][0][a == axis]};
}

/* flux[axis][point] = kappa grad u at the n^dim Gauss points of a cell. */
void DGShCellFlux(const DGShMedium *medium, PetscInt cell, const double coefficients[], double flux[3][DGSH_MAX_SIZE]);

/* ---- clusters.c ---- */

/* The strength of a cell along an axis is kappa times its cross-section over its length. This returns the greatest, and fills `along`
   unless it is NULL. The cell may be a ghost if the medium is open. */
double DGShCellStrength(const DGShMedium *medium, PetscInt cell, double along[3]);

/* Collective. Allocates this rank's part of a list with the strongest cell of each region that no boundary face anchors. */
PetscErrorCode DGShFindPins(const DGShMedium *medium, PetscInt *count, PetscInt **pins);

/* Collective. Fails if a region, or a stiff cluster within one, is held so weakly that FP64 cannot find its level. */
PetscErrorCode DGShCheckHold(DM dm, double reaction, const DGShHold *hold);
