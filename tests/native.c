/* The plain entries of split vectors load, in both of their layouts.
   With -write PATH it makes a sample: tests/data/split-L-on-R.vectors holds layout L from R ranks, with 32-bit indices. */
#include "support.h"

/* On the last mesh the layouts have the same length: one coarse cell has finer ones on all sides */
static const char *const cases[] = {
  "-dm_dgshadow_dim 2 -dm_dgshadow_degree 3 -dm_dgshadow_trees 2,1 -dm_dgshadow_bc periodic,periodic,robin,dirichlet -rounds 3 -seed 2 "
  "-centre 0.1,0.4 -kappa_noise 1 -dm_dgshadow_reaction 2",
  "-dm_dgshadow_degree 2 -dm_refine 1 -rounds 1 -centre 0.7,0.2,0.8 -radius 0.1",
  "-dm_dgshadow_dim 2 -dm_dgshadow_degree 1 -dm_refine 2 -rounds 3 -centre 0.3,0.4 -radius 0.2 -dm_dgshadow_share_levels 0",
  "-dm_dgshadow_dim 2 -dm_dgshadow_degree 1 -dm_dgshadow_trees 3,3 -rounds 1 -radius 0.45",
};
enum { FRESH, PRODUCT, LOAD, STALE, KINDS };

static PetscErrorCode CreateVectors(int which, DM *dm, Vec v[KINDS])
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_form split %s", cases[which]));
  PetscCall(CreateDM(PETSC_COMM_WORLD, dm));
  for (int k = 0; k < KINDS; k++) PetscCall(DMCreateGlobalVector(*dm, &v[k]));
  PetscCall(DMCreateMatrix(*dm, &A));
  PetscCall(SetNoise(*dm, 1, v[FRESH]));
  PetscCall(MatMult(A, v[FRESH], v[PRODUCT]));
  PetscCall(DMDGShadowComputeRHS(*dm, 0, Ramp, NULL, v[LOAD]));
  PetscCall(VecWAXPY(v[STALE], 1, v[FRESH], v[LOAD]));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

static PetscErrorCode DestroyVectors(DM *dm, Vec v[KINDS])
{
  PetscFunctionBeginUser;
  for (int k = 0; k < KINDS; k++) PetscCall(VecDestroy(&v[k]));
  PetscCall(DMDestroy(dm));
  PetscFunctionReturn(0);
}

static PetscErrorCode Open(const char path[], PetscFileMode mode, PetscBool bare, PetscViewer *viewer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, mode, viewer));
  PetscCall(PetscViewerBinarySetSkipInfo(*viewer, PETSC_TRUE));
  PetscCall(PetscViewerBinarySetSkipHeader(*viewer, bare));
  PetscCall(PetscViewerPushFormat(*viewer, PETSC_VIEWER_NATIVE));
  PetscFunctionReturn(0);
}

static PetscErrorCode Write(const char path[], PetscBool bare)
{
  PetscViewer viewer;
  DM          dm;
  Vec         v[KINDS];

  PetscFunctionBeginUser;
  PetscCall(Open(path, FILE_MODE_WRITE, bare, &viewer));
  for (int which = 0; which < COUNT(cases); which++) {
    PetscCall(CreateVectors(which, &dm, v));
    for (int k = 0; k < KINDS; k++) PetscCall(VecView(v[k], viewer));
    PetscCall(DestroyVectors(&dm, v));
  }
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(0);
}

