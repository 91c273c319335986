/* The record of a DM in a checkpoint. It has version 1 unless the DM needs what version 2 adds. */
#include "dm/io/records.h"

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

/* Version 2 adds a section with these words, and one with the words of each added side */
enum { PACKED, BASE, CELLS, COMPONENTS = CELLS + 3, ADDED, COORDINATES, KAPPA_POINTS, REACTS, QUADRATURE, MORE_WORDS };
enum { SIDE_FROM, SIDE_KIND, SIDE_ALPHA, SIDE_HAD_DATA, SIDE_WORDS };

static const char damaged[] = "The checkpoint is damaged: it holds impossible values; use an undamaged copy";

static PetscBool HasData(const DGShData *data)
{
  return data->callback.function || data->lost;
}

/* NULL labels are zeros */
static PetscErrorCode WriteLabels(DGShStream stream, PetscInt count, const DGShLabel label[])
{
  int64_t       *words;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count, &words));
  for (PetscInt i = 0; label && i < count; i++) words[i] = label[i];
  ierr = DGShStreamWrite(stream, DGSH_SPREAD, count, words);
  PetscCall(PetscFree(words));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteAdditions(const DM_DGShadow *dg, DGShStream stream)
{
  const DGShSettings *set              = &dg->set;
  const int64_t       more[MORE_WORDS] = {[PACKED] = set->packed,
                                          [BASE]   = set->base,
                                          [CELLS]  = set->trees[0],
                                          set->trees[1],
                                          set->trees[2],
                                          [COMPONENTS]   = DGShKappaComponents(dg),
                                          [COORDINATES]  = set->coordinates,
                                          [KAPPA_POINTS] = dg->coefficients.inside.values ? dg->size : 1,
                                          [REACTS]       = dg->coefficients.reacting.values != NULL,
                                          [QUADRATURE]   = set->quadrature,
                                          [ADDED]        = dg->added_count};

  PetscFunctionBegin;
  PetscCall(DGShStreamWrite(stream, DGSH_SHARED, MORE_WORDS, more));
  for (const DGShAddedSide *side = dg->added; side < dg->added + dg->added_count; side++) {
    const DGShWord words[SIDE_WORDS] = {[SIDE_FROM]     = {side->from},
                                        [SIDE_KIND]     = {side->kind},
                                        [SIDE_ALPHA]    = {.real = side->alpha},
                                        [SIDE_HAD_DATA] = {HasData(&side->data)}};

    PetscCall(DGShStreamWrite(stream, DGSH_SHARED, SIDE_WORDS, words));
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
                                            [HAS_KAPPA]   = {dg->coefficients.kappa != NULL},
                                            [REMOVE_MEAN] = {set->remove_mean},
                                            [SHARE]       = {set->share},
                                            [PENALTY]     = {.real = set->penalty},
                                            [REACTION]    = {.real = set->reaction}};
  const DGShCells        *leaves         = DGShLeavesOf(dg->mesh);
  int                     version =
    set->packed || dg->coefficients.components > 1 || dg->added_count || DGShVaries(dg) || DGShIsOpen(dg) || set->quadrature ? 2 : 1;
  int64_t       *trees, *keys;
  PetscErrorCode ierr;

  PetscFunctionBegin;
  for (int side = 0; side < 6; side++) {
    head[(side % 2 ? UPPER : LOWER) + side / 2].real = (side % 2 ? set->upper : set->lower)[side / 2];
    head[KIND + side].integer                        = set->kind[side];
    head[ROBIN + side].real                          = set->robin[side];
    head[HAD_DATA + side].integer                    = HasData(&set->data[side]);
  }
  PetscCall(DGShSignature(stream, PETSC_TRUE, "mesh", &version));
  PetscCall(DGShStreamWrite(stream, DGSH_SHARED, DM_WORDS, head));
  if (version > 1) PetscCall(WriteAdditions(dg, stream));
  PetscCall(PetscMalloc1(connectivity->length, &trees));
  for (PetscInt i = 0; i < connectivity->length; i++) trees[i] = connectivity->entries[i];
  PetscCall(DGShKeyWords(leaves, &keys));
  ierr = DGShStreamWrite(stream, DGSH_SHARED, connectivity->length, trees);
  if (!ierr) ierr = DGShStreamWrite(stream, DGSH_SPREAD, (PetscInt64)DGSH_KEY_WORDS * leaves->count, keys);
  PetscCall(PetscFree(trees));
  PetscCall(PetscFree(keys));
  PetscCall(ierr);
  if (dg->added_count) PetscCall(WriteLabels(stream, leaves->count, dg->mesh->label));
  if (dg->added_count) PetscCall(WriteLabels(stream, dg->mesh->cells.boundary_count, dg->side));
  const DGShCoefficients *all   = &dg->coefficients;
  const PetscInt64        cells = dg->mesh->cells.count;

  if (all->kappa)
    PetscCall(DGShStreamWrite(stream, DGSH_SPREAD, cells * DGShKappaComponents(dg) * (all->inside.values ? dg->size : 1),
                              all->inside.values ? all->inside.values : all->kappa));
  if (all->reacting.values) PetscCall(DGShStreamWrite(stream, DGSH_SPREAD, cells * dg->size, all->reacting.values));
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
  set->diffusion = set->reacting = (DGShRecipe){.components = 1};
  set->coordinates               = DGSHADOW_COORDINATES_CARTESIAN;
  set->packed                    = PETSC_FALSE;
  set->base                      = 0;
  for (int side = 0; side < 6; side++) {
    PetscCheck((uint64_t)head[KIND + side].integer <= DGSHADOW_BC_OPEN, comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
    (side % 2 ? set->upper : set->lower)[side / 2] = head[(side % 2 ? UPPER : LOWER) + side / 2].real;
    set->kind[side]                                = (DGShadowBoundary)head[KIND + side].integer;
    set->robin[side]                               = head[ROBIN + side].real;
    set->data[side].lost                           = head[HAD_DATA + side].integer && !set->data[side].callback.function;
  }
  PetscCall(DGShCheckSettings(comm, Narrow(head[DIM].integer), set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All that reading a DM allocates, so that one place frees it */
typedef struct {
  int64_t         *words;
  DGShConnectivity connectivity;
  DGShTrees        trees;
  DGShLeaves       even;
  DGShBlueprint    blueprint;
  double          *kappa;
  int              components, points, reacts;
} Draft;

static PetscErrorCode ReadAdditions(DM_DGShadow *dg, DGShStream stream, int dim, Draft *draft)
{
  int64_t more[MORE_WORDS];

  PetscFunctionBegin;
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, MORE_WORDS, more));
  PetscCheck((uint64_t)more[BASE] <= (uint64_t)(more[PACKED] || DGShIsOpen(dg) ? DGShForestOf(dim)->deepest : 0) &&
               DGShIsTensorShape(dim, more[COMPONENTS]) &&
               (more[KAPPA_POINTS] == 1 || more[KAPPA_POINTS] == DGShPower((int)dg->set.degree + 1, dim)) &&
               (uint64_t)more[ADDED] < DGSH_MOST_SIDES,
             stream.comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
  dg->set.packed      = more[PACKED] != 0;
  dg->set.base        = (int)more[BASE];
  draft->components   = (int)more[COMPONENTS];
  draft->points       = (int)more[KAPPA_POINTS];
  draft->reacts       = more[REACTS] != 0;
  dg->set.coordinates = (DGShadowCoordinates)Narrow(more[COORDINATES]);
  if (more[QUADRATURE]) dg->set.quadrature = Narrow(more[QUADRATURE]);
  for (int a = 0; a < dim; a++) dg->set.trees[a] = Narrow(more[CELLS + a]);
  PetscCall(DGShCheckSettings(stream.comm, dim, &dg->set));
  PetscCall(PetscFree(dg->added));
  PetscCall(PetscMalloc1(more[ADDED], &dg->added));
  for (dg->added_dim = dim; dg->added_count < more[ADDED]; dg->added_count++) {
    DGShWord words[SIDE_WORDS];

    PetscCall(DGShStreamRead(stream, DGSH_SHARED, SIDE_WORDS, words));
    PetscCheck(words[SIDE_FROM].integer >= DGSH_BODY && words[SIDE_FROM].integer < 2 * dim + dg->added_count &&
                 (uint64_t)words[SIDE_KIND].integer <= DGSHADOW_BC_ROBIN,
               stream.comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
    PetscCall(DGShCheckCondition(stream.comm, 2 * dim + dg->added_count, DGSHADOW_BC_ROBIN, words[SIDE_ALPHA].real));
    dg->added[dg->added_count] = (DGShAddedSide){.from      = (int)words[SIDE_FROM].integer,
                                                 .kind      = (DGShadowBoundary)words[SIDE_KIND].integer,
                                                 .alpha     = words[SIDE_ALPHA].real,
                                                 .data.lost = words[SIDE_HAD_DATA].integer != 0};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads labels from `least` up to the last side */
static PetscErrorCode ReadLabels(DGShStream stream, PetscInt count, int least, int sides, Draft *draft, DGShLabel label[])
{
  DGShFault fault = {0};

  PetscFunctionBegin;
  PetscCall(PetscFree(draft->words));
  PetscCall(PetscMalloc1(count, &draft->words));
  PetscCall(DGShStreamRead(stream, DGSH_SPREAD, count, draft->words));
  for (PetscInt i = 0; i < count; i++) {
    if (draft->words[i] < least || draft->words[i] >= sides) DGShFaultNote(&fault, PETSC_ERR_FILE_UNEXPECTED, damaged);
    label[i] = (DGShLabel)draft->words[i];
  }
  PetscCall(DGShFaultRaise(stream.comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMesh(DM dm, DGShStream stream, int dim, Draft *draft)
{
  DM_DGShadow   *dg        = dm->data;
  DGShBlueprint *blueprint = &draft->blueprint;
  PetscInt64     total;
  PetscMPIInt    rank, size;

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
  total /= DGSH_KEY_WORDS;
  PetscCall(DGShCheckSize(stream.comm, dim, dg->set.degree, (double)total, dg->added_count || dg->set.packed ? 0 : (double)total));
  draft->even.count = (PetscInt)(total / size + (rank < total % size));
  PetscCall(PetscMalloc1((size_t)DGSH_KEY_WORDS * draft->even.count, &draft->words));
  PetscCall(PetscMalloc1(draft->even.count, &draft->even.key));
  PetscCall(DGShStreamRead(stream, DGSH_SPREAD, (PetscInt64)DGSH_KEY_WORDS * draft->even.count, draft->words));
  for (PetscInt c = 0; c < draft->even.count; c++) {
    const int64_t *word = draft->words + (size_t)DGSH_KEY_WORDS * c;

    draft->even.key[c] = (DGShKey){Narrow(word[0]), Narrow(word[1]), {Narrow(word[2]), Narrow(word[3]), Narrow(word[4])}};
  }
  PetscCall(DGShLeavesCheck(stream.comm, &draft->trees, &draft->even));
  *blueprint = (DGShBlueprint){.dim = dim, .connectivity = &draft->connectivity};
  if (dg->added_count) { /* the labels are spread as the leaves are, so both are partitioned together later */
    blueprint->leaves = draft->even;
    draft->even       = (DGShLeaves){0};
    PetscCall(PetscMalloc1(blueprint->leaves.count + 1, &blueprint->label));
    PetscCall(ReadLabels(stream, blueprint->leaves.count, DGSH_SPARE, 2 * dim + dg->added_count, draft, blueprint->label));
  } else PetscCall(DGShForestOf(dim)->adapt(stream.comm, &draft->connectivity, &draft->even, NULL, &blueprint->leaves));
  PetscCall(DGShInstallMesh(dm, blueprint));
  if (dg->added_count) PetscCall(ReadLabels(stream, dg->mesh->cells.boundary_count, 0, DGShSideCount(dg), draft, dg->side));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDraft(DM dm, DGShStream stream, Draft *draft)
{
  DM_DGShadow *dg = dm->data;
  DGShWord     head[DM_WORDS];
  int          version;

  PetscFunctionBegin;
  PetscCall(DGShSignature(stream, PETSC_FALSE, "mesh", &version));
  PetscCall(DGShStreamRead(stream, DGSH_SHARED, DM_WORDS, head));
  PetscCall(ReadSettings(stream.comm, head, &dg->set));
  if (version > 1) PetscCall(ReadAdditions(dg, stream, (int)head[DIM].integer, draft));
  PetscCheck(!DGShIsOpen(dg) || dg->set.base > 0, stream.comm, PETSC_ERR_FILE_UNEXPECTED, damaged);
  PetscCall(ReadMesh(dm, stream, (int)head[DIM].integer, draft));
  for (DGShCoefficient which = DGSH_DIFFUSION; which <= DGSH_REACTION; which++) {
    const int components = which == DGSH_DIFFUSION ? draft->components : 1, points = which == DGSH_DIFFUSION ? draft->points : dg->size;
    const PetscInt64 count = (PetscInt64)dg->mesh->cells.count * components * points;

    if (which == DGSH_DIFFUSION ? head[HAS_KAPPA].integer : draft->reacts) {
      PetscCall(PetscMalloc1(count + 1, &draft->kappa));
      PetscCall(DGShStreamRead(stream, DGSH_SPREAD, count, draft->kappa));
    }
    PetscCall(DGShAdoptCoefficient(dm, which, components, points, &draft->kappa));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRevert(DM dm, PetscInt dim, const DGShSettings *set)
{
  PetscFunctionBegin;
  PetscCall(DGShClear(dm));
  PetscCall(DMSetDimension(dm, dim));
  ((DM_DGShadow *)dm->data)->set         = *set;
  ((DM_DGShadow *)dm->data)->added_count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShReadDM(DM dm, DGShStream stream)
{
  DM_DGShadow       *dg    = dm->data;
  const DGShSettings set   = dg->set;
  const PetscInt     dim   = dm->dim;
  Draft              draft = {.components = 1, .points = 1};
  PetscErrorCode     ierr;

  PetscFunctionBegin;
  PetscCheck(!dg->mesh && !dg->imported_dim && !dg->added_count && !dg->boxes.given, stream.comm, PETSC_ERR_ARG_WRONGSTATE,
             "The DM has a mesh already, or added sides; load into a DM fresh from DMCreate()");
  ierr = ReadDraft(dm, stream, &draft);
  if (ierr) PetscCall(DGShRevert(dm, dim, &set));
  PetscCall(PetscFree(draft.words));
  PetscCall(PetscFree(draft.connectivity.entries));
  PetscCall(PetscFree(draft.even.key));
  PetscCall(PetscFree(draft.blueprint.leaves.key));
  PetscCall(PetscFree(draft.blueprint.label));
  PetscCall(PetscFree(draft.kappa));
  PetscCall(DGShTreesDestroy(&draft.trees));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}
