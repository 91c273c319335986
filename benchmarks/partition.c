/* What each rank holds and receives, level by level, from the real partition */
#include "bench.h"

/* The mean and the greatest over the ranks */
static PetscErrorCode Spread(const char level[], const char name[], double value)
{
  double      sum, most;
  char        label[64];
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCallMPI(MPI_Allreduce(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Allreduce(&value, &most, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  for (int k = 0; k < 2; k++) {
    PetscCall(PetscSNPrintf(label, sizeof(label), "%s_%s_%s", level, name, k ? "max" : "mean"));
    PetscCall(Report(label, k ? most : sum / size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportChannel(const char level[], const char name[], const DGShChannel *channel, int row_length)
{
  const PetscSFNode *roots    = NULL;
  int                messages = 0;
  char               label[64];

  PetscFunctionBeginUser;
  if (channel->sf) PetscCall(PetscSFGetGraph(channel->sf, NULL, NULL, NULL, &roots));
  for (PetscInt row = 0; roots && row < channel->asked; row++) messages += !row || roots[row].rank != roots[row - 1].rank;
  PetscCall(PetscSNPrintf(label, sizeof(label), "%s_messages", name));
  PetscCall(Spread(level, label, messages));
  PetscCall(PetscSNPrintf(label, sizeof(label), "%s_values", name));
  PetscCall(Spread(level, label, (double)channel->asked * row_length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportPartition(DM dm)
{
  const char *const  halos[]  = {"red", "black", "halo"};
  const DM_DGShadow *dg       = dm->data;
  char               name[16] = "split";

  PetscFunctionBeginUser;
  PetscCall(Report("levels", dg->mesh->cells.finest + 1));
  for (int l = 0; l <= dg->mesh->cells.finest; l++) {
    const DGShLevel *level = l ? &dg->mesh->level[l] : &dg->mesh->split;

    if (l) PetscCall(PetscSNPrintf(name, sizeof(name), "level%d", l));
    PetscCall(Spread(name, "families", (double)level->count));
    PetscCall(ReportChannel(name, "seams", &level->seams.channel, 2 * dg->size / dg->basis.n));
    for (int colour = DGShHasColours(l) ? 0 : DGSH_BOTH_COLOURS; colour < DGSH_HALOS; colour++)
      PetscCall(ReportChannel(name, halos[colour], &level->halo[colour].channel, 2 * dg->size / dg->basis.n));
    PetscCall(ReportChannel(name, "parents", &level->parents, dg->size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
