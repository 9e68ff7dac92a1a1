"""Two ranks and two threads, against each other and against one core."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from asor_tools.benchmark import solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import run_driver
from asor_tools.benchmark.samples import scan
from asor_tools.benchmark.sections.direct import Case
from asor_tools.benchmark.sections.from_python import npz_of
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import UNBOUND, finish, start

CALLS = {"poisson": "a grid", "cg": "its matrix"}


def two_cores(suite: Suite) -> Iterator[Table]:
    def seconds(problem: Problem, method: str, ranks: int, threads: int) -> float:
        words = solvers.solve_words(problem, method, "--threads", threads, "--max-iterations", 500)
        return solvers.seconds_of(finish(start(words, ranks, UNBOUND * (threads - 1))))

    gain = Table("Set-up and solve on two ranks, against one", "s")
    table = Table("Set-up and solve on two threads, against two ranks", "s")
    for problem, method in [
        (suite.square, "wolfe"),
        (suite.cube, "auto"),
        (scan(32 if suite.quick else 128, 2), "auto"),
        *((problem, "auto") for _, problem in suite.kinds()),
        (Case("shell_roof").as_problem(), "cholesky"),
    ]:
        case, run = f"{problem.title}, {method}", partial(seconds, problem, method)
        run(1, 1)  # To warm up.
        gain.compare(case, partial(run, 2, 1), partial(run, 1, 1), "one rank", rounds=2)
        table.compare(case, partial(run, 1, 2), partial(run, 2, 1), "two ranks", rounds=2)
    yield from (gain, table)


def threads(suite: Suite) -> Iterator[Table]:
    def measure(*words: str | Path | int) -> Any:
        return run_driver("thread_driver.py", *words, threaded=True).values()

    side, large = (24, 24) if suite.quick else (100, 159)
    table = Table("A Python call by default, against one thread", "s")

    def add(case: str, figure: str, call: str | Path, cells: int) -> None:
        default, one = measure(figure, call, cells, 0, 1)
        table.record(case, default, one, "one")

    for call, name in CALLS.items():
        for cells in (5, side) if suite.quick else (5, 22, 36, 47, side):
            add(f"{name}, {cells}³", "seconds", call, cells)
        add(f"{name}, {side * 2 // 3}³, four processes at once", "crowded", call, side * 2 // 3)
    social = suite.kind("social")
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
