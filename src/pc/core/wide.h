/* A wide halo lets a level of patches take several passes on one exchange. The rank keeps copies of `width` rings of families around its
   own, and repeats their owners' steps on them. Each pass spoils the outermost ring that is still good, so an exchange lasts for `width`
   passes. The results are those of a narrow halo, up to rounding. Calls are collective. */
#pragma once
#include "dm/mesh/rings.h"
#include "dm/space/wave.h"

/* The cells of x that travel, or those of x and b. A code is a slot, counted from the start of x. */
typedef struct {
  DGShChannel channel;
  DGShList    served, asked;
} DGShCargo;

typedef struct {
  int       width; /* It is 0 if the halo is narrow. */
  DGShGrid  grid;  /* The stage's grid, with families, patterns and weights of its own that include the copies. */
  void     *x, *b; /* One allocation, with room for the copies. */
  void     *outgoing, *incoming;
  DGShCargo cargo[2];
  DGShList  colour[2];                 /* The families of each colour, ring by ring. */
  int32_t   within[2][DGSH_MAX_RINGS]; /* How many of those lie in the rings up to each. */
} DGShWide;

/* The grid must have its weights. With PETSC_DECIDE as the width, a GPU gets the one that costs least, and a CPU a narrow halo. */
PetscErrorCode DGShWideCreate(const DGShGrid *grid, PetscInt width, DGShWide *wide);
PetscErrorCode DGShWideDestroy(DGShWide *wide);

/* Renews the copies of x, and with `load` those of b. */
PetscErrorCode DGShWideExchange(const DGShWide *wide, const DGShTables *tables, PetscBool load);
