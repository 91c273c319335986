/* Which body takes each leaf, and which side each boundary face belongs to. */
#include "dm/problem/problem.h"

static PetscBool IsSampled(const DM_DGShadow *dg, int k, int sampled)
{
  return k >= sampled && dg->added[k].level.function;
}

/* Allocates the level function of an added side at the centres of cells, or of one face of each */
static PetscErrorCode SampleLevel(const DM_DGShadow *dg, int k, PetscInt count, const DGShKey keys[], const int faces[], double **level,
                                  DGShFault *fault)
{
  const DGShQuery query = {.callback = dg->added[k].level, .what = faces ? "a split side" : "a body", .components = 1};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, level));
  PetscCall(DGShSample(dg, &query, count, keys, faces, *level, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives body k its share of the leaves that are still cells */
static PetscErrorCode FindBody(const DM_DGShadow *dg, int k, int sampled, const DGShLeaves *leaves, const DGShLabel before[],
                               DGShLabel label[], DGShFault *fault)
{
  PetscInt count = 0;
  DGShKey *keys;
  double  *level = NULL;

  PetscFunctionBegin;
  if (IsSampled(dg, k, sampled)) {
    PetscCall(PetscMalloc1(leaves->count, &keys));
    for (PetscInt i = 0; i < leaves->count; i++) {
      if (label[i] == DGSH_CELL) keys[count++] = leaves->key[i];
    }
    PetscCall(SampleLevel(dg, k, count, keys, NULL, &level, fault));
    PetscCall(PetscFree(keys));
  }
  for (PetscInt i = 0, asked = 0; i < leaves->count; i++) {
    if (label[i] == DGSH_CELL && (count ? level[asked++] < 0 : before && before[i] == 2 * dg->dim + k))
      label[i] = (DGShLabel)(2 * dg->dim + k);
  }
  PetscCall(PetscFree(level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where bodies overlap, the one that was added first has the leaf */
PetscErrorCode DGShLabelLeaves(DM dm, const DGShLeaves *leaves, int sampled, DGShLabel **label)
{
  const DM_DGShadow *dg    = dm->data;
  DGShFault          fault = {0};
  int                any   = 0;

  PetscFunctionBegin;
  if (!*label && !dg->added_count && !dg->mesh->trees.spare) PetscFunctionReturn(PETSC_SUCCESS);
  DGShLabel *before = *label;

  PetscCall(PetscMalloc1(leaves->count + 1, label));
  for (PetscInt i = 0; i < leaves->count; i++) (*label)[i] = DGShKeyIsSpare(&dg->mesh->trees, leaves->key[i]) ? DGSH_SPARE : DGSH_CELL;
  for (int k = 0; k < dg->added_count; k++) {
    if (dg->added[k].from == DGSH_BODY) PetscCall(FindBody(dg, k, sampled, leaves, before, *label, &fault));
  }
  PetscCall(PetscFree(before));
  for (PetscInt i = 0; i < leaves->count; i++) any = any || (*label)[i] != DGSH_CELL;
  PetscCall(DGShFaultRaise(DGShComm(dm), &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, DGShComm(dm)));
  if (!any) PetscCall(PetscFree(*label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A leaf, and for some questions one of its faces */
typedef struct {
  DGShKey key;
  int32_t face;
} Question;

typedef struct {
  const DM_DGShadow *dg;
  PetscInt           last; /* found */
} Search;

static void FindLabel(void *context, const void *question, void *label)
{
  Search         *search = context;
  const DGShMesh *mesh   = search->dg->mesh;

  search->last        = DGShKeySearchNear(mesh->forest.count, mesh->forest.key, sizeof(DGShKey), question, search->last);
  *(DGShLabel *)label = mesh->label[search->last];
}

/* The side of that face of the cell at the question's corner, or -1 if it is no boundary face */
static void FindSide(void *context, const void *asked, void *side)
{
  Search          *search   = context;
  const Question  *question = asked;
  const DGShCells *cells    = &search->dg->mesh->cells;
  PetscInt         low = 0, high = cells->boundary_count;

  *(DGShLabel *)side = -1;
  search->last       = DGShKeySearchNear(cells->count, cells->key, sizeof(DGShKey), &question->key, search->last);
  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (cells->boundary[middle].cell < search->last) low = middle + 1;
    else high = middle;
  }
  for (; low < cells->boundary_count && cells->boundary[low].cell == search->last; low++) {
    if (cells->boundary[low].face == question->face && DGShKeyHolds(DGShBoundaryKey(cells, cells->boundary[low]), question->key))
      *(DGShLabel *)side = (DGShLabel)DGShSideOf(search->dg, low);
  }
}

/* Each question, of that many bytes, begins with a key, and goes to the rank that holds it among those cells */
static PetscErrorCode Ask(const DM_DGShadow *dg, const DGShCells *cells, void (*find)(void *, const void *, void *), PetscInt count,
                          size_t bytes, const void *questions, DGShLabel answers[])
{
  PetscMPIInt *owner;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &owner));
  for (PetscInt i = 0; i < count; i++)
    owner[i] = DGShOwner(cells->size, cells->first, (const DGShKey *)((const char *)questions + bytes * i));
  PetscCall(DGShRouteAsk(cells->comm, (DGShInquiry){bytes, sizeof(*answers), find, &(Search){dg, 0}}, count, owner, questions, answers));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShInheritLabels(DM old, const DGShLeaves *leaves, DGShLabel **label)
{
  const DM_DGShadow *dg = old->data;

  PetscFunctionBegin;
  *label = NULL;
  if (!dg->mesh->cells.gaps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(leaves->count + 1, label));
  PetscCall(Ask(dg, &dg->mesh->forest, FindLabel, leaves->count, sizeof(DGShKey), leaves->key, *label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before any split, a face belongs to the side of the box or to the body beyond it */
static PetscErrorCode LabelByNeighbors(const DM_DGShadow *dg, DGShLabel side[])
{
  const DGShCells *cells = &dg->mesh->cells;
  DGShKey         *keys;
  DGShLabel       *bodies;
  PetscInt         count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(cells->boundary_count, &keys, cells->boundary_count, &bodies));
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    const DGShBoundaryFace at = cells->boundary[i];

    keys[count] = DGShCellsAcross(cells, at.cell, at.face, PetscMax(at.part, 0));
    side[i]     = (DGShLabel)(keys[count].tree < 0 ? at.face : -1);
    count += side[i] < 0;
  }
  if (cells->gaps) PetscCall(Ask(dg, &dg->mesh->forest, FindLabel, count, sizeof(*keys), keys, bodies));
  for (PetscInt i = 0, k = 0; k < count; i++) {
    if (side[i] < 0) side[i] = bodies[k++];
  }
  PetscCall(PetscFree2(keys, bodies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sides that the old DM has at the lower corners of the boundary faces */
static PetscErrorCode InheritSides(const DM_DGShadow *old, const DGShCells *cells, DGShLabel inherited[])
{
  Question *questions;

  PetscFunctionBegin;
  PetscCall(DGShCellsFindBoundary(&old->mesh->cells));
  PetscCall(PetscMalloc1(cells->boundary_count, &questions));
  for (PetscInt i = 0; i < cells->boundary_count; i++) {
    questions[i] = (Question){DGShBoundaryKey(cells, cells->boundary[i]), cells->boundary[i].face};
    while (questions[i].key.level < DGSH_KEY_BITS) questions[i].key = DGShKeyChild(questions[i].key, DGShFaceLane(questions[i].face, 0));
  }
  PetscCall(Ask(old, &old->mesh->cells, FindSide, cells->boundary_count, sizeof(*questions), questions, inherited));
  PetscCall(PetscFree(questions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a side is the other one, or was split from it in one step or several */
static PetscBool Descends(const DM_DGShadow *dg, int side, int ancestor)
{
  while (side > ancestor) side = dg->added[side - 2 * dg->dim].from;
  return side == ancestor;
}

/* Gives split side k its share of the faces of the side that it comes from */
static PetscErrorCode FindSplitSide(const DM_DGShadow *dg, int k, int sampled, const DGShLabel inherited[], DGShLabel side[],
                                    DGShFault *fault)
{
  const DGShCells *cells = &dg->mesh->cells;
  PetscInt         count = 0;
  DGShKey         *keys;
  int             *faces;
  double          *level;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(cells->boundary_count, &keys, cells->boundary_count + 1, &faces));
  for (PetscInt i = 0; IsSampled(dg, k, sampled) && i < cells->boundary_count; i++) {
    if (side[i] != dg->added[k].from) continue;
    keys[count]    = DGShBoundaryKey(cells, cells->boundary[i]);
    faces[count++] = cells->boundary[i].face;
  }
  PetscCall(SampleLevel(dg, k, count, keys, faces, &level, fault));
  for (PetscInt i = 0, asked = 0; i < cells->boundary_count; i++) {
    if (side[i] == dg->added[k].from && (count ? level[asked++] < 0 : Descends(dg, inherited[i], 2 * dg->dim + k)))
      side[i] = (DGShLabel)(2 * dg->dim + k);
  }
  PetscCall(PetscFree2(keys, faces));
  PetscCall(PetscFree(level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShLabelFaces(DM dm, DM old, int sampled)
{
  DM_DGShadow   *dg    = dm->data;
  DGShCells     *cells = &dg->mesh->cells;
  DGShFault      fault = {0};
  DGShLabel     *side, *inherited;
  PetscBool      inherits = PETSC_FALSE;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(DGShCellsFindBoundary(cells));
  if (!dg->added_count) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < dg->added_count; k++) inherits = inherits || (old && dg->added[k].from != DGSH_BODY && !IsSampled(dg, k, sampled));
  PetscCall(PetscMalloc1(cells->boundary_count + 1, &side));
  PetscCall(PetscCalloc1(cells->boundary_count, &inherited));
  PetscCall(LabelByNeighbors(dg, side));
  if (inherits) PetscCall(InheritSides(old->data, cells, inherited));
  for (int k = 0; k < dg->added_count; k++) {
    if (dg->added[k].from != DGSH_BODY) PetscCall(FindSplitSide(dg, k, sampled, inherited, side, &fault));
  }
  PetscCall(PetscFree(inherited));
  ierr = DGShFaultRaise(DGShComm(dm), &fault);
  if (ierr) PetscCall(PetscFree(side));
  PetscCall(ierr);
  PetscCall(PetscFree(dg->side));
  dg->side = side;
  dg->changes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
