"""Runs asor. Every solution is checked against the problem itself."""

from typing import Any

import h5py
import numpy as np

from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.runs import SOLUTION, check, check_residual, peak_bytes, warm_up
from asor_tools.benchmark.search import Contender
from asor_tools.launcher import ASOR, Words, asor, finish, start

RESULT = SOLUTION.with_suffix(".h5")


def solve_words(problem: Problem, method: str, *options: str | int) -> Words:
    settings: Words = ["--method", method, "--rtol", problem.tolerance, *options]
    nodes = problem.nodes_for_asor if method in ("auto", "amg-cg") else []
    return [ASOR, "solve", *problem.for_asor, *nodes, *settings, "--json"]


def seconds_of(summary: Any) -> float:
    return float(summary["seconds"]["setup"] + summary["seconds"]["solve"])


def asor_solver(problem: Problem, method: str = "auto") -> Contender:
    def run(limit: float | None) -> float:
        summary = finish(start([*solve_words(problem, method), "-o", RESULT]), limit)
        with h5py.File(RESULT, "r") as file:
            check(problem, file["solution"][:].ravel())
        return seconds_of(summary)

    cut_short = solve_words(problem, method, "--time-limit", "3s")
    return Contender(method, run, lambda: warm_up(problem, cut_short))


def asor_alone(problem: Problem) -> float:
    """The seconds of a second run, on a problem whose matrix is not worth assembling to check."""
    _, second = (finish(start(solve_words(problem, "auto"))) for _ in range(2))
    check_residual(problem, second["relative_residual"])
    return seconds_of(second)


def asor_peak(problem: Problem, method: str = "auto", *options: str | int) -> float:
    return peak_bytes([*solve_words(problem, method, *options), "-o", RESULT])


def sweeps_for(problem: Problem) -> int:
    """Enough for a few tenths of a second, and too few to converge."""
    work = problem.unknowns if problem.sides else problem.file.stat().st_size / 16
    return int(np.clip(6e8 / work, 20, 100))


def asor_iteration(problem: Problem, method: str, ranks: int = 1) -> float:
    """A run to warm up, a short one and a long one: their difference is iterations alone."""
    count = min(sweeps_for(problem), 40) if "cg" in method else sweeps_for(problem)
    methods = ",".join(f"{method}:max-iterations={limit}" for limit in (1, 2, 2 + count))
    _, short, long = asor("compare", *problem.for_asor, "--methods", methods, ranks=ranks)["runs"]
    seconds = long["seconds"]["solve"] - short["seconds"]["solve"]
    return float(seconds / (long["iterations"] - short["iterations"]))
