/* One instance of the kernels on the CPU; the makefile sets DGSH_TARGET, its instruction set and the shape */
#include "cpu/rows.h"

#include "kernels/kernels.h"

#define DEFINE_LOOP(operation, kernel) \
  static __attribute__((noinline)) void run_##kernel(const DGShTables *tables, const DGShJob *job) \
  { \
    _Alignas(CACHE_LINE) Scalar tile[TILE]; \
    Params                      params; \
    fill_params(tables, job, &params); \
    for (int32_t item = 0; item < params.job.count; item++) kernel(&params, item, tile); \
  }
EACH_KERNEL(DEFINE_LOOP)

#define LIST_LOOP(operation, kernel) [DGSH_##operation] = run_##kernel,
static void (*const loops[DGSH_OPERATIONS])(const DGShTables *, const DGShJob *) = {EACH_KERNEL(LIST_LOOP)};

const char *DGSH_INSTANCE(DGSH_TARGET, DGSH_DIM, DGSH_DEGREE, DGSH_SINGLE)(DGShOperation operation, const DGShTables *tables,
                                                                           const DGShJob *job, void *stream)
{
  (void)stream;
  if (!loops[operation]) return "this kernel exists in FP64 only";
#if DGSH_SINGLE && defined(__SSE2__)
  /* Decaying corrections reach FP32's subnormal range, where x86 is a hundred times slower */
  const unsigned control = __builtin_ia32_stmxcsr(), flush_to_zero = 0x8000;

  __builtin_ia32_ldmxcsr(control | flush_to_zero);
  loops[operation](tables, job);
  __builtin_ia32_ldmxcsr(control);
#else
  loops[operation](tables, job);
#endif
  return NULL;
}
