/* VecLoad() of a split vector's plain entries: which of the two layouts in former.h has the file? */
#include "dm/io/former.h"
#include <sys/stat.h>
#include <unistd.h>

/* The length in a header tells the layouts apart, unless they have the same */
static PetscErrorCode Interpret(DM dm, const DGShFormer *former, Vec file, Vec v)
{
  DGShLikeness likeness = {PETSC_FALSE, PETSC_FALSE, PETSC_FALSE};
  PetscInt     found, present;

  PetscFunctionBegin;
  PetscCall(VecGetSize(file, &found));
  PetscCall(VecGetSize(v, &present));
  PetscCheck(found == present || found == former->length, DGShComm(dm), PETSC_ERR_FILE_UNEXPECTED,
             "The file holds %" PetscInt_FMT " entries and this split vector %" PetscInt_FMT
             "; load it with the mesh, degree, form and ranks that wrote it",
             found, present);
  if (found == present) PetscCall(DGShAdoptEntries(file, v));
  if (former->length == present) PetscCall(DGShIsFresh(dm, v, &likeness.primal));
  if (found == former->length && !likeness.primal) PetscCall(DGShMigrateEntries(dm, former, file, v, &likeness));
  PetscCheck(likeness.primal || former->length != present, DGShComm(dm), PETSC_ERR_FILE_UNEXPECTED,
             "On this mesh the two layouts of split vectors have the same length, and only a primal vector shows which the file has; "
             "save the result of DMDGShadowAssemble() instead");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a binary viewer by that many entries, and tells how many then remain in its file */
static PetscErrorCode Seek(PetscViewer viewer, PetscInt64 entries, PetscInt64 *remaining)
{
  struct stat status;
  PetscMPIInt rank;
  PetscBool   mpiio;
  int         descriptor;

  PetscFunctionBegin;
  *remaining = 0;
  PetscCall(PetscViewerSetUp(viewer));
  PetscCall(PetscViewerBinaryGetUseMPIIO(viewer, &mpiio));
  PetscCallMPI(MPI_Comm_rank(DGShComm(viewer), &rank));
#if PetscDefined(HAVE_MPIIO)
  if (mpiio) {
    MPI_File   file;
    MPI_Offset at, size;

    PetscCall(PetscViewerBinaryGetMPIIODescriptor(viewer, &file));
    PetscCall(PetscViewerBinaryAddMPIIOOffset(viewer, 8 * entries));
    PetscCall(PetscViewerBinaryGetMPIIOOffset(viewer, &at));
    PetscCallMPI(MPI_File_get_size(file, &size));
    *remaining = (size - at) / 8;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
#endif
  PetscCall(PetscViewerBinaryGetDescriptor(viewer, &descriptor));
  if (!rank && !fstat(descriptor, &status)) *remaining = (status.st_size - lseek(descriptor, (off_t)(8 * entries), SEEK_CUR)) / 8;
  PetscCallMPI(MPI_Bcast(remaining, 1, MPIU_INT64, 0, DGShComm(viewer)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a header the layout must show in the entries, or else in what remains of the file. Gives 0 if neither tells. */
static int Decide(PetscBool fresh, DGShLikeness likeness, PetscInt64 remaining, PetscInt64 former, PetscInt64 present)
{
  const PetscBool fits[2] = {remaining % former == 0, remaining % present == 0};

  if (!likeness.plausible) return fresh || remaining != former ? 2 : 0;
  if (!fresh && likeness.telling) return 1;
  if (fits[0] != fits[1] && !(fresh && likeness.telling && !likeness.primal)) return fits[0] ? 1 : 2;
  return fresh ? 2 : 0;
}

/* Reads enough for either layout, and leaves the viewer at the end of the one that it is */
static PetscErrorCode LoadBare(DM dm, const DGShFormer *former, PetscViewer viewer, Vec file, Vec v)
{
  DGShLikeness likeness;
  PetscInt64   remaining;
  PetscInt     present;
  PetscBool    fresh;
  int          layout;

  PetscFunctionBegin;
  PetscCall(VecGetSize(v, &present));
  PetscCall(Seek(viewer, 0, &remaining));
  const PetscInt64 least = PetscMin(present, former->length), most = PetscMax(present, former->length),
                   read = remaining < most ? least : most;

  PetscCheck(remaining >= least, DGShComm(dm), PETSC_ERR_FILE_READ,
             "The file ends before this split vector does; load it with the mesh, degree, form and ranks that wrote it");
  PetscCall(VecSetSizes(file, PETSC_DECIDE, (PetscInt)read));
  PetscCall(VecLoad(file, viewer));
  if (read == least) PetscFunctionReturn(Interpret(dm, former, file, v));
  PetscCall(DGShAdoptEntries(file, v));
  PetscCall(DGShIsFresh(dm, v, &fresh));
  PetscCall(DGShMigrateEntries(dm, former, file, v, &likeness));
  layout = Decide(fresh, likeness, remaining, former->length, present);
  PetscCall(Seek(viewer, (layout == 1 ? former->length : layout ? present : 0) - read, &remaining));
  PetscCheck(layout, DGShComm(dm), PETSC_ERR_FILE_UNEXPECTED,
             "This split vector has no header, and neither its entries nor the file's size show which of the two layouts it has; copy it "
             "to a file with a header, through a plain Vec of %" PetscInt_FMT " entries for layout 2 or %" PetscInt64_FMT " for layout 1",
             present, former->length);
  if (layout == 2) PetscCall(DGShAdoptEntries(file, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VecLoadNative_DGShadow(Vec split, PetscViewer viewer)
{
  PetscBool      binary, bare = PETSC_FALSE;
  DGShFormer     former;
  Vec            file, loaded;
  DM             dm;
  const char    *name;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  if (binary) PetscCall(PetscViewerBinaryGetSkipHeader(viewer, &bare));
  PetscCall(VecGetDM(split, &dm));
  PetscCall(VecDuplicate(split, &loaded));
  PetscCall(DGShFormerCreate(dm, loaded, &former));
  PetscCall(VecCreate(DGShComm(dm), &file));
  PetscCall(PetscObjectGetName((PetscObject)split, &name));
  PetscCall(PetscObjectSetName((PetscObject)file, name));
  ierr = bare ? LoadBare(dm, &former, viewer, file, loaded) : VecLoad(file, viewer);
  if (!ierr && !bare) ierr = Interpret(dm, &former, file, loaded);
  if (!ierr) ierr = VecCopy(loaded, split);
  PetscCall(DGShFormerDestroy(&former));
  PetscCall(VecDestroy(&file));
  PetscCall(VecDestroy(&loaded));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
