#include "sys/options.h"

PetscErrorCode DGShFindChoice(MPI_Comm comm, const char option[], const char *const choices[], const char word[], int *choice)
{
  char list[128] = "";

  PetscFunctionBegin;
  for (*choice = 0; choices[*choice]; ++*choice) {
    PetscBool same;

    PetscCall(PetscStrcasecmp(word, choices[*choice], &same));
    if (same) PetscFunctionReturn(PETSC_SUCCESS);
    if (*choice) PetscCall(PetscStrlcat(list, ", ", sizeof(list)));
    PetscCall(PetscStrlcat(list, choices[*choice], sizeof(list)));
  }
  SETERRQ(comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s has the unknown value '%s'; choose from %s", option, word, list);
}

PetscErrorCode DGShOptionsChoice(DGShOptionItems PetscOptionsObject, const char option[], const char text[], const char setter[],
                                 const char *const choices[], int *choice, PetscBool *given)
{
  char      word[64];
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(PetscOptionsString(option, text, setter, choices[*choice], word, sizeof(word), &found));
  if (found) PetscCall(DGShFindChoice(PetscOptionsObject->comm, option, choices, word, choice));
  if (given) *given = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShCloseOnError(PetscErrorCode ierr, DGShOptionItems items)
{
  PetscFunctionBegin;
  if (ierr) PetscCall(PetscOptionsEnd_Private(items));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
