/* The contract between the solver and a back end. It takes plain arrays and knows no PETSc objects. */
#pragma once
#include "kernels/arguments.h"

/* Every function of a back end returns NULL, or a static description of its failure. */
typedef const char *DGShLaunchFn(const DGShCall *call, const DGShBatch *batch, const DGShTables *tables, void *stream);

typedef struct {
  const char *name;
  int         on_device;
  const char *(*allocate)(size_t bytes, void **memory); /* zero-filled */
  const char *(*release)(void *memory);
  const char *(*upload)(void *to, const void *from, size_t bytes, void *stream);
  const char *(*download)(void *to, const void *from, size_t bytes, void *stream);
  const char *(*dense)(int n, const double *matrix, const double *x, double *y, void *blas); /* y = matrix x */
  DGShLaunchFn *launch[2][DGSH_MAX_DEGREE][2];                                               /* [dim - 2][degree - 1][single] */
} DGShBackend;

/* The kernels are compiled once per target, dimension, degree and precision, under these names; those left out of a build are NULL */
#define DGSH_PASTE_INSTANCE(target, dim, degree, single) DGShLaunch_##target##_##dim##_##degree##_##single
#define DGSH_INSTANCE(target, dim, degree, single)       DGSH_PASTE_INSTANCE(target, dim, degree, single)
#define DGSH_EACH_DEGREE(X, target, dim) \
  X(target, dim, 1) X(target, dim, 2) X(target, dim, 3) X(target, dim, 4) X(target, dim, 5) X(target, dim, 6) X(target, dim, 7)
#define DGSH_DECLARE_PAIR(target, dim, degree) \
  __attribute__((weak, visibility("hidden"))) DGShLaunchFn DGSH_INSTANCE(target, dim, degree, 0), DGSH_INSTANCE(target, dim, degree, 1);
#define DGSH_LIST_PAIR(target, dim, degree) {DGSH_INSTANCE(target, dim, degree, 0), DGSH_INSTANCE(target, dim, degree, 1)},
#define DGSH_DECLARE_INSTANCES(target)      DGSH_EACH_DEGREE(DGSH_DECLARE_PAIR, target, 2) DGSH_EACH_DEGREE(DGSH_DECLARE_PAIR, target, 3)
#define DGSH_LIST_INSTANCES(target) \
  { \
    {DGSH_EACH_DEGREE(DGSH_LIST_PAIR, target, 2)}, \
    { \
      DGSH_EACH_DEGREE(DGSH_LIST_PAIR, target, 3) \
    } \
  }

#ifdef __cplusplus
extern "C" {
#endif
/* The back end of that instruction set, or for "auto" the widest. It is NULL unless the processor can run it and the build has the
   instance. */
const DGShBackend *DGShCpuBackend(const char *isa, int dim, int degree);
const DGShBackend *DGShHostMemory(void); /* for its memory alone; it may have no kernels */
const DGShBackend *DGShCudaBackend(void);
#ifdef __cplusplus
}
#endif
