/* The plain entries of a split vector come in two layouts. Layout 2 is the vector's own. Layout 1, the former, has no seams: the whole
   family of shadows under a cell stands among the families of its level. Every call is collective. */
#pragma once
#include "dm/io/io.h"

/* A family of layout 1: one of the split families or, counting on from those, a shadow family that this rank is asked for. */
typedef struct {
  DGShKey  key;
  PetscInt origin;
} DGShFormerFamily;

typedef struct {
  double           *copies; /* For each coefficient of each cell, how many seams hold it. */
  PetscInt         *caster; /* The cells that have shadows. */
  DGShRoute         route;  /* From those to the owners of their shadows. */
  PetscInt          count;
  DGShFormerFamily *family;
  PetscInt64        length; /* Over all ranks. */
} DGShFormer;

/* What the entries look like when they are read as layout 1. */
typedef struct {
  PetscBool primal;    /* The shadows hold their parents. */
  PetscBool plausible; /* Each shadow family is one polynomial, or has the zeros of a dual vector. */
  PetscBool telling;   /* That would be no accident: a dual vector has such zeros on this mesh, and no family of cells is all zero. */
} DGShLikeness;

/* `work` is a split vector, and is overwritten. */
PetscErrorCode DGShFormerCreate(DM dm, Vec work, DGShFormer *layout);
PetscErrorCode DGShFormerDestroy(DGShFormer *layout);

/* Fill v from the first entries of `file`, taken as layout 2 or as layout 1. */
PetscErrorCode DGShAdoptEntries(Vec file, Vec v);
PetscErrorCode DGShMigrateEntries(DM dm, const DGShFormer *layout, Vec file, Vec v, DGShLikeness *likeness);
