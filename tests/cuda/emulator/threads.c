/* A thread runs until its next barrier before another starts, so a missing barrier gives a wrong result in some order.
   This file is compiled without sanitizers, which would take each switch of stacks for an exception. */
#include "emulator.h"
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum { WARP = 32, MAX_THREADS = 1024, STACK = 1 << 17 };

typedef void *Jump[5]; /* for __builtin_setjmp(), which unlike swapcontext() makes no system call */

static struct {
  Jump          resume;
  void         *stack;
  EmulatorState state;
} fibres[MAX_THREADS];

static Jump scheduler;
static void (*body)(void *), *argument;

EmulatorIndex threadIdx, blockIdx;

static __attribute__((noinline)) void Leap(Jump to)
{
  __builtin_longjmp(to, 1);
}

void EmulatorWait(EmulatorState state)
{
  fibres[threadIdx.x].state = state;
  if (!__builtin_setjmp(fibres[threadIdx.x].resume)) Leap(scheduler);
}

static void Live(void)
{
  for (;;) {
    body(argument);
    EmulatorWait(FINISHED);
  }
}

static __attribute__((noinline)) void Resume(void)
{
  static ucontext_t birth;

  if (__builtin_setjmp(scheduler)) return;
  if (fibres[threadIdx.x].stack) Leap(fibres[threadIdx.x].resume);
  EmulatorRequire(!getcontext(&birth), "getcontext failed");
  birth.uc_stack = (stack_t){.ss_sp = fibres[threadIdx.x].stack = malloc(STACK), .ss_size = STACK};
  makecontext(&birth, Live, 0);
  setcontext(&birth);
}

/* The i-th of `count`; a shuffle steps by a large prime from a start that changes with every launch */
static unsigned Nth(char order, unsigned i, unsigned count)
{
  return order == 'r' ? count - 1 - i : order == 's' ? (unsigned)((i * 2654435761UL + (unsigned long)emulated.launches * 7) % count) : i;
}

/* Runs a warp until it finishes or meets a barrier of the block */
static EmulatorState RunWarp(char order, unsigned first)
{
  do {
    for (unsigned i = 0; i < WARP; i++) {
      threadIdx.x = first + Nth(order, i, WARP);
      Resume();
    }
    for (unsigned t = first; t < first + WARP; t++)
      EmulatorRequire(fibres[t].state == fibres[first].state, "the threads of a warp diverge at a barrier");
  } while (fibres[first].state == AT_WARP_BARRIER);
  return fibres[first].state;
}

void EmulatorLaunch(unsigned blocks, unsigned threads, void (*kernel)(void *), void *context)
{
  const char *name  = getenv("EMULATOR_ORDER");
  const char  order = *(name ? name : "forward");

  EmulatorRequire(blocks > 0 && threads > 0 && threads <= MAX_THREADS && threads % WARP == 0, "the launch has an invalid shape");
  emulated.launches++;
  body     = kernel;
  argument = context;
  EmulatorOpen();
  for (unsigned b = 0; b < blocks; b++) {
    blockIdx.x = Nth(order, b, blocks);
    for (unsigned finished = 0; !finished;) {
      for (unsigned w = 0; w < threads / WARP; w++) finished += RunWarp(order, WARP * Nth(order, w, threads / WARP)) == FINISHED;
      EmulatorRequire(finished == 0 || finished == threads / WARP, "some warps of a block skip a barrier");
    }
  }
  EmulatorClose();
}
