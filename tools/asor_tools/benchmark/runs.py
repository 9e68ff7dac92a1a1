"""What the runs of asor and of its peers share: the check of a solution, and peak memory."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from asor_tools.benchmark.problems import FOLDER, Problem, as_matrix, grid
from asor_tools.interpreter import ToolError
from asor_tools.launcher import BUILD, UNBOUND, Words, finish, start

DRIVERS = BUILD / "tools/peers"
SOLUTION = FOLDER / "x"
WARM_UP_FROM = 100_000  # Unknowns. Fewer take too little memory to gain from it.


class Inaccurate(ToolError):
    def __init__(self, problem: Problem, residual: float):
        super().__init__(f"the true residual on {problem.title} is {residual:.2e}")
        self.residual = residual


def check_residual(problem: Problem, residual: float) -> None:
    if not residual <= 1.01 * problem.tolerance:  # The check's own rounding may cross it.
        raise Inaccurate(problem, residual)


def check(problem: Problem, x: Any) -> None:
    check_residual(problem, problem.relative_residual(x))


def warm_up(problem: Problem, words: Words) -> None:
    if problem.unknowns >= WARM_UP_FROM:
        finish(start(words))


def peak_bytes(words: Words) -> float:
    report = FOLDER / "peak"
    finish(start(["time", "--quiet", "--output", report, "--format", "%M", *words]))
    return 1024.0 * int(report.read_text())


def above_idle(peak: Callable[[Problem], float], problem: Problem) -> float:
    idle = grid(3, 3)
    return peak(problem) - peak(idle if problem.sides else as_matrix(idle))


def run_driver(
    driver: str, *words: str | Path | int, threaded: bool = False, limit: float | None = None
) -> Any:
    """The JSON of a script in tools/peers that calls the Python package."""
    cores = ["-u", "OMP_NUM_THREADS"] * threaded
    python: Words = ["env", *cores, f"PYTHONPATH={BUILD / 'python'}", sys.executable]
    script = Path(__file__).resolve().parents[2] / "peers" / driver
    return finish(start([*python, script, *words], 1, UNBOUND * threaded), limit)
