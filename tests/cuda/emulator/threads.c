/* A thread runs until its next barrier before another starts, so a missing barrier gives a wrong result in some order.
   This file is compiled without sanitizers, which would take each switch of stacks for an exception. */
#include "emulator.h"
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum { WARP = 32, MAX_THREADS = 1024, STACK = 1 << 17 };
enum { RUNNABLE, FINISHED, NAMED };

typedef void *Jump[5]; /* for __builtin_setjmp(), which unlike swapcontext() makes no system call */

static struct {
  Jump     resume;
  void    *stack;
  uint64_t barrier; /* where it waits, or RUNNABLE or FINISHED */
  unsigned count;
  double   offered;
} fibres[MAX_THREADS];

static Jump scheduler;
static void (*body)(void *), *argument;

static unsigned current;

EmulatorIndex threadIdx, blockIdx, blockDim;

static __attribute__((noinline)) void Leap(Jump to)
{
  __builtin_longjmp(to, 1);
}

static void Wait(uint64_t barrier, unsigned count)
{
  fibres[current].barrier = barrier;
  fibres[current].count   = count;
  if (!__builtin_setjmp(fibres[current].resume)) Leap(scheduler);
}

void EmulatorBarrier(unsigned id, unsigned count)
{
  EmulatorRequire(id < 16 && count % WARP == 0, "a named barrier has an invalid id or count");
  Wait(NAMED + id, count);
}

void EmulatorSyncWarp(unsigned mask)
{
  EmulatorRequire((mask >> current % WARP & 1) != 0, "a thread is not in its own mask");
  Wait((uint64_t)(current / WARP + 1) << 32 | mask, (unsigned)__builtin_popcount(mask));
}

double EmulatorShuffle(unsigned mask, double value, unsigned source)
{
  EmulatorRequire((mask >> source & 1) != 0, "a shuffle reads a thread outside its mask");
  fibres[current].offered = value;
  EmulatorSyncWarp(mask);
  value = fibres[current / WARP * WARP + source].offered;
  EmulatorSyncWarp(mask);
  return value;
}

static void Live(void)
{
  for (;;) {
    body(argument);
    Wait(FINISHED, 0);
  }
}

static __attribute__((noinline)) void Resume(void)
{
  static ucontext_t birth;

  if (__builtin_setjmp(scheduler)) return;
  if (fibres[current].stack) Leap(fibres[current].resume);
  EmulatorRequire(!getcontext(&birth), "getcontext failed");
  birth.uc_stack = (stack_t){.ss_sp = fibres[current].stack = malloc(STACK), .ss_size = STACK};
  makecontext(&birth, Live, 0);
  setcontext(&birth);
}

/* The i-th of `count`; a shuffle steps by a large prime from a start that changes with every launch */
static unsigned Nth(char order, unsigned i, unsigned count)
{
  return order == 'r' ? count - 1 - i : order == 's' ? (unsigned)((i * 2654435761UL + (unsigned long)emulated.kernels * 7) % count) : i;
}

/* Opens the barrier at which a thread has just arrived, if it is the last. Returns whether that was one within a warp. */
static int Arrive(unsigned threads)
{
  const uint64_t  barrier = fibres[current].barrier;
  const int       narrow  = barrier >> 32 != 0;
  const unsigned  first = narrow ? current / WARP * WARP : 0, end = narrow ? first + WARP : threads;
  static unsigned arrived[16];
  unsigned        count = 0;

  if (barrier == FINISHED) return 0;
  for (unsigned t = first; narrow && t < end; t++) count += fibres[t].barrier == barrier;
  if (!narrow) count = ++arrived[barrier - NAMED];
  if (count < fibres[current].count) return 0;
  if (!narrow) arrived[barrier - NAMED] = 0;
  for (unsigned t = first; t < end; t++) {
    if (fibres[t].barrier == barrier) fibres[t].barrier = RUNNABLE;
  }
  return narrow;
}

/* Runs a warp until it finishes or meets a barrier of several warps. Returns whether any of its threads could run. */
static int RunWarp(char order, unsigned first, unsigned threads)
{
  int ran = 0;

  for (int again = 1; again;) {
    again = 0;
    for (unsigned i = 0; i < WARP; i++) {
      current = first + Nth(order, i, WARP);
      if (fibres[current].barrier != RUNNABLE) continue;
      threadIdx = (EmulatorIndex){current % blockDim.x, current / blockDim.x};
      Resume();
      again |= Arrive(threads);
      ran = 1;
    }
  }
  return ran;
}

void EmulatorLaunch(unsigned blocks, EmulatorIndex shape, void (*kernel)(void *), void *context)
{
  const char    *name    = getenv("EMULATOR_ORDER");
  const char     order   = *(name ? name : "forward");
  const unsigned threads = shape.x * shape.y;

  EmulatorRequire(blocks > 0 && threads >= 128 && threads <= MAX_THREADS && threads % WARP == 0, "the launch has an invalid shape");
  emulated.kernels++;
  blockDim = shape;
  body     = kernel;
  argument = context;
  EmulatorOpen();
  for (unsigned b = 0; b < blocks; b++) {
    blockIdx.x = Nth(order, b, blocks);
    for (unsigned t = 0; t < threads; t++) fibres[t].barrier = RUNNABLE;
    for (int ran = 1; ran;) {
      ran = 0;
      for (unsigned w = 0; w < threads / WARP; w++) ran |= RunWarp(order, WARP * Nth(order, w, threads / WARP), threads);
    }
    for (unsigned t = 0; t < threads; t++) EmulatorRequire(fibres[t].barrier == FINISHED, "some threads skip a barrier or a shuffle");
  }
  EmulatorClose();
}
