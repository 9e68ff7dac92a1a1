"""Algebraic multigrid, and the default on matrices, on the six kinds of system."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from asor_tools.benchmark import peers, problems, solvers
from asor_tools.benchmark.kinds import Kind
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import above_idle, run_driver
from asor_tools.benchmark.search import (
    LONGEST_TRY,
    Contender,
    Unsolved,
    fastest,
    remembered_fastest,
)
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import BUILD

ROUNDS = 3
METHODS = ("amg-cg", "ssor-cg", "cholesky")
EFFICIENCY_GOAL = 0.8
# For both sizes. The larger inclusions stagnates at 2e-8, near the floor of rounding.
GROWTH_TOLERANCES = {"graded": 1e-8, "inclusions": 1e-7}


def best_peer(kind: Kind, problem: Problem) -> Contender:
    names = sorted(peers.settings_for(problem), key=lambda name: name != kind.likeliest_peer)
    return remembered_fastest(problem.title, peers.petsc_solvers(problem, 1, names))


def best_multigrid(kind: Kind, problem: Problem) -> str:
    best = best_peer(kind, problem).name.removeprefix(peers.PETSC_CG)
    if "AMG" in best:
        return best
    names = [name for name in peers.settings_for(problem) if "AMG" in name]
    names.sort(key=lambda name: ("GAMG" in name) != kind.is_solid)
    contenders = peers.petsc_solvers(problem, 1, names)
    found = remembered_fastest(f"{problem.title}, multigrid", contenders)
    return found.name.removeprefix(peers.PETSC_CG)


def kinds(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on six kinds of matrix, against PETSc's best", "s", mean=True)
    for kind, problem in suite.kinds():
        ours, peer = asor_solver(problem), best_peer(kind, problem)
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=ROUNDS)
    yield table


def choice(suite: Suite) -> Iterator[Table]:
    def add(table: Table, problem: Problem, methods: tuple[str, ...], rounds: int) -> None:
        # Never remembered: which wins changes as asor does.
        better = fastest([asor_solver(problem, method) for method in methods])
        ours = asor_solver(problem)
        table.compare(problem.title, ours.seconds, better.seconds, better.name, 1e3, rounds)

    table = Table("auto, against asor's best", "ms", cost=True, mean=True)
    for kind, problem in suite.kinds():
        levels_pay = kind.reference_iterations is not None
        add(table, problem, METHODS if levels_pay else ("ssor-cg", "amg-cg"), ROUNDS)
    for problem in suite.real_matrices():
        add(table, problem, METHODS, 7)
    yield table
    stencils = Table("auto on large stencils, against the better of the two", "ms", cost=True)
    for problem in suite.large:
        if not problem.nodes:
            add(stencils, problem, METHODS[:2], ROUNDS)
    yield stencils


def amg_iterations(suite: Suite) -> Iterator[Table]:
    table = Table("Iterations of amg-cg", "iterations", cost=True)
    for kind, problem in suite.kinds():
        if kind.reference_iterations is None:
            continue
        for case in (problem, replace(problem, unit_diagonal=True)):
            count = solvers.iteration_count(case, "amg-cg")
            table.record(case.title, count, kind.reference_iterations, "a serial prototype")
    yield table


def peak_above_idle(problem: Problem, method: str) -> float:
    return above_idle(partial(solvers.solved_peak, method=method), problem)


def amg_growth(suite: Suite) -> Iterator[Table]:
    table = Table("amg-cg at ten times the size", "iterations, s or MB", cost=True)
    for name, tolerance in GROWTH_TOLERANCES.items():
        sizes = [
            replace(problems.of_kind(name, factor * suite.kind_unknowns), tolerance=tolerance)
            for factor in (10, 1)
        ]
        large, small = sizes
        counts = [solvers.iteration_count(problem, "amg-cg") for problem in sizes]
        table.record(f"{large.title}, iterations", counts[0], counts[1], small.title)
        ours, other = (asor_solver(problem, "amg-cg").seconds for problem in sizes)
        table.compare(f"{large.title}, set-up and solve", ours, other, small.title, rounds=ROUNDS)
        peaks = [peak_above_idle(problem, "amg-cg") / 1e6 for problem in sizes]
        table.record(f"{large.title}, memory above idle", peaks[0], peaks[1], small.title)
    yield table


def amg_memory(suite: Suite) -> Iterator[Table | str]:
    def sweeping_peak(problem: Problem) -> float:
        return solvers.asor_peak(problem, "ssor-cg", "--max-iterations", 20)

    table = Table("Peak memory of auto on matrices, less that of an idle run", "MB", cost=True)
    for kind, problem in suite.kinds():
        ours = peak_above_idle(problem, "auto") / 1e6
        try:
            name = best_multigrid(kind, problem)
        except Unsolved:
            yield f"No multigrid of PETSc solves {problem.title} within {LONGEST_TRY:g} s.\n"
        else:
            theirs = above_idle(partial(peers.petsc_peak, preconditioner=name), problem)
            table.record(problem.title, ours, theirs / 1e6, peers.PETSC_CG + name)
        table.record(problem.title, ours, above_idle(sweeping_peak, problem) / 1e6, "ssor-cg")
    yield table


def amg_efficiency(suite: Suite) -> Iterator[Table]:
    table = Table("The efficiency of set-up and solve on two ranks, on matrices", "%", cost=True)
    for _, problem in suite.kinds():
        ours = partial(solvers.two_rank_efficiency, problem)
        table.compare(problem.title, ours, lambda: EFFICIENCY_GOAL, "the goal", 100, ROUNDS)
    yield table


def loops(suite: Suite) -> Iterator[Table]:
    def steps(loop: str, mode: str, cells: int) -> Any:
        return run_driver("loop_driver.py", loop, mode, cells // (1 + suite.quick))["steps"]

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
            cells = 12 if suite.quick else 28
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
    table = Table("Set-up and solve within DOLFINx, against PETSc's GAMG", "s")
    ours = client("asor", "-pc_type asor")
    table.compare(
        "a cantilever of tetrahedra",
        partial(ours.run, None),
        partial(peer.run, None),
        peer.name,
        rounds=ROUNDS,
    )
    yield table
