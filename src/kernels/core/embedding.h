/* The embedding of a cell into its halves along one axis, and its transpose. */
#pragma once
#include "kernels/core/tile.h"

/* A child in the upper half is the lower child of the reflected parent; a mirrored parent has its children in the other order.
   A reflection reverses Hermite coefficients and negates odd modes. */
INLINE void reflect(const DGShFamily *family, bool modal, int axis, int lane, const Real u[N], Real v[N])
{
  const int upper = half_lanes(axis, !(family->parent_lane >> axis & 1));

  FOR (i, N) v[i] = !modal ? choose(upper, lane, u[N - 1 - i], u[i]) : i % 2 ? choose(upper, lane, splat(-1), splat(1)) * u[i] : u[i];
}

/* From a line of the parent to those of its children */
INLINE void embed_line(const Params *p, const DGShFamily *family, bool modal, int axis, int lane, Real u[N])
{
  Real v[N];

  reflect(family, modal, axis, lane, u, v);
  multiply(p->tables.embed, false, v, u);
}

/* From functions on the children to each one's integrals against the parent's basis */
INLINE void restrict_line(const Params *p, const DGShFamily *family, bool modal, int axis, int lane, Real u[N])
{
  Real v[N];

  multiply(p->tables.weighed, true, u, v);
  reflect(family, modal, axis, lane, v, u);
}
