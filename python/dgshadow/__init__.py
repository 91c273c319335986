"""An adaptive high-order solver for -div(kappa grad u) + c u = f, for petsc4py.

Importing it registers the types "dgshadow", "dgshmg" and "dgshcg". The methods of DM, Mat and PC are the functions of
dgshadow.h in petsc4py's spelling. To let PETSc read the command line, call petsc4py.init(sys.argv) before the import.
"""

from ._dm import DM
from ._library import VERSION as __version__
from ._solver import PC, Mat, monitorResidual

__all__ = ["DM", "PC", "Mat", "__version__", "monitorResidual"]
