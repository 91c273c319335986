"""Lets the library call Python's functions, a batch of points at a time."""

import inspect
import weakref
from collections.abc import Callable
from itertools import count
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Reals, reals
from ._library import ffi, lib, raised

# It takes points, [count, dim], and the time if it has a parameter named `time`. A number is a constant function.
Function = Callable[..., ArrayLike] | float

_ERROR = 83  # PETSC_ERR_USER
_numbers = count(1)
_alive: "weakref.WeakValueDictionary[int, Callback]" = weakref.WeakValueDictionary()

# A DM that PETSc derived may outlive the one that keeps a callback. It then finds a valid batch, and gets an error.
_lasting: list[Any] = []


def _takes_time(function: Callable[..., ArrayLike]) -> bool:
    try:
        return "time" in inspect.signature(function).parameters
    except ValueError:
        return False


class Callback:
    """A Python function behind a DGShadowBatch. `arguments` are the point function and the context that C takes."""

    def __init__(self, function: Function | None, *, lasting: bool = False, level: bool = False) -> None:
        self.function, self.level = function, level
        self.arguments: tuple[Any, Any] = (ffi.NULL, ffi.NULL)
        if function is None:
            return
        if not callable(function) and not isinstance(function, Real):
            raise TypeError(f"expected a function of points, or a number, not {type(function).__name__}")
        self.timed = callable(function) and _takes_time(function)
        number = next(_numbers)
        _alive[number] = self
        batch = ffi.new("DGShadowBatch *", [_run, ffi.cast("void *", number), 0])
        self.arguments = (lib.DGShadowCallBatch, batch)
        if lasting:
            _lasting.append(batch)

    def values(self, points: Reals, time: float, components: int) -> Reals:
        given: Any = self.function
        if callable(given):
            given = given(points, time=time) if self.timed else given(points)
        if self.level and np.asarray(given).dtype == bool:
            given = np.where(given, -1.0, 1.0)
        if np.ndim(given) == 0 and components == 1:
            given = np.full(len(points), given)
        if components > 1 and np.shape(given) == (components,):
            given = np.broadcast_to(given, (len(points), components))
        return reals(given, (len(points), components), "the callback's result")


def view(pointer: Any, rows: int, columns: int) -> Reals:
    return np.frombuffer(ffi.buffer(pointer, 8 * rows * columns)).reshape(rows, columns)


def guarded(kind: str, function: Callable[..., None]) -> Any:
    """A C function that returns an error code where the Python one raises, and keeps the exception for the caller."""

    def run(*arguments: Any) -> int:
        try:
            function(*arguments)
        except BaseException as error:
            raised.append(error)
            return _ERROR
        return 0

    return ffi.callback(kind, run)


def _fill(dim: int, time: float, size: int, x: Any, components: int, u: Any, context: Any) -> None:
    callback = _alive.get(int(ffi.cast("intptr_t", context)))
    if callback is None:
        raise RuntimeError("the DM that held this callback is gone; set the callback again on this one")
    view(u, size, components)[:] = callback.values(view(x, size, dim).copy(), time, components)


_run = guarded("DGShadowBatchFn *", _fill)
