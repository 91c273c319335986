#include "sys/route.h"

PetscErrorCode DGShRouteCreate(MPI_Comm comm, PetscInt count, const PetscMPIInt rank[], DGShRoute *route)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  route->comm = comm;
  route->sent = count;
  PetscCall(PetscMalloc1(count, &route->row));
  PetscCall(
    PetscCalloc4(size, &route->send_count, size + 1, &route->send_start, size, &route->receive_count, size + 1, &route->receive_start));
  for (PetscInt i = 0; i < count; i++) route->row[i] = route->send_count[rank[i]]++;
  PetscCallMPI(MPI_Alltoall(route->send_count, 1, MPI_INT, route->receive_count, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    route->send_start[r + 1]    = route->send_start[r] + route->send_count[r];
    route->receive_start[r + 1] = route->receive_start[r] + route->receive_count[r];
  }
  for (PetscInt i = 0; i < count; i++) route->row[i] += route->send_start[rank[i]];
  route->received = route->receive_start[size];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRouteDestroy(DGShRoute *route)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(route->row));
  PetscCall(PetscFree4(route->send_count, route->send_start, route->receive_count, route->receive_start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Exchange(const DGShRoute *route, size_t bytes, ScatterMode direction, const void *from, void *to)
{
  MPI_Datatype item;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_contiguous((int)bytes, MPI_BYTE, &item));
  PetscCallMPI(MPI_Type_commit(&item));
  if (direction == SCATTER_FORWARD)
    PetscCallMPI(
      MPI_Alltoallv(from, route->send_count, route->send_start, item, to, route->receive_count, route->receive_start, item, route->comm));
  else
    PetscCallMPI(
      MPI_Alltoallv(from, route->receive_count, route->receive_start, item, to, route->send_count, route->send_start, item, route->comm));
  PetscCallMPI(MPI_Type_free(&item));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRouteSend(const DGShRoute *route, size_t bytes, const void *items, void *received)
{
  char *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(bytes * (route->sent + 1), &sorted));
  PetscCall(PetscMalloc(bytes * (route->received + 1), (void **)received));
  for (PetscInt i = 0; i < route->sent; i++) memcpy(sorted + bytes * route->row[i], (const char *)items + bytes * i, bytes);
  PetscCall(Exchange(route, bytes, SCATTER_FORWARD, sorted, *(void **)received));
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRouteReply(const DGShRoute *route, size_t bytes, const void *answers, void *replies)
{
  char *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(bytes * (route->sent + 1), &sorted));
  PetscCall(Exchange(route, bytes, SCATTER_REVERSE, answers, sorted));
  for (PetscInt i = 0; i < route->sent; i++) memcpy((char *)replies + bytes * i, sorted + bytes * route->row[i], bytes);
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRouteAsk(MPI_Comm comm, DGShInquiry inquiry, PetscInt count, const PetscMPIInt rank[], const void *questions,
                            void *answers)
{
  const size_t question = inquiry.question, answer = inquiry.answer;
  DGShRoute    route;
  PetscMPIInt  self, *others;
  PetscInt     remote = 0;
  char        *sent, *received, *given, *replies;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &self));
  for (PetscInt i = 0; i < count; i++) remote += rank[i] != self;
  PetscCall(PetscMalloc3(remote + 1, &others, question * (remote + 1), &sent, answer * (remote + 1), &replies));
  for (PetscInt i = 0, k = 0; i < count; i++) {
    if (rank[i] == self) inquiry.reply(inquiry.context, (const char *)questions + question * i, (char *)answers + answer * i);
    else {
      others[k] = rank[i];
      memcpy(sent + question * k++, (const char *)questions + question * i, question);
    }
  }
  PetscCall(DGShRouteCreate(comm, remote, others, &route));
  PetscCall(DGShRouteSend(&route, question, sent, &received));
  PetscCall(PetscMalloc1(answer * (route.received + 1), &given));
  for (PetscInt k = 0; k < route.received; k++) inquiry.reply(inquiry.context, received + question * k, given + answer * k);
  PetscCall(DGShRouteReply(&route, answer, given, replies));
  for (PetscInt i = 0, k = 0; k < remote; i++) {
    if (rank[i] != self) memcpy((char *)answers + answer * i, replies + answer * k++, answer);
  }
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(given));
  PetscCall(PetscFree3(others, sent, replies));
  PetscCall(DGShRouteDestroy(&route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShStarForest(MPI_Comm comm, PetscInt root_count, PetscInt leaf_count, PetscSFNode **roots, PetscSF *sf)
{
  int any = leaf_count > 0;

  PetscFunctionBegin;
  *sf = NULL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, comm));
  if (any) {
    PetscCall(PetscSFCreate(comm, sf));
    PetscCall(PetscSFSetFromOptions(*sf));
    PetscCall(PetscSFSetGraph(*sf, root_count, leaf_count, NULL, PETSC_COPY_VALUES, *roots, PETSC_COPY_VALUES));
    PetscCall(PetscSFSetUp(*sf));
  }
  PetscCall(PetscFree(*roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShChannelCreate(MPI_Comm comm, PetscInt count, const PetscMPIInt rank[], const int32_t code[], PetscInt row[],
                                 DGShChannel *channel)
{
  DGShRoute    route;
  PetscInt    *number, *root;
  PetscSFNode *roots;

  PetscFunctionBegin;
  PetscCall(DGShRouteCreate(comm, count, rank, &route));
  PetscCall(DGShRouteSend(&route, sizeof(*code), code, &channel->code));
  channel->asked  = count;
  channel->served = route.received;
  PetscCall(PetscMalloc2(route.received, &number, count, &root));
  PetscCall(PetscMalloc1(count, &roots));
  for (PetscInt i = 0; i < route.received; i++) number[i] = i;
  PetscCall(DGShRouteReply(&route, sizeof(*number), number, root));
  for (PetscInt i = 0; i < count; i++) {
    row[i]        = route.row[i];
    roots[row[i]] = (PetscSFNode){rank[i], root[i]};
  }
  PetscCall(DGShStarForest(comm, route.received, count, &roots, &channel->sf));
  PetscCall(PetscFree2(number, root));
  PetscCall(DGShRouteDestroy(&route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShChannelDestroy(DGShChannel *channel)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(channel->code));
  PetscCall(PetscSFDestroy(&channel->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShMoveRows(PetscSF sf, PetscInt width, ScatterMode direction, const double from[], double to[])
{
  MPI_Datatype row;

  PetscFunctionBegin;
  if (!sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_contiguous((int)width, MPI_DOUBLE, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  if (direction == SCATTER_FORWARD) {
    PetscCall(PetscSFBcastWithMemTypeBegin(sf, row, PETSC_MEMTYPE_HOST, from, PETSC_MEMTYPE_HOST, to, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(sf, row, from, to, MPI_REPLACE));
  } else {
    PetscCall(PetscSFReduceWithMemTypeBegin(sf, row, PETSC_MEMTYPE_HOST, from, PETSC_MEMTYPE_HOST, to, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(sf, row, from, to, MPI_REPLACE));
  }
  PetscCallMPI(MPI_Type_free(&row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
