/* A tape replays a sequence of GPU launches as CUDA graphs, when the sequence comes again.

   While a tape runs, the engine hands it the launches. It holds them back until something else needs the stream, such as a message or one
   of PETSc's kernels. Each stretch of launches that are the same as last time then goes out as one graph, and the others one by one.
   The results are those of launching each in turn. Nothing here is collective. */
#pragma once
#include "kernels/backend.h"
#include "sys/compat.h"

typedef struct DGShTape DGShTape;

/* Rewinds the tape, which is made if it is NULL, and lets it take the launches. Their tables must not change while it exists. */
PetscErrorCode DGShTapeStart(DGShTape **tape);

/* Launches what is held back, and lets the tape rest. */
PetscErrorCode DGShTapeStop(void);
PetscErrorCode DGShTapeDestroy(DGShTape **tape);

/* `taken` is false if no tape runs. */
PetscErrorCode DGShTapeAdd(DGShLaunchFn *launch, const DGShCall *call, const DGShBatch *batch, const DGShTables *tables, void *stream,
                           PetscBool *taken);

/* Launches what is held back, if that has at least so many work items. */
PetscErrorCode DGShTapeFlush(PetscInt64 least);
