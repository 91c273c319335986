#include "dm/io/stream.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* The words of a section's head, and those that are moved at a time through rank 0 and by MPI-IO */
enum { HEAD = 2, CHUNK = 1 << 16, RUN = 1 << 21 };

static const char truncated[] = "The checkpoint is truncated, or holds fewer objects than are asked for; use a complete file";

/* On rank 0; after a fault it does nothing */
static void Transfer(DGShStream stream, PetscBool writing, size_t bytes, void *data, DGShFault *fault)
{
  for (char *next = data; bytes > 0 && !fault->code;) {
    const ssize_t done = writing ? write(stream.descriptor, next, bytes) : read(stream.descriptor, next, bytes);

    if (done > 0) next += done, bytes -= (size_t)done;
    else if (done < 0 && errno == EINTR) continue;
    else if (writing)
      DGShFaultNote(fault, PETSC_ERR_FILE_WRITE, "Cannot write the checkpoint (%s); free some space, or choose another path",
                    strerror(errno));
    else if (done < 0)
      DGShFaultNote(fault, PETSC_ERR_FILE_READ, "Cannot read the checkpoint (%s); give the path of a readable file", strerror(errno));
    else DGShFaultNote(fault, PETSC_ERR_FILE_READ, truncated);
  }
}

static PetscErrorCode TransferWords(DGShStream stream, PetscBool writing, PetscInt count, void *words, DGShFault *fault)
{
  PetscFunctionBegin;
  if (writing && !PetscBinaryBigEndian()) PetscCall(PetscByteSwap(words, PETSC_INT64, count));
  Transfer(stream, writing, sizeof(DGShWord) * count, words, fault);
  if (!writing && !PetscBinaryBigEndian()) PetscCall(PetscByteSwap(words, PETSC_INT64, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStreamBytes(DGShStream stream, PetscBool writing, size_t bytes, void *data)
{
  DGShFault   fault = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  if (!rank) Transfer(stream, writing, bytes, data, &fault);
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscCallMPI(MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, stream.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of a hash of each word and its place, so that it does not depend on the partition */
PetscErrorCode DGShChecksum(MPI_Comm comm, PetscInt64 count, const void *words, PetscInt64 *total, uint64_t *checksum)
{
  PetscInt64 through;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&count, &through, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&count, total, 1, MPIU_INT64, MPI_SUM, comm));
  *checksum = 0;
  for (PetscInt64 i = 0; i < count; i++) {
    uint64_t hash;

    memcpy(&hash, (const DGShWord *)words + i, sizeof(hash));
    hash += 0x9e3779b97f4a7c15 * (uint64_t)(through - count + i + 1);
    hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
    hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
    *checksum += hash ^ hash >> 31;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, checksum, 1, MPI_UINT64_T, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 keeps passing messages after a fault, so that nobody waits for it */
static PetscErrorCode Funnel(DGShStream stream, PetscBool writing, PetscInt64 count, DGShWord words[], DGShFault *fault)
{
  PetscMPIInt rank, size, tag;
  PetscInt64 *counts;
  DGShWord   *buffer;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  PetscCallMPI(MPI_Comm_size(stream.comm, &size));
  PetscCall(PetscCommGetNewTag(stream.comm, &tag));
  PetscCall(PetscCalloc2(size, &counts, CHUNK, &buffer));
  PetscCallMPI(MPI_Allgather(&count, 1, MPIU_INT64, counts, 1, MPIU_INT64, stream.comm));
  for (PetscMPIInt r = rank; r < (rank ? rank + 1 : size); r++) {
    for (PetscInt64 start = 0; start < counts[r]; start += CHUNK) {
      const int length = (int)PetscMin(CHUNK, counts[r] - start);

      if (rank && writing) PetscCallMPI(MPI_Ssend(words + start, length, MPIU_INT64, 0, tag, stream.comm));
      else if (rank) PetscCallMPI(MPI_Recv(words + start, length, MPIU_INT64, 0, tag, stream.comm, MPI_STATUS_IGNORE));
      else {
        if (writing && r) PetscCallMPI(MPI_Recv(buffer, length, MPIU_INT64, r, tag, stream.comm, MPI_STATUS_IGNORE));
        else if (writing) PetscCall(PetscArraycpy(buffer, words + start, length));
        PetscCall(TransferWords(stream, writing, length, buffer, fault));
        if (!writing && r) PetscCallMPI(MPI_Send(buffer, length, MPIU_INT64, r, tag, stream.comm));
        else if (!writing) PetscCall(PetscArraycpy(words + start, buffer, length));
      }
    }
  }
  PetscCall(PetscFree2(counts, buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether MPI-IO moved all of these words, at that byte of the file */
static PetscErrorCode TransferAt(MPI_File file, PetscBool writing, MPI_Offset at, PetscInt64 count, DGShWord words[], int *done)
{
  DGShWord *buffer;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(PetscMin(count, RUN), &buffer));
  for (PetscInt64 start = 0; start < count && *done; start += RUN) {
    const int  length = (int)PetscMin(RUN, count - start);
    int        moved  = 0;
    MPI_Status status;

    if (writing) PetscCall(PetscArraycpy(buffer, words + start, length));
    if (writing && !PetscBinaryBigEndian()) PetscCall(PetscByteSwap(buffer, PETSC_INT64, length));
    *done = (writing ? MPI_File_write_at(file, at + 8 * start, buffer, 8 * length, MPI_BYTE, &status)
                     : MPI_File_read_at(file, at + 8 * start, words + start, 8 * length, MPI_BYTE, &status)) == MPI_SUCCESS &&
            MPI_Get_count(&status, MPI_BYTE, &moved) == MPI_SUCCESS && moved == 8 * length;
    if (!writing && !PetscBinaryBigEndian()) PetscCall(PetscByteSwap(words + start, PETSC_INT64, length));
  }
  PetscCall(PetscFree(buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Agree(MPI_Comm comm, int *done)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, done, 1, MPI_INT, MPI_LAND, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the words that follow the head by MPI-IO, if it can. A rank knows that it sees rank 0's file by finding that head there. */
static PetscErrorCode TransferTogether(DGShStream stream, PetscBool writing, const PetscInt64 head[HEAD], PetscInt64 count,
                                       DGShWord words[], int *done)
{
  PetscInt64  at = 0, through;
  PetscMPIInt rank;
  MPI_File    file        = MPI_FILE_NULL;
  DGShWord    found[HEAD] = {{0}, {0}};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  if (!rank) at = writing && fsync(stream.descriptor) ? -1 : lseek(stream.descriptor, 0, SEEK_CUR);
  PetscCallMPI(MPI_Bcast(&at, 1, MPIU_INT64, 0, stream.comm));
  PetscCallMPI(MPI_Scan(&count, &through, 1, MPIU_INT64, MPI_SUM, stream.comm));
  *done = at > 0 && stream.path && !access(stream.path, writing ? R_OK | W_OK : R_OK);
  PetscCall(Agree(stream.comm, done));
  if (*done)
    *done = MPI_File_open(stream.comm, stream.path, writing ? MPI_MODE_RDWR : MPI_MODE_RDONLY, MPI_INFO_NULL, &file) == MPI_SUCCESS;
  PetscCall(Agree(stream.comm, done));
  if (!*done) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TransferAt(file, PETSC_FALSE, at - 8 * (MPI_Offset)HEAD, HEAD, found, done));
  for (int i = 0; i < HEAD; i++) *done = *done && found[i].integer == head[i];
  PetscCall(Agree(stream.comm, done));
  PetscCall(TransferAt(file, writing, at + 8 * (through - count), count, words, done));
  if (writing && MPI_File_sync(file) != MPI_SUCCESS) *done = 0;
  if (MPI_File_close(&file) != MPI_SUCCESS) *done = 0;
  PetscCall(Agree(stream.comm, done));
  if (*done && !rank) (void)lseek(stream.descriptor, (off_t)(at + 8 * head[0]), SEEK_SET);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The words of a section. After a failure of MPI-IO rank 0 tries alone, and so learns the cause. */
static PetscErrorCode TransferBody(DGShStream stream, PetscBool writing, DGShSection kind, const PetscInt64 head[HEAD], PetscInt64 count,
                                   DGShWord words[])
{
  DGShFault   fault = {0};
  PetscMPIInt size;
  int         done = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(stream.comm, &size));
  if (kind == DGSH_SPREAD && size > 1) PetscCall(TransferTogether(stream, writing, head, count, words, &done));
  if (kind == DGSH_SPREAD && size > 1 && !done) PetscCall(PetscInfo(NULL, "MPI-IO cannot reach the checkpoint; rank 0 moves all of it\n"));
  if (!done) PetscCall(Funnel(stream, writing, count, words, &fault));
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStreamWrite(DGShStream stream, DGShSection kind, PetscInt64 count, const void *words)
{
  DGShFault   fault = {0};
  PetscInt64  head[HEAD];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  if (kind == DGSH_SHARED && rank) count = 0;
  PetscCall(DGShChecksum(stream.comm, count, words, &head[0], (uint64_t *)&head[1]));
  if (!rank) PetscCall(TransferWords(stream, PETSC_TRUE, HEAD, (PetscInt64[HEAD]){head[0], head[1]}, &fault));
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscCall(TransferBody(stream, PETSC_TRUE, kind, head, count, (DGShWord *)words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHead(DGShStream stream, PetscBool rewind, PetscInt64 head[HEAD])
{
  DGShFault   fault = {0};
  PetscMPIInt rank;
  struct stat status;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  head[0] = head[1] = 0;
  if (!rank) {
    PetscCall(TransferWords(stream, PETSC_FALSE, HEAD, head, &fault));
    const off_t at = lseek(stream.descriptor, 0, SEEK_CUR);

    if (at < 0 || fstat(stream.descriptor, &status) || head[0] < 0 || head[0] > (status.st_size - at) / 8)
      DGShFaultNote(&fault, PETSC_ERR_FILE_READ, truncated);
    if (rewind) (void)lseek(stream.descriptor, -8 * (off_t)HEAD, SEEK_CUR);
  }
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscCallMPI(MPI_Bcast(head, HEAD, MPIU_INT64, 0, stream.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStreamPeek(DGShStream stream, PetscInt64 *total)
{
  PetscInt64 head[HEAD];

  PetscFunctionBegin;
  PetscCall(ReadHead(stream, PETSC_TRUE, head));
  *total = head[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStreamRead(DGShStream stream, DGShSection kind, PetscInt64 count, void *words)
{
  PetscInt64  head[HEAD], total;
  PetscMPIInt rank;
  uint64_t    checksum;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  const PetscInt64 part = kind == DGSH_SHARED && rank ? 0 : count;

  PetscCall(ReadHead(stream, PETSC_FALSE, head));
  PetscCall(TransferBody(stream, PETSC_FALSE, kind, head, part, words));
  PetscCall(DGShChecksum(stream.comm, part, words, &total, &checksum));
  PetscCheck(total == head[0] && checksum == (uint64_t)head[1], stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint is damaged: a section has the wrong length or checksum; use an undamaged copy");
  if (kind == DGSH_SHARED) PetscCallMPI(MPI_Bcast(words, (int)count, MPIU_INT64, 0, stream.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
