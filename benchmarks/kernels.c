/* Each kernel alone, with the flops that it does and the bytes that it must move */
#include "bench.h"

typedef struct {
  const char       *name;
  const DGShGrid   *grid;
  const DGShTables *tables;
  DGShOperation     operation;
  DGShJob           job;
  double            bytes; /* per entry, if every neighbour is found in cache */
} Launch;

static const DGShList *colours; /* of the finest level */

/* A face pass is the mean of those of the axes. A step on patches is timed on both colours. */
static PetscErrorCode Run(void *context)
{
  const Launch *launch = context;
  DGShJob       job    = launch->job;

  PetscFunctionBeginUser;
  if (launch->operation == DGSH_PATCH_SMOOTH) {
    for (int c = 0; c < 2; c++) PetscCall(DGShGridRun(launch->grid, launch->operation, launch->tables, &colours[c], job));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int axis = 0; axis < launch->grid->engine.dim; axis++) {
    if (launch->job.axis < 0) job.axis = launch->operation == DGSH_PROBE ? 1 << axis : axis;
    if (launch->job.axis < 0 || !axis) PetscCall(DGShGridRun(launch->grid, launch->operation, launch->tables, &launch->grid->all, job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureKernels(PC pc, Vec in, Vec out)
{
  const PC_DGShMG   *inner = DGShInner(pc);
  const DM_DGShadow *dg    = inner->dm->data;
  const DGShStage   *stage = &inner->stage[inner->count - 1];
  const DGShGrid    *split = &dg->grid, *level = &stage->grid;
  const DGShBasis   *basis  = &dg->basis;
  const double       scalar = inner->single ? 4 : 8, parent = scalar / (1 << dg->dim);
  const PetscBool    patches = level->patches != NULL;
  void              *next    = patches ? stage->x : stage->y;
  double            *x, *y, seconds;
  char               name[64];

  PetscFunctionBeginUser;
  PetscCheck(inner->count > 1 && dg->set.form == DGSHADOW_FORM_SPLIT, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
             "-kernels needs the split form and two levels; set -dm_refine to 1 or more");
  colours = stage->colour;
  PetscCall(DGShEngineGetArray(&split->engine, in, DGSH_READ, &x));
  PetscCall(DGShEngineGetArray(&split->engine, out, DGSH_UPDATE, &y));
  Launch launches[] = {
    {"fused",
     split,
     &basis->fused,
     DGSH_FUSED,
     {.x = x, .y = y, .x_seams = DGShSeamsOf(split, x), .y_seams = DGShSeamsOf(split, y), .scale = 1},
     16},
    {"fused_probe", split, &basis->fused, DGSH_PROBE, {.x = x, .y = y, .axis = 7}, 16},
    {"volume",
     split,
     &basis->volume,
     DGSH_VOLUME,
     {.x = x, .y = y, .x_seams = DGShSeamsOf(split, x), .y_seams = DGShSeamsOf(split, y), .scale = 1},
     16},
    {"volume_probe", split, &basis->fused, DGSH_PROBE, {.x = x, .y = y}, 16},
    {"faces",
     split,
     &basis->fused,
     DGSH_FACES,
     {.x = x, .y = y, .x_seams = DGShSeamsOf(split, x), .y_seams = DGShSeamsOf(split, y), .scale = 1, .axis = -1},
     24},
    {"faces_probe", split, &basis->fused, DGSH_PROBE, {.x = x, .y = y, .axis = -1, .mode = DGSH_ADD}, 24},
    {"enter",
     level,
     &basis->smoother,
     patches ? DGSH_PATCH_ENTER : DGSH_ENTER,
     {.source = x, .folded = x, .spare = stage->b, .y = stage->x, .omega = 1, .gain = 1},
     8 + 2 * scalar},
    {"smooth",
     level,
     &basis->smoother,
     patches ? DGSH_PATCH_SMOOTH : DGSH_SMOOTH,
     {.x = stage->x, .y = next, .b = stage->b, .omega = 1},
     (patches ? 4 : 3) * scalar},
    {"residual",
     level,
     &basis->smoother,
     patches ? DGSH_PATCH_RESIDUAL : DGSH_RESIDUAL,
     {.x = stage->x, .b = stage->b, .parent = stage[-1].b, .y_seams = stage->seams},
     2 * scalar + parent},
    {"prolong",
     level,
     &basis->smoother,
     patches ? DGSH_PATCH_PROLONG : DGSH_PROLONG,
     {.y = next, .spare = stage->b, .x_seams = stage->seams, .parent = stage[-1].x},
     2 * scalar + parent},
    {"leave",
     level,
     &basis->smoother,
     patches ? DGSH_PATCH_LEAVE : DGSH_LEAVE,
     {.x = stage->x, .y = next, .target = y, .factor = 1},
     8 + scalar},
  };

  for (Launch *launch = launches; launch < launches + PETSC_STATIC_ARRAY_LENGTH(launches); launch++) {
    const double entries = (double)(dg->size << dg->dim), flops = DGShFlops(launch->operation, dg->dim, (int)dg->set.degree);

    PetscCall(Time(10, Run, launch, &seconds));
    const struct {
      const char *unit;
      double      value;
    } figures[] = {{"ns", 1e9 * seconds / (launch->job.axis < 0 ? dg->dim : 1) / entries / launch->grid->all.count},
                   {"flops", flops / entries},
                   {"bytes", launch->bytes}};

    for (int k = 0; k < 3; k++) {
      PetscCall(PetscSNPrintf(name, sizeof(name), "%s_%s", launch->name, figures[k].unit));
      PetscCall(Report(name, figures[k].value));
    }
  }
  PetscCall(DGShEngineRestoreArray(&split->engine, in, DGSH_READ, &x));
  PetscCall(DGShEngineRestoreArray(&split->engine, out, DGSH_UPDATE, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
