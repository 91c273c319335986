/* Within CG, the operator and the cycle form the dot product that follows them; it must be the true one, and never a stale one */
#include "support.h"

/* The first product costs no flops; the second, asked for again, and one after a change are PETSc's own */
static PetscErrorCode CheckProduct(Vec in, Vec out, double tolerance)
{
  double         dot[3];
  PetscLogDouble flops[2];

  PetscFunctionBeginUser;
  PetscCall(PetscGetFlops(&flops[0]));
  PetscCall(VecTDot(in, out, &dot[0]));
  PetscCall(PetscGetFlops(&flops[1]));
  ExpectNear(flops[1], flops[0], 0);
  PetscCall(VecDot(in, out, &dot[1]));
  ExpectRelative(dot[0], dot[1], tolerance);
  PetscCall(VecScale(in, 2));
  PetscCall(VecDot(out, in, &dot[2]));
  ExpectRelative(dot[2], 2 * dot[1], 1e-14);
  PetscFunctionReturn(0);
}

static PetscErrorCode Probe(KSP ksp, PetscInt iteration, PetscReal norm, void *probes)
{
  const PetscBool single = IntOption("-single", 0) != 0;
  Mat             A;
  PC              pc;
  DM              dm;
  Vec            *v;

  PetscFunctionBeginUser;
  (void)norm;
  if (iteration != 1) PetscFunctionReturn(0);
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatGetDM(A, &dm));
  PetscCall(KSPCreateVecs(ksp, 2, &v, 0, NULL));
  PetscCall(SetNoise(dm, 1, v[0]));
  PetscCall(MatMult(A, v[0], v[1]));
  PetscCall(CheckProduct(v[0], v[1], 1e-11));
  PetscCall(PCApply(pc, v[1], v[0]));
  PetscCall(CheckProduct(v[1], v[0], single ? 1e-5 : 1e-11));
  PetscCall(VecDestroyVecs(2, &v));
  ++*(int *)probes;
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < IntOption("-cases", 28); k++) {
    Problem problem;
    int     probes = 0;

    PetscCall(RandomOptions(k, 8000));
    PetscCall(MoreOptions("-dm_refine 1 -dm_dgshadow_reaction 1 -ksp_max_it 2 -single %d -pc_dgshmg_precision %s %s", k % 3 > 0,
                          k % 3 ? "single" : "double", forms[(k / 2 + k / 14) % 2]));
    PetscCall(CreateProblem(NULL, &problem));
    PetscCall(KSPMonitorSet(problem.ksp, Probe, &probes, NULL));
    PetscCall(DMDGShadowComputeRHS(problem.dm, 0, Ramp, NULL, problem.b));
    PetscCall(KSPSolve(problem.ksp, problem.b, problem.u));
    ExpectNear(probes, 1, 0);
    PetscCall(DestroyProblem(&problem));
  }
  PetscFunctionReturn(0);
}
