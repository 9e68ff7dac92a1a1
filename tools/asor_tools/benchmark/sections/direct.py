"""The factor and the default on hard systems, against CHOLMOD."""

import runpy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from asor_tools.benchmark.problems import Problem, kept
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import DRIVERS, SOLUTION, run_driver
from asor_tools.benchmark.search import Contender, remembered_fastest
from asor_tools.benchmark.suite import Suite
from asor_tools.interpreter import ToolError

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


def cholmod_with(ordering: int) -> str:
    return f"{DRIVERS / 'libcholmod_peer.so'}:{ordering}"


def hard_cases(suite: Suite) -> list[Case]:
    return [Case(make.__name__) for make in generators()["HARD"]][: 1 if suite.quick else None]


def hard_systems(suite: Suite) -> Iterator[Table]:
    job = "Shells, rubber, penalties, against CHOLMOD"
    auto = Table("auto on hard systems, against CHOLMOD", "s", mean=True, job=job)
    times = Table("cholesky on hard systems, against CHOLMOD", "s", mean=True)
    memory = Table("The memory that cholesky adds, against CHOLMOD", "MB", cost=True, mean=True)
    for case in hard_cases(suite):
        case.race(auto, "auto")
        case.race(times, "cholesky")
        case.race(memory, "cholesky", figure="bytes")
    if not suite.quick:
        Case("bracket").race(auto, "auto")
    yield from (auto, times, memory)


def many_solves(suite: Suite) -> Iterator[Table]:
    job = "Load cases and modes, against CHOLMOD"
    table = Table("Many solves with one matrix, against CHOLMOD", "s", job=job)
    body = Case("rubber") if suite.quick else Case("bracket", (("rubber", True),))
    loads, modes = (replace(body, task=task) for task in ("10", "modes"))
    loads.race(table, "auto", "ten load cases")
    modes.race(table, "auto", "ten modes, by solve")
    modes.race(table, "bare cholesky", "ten modes, by the factor alone")
    yield table
