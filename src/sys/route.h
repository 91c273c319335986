/* Set-up traffic: each item goes to a rank of the sender's choice, which may answer it. Every call is collective. */
#pragma once
#include "sys/compat.h"
#include <petscsf.h>

typedef struct {
  MPI_Comm     comm;
  PetscInt     sent, received;
  PetscInt    *row; /* each item's place once the items are sorted by rank */
  PetscMPIInt *send_count, *send_start, *receive_count, *receive_start;
} DGShRoute;

PetscErrorCode DGShRouteCreate(MPI_Comm comm, PetscInt count, const PetscMPIInt rank[], DGShRoute *route);
PetscErrorCode DGShRouteDestroy(DGShRoute *route);

/* Allocates *received, which holds route->received items in the order of their senders' ranks */
PetscErrorCode DGShRouteSend(const DGShRoute *route, size_t bytes, const void *items, void *received);

/* One answer per received item; replies are in the order of the items sent */
PetscErrorCode DGShRouteReply(const DGShRoute *route, size_t bytes, const void *answers, void *replies);

/* A round of questions and answers, of those sizes in bytes */
typedef struct {
  size_t question, answer;
  void (*reply)(void *context, const void *question, void *answer);
  void *context;
} DGShInquiry;

/* Puts question i to rank[i]. A rank's questions to itself are answered in place, in their order. */
PetscErrorCode DGShRouteAsk(MPI_Comm comm, DGShInquiry inquiry, PetscInt count, const PetscMPIInt rank[], const void *questions,
                            void *answers);

/* A star forest with a leaf for each entry of `roots`, which it frees; NULL if no rank has a leaf */
PetscErrorCode DGShStarForest(MPI_Comm comm, PetscInt root_count, PetscInt leaf_count, PetscSFNode **roots, PetscSF *sf);

/* Rows of data that repeatedly travel along a route. Leaves are the rows asked for, roots the rows served.
   Both are sorted by rank, so PetscSF sends them without packing. */
typedef struct {
  PetscInt asked, served;
  int32_t *code; /* what each served row is to hold */
  PetscSF  sf;   /* NULL if no rank asks for anything */
} DGShChannel;

/* Asks rank[i] for code[i], which will arrive in row[i] */
PetscErrorCode DGShChannelCreate(MPI_Comm comm, PetscInt count, const PetscMPIInt rank[], const int32_t code[], PetscInt row[],
                                 DGShChannel *channel);
PetscErrorCode DGShChannelDestroy(DGShChannel *channel);

/* Host rows of `width` doubles, from roots to leaves or back; sf may be NULL */
PetscErrorCode DGShMoveRows(PetscSF sf, PetscInt width, ScatterMode direction, const double from[], double to[]);
