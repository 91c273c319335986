"""Solves -div grad u = 1 from Python with no bindings: the plugin is loaded and chosen by options alone.

python3 ex5.py -dll_append path/to/libdgshadow.so
"""

import sys

import petsc4py

DEFAULTS = "-dm_refine 3 -ksp_type cg -pc_type dgshmg -ksp_rtol 1e-10 -ksp_error_if_not_converged"


def main() -> None:
    petsc4py.init([sys.argv[0], *DEFAULTS.split(), *sys.argv[1:]])
    from petsc4py import PETSc

    dm = PETSc.DM().create()
    dm.setType("dgshadow")
    dm.setFromOptions()
    dm.setUp()

    # In assembled form the vector of ones is the function 1, and the mass matrix makes it a load.
    one, b, u = (dm.createGlobalVec() for _ in range(3))
    one.set(1)
    dm.createMassMatrix(dm).mult(one, b)

    ksp = PETSc.KSP().create()
    ksp.setOperators(dm.createMatrix())
    ksp.setFromOptions()
    ksp.solve(b, u)
    PETSc.Sys.Print(f"iterations {ksp.getIterationNumber()}, integral {b.dot(u):.8f}")


if __name__ == "__main__":
    main()
