"""Times asor or CHOLMOD on a stored system, and prints the seconds and the added memory as JSON.

direct_driver.py SOLVER SYSTEM.npz TASK ANSWER.npy

SOLVER is a method of asor, "bare cholesky" for its factor with no check, or LIBRARY:ORDERING for
cholmod_peer.c. TASK is a number of load cases, or "modes" for the ten least eigenvalues.
"""

import ctypes
import importlib
import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh

Inverse = Callable[[Any], Any]  # Of one vector, or of a row for each load case.


def cholmod(path: str, ordering: str) -> Callable[[Any, Any], Inverse]:
    library = ctypes.CDLL(path)
    if "openblas" not in Path("/proc/self/maps").read_text():
        sys.exit("CHOLMOD is a fair peer only on OpenBLAS, and has loaded another BLAS")
    library.peer_factor.restype = ctypes.c_void_p

    def factor(A: Any, _: Any) -> Inverse:
        arrays = (array.ctypes for array in (A.indptr, A.indices, A.data))
        peer = ctypes.c_void_p(library.peer_factor(A.shape[0], *arrays, int(ordering)))

        def solve(b: Any) -> Any:
            x = np.array(b)
            if not (peer and library.peer_solve(peer, x.size // A.shape[0], x.ctypes)):
                sys.exit("CHOLMOD failed")
            return x

        return solve

    return factor


def asor(method: str) -> Callable[[Any, Any], Inverse]:
    package = importlib.import_module("asor")
    package.cg(sp.eye(2).tocsr(), np.ones(2))  # Starts MPI.

    def prepare(A: Any, nodes: Any) -> Inverse:
        solver = package.Solver(A, coordinates=nodes, method=method.removeprefix("bare "))
        if method.startswith("bare "):
            return lambda b: solver.precondition(b)
        return lambda b: solver.solve(b.T).x.T

    return prepare


def bytes_of(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def main() -> None:
    solver, file, task, output = sys.argv[1:]
    prepare = cholmod(*solver.rsplit(":", 1)) if ":" in solver else asor(solver)
    system = np.load(file)
    A = sp.csr_matrix((system["data"], system["indices"], system["indptr"]))
    nodes, b = system.get("nodes"), system["b"]
    if task not in ("1", "modes"):
        b = b * np.random.default_rng(0).normal(1, 1, (int(task), b.size))
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    before, began = bytes_of("VmRSS"), time.perf_counter()
    inverse = prepare(A, nodes)
    if task == "modes":
        operator = LinearOperator(A.shape, inverse, dtype=float)
        answer = np.sort(eigsh(A, 10, sigma=0, OPinv=operator, v0=b, return_eigenvectors=False))
    else:
        answer = inverse(b)
    print(json.dumps({"seconds": time.perf_counter() - began, "bytes": bytes_of("VmHWM") - before}))
    np.save(output, answer)


if __name__ == "__main__":
    main()
