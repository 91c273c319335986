/* What -ksp_view adds to PCMG's report */
#include "pc/pc.h"

PetscErrorCode DGShViewStages(PC pc, PetscViewer viewer)
{
  const PC_DGShMG *inner = DGShInner(pc);
  double           mean = 0, slowest = 0;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(
    viewer, "    Preset %s%s; CG converges in the pairing norm, which PETSc calls NATURAL, unless it is given another\n",
    DGShPresets[inner->preset], inner->full ? ", started by full multigrid" : ""));
  if (!inner->dm) PetscFunctionReturn(PETSC_SUCCESS);
  const DM_DGShadow *dg = inner->dm->data;
  PetscCall(PetscViewerASCIIPrintf(viewer, "    Coarsening is %s, since %s\n", inner->algebraic ? "algebraic" : "geometric",
                                   inner->verdict.reason));
  PetscCall(PetscViewerASCIIPrintf(viewer, "    %s\n",
                                   inner->algebraic ? "Smoothing on all leaves, and a correction in multilinear functions cut at weak faces"
                                                    : "Local smoothing with frozen shadows"));

  PetscCall(PetscViewerASCIIPrintf(viewer, "    %s levels in the eigenbasis of their blocks, instruction set %s\n",
                                   inner->single ? "FP32" : "FP64", dg->grid.engine.backend->name));
  for (int s = inner->algebraic; s < inner->count; s++) {
    const DGShGrid *grid     = &inner->stage[s].grid;
    double          total[2] = {grid->all.count, (double)grid->level->seams.cells}, most = grid->all.count;

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_DOUBLE, MPI_SUM, DGShComm(pc)));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, DGShComm(pc)));
    PetscCall(PetscViewerASCIIPrintf(viewer, "    Level %d: %.0f families and %.0f of shadows, at most %.0f on a rank%s\n", s, total[0],
                                     total[1], most,
                                     !s              ? ""
                                     : grid->patches ? "; red-black patches"
                                                     : "; cell blocks"));
    if (inner->stage[s].wide.width)
      PetscCall(PetscViewerASCIIPrintf(viewer, "      Its halo is %d families wide\n", inner->stage[s].wide.width));
    mean += total[0] / dg->mesh->cells.size;
    slowest += most;
  }
  if (inner->strip.dm)
    PetscCall(PetscViewerASCIIPrintf(
      viewer, "    Exact solves around the cycle on %" PetscInt64_FMT " cells, which are steep or at the axis\n", inner->strip.total));
  if (inner->strip.neglected > 0)
    PetscCall(PetscViewerASCIIPrintf(
      viewer, "    kappa changes by a factor of %.3g within a cell, which costs iterations; refine there, or give one kappa per cell\n",
      inner->strip.neglected));
  PetscCall(PetscViewerASCIIPrintf(viewer, "    Partition efficiency %.2f\n", mean / slowest));
  PetscCall(DGShViewAspect(dg, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
