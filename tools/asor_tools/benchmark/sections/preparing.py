"""Reading and set-up, and the memory of the methods without levels."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from asor_tools.benchmark import generators, peers, problems, solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import above_idle, peak_bytes
from asor_tools.benchmark.sections.from_python import PEERS_PYTHON
from asor_tools.benchmark.solvers import asor_iteration
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import ASOR, Words, asor


def set_up(suite: Suite) -> Iterator[Table]:
    table = Table("The set-up of a matrix for ssor-cg", "ms", cost=True)
    for problem in suite.large:
        table.compare(
            problem.title,
            partial(solvers.set_up_seconds, problem, "ssor-cg"),
            partial(asor_iteration, problem, "wolfe"),
            "a wolfe sweep",
            1e3,
        )
    yield table


def memory(suite: Suite) -> Iterator[Table]:
    def ours(problem: Problem, method: str = "ssor-cg") -> float:
        return solvers.asor_peak(problem, method, "--max-iterations", 20)

    def petscs(problem: Problem) -> float:
        return peers.petsc_peak(problem, "ICC")

    table = Table("Peak memory, less that of an idle run", "bytes an unknown", cost=True)
    for problem in [suite.cube, suite.huge]:
        for method, budget in (("wolfe", 40), ("ssor-cg", 80)):
            used = above_idle(partial(ours, method=method), problem) / problem.unknowns
            table.record(f"{problem.title}, {method}", used, budget, "the goal")
    for problem in suite.large:
        used = above_idle(ours, problem) / problem.unknowns
        theirs = above_idle(petscs, problem) / problem.unknowns
        table.record(f"{problem.title}, ssor-cg", used, theirs, "PETSc's CG + ICC")
    yield table


def text_file(side: int) -> Path:
    """A 3D Laplacian with random values of 17 digits, in general storage."""

    def write(path: Path) -> None:
        lower = scipy.sparse.tril(generators.laplacian(side, side, side))
        lower.data *= np.random.default_rng(4).uniform(0.9, 1, lower.nnz)
        with path.open("wb") as file:
            scipy.io.mmwrite(file, lower + lower.T, symmetry="general", precision=17)

    return problems.kept(f"text{side}.mtx", write)


def reading(suite: Suite) -> Iterator[Table]:
    small, large = text_file(53), text_file(113)  # 10^6 and 10^7 entries.

    def ours(path: Path) -> float:
        return float(asor("info", path)["seconds"]["read"])

    def scipys(script: str) -> str:
        """That of the peers' Python, since SciPy reads ten times as fast from 1.12 on."""
        words = [str(PEERS_PYTHON), "-c", f"import sys, time, scipy.io\n{script}", str(large)]
        return subprocess.check_output(words, text=True).strip()

    def scipys_seconds() -> float:
        read = "scipy.io.mmread(sys.argv[1]).tocsr()"
        one_core = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
        return float(scipys(f"{one_core}; t = time.time(); {read}; print(time.time() - t)"))

    def peak(path: Path, ranks: int = 1) -> float:
        options: Words = ["--method", "ssor-cg", "--max-iterations", 1, "--json"]
        return peak_bytes([ASOR, "solve", path, *options], ranks)

    def peak_above_idle(path: Path) -> float:
        return peak(path) - peak(text_file(2))

    table = Table(
        f"Reading Matrix Market: 10^7 entries, {large.stat().st_size / 1e6:.0f} MB",
        "s or MB",
        cost=True,
    )
    version = scipys("print(scipy.__version__)")
    table.compare("time", partial(ours, large), scipys_seconds, f"scipy.io.mmread {version}")
    table.compare("time", partial(ours, large), partial(ours, small), "10^6 entries")
    table.compare(
        "memory above idle",
        partial(peak_above_idle, large),
        partial(peak_above_idle, small),
        "10^6 entries",
        1e-6,
        1,
    )
    table.compare(
        "peak of one of 4 ranks", partial(peak, large, 4), partial(peak, large), "1 rank", 1e-6, 1
    )
    yield table
