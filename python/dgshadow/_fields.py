"""The DM's vectors: values in and out. A method that returns a vector fills the one given, or a new one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from petsc4py import PETSc

from ._arrays import Reals, reals, together
from ._callbacks import Callback, Function
from ._library import ask, call, choice, ffi, slot, vec
from ._problem import Problem


class Fields(Problem):
    def _create(self, name: str, *arguments: Any) -> PETSc.Vec:
        vector = PETSc.Vec()
        call(name, self, *arguments, slot(vector))
        return vector

    def _map(
        self, name: str, given: PETSc.Vec, result: PETSc.Vec | None, create: Callable[[], PETSc.Vec], *before: float
    ) -> PETSc.Vec:
        result = create() if result is None else result
        call(name, self, *before, vec(given), vec(result))
        return result

    def _nodal_shape(self) -> tuple[int, ...]:
        return (self.getLocalCellCount(), *[self.getDegree() + 1] * self._dim)

    def getCellCount(self) -> tuple[int, int]:
        """Returns the numbers of active and of shadow cells, over all ranks."""
        active, shadow = ask("DMDGShadowGetCellCount", self)
        return active, shadow

    def getLocalCellCount(self) -> int:
        """Returns the number of this rank's active cells."""
        return int(ask("DMDGShadowGetLocalCellCount", self))

    def getCell(self, cell: int) -> tuple[Reals, Reals, int]:
        """Returns the two corners and the level of a local cell."""
        lower, upper = np.zeros((2, self._dim))
        return lower, upper, ask("DMDGShadowGetCell", self, cell, lower, upper)

    def getLocalCells(self) -> tuple[Reals, Reals, NDArray[np.int_]]:
        """Returns the same for all local cells, with the corners as [count, dim]."""
        cells = [self.getCell(cell) for cell in range(self.getLocalCellCount())]
        lower, upper = (np.array([cell[k] for cell in cells]).reshape(-1, self._dim) for k in (0, 1))
        return lower, upper, np.array([cell[2] for cell in cells], int)

    def getNodes(self) -> Reals:
        """Returns the p + 1 Gauss-Lobatto nodes on [0, 1]."""
        nodes = np.zeros(self.getDegree() + 1)
        call("DMDGShadowGetNodes", self, nodes)
        return nodes

    def createCellVector(self) -> PETSc.Vec:
        """Creates a vector with one entry per cell."""
        return self._create("DMDGShadowCreateCellVector")

    def createFaceVector(self) -> PETSc.Vec:
        """Creates a vector with 2 dim entries per cell."""
        return self._create("DMDGShadowCreateFaceVector")

    def createVector(self, form: str) -> PETSc.Vec:
        """Creates a vector of the "assembled" or the "split" form."""
        return self._create("DMDGShadowCreateVector", choice("DGShadowForm", form))

    def embed(self, assembled: PETSc.Vec, split: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns a primal vector in split form."""
        return self._map("DMDGShadowEmbed", assembled, split, partial(self.createVector, "split"))

    def extract(self, split: PETSc.Vec, assembled: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns a primal vector in assembled form."""
        return self._map("DMDGShadowExtract", split, assembled, partial(self.createVector, "assembled"))

    def assemble(self, split: PETSc.Vec, assembled: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns a dual vector in assembled form."""
        return self._map("DMDGShadowAssemble", split, assembled, partial(self.createVector, "assembled"))

    def refresh(self, u: PETSc.Vec) -> None:
        """Recomputes the shadows of a split primal vector whose entries were changed."""
        call("DMDGShadowRefresh", self, vec(u))

    def applyInverseMass(self, dual: PETSc.Vec, primal: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the inverse mass matrix times a dual vector."""
        return self._map("DMDGShadowApplyInverseMass", dual, primal, self.createGlobalVec)

    def getCellAverages(self, u: PETSc.Vec, averages: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the cell vector of the averages of u."""
        return self._map("DMDGShadowGetCellAverages", u, averages, self.createCellVector)

    def setCellAverages(self, averages: PETSc.Vec, u: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the primal vector that has the values of a cell vector."""
        return self._map("DMDGShadowSetCellAverages", averages, u, self.createGlobalVec)

    def getNodalValuesVec(self, u: PETSc.Vec, values: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the values of u at the nodes, as a Vec."""
        return self._map("DMDGShadowGetNodalValuesVec", u, values, partial(self.createVector, "assembled"))

    def setNodalValuesVec(self, values: PETSc.Vec, u: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the primal vector that has these values at the nodes."""
        return self._map("DMDGShadowSetNodalValuesVec", values, u, self.createGlobalVec)

    def getNodalValues(self, u: PETSc.Vec) -> Reals:
        """Returns the values of u at the nodes, indexed [cell, z, y, x]."""
        values = np.zeros(self._nodal_shape())
        call("DMDGShadowGetNodalValues", self, vec(u), values)
        return values

    def setNodalValues(self, values: ArrayLike, u: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the primal vector with these values at the nodes, indexed [cell, z, y, x], [cell, node] or flat."""
        shape, u = self._nodal_shape(), self._output(u)
        with together(self):
            clean = reals(values, (shape[0], shape[1] ** self._dim) if np.ndim(values) == 2 else shape, "values")
        call("DMDGShadowSetNodalValues", self, clean, vec(u))
        return u

    def getBlockSizes(self, m: int) -> tuple[int, int]:
        """Returns the lengths of this rank's averages and fluxes, for m^dim finite volumes in a cell."""
        averages, fluxes = ask("DMDGShadowGetBlockSizes", self, m)
        return averages, fluxes

    def setBlockAverages(self, m: int, averages: ArrayLike, u: PETSc.Vec | None = None) -> PETSc.Vec:
        """Returns the primal vector that fits averages over finite volumes, box after box with x as the last index."""
        length, u = self.getBlockSizes(m)[0], self._output(u)
        with together(self):
            clean = reals(np.ravel(averages), (length,), "averages")
        call("DMDGShadowSetBlockAverages", self, m, clean, vec(u))
        return u

    def getBlockAverages(self, m: int, u: PETSc.Vec) -> Reals:
        """Returns the averages of u over finite volumes, in that order and flat."""
        averages = np.zeros(self.getBlockSizes(m)[0])
        call("DMDGShadowGetBlockAverages", self, m, vec(u), averages)
        return averages

    def computeBlockFluxes(self, m: int, u: PETSc.Vec, *, time: float = 0) -> Reals:
        """Returns the flux of -kappa grad u through the faces of the finite volumes, by box and then by axis."""
        fluxes = np.zeros(self.getBlockSizes(m)[1])
        call("DMDGShadowComputeBlockFluxes", self, time, m, vec(u), fluxes)
        return fluxes

    def projectFunction(self, function: Function, u: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the L2 projection of a function."""
        callback, u = Callback(function), self._output(u)
        call(
            "DMProjectFunction", self, time, *([x] for x in callback.arguments), PETSc.InsertMode.INSERT_VALUES, vec(u)
        )
        return u

    def computeL2Diff(self, function: Function, u: PETSc.Vec, *, time: float = 0) -> float:
        """Returns the L2 norm of a function less u."""
        callback = Callback(function)
        return float(ask("DMComputeL2Diff", self, time, *([x] for x in callback.arguments), vec(u)))

    def _evaluate(self, u: PETSc.Vec, points: ArrayLike, gradients: bool) -> tuple[Reals, Reals]:
        with together(self):
            x = reals(points, (-1, self._dim), "points")
        values, slopes = np.zeros(len(x)), np.zeros(x.shape if gradients else 0)
        call("DMDGShadowEvaluate", self, vec(u), len(x), x, values, slopes if gradients else ffi.NULL)
        return values, slopes

    def evaluate(self, u: PETSc.Vec, points: ArrayLike) -> Reals:
        """Returns u at this rank's points, [count, dim], which may lie anywhere in the domain."""
        return self._evaluate(u, points, False)[0]

    def evaluateWithGradients(self, u: PETSc.Vec, points: ArrayLike) -> tuple[Reals, Reals]:
        """Returns those values, and the gradients as [count, dim]."""
        return self._evaluate(u, points, True)

    def integrate(self, u: PETSc.Vec) -> float:
        """Returns the integral of a primal vector or a cell vector."""
        return float(ask("DMDGShadowIntegrate", self, vec(u)))

    def computeGradient(self, u: PETSc.Vec, gradient: Sequence[PETSc.Vec] | None = None) -> Sequence[PETSc.Vec]:
        """Returns the derivative of u along each axis, as primal vectors."""
        gradient = [self.createGlobalVec() for _ in range(self._dim)] if gradient is None else gradient
        call("DMDGShadowComputeGradient", self, vec(u), self._per_axis_vecs(gradient))
        return gradient

    def computeFluxes(self, u: PETSc.Vec, *, time: float = 0) -> tuple[Reals, Reals]:
        """Returns the outward flux of -kappa grad u through the local faces, [cell, face], and the box's sides."""
        faces, sides = np.zeros((self.getLocalCellCount(), 2 * self._dim)), np.zeros(2 * self._dim)
        call("DMDGShadowComputeFluxes", self, time, vec(u), faces, sides)
        return faces, sides

    def computeSideFlux(self, u: PETSc.Vec, side: int, *, time: float = 0) -> float:
        """Returns the outward flux of -kappa grad u through one side, of the box or added."""
        return float(ask("DMDGShadowComputeSideFlux", self, time, vec(u), side))

    def computeFluxesVec(self, u: PETSc.Vec, faces: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the face vector of the outward fluxes."""
        return self._map("DMDGShadowComputeFluxesVec", u, faces, self.createFaceVector, time)

    def computeFaceGradient(self, u: PETSc.Vec, faces: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the face vector of the outward normal derivative, integrated over each face."""
        return self._map("DMDGShadowComputeFaceGradient", u, faces, self.createFaceVector, time)

    def estimateError(self, u: PETSc.Vec, errors: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the cell vector of each cell's share of the energy error."""
        return self._map("DMDGShadowEstimateError", u, errors, self.createCellVector, time)
