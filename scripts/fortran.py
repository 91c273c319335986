"""Prints the Fortran module for a header: fortran.py include/dgshadow.h share/dgshadow.F90.in

Each function becomes a subroutine with its arguments and then ierr. An argument that is a pointer in C is optional.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

OBJECTS = ("DM", "DMLabel", "KSP", "Mat", "PC", "PetscViewer", "Vec")
NUMBERS = ("PetscInt", "PetscInt64", "PetscReal", "PetscScalar")
POINTER = "type(c_ptr), value"


class Argument(NamedTuple):
    name: str
    dummy: str  # its declaration in the subroutine
    bound: str  # its type in the interface to C
    passed: str  # what the subroutine gives C
    local: str = ""
    after: str = ""


def translate(parameter: str) -> Argument:
    const, kind, star, name, array = re.findall(r"(const )?(\w+) (\*?)(\w+)(\[\])?", parameter)[0]
    intent = ", intent(in)" if const else ""
    if name == "viewer":
        kind, star = "PetscViewer", ""
    if kind == "char" and star:
        after = f"if (ierr == 0) call copy_text({name}_, {name})"
        local = f"type(c_ptr), target :: {name}_"
        return Argument(name, f"character(*) :: {name}", POINTER, f"c_loc({name}_)", local, after)
    if kind == "char":
        dummy = f"character(*), intent(in) :: {name}"
        return Argument(name, dummy, "character(kind=c_char), dimension(*)", f"trim({name})//c_null_char")
    if kind == "void":
        return Argument(name, f"type(c_ptr), intent(in), optional :: {name}", POINTER, f"context({name})")
    if kind.endswith("Fn"):
        local = f"type(c_funptr) :: {name}_\n    {name}_ = c_null_funptr\n"
        local += f"    if (present({name})) {name}_ = c_funloc({name})"
        return Argument(name, f"procedure({kind}), optional :: {name}", "type(c_funptr), value", f"{name}_", local)
    declared = f"type(t{kind})" if kind in OBJECTS else kind if kind.startswith("Petsc") else "integer(c_int)"
    if star or array:
        dummy = f"{declared}{intent}, target, optional :: {name}{'(*)' if array else ''}"
        return Argument(name, dummy, POINTER, f"address({name})")
    dummy = f"{declared}, intent(in) :: {name}"
    if kind in OBJECTS:
        return Argument(name, dummy, "integer(c_intptr_t), value", f"handle({name}%v)")
    if kind in NUMBERS:
        return Argument(name, dummy, f"{kind}, value", name)
    return Argument(name, dummy, "integer(c_int), value", f"merge(1, 0, {name})" if kind == "PetscBool" else name)


def subroutine(name: str, parameters: str) -> str:
    arguments = [translate(parameter) for parameter in parameters.split(",") if parameter != "void"]
    names = [argument.name for argument in arguments]
    lines = [
        f"subroutine {name}({', '.join([*names, 'ierr'])})",
        *(f"  {argument.dummy}" for argument in arguments),
        "  PetscErrorCode, intent(out) :: ierr",
        "  interface",
        f"    integer(c_int) function c_{name}({', '.join(names)}) bind(C, name='{name}')",
        "      import",
        *(f"      {argument.bound} :: {argument.name}" for argument in arguments),
        "    end function",
        "  end interface",
        *(f"  {argument.local}" for argument in arguments if argument.local),
        f"  ierr = c_{name}({', '.join(argument.passed for argument in arguments)})",
        *(f"  {argument.after}" for argument in arguments if argument.after),
        "end subroutine",
    ]
    return "".join(f"  {line}\n" for line in lines)


def main() -> None:
    header = re.sub(r"/\*.*?\*/", "", Path(sys.argv[1]).read_text(), flags=re.S)
    functions = dict(re.findall(r"PETSC_EXTERN PetscErrorCode (\w+)\((.*?)\);", header, flags=re.S))
    del functions["DGShadowCallBatch"]  # It is passed as a callback, so the template binds it as it is.
    constants = [
        f"character(*), parameter, public :: {name} = '{text}'"
        for name, text in re.findall(r'#define (\w+) +"(.*)"', header)
    ] + [
        f"integer(c_int), parameter, public :: {name.strip()} = {value}"
        for names in re.findall(r"typedef enum {(.*?)}", header, flags=re.S)
        for value, name in enumerate(names.split(","))
    ]
    declarations = "".join(f"  {line}\n" for line in constants + [f"public :: {name}" for name in functions])
    subroutines = "\n".join(subroutine(name, parameters) for name, parameters in functions.items())
    print(
        Path(sys.argv[2]).read_text().replace("@DECLARATIONS@\n", declarations).replace("@SUBROUTINES@\n", subroutines)
    )


if __name__ == "__main__":
    main()
