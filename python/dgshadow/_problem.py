"""The DM's problem: sides, coefficients and loads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc

from ._arrays import Reals, reals, together
from ._callbacks import Callback, Function
from ._library import ask, call, choice, ffi, value_at, vec
from ._settings import Settings

KEPT = "dgshadow callbacks"


class Problem(Settings):
    def _keep(self, callback: Callback, *roles: object) -> None:
        """Ties a callback's life to the PETSc object, in place of those that had these roles."""
        self.setAttr(KEPT, (self.getAttr(KEPT) or {}) | dict.fromkeys(roles, callback))

    def _set_callback(
        self, name: str, role: object, function: Function | None, *before: Any, level: bool = False
    ) -> None:
        callback = Callback(function, lasting=True, level=level)
        call(name, self, *before, *callback.arguments)
        self._keep(callback, role)

    def _add_side(self, name: str, level: Function, kind: str, alpha: float, *before: Any) -> int:
        callback = Callback(level, lasting=True, level=True)
        side = int(ask(name, self, *before, *callback.arguments, choice("DGShadowBoundary", kind), alpha))
        self._keep(callback, ("level", side))
        return side

    def _output(self, vector: PETSc.Vec | None) -> PETSc.Vec:
        return self.createGlobalVec() if vector is None else vector

    def setBoundaryKinds(self, kinds: Sequence[str]) -> None:
        """Sets each side, from xlo to zhi, to "dirichlet", "neumann", "robin", "periodic" or "open"."""
        values = [choice("DGShadowBoundary", kind) for kind in kinds]
        reals(values, (2 * self._dim,), "the list of kinds")
        call("DMDGShadowSetBoundaryKinds", self, values)

    def getBoundaryKinds(self) -> tuple[str, ...]:
        """Returns the kind of each side of the box."""
        kinds = ffi.new("DGShadowBoundary[6]")
        call("DMDGShadowGetBoundaryKinds", self, kinds)
        return tuple(value_at(kinds, side) for side in range(2 * self._dim))

    def setRobin(self, alpha: ArrayLike) -> None:
        """Sets alpha in kappa du/dn + alpha u = g for each side of the box."""
        call("DMDGShadowSetRobin", self, reals(alpha, (2 * self._dim,), "alpha"))

    def getRobin(self) -> Reals:
        """Returns alpha for each side of the box."""
        alpha = np.zeros(2 * self._dim)
        call("DMDGShadowGetRobin", self, alpha)
        return alpha

    def addBody(self, level: Function, kind: str = "neumann", alpha: float = 0) -> int:
        """Takes out the cells at whose centre `level` is negative or True, and returns the number of their side."""
        return self._add_side("DMDGShadowAddBody", level, kind, alpha)

    def splitSide(self, side: int, level: Function, kind: str, alpha: float = 0) -> int:
        """Makes a new side of the faces of `side` at whose centre `level` is negative or True; returns its number."""
        return self._add_side("DMDGShadowSplitSide", level, kind, alpha, side)

    def getSideCount(self) -> int:
        """Returns the number of sides, of the box and added."""
        return int(ask("DMDGShadowGetSideCount", self))

    def setSideKind(self, side: int, kind: str, alpha: float = 0) -> None:
        """Sets the condition on one side, of the box or added."""
        call("DMDGShadowSetSideKind", self, side, choice("DGShadowBoundary", kind), alpha)

    def getSideKind(self, side: int) -> tuple[str, float]:
        """Returns the kind of one side, and its alpha."""
        kind, alpha = ask("DMDGShadowGetSideKind", self, side)
        return kind, alpha

    def setSideLevel(self, side: int, level: Function | None) -> None:
        """Replaces the function that adapted meshes read for a body or a split side."""
        self._set_callback("DMDGShadowSetSideLevel", ("level", side), level, side, level=True)

    def setBoundaryData(self, side: int | None, g: Function | None) -> None:
        """Sets the data of one side, or with None of all."""
        every = side is None or side == PETSc.DETERMINE
        callback = Callback(g, lasting=True)
        call("DMDGShadowSetBoundaryData", self, PETSc.DETERMINE if every else side, *callback.arguments)
        self._keep(callback, *(("data", k) for k in (range(max(self.getSideCount(), 6)) if every else [side])))

    def setDiffusion(self, kappa: Function | None) -> None:
        """Sets a scalar kappa, which is read at the cells' centres."""
        self._set_callback("DMDGShadowSetDiffusion", "kappa", kappa)

    def setDiffusionTensor(self, nc: int, sampling: str, kappa: Function | None) -> None:
        """Sets a scalar, diagonal or symmetric kappa, [count, nc], which is read per "cell" or at "points"."""
        self._set_callback("DMDGShadowSetDiffusionTensor", "kappa", kappa, nc, choice("DGShadowSampling", sampling))

    def setDiffusionVec(self, kappa: PETSc.Vec) -> None:
        """Copies a scalar kappa from a cell vector or a primal vector."""
        call("DMDGShadowSetDiffusionVec", self, vec(kappa))

    def getDiffusionVec(self, kappa: PETSc.Vec) -> PETSc.Vec:
        """Fills a cell vector or a primal vector with a scalar kappa."""
        call("DMDGShadowGetDiffusionVec", self, vec(kappa))
        return kappa

    def setDiffusionTensorVecs(self, kappa: Sequence[PETSc.Vec]) -> None:
        """Copies kappa from a cell vector or a primal vector per component."""
        call("DMDGShadowSetDiffusionTensorVecs", self, len(kappa), [vec(part) for part in kappa])

    def getDiffusionTensorVecs(self, kappa: Sequence[PETSc.Vec]) -> Sequence[PETSc.Vec]:
        """Fills a vector per component with kappa."""
        call("DMDGShadowGetDiffusionTensorVecs", self, len(kappa), [vec(part) for part in kappa])
        return kappa

    def setReaction(self, c: float) -> None:
        """Sets the constant reaction coefficient."""
        call("DMDGShadowSetReaction", self, c)

    def getReaction(self) -> float:
        """Returns the constant reaction coefficient."""
        return float(ask("DMDGShadowGetReaction", self))

    def setReactionFunction(self, sampling: str, c: Function | None) -> None:
        """Sets a reaction coefficient that is read per "cell" or at "points"."""
        self._set_callback("DMDGShadowSetReactionFunction", "c", c, choice("DGShadowSampling", sampling))

    def setReactionVec(self, c: PETSc.Vec) -> None:
        """Copies the reaction coefficient from a cell vector or a primal vector."""
        call("DMDGShadowSetReactionVec", self, vec(c))

    def getReactionVec(self, c: PETSc.Vec) -> PETSc.Vec:
        """Fills a cell vector or a primal vector with the reaction coefficient."""
        call("DMDGShadowGetReactionVec", self, vec(c))
        return c

    def computeRHS(self, f: Function | None = None, b: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the load of the source f and of the boundary data, in b if that is given."""
        source, b = Callback(f), self._output(b)
        call("DMDGShadowComputeRHS", self, time, *source.arguments, vec(b))
        return b

    def computeRHSFromVec(self, f: PETSc.Vec, b: PETSc.Vec | None = None, *, time: float = 0) -> PETSc.Vec:
        """Returns the load of the primal vector f and of the boundary data."""
        b = self._output(b)
        call("DMDGShadowComputeRHSFromVec", self, time, vec(f), vec(b))
        return b

    def addPointSources(self, points: ArrayLike, strengths: ArrayLike, b: PETSc.Vec) -> None:
        """Adds this rank's point sources, [count, dim], to the load b."""
        with together(self):
            x = reals(points, (-1, self._dim), "points")
            charges = reals(strengths, (len(x),), "strengths")
        call("DMDGShadowAddPointSources", self, len(x), x, charges, vec(b))

    def addDivergence(
        self, factor: float, field: Function, b: PETSc.Vec, faces: PETSc.Vec | None = None, *, time: float = 0
    ) -> None:
        """Adds factor * div F to the load b, for a function F. The face vector, if given, gets F's outward flux."""
        callback = Callback(field)
        call("DMDGShadowAddDivergence", self, time, factor, *callback.arguments, vec(b), faces and vec(faces))

    def addDivergenceFromVecs(
        self, factor: float, field: Sequence[PETSc.Vec], b: PETSc.Vec, faces: PETSc.Vec | None = None
    ) -> None:
        """Adds factor * div F to the load b, for a primal vector per axis."""
        call("DMDGShadowAddDivergenceFromVecs", self, factor, self._per_axis_vecs(field), vec(b), faces and vec(faces))

    def addDivergenceFromFaces(self, factor: float, faces: PETSc.Vec, b: PETSc.Vec) -> None:
        """Adds factor * div F to the load b, for a face vector of F's outward flux."""
        call("DMDGShadowAddDivergenceFromFaces", self, factor, vec(faces), vec(b))

    def _per_axis_vecs(self, vectors: Sequence[PETSc.Vec]) -> list[Any]:
        if len(vectors) != self._dim:
            raise ValueError(f"there are {len(vectors)} vectors; give one for each of the {self._dim} axes")
        return [vec(vector) for vector in vectors]

    def setQuadrature(self, points: int) -> None:
        """Sets the Gauss points per axis in computeRHS(); 0 means the degree + 3."""
        call("DMDGShadowSetQuadrature", self, points)

    def getQuadrature(self) -> int:
        """Returns the Gauss points per axis in computeRHS()."""
        return int(ask("DMDGShadowGetQuadrature", self))

    def setRemoveMean(self, remove: bool) -> None:
        """Sets whether the load of a singular problem loses its mean."""
        call("DMDGShadowSetRemoveMean", self, bool(remove))

    def getRemoveMean(self) -> bool:
        """Returns whether the load of a singular problem loses its mean."""
        return bool(ask("DMDGShadowGetRemoveMean", self))

    def getRemovedMean(self) -> float:
        """Returns the constant that was taken from the source of the last load."""
        return float(ask("DMDGShadowGetRemovedMean", self))
