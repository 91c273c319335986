/* CUDA graphs: several kernels for the cost of one launch. Each function returns NULL, or a static description of its failure. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif
/* Makes a stream on which launches are noted and do not run. PETSc's own may be the default stream, which cannot do that. */
const char *DGShCudaBeginGraph(void **stream);

/* Turns what was noted into a graph, and destroys the stream. After a failure the graph is NULL. */
const char *DGShCudaEndGraph(void *stream, void **graph);
const char *DGShCudaLaunchGraph(void *graph, void *stream);

/* A launch that is still running finishes first. */
const char *DGShCudaDestroyGraph(void *graph);
#ifdef __cplusplus
}
#endif
