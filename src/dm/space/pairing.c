/* CG's two dot products, which the operator and the cycle form while the vectors are in their hands */
#include "dm/space/space.h"
#include <petsc/private/vecimpl.h>

typedef PetscErrorCode DotFn(Vec, Vec, PetscScalar *);

/* Attached to both vectors */
typedef struct {
  DotFn           *dot;          /* the vector's own */
  PetscObjectId    own, partner; /* a duplicate may share the memory */
  PetscObjectState state, partner_state;
  double           value;
} Memory;

static const char key[] = "DGShadow dot";

static PetscErrorCode FreeMemory(DGShDestroyed memory)
{
  void *pointer = DGShContext(memory);

  return PetscFree(pointer);
}

static PetscErrorCode RecallDot(Vec x, Vec y, PetscScalar *dot)
{
  Memory *memory;

  PetscFunctionBegin;
  PetscCall(DGShAttached((PetscObject)x, key, &memory));
  PetscCheck(memory, DGShComm(x), PETSC_ERR_ARG_WRONGSTATE, "This Vec has lost what dgshadow attached to it; create it again");
  if (memory->own == ((PetscObject)x)->id && memory->partner == ((PetscObject)y)->id && memory->partner_state == ((PetscObject)y)->state &&
      memory->state == ((PetscObject)x)->state)
    *dot = memory->value;
  else PetscCall(memory->dot(x, y, dot));
  memory->partner = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scalars are real, so VecTDot() is VecDot() */
static PetscErrorCode Remember(Vec x, Vec y, double dot)
{
  Memory *memory;

  PetscFunctionBegin;
  PetscCall(DGShAttached((PetscObject)x, key, &memory));
  if (!memory) {
    PetscCall(PetscNew(&memory));
    PetscCall(DGShAttach((PetscObject)x, key, memory, FreeMemory));
  }
  *memory = (Memory){x->ops->dot == RecallDot ? memory->dot : x->ops->dot,
                     ((PetscObject)x)->id,
                     ((PetscObject)y)->id,
                     ((PetscObject)x)->state,
                     ((PetscObject)y)->state,
                     dot};
  x->ops->dot = x->ops->tdot = RecallDot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRememberDot(Vec in, Vec out, double dot)
{
  PetscFunctionBegin;
  PetscCall(Remember(in, out, dot));
  PetscCall(Remember(out, in, dot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWithPairing(DM dm, Vec in, Vec out, DGShArrayFn *operation, const void *context, double *sum)
{
  DM_DGShadow   *dg      = dm->data;
  DGShPairing   *pairing = &dg->pairing;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  if (!pairing->shares) PetscCall(DGShCreateEngineVector(dm, dg->mesh->split.count << dg->dim, &pairing->shares));
  if (!pairing->ones) {
    PetscCall(VecDuplicate(pairing->shares, &pairing->ones));
    PetscCall(VecSet(pairing->ones, 1));
  }
  PetscCall(DGShEngineGetArray(&dg->grid.engine, pairing->shares, DGSH_WRITE, &pairing->lanes));
  ierr = DGShWithArrays(dm, in, out, operation, context);
  PetscCall(DGShEngineRestoreArray(&dg->grid.engine, pairing->shares, DGSH_WRITE, &pairing->lanes));
  pairing->lanes = NULL;
  PetscCall(ierr);
  PetscCall(VecDot(pairing->shares, pairing->ones, sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
