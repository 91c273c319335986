/* What -ksp_view adds to PCMG's report */
#include "pc/pcimpl.h"

PetscErrorCode DGShViewStages(PC pc, PetscViewer viewer)
{
  const PC_DGShMG *inner = DGShInner(pc);
  double           mean = 0, slowest = 0;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "    Local smoothing with frozen shadows, preset %s%s\n", DGShPresets[inner->preset],
                                   inner->full ? ", started by full multigrid" : ""));
  if (!inner->dm) PetscFunctionReturn(PETSC_SUCCESS);
  const DM_DGShadow *dg = inner->dm->data;

  PetscCall(PetscViewerASCIIPrintf(viewer, "    %s levels in the eigenbasis of their blocks, instruction set %s\n",
                                   inner->single ? "FP32" : "FP64", dg->grid.engine.backend->name));
  for (int s = 0; s < inner->count; s++) {
    const DGShGrid *grid     = &inner->stage[s].grid;
    double          total[2] = {grid->all.count, (double)grid->level->seams.cells}, most = grid->all.count;

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_DOUBLE, MPI_SUM, DGShComm(pc)));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, DGShComm(pc)));
    PetscCall(PetscViewerASCIIPrintf(viewer, "    Level %d: %.0f families and %.0f of shadows, at most %.0f on a rank%s\n", s, total[0],
                                     total[1], most,
                                     !s              ? ""
                                     : grid->patches ? "; red-black patches"
                                                     : "; cell blocks"));
    mean += total[0] / dg->mesh->cells.size;
    slowest += most;
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "    Partition efficiency %.2f\n", mean / slowest));
  PetscCall(DGShViewAspect(dg, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
