"""Solves large symmetric positive definite systems: sparse matrices, and diffusion on grids.

    x, info = asor.cg(A, b)                     # In place of scipy.sparse.linalg.cg.
    result = asor.Solver(A).solve(b)            # For many b, and with all of the options.
    result = asor.poisson(f, coefficient=k)     # -div(k grad u) = f on a box of cells.
    found = asor.effective("scan.tiff")         # Its porosity and tortuosity.

Keywords are the program's options, with underscores: see docs/command-line.md.
"""

from asor._core import version as __version__
from asor.drop_in import cg
from asor.errors import InputError, MachineError
from asor.files import read_matrix, read_result, read_vectors
from asor.grids import GridSolver, poisson
from asor.matrices import Solver
from asor.parallel import gather, share, split
from asor.petsc import register_petsc
from asor.result import History, Iteration, NotConverged, Result
from asor.samples import Effective, effective

__all__ = [
    "Effective",
    "GridSolver",
    "History",
    "InputError",
    "Iteration",
    "MachineError",
    "NotConverged",
    "Result",
    "Solver",
    "__version__",
    "cg",
    "effective",
    "gather",
    "poisson",
    "read_matrix",
    "read_result",
    "read_vectors",
    "register_petsc",
    "share",
    "split",
]
