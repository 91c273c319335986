"""-dll_append alone makes the types known, here to petsc4py."""

import os
import sys
from importlib.util import find_spec

from programs import BUILD, figures, launch, skip

if not os.environ.get("STOCK_PETSC") or os.environ.get("SANITIZE") or not find_spec("petsc4py"):
    skip("needs Debian's PETSc and petsc4py, and no sanitizer")

output = launch(2, sys.executable, "examples/tutorials/ex5.py", "-dll_append", (BUILD / "lib/libdgshadow.so").resolve())

# The integral of the solution on the unit cube is 512 / pi^8 times the sum over odd i, j, k of this term.
odd = range(1, 160, 2)
series = sum(1 / ((i * j * k) ** 2 * (i * i + j * j + k * k)) for i in odd for j in odd for k in odd)
assert abs(figures(output, "integral")[0] - 512 / 3.141592653589793**8 * series) < 1e-7, output
