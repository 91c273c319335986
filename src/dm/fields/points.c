/* Values and gradients at arbitrary points. */
#include "dm/fields/fields.h"

/* The value and the derivatives along x, y and z. One vector register carries all four through the sums. */
typedef double Answer __attribute__((vector_size(32), aligned(8)));

static void EvaluatePoint(const DM_DGShadow *dg, DGShKey key, const double h[3], const double cell[], const DGShPoint *point,
                          Answer *answer)
{
  const int n = dg->basis.n, depth   = dg->dim == 3 ? n : 1;
  Answer    factor[3][DGSH_MAX_N], t = {0}, rate = {0};

  for (int a = 0; a < dg->dim; a++) {
    t[a] = 2 * (point->x[a] * (double)((int64_t)1 << key.level) - key.x[a]) - 1;
    // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): dim is at most 3
    rate[a] = 2 / h[a];
  }
  for (int i = 0; i < n; i++) { /* Horner's rule, along all axes at once */
    Answer value = {0}, slope = {0};

    for (int k = n - 1; k >= 0; k--) {
      slope = slope * t + value;
      value = value * t + dg->basis.powers[k * n + i];
    }
    slope *= rate;
    factor[0][i] = (Answer){value[0], slope[0], value[0], value[0]};
    factor[1][i] = (Answer){value[1], value[1], slope[1], value[1]};
    if (i < depth) factor[2][i] = dg->dim == 3 ? (Answer){value[2], value[2], value[2], slope[2]} : (Answer){1, 1, 1, 0};
  }
  *answer = (Answer){0};
  for (int k = 0; k < depth; k++) {
    Answer plane = {0};

    for (int j = 0; j < n; j++) {
      Answer line = {0};

      for (int i = 0; i < n; i++) line += *cell++ * factor[0][i];
      plane += line * factor[1][j];
    }
    *answer += plane * factor[2][k];
  }
}

/* Points of this rank's cells, which are read once each */
static PetscErrorCode EvaluateHere(const DGShCellView *view, PetscInt count, const DGShPoint points[], Answer answers[])
{
  const DM_DGShadow *dg = view->dm->data;
  PetscInt          *order, *cell, loaded = -1;
  double             values[DGSH_MAX_SIZE], h[3];

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &order, count, &cell));
  PetscCall(DGShSortPoints(dg, count, points, order, cell));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt i   = order[k];
    const DGShKey  key = dg->mesh->cells.key[cell[i]];

    if (k + 16 < count) {
      __builtin_prefetch(&points[order[k + 16]]);
      __builtin_prefetch(&points[order[k + 16]].x[2]);
      __builtin_prefetch(&cell[order[k + 16]]);
      __builtin_prefetch(&answers[order[k + 16]], 1);
    }
    if (cell[i] != loaded) {
      DGShViewRead(view, loaded = cell[i], values);
      DGShCellSize(dg, key.level, h);
    }
    EvaluatePoint(dg, key, h, values, &points[i], &answers[i]);
  }
  PetscCall(PetscFree2(order, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first `local` points are this rank's own, and only the others travel */
static PetscErrorCode EvaluateAnywhere(DM dm, Vec u, PetscInt count, PetscInt local, const DGShPoint points[], const PetscMPIInt owner[],
                                       Answer answers[])
{
  DGShCellView view;
  DGShRoute    route;
  DGShPoint   *asked;
  Answer      *given;

  PetscFunctionBegin;
  PetscCall(DGShRouteCreate(DGShComm(dm), count - local, owner + local, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*points), points + local, &asked));
  PetscCall(PetscMalloc1(route.received, &given));
  PetscCall(DGShViewOpen(dm, u, DGSH_EITHER_FORM, DGSH_READ, &view));
  PetscCall(EvaluateHere(&view, route.received, asked, given));
  PetscCall(EvaluateHere(&view, local, points, answers));
  PetscCall(DGShViewClose(&view, PETSC_TRUE));
  PetscCall(DGShRouteReply(&route, sizeof(*given), given, answers + local));
  PetscCall(DGShRouteDestroy(&route));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowEvaluate(DM dm, Vec u, PetscInt count, const PetscReal x[], PetscScalar values[], PetscScalar gradients[])
{
  const size_t   room = (size_t)PetscMax(count, 0) + 1;
  PetscInt      *origin, local = 0;
  DGShPoint     *points;
  PetscMPIInt   *owner;
  Answer        *answers;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(DGShCheckVec(dm, u, DGSH_EITHER_FORM, NULL));
  const DM_DGShadow *dg = dm->data;

  PetscCall(PetscMalloc4(room, &points, room, &owner, room, &origin, room, &answers));
  ierr = DGShLocatePoints(dm, count, x, points, owner);
  for (PetscInt i = 0; !ierr && i < count; i++) { /* this rank's points move to the front */
    const DGShPoint point = points[i];

    origin[i] = i;
    if (owner[i] != dg->mesh->cells.rank) continue;
    points[i]       = points[local];
    owner[i]        = owner[local];
    origin[i]       = origin[local];
    points[local]   = point;
    origin[local++] = i;
  }
  if (!ierr) ierr = EvaluateAnywhere(dm, u, count, local, points, owner, answers);
  for (PetscInt i = 0; !ierr && i < count; i++) {
    if (values) values[origin[i]] = answers[i][0];
    for (int a = 0; gradients && a < dg->dim; a++) gradients[(size_t)origin[i] * dg->dim + a] = answers[i][1 + a];
  }
  PetscCall(PetscFree4(points, owner, origin, answers));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
