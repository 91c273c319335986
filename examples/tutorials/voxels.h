/* Reads a grid of numbers for ex6.c: a NumPy .npy file indexed [z, y, x] or [y, x], or raw values with x fastest. */
#pragma once

#include <petscsys.h>

typedef struct {
  PetscInt dim, shape[3]; /* x first; 1 along z in 2D */
  size_t   count;
  double  *value; /* x fastest */
} Voxels;

/* How a file stores its values, in NumPy's terms */
typedef struct {
  char      order, kind;
  int       bytes;
  PetscBool fortran;
} Storage;

static inline double DecodeVoxel(Storage storage, const unsigned char bytes[])
{
  uint64_t word = 0;
  uint32_t half;
  double   wide;
  float    narrow;

  for (int k = 0; k < storage.bytes; k++) word |= (uint64_t)bytes[storage.order == '>' ? storage.bytes - 1 - k : k] << 8 * k;
  half = (uint32_t)word;
  memcpy(&wide, &word, sizeof(wide));
  memcpy(&narrow, &half, sizeof(narrow));
  if (storage.kind == 'f') return storage.bytes == 8 ? wide : narrow;
  return storage.kind == 'i' && word >> (8 * storage.bytes - 1) ? -1 - (double)(~word & UINT64_MAX >> (64 - 8 * storage.bytes))
                                                                : (double)word;
}

/* Returns the length of the header, or 0 if it is not that of a plain array of two or three axes */
static inline size_t ParseNumPyHeader(const unsigned char head[], Storage *storage, Voxels *voxels)
{
  const size_t start = head[6] == 1 ? 10 : 12;
  const char  *text = (const char *)head + start, *type = strstr(text, "'descr': '"), *at = strstr(text, "'shape': (");
  long         shape[4];
  char        *end;

  if (!type || !at || !type[10] || !type[11]) return 0;
  *storage = (Storage){type[10], type[11], (int)strtol(type + 12, NULL, 10), strstr(text, "'fortran_order': True") != NULL};
  if (!strchr("fiub", storage->kind) || storage->bytes < (storage->kind == 'f' ? 4 : 1) || storage->bytes > 8) return 0;
  at += 9;
  for (voxels->dim = 0; voxels->dim < 4 && *at && *at != ')' && at[1] != ')'; voxels->dim++, at = end)
    shape[voxels->dim] = strtol(at + 1, &end, 10);
  if (voxels->dim < 2 || voxels->dim > 3) return 0;
  for (int a = 0; a < voxels->dim; a++) voxels->shape[a] = (PetscInt)PetscMin(shape[voxels->dim - 1 - a], INT32_MAX);
  return start + head[8] + 256 * (size_t)head[9];
}

static inline PetscErrorCode ReadOpenVoxels(FILE *file, const char path[], Voxels *voxels)
{
  unsigned char   head[1024] = {0}, bytes[8];
  const size_t    got        = fread(head, 1, sizeof(head) - 1, file);
  const PetscBool numpy      = got > 12 && !memcmp(head, "\x93NUMPY", 6);
  const PetscInt *n          = voxels->shape;
  Storage         storage    = {0};
  size_t          header     = 0;

  PetscFunctionBeginUser;
  if (numpy) header = ParseNumPyHeader(head, &storage, voxels);
  PetscCheck(!numpy || header, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
             "%s is no array of numbers with two or three axes; save one with numpy.save()", path);
  PetscCheck(memcmp(head, "PK\3\4", 4) != 0, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
             "%s is a zip archive, as .npz files are; unzip it, and give the .npy file in it", path);
  PetscCheck(voxels->dim >= 2, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
             "%s is no .npy file; for raw values give their grid with -shape nx,ny[,nz]", path);
  if (voxels->dim == 2) voxels->shape[2] = 1;
  PetscCheck(n[0] > 0 && n[1] > 0 && n[2] > 0, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
             "The grid of %s is empty; give at least one voxel along each axis", path);

  const double count = (double)n[0] * (double)n[1] * (double)n[2],
               size  = fseek(file, 0, SEEK_END) ? 0 : (double)ftell(file) - (double)header;
  if (!numpy) storage = (Storage){'<', size == count ? 'u' : 'f', size == count ? 1 : size == 4 * count ? 4 : 8, PETSC_FALSE};
  PetscCheck(size == count * storage.bytes && !fseek(file, (long)header, SEEK_SET), PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
             "%s has the wrong size: %.0f bytes for %.0f voxels. %s", path, size, count,
             numpy ? "It is damaged; save it again" : "Raw values are uint8, float32 or float64; check -shape");
  voxels->count = (size_t)count;
  PetscCall(PetscMalloc1(voxels->count, &voxels->value));
  for (size_t i = 0; i < voxels->count; i++) {
    const size_t place = storage.fortran ? (i % n[2] * n[1] + i / n[2] % n[1]) * n[0] + i / n[2] / n[1] : i;

    voxels->value[place] = fread(bytes, (size_t)storage.bytes, 1, file) ? DecodeVoxel(storage, bytes) : NAN;
  }
  PetscFunctionReturn(0);
}