/* A sample with headers of this PETSc's width, or with none */
static PetscErrorCode Rewrite(const char sample[], PetscBool bare, const char path[])
{
  PetscViewer   in, out;
  Vec           entries;
  unsigned char header[8];

  PetscFunctionBeginUser;
  PetscCall(Open(sample, FILE_MODE_READ, PETSC_TRUE, &in));
  PetscCall(Open(path, FILE_MODE_WRITE, bare, &out));
  for (int k = 0; k < COUNT(cases) * KINDS; k++) {
    PetscCall(PetscViewerBinaryRead(in, header, 8, NULL, PETSC_CHAR));
    PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, header[5] << 16 | header[6] << 8 | header[7], &entries));
    PetscCall(VecLoad(entries, in));
    PetscCall(VecView(entries, out));
    PetscCall(VecDestroy(&entries));
  }
  PetscCall(PetscViewerDestroy(&in));
  PetscCall(PetscViewerDestroy(&out));
  PetscFunctionReturn(0);
}

/* Assembly sees the active cells and the shadows; a stale vector has a meaning only once it is refreshed */
static PetscErrorCode ExpectSame(DM dm, int kind, Vec loaded, Vec wanted)
{
  Vec    assembled[2];
  double distance;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    if (kind == STALE) PetscCall(DMDGShadowRefresh(dm, k ? wanted : loaded));
    PetscCall(DMDGShadowCreateVector(dm, DGSHADOW_FORM_ASSEMBLED, &assembled[k]));
    PetscCall(DMDGShadowAssemble(dm, k ? wanted : loaded, assembled[k]));
  }
  PetscCall(Distance(assembled[0], assembled[1], &distance));
  ExpectAtMost(distance, 1e-13);
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&assembled[k]));
  PetscFunctionReturn(0);
}

static PetscErrorCode Read(const char path[], PetscBool bare)
{
  PetscViewer viewer;
  DM          dm;
  Vec         v[KINDS], loaded;

  PetscFunctionBeginUser;
  PetscCall(Open(path, FILE_MODE_READ, bare, &viewer));
  for (int which = 0; which < COUNT(cases); which++) {
    PetscCall(CreateVectors(which, &dm, v));
    PetscCall(DMCreateGlobalVector(dm, &loaded));
    for (int k = 0; k < KINDS; k++) {
      const PetscBool unclear = which == COUNT(cases) - 1 && k != FRESH && DGSH_BLOCK_FAMILIES == 1;

      if (unclear) ExpectRefusal(VecLoad(loaded, viewer), "same length");
      else PetscCall(VecLoad(loaded, viewer));
      PetscCall(ExpectSame(dm, unclear ? FRESH : k, loaded, v[unclear ? FRESH : k]));
    }
    PetscCall(VecDestroy(&loaded));
    PetscCall(DestroyVectors(&dm, v));
  }
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(0);
}

static PetscErrorCode RefuseOtherMesh(const char path[])
{
  PetscViewer viewer;
  DM          dm;
  Vec         v[KINDS];

  PetscFunctionBeginUser;
  PetscCall(CreateVectors(1, &dm, v));
  PetscCall(Open(path, FILE_MODE_READ, PETSC_FALSE, &viewer));
  ExpectRefusal(VecLoad(v[0], viewer), "that wrote it");
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(DestroyVectors(&dm, v));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  char        path[PETSC_MAX_PATH_LEN], sample[64];
  PetscBool   writing;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-write", path, sizeof(path), &writing));
  if (!writing) PetscCall(PetscStrncpy(path, Scratch("vectors"), sizeof(path)));
  for (int bare = 1; bare >= 0; bare--) {
    PetscCall(Write(path, bare));
    if (!writing) PetscCall(Read(path, bare));
  }
  if (writing) PetscFunctionReturn(0);
  PetscCall(RefuseOtherMesh(path));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int layout = 1; layout <= 2 && DGSH_BLOCK_FAMILIES == 1; layout++) { /* the samples have blocks of one family */
    PetscCall(PetscSNPrintf(sample, sizeof(sample), "tests/data/split-%d-on-%d.vectors", layout, ranks));
    for (int bare = 0; bare < 2; bare++) {
      PetscCall(Rewrite(sample, bare, path));
      PetscCall(Read(path, bare));
    }
  }
  PetscFunctionReturn(0);
}
