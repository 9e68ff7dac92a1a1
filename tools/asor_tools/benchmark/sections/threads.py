"""Threads, against ranks and against one thread."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from asor_tools.benchmark import problems, solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import run_driver
from asor_tools.benchmark.samples import scan
from asor_tools.benchmark.sections.direct import Case
from asor_tools.benchmark.sections.from_python import npz_of
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import UNBOUND, finish, start

CALLS = {"poisson": "a grid", "cg": "its matrix"}


def against_ranks(suite: Suite) -> Table:
    def seconds(problem: Problem, method: str, threads: int) -> float:
        words = solvers.solve_words(problem, method, "--threads", threads, "--max-iterations", 500)
        spent = finish(start(words, 2 // threads, UNBOUND * (threads - 1)))["seconds"]
        return float(spent["setup"] + spent["solve"])

    table = Table("Set-up and solve on two threads, against two ranks", "s")
    for problem, method in [
        (suite.square, "wolfe"),
        (suite.cube, "auto"),
        (scan(48 if suite.quick else 128, 2), "auto"),
        (problems.of_kind("graded", suite.kind_unknowns), "auto"),
        (problems.of_kind("beam", suite.kind_unknowns), "auto"),
        (Case("shell_roof").as_problem(), "cholesky"),
    ]:
        ours, ranks = (partial(seconds, problem, method, threads) for threads in (2, 1))
        table.compare(f"{problem.title}, {method}", ours, ranks, "two ranks", rounds=3)
    return table


def threads(suite: Suite) -> Iterator[Table]:
    def measure(*words: str | Path | int) -> Any:
        return run_driver("thread_driver.py", *words, threaded=True).values()

    yield against_ranks(suite)
    side, large = (40, 64) if suite.quick else (100, 159)
    table = Table("A Python call by default, against one thread", "s")

    def add(case: str, figure: str, call: str | Path, cells: int) -> None:
        default, one = measure(figure, call, cells, 0, 1)
        table.record(case, default, one, "one")

    for call, name in CALLS.items():
        for cells in (5, 22, 36, 47, side):
            add(f"{name}, {cells}³", "seconds", call, cells)
        add(f"{name}, {side * 2 // 3}³, four processes at once", "crowded", call, side * 2 // 3)
    social = problems.of_kind("social", suite.kind_unknowns)
    add(social.title, "seconds", npz_of(social), 0)
    yield table

    table = Table("What threads cost in a Python call", "MB or ms", cost=True)
    for call, name in CALLS.items():
        (many,), (one,) = (measure("peak", call, large, count) for count in (16, 1))
        table.record(f"{name}, {large}³, peak memory on 16", many / 1e6, one / 1e6, "one thread")
        (alone,) = measure("alone", call, side, len(os.sched_getaffinity(0)) + 1)
        (whole,) = measure("seconds", call, side, 1)
        table.record(
            f"{name}, {side}³, the caller's own work", 1e3 * alone, 1e3 * whole, "all work"
        )
    yield table
