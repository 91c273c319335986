/* Errors that some ranks find and all ranks must raise. A rank notes its first fault and goes on to the next collective point. */
#pragma once
#include "sys/compat.h"

typedef struct {
  PetscErrorCode code;
  char           text[512];
} DGShFault;

void DGShFaultNote(DGShFault *fault, PetscErrorCode code, const char format[], ...) __attribute__((format(printf, 3, 4)));

/* Collective: raises, on every rank, the fault of the lowest rank that has one */
PetscErrorCode DGShFaultRaise(MPI_Comm comm, const DGShFault *fault);
