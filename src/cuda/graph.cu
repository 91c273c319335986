#include "cuda/graph.h"
#include "cuda/status.cuh"

/* The relaxed mode leaves other threads, such as MPI's, free to call CUDA meanwhile */
const char *DGShCudaBeginGraph(void **stream)
{
  cudaStream_t own    = NULL;
  cudaError_t  status = cudaStreamCreateWithFlags(&own, cudaStreamNonBlocking);

  if (status != cudaSuccess) return describe(status);
  status = cudaStreamBeginCapture(own, cudaStreamCaptureModeRelaxed);
  if (status != cudaSuccess) (void)cudaStreamDestroy(own);
  *stream = status == cudaSuccess ? own : NULL;
  return describe(status);
}

const char *DGShCudaEndGraph(void *stream, void **graph)
{
  cudaGraph_t     noted  = NULL;
  cudaGraphExec_t ready  = NULL;
  cudaError_t     status = cudaStreamEndCapture((cudaStream_t)stream, &noted);

  if (status == cudaSuccess) status = cudaGraphInstantiateWithFlags(&ready, noted, 0);
  if (noted) (void)cudaGraphDestroy(noted);
  (void)cudaStreamDestroy((cudaStream_t)stream);
  *graph = status == cudaSuccess ? ready : NULL;
  return describe(status);
}

const char *DGShCudaLaunchGraph(void *graph, void *stream)
{
  return describe(cudaGraphLaunch((cudaGraphExec_t)graph, (cudaStream_t)stream));
}

const char *DGShCudaDestroyGraph(void *graph)
{
  return describe(cudaGraphExecDestroy((cudaGraphExec_t)graph));
}
