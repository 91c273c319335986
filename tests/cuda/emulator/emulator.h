/* A GPU on the host: memory that only the device may touch, and grids of threads with real barriers.
   EMULATOR_ORDER is forward, reverse or shuffled; EMULATOR_BYTES limits the device's memory, and EMULATOR_DOWNLOAD the bytes of one copy to
   the host. */
#pragma once
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  long launches, kernels, copies, allocations, waits, exchanges, live;
} EmulatorCounts;

typedef struct {
  unsigned x, y;
} EmulatorIndex;

extern EmulatorCounts emulated;
extern EmulatorIndex  threadIdx, blockIdx, blockDim;

void EmulatorRequire(int condition, const char complaint[]);

/* memory.c. Outside Open and Close, which nest, any access to device memory is a fault. */
void *EmulatorAllocate(size_t bytes);
void  EmulatorRelease(void *memory);
void  EmulatorCopy(void *to, const void *from, size_t bytes, int to_device);
int   EmulatorOwns(const void *memory);
void  EmulatorOpen(void);
void  EmulatorClose(void);

/* threads.c. A barrier opens when `count` threads wait at it. Warps use their number and a mask, and named barriers their id. */
void   EmulatorLaunch(unsigned blocks, EmulatorIndex threads, void (*kernel)(void *), void *context);
void   EmulatorBarrier(unsigned id, unsigned count);
void   EmulatorSyncWarp(unsigned mask);
double EmulatorShuffle(unsigned mask, double value, unsigned source);

/* graphs.c. A stream other than NULL notes its launches, with a copy of each context; a graph runs them for one launch. With
   EMULATOR_NO_GRAPHS set, no graph can be made. */
typedef struct EmulatorGraph EmulatorGraph;

EmulatorGraph *EmulatorCreateGraph(void);
void EmulatorSubmit(EmulatorGraph *stream, unsigned blocks, EmulatorIndex threads, void (*kernel)(void *), void *context, size_t bytes);
void EmulatorRunGraph(const EmulatorGraph *graph);
void EmulatorDestroyGraph(EmulatorGraph *graph);

#ifdef __cplusplus
}
#endif
