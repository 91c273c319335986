/* A damaged checkpoint is refused; one whose checksums were mended too is refused, or loads as a mesh that works */
#include "support.h"

typedef struct {
  unsigned char bytes[1 << 16];
  size_t        length, section[8]; /* where each section's head is */
  int           sections;
} File;

static uint64_t Get(const File *file, size_t at)
{
  uint64_t word = 0;

  for (int i = 0; i < 8; i++) word = word << 8 | file->bytes[at + i];
  return word;
}

static void Put(File *file, size_t at, uint64_t word)
{
  for (int i = 7; i >= 0; i--, word >>= 8) file->bytes[at + i] = (unsigned char)word;
}

/* As docs/files.md defines it */
static void MendChecksum(File *file, size_t head)
{
  uint64_t sum = 0;

  for (uint64_t i = 1; i <= Get(file, head); i++) {
    uint64_t z = Get(file, head + 8 + 8 * i) + 0x9e3779b97f4a7c15 * i;

    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    sum += z ^ z >> 31;
  }
  Put(file, head + 8, sum);
}

static PetscErrorCode Original(int dim, File *file)
{
  DM  dm;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(Options("-dm_dgshadow_dim %d -dm_dgshadow_degree 1 -dm_dgshadow_trees 2,2%s -dm_dgshadow_bc "
                    "periodic,periodic,robin,dirichlet%s -rounds 2 -centre 0,0,0 -radius 0 -kappa 3",
                    dim, dim == 3 ? ",2" : "", dim == 3 ? ",neumann,neumann" : ""));
  PetscCall(CreateDM(PETSC_COMM_WORLD, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(SetNoise(dm, 1, u));
  PetscCall(DMDGShadowSave(dm, Scratch("original"), 1, &u));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  FILE *stream = fopen(Scratch("original"), "rb");

  Expect(stream, "The checkpoint was not written");
  file->length = fread(file->bytes, 1, sizeof(file->bytes), stream);
  (void)fclose(stream);
  file->sections = 0;
  for (size_t at = sizeof(PetscInt) + 256; at < file->length; at += 16 + 8 * Get(file, at)) {
    if (!memcmp(file->bytes + at, "DGSHADOW", 8)) at += 16;
    file->section[file->sections++] = at;
  }
  ExpectNear(file->sections, 6, 0);
  PetscFunctionReturn(0);
}

static PetscErrorCode TryLoad(const File *file, PetscBool *loaded)
{
  PetscMPIInt rank;
  DM          dm, adapted;
  Vec         u;
  int         seed = 1, verdict[2];

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (!rank) {
    FILE *stream = fopen(Scratch("damaged"), "wb");

    Expect(stream && fwrite(file->bytes, 1, file->length, stream) == file->length && !fclose(stream), "The damaged file was not written");
  }
  PetscCall(DMCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(BeginRefusal());
  *loaded = !DMDGShadowLoad(dm, Scratch("damaged"), 1, &u);
  PetscCall(PetscPopErrorHandler());
  verdict[0] = *loaded;
  verdict[1] = !*loaded;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, verdict, 2, MPI_INT, MPI_LOR, PETSC_COMM_WORLD));
  Expect(verdict[0] != verdict[1], "The ranks disagree on a file");
  if (*loaded) {
    PetscCall(DMDGShadowAdapt(dm, MarkNoise, &seed, &adapted));
    PetscCall(DMDestroy(&adapted));
  }
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

PetscErrorCode Test(void)
{
  static File   original, file;
  const int64_t values[]     = {0, 1, 2, 3, 5, 7, -1, 30, INT32_MAX, INT32_MIN, INT64_MAX, INT64_MIN, 0x7ff8000000000000};
  const int     trials       = (int)IntOption("-trials", 1500);
  PetscBool     loaded       = PETSC_FALSE;
  int           mended_loads = 0;

  PetscFunctionBeginUser;
  for (int trial = 0; trial < trials; trial++) {
    const double where = Noise(trial, 1, 0, 0), what = Noise(trial, 2, 0, 0);

    if (trial % (trials / 2) == 0) PetscCall(Original(trial ? 3 : 2, &original));
    const size_t name_end = sizeof(PetscInt) + 256, head = original.section[trial / 5 % 5];

    file = original;
    if (trial % 5 == 0) file.length = (size_t)(where * (double)file.length);
    else if (trial % 5 == 1)
      file.bytes[name_end + (size_t)(where * (double)(file.length - name_end))] ^= (unsigned char)(1 << (int)(8 * what));
    else {
      Put(&file, head + 16 + 8 * (size_t)(where * (double)Get(&file, head)), (uint64_t)values[(int)(what * COUNT(values))]);
      MendChecksum(&file, head);
    }
    PetscCall(TryLoad(&file, &loaded));
    Expect(trial % 5 > 1 || !loaded, "Trial %d loaded a damaged file", trial);
    mended_loads += loaded ? 1 : 0;
  }
  Expect(mended_loads > 0, "No mended file got past the checksums");
  PetscFunctionReturn(0);
}
