/* Reading options so that a bad one leaks nothing */
#pragma once
#include "sys/compat.h"

/* The index of a word in a list that ends with NULL; an unknown word is refused in the name of that option */
PetscErrorCode DGShFindChoice(MPI_Comm comm, const char option[], const char *const choices[], const char word[], int *choice);

/* Like PetscOptionsEnum(), which leaks when it refuses a word; `given` may be NULL */
PetscErrorCode DGShOptionsChoice(DGShOptionItems PetscOptionsObject, const char option[], const char text[], const char setter[],
                                 const char *const choices[], int *choice, PetscBool *given);

/* Passes ierr on. An error inside an options block skips PetscOptionsEnd(), so this frees the block's strings. */
PetscErrorCode DGShCloseOnError(PetscErrorCode ierr, DGShOptionItems items);
