"""asor.cg beside PyAMG. Each is timed as one call in a fresh process."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from asor_tools.benchmark.kinds import KINDS
from asor_tools.benchmark.problems import Problem, kept
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import SOLUTION, check, warm_up
from asor_tools.benchmark.search import Contender, remembered_fastest
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import BUILD, Words, finish, start

DRIVER = Path(__file__).resolve().parents[3] / "peers/python_driver.py"
PEERS_PYTHON = Path(os.environ.get("ASOR_PYAMG_PYTHON", BUILD / "pyamg/bin/python"))
PYAMG = {"aggregation": "smoothed aggregation", "classical": "Ruge-Stüben"}
SUITED = ("graded", "rotated", "inclusions", "beam")  # It needs minutes for the other kinds.


def npz_of(problem: Problem) -> Path:
    def write(path: Path) -> None:
        A = problem.matrix
        nodes = {"nodes": problem.nodes().astype(float)} if problem.nodes else {}
        with path.open("wb") as file:
            np.savez(file, data=A.data, indices=A.indices, indptr=A.indptr, **nodes)

    return kept(f"{problem.stem}.npz", write)


def contender(problem: Problem, solver: str) -> Contender:
    def words(iterations: int) -> Words:
        ours: Words = ["env", f"PYTHONPATH={BUILD / 'python'}", sys.executable]
        python = ours if solver == "asor" else [PEERS_PYTHON]
        return [*python, DRIVER, solver, npz_of(problem), problem.tolerance, iterations, SOLUTION]

    def run(limit: float | None) -> float:
        report = finish(start(words(10**9)), limit)
        check(problem, np.fromfile(SOLUTION))
        return float(report["seconds"])

    return Contender(PYAMG.get(solver, solver), run, partial(warm_up, problem, words(1)))


def pyamg(suite: Suite) -> Iterator[Table | str]:
    if not PEERS_PYTHON.exists():
        yield "PyAMG: skipped. Install micromamba, or name a Python with it in ASOR_PYAMG_PYTHON\n"
        return
    job = "From SciPy, against PyAMG"
    table = Table("asor.cg, against PyAMG's best", "s", mean=True, job=job)
    for name in SUITED:
        problem = suite.kind(name)
        order = sorted(PYAMG, key=lambda solver: (solver == "classical") == KINDS[name].is_solid)
        peer = remembered_fastest(f"{problem.title}, PyAMG", [contender(problem, s) for s in order])
        ours = contender(problem, "asor")
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=2)
    yield table
