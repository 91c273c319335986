#include "dm/io/records.h"

enum { VERSION = 1, KEY_WORDS = 5, NAME_LENGTH = 256 };

/* The words of a record's first section */
enum {
  DIM,
  DEGREE,
  FORM,
  REFINEMENT,
  HAS_KAPPA,
  REMOVE_MEAN,
  SHARE,
  PENALTY,
  REACTION,
  LOWER,
  UPPER    = LOWER + 3,
  KIND     = UPPER + 3,
  ROBIN    = KIND + 6,
  HAD_DATA = ROBIN + 6,
  DM_WORDS = HAD_DATA + 6
};
enum { WIDTH, MESH_CHECKSUM, NAME, VEC_WORDS = NAME + NAME_LENGTH };

static const char damaged[] = "The checkpoint is damaged: it holds impossible values; use an undamaged copy";

/* A record begins with "DGSHADOW", four letters for its kind, and its version in four bytes */
static PetscErrorCode Signature(DGShStream stream, PetscBool writing, const char kind[])
{
  unsigned char bytes[16] = "DGSHADOW";

  PetscFunctionBegin;
  memcpy(bytes + 8, kind, 4);
  bytes[15] = VERSION;
  PetscCall(DGShStreamBytes(stream, writing, sizeof(bytes), bytes));
  const unsigned long version = (unsigned long)bytes[12] << 24 | (unsigned long)bytes[13] << 16 | (unsigned long)bytes[14] << 8 | bytes[15];

  PetscCheck(!memcmp(bytes, "DGSHADOW", 8), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "This is no dgshadow checkpoint; give a file that DMDGShadowSave(), or DMView() and VecView() of a dgshadow DM, wrote");
  PetscCheck(!memcmp(bytes + 8, kind, 4), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The next record of the checkpoint is no %s; load objects in the order in which they were saved", kind);
  PetscCheck(version == VERSION, stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The checkpoint has format version %lu and this release reads %d; use the dgshadow that wrote it, or a newer one", version,
             VERSION);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeyWords(const DGShCells *cells, int64_t **words)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)KEY_WORDS * cells->count, words));
  for (PetscInt c = 0; c < cells->count; c++) {
    const DGShKey *key = &cells->key[c];

    memcpy(*words + (size_t)KEY_WORDS * c, (int64_t[KEY_WORDS]){key->tree, key->level, key->x[0], key->x[1], key->x[2]},
           sizeof(int64_t[KEY_WORDS]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWriteDM(DM dm, DGShStream stream)
{
  const DM_DGShadow      *dg             = dm->data;
  const DGShSettings     *set            = &dg->set;
  const DGShConnectivity *connectivity   = &dg->mesh->connectivity;
  DGShWord                head[DM_WORDS] = {[DIM]         = {dg->dim},
                                            [DEGREE]      = {set->degree},
                                            [FORM]        = {set->form},
                                            [REFINEMENT]  = {set->refinement},
                                            [HAS_KAPPA]   = {dg->kappa != NULL},
                                            [REMOVE_MEAN] = {set->remove_mean},
                                            [SHARE]       = {set->share},
                                            [PENALTY]     = {.real = set->penalty},
                                            [REACTION]    = {.real = set->reaction}};
  int64_t                *trees, *keys;
  PetscErrorCode          ierr;

  PetscFunctionBegin;
  for (int side = 0; side < 6; side++) {
    head[(side % 2 ? UPPER : LOWER) + side / 2].real = (side % 2 ? set->upper : set->lower)[side / 2];
    head[KIND + side].integer                        = set->kind[side];
    head[ROBIN + side].real                          = set->robin[side];
    head[HAD_DATA + side].integer                    = set->data[side].function || set->data_lost[side];
  }
  PetscCall(Signature(stream, PETSC_TRUE, "mesh"));
  PetscCall(DGShStreamWrite(stream, DGSH_SHARED, DM_WORDS, head));
  PetscCall(PetscMalloc1(connectivity->length, &trees));
  for (PetscInt i = 0; i < connectivity->length; i++) trees[i] = connectivity->entries[i];
  PetscCall(KeyWords(&dg->mesh->cells, &keys));
  ierr = DGShStreamWrite(stream, DGSH_SHARED, connectivity->length, trees);
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SPREAD, (PetscInt64)KEY_WORDS * dg->mesh->cells.count, keys);
  PetscCall(PetscFree(trees));
  PetscCall(PetscFree(keys));
  PetscCall(ierr);
  if (dg->kappa) PetscCall(DGShStreamWrite(stream, DGSH_SPREAD, dg->mesh->cells.count, dg->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is out of range stays so, for the checks to find */
static int32_t Narrow(int64_t word)
{
  return word < INT32_MIN || word > INT32_MAX ? INT32_MIN : (int32_t)word;
}

/* The instruction set, the viewing of shadows and a form that the application chose are not the file's to decide */
static PetscErrorCode ReadSettings(MPI_Comm comm, const DGShWord head[], DGShSettings *set)
{
  PetscFunctionBegin;
  PetscCheck((uint64_t)head[FORM].integer <= DGSHADOW_FORM_SPLIT, comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
  if (!set->form_given) set->form = (DGShadowForm)head[FORM].integer;
  set->degree      = Narrow(head[DEGREE].integer);
  set->refinement  = Narrow(head[REFINEMENT].integer);
  set->remove_mean = head[REMOVE_MEAN].integer != 0;
  set->share       = head[SHARE].integer != 0;
  set->penalty     = head[PENALTY].real;
  set->reaction    = head[REACTION].real;
  set->diffusion   = (DGShCallback){NULL, NULL};
  for (int side = 0; side < 6; side++) {
    PetscCheck((uint64_t)head[KIND + side].integer <= DGSHADOW_BC_PERIODIC, comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
    (side % 2 ? set->upper : set->lower)[side / 2] = head[(side % 2 ? UPPER : LOWER) + side / 2].real;
    set->kind[side]                                = (DGShadowBoundary)head[KIND + side].integer;
    set->robin[side]                               = head[ROBIN + side].real;
    set->data_lost[side]                           = head[HAD_DATA + side].integer && !set->data[side].function;
  }
  PetscCall(DGShCheckSettings(comm, Narrow(head[DIM].integer), set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All that reading a DM allocates, so that one place frees it */
typedef struct {
  int64_t         *words;
  DGShConnectivity connectivity;
  DGShTrees        trees;
  DGShLeaves       even, leaves;
  double          *kappa;
} Draft;

static PetscErrorCode ReadMesh(DM dm, DGShStream stream, int dim, Draft *draft)
{
  PetscInt64  total;
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(stream.comm, &rank));
  PetscCallMPI(MPI_Comm_size(stream.comm, &size));
  PetscCall(DGShStreamPeek(stream, &total));
  PetscCheck(total < INT32_MAX, stream.comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
  draft->connectivity.length = (PetscInt)total;
  PetscCall(PetscMalloc1(total, &draft->words));
  PetscCall(PetscMalloc1(total, &draft->connectivity.entries));
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, total, draft->words));
  for (PetscInt i = 0; i < total; i++) draft->connectivity.entries[i] = Narrow(draft->words[i]);
  PetscCall(PetscFree(draft->words));
  PetscCall(DGShTreesCreate(stream.comm, dim, &draft->connectivity, &draft->trees));

  PetscCall(DGShStreamPeek(stream, &total));
  total /= KEY_WORDS;
  PetscCall(DGShCheckSize(stream.comm, dim, ((DM_DGShadow *)dm->data)->set.degree, (double)total));
  draft->even.count = (PetscInt)(total / size + (rank < total % size));
  PetscCall(PetscMalloc1((size_t)KEY_WORDS * draft->even.count, &draft->words));
  PetscCall(PetscMalloc1(draft->even.count, &draft->even.key));
  PetscCall(DGShStreamRead(stream, DGSH_SPREAD, (PetscInt64)KEY_WORDS * draft->even.count, draft->words));
  for (PetscInt c = 0; c < draft->even.count; c++) {
    const int64_t *word = draft->words + (size_t)KEY_WORDS * c;

    draft->even.key[c] = (DGShKey){Narrow(word[0]), Narrow(word[1]), {Narrow(word[2]), Narrow(word[3]), Narrow(word[4])}};
  }
  PetscCall(DGShLeavesCheck(stream.comm, &draft->trees, &draft->even));
  PetscCall(DGShForestOf(dim)->adapt(stream.comm, &draft->connectivity, &draft->even, NULL, &draft->leaves));
  PetscCall(DGShInstallMesh(dm, dim, &draft->connectivity, &draft->leaves, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDraft(DM dm, DGShStream stream, Draft *draft)
{
  DM_DGShadow *dg = dm->data;
  DGShWord     head[DM_WORDS];

  PetscFunctionBegin;
  PetscCall(Signature(stream, PETSC_FALSE, "mesh"));
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, DM_WORDS, head));
  PetscCall(ReadSettings(stream.comm, head, &dg->set));
  PetscCall(ReadMesh(dm, stream, (int)head[DIM].integer, draft));
  if (head[HAS_KAPPA].integer) {
    PetscCall(PetscMalloc1(dg->mesh->cells.count + 1, &draft->kappa));
    PetscCall(DGShStreamRead(stream, DGSH_SPREAD, dg->mesh->cells.count, draft->kappa));
    PetscCall(DGShAdoptDiffusion(dm, &draft->kappa));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRevert(DM dm, PetscInt dim, const DGShSettings *set)
{
  PetscFunctionBegin;
  PetscCall(DGShClear(dm));
  PetscCall(DMSetDimension(dm, dim));
  ((DM_DGShadow *)dm->data)->set = *set;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReadDM(DM dm, DGShStream stream)
{
  DM_DGShadow       *dg    = dm->data;
  const DGShSettings set   = dg->set;
  const PetscInt     dim   = dm->dim;
  Draft              draft = {0};
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCheck(!dg->mesh && !dg->imported_dim, stream.comm, PETSC_ERR_ARG_WRONGSTATE,
             "The DM has a mesh already; load into a DM fresh from DMCreate()");
  ierr = ReadDraft(dm, stream, &draft);
  if (ierr) PetscCall(DGShRevert(dm, dim, &set));
  PetscCall(PetscFree(draft.words));
  PetscCall(PetscFree(draft.connectivity.entries));
  PetscCall(PetscFree(draft.even.key));
  PetscCall(PetscFree(draft.leaves.key));
  PetscCall(PetscFree(draft.kappa));
  PetscCall(DGShTreesDestroy(&draft.trees));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeshChecksum(const DGShCells *cells, int64_t *checksum)
{
  int64_t   *keys;
  PetscInt64 total;

  PetscFunctionBegin;
  PetscCall(KeyWords(cells, &keys));
  PetscCall(DGShChecksum(cells->comm, (PetscInt64)KEY_WORDS * cells->count, keys, &total, (uint64_t *)checksum));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShWriteVec(DM dm, Vec v, DGShStream stream)
{
  const DGShCells *cells           = &((DM_DGShadow *)dm->data)->mesh->cells;
  const char      *name            = ((PetscObject)v)->name;
  int64_t          head[VEC_WORDS] = {0};
  double          *values;
  int              width;
  PetscErrorCode   ierr;

  PetscFunctionBegin;
  PetscCall(DGShCopyCells(dm, v, DGSH_ANY_LAYOUT, &width, &values));
  PetscCall(MeshChecksum(cells, &head[MESH_CHECKSUM]));
  head[WIDTH] = width;
  for (int i = 0; name && name[i] && i < NAME_LENGTH - 1; i++) head[NAME + i] = (unsigned char)name[i];
  ierr = Signature(stream, PETSC_TRUE, "data");
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SHARED, VEC_WORDS, head);
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SPREAD, (PetscInt64)width * cells->count, values);
  PetscCall(PetscFree(values));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReadVec(DM dm, Vec *v, DGShStream stream)
{
  const DM_DGShadow *dg = dm->data;
  int64_t            head[VEC_WORDS], checksum;
  char               name[NAME_LENGTH] = "";
  double            *values;
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCall(Signature(stream, PETSC_FALSE, "data"));
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, VEC_WORDS, head));
  PetscCall(MeshChecksum(&dg->mesh->cells, &checksum));
  PetscCheck(head[MESH_CHECKSUM] == checksum && (head[WIDTH] == 1 || head[WIDTH] == dg->size), stream.comm, PETSC_ERR_FILE_UNEXPECTED,
             "The saved vector belongs to another mesh or degree; load it on the DM that was saved with it");
  if (*v) PetscCall(DGShCheckVec(dm, *v, head[WIDTH] == 1 ? DGSH_CELL_LAYOUT : DGSH_EITHER_FORM, NULL));
  for (int i = 0; i < NAME_LENGTH - 1; i++) name[i] = (char)head[NAME + i];
  PetscCall(PetscMalloc1(head[WIDTH] * dg->mesh->cells.count, &values));
  ierr = DGShStreamRead(stream, DGSH_SPREAD, head[WIDTH] * dg->mesh->cells.count, values);
  if (!ierr && !*v) ierr = DGShCreateVector(dm, head[WIDTH] == 1 ? DGSH_CELL_LAYOUT : (int)dg->set.form, v);
  if (!ierr) ierr = DGShFillCells(dm, values, PETSC_TRUE, *v);
  PetscCall(PetscFree(values));
  PetscCall(ierr);
  if (name[0] && !((PetscObject)*v)->name) PetscCall(PetscObjectSetName((PetscObject)*v, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
