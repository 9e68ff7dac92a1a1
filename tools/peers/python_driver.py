"""Solves A x = 1 as a Python user would, and prints the time of set-up and solve as JSON.

python_driver.py SOLVER SYSTEM.npz TOLERANCE ITERATIONS X.raw

SOLVER is asor, or classical or aggregation for PyAMG. A run that reaches ITERATIONS ends there.
"""

import importlib
import inspect
import itertools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg

Watch = Callable[[Any], None]


def scipy_cg(A: Any, b: Any, M: Any, tolerance: float, watch: Watch) -> Any:
    cg = scipy.sparse.linalg.cg
    keyword = "rtol" if "rtol" in inspect.signature(cg).parameters else "tol"
    x = None
    while x is None or np.linalg.norm(b - A @ x) > tolerance * np.linalg.norm(b):
        x, _ = cg(A, b, x, M=M, atol=0, callback=watch, **{keyword: tolerance})  # It drifts.
    return x


def rigid_motions(nodes: Any) -> Any:
    centred = nodes - nodes.mean(0)
    shifts = [np.tile(axis, len(nodes)) for axis in np.eye(3)]
    return np.column_stack([*shifts, *(np.cross(axis, centred).ravel() for axis in np.eye(3))])


def preconditioner(solver: str, pyamg: Any, A: Any, nodes: Any) -> Any:
    if solver == "classical":
        return pyamg.ruge_stuben_solver(A).aspreconditioner()
    if nodes is None:
        return pyamg.smoothed_aggregation_solver(A).aspreconditioner()
    by_nodes = A.tobsr((3, 3))
    return pyamg.smoothed_aggregation_solver(by_nodes, rigid_motions(nodes)).aspreconditioner()


def main() -> None:
    solver, file, tolerance, limit, output = sys.argv[1:]
    library = importlib.import_module("asor" if solver == "asor" else "pyamg")
    system = np.load(file)
    A = sp.csr_matrix((system["data"], system["indices"], system["indptr"]))
    nodes, b = system.get("nodes"), np.ones(A.shape[0])
    began, done = time.perf_counter(), itertools.count(1)

    def watch(_: Any) -> None:
        if next(done) == int(limit):
            print("{}")
            sys.exit()

    if solver == "asor":
        x, _ = library.cg(A, b, rtol=float(tolerance), coordinates=nodes)
    else:
        x = scipy_cg(A, b, preconditioner(solver, library, A, nodes), float(tolerance), watch)
    print(json.dumps({"seconds": time.perf_counter() - began}))
    x.tofile(output)


if __name__ == "__main__":
    main()