/* Keeps the corner of that many voxels along each axis */
static inline void CropVoxels(PetscInt most, Voxels *voxels)
{
  const Voxels whole = *voxels;

  voxels->count = 0;
  for (int a = 0; a < 3; a++) voxels->shape[a] = PetscMin(whole.shape[a], most);
  for (size_t z = 0; z < (size_t)voxels->shape[2]; z++) {
    for (size_t y = 0; y < (size_t)voxels->shape[1]; y++) {
      for (size_t x = 0; x < (size_t)voxels->shape[0]; x++)
        voxels->value[voxels->count++] = whole.value[(z * whole.shape[1] + y) * whole.shape[0] + x];
    }
  }
}

/* Every rank reads the whole file as kappas, under the options -shape, -crop and -phase */
static inline PetscErrorCode ReadVoxels(const char path[], Voxels *voxels)
{
  FILE     *file;
  PetscInt  crop = INT32_MAX;
  PetscReal phase;
  PetscBool image;

  PetscFunctionBeginUser;
  *voxels = (Voxels){.dim = 3};
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-shape", voxels->shape, &voxels->dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-crop", &crop, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-phase", &phase, &image));
  PetscCheck(crop > 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-crop leaves no voxel; give 1 or more");
  file = fopen(path, "rb");
  PetscCheck(file, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "Cannot open '%s'; give a readable file", path);
  const PetscErrorCode ierr = ReadOpenVoxels(file, path, voxels);
  (void)fclose(file);
  PetscCall(ierr);
  CropVoxels(crop, voxels);
  for (size_t i = 0; i < voxels->count; i++) {
    PetscCheck(isfinite(voxels->value[i]) && (image || voxels->value[i] >= 0), PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
               "%s holds %g at voxel x = %zu, y = %zu, z = %zu; kappa may not be negative, NaN or Inf, and is 0 in an insulator", path,
               voxels->value[i], i % voxels->shape[0], i / voxels->shape[0] % voxels->shape[1], i / voxels->shape[0] / voxels->shape[1]);
    if (image) voxels->value[i] = voxels->value[i] == phase;
  }
  PetscFunctionReturn(0);
}

/* kappa along x and y, and along z, in a box from the origin with voxels of that size */
typedef struct {
  Voxels    kappa, vertical;
  PetscReal spacing[3];
} Sample;

static inline size_t VoxelAt(const Sample *sample, PetscInt dim, const PetscReal x[])
{
  size_t index = 0;

  for (PetscInt a = dim - 1; a >= 0; a--) index = index * (size_t)sample->kappa.shape[a] + (size_t)(x[a] / sample->spacing[a]);
  return index;
}

static inline PetscErrorCode SampleKappa(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar kappa[], void *ctx)
{
  const Sample *sample = ctx;

  (void)time;
  for (PetscInt a = 0; a < nc; a++) kappa[a] = (a == 2 ? sample->vertical : sample->kappa).value[VoxelAt(sample, dim, x)];
  return 0;
}

/* It is negative in the insulator */
static inline PetscErrorCode SampleLevel(PetscInt dim, PetscReal time, const PetscReal x[], PetscInt nc, PetscScalar level[], void *ctx)
{
  const Sample *sample = ctx;

  (void)time, (void)nc;
  level[0] = sample->kappa.value[VoxelAt(sample, dim, x)] > 0 ? 1 : -1;
  return 0;
}

/* From -file, -file_z and -spacing */
static inline PetscErrorCode ReadSample(Sample *sample)
{
  char      path[PETSC_MAX_PATH_LEN];
  PetscInt  count = 3;
  PetscBool given;

  PetscFunctionBeginUser;
  *sample = (Sample){.spacing = {1, 1, 1}};
  PetscCall(PetscOptionsGetString(NULL, NULL, "-file", path, sizeof(path), &given));
  PetscCheck(given, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Give a grid of kappas or a voxel image with -file; see -help");
  PetscCall(ReadVoxels(path, &sample->kappa));
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-spacing", sample->spacing, &count, &given));
  PetscCheck(!given || count == sample->kappa.dim, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "Give -spacing one size for each axis of the grid");
  PetscCall(PetscOptionsGetString(NULL, NULL, "-file_z", path, sizeof(path), &given));
  if (given) PetscCall(ReadVoxels(path, &sample->vertical));
  PetscCheck(!given || (sample->kappa.dim == 3 && !memcmp(sample->kappa.shape, sample->vertical.shape, sizeof(sample->kappa.shape))),
             PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, "%s has the wrong size; -file_z needs a 3D grid of the same shape as -file",
             path);
  PetscFunctionReturn(0);
}
