"""The factor and the default on hard systems, against CHOLMOD and against asor's other methods."""

import runpy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from asor_tools.benchmark.problems import Problem, kept
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import DRIVERS, SOLUTION, run_driver
from asor_tools.benchmark.search import Contender, fastest, remembered_fastest
from asor_tools.benchmark.suite import Suite
from asor_tools.interpreter import ToolError
from asor_tools.launcher import Words, asor

PROJECT = Path(__file__).resolve().parents[4]
ANSWER = SOLUTION.with_suffix(".npy")
ORDERINGS = {"its own choice": 0, "AMD": 2, "METIS": 3}
ROUNDS = 3


@cache
def generators() -> dict[str, Any]:
    return runpy.run_path(str(PROJECT / "tests/end_to_end/hard.py"))


@dataclass
class Case:
    """A generator of the tests, by name. Every answer must agree with CHOLMOD's to 1e-4."""

    name: str
    options: tuple[tuple[str, Any], ...] = ()
    task: str = "1"

    @property
    def stem(self) -> str:
        return "_".join([self.name, *(f"{key}={value}" for key, value in self.options)])

    @property
    def file(self) -> Path:
        def write(path: Path) -> None:
            A, b, nodes, _ = generators()[self.name](**dict(self.options))
            A.sort_indices()
            extra = {} if nodes is None else {"nodes": nodes}
            with path.open("wb") as file:
                np.savez(file, data=A.data, indices=A.indices, indptr=A.indptr, b=b, **extra)

        return kept(f"{self.stem}.npz", write)

    def drive(self, solver: str, limit: float | None = None) -> Any:
        return run_driver("direct_driver.py", solver, self.file, self.task, ANSWER, limit=limit)

    def as_problem(self) -> Problem:
        """Its matrix alone."""
        saved = np.load(self.file)
        return Problem(
            self.stem, lambda: sp.csr_matrix((saved["data"], saved["indices"], saved["indptr"]))
        )

    def measure(self, solver: str, figure: str, limit: float | None = None) -> float:
        def write_reference(path: Path) -> None:
            self.drive(cholmod_with(0))
            ANSWER.rename(path)

        reference = np.load(kept(f"{self.stem}.{self.task}.npy", write_reference))
        report = self.drive(solver, limit)
        error = abs(np.load(ANSWER) - reference).max() / abs(reference).max()
        if not error <= 1e-4:
            raise ToolError(f"{solver} is off by {error:.1e} on {self.stem}")
        return float(report[figure])

    def contender(self, solver: str, name: str = "") -> Contender:
        return Contender(name or solver, partial(self.measure, solver, "seconds"))

    def best_ordering(self) -> str:
        peers = [self.contender(cholmod_with(k), name) for name, k in ORDERINGS.items()]
        return remembered_fastest(f"{self.stem}, {self.task}, CHOLMOD", peers).name

    def race(self, table: Table, method: str, title: str = "", figure: str = "seconds") -> None:
        ordering = self.best_ordering()
        ours, theirs = (
            partial(self.measure, solver, figure)
            for solver in (method, cholmod_with(ORDERINGS[ordering]))
        )
        scale, rounds = (1.0, ROUNDS) if figure == "seconds" else (1e-6, 1)
        table.compare(title or self.name, ours, theirs, f"CHOLMOD, {ordering}", scale, rounds)

    def by_program(self, method: str, ranks: int = 1) -> Any:
        system = np.load(self.file)
        matrix = Problem(
            self.stem, lambda: sp.csr_matrix((system["data"], system["indices"], system["indptr"]))
        )
        nodes: Words = ["--coordinates", f"{self.file}:/nodes"] if "nodes" in system else []
        summary = asor(
            "solve",
            matrix.file,
            "--rhs",
            f"{self.file}:/b",
            *nodes,
            "--method",
            method,
            ranks=ranks,
        )
        if summary["status"] != "converged":
            raise ToolError(f"{self.stem}: {summary['message']}")
        return summary


def cholmod_with(ordering: int) -> str:
    return f"{DRIVERS / 'libcholmod_peer.so'}:{ordering}"


def hard_cases(suite: Suite) -> list[Case]:
    return [Case(make.__name__) for make in generators()["HARD"]][:: 4 if suite.quick else 1]


def factor(suite: Suite) -> Iterator[Table]:
    times = Table("cholesky on hard systems, against CHOLMOD", "s", mean=True)
    memory = Table("The memory that cholesky adds, against CHOLMOD", "MB", cost=True, mean=True)
    for case in hard_cases(suite):
        case.race(times, "cholesky")
        case.race(memory, "cholesky", figure="bytes")
    yield from (times, memory)


def hard_systems(suite: Suite) -> Iterator[Table]:
    table = Table("auto on hard systems, against CHOLMOD", "s", mean=True)
    for case in [*hard_cases(suite), Case("bracket")]:
        case.race(table, "auto")
    yield table


def many_solves(_: Suite) -> Iterator[Table]:
    table = Table("A bracket with a rubber pad, against CHOLMOD", "s")
    loads, modes = (Case("bracket", (("rubber", True),), task) for task in ("10", "modes"))
    loads.race(table, "auto", "ten load cases")
    modes.race(table, "auto", "ten modes, by solve")
    modes.race(table, "bare cholesky", "ten modes, by the factor alone")
    yield table


def hard_choice(suite: Suite) -> Iterator[Table]:
    table = Table("auto on hard systems, against asor's best", "s", cost=True, mean=True)
    for case in [*hard_cases(suite), Case("bracket")]:
        best = fastest([case.contender(method) for method in ("cholesky", "amg-cg", "ssor-cg")])
        table.compare(case.name, case.contender("auto").seconds, best.seconds, best.name, 1, ROUNDS)
    yield table


def clusters(suite: Suite) -> Iterator[Table]:
    table = Table("Iterations of amg-cg on hard systems", "iterations", cost=True)
    goals = {
        "thin_wall": (70, 70, 221),
        "sliver_surface": (35, 400, 1265),
        "solid_by_component": (40, 12, 26),
    }
    for name, (goal, *sizes) in goals.items():
        for size in sizes[: 1 if suite.quick else 2]:
            summary = Case(name, (("size", size),)).by_program("amg-cg")
            table.record(f"{name} {summary['unknowns']}", summary["iterations"], goal, "the goal")
    yield table


def factor_in_parallel(suite: Suite) -> Iterator[Table]:
    def seconds(case: Case, ranks: int) -> float:
        taken = case.by_program("cholesky", ranks)["seconds"]
        return float(taken["setup"] + taken["solve"])

    table = Table("cholesky on two ranks, against one", "s", mean=True)
    for case in [*hard_cases(suite), Case("bracket")]:
        table.compare(
            case.name, partial(seconds, case, 2), partial(seconds, case, 1), "one rank", 1, ROUNDS
        )
    yield table
