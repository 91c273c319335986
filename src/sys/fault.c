#include "sys/fault.h"

void DGShFaultNote(DGShFault *fault, PetscErrorCode code, const char format[], ...)
{
  va_list arguments;

  if (fault->code) return;
  fault->code = code;
  va_start(arguments, format);
  (void)vsnprintf(fault->text, sizeof(fault->text), format, arguments);
  va_end(arguments);
}

PetscErrorCode DGShFaultRaise(MPI_Comm comm, const DGShFault *fault)
{
  DGShFault   first = *fault;
  PetscMPIInt rank, size, finder;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  finder = fault->code ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder, 1, MPI_INT, MPI_MIN, comm));
  if (finder == size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Bcast(&first, (int)sizeof(first), MPI_BYTE, finder, comm));
  SETERRQ(comm, first.code, "%s", first.text);
}
