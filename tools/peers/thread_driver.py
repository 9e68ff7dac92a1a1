"""Measures a Python call on several numbers of threads, and prints the figures as JSON.

thread_driver.py seconds|crowded|alone|peak poisson|cg|FILE.npz SIDE THREADS...

poisson and cg solve on a cube of this side. 0 threads is the default.
"""

import importlib
import json
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

asor = importlib.import_module("asor")


def pose(name: str, side: int) -> tuple[Callable[[int], Any], Any]:
    """What makes a solver on so many threads, and its right-hand side."""
    if name == "poisson":
        f = np.ones((side,) * 3)
        return lambda threads: asor.GridSolver(f.shape, threads=threads), f
    if name == "cg":
        line = sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(side, side))
        A = reduce(sp.kronsum, [line] * 3).tocsr()
    else:
        saved = np.load(name)
        A = sp.csr_matrix((saved["data"], saved["indices"], saved["indptr"]))
    return lambda threads: asor.Solver(A, threads=threads), np.ones(A.shape[0])


def seconds(threads: int) -> float:
    began = time.perf_counter()
    make(threads).solve(b)
    return time.perf_counter() - began


def crowded(threads: int) -> float:
    """Of four processes at once."""
    with multiprocessing.get_context("fork").Pool(4) as pool:
        began = time.perf_counter()
        pool.map(seconds, [threads] * 16, 4)
        return time.perf_counter() - began


def alone(threads: int) -> float:
    """The calling thread's time beyond the others' mean. Give more than there are cores,
    so that none spins.
    """

    def times_of_threads() -> dict[str, float]:
        tasks = Path("/proc/self/task").iterdir()
        return {task.name: int((task / "schedstat").read_text().split()[0]) / 1e9 for task in tasks}

    before, began = times_of_threads(), time.process_time()
    solver = make(threads)
    workers = times_of_threads().keys() - before.keys()
    solver.solve(b)
    spent, now = time.process_time() - began, times_of_threads()
    shared = sum(now.get(name, 0) for name in workers)
    return spent - shared * threads / (threads - 1)


def peak(threads: int) -> float:
    """In bytes, of the whole process."""
    seconds(threads)
    return 1024.0 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    figure, name, side, *counts = sys.argv[1:]
    make, b = pose(name, int(side))
    measure = {each.__name__: each for each in (seconds, crowded, alone, peak)}[figure]
    found: dict[str, list[float]] = {count: [] for count in counts}
    began, rounds = time.monotonic(), 0
    while rounds < (1 if figure == "peak" else 3 if time.monotonic() - began > 1 else 200):
        rounds += 1
        for count in counts:
            found[count].append(measure(int(count)))
    print(json.dumps({count: np.median(values) for count, values in found.items()}))
