/* Checkpoints through binary viewers and through paths; both make the same file */
#include "dm/io/records.h"
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static PetscErrorCode Open(DM dm, const char path[], int flags, DGShStream *stream)
{
  DGShFault   fault = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  *stream = (DGShStream){DGShComm(dm), -1, path};
  PetscCallMPI(MPI_Comm_rank(stream->comm, &rank));
  if (!rank) stream->descriptor = open(path, flags, 0666);
  if (!rank && stream->descriptor < 0)
    DGShFaultNote(&fault, PETSC_ERR_FILE_OPEN, "Cannot open %s (%s); %s", path, strerror(errno),
                  flags == O_RDONLY ? "give the path of a readable checkpoint" : "choose a writable path in a folder that exists");
  PetscCall(DGShFaultRaise(stream->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The record of the DM, or else of the Vec */
static PetscErrorCode MoveRecord(DM dm, Vec v, PetscBool writing, DGShStream stream)
{
  if (writing) return v ? DGShWriteVec(dm, v, stream) : DGShWriteDM(dm, stream);
  return v ? DGShReadVec(dm, &v, stream) : DGShReadDM(dm, stream);
}

/* A viewer that uses MPI-IO itself has no descriptor, so its file is opened once more, at its position */
static PetscErrorCode MoveBesideViewer(DM dm, Vec v, PetscBool writing, const char path[], PetscViewer viewer)
{
  PetscErrorCode ierr = PETSC_SUCCESS;

  PetscFunctionBegin;
#if PetscDefined(HAVE_MPIIO)
  DGShStream stream;
  MPI_Offset start;
  PetscInt64 end = 0;

  PetscCall(PetscViewerBinaryGetMPIIOOffset(viewer, &start));
  PetscCall(Open(dm, path, writing ? O_WRONLY : O_RDONLY, &stream));
  if (stream.descriptor >= 0) (void)lseek(stream.descriptor, (off_t)start, SEEK_SET);
  ierr = MoveRecord(dm, v, writing, stream);
  if (stream.descriptor >= 0) end = lseek(stream.descriptor, 0, SEEK_CUR), (void)close(stream.descriptor);
  PetscCallMPI(MPI_Bcast(&end, 1, MPIU_INT64, 0, stream.comm));
  PetscCall(PetscViewerBinaryAddMPIIOOffset(viewer, end - start));
#else
  (void)dm, (void)v, (void)writing, (void)path, (void)viewer;
#endif
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveThroughViewer(DM dm, Vec v, PetscBool writing, PetscViewer viewer)
{
  DGShStream   stream = {.comm = DGShComm(dm)};
  DM_DGShadow *dg;
  PetscBool    binary, mpiio;

  PetscFunctionBegin;
  if (v || writing) PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  PetscCheck(binary && DGShSameRanks(stream.comm, DGShComm(viewer)), stream.comm, PETSC_ERR_SUP,
             "A checkpoint needs a binary viewer on the DM's communicator; open one with PetscViewerBinaryOpen()");
  PetscCall(PetscViewerSetUp(viewer));
  PetscCall(PetscViewerFileGetName(viewer, &stream.path));
  PetscCall(PetscViewerBinaryGetUseMPIIO(viewer, &mpiio));
  if (!mpiio) PetscCall(PetscViewerBinaryGetDescriptor(viewer, &stream.descriptor));
  PetscCall(mpiio ? MoveBesideViewer(dm, v, writing, stream.path, viewer) : MoveRecord(dm, v, writing, stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShViewBinary(DM dm, Vec field, PetscViewer viewer)
{
  return MoveThroughViewer(dm, field, PETSC_TRUE, viewer);
}

PetscErrorCode DMLoad_DGShadow(DM dm, PetscViewer viewer)
{
  return MoveThroughViewer(dm, NULL, PETSC_FALSE, viewer);
}

PetscErrorCode VecLoad_DGShadow(Vec v, PetscViewer viewer)
{
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(v, &dm));
  PetscCall(MoveThroughViewer(dm, v, PETSC_FALSE, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What DMView() puts before a DM: a class number as wide as PetscInt, and the type's name. Either width is read. */
static PetscErrorCode PetscPreamble(DGShStream stream, PetscBool writing)
{
  enum { TYPE_LENGTH = 256, LENGTH = 4 + TYPE_LENGTH };
  const unsigned char expected[LENGTH] = {DM_FILE_CLASSID >> 24,
                                          DM_FILE_CLASSID >> 16 & 255,
                                          DM_FILE_CLASSID >> 8 & 255,
                                          DM_FILE_CLASSID & 255,
                                          'd',
                                          'g',
                                          's',
                                          'h',
                                          'a',
                                          'd',
                                          'o',
                                          'w'},
                      high[4]          = {0};
  unsigned char bytes[LENGTH];

  PetscFunctionBegin;
  memcpy(bytes, writing && sizeof(PetscInt) == 8 ? high : expected, 4);
  PetscCall(DGShStreamBytes(stream, writing, 4, bytes));
  const size_t done = memcmp(bytes, high, 4) ? 4 : 0;

  memcpy(bytes + done, expected + done, LENGTH - done);
  PetscCall(DGShStreamBytes(stream, writing, LENGTH - done, bytes + done));
  PetscCheck(!memcmp(bytes, expected, 4 + sizeof(DMDGSHADOW)), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "This is no dgshadow checkpoint; give a file that DMDGShadowSave(), or DMView() of a dgshadow DM, wrote");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowSave(DM dm, const char path[], PetscInt count, const Vec fields[])
{
  DGShFault      fault = {0};
  DM_DGShadow   *dg;
  DGShStream     stream;
  char           partial[PETSC_MAX_PATH_LEN + 32];
  int            process = (int)getpid();
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCheck(path && strlen(path) < PETSC_MAX_PATH_LEN, DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "The path is NULL or too long; give one that the system allows");
  for (PetscInt i = 0; i < count; i++) PetscCall(DGShCheckVec(dm, fields[i], DGSH_ANY_LAYOUT, NULL));
  PetscCallMPI(MPI_Bcast(&process, 1, MPI_INT, 0, DGShComm(dm)));
  PetscCall(PetscSNPrintf(partial, sizeof(partial), "%s.%d.partial", path, process));
  PetscCall(Open(dm, partial, O_WRONLY | O_CREAT | O_TRUNC, &stream));
  ierr = PetscPreamble(stream, PETSC_TRUE);
  if (!ierr) ierr = DGShWriteDM(dm, stream);
  for (PetscInt i = 0; !ierr && i < count; i++) ierr = DGShWriteVec(dm, fields[i], stream);
  if (stream.descriptor >= 0) {
    const int unsynced = fsync(stream.descriptor);

    if (close(stream.descriptor) || unsynced || ierr || rename(partial, path)) {
      DGShFaultNote(&fault, PETSC_ERR_FILE_WRITE, "Cannot write the checkpoint %s (%s); free some space, or choose another path", path,
                    strerror(errno));
      (void)unlink(partial);
    }
  }
  PetscCall(ierr);
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowLoad(DM dm, const char path[], PetscInt count, Vec fields[])
{
  DGShStream     stream;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCheck(path, DGShComm(dm), PETSC_ERR_ARG_NULL, "The path is NULL; give that of a checkpoint");
  PetscCall(DMSetType(dm, DMDGSHADOW));
  DM_DGShadow       *dg  = dm->data;
  const DGShSettings set = dg->set;
  const PetscInt     dim = dm->dim;
  const PetscBool    had = dg->mesh || dg->added_count;

  for (PetscInt i = 0; i < count; i++) fields[i] = NULL;
  PetscCall(Open(dm, path, O_RDONLY, &stream));
  ierr = PetscPreamble(stream, PETSC_FALSE);
  if (!ierr) ierr = DGShReadDM(dm, stream);
  for (PetscInt i = 0; !ierr && i < count; i++) ierr = DGShReadVec(dm, &fields[i], stream);
  if (stream.descriptor >= 0) (void)close(stream.descriptor);
  for (PetscInt i = 0; ierr && i < count; i++) PetscCall(VecDestroy(&fields[i]));
  if (ierr && !had) PetscCall(DGShRevert(dm, dim, &set));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
