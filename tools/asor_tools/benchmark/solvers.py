"""Runs asor. Every solution is checked against the problem itself."""

from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.runs import DRIVERS, SOLUTION, check, check_residual, peak_bytes, warm_up
from asor_tools.benchmark.search import Contender
from asor_tools.launcher import ASOR, Words, finish, start

RESULT = SOLUTION.with_suffix(".h5")


def solve_words(problem: Problem, method: str, *options: str | int) -> Words:
    settings: Words = ["--method", method, "--rtol", problem.tolerance, *options]
    nodes = problem.nodes_for_asor if method in ("auto", "amg-cg") else []
    return [ASOR, "solve", *problem.for_asor, *nodes, *settings, "--json"]


def last_solution() -> Any:
    with h5py.File(RESULT, "r") as file:
        return file["solution"][:].ravel()


def asor_summary(
    problem: Problem, method: str, *options: str, ranks: int = 1, limit: float | None = None
) -> Any:
    summary = finish(start([*solve_words(problem, method, *options), "-o", RESULT], ranks), limit)
    check(problem, last_solution())
    return summary


def asor_solver(problem: Problem, method: str = "auto", *options: str, ranks: int = 1) -> Contender:
    def run(limit: float | None) -> float:
        seconds = asor_summary(problem, method, *options, ranks=ranks, limit=limit)["seconds"]
        return float(seconds["setup"] + seconds["solve"])

    cut_short = solve_words(problem, method, *options, "--time-limit", "3s")
    return Contender(method, run, lambda limit: warm_up(problem, cut_short, ranks, limit))


def asor_alone(problem: Problem) -> float:
    """The seconds of a second run, on a problem whose matrix is not worth assembling to check."""
    summaries = [finish(start(solve_words(problem, "auto"))) for _ in range(2)]
    check_residual(problem, summaries[1]["relative_residual"])
    return float(summaries[1]["seconds"]["setup"] + summaries[1]["seconds"]["solve"])


def set_up_seconds(problem: Problem, method: str, *options: str) -> float:
    words = solve_words(problem, method, *options, "--max-iterations", 0)
    warm_up(problem, words, 1, None)
    return float(finish(start(words))["seconds"]["setup"])


def two_rank_efficiency(problem: Problem) -> float:
    return asor_solver(problem).seconds() / (2 * asor_solver(problem, ranks=2).seconds())


def iteration_count(problem: Problem, method: str) -> float:
    return float(asor_summary(problem, method)["iterations"])


def within_reach(grid: Problem) -> tuple[Problem, float]:
    """With 10 times the floor of rounding as its tolerance, if that is more; and mg-cg's count."""
    assert grid.stencil
    summary = finish(start([*solve_words(grid, "mg-cg"), "-o", RESULT]))
    x = last_solution()
    floor = grid.stencil.floor_of_rounding(x) / float(np.linalg.norm(grid.rhs()))
    if 10 * floor > grid.tolerance:
        eased = replace(grid, tolerance=10 * floor)
        return eased, iteration_count(eased, "mg-cg")
    check(grid, x)
    return grid, float(summary["iterations"])


def asor_peak(problem: Problem, method: str, *options: str | int) -> float:
    return peak_bytes([*solve_words(problem, method, *options), "-o", RESULT])


def solved_peak(problem: Problem, method: str) -> float:
    peak = asor_peak(problem, method)
    check(problem, last_solution())
    return peak


def time_steps(grid: Problem, method: str, steps: int) -> Any:
    """The driver checks every step's solution, and reports the worst."""
    summary = finish(start([DRIVERS / "stepping_driver", method, steps, *grid.sides]))
    check_residual(grid, summary["worst_residual"])
    return summary


def sweeps_for(problem: Problem) -> int:
    """Enough for a few tenths of a second, and too few to converge."""
    work = problem.unknowns if problem.sides else problem.file.stat().st_size / 16
    return int(np.clip(6e8 / work, 20, 100))


def iteration_words(problem: Problem, method: str, *options: str) -> Words:
    """A run to warm up, a short one and a long one: their difference is iterations alone."""
    count = min(sweeps_for(problem), 40) if "cg" in method else sweeps_for(problem)
    methods = ",".join(f"{method}:max-iterations={limit}" for limit in (1, 2, 2 + count))
    return [ASOR, "compare", *problem.for_asor, *options, "--methods", methods, "--json"]


def seconds_an_iteration(summary: Any) -> float:
    _, short, long = summary["runs"]
    return float(long["seconds"]["solve"] - short["seconds"]["solve"]) / int(
        long["iterations"] - short["iterations"]
    )


def asor_iteration(problem: Problem, method: str, *options: str, ranks: int = 1) -> float:
    return seconds_an_iteration(finish(start(iteration_words(problem, method, *options), ranks)))
