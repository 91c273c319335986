"""Loads the library with cffi, which reads its header, and calls its functions with Python's objects."""

import ctypes
import operator
import os
import re
from pathlib import Path
from typing import Any, TypeVar

import cffi
import numpy as np
from petsc4py import PETSc

_FOLDER = Path(__file__).parent
_HEADER = (_FOLDER / "dgshadow.h").read_text()
VERSION: str = re.findall(r'DGSHADOW_VERSION "(.*)"', _HEADER)[0]

# PetscBool is an int in older releases and a bool in newer ones; a zeroed int serves for both
_PETSC = f"""
typedef int{8 * np.dtype(PETSc.IntType).itemsize}_t PetscInt;
typedef int64_t PetscInt64;
typedef double PetscReal, PetscScalar;
typedef int PetscErrorCode, PetscBool, PetscMemType, DMAdaptFlag;
typedef struct Object *DM, *DMLabel, *KSP, *Mat, *PC, *PetscObject, *Vec;
int PetscObjectReference(PetscObject);
int PetscInitialized(PetscBool *);
"""
_OF_THE_DM = """
int DMAdaptLabel(DM, DMLabel, DM *);
int DMProjectFunction(DM, PetscReal, DGShadowPointFn **, void **, int, Vec);
int DMComputeL2Diff(DM, PetscReal, DGShadowPointFn **, void **, Vec, PetscReal *);
"""

ffi = cffi.FFI()
ffi.cdef(_PETSC + re.sub(r"/\*.*?\*/|^ *#[^\n]*|PETSC_EXTERN", "", _HEADER, flags=re.S | re.M) + _OF_THE_DM)
lib = ffi.dlopen(str(_FOLDER / "libdgshadow.so"), ffi.RTLD_NOW | ffi.RTLD_NODELETE)  # PETSc calls it until it ends.

# What callbacks raised during the call that is running
raised: list[BaseException] = []

Wrapper = TypeVar("Wrapper", bound=PETSc.Object)


def _exported(name: str) -> Any:
    """A function of petsc4py's C interface that takes an object and returns a pointer."""
    capsule = PETSc.__pyx_capi__[name]
    label = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, label(capsule))
    return ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(address)


_slot_address = _exported("PyPetscObject_GetPtr")


def slot(wrapper: PETSc.Object) -> Any:
    """Where an empty petsc4py object keeps its handle, for a function that creates one."""
    return ffi.cast("PetscObject *", _slot_address(wrapper))


def share(kind: type[Wrapper], other: PETSc.Object) -> Wrapper:
    """Another reference to the same PETSc object, of that class."""
    wrapper: Wrapper = kind()
    call("PetscObjectReference", other)
    slot(wrapper)[0] = slot(other)[0]
    return wrapper


def handle(wrapper: object, kind: type[PETSc.Object]) -> Any:
    if not isinstance(wrapper, kind) or not wrapper:
        raise TypeError(f"expected a PETSc.{kind.__name__} that has been created, not {wrapper!r}")
    return slot(wrapper)[0]


def vec(vector: object) -> Any:
    return handle(vector, PETSc.Vec)


def _convert(value: Any, parameter: Any) -> Any:
    if value is None and parameter.kind in ("pointer", "function"):
        return ffi.NULL
    if isinstance(value, PETSc.Object):
        return handle(value, PETSc.Object)
    if isinstance(value, np.ndarray) and parameter.kind == "pointer":
        return ffi.cast(parameter, value.ctypes.data)
    if isinstance(value, str | os.PathLike):
        return os.fsencode(value)
    if parameter.kind == "primitive":
        return float(value) if parameter.cname == "double" else operator.index(value)
    return value


def call(name: str, *arguments: Any) -> None:
    """Calls a function; arrays must be clean. Raises what a callback raised, or else PETSc's error."""
    function = getattr(lib, name)
    raised.clear()
    code = function(*map(_convert, arguments, ffi.typeof(function).args))
    if code:
        error = PETSc.Error(code)
        raise (raised.pop(0) if raised else error) from None


def ask(name: str, *arguments: Any) -> Any:
    """Calls a function whose remaining parameters are single outputs, and returns those; choices come as names."""
    outputs = [ffi.new(parameter) for parameter in ffi.typeof(getattr(lib, name)).args[len(arguments) :]]
    call(name, *arguments, *outputs)
    values = tuple(value_at(output, 0) for output in outputs)
    return values[0] if len(values) == 1 else values


def value_at(pointer: Any, index: int) -> Any:
    item = ffi.typeof(pointer).item
    if item.kind == "enum":
        return item.elements[pointer[index]].rsplit("_", 1)[1].lower()
    return ffi.string(pointer[index]).decode() if item.kind == "pointer" else pointer[index]


def choice(enum: str, name: str) -> int:
    """The value of a C enum, from the last word of its name."""
    known: dict[str, int] = {key.rsplit("_", 1)[1].lower(): value for key, value in ffi.typeof(enum).relements.items()}
    if str(name).lower() not in known:
        raise ValueError(f"{name!r} is unknown; choose one of {', '.join(sorted(known))}")
    return known[name.lower()]


if not ask("PetscInitialized"):
    raise ImportError("dgshadow was built against another PETSc than this petsc4py's; install it again with pip")
call("DGShadowInitializePackage")
