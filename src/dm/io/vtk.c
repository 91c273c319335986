/* VTK output: which cells and fields go into which files */
#include "dm/io/vtu.h"
#include <errno.h>

static PetscBool CastsShadows(const DGShCells *cells, PetscInt cell)
{
  for (PetscInt i = cells->face_start[cell]; i < cells->face_start[cell + 1]; i++) {
    if (cells->faces[i].neighbor >= 0 && DGShCellsAt(cells, cells->faces[i].neighbor).key.level > cells->key[cell].level) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* A kappa other than 1 is shown too, by component, unless the application has a field of that name */
static PetscErrorCode AddKappa(const DM_DGShadow *dg, DGShPicture *picture)
{
  static const char *const names[] = {"kappa", "kappa_x", "kappa_y", "kappa_z"};

  PetscFunctionBegin;
  for (int k = 0; dg->coefficients.kappa && k < dg->coefficients.components; k++) {
    DGShField *field = &picture->field[picture->field_count];
    PetscInt   same  = 0;

    *field = (DGShField){.name = names[dg->coefficients.components > 1 ? 1 + k : 0], .width = 1};
    while (strcmp(picture->field[same].name, field->name) != 0) same++;
    if (same < picture->field_count) continue;
    PetscCall(PetscMalloc1(dg->mesh->cells.count, &field->cells));
    for (PetscInt c = 0; c < dg->mesh->cells.count; c++)
      field->cells[c] = DGShKappa(dg->coefficients.kappa, dg->coefficients.components, c, k);
    picture->field_count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compose(DM dm, PetscInt count, const Vec fields[], DGShPicture *picture)
{
  const DM_DGShadow *dg      = dm->data;
  DGShCells         *cells   = &dg->mesh->cells;
  const int          shadows = dg->set.view_shadows ? 1 << dg->dim : 0;

  PetscFunctionBegin;
  *picture = (DGShPicture){.dg = dg, .field_count = count};
  PetscCall(PetscMalloc2(count + 3, &picture->field, (size_t)cells->count * (1 + shadows), &picture->shown));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(PetscObjectGetName((PetscObject)fields[i], &picture->field[i].name));
    PetscCall(DGShCopyCells(dm, fields[i], DGSH_ANY_LAYOUT, &picture->field[i].width, &picture->field[i].cells));
  }
  PetscCall(AddKappa(dg, picture));
  if (shadows) PetscCall(DGShCellsFindFaces(cells));
  for (PetscInt c = 0; c < cells->count; c++) {
    for (int lane = -1, end = DGShIsExterior(dg, cells->key[c]) ? -1 : shadows && CastsShadows(cells, c) ? shadows : 0; lane < end; lane++)
      picture->shown[picture->count++] = (DGShShown){c, lane};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a stem it writes the index of the pieces, else this rank's piece */
static PetscErrorCode WriteFile(const DGShPicture *picture, const char path[], const char stem[], DGShFault *fault)
{
  FILE *file = fopen(path, "wb");

  PetscFunctionBegin;
  if (!file) {
    DGShFaultNote(fault, PETSC_ERR_FILE_OPEN, "Cannot open %s for writing (%s); choose a writable path in a folder that exists", path,
                  strerror(errno));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (stem) DGShWritePVTU(picture, stem, file);
  else PetscCall(DGShWriteVTU(picture, file));
  const int failed = ferror(file);

  if (fclose(file) || failed)
    DGShFaultNote(fault, PETSC_ERR_FILE_WRITE, "Cannot write %s (%s); free some space, or choose another path", path, strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNames(DM dm, PetscInt count, const Vec fields[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < count; i++) {
    const char *name, *other;
    int         layout;

    PetscCall(DGShCheckVec(dm, fields[i], DGSH_ANY_LAYOUT, &layout));
    PetscCall(PetscObjectGetName((PetscObject)fields[i], &name));
    PetscCheck(name[0], DGShComm(dm), PETSC_ERR_ARG_WRONG, "A field has an empty name; name it with PetscObjectSetName()");
    for (PetscInt j = layout == DGSH_CELL_LAYOUT ? -3 : 0; j < i; j++) {
      if (j < 0) other = DGShBuiltInFields[j + 3];
      else PetscCall(PetscObjectGetName((PetscObject)fields[j], &other));
      PetscCheck(strcmp(name, other) != 0, DGShComm(dm), PETSC_ERR_ARG_WRONG,
                 "The file has a field named '%s' already; rename this one with PetscObjectSetName()", name);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDGShadowWriteVTK(DM dm, const char path[], PetscInt count, const Vec fields[])
{
  const char  *dot   = path ? strrchr(path, '.') : NULL;
  DGShFault    fault = {0};
  DM_DGShadow *dg;
  DGShPicture  picture;
  char         stem[PETSC_MAX_PATH_LEN], name[PETSC_MAX_PATH_LEN + 32];
  PetscBool    serial, parallel;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscStrcasecmp(dot, ".vtu", &serial));
  PetscCall(PetscStrcasecmp(dot, ".pvtu", &parallel));
  PetscCheck((serial || parallel) && strlen(path) < sizeof(stem), DGShComm(dm), PETSC_ERR_ARG_WRONG,
             "dgshadow writes unstructured VTK files; give a path that ends in .vtu or .pvtu and fits the system's limit");
  PetscCall(CheckNames(dm, PetscMax(count, 0), fields));
  PetscCall(Compose(dm, PetscMax(count, 0), fields, &picture));
  if (serial && dg->mesh->cells.size == 1) PetscCall(WriteFile(&picture, path, NULL, &fault));
  else {
    PetscCall(PetscStrncpy(stem, path, sizeof(stem)));
    stem[dot - path] = 0;
    PetscCall(PetscSNPrintf(name, sizeof(name), "%s_%d.vtu", stem, dg->mesh->cells.rank));
    if (dg->mesh->cells.count) PetscCall(WriteFile(&picture, name, NULL, &fault));
    PetscCall(PetscSNPrintf(name, sizeof(name), "%s.pvtu", stem));
    if (!dg->mesh->cells.rank) PetscCall(WriteFile(&picture, name, strrchr(stem, '/') ? strrchr(stem, '/') + 1 : stem, &fault));
  }
  for (PetscInt i = 0; i < picture.field_count; i++) PetscCall(PetscFree(picture.field[i].cells));
  PetscCall(PetscFree2(picture.field, picture.shown));
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies of what a viewer has been shown of one mesh under one file name */
typedef struct {
  PetscInt64 mesh;
  char       path[PETSC_MAX_PATH_LEN];
  PetscInt   count;
  Vec       *field;
} Album;

static PetscErrorCode DestroyAlbum(DGShDestroyed argument)
{
  Album *album = DGShContext(argument);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < album->count; i++) PetscCall(VecDestroy(&album->field[i]));
  PetscCall(PetscFree(album->field));
  PetscCall(PetscFree(album));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A field takes the place of an earlier one of its name */
static PetscErrorCode AddField(Album *album, Vec field)
{
  const char *name;
  PetscInt    i = 0;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetName((PetscObject)field, &name));
  while (i < album->count && strcmp(((PetscObject)album->field[i])->name, name) != 0) i++;
  if (i == album->count) PetscCall(PetscRealloc(sizeof(Vec) * ++album->count, &album->field));
  else PetscCall(VecDestroy(&album->field[i]));
  PetscCall(VecDuplicate(field, &album->field[i]));
  PetscCall(VecCopy(field, album->field[i]));
  PetscCall(PetscObjectSetName((PetscObject)album->field[i], name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The file is written anew at each call, so that errors come at once and PETSc's private list of fields is not needed */
PetscErrorCode DGShViewVTK(DM dm, Vec field, PetscViewer viewer)
{
  DM_DGShadow *dg;
  const char  *path;
  Album       *album;

  PetscFunctionBegin;
  PetscCall(DGShGetReady(dm, &dg));
  PetscCall(PetscViewerFileGetName(viewer, &path));
  PetscCheck(path, DGShComm(dm), PETSC_ERR_ARG_WRONGSTATE, "The VTK viewer has no file; give it a name that ends in .vtu");
  PetscCall(CheckNames(dm, field ? 1 : 0, &field));
  PetscCall(DGShAttached((PetscObject)viewer, "DGShadow album", &album));
  if (!album || album->mesh != dg->mesh->serial || strcmp(album->path, path) != 0) {
    PetscCall(PetscNew(&album));
    album->mesh = dg->mesh->serial;
    PetscCall(PetscStrncpy(album->path, path, sizeof(album->path)));
    PetscCall(DGShAttach((PetscObject)viewer, "DGShadow album", album, DestroyAlbum));
  }
  if (field) PetscCall(AddField(album, field));
  PetscCall(DMDGShadowWriteVTK(dm, path, album->count, album->field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
