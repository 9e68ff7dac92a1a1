"""The default on matrices, against PETSc and against asor's other methods."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from asor_tools.benchmark import peers
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import run_driver
from asor_tools.benchmark.search import Contender, Unsolved, fastest, remembered_fastest
from asor_tools.benchmark.sections.direct import hard_cases
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import BUILD

ROUNDS = 3
METHODS = ("auto", "amg-cg", "ssor-cg", "cholesky")


def kinds(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on six kinds of matrix, against PETSc's best", "s", mean=True)
    for kind, problem in suite.kinds():
        ours, peer = asor_solver(problem), peers.best_of_petsc(problem, kind.likeliest_peer)
        job = f"{kind.job}, against PETSc's best"
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=ROUNDS, job=job)
    yield table


def small_matrices(suite: Suite) -> Iterator[Table]:
    table = Table(
        "Set-up and solve on small real matrices, against PETSc's best",
        "ms",
        mean=True,
        job="Under 20,000 unknowns, against PETSc's best",
    )
    for problem in suite.real_matrices():
        ours, peer = asor_solver(problem), peers.best_of_petsc(problem)
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name, 1e3)
    yield table


def choice(suite: Suite) -> Iterator[Table]:
    def add(case: str, methods: list[Contender]) -> None:
        # Never remembered: which wins changes as asor does. auto's time limits the others'.
        auto, best = methods[0], fastest(methods)
        if best is auto:
            seconds = auto.seconds()
            table.record(case, seconds, seconds, "none is faster")
        else:
            table.compare(case, auto.seconds, best.seconds, best.name, rounds=2)

    table = Table("auto, against asor's best method", "s", cost=True, mean=True)
    for _, problem in suite.kinds():
        add(problem.title, [asor_solver(problem, method) for method in METHODS])
    for problem in suite.real_matrices():
        add(problem.title, [asor_solver(problem, method) for method in METHODS])
    for case in hard_cases(suite):
        add(case.name, [case.contender(method) for method in METHODS])
    yield table


def loops(suite: Suite) -> Iterator[Table]:
    def steps(loop: str, mode: str, cells: int) -> Any:
        return run_driver("loop_driver.py", loop, mode, cells // (4 if suite.quick else 1))["steps"]

    def whole(mode: str) -> float:
        return float(sum(step["seconds"] for step in steps("topology", mode, 16)))

    table = Table("Loops with update", "s or iterations", cost=True)
    drifts = [steps("drift", "keep", 32) for _ in range(ROUNDS)]
    for figure, name in (("set_up", "set-up"), ("iterations", "iterations")):
        first, second = (min(run[step][figure] for run in drifts) for step in (0, 1))
        table.record(f"moduli that drift by 10%, {name}", second, first, "the first step")
    keeping, renewing = partial(whole, "keep"), partial(whole, "renew")
    table.compare("30 steps of topology optimisation", keeping, renewing, "new solvers", rounds=1)
    yield table


def dolfinx(suite: Suite) -> Iterator[Table]:
    def client(name: str, options: str) -> Contender:
        def run(limit: float | None) -> float:
            words = f"-ksp_type cg -ksp_rtol 1e-8 -ksp_norm_type unpreconditioned {options}".split()
            plugin = ["-dll_append", str(BUILD / "libasor_petsc.so")]
            cells = 8 if suite.quick else 28
            first, _ = run_driver("dolfinx_elasticity.py", cells, *plugin, *words, limit=limit)[
                "steps"
            ]
            if not first["residual"] < 2e-8:
                raise Unsolved(f"{name} leaves a residual of {first['residual']:.1e}")
            return float(first["seconds"])

        return Contender(name, run)

    if Path("/usr/lib/petsc").exists():  # Debian's petsc4py is found by this.
        os.environ.setdefault("PETSC_DIR", "/usr/lib/petsc")
    gamgs = [client(name, options) for name, options in peers.SETTINGS.items() if "GAMG" in name]
    peer = remembered_fastest(f"DOLFINx, quick: {suite.quick}", gamgs)
    table = Table(
        "Set-up and solve within DOLFINx, against PETSc's GAMG",
        "s",
        job="Elasticity within DOLFINx, against GAMG",
    )
    ours = client("asor", "-pc_type asor")
    table.compare("a cantilever of tetrahedra", ours.seconds, peer.seconds, peer.name)
    yield table
