"""Runs each solver once. Every solution is checked here, against the problem itself."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from asor_tools.benchmark.problems import FOLDER, Problem
from asor_tools.interpreter import ToolError
from asor_tools.launcher import ASOR, BUILD, Words, asor, finish, start

PEERS = BUILD / "tools/peers"
SOLUTION = FOLDER / "x"
TOLERANCE = 1e-8
AMG = "-pc_type hypre -pc_hypre_boomeramg_"
LEAN_AMG = (
    f"{AMG}coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"
)
# A time limit spares the slow ones, so the likeliest winners on large problems come first.
PRECONDITIONERS = {
    "BoomerAMG, aggressive": f"{LEAN_AMG} -pc_hypre_boomeramg_agg_nl 1",
    "GAMG": "-pc_type gamg",
    **{
        f"Eisenstat, ω = {omega}": f"-pc_type eisenstat -pc_eisenstat_omega {omega} -mat_no_inode"
        for omega in (1.9, 1.6, 1.3, 1)
    },
    "BoomerAMG, HMIS": LEAN_AMG,
    "BoomerAMG": "-pc_type hypre",
    "ICC": "-pc_type icc",
    "ICC, block Jacobi": "-pc_type bjacobi -sub_pc_type icc",
    "SOR": "-pc_type sor",
    "SOR, ω = 1.6": "-pc_type sor -pc_sor_omega 1.6 -mat_no_inode",
    "Jacobi": "-pc_type jacobi",
}
# With enough fill, this is a direct solver.
WITH_FILL = {f"ICC({fill})": f"-pc_type icc -pc_factor_levels {fill}" for fill in (1, 2, 4)}
PFMG_SETTINGS = {
    "red-black": (2, 1, 0),
    "red-black, skipping": (2, 1, 1),
    "Jacobi, Galerkin": (1, 0, 1),
}


@dataclass
class Contender:
    name: str
    run: Callable[[float | None], float]  # Takes a time limit, and gives seconds.


class Inaccurate(ToolError):
    def __init__(self, problem: Problem, residual: float):
        super().__init__(f"the true residual on {problem.title} is {residual:.2e}")
        self.residual = residual


def check(problem: Problem, x: Any) -> None:
    residual = problem.relative_residual(x)
    if not residual <= 1.01 * TOLERANCE:  # The check's own rounding may cross it.
        raise Inaccurate(problem, residual)


def asor_solve(problem: Problem, ranks: int, *options: str) -> float:
    result = SOLUTION.with_suffix(".h5")
    seconds = asor("solve", *problem.for_asor, *options, "-o", result, ranks=ranks)["seconds"]
    with h5py.File(result, "r") as file:
        check(problem, file["solution"][:].ravel())
    return float(seconds["setup"] + seconds["solve"])


def petsc_words(problem: Problem, preconditioner: str) -> Words:
    options = (PRECONDITIONERS | WITH_FILL)[preconditioner].split()
    mesh = problem.for_multigrid if "AMG" in preconditioner else []
    return [PEERS / "petsc_driver", "-matrix", problem.file, "-solution", SOLUTION, *options, *mesh]


@dataclass
class PetscSolve:
    """PETSc may stop on another residual than the true one, as it does with Eisenstat's form. It
    then gets a tighter tolerance, and the tries that it took to find one are not counted."""

    problem: Problem
    preconditioner: str
    ranks: int
    rtol: float = TOLERANCE
    retries: int = 3

    def __call__(self, limit: float | None) -> float:
        words = [*petsc_words(self.problem, self.preconditioner), "-ksp_rtol", self.rtol]
        summary = finish(start(words, self.ranks), limit)
        try:
            check(self.problem, np.fromfile(SOLUTION, ">f8", offset=8).astype(float))
        except Inaccurate as miss:
            self.rtol *= 0.8 * TOLERANCE / miss.residual
            self.retries -= 1
            if not (summary["converged"] and self.retries >= 0 and 0 < self.rtol < TOLERANCE):
                raise
            return self(limit)
        return float(summary["seconds"])


def petsc_solvers(
    problem: Problem, ranks: int, names: Iterable[str] = PRECONDITIONERS
) -> list[Contender]:
    def suits(name: str) -> bool:
        serial_only = name.startswith(("ICC", "Eisenstat"))  # In PETSc 3.18.
        return ranks > 1 if "block Jacobi" in name else ranks == 1 or not serial_only

    return [
        Contender(f"CG + {name}", PetscSolve(problem, name, ranks)) for name in names if suits(name)
    ]


def hypre_solvers(problem: Problem, ranks: int) -> list[Contender]:
    def contender(name: str) -> Contender:
        def run(limit: float | None) -> float:
            words: Words = [PEERS / "hypre_driver", SOLUTION, *PFMG_SETTINGS[name], *problem.sides]
            seconds = finish(start(words, ranks), limit)["seconds"]
            check(problem, np.fromfile(SOLUTION))
            return float(seconds)

        return Contender(f"CG + PFMG, {name}", run)

    return [contender(name) for name in PFMG_SETTINGS]


def sweeps_for(problem: Problem) -> int:
    """Enough for a few tenths of a second, and too few to converge."""
    work = problem.unknowns if problem.sides else problem.file.stat().st_size / 16
    return int(np.clip(6e8 / work, 20, 100))


def petsc_sweepers(problem: Problem) -> list[Contender]:
    """Its inodes are faster where rows repeat their pattern, but allow only ω = 1."""

    def contender(name: str, *options: str | float) -> Contender:
        sweeps = max(4, sweeps_for(problem) // 10)
        words: Words = [
            PEERS / "petsc_driver",
            "-matrix",
            problem.file,
            "-sweeps",
            sweeps,
            *options,
        ]
        return Contender(name, lambda limit: float(finish(start(words), limit)["seconds"]))

    return [contender("PETSc, ω = 1"), contender("PETSc, ω = 1.5", "-omega", 1.5, "-mat_no_inode")]


def stream(problem: Problem) -> float:
    return float(finish(start([PEERS / "stream_driver", problem.unknowns]))["seconds"])


def fastest(contenders: list[Contender]) -> Contender:
    """Of those that solve the problem. Short runs are noisy, so close ones get two more tries."""
    times: dict[int, float] = {}
    limit = None
    for k, contender in enumerate(contenders):
        began = time.monotonic()
        with contextlib.suppress(ToolError):
            times[k] = contender.run(limit)
            limit = min(limit or math.inf, 1.5 * (time.monotonic() - began) + 0.5)
    if not times:
        raise ToolError("no peer solved the problem")
    for closeness in (3, 2):
        for k in sorted(times, key=times.__getitem__):
            if times[k] < min(1, closeness * min(times.values())):
                times[k] = min(times[k], contenders[k].run(None))
    return contenders[min(times, key=times.__getitem__)]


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


def peak_bytes(words: Words, ranks: int = 1) -> float:
    """Of the rank that peaks highest."""
    report = FOLDER / "peaks"
    report.unlink(missing_ok=True)
    finish(
        start(["time", "--quiet", "--append", "--output", report, "--format", "%M", *words], ranks)
    )
    return 1024.0 * max(int(line) for line in report.read_text().split())
