#include "dm/io/stream.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 1 << 16 /* words that pass through rank 0 at a time */, HEAD = 2 };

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

PetscErrorCode DGShStreamWrite(DGShStream stream, DGShSection kind, PetscInt64 count, const void *words)
{
  DGShFault   fault = {0};
  PetscInt64  head[HEAD];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  if (kind == DGSH_SHARED && rank) count = 0;
  PetscCall(DGShChecksum(stream.comm, count, words, &head[0], (uint64_t *)&head[1]));
  if (!rank) PetscCall(TransferWords(stream, PETSC_TRUE, HEAD, head, &fault));
  PetscCall(Funnel(stream, PETSC_TRUE, count, (DGShWord *)words, &fault));
  PetscCall(DGShFaultRaise(stream.comm, &fault));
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
  DGShFault   fault = {0};
  PetscInt64  head[HEAD], total;
  PetscMPIInt rank;
  uint64_t    checksum;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  const PetscInt64 part = kind == DGSH_SHARED && rank ? 0 : count;

  PetscCall(ReadHead(stream, PETSC_FALSE, head));
  PetscCall(Funnel(stream, PETSC_FALSE, part, words, &fault));
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscCall(DGShChecksum(stream.comm, part, words, &total, &checksum));
  PetscCheck(total == head[0] && checksum == (uint64_t)head[1], stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint is damaged: a section has the wrong length or checksum; use an undamaged copy");
  if (kind == DGSH_SHARED) PetscCallMPI(MPI_Bcast(words, (int)count, MPIU_INT64, 0, stream.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
