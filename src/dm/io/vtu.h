/* One rank's cells as a .vtu file of Lagrange cells, and the .pvtu file that lists the ranks' files */
#pragma once
#include "dm/io/io.h"

typedef struct {
  const char *name;
  int         width; /* 1 for a value per cell */
  double     *cells;
} DGShField;

typedef struct {
  PetscInt cell;
  int      lane; /* of a shadow under that cell, or -1 for the cell itself */
} DGShShown;

typedef struct {
  const DM_DGShadow *dg;
  PetscInt           field_count, count;
  DGShField         *field;
  DGShShown         *shown;
} DGShPicture;

extern const char *const DGShBuiltInFields[3];

/* Both leave errors in the FILE */
PetscErrorCode DGShWriteVTU(const DGShPicture *picture, FILE *file);
void           DGShWritePVTU(const DGShPicture *picture, const char stem[], FILE *file);
