/* Enough of CUDA to run src/cuda on the host, unchanged. Each thread of a block is a fibre. */
#pragma once
#include "emulator.h"
#include "kernels/backend.h"

#define __global__
#define __device__
#define __grid_constant__
#define __launch_bounds__(threads, blocks)
#define __forceinline__             inline __attribute__((unused))
#define __shared__                  static /* blocks run one after another */
#define __fdividef(a, b)            ((a) / (b))
#define __syncthreads()             EmulatorBarrier(0, blockDim.x *blockDim.y)
#define __barrier_sync_count        EmulatorBarrier
#define __syncwarp                  EmulatorSyncWarp
#define __builtin_assume(condition) ((void)0)
#define __shfl_xor_sync(mask, value, bits) \
  ((decltype(value))EmulatorShuffle(mask, value, (threadIdx.y * blockDim.x + threadIdx.x) % 32 ^ (bits)))

enum cudaError_t { cudaSuccess, cudaErrorMemoryAllocation };
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
enum { cudaStreamNonBlocking, cudaStreamCaptureModeRelaxed };
typedef EmulatorGraph *cudaStream_t, *cudaGraph_t, *cudaGraphExec_t;

struct dim3 {
  unsigned x, y;
  explicit dim3(unsigned columns, unsigned rows = 1) : x(columns), y(rows) { }
};

inline const char *cudaGetErrorString(cudaError_t)
{
  return "out of memory";
}

inline cudaError_t cudaGetLastError()
{
  return cudaSuccess;
}

inline cudaError_t cudaMalloc(void **memory, size_t bytes)
{
  *memory = EmulatorAllocate(bytes);
  return *memory ? cudaSuccess : cudaErrorMemoryAllocation;
}

inline cudaError_t cudaFree(void *memory)
{
  EmulatorRelease(memory);
  return cudaSuccess;
}

inline cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind, cudaStream_t)
{
  EmulatorCopy(to, from, bytes, kind == cudaMemcpyHostToDevice);
  return cudaSuccess;
}

inline cudaError_t cudaMemsetAsync(void *memory, int value, size_t bytes, cudaStream_t)
{
  EmulatorOpen();
  __builtin_memset(memory, value, bytes);
  EmulatorClose();
  return cudaSuccess;
}

inline cudaError_t cudaStreamSynchronize(cudaStream_t)
{
  emulated.waits++;
  return cudaSuccess;
}

/* A capturing stream, its graph and the graph's executable form are one object here, which lives until the last is destroyed */
inline cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned)
{
  *stream = EmulatorCreateGraph();
  return *stream ? cudaSuccess : cudaErrorMemoryAllocation;
}

#define cudaStreamBeginCapture(stream, mode)               cudaSuccess
#define cudaStreamEndCapture(stream, graph)                (*(graph) = (stream), cudaSuccess)
#define cudaGraphInstantiateWithFlags(ready, graph, flags) (*(ready) = (graph), cudaSuccess)
#define cudaGraphLaunch(graph, stream)                     ((void)(stream), EmulatorRunGraph(graph), cudaSuccess)
#define cudaStreamDestroy(stream)                          cudaSuccess
#define cudaGraphDestroy(graph)                            cudaSuccess
#define cudaGraphExecDestroy(graph)                        (EmulatorDestroyGraph(graph), cudaSuccess)

/* A word in the range of user addresses is a pointer, since as a double it would be subnormal and as a count absurd */
template <class Struct> static void RequireDeviceMemory(const Struct &arguments)
{
  const char *words[sizeof(Struct) / sizeof(char *)];

  __builtin_memcpy(words, &arguments, sizeof(words));
  for (const char *word : words)
    EmulatorRequire((uintptr_t)word >> 32 == 0 || (uintptr_t)word >> 48 != 0 || EmulatorOwns(word), "a kernel was given host memory");
}

/* Static, since each instance of the kernels has its own Params */
template <class Params, class Arguments>
static cudaError_t cudaLaunchKernel(void (*kernel)(Params, Arguments), dim3 grid, dim3 block, void **arguments, size_t, cudaStream_t stream)
{
  struct Call {
    void (*kernel)(Params, Arguments);
    Params    params;
    Arguments arguments;
  } call = {kernel, *static_cast<const Params *>(arguments[0]), *static_cast<const Arguments *>(arguments[1])};

  static_assert(sizeof(Params) + sizeof(Arguments) <= 4096, "a kernel takes at most 4 KB of arguments");
  RequireDeviceMemory(call.params.batch);
  RequireDeviceMemory(call.arguments);
  EmulatorSubmit(
    stream, grid.x, EmulatorIndex{block.x, block.y},
    [](void *context) {
      const Call *given = static_cast<Call *>(context);

      given->kernel(given->params, given->arguments);
    },
    &call, sizeof(call));
  return cudaSuccess;
}

/* An application's kernel, with one argument */
template <class Work>
static cudaError_t cudaLaunchKernel(void (*kernel)(Work), dim3 grid, dim3 block, void **arguments, size_t, cudaStream_t)
{
  struct Call {
    void (*kernel)(Work);
    const Work *work;
  } call = {kernel, static_cast<const Work *>(arguments[0])};

  EmulatorLaunch(
    grid.x, EmulatorIndex{block.x, block.y}, [](void *given) { static_cast<Call *>(given)->kernel(*static_cast<Call *>(given)->work); },
    &call);
  return cudaSuccess;
}

/* PTX's mma.sync.aligned.m8n8k4.row.col.f64 */
inline void emulate_mma(double a, double b, double c[2])
{
  static double  as[32], bs[32];
  const unsigned t = threadIdx.x % 32;

  as[t] = a;
  bs[t] = b;
  EmulatorSyncWarp(~0U);
  c[0] = c[1] = 0;
  for (unsigned k = 0; k < 8; k++) c[k / 4] += as[t / 4 * 4 + k % 4] * bs[(2 * (t % 4) + k / 4) * 4 + k % 4];
  EmulatorSyncWarp(~0U);
}
