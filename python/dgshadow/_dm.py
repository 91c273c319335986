"""The DM's life: creation, adapted meshes and files."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc

from ._arrays import Reals, integers, together
from ._callbacks import guarded
from ._fields import Fields
from ._library import call, choice, ffi, handle, share, slot, vec
from ._problem import KEPT
from ._solver import Mat

Path = str | os.PathLike[str]


class DM(Fields):
    """A PETSc.DM of type "dgshadow".

    A callback takes points as an array [count, dim] and returns [count] or [count, components]. It also gets the time
    if it has a parameter named `time`, and a number stands for a constant. Ranks get different numbers of calls.
    """

    def create(self, comm: Any = None) -> "DM":
        """Creates the DM, as the unit cube in one cell of degree 3."""
        super().create(comm)
        self.setType("dgshadow")
        return self

    @classmethod
    def cast(cls, dm: PETSc.DM) -> "DM":
        """Gives these methods to a DM that petsc4py returned, such as that of a KSP."""
        handle(dm, PETSc.DM)
        return share(cls, dm)

    def _heir(self, made: PETSc.DM) -> "DM":
        made.setAttr(KEPT, self.getAttr(KEPT))
        return self.cast(made)

    def clone(self) -> "DM":
        """Returns a DM on the same mesh, whose problem can change by itself."""
        return self._heir(super().clone())

    def refine(self, comm: Any = None) -> "DM":
        """Returns the DM with every cell refined."""
        return self._heir(super().refine(comm))

    def coarsen(self, comm: Any = None) -> "DM":
        """Returns the DM with every family coarsened."""
        return self._heir(super().coarsen(comm))

    def createMatrix(self) -> Mat:
        """Creates the operator."""
        return Mat.cast(super().createMat())

    createMat = createMatrix

    def createMassMatrix(self, other: PETSc.DM | None = None) -> Mat:
        """Creates the mass matrix."""
        return Mat.cast(super().createMassMatrix(other or self))

    def adapt(self, mark: Callable[[Reals, Reals], ArrayLike] | None = None) -> "DM":
        """Returns the DM after one round of marking, balance and repartition.

        `mark` takes the lower and the upper corners of cells, each [count, dim]. For each cell it returns 0 or False to
        keep it, 1 or True to refine it, or 2 to coarsen it.
        """
        flags: dict[tuple[float, ...], int] = {}
        self.setUp()
        with together(self):
            if mark and self.getLocalCellCount():
                lower, upper, _ = self.getLocalCells()
                keys = map(tuple, lower.tolist())
                wanted = np.broadcast_to(np.asarray(mark(lower, upper)), len(lower))
                flags = dict(zip(keys, integers(wanted, wanted.shape, "the marks").tolist(), strict=True))

        def look_up(dim: int, corner: Any, _upper: Any, _context: Any, flag: Any) -> None:
            flag[0] = flags[tuple(corner[0:dim])]

        adapted = DM()
        call("DMDGShadowAdapt", self, guarded("DGShadowMarkFn *", look_up) if mark else None, None, slot(adapted))
        return self._heir(adapted)

    def mark(self, errors: PETSc.Vec, marking: str = "bulk", refine: float = 0.8, coarsen: float = 0) -> PETSc.DMLabel:
        """Returns a label for adaptLabel(), by the "fraction" of the cells or by the "bulk" of the squared error."""
        label = PETSc.DMLabel()
        call("DMDGShadowMark", self, vec(errors), choice("DGShadowMarking", marking), refine, coarsen, slot(label))
        return label

    def adaptLabel(self, label: PETSc.DMLabel | str) -> "DM":
        """Returns the DM adapted by a label, or by one of its own labels of that name."""
        if isinstance(label, str):
            return self._heir(super().adaptLabel(label))
        adapted = DM()
        call("DMAdaptLabel", self, handle(label, PETSc.DMLabel), slot(adapted))
        return self._heir(adapted)

    def transfer(
        self, to: "DM", vectors: Sequence[PETSc.Vec], out: Sequence[PETSc.Vec] | None = None
    ) -> list[PETSc.Vec]:
        """Returns the projections of primal vectors or cell vectors onto another mesh of the same trees."""
        given, cells = [vec(vector) for vector in vectors], self.getCellCount()[0]
        if out is None:
            out = [to.createCellVector() if vector.getSize() == cells else to.createGlobalVec() for vector in vectors]
        if len(out) != len(given):
            raise ValueError(f"there are {len(given)} vectors and {len(out)} to fill; give as many")
        call("DMDGShadowTransfer", self, handle(to, PETSc.DM), len(given), given, [vec(vector) for vector in out])
        return list(out)

    def writeVTK(self, path: Path, fields: Sequence[PETSc.Vec] = ()) -> None:
        """Writes the mesh and vectors, under their names, to NAME.vtu or NAME.pvtu."""
        call("DMDGShadowWriteVTK", self, path, len(fields), [vec(field) for field in fields])

    def save(self, path: Path, fields: Sequence[PETSc.Vec] = ()) -> None:
        """Saves a checkpoint of the mesh, the problem's coefficients and vectors."""
        call("DMDGShadowSave", self, path, len(fields), [vec(field) for field in fields])

    def load(self, source: Path | PETSc.Viewer, count: int = 0) -> list[PETSc.Vec]:
        """Loads a checkpoint into a DM that is not set up. From a path it returns the first `count` vectors."""
        if isinstance(source, PETSc.Viewer):
            super().load(source)
            return []
        handles, fields = ffi.new("Vec[]", count), [PETSc.Vec() for _ in range(count)]
        call("DMDGShadowLoad", self, source, count, handles)
        for field, loaded in zip(fields, handles, strict=True):
            slot(field)[0] = loaded
        return fields
