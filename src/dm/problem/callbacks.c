/* Calls of the application's functions. */
#include "dm/problem/problem.h"

void DGShCallPoint(int dim, DGShCallback callback, const char what[], double time, const double x[], int count, double values[],
                   DGShFault *fault)
{
  for (int k = 0; k < count; k++) values[k] = 0;
  if (!callback.function || fault->code) return;
  const PetscErrorCode code = callback.function(dim, time, x, count, values, callback.context);

  if (code)
    DGShFaultNote(fault, code, "The callback for %s failed with error %d at (%g, %g, %g); make it succeed on the whole domain", what,
                  (int)code, x[0], x[1], x[2]);
  for (int k = 0; k < count; k++) {
    if (!isfinite(values[k]))
      DGShFaultNote(fault, PETSC_ERR_FP, "The callback for %s gave %g at (%g, %g, %g); make it finite, with no NaN or Inf", what, values[k],
                    x[0], x[1], x[2]);
    if (fault->code) values[k] = 0;
  }
}
