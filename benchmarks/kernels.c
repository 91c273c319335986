/* Each kernel alone, with the flops that it does and the bytes that it must move */
#include "bench.h"

typedef struct {
  const char *name;
  DGShCall    call;
  double      bytes;     /* per entry, if every neighbour is found in cache */
  PetscBool   each_axis; /* the figures are the mean of a pass along each axis */
} Launch;

typedef struct {
  const Launch     *launch;
  const DGShGrid   *grid;
  const DGShTables *tables;
  const DGShList   *colours;
} Trial;

/* A step on patches is timed on both colours */
static PetscErrorCode Run(void *context)
{
  const Trial *trial = context;
  DGShCall     call  = trial->launch->call;

  PetscFunctionBeginUser;
  if (call.kernel == DGSH_KERNEL_patch_smooth) {
    for (int c = 0; c < 2; c++) PetscCall(DGShGridRun(trial->grid, trial->tables, &trial->colours[c], call));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int axis = 0; axis < (trial->launch->each_axis ? trial->grid->engine.dim : 1); axis++) {
    if (call.kernel == DGSH_KERNEL_faces) call.arguments.faces.axis = axis;
    else if (trial->launch->each_axis) call.arguments.probe.axes = 1 << axis;
    PetscCall(DGShGridRun(trial->grid, trial->tables, &trial->grid->all, call));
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

  double *x, *y, seconds;
  char    name[64];

  PetscFunctionBeginUser;
  PetscCheck(inner->count > 1 && !inner->algebraic && dg->set.form == DGSHADOW_FORM_SPLIT, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
             "-kernels needs the split form and two geometric levels; set -dm_refine to 1 or more");

  PetscCall(DGShEngineGetArray(&split->engine, in, DGSH_READ, &x));
  PetscCall(DGShEngineGetArray(&split->engine, out, DGSH_UPDATE, &y));
  const DGShOperands operands   = {.x = x, .x_seams = DGShSeamsOf(split, x), .y = y, .y_seams = DGShSeamsOf(split, y)};
  const DGShEntry    entry      = {.source.vector = x, .folded = x, .gain = 1};
  const DGShExit     exit       = {.target.vector = y, .factor = 1};
  const Launch       launches[] = {
          {"fused", DGSH_CALL(fused, .operands = operands), 16, PETSC_FALSE},
          {"fused_probe", DGSH_CALL(probe, .x = x, .y = y, .axes = 7), 16, PETSC_FALSE},
          {"volume", DGSH_CALL(volume, .operands = operands), 16, PETSC_FALSE},
          {"volume_probe", DGSH_CALL(probe, .x = x, .y = y), 16, PETSC_FALSE},
          {"faces", DGSH_CALL(faces, .operands = operands), 24, PETSC_TRUE},
          {"faces_probe", DGSH_CALL(probe, .x = x, .y = y, .add = PETSC_TRUE), 24, PETSC_TRUE},
          {"enter",
     patches ? DGSH_CALL(patch_enter, .residual = entry, .b = stage->b, .x = stage->x, .omega = 1)
                   : DGSH_CALL(enter, .residual = entry, .b = stage->b, .x = stage->x, .omega = 1),
           8 + 2 * scalar, PETSC_FALSE},
          {"smooth",
     patches ? DGSH_CALL(patch_smooth, .x = stage->x, .b = stage->b, .omega = 1)
                   : DGSH_CALL(smooth, .x = stage->x, .b = stage->b, .y = stage->y, .omega = 1),
           (patches ? 4 : 3) * scalar, PETSC_FALSE},
          {"residual",
     patches ? DGSH_CALL(patch_residual, .x = stage->x, .b = stage->b, .parents = stage[-1].b, .y_seams = stage->seams, .last_colour = -1)
                   : DGSH_CALL(residual, .x = stage->x, .b = stage->b, .parents = stage[-1].b, .y_seams = stage->seams),
           2 * scalar + parent, PETSC_FALSE},
          {"prolong",
     patches ? DGSH_CALL(patch_prolong, .parents = stage[-1].x, .x_seams = stage->seams, .x = stage->x, .b = stage->b, .last_colour = -1)
                   : DGSH_CALL(prolong, .parents = stage[-1].x, .x = stage->y),
           2 * scalar + parent, PETSC_FALSE},
          {"leave", patches ? DGSH_CALL(patch_leave, .x = stage->x, .exit = exit) : DGSH_CALL(leave, .x = stage->x, .exit = exit), 8 + scalar,
           PETSC_FALSE},
  };

  for (const Launch *launch = launches; launch < launches + PETSC_STATIC_ARRAY_LENGTH(launches); launch++) {
    const PetscBool wide    = launch->call.kernel >= DGSH_KERNEL_fused;
    const double    entries = (double)(dg->size << dg->dim), flops = DGShFlops(launch->call.kernel, dg->dim, (int)dg->set.degree);
    Trial           trial = {launch, wide ? split : level, wide ? &basis->fused : &basis->smoother, stage->colour};

    PetscCall(Time(10, Run, &trial, &seconds));
    const struct {
      const char *unit;
      double      value;
    } figures[] = {{"ns", 1e9 * seconds / (launch->each_axis ? dg->dim : 1) / entries / trial.grid->all.count},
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
