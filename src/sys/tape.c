#include "sys/tape.h"
#include "cuda/graph.h"

typedef struct {
  DGShLaunchFn     *launch;
  DGShCall          call;
  DGShBatch         batch;
  const DGShTables *tables;
  PetscBool         repeated; /* It is the same as last time. */
  void             *graph;    /* It holds the `length` launches from here on, as they were last time; or it is NULL. */
  int               length;
} Slot;

struct DGShTape {
  Slot      *slot;
  int        capacity, known, sent, added; /* The slots that ever had a launch; and since the start, those launched and those given. */
  PetscInt64 items;                        /* Of the launches that are held back. */
  void      *stream;
  PetscBool  refused; /* CUDA would not make a graph. */
};

static _Thread_local DGShTape *running;

#ifndef DGSH_HAVE_CUDA
  #define DGShCudaBeginGraph(stream)         ((void)(stream), "no CUDA")
  #define DGShCudaEndGraph(stream, graph)    "no CUDA"
  #define DGShCudaLaunchGraph(graph, stream) "no CUDA"
  #define DGShCudaDestroyGraph(graph)        "no CUDA"
#endif

static PetscErrorCode Check(const char *failure)
{
  PetscFunctionBegin;
  PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "The cuda back end failed: %s; -pc_dgshmg_graphs false launches its kernels one by one", failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropGraph(Slot *slot)
{
  PetscFunctionBegin;
  if (slot->graph) PetscCall(Check(DGShCudaDestroyGraph(slot->graph)));
  slot->graph = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *LaunchEach(const Slot *first, int length, void *stream)
{
  const char *failure = NULL;

  for (const Slot *slot = first; slot < first + length && !failure; slot++)
    failure = slot->launch(&slot->call, &slot->batch, slot->tables, stream);
  return failure;
}

/* Without a graph the launches still work, so a failure here only ends the attempts */
static PetscErrorCode MakeGraph(DGShTape *tape, Slot *first, int length)
{
  void       *stream  = NULL;
  const char *failure = DGShCudaBeginGraph(&stream);

  PetscFunctionBegin;
  if (!failure) {
    const char *launching = LaunchEach(first, length, stream), *ending = DGShCudaEndGraph(stream, &first->graph);

    failure = launching ? launching : ending;
  }
  first->length = length;
  tape->refused = failure != NULL;
  if (failure) PetscCall(DropGraph(first));
  if (failure) PetscCall(PetscInfo(NULL, "dgshadow does without CUDA graphs: %s\n", failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A graph survives only where it is launched whole at every turn, so none outlives a change to one of its launches */
static PetscErrorCode SendStretch(DGShTape *tape, Slot *first, int length)
{
  PetscFunctionBegin;
  for (int k = first->length == length; k < length; k++) PetscCall(DropGraph(first + k));
  if (length > 1 && !first->graph && !tape->refused) PetscCall(MakeGraph(tape, first, length));
  PetscCall(Check(first->graph ? DGShCudaLaunchGraph(first->graph, tape->stream) : LaunchEach(first, length, tape->stream)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTapeFlush(PetscInt64 least)
{
  DGShTape *tape = running;

  PetscFunctionBegin;
  if (!tape || tape->items < least) PetscFunctionReturn(PETSC_SUCCESS);
  tape->items = 0;
  while (tape->sent < tape->added) {
    Slot *first  = tape->slot + tape->sent;
    int   length = 1;

    while (first->repeated && tape->sent + length < tape->added && first[length].repeated) length++;
    tape->sent += length;
    PetscCall(SendStretch(tape, first, length));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arguments and the batch have no padding, but the union that holds the arguments has */
static PetscBool IsSame(const Slot *slot, DGShLaunchFn *launch, const DGShCall *call, const DGShBatch *batch, const DGShTables *tables)
{
#define SIZE_OF(kernel, Arguments) sizeof(Arguments),
  static const size_t size[] = {DGSH_ALL_KERNELS(SIZE_OF)};

  return slot->launch == launch && slot->tables == tables && slot->call.kernel == call->kernel &&
         !memcmp(&slot->batch, batch, sizeof(*batch)) && !memcmp(&slot->call.arguments, &call->arguments, size[call->kernel]);
}

PetscErrorCode DGShTapeAdd(DGShLaunchFn *launch, const DGShCall *call, const DGShBatch *batch, const DGShTables *tables, void *stream,
                           PetscBool *taken)
{
  DGShTape *tape = running;

  PetscFunctionBegin;
  *taken = tape != NULL;
  if (!tape) PetscFunctionReturn(PETSC_SUCCESS);
  if (tape->added == tape->capacity) {
    tape->capacity = 2 * tape->capacity + 64;
    PetscCall(PetscRealloc(sizeof(Slot) * tape->capacity, &tape->slot));
  }
  if (tape->added == tape->known) tape->slot[tape->known++] = (Slot){0};
  Slot *slot = &tape->slot[tape->added++];

  *slot        = (Slot){launch, *call, *batch, tables, IsSame(slot, launch, call, batch, tables), slot->graph, slot->length};
  tape->stream = stream;
  tape->items += batch->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTapeStart(DGShTape **tape)
{
  PetscFunctionBegin;
  PetscCall(DGShTapeStop());
  if (!*tape) PetscCall(PetscNew(tape));
  running       = *tape;
  running->sent = running->added = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShTapeStop(void)
{
  const PetscErrorCode ierr = DGShTapeFlush(0);

  running = NULL;
  return ierr;
}

PetscErrorCode DGShTapeDestroy(DGShTape **tape)
{
  PetscFunctionBegin;
  if (!*tape) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < (*tape)->known; k++) PetscCall(DropGraph((*tape)->slot + k));
  PetscCall(PetscFree((*tape)->slot));
  PetscCall(PetscFree(*tape));
  PetscFunctionReturn(PETSC_SUCCESS);
}
