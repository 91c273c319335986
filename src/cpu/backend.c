/* The CPU back ends: memory in huge pages, and the choice of instruction set at run time */
#include "kernels/backend.h"
#include <petscsys.h>

#include <petscblaslapack.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* The address to free lies just before the array. A large array is aligned by hand, since posix_memalign() asks for more than it gives
   back, and so would not reuse the hole that an array of the same size has left. */
static const char *allocate(size_t bytes, void **memory)
{
  const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  void        *block     = NULL;

  if (bytes > SIZE_MAX - HUGE_PAGE) return "out of memory";
  if (bytes >= HUGE_PAGE) block = malloc(bytes + alignment);
  else if (posix_memalign(&block, alignment, bytes + alignment)) block = NULL;
  if (!block) return "out of memory";
  *memory                = (char *)block + (alignment - (uintptr_t)block % alignment);
  ((void **)*memory)[-1] = block;
#ifdef MADV_HUGEPAGE
  if (bytes >= HUGE_PAGE) (void)madvise(*memory, bytes, MADV_HUGEPAGE);
#endif
  memset(*memory, 0, bytes);
  return NULL;
}

static const char *release(void *memory)
{
  if (memory) free(((void **)memory)[-1]);
  return NULL;
}

static const char *copy(void *to, const void *from, size_t bytes, void *stream)
{
  (void)stream;
  memcpy(to, from, bytes);
  return NULL;
}

static const char *dense(int n, const double *matrix, const double *x, double *y, void *blas)
{
  const PetscBLASInt size = n, step = 1;
  const double       one = 1, zero = 0;

  (void)blas;
  BLASgemv_("N", &size, &size, &one, matrix, &size, x, &step, &zero, y, &step);
  return NULL;
}

#define DEFINE_BACKEND(isa) \
  DGSH_DECLARE_INSTANCES(isa) \
  static const DGShBackend isa = {#isa, 0, allocate, release, copy, copy, dense, DGSH_LIST_INSTANCES(isa)};

DEFINE_BACKEND(generic)
DEFINE_BACKEND(avx2)
DEFINE_BACKEND(avx512)

/* A build may leave instances out. With degree 0, any instance will do. */
static int suits(const DGShBackend *backend, const char *isa, int dim, int degree)
{
  int built = 0;

  for (int k = 0; k < 2 * DGSH_MAX_DEGREE; k++) built |= backend->launch[k % 2][k / 2][0] && (!degree || k == 2 * (degree - 1) + dim - 2);
  return built && (!strcmp(isa, "auto") || !strcmp(isa, backend->name));
}

const DGShBackend *DGShCpuBackend(const char *isa, int dim, int degree)
{
#ifdef __x86_64__
  const int has_avx2   = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"),
            has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
#else
  const int has_avx2 = 0, has_avx512 = 0;
#endif

  if (has_avx512 && suits(&avx512, isa, dim, degree)) return &avx512;
  if (has_avx2 && suits(&avx2, isa, dim, degree)) return &avx2;
  return suits(&generic, isa, dim, degree) ? &generic : NULL;
}

const DGShBackend *DGShHostMemory(void)
{
  return &generic;
}
