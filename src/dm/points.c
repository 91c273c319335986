/* Values and gradients at arbitrary points */
#include "dm/dmimpl.h"

typedef struct {
  DGShKey key;  /* the finest possible cell that holds the point */
  double  x[3]; /* within the tree, from 0 to 1 */
} Point;

typedef struct {
  double value, gradient[3];
} Answer;

/* A point on a face of the domain, or within rounding of it, belongs to the tree inside */
static PetscBool FindPoint(const DM_DGShadow *dg, const double x[], Point *point)
{
  const double cells = ldexp(1, DGSH_KEY_BITS);
  double       h[3];

  DGShCellSize(dg, 0, h);
  for (int nudge = 0; nudge < 1 << dg->dim; nudge++) {
    int32_t position[3] = {0, 0, 0};

    *point = (Point){.key.level = DGSH_KEY_BITS};
    for (int a = 0; a < dg->dim; a++) {
      const double along = (x[a] - dg->set.lower[a]) / h[a],
                   slack = 1e-13 * (1 + fmax(fabs(dg->set.lower[a]), fabs(dg->set.upper[a])) / h[a]);

      if (!(along > -1 && along < dg->mesh->trees.extent[a] + 1)) return PETSC_FALSE;
      position[a]     = (int32_t)floor(along + (nudge >> a & 1 ? -slack : slack));
      point->x[a]     = along - position[a];
      point->key.x[a] = (int32_t)PetscClipInterval(floor(point->x[a] * cells), 0, cells - 1);
    }
    point->key.tree = DGShTreesFind(&dg->mesh->trees, position);
    if (point->key.tree >= 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode EvaluatePoint(const DGShCellView *view, const Point *point, Answer *answer)
{
  const DM_DGShadow *dg    = view->dm->data;
  const DGShCells   *cells = &dg->mesh->cells;
  const PetscInt     cell  = DGShKeySearch(cells->count, cells->key, sizeof(DGShKey), &point->key);
  const DGShKey      key   = cells->key[cell];
  double             rows[3][2 * DGSH_MAX_N], h[3], values[DGSH_MAX_SIZE];
  DGShFactor         factors[3];

  PetscFunctionBegin;
  DGShCellSize(dg, key.level, h);
  for (int a = 0; a < dg->dim; a++) {
    PetscCall(DGShSpaceEvaluate(&dg->basis.hermite, ldexp(point->x[a], key.level) - key.x[a], rows[a], rows[a] + dg->basis.n));
    factors[a] = (DGShFactor){2, dg->basis.n, rows[a]};
  }
  DGShViewRead(view, cell, values);
  DGShTensor(dg->dim, factors, values, values);
  *answer = (Answer){.value = values[0]};
  for (int a = 0; a < dg->dim; a++) answer->gradient[a] = values[1 << a] / h[a];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowEvaluate(DM dm, Vec u, PetscInt count, const PetscReal x[], PetscScalar values[], PetscScalar gradients[])
{
  DGShFault    fault = {0};
  DGShCellView view;
  DGShRoute    route;
  Point        point, *points, *asked;
  Answer      *answers, *replies;
  PetscMPIInt *owner;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  const DM_DGShadow *dg  = dm->data;
  const int          dim = dg->dim;

  if (count < 0 || (count && !x))
    DGShFaultNote(&fault, PETSC_ERR_ARG_WRONG,
                  "There are %" PetscInt_FMT " points and their array is %s; pass 0 or more, with their coordinates", count,
                  x ? "given" : "NULL");
  for (PetscInt i = 0; x && i < count; i++) {
    if (!FindPoint(dg, &x[i * dim], &point))
      DGShFaultNote(&fault, PETSC_ERR_ARG_OUTOFRANGE,
                    "The point (%g, %g, %g) is outside the domain; move it inside, wrapping it if the sides are periodic", x[i * dim],
                    x[i * dim + 1], dim == 3 ? x[i * dim + 2] : 0);
  }
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCall(PetscMalloc3(count, &points, count, &owner, count, &replies));
  for (PetscInt i = 0; i < count; i++) {
    FindPoint(dg, &x[i * dim], &points[i]);
    owner[i] = DGShOwner(dg->mesh->cells.size, dg->mesh->cells.first, &points[i].key);
  }
  PetscCall(DGShRouteCreate(DGShComm(dm), count, owner, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*points), points, &asked));
  PetscCall(PetscMalloc1(route.received, &answers));
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, DGSH_READ, &view));
  for (PetscInt i = 0; i < route.received; i++) PetscCall(EvaluatePoint(&view, &asked[i], &answers[i]));
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscCall(DGShRouteReply(&route, sizeof(*answers), answers, replies));
  for (PetscInt i = 0; i < count; i++) {
    if (values) values[i] = replies[i].value;
    if (gradients) PetscCall(PetscArraycpy(&gradients[i * dim], replies[i].gradient, dim));
  }
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree3(points, owner, replies));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
