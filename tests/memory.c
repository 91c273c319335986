/* A hundred cycles of adapting and solving do not grow the heap, which also holds p4est's and the back end's memory */
#include "support.h"
#include <malloc.h>

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void);
  #define HeapBytes() ((double)__sanitizer_get_current_allocated_bytes())
#else
  #define HeapBytes() ((double)(mallinfo2().uordblks + mallinfo2().hblkhd))
#endif

/* A front that comes back to where it was every ten steps */
static PetscErrorCode MarkFront(PetscInt dim, const PetscReal lower[], const PetscReal upper[], void *step, DMAdaptFlag *flag)
{
  const double front = 0.05 + 0.1 * (*(int *)step % 10);

  (void)dim;
  *flag = lower[0] > front || upper[0] < front ? DM_ADAPT_COARSEN : upper[0] - lower[0] > 0.1 ? DM_ADAPT_REFINE : DM_ADAPT_KEEP;
  return 0;
}

PetscErrorCode Test(void)
{
  Problem problem, next;
  DM      dm;
  Vec     errors;
  double  settled = 0;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim 2 -dm_refine 2 -kappa 30 -kappa_from 0.4 -dm_dgshadow_form split -dm_dgshadow_bc "
                    "neumann,neumann,periodic,periodic -ksp_initial_guess_nonzero"));
  PetscCall(CreateProblem(NULL, &problem));
  for (int step = 0; step <= 120; step++) {
    PetscCall(DMDGShadowAdapt(problem.dm, MarkFront, &step, &dm));
    PetscCall(CreateProblem(dm, &next));
    PetscCall(DMDGShadowTransfer(problem.dm, dm, 1, &problem.u, &next.u));
    PetscCall(DestroyProblem(&problem));
    problem = next;
    PetscCall(Solve(&problem, Ramp, NULL));
    PetscCall(DMDGShadowCreateCellVector(dm, &errors));
    PetscCall(DMDGShadowEstimateError(dm, 0, problem.u, errors));
    PetscCall(VecDestroy(&errors));
    if (step == 20) settled = HeapBytes();
  }
  Expect(settled > 0, "The heap cannot be measured");
  ExpectAtMost(HeapBytes() - settled,
               40000); /* Each PCMG lengthens a table that PETSc keeps in vectors. A lost level vector is ten times this. */
  PetscCall(DestroyProblem(&problem));
  PetscFunctionReturn(0);
}
