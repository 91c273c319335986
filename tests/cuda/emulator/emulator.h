/* A GPU on the host: memory that only the device may touch, and grids of threads with real barriers.
   EMULATOR_ORDER is forward, reverse or shuffled; EMULATOR_BYTES limits the device's memory. */
#pragma once
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  long launches, copies, allocations, waits, live;
} EmulatorCounts;

typedef struct {
  unsigned x;
} EmulatorIndex;

typedef enum { RUNNABLE, AT_WARP_BARRIER, AT_BLOCK_BARRIER, FINISHED } EmulatorState;

extern EmulatorCounts emulated;
extern EmulatorIndex  threadIdx, blockIdx;

void EmulatorRequire(int condition, const char complaint[]);

/* memory.c. Outside Open and Close, which nest, any access to device memory is a fault. */
void *EmulatorAllocate(size_t bytes);
void  EmulatorRelease(void *memory);
void  EmulatorCopy(void *to, const void *from, size_t bytes, int to_device);
int   EmulatorOwns(const void *memory);
void  EmulatorOpen(void);
void  EmulatorClose(void);

/* threads.c */
void EmulatorLaunch(unsigned blocks, unsigned threads, void (*kernel)(void *), void *context);
void EmulatorWait(EmulatorState state);

#ifdef __cplusplus
}
#endif
