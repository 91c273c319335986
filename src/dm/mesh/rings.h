/* The families of other ranks around those of this one. Ring 0 is this rank's own, and ring r holds the families that are r faces away
   from it. They are numbered ring by ring. Calls are collective, and the level must not be that of the roots. */
#pragma once
#include "dm/mesh/level.h"
#include <petsc/private/hashmapij.h>

enum { DGSH_MAX_RINGS = 6 };

/* A rank, and a family's index there. The rank is -1 where there is no family. */
typedef struct {
  int32_t rank, index;
} DGShAddress;

/* In `family` the neighbours have their numbers in the rings, and no face reads a halo. The last ring has no neighbours yet. */
typedef struct {
  DGShAddress home, beyond[6];
  DGShFamily  family;
} DGShMember;

typedef struct {
  MPI_Comm    comm;
  int         dim, width;                /* The last ring. */
  PetscInt    start[DGSH_MAX_RINGS + 2]; /* Ring r ends where the next would start. */
  DGShMember *member;
  PetscHMapIJ number; /* Of each member, by its home. */
} DGShRings;

/* Makes ring 0. */
PetscErrorCode DGShRingsCreate(MPI_Comm comm, int dim, const DGShLevel *level, DGShRings *rings);

/* Adds a ring. */
PetscErrorCode DGShRingsGrow(DGShRings *rings);

/* Puts a question to the home of each member in rings `first` to `last`. The question is the member's index there, as an int32_t. */
PetscErrorCode DGShRingsAsk(const DGShRings *rings, int first, int last, DGShInquiry inquiry, void *answers);
PetscErrorCode DGShRingsDestroy(DGShRings *rings);
