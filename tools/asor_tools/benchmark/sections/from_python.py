"""asor.cg beside the program, SciPy and PyAMG. Each is timed as one call in a fresh process."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from asor_tools.benchmark import problems
from asor_tools.benchmark.problems import Problem, kept
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import SOLUTION, check, warm_up
from asor_tools.benchmark.search import LONGEST_TRY, Contender, Unsolved, remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import BUILD, Words, finish, start

DRIVER = Path(__file__).resolve().parents[3] / "peers/python_driver.py"
PEERS_PYTHON = Path(os.environ.get("ASOR_PYAMG_PYTHON", BUILD / "pyamg/bin/python"))
PYAMG = {"aggregation": "smoothed aggregation", "classical": "Ruge-Stüben"}
SCIPY_LIMIT = 20  # Seconds.


def npz_of(problem: Problem) -> Path:
    def write(path: Path) -> None:
        A = problem.matrix
        nodes = {"nodes": problem.nodes().astype(float)} if problem.nodes else {}
        with path.open("wb") as file:
            np.savez(file, data=A.data, indices=A.indices, indptr=A.indptr, **nodes)

    return kept(f"{problem.stem}.npz", write)


def driver_words(problem: Problem, solver: str, limit: float) -> Words:
    ours: Words = ["env", f"PYTHONPATH={BUILD / 'python'}", sys.executable]
    python = ours if solver == "asor" else [PEERS_PYTHON]
    return [*python, DRIVER, solver, npz_of(problem), problem.tolerance, limit, SOLUTION]


def contender(problem: Problem, solver: str, name: str) -> Contender:
    def run(limit: float | None) -> float:
        report = finish(start(driver_words(problem, solver, limit or 1e9)), limit and 2 * limit)
        if report["cut_short"]:
            raise Unsolved("it took too long")
        check(problem, np.fromfile(SOLUTION))
        return float(report["seconds"])

    cut_short = driver_words(problem, solver, 0)
    return Contender(name, run, lambda limit: warm_up(problem, cut_short, 1, limit))


def python_overhead(suite: Suite) -> Iterator[Table]:
    table = Table("asor.cg, against the program's set-up and solve", "s", cost=True)
    unknowns = 100_000 if suite.quick else 1_000_000
    for problem in (problems.of_kind(name, unknowns) for name in ("graded", "inclusions")):
        ours, program = contender(problem, "asor", ""), asor_solver(problem)
        table.compare(problem.title, ours.seconds, program.seconds, "the program")
    yield table


def pyamg(suite: Suite) -> Iterator[Table | str]:
    if not PEERS_PYTHON.exists():
        yield "PyAMG: skipped. Install micromamba, or name a Python with it in ASOR_PYAMG_PYTHON\n"
        return
    amg = Table("asor.cg on six kinds of matrix, against PyAMG's best", "s", mean=True)
    plain = Table("asor.cg on six kinds of matrix, against SciPy's cg", "s")
    for kind, problem in suite.kinds():
        ours = contender(problem, "asor", "")
        order = sorted(PYAMG, key=lambda solver: (solver == "classical") == kind.is_solid)
        peers = [contender(problem, solver, PYAMG[solver]) for solver in order]
        try:
            peer = remembered_fastest(f"{problem.title}, PyAMG", peers)
        except Unsolved:
            amg.record(problem.title, ours.seconds(), LONGEST_TRY, "both, stopped unsolved")
        else:
            amg.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=3)
        try:
            seconds, how = contender(problem, "jacobi", "").run(SCIPY_LIMIT), "with Jacobi"
        except Unsolved:
            seconds, how = SCIPY_LIMIT, "with Jacobi, stopped unsolved"
        plain.record(problem.title, ours.seconds(), seconds, how)
    yield from (amg, plain)
