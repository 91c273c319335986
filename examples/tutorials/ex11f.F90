! Solves -div(kappa grad u) = f from Fortran, for kappa = exp(x) and u = x + sin(pi y), on a mesh refined along one side.
module problem
#include <petsc/finclude/petscksp.h>
  use, intrinsic :: iso_c_binding
  use petscksp
  implicit none
  PetscReal, parameter :: pi = acos(-1d0)
contains
  integer(c_int) function exact(dim, time, x, nc, u, ctx) bind(C)
    PetscInt, value :: dim, nc
    PetscReal, value :: time
    PetscReal, intent(in) :: x(dim)
    PetscScalar, intent(out) :: u(nc)
    type(c_ptr), value :: ctx
    u = x(1) + sin(pi*x(2))
    exact = 0
  end function

  ! kappa or, with a context, the source, for many points at a time
  integer(c_int) function coefficient(dim, time, count, x, nc, u, ctx) bind(C)
    PetscInt, value :: dim, count, nc
    PetscReal, value :: time
    PetscReal, intent(in) :: x(dim, count)
    PetscScalar, intent(out) :: u(nc, count)
    type(c_ptr), value :: ctx
    u(1, :) = exp(x(1, :))
    if (c_associated(ctx)) u(1, :) = u(1, :)*(pi**2*sin(pi*x(2, :)) - 1)
    coefficient = 0
  end function

  integer(c_int) function mark(dim, lower, upper, ctx, flag) bind(C)
    PetscInt, value :: dim
    PetscReal, intent(in) :: lower(dim), upper(dim)
    type(c_ptr), value :: ctx
    integer(c_int), intent(out) :: flag
    flag = merge(1, 0, lower(1) < 1d-9)
    mark = 0
  end function
end module

program main
  use problem
  use dgshadow
  implicit none
  PetscInt, parameter :: one = 1, cells(3) = [6, 10, 3]
  type(DGShadowBatch), target :: kappa, source
  type(tDM) :: coarse, dm
  type(tMat) :: A
  type(tVec) :: b, u
  type(tKSP) :: ksp
  type(tPC) :: pc
  PetscScalar :: integral, flux, centre(1)
  PetscErrorCode :: ierr
  PetscBool :: patches
  character(8) :: isa
  character(160) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(DGShadowInitializePackage(ierr))
  kappa%function = c_funloc(coefficient)
  source = DGShadowBatch(c_funloc(coefficient), c_loc(kappa))

  PetscCallA(DMCreate(PETSC_COMM_WORLD, coarse, ierr))
  PetscCallA(DMSetType(coarse, DMDGSHADOW, ierr))
  PetscCallA(DMDGShadowSetCells(coarse, cells, ierr))
  PetscCallA(DMSetFromOptions(coarse, ierr))
  PetscCallA(DMDGShadowSetDiffusionTensor(coarse, one, DGSHADOW_SAMPLE_POINTS, DGShadowCallBatch, c_loc(kappa), ierr))
  PetscCallA(DMDGShadowSetBoundaryData(coarse, -one, exact, c_null_ptr, ierr))
  PetscCallA(DMSetUp(coarse, ierr))
  PetscCallA(DMDGShadowAdapt(coarse, mark, c_null_ptr, dm, ierr))

  PetscCallA(DMCreateMatrix(dm, A, ierr))
  PetscCallA(DMCreateGlobalVector(dm, b, ierr))
  PetscCallA(DMCreateGlobalVector(dm, u, ierr))
  PetscCallA(DMDGShadowComputeRHS(dm, 0d0, DGShadowCallBatch, c_loc(source), b, ierr))
  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetType(ksp, KSPCG, ierr))
  PetscCallA(KSPSetTolerances(ksp, 1d-10, 1d-50, 1d5, 100*one, ierr))
  PetscCallA(KSPGetPC(ksp, pc, ierr))
  PetscCallA(PCSetType(pc, PCDGSHMG, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, u, ierr))

  ! The exact values are 1/2 + 2/pi, -e and 3/2. An output that is not wanted is left out, or is one of PETSc's placeholders.
  PetscCallA(DMDGShadowIntegrate(dm, u, integral, ierr))
  PetscCallA(DMDGShadowComputeSideFlux(dm, 0d0, u, one, flux, ierr))
  PetscCallA(DMDGShadowEvaluate(dm, u, one, [0.5d0, 0.5d0, 0.5d0], centre, ierr=ierr))
  PetscCallA(DMDGShadowGetInstructionSet(dm, isa, ierr))
  PetscCallA(PCDGShMGGetPatches(pc, patches, ierr))
  write (line, '(3(a, f0.8), 3a, l1)') 'integral ', integral, ', flux ', flux, ', centre ', centre, ', kernels ', trim(isa), ', patches ', patches
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//new_line('a'), ierr))

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(VecDestroy(u, ierr))
  PetscCallA(DMDestroy(dm, ierr))
  PetscCallA(DMDestroy(coarse, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
