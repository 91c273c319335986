/* Device memory is one mapping that is unreadable while the host runs. AddressSanitizer watches the gaps and what is freed. */
#include "emulator.h"
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 1 << 16 }; /* also the gap between allocations, whose first word holds the size */

static const size_t capacity = (size_t)1 << 34;
static char        *arena;
static size_t       used, held;
static int          depth;

EmulatorCounts emulated;

void EmulatorRequire(int condition, const char complaint[])
{
  if (condition) return;
  (void)fprintf(stderr, "emulator: %s\n", complaint);
  abort();
}

static void Protect(void)
{
  EmulatorRequire(!used || !mprotect(arena, used, depth ? PROT_READ | PROT_WRITE : PROT_NONE), "mprotect failed");
}

void EmulatorOpen(void)
{
  if (depth++ == 0) Protect();
}

void EmulatorClose(void)
{
  if (--depth == 0) Protect();
}

int EmulatorOwns(const void *memory)
{
  return arena && (const char *)memory >= arena && (const char *)memory < arena + used;
}

/* Fresh memory is full of NaN */
void *EmulatorAllocate(size_t bytes)
{
  const char  *limit = getenv("EMULATOR_BYTES");
  const size_t span  = (bytes + PAGE - 1) / PAGE * PAGE + 2 * (size_t)PAGE;

  if (!arena) arena = mmap(NULL, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  EmulatorRequire(arena != MAP_FAILED, "mmap failed");
  if (used + span > capacity || (limit && held + bytes > strtoull(limit, NULL, 10))) return NULL;
  char *start = arena + used;

  used += span;
  held += bytes;
  depth++;
  Protect();
  ASAN_POISON_MEMORY_REGION(start, span);
  ASAN_UNPOISON_MEMORY_REGION(start, sizeof(bytes));
  ASAN_UNPOISON_MEMORY_REGION(start + PAGE, bytes);
  memcpy(start, &bytes, sizeof(bytes));
  memset(start + PAGE, 0xff, bytes);
  EmulatorClose();
  emulated.allocations++;
  emulated.live++;
  return start + PAGE;
}

void EmulatorRelease(void *memory)
{
  size_t bytes;

  EmulatorRequire(EmulatorOwns(memory), "cudaFree() was given host memory");
  EmulatorOpen();
  memcpy(&bytes, (char *)memory - PAGE, sizeof(bytes));
  ASAN_POISON_MEMORY_REGION((char *)memory - PAGE, PAGE + bytes);
  (void)madvise((char *)memory - PAGE, PAGE + bytes, MADV_DONTNEED);
  EmulatorClose();
  held -= bytes;
  if (--emulated.live == 0) used = 0;
}

void EmulatorCopy(void *to, const void *from, size_t bytes, int to_device)
{
  const char *limit = getenv("EMULATOR_DOWNLOAD");

  if (!bytes) return;
  EmulatorRequire(to_device || !limit || bytes <= strtoull(limit, NULL, 10), "a vector was copied to the host");
  EmulatorRequire(EmulatorOwns(to_device ? to : from) && !EmulatorOwns(to_device ? from : to), "a copy goes the wrong way");
  EmulatorOpen();
  memcpy(to, from, bytes);
  EmulatorClose();
  emulated.copies++;
}
