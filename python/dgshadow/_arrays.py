"""Makes the arrays that people hold into those that C takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from petsc4py import PETSc

Reals = NDArray[np.float64]


def _shaped(array: NDArray[Any], shape: tuple[int, ...], what: str) -> NDArray[Any]:
    """-1 stands for any length. A flat array of the right size will do, and so will one row for a list of rows."""
    free = shape[0] == -1
    if array.ndim <= 1 and (array.size in (0, np.prod(shape[1:])) if free else array.size == np.prod(shape)):
        return array.reshape((array.size and 1, *shape[1:]) if free else shape)
    if array.ndim != len(shape) or array.shape[free:] != shape[free:]:
        raise ValueError(f"{what} has shape {array.shape}; give it shape {shape}".replace("(-1", "(count"))
    return array


def reals(values: ArrayLike, shape: tuple[int, ...], what: str) -> Reals:
    """Contiguous doubles of that shape."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        raise TypeError(f"{what} holds {array.dtype} or masked values; give real numbers")
    return np.require(_shaped(array, shape, what), np.float64, ("C", "A"))


def integers(values: ArrayLike, shape: tuple[int, ...], what: str) -> NDArray[Any]:
    """Contiguous PetscInts of that shape."""
    array = reals(values, shape, what)
    if not np.all((np.abs(array) < np.iinfo(PETSc.IntType).max) & (array == np.floor(array))):
        raise ValueError(f"{what} holds a fraction, or a number past PetscInt; give whole numbers")
    return array.astype(PETSc.IntType)


@contextmanager
def together(owner: PETSc.Object) -> Iterator[None]:
    """If the block raises on one rank it raises on all, so that none is left waiting in the next collective call."""
    fault: Exception | None = None
    try:
        yield
    except Exception as error:
        fault = error
    if owner.getComm().getSize() > 1:
        flags = PETSc.Vec().createMPI((1, None), comm=owner.getComm())
        flags.setArray(float(fault is not None))
        rank, failed = flags.max()
        flags.destroy()
        if failed and not fault:
            fault = ValueError(f"rank {rank} was given bad input; see its error")
    if fault:
        raise fault
