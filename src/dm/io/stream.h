/* Checked sections of 64-bit words in a file. Every call is collective and fails on all ranks.

   A section is its number of words, their checksum, and the words, all big-endian. A shared section is the same on
   every rank; in a spread one the ranks hold consecutive parts, and the file does not show where they meet.

   Rank 0 holds the file open, keeps the position, and moves the heads and the shared sections, which are small. Each rank moves its own
   part of a spread section by MPI-IO. Only if that fails, as it does on a disk that rank 0 alone sees, do the parts pass through rank 0. */
#pragma once
#include "sys/fault.h"

typedef struct {
  MPI_Comm    comm;
  int         descriptor; /* On rank 0. */
  const char *path;
} DGShStream;

typedef union {
  int64_t integer;
  double  real;
} DGShWord;

typedef enum { DGSH_SHARED, DGSH_SPREAD } DGShSection;

PetscErrorCode DGShStreamWrite(DGShStream stream, DGShSection kind, PetscInt64 count, const void *words);

/* Reads the head of the next section; fails unless the file holds that many words */
PetscErrorCode DGShStreamPeek(DGShStream stream, PetscInt64 *total);

/* Fails unless the section has as many words as are asked for, and the right checksum */
PetscErrorCode DGShStreamRead(DGShStream stream, DGShSection kind, PetscInt64 count, void *words);

/* Bytes outside any section, the same on every rank */
PetscErrorCode DGShStreamBytes(DGShStream stream, PetscBool writing, size_t bytes, void *data);

PetscErrorCode DGShChecksum(MPI_Comm comm, PetscInt64 count, const void *words, PetscInt64 *total, uint64_t *checksum);
