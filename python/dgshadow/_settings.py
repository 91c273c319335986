"""The DM's mesh and discretisation, which are set before setUp()."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc

from ._arrays import Reals, integers, reals, together
from ._library import ask, call, choice, ffi


class Settings(PETSc.DM):  # type: ignore[misc]
    @property
    def _dim(self) -> int:
        return int(self.getDimension())

    def _per_axis(self, values: ArrayLike, what: str, convert: Any = reals) -> Any:
        return convert(values, (self._dim,), f"{what}, in a DM whose setDimension() is {self._dim},")

    def _counts(self, getter: str) -> tuple[int, ...]:
        counts = np.zeros(self._dim, PETSc.IntType)
        call(getter, self, counts)
        return tuple(counts.tolist())

    def setCells(self, cells: ArrayLike) -> None:
        """Sets the cells along x, y and z before any refinement; any counts will do."""
        call("DMDGShadowSetCells", self, self._per_axis(cells, "cells", integers))

    def getCells(self) -> tuple[int, ...]:
        """Returns the cells along each axis before any refinement."""
        return self._counts("DMDGShadowGetCells")

    def setTrees(self, trees: ArrayLike) -> None:
        """Sets the brick of p4est trees, in place of setCells()."""
        call("DMDGShadowSetTrees", self, self._per_axis(trees, "trees", integers))

    def getTrees(self) -> tuple[int, ...]:
        """Returns the trees along each axis."""
        return self._counts("DMDGShadowGetTrees")

    def setBox(self, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Sets either corner of the box."""
        call("DMDGShadowSetBox", self, *(x if x is None else self._per_axis(x, "a corner") for x in (lower, upper)))

    def getBox(self) -> tuple[Reals, Reals]:
        """Returns the lower and the upper corner of the box."""
        lower, upper = np.zeros((2, self._dim))
        call("DMDGShadowGetBox", self, lower, upper)
        return lower, upper

    def setForest(self, dim: int, address: int) -> None:
        """Copies the cells of the p4est_t or p8est_t at that address, with their order and partition."""
        call("DMDGShadowSetForest", self, dim, ffi.cast("void *", address))

    def setBoxes(self, levels: ArrayLike, lower: ArrayLike, upper: ArrayLike | None = None) -> None:
        """Builds the mesh from this rank's boxes: their levels, and [count, dim] first and past-the-last cells."""
        with together(self):
            depths = integers(levels, (np.size(levels),), "levels")
            ends = [x if x is None else integers(x, (len(depths), self._dim), "a corner") for x in (lower, upper)]
        call("DMDGShadowSetBoxes", self, len(depths), depths, *ends)

    def setDegree(self, degree: int) -> None:
        """Sets the polynomial degree: 1 to 7."""
        call("DMDGShadowSetDegree", self, degree)

    def getDegree(self) -> int:
        """Returns the polynomial degree."""
        return int(ask("DMDGShadowGetDegree", self))

    def setRefinement(self, levels: int) -> None:
        """Sets the number of uniform refinements."""
        call("DMDGShadowSetRefinement", self, levels)

    def getRefinement(self) -> int:
        """Returns the number of uniform refinements."""
        return int(ask("DMDGShadowGetRefinement", self))

    def setCoordinates(self, coordinates: str) -> None:
        """Sets the coordinate system: "cartesian", or "axisymmetric" with x the radius."""
        call("DMDGShadowSetCoordinates", self, choice("DGShadowCoordinates", coordinates))

    def getCoordinates(self) -> str:
        """Returns the coordinate system."""
        return str(ask("DMDGShadowGetCoordinates", self))

    def setPenalty(self, penalty: float) -> None:
        """Sets C in the penalty C p (p + 1) / h."""
        call("DMDGShadowSetPenalty", self, penalty)

    def getPenalty(self) -> float:
        """Returns C in the penalty C p (p + 1) / h."""
        return float(ask("DMDGShadowGetPenalty", self))

    def setForm(self, form: str) -> None:
        """Sets the form of vectors and matrices: "assembled" or "split"."""
        call("DMDGShadowSetForm", self, choice("DGShadowForm", form))

    def getForm(self) -> str:
        """Returns the form of vectors and matrices."""
        return str(ask("DMDGShadowGetForm", self))

    def setInstructionSet(self, isa: str) -> None:
        """Sets the CPU kernels: "auto", "avx512", "avx2" or "generic"."""
        call("DMDGShadowSetInstructionSet", self, isa)

    def getInstructionSet(self) -> str:
        """Returns the CPU kernels."""
        return str(ask("DMDGShadowGetInstructionSet", self))

    def setShareLevels(self, share: bool) -> None:
        """Sets whether a multigrid level that few ranks would hold is spread over more."""
        call("DMDGShadowSetShareLevels", self, bool(share))

    def getShareLevels(self) -> bool:
        """Returns whether a multigrid level that few ranks would hold is spread over more."""
        return bool(ask("DMDGShadowGetShareLevels", self))

    def setViewShadows(self, shadows: bool) -> None:
        """Sets whether VTK output includes the shadow cells."""
        call("DMDGShadowSetViewShadows", self, bool(shadows))

    def getViewShadows(self) -> bool:
        """Returns whether VTK output includes the shadow cells."""
        return bool(ask("DMDGShadowGetViewShadows", self))
