/* Streams that capture, and the graphs that they make. */
#include "emulator.h"
#include <stdlib.h>
#include <string.h>

typedef struct Node {
  struct Node  *next;
  unsigned      blocks;
  EmulatorIndex threads;
  void (*kernel)(void *);
  max_align_t context[];
} Node;

struct EmulatorGraph {
  Node *first, **end;
};

EmulatorGraph *EmulatorCreateGraph(void)
{
  EmulatorGraph *graph = getenv("EMULATOR_NO_GRAPHS") ? NULL : malloc(sizeof(*graph));

  if (graph) *graph = (EmulatorGraph){NULL, &graph->first};
  emulated.live += graph != NULL;
  return graph;
}

void EmulatorSubmit(EmulatorGraph *stream, unsigned blocks, EmulatorIndex threads, void (*kernel)(void *), void *context, size_t bytes)
{
  if (!stream) {
    emulated.launches++;
    EmulatorLaunch(blocks, threads, kernel, context);
    return;
  }
  Node *node = malloc(sizeof(*node) + bytes);

  if (!node) abort();
  *node = (Node){NULL, blocks, threads, kernel};
  memcpy(node->context, context, bytes);
  *stream->end = node;
  stream->end  = &node->next;
}

void EmulatorRunGraph(const EmulatorGraph *graph)
{
  emulated.launches++;
  for (Node *node = graph->first; node; node = node->next) EmulatorLaunch(node->blocks, node->threads, node->kernel, node->context);
}

void EmulatorDestroyGraph(EmulatorGraph *graph)
{
  for (Node *node = graph->first, *next; node; node = next) {
    next = node->next;
    free(node);
  }
  free(graph);
  emulated.live--;
}
