/* Cell counts and energies b . u equal those of a separate assembled code (Legendre basis, sub-face quadrature, no shadows) */
#include "support.h"

static const struct {
  int         cells;
  double      energy;
  const char *options;
} cases[] = {
  {1, 8.40845248664e-02, "-dm_refine 0"},
  {64, 8.43627288469e-02, "-dm_refine 2"},
  {29, 8.43311034269e-02, "-dm_refine 1 -rounds 3 -centre 0,0,0 -radius 0"},
  {120, 8.43627908009e-02, "-dm_refine 1 -rounds 2 -centre 0.3,0.3,0.3 -radius 0.11"},
  {268, 1.45581409325e-01, "-dm_dgshadow_dim 2 -dm_refine 2 -rounds 3 -centre 0.5,0.5 -radius 0.25"},
  {1072, 8.40716047790e-02, "-dm_dgshadow_degree 1 -dm_refine 2 -rounds 2 -centre 0.5,0.5,0.5 -radius 0.25"},
  {64, 1.45568640140e-01, "-dm_dgshadow_dim 2 -dm_dgshadow_degree 2 -dm_refine 1 -rounds 3 -centre 0.3,0.6 -radius 0.11"},
  {25, 1.45581445027e-01, "-dm_dgshadow_dim 2 -dm_dgshadow_degree 5 -dm_refine 1 -rounds 2 -centre 0.3,0.6 -radius 0.11"},
  {81, 1.17999424144e+00,
   "-dm_dgshadow_dim 2 -dm_dgshadow_trees 3,2 -dm_dgshadow_lower -1,0 -dm_dgshadow_upper 2,1 -dm_refine 0 -rounds 3 -centre 0.1,0.4 "
   "-radius 0.21"},
  {10, 1.70880758983e+00,
   "-dm_dgshadow_dim 2 -dm_dgshadow_bc dirichlet,neumann,neumann,neumann -dm_refine 1 -rounds 2 -centre 0.9,0.1 -radius 0.06"},
  {31, 3.38759399604e-01,
   "-dm_dgshadow_dim 2 -dm_dgshadow_bc periodic,periodic,dirichlet,dirichlet -dm_refine 1 -rounds 3 -centre 0,0.4 -radius 0"},
  {25, 4.30406577455e-02,
   "-dm_dgshadow_dim 2 -dm_dgshadow_bc neumann,neumann,neumann,neumann -dm_refine 1 -rounds 2 -centre 0.3,0.6 -radius 0.11"},
  {19, 1.65233901010e-02, "-dm_dgshadow_dim 2 -dm_refine 1 -rounds 2 -centre 0.4,0.6 -radius 0.06 -kappa 1000 -kappa_from 0.5"},
  {120, 3.53325000410e-02, "-dm_dgshadow_degree 2 -dm_refine 1 -rounds 2 -centre 0.3,0.3,0.3 -radius 0.11 -dm_dgshadow_reaction 50"},
};

/* -quick takes one form and preset per case, in turn */
PetscErrorCode Test(void)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < COUNT(cases); i++) {
    for (int variant = 0; variant < 4; variant++) {
      Problem    problem;
      PetscInt64 cells;

      if (IntOption("-quick", 0) && variant != (i + IntOption("-quick", 0)) % 4) continue;
      PetscCall(Options("%s %s %s", cases[i].options, forms[variant % 2], presets[variant / 2]));
      PetscCall(CreateProblem(NULL, &problem));
      PetscCall(DMDGShadowGetCellCount(problem.dm, &cells, NULL));
      ExpectNear(cells, cases[i].cells, 0);
      PetscCall(Solve(&problem, Ramp, NULL));
      ExpectRelative(problem.energy, cases[i].energy, 1e-9);
      PetscCall(DestroyProblem(&problem));
    }
  }
  PetscFunctionReturn(0);
}
