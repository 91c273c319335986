/* One instance of the kernels on the CPU; the makefile sets DGSH_TARGET, its instruction set and the shape */
#include "cpu/rows.h"

#include "kernels/kernels.h"

/* The copies of the parameters and arguments cannot alias any vector, so the compiler keeps them in registers. */
#define DEFINE_LOOP(kernel, Arguments) \
  static __attribute__((noinline)) void run_##kernel(const DGShCall *call, const DGShBatch *batch, const DGShTables *tables) \
  { \
    _Alignas(CACHE_LINE) Scalar tile[TILE]; \
    const Arguments             arguments = call->arguments.kernel; \
    Params                      params; \
    fill_params(tables, batch, &params); \
    for (int32_t item = 0; item < params.batch.count; item++) kernel(&params, &arguments, item, tile); \
  }
EACH_KERNEL(DEFINE_LOOP)

#define LIST_LOOP(kernel, Arguments) [DGSH_KERNEL_##kernel] = run_##kernel,
static void (*const loops[DGSH_KERNELS])(const DGShCall *, const DGShBatch *, const DGShTables *) = {EACH_KERNEL(LIST_LOOP)};

const char *DGSH_INSTANCE(DGSH_TARGET, DGSH_DIM, DGSH_DEGREE, DGSH_SINGLE)(const DGShCall *call, const DGShBatch *batch,
                                                                           const DGShTables *tables, void *stream)
{
  (void)stream;
  if (!loops[call->kernel]) return "this kernel exists in FP64 only";
#if DGSH_SINGLE && defined(__SSE2__)
  /* Decaying corrections reach FP32's subnormal range, where x86 is a hundred times slower */
  const unsigned control = __builtin_ia32_stmxcsr(), flush_to_zero = 0x8000;

  __builtin_ia32_ldmxcsr(control | flush_to_zero);
  loops[call->kernel](call, batch, tables);
  __builtin_ia32_ldmxcsr(control);
#else
  loops[call->kernel](call, batch, tables);
#endif
  return NULL;
}
