/* The refusal of the options of PCMG that dgshmg cannot honour. */
#include "pc/pc.h"
#include <ctype.h>

/* An option, after its group, and a value that it may have; NULL allows any */
typedef struct {
  const char *group, *name, *value;
} Honoured;

static const Honoured honoured[] = {
  {"pc_mg_", "levels", NULL},
  {"pc_mg_", "log", NULL},
  {"pc_mg_", "type", "multiplicative"},
  {"pc_mg_", "cycle_type", NULL},
  {"pc_mg_", "galerkin", "none"},
  {"pc_mg_", "multiplicative_cycles", "1"},
  {"mg_levels_", "ksp_type", KSPCHEBYSHEV},
  {"mg_levels_", "ksp_type", KSPRICHARDSON},
  {"mg_levels_", "ksp_richardson_scale", NULL},
  {"mg_levels_", "ksp_max_it", NULL},
  {"mg_levels_", "ksp_chebyshev_eigenvalues", NULL},
  {"mg_levels_", "ksp_chebyshev_kind", "first"},
  {"mg_levels_", "ksp_norm_type", "none"},
  {"mg_levels_", "pc_type", PCPBJACOBI},
  {"mg_levels_", "pc_type", PCJACOBI},
  {"mg_fine_", "", ""},
};

/* The option comes whole, and as the rest after the PC's prefix */
typedef PetscErrorCode Reader(PC pc, const char option[], const char rest[], PetscBool *found);

static PetscErrorCode Judge(PC pc, const char option[], const char rest[], PetscBool *found)
{

  PetscBool concerned = PETSC_FALSE, allowed = PETSC_FALSE;
  char      value[64] = "";

  PetscFunctionBegin;

  for (const Honoured *h = honoured; h < honoured + PETSC_STATIC_ARRAY_LENGTH(honoured) && !allowed; h++) {
    if (strncmp(rest, h->group, strlen(h->group)) != 0) continue;
    const char *name = rest + strlen(h->group);
    char       *end;

    concerned = PETSC_TRUE;
    if (isdigit((unsigned char)*name)) {
      const long level = strtol(name, &end, 10);

      PetscCheck(level > 0 && level < ((PC_MG *)pc->data)->nlevels, DGShComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
                 "dgshmg cannot honour %s: it smooths on levels 1 to %" PetscInt_FMT "; name one of those, or use -mg_coarse_ for level 0",
                 option, ((PC_MG *)pc->data)->nlevels - 1);
      name = end + (*end == '_');
    }
    if (strcmp(name, h->name) != 0) continue;
    if (h->value) PetscCall(PetscOptionsGetString(((PetscObject)pc)->options, NULL, option, value, sizeof(value), NULL));
    PetscCall(PetscStrcasecmp(h->value ? h->value : "", value, &allowed));
  }
  *found = *found || concerned;
  PetscCheck(!concerned || allowed, DGShComm(pc), PETSC_ERR_SUP,
             "dgshmg cannot honour %s %s: it runs one multiplicative cycle on its own levels. Use -pc_mg_cycle_type v or w, "
             "-mg_levels_ksp_type chebyshev or "
             "richardson, -mg_levels_pc_type pbjacobi (or for sor and bjacobi, -pc_dgshmg_patches), and for Galerkin levels "
             "-pc_dgshmg_coarsening algebraic; "
             "or use -pc_type mg with -dm_dgshadow_form assembled",
             option, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindNumber(PC pc, const char option[], const char rest[], PetscBool *found)
{
  const char group[] = "mg_levels_";

  (void)pc, (void)option;
  *found = *found || (!strncmp(rest, group, strlen(group)) && isdigit((unsigned char)rest[strlen(group)]));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAll(PC pc, Reader *read, PetscBool *found)
{
  const char    *prefix = ((PetscObject)pc)->prefix ? ((PetscObject)pc)->prefix : "";
  PetscErrorCode ierr   = PETSC_SUCCESS;
  char          *all;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(PetscOptionsGetAll(((PetscObject)pc)->options, &all));
  for (char *word = all, *space; word && !ierr; word = space ? space + 1 : NULL) {
    space = strchr(word, ' ');
    if (space) *space = 0;
    if (word[0] == '-' && !strncmp(word + 1, prefix, strlen(prefix))) ierr = read(pc, word, word + 1 + strlen(prefix), found);
  }
  PetscCall(PetscFree(all));
  PetscCall(ierr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DGShRefuseOptions(PC pc)
{
  return ReadAll(pc, Judge, &(PetscBool){PETSC_FALSE});
}

PetscErrorCode DGShHasLevelOptions(PC pc, PetscBool *numbered)
{
  return ReadAll(pc, FindNumber, numbered);
}
