"""The speed of one sweep, or of one iteration without levels."""

from collections.abc import Callable, Iterator
from functools import partial

from asor_tools.benchmark import peers, problems, solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.search import fastest
from asor_tools.benchmark.solvers import asor_iteration, asor_solver
from asor_tools.benchmark.suite import CLOSE_ROUNDS, Suite
from asor_tools.launcher import asor, finish, start


def sweeps(suite: Suite) -> Iterator[Table]:
    for kind, cases in (("grids", suite.grids), ("matrices", suite.large)):
        table = Table(
            f"A wolfe sweep on {kind}, against PETSc's with its residual norm", "ns a row"
        )
        for problem in cases:
            peer = fastest(peers.petsc_sweepers(problem))
            for simd in suite.instruction_sets:
                ours = partial(asor_iteration, problem, "wolfe", "--simd", simd)
                case = f"{problem.title}, {simd}"
                table.compare(case, ours, peer.seconds, peer.name, 1e9 / problem.unknowns)
        yield table


def avx2(suite: Suite) -> Iterator[Table]:
    if len(suite.instruction_sets) == 1:
        return
    best, narrower = suite.instruction_sets
    table = Table(f"Set-up and solve with --simd {narrower}", "s", cost=True)
    for problem in [*suite.grids, *(problem for _, problem in suite.kinds())]:
        ours, other = (asor_solver(problem, "auto", "--simd", simd) for simd in (narrower, best))
        table.compare(problem.title, ours.seconds, other.seconds, best, rounds=3)
    yield table


def costs(suite: Suite) -> Iterator[Table]:
    table = Table("The cost of a wolfe sweep", "ns a row", cost=True)

    def add(problem: Problem, other: Callable[[], float], name: str, *options: str) -> None:
        table.compare(
            problem.title,
            partial(asor_iteration, problem, "wolfe", *options),
            other,
            name,
            1e9 / problem.unknowns,
            CLOSE_ROUNDS,
        )

    add(
        suite.huge,
        partial(peers.stream, suite.huge.unknowns),
        "x += c·b",
    )
    for problem in [*suite.grids, suite.large[1]]:
        add(problem, partial(asor_iteration, problem, "sor:omega=1.9"), "a sor sweep")
    walls = ["--centring", "cell", "--boundary", "all=neumann:0,xmin=dirichlet:1,ymax=dirichlet:0"]
    for problem in suite.grids:
        add(
            problem,
            partial(asor_iteration, problem, "wolfe"),
            "u = 0; asor has mixed conditions",
            *walls,
        )
    yield table


def two_ranks(suite: Suite) -> Iterator[Table]:
    def both_halves(half: Problem, method: str) -> float:
        words = solvers.iteration_words(half, method)
        runs = [
            start(["taskset", "--cpu-list", core, *words], binding=["--bind-to", "none"])
            for core in (0, 1)
        ]
        return max(solvers.seconds_an_iteration(finish(run)) for run in runs)

    table = Table("An iteration on two ranks, against two half-size runs at once", "ms")
    for problem in [*suite.grids, *suite.large]:
        for method in ("wolfe", "ssor-cg"):
            ours = partial(asor_iteration, problem, method, ranks=2)
            table.compare(
                f"{problem.title}, {method}",
                ours,
                partial(both_halves, problem.half(), method),
                scale=1e3,
                rounds=CLOSE_ROUNDS,
            )
    yield table


def renumbering(suite: Suite) -> Iterator[Table]:
    original = problems.as_matrix(problems.grid(100, 100, 100))
    shuffled = problems.renumbered(original)
    stages = asor("info", shuffled.file)["stages"]
    table = Table(
        f"An iteration on the 100^3 matrix, renumbered at random ({stages} colours)",
        "ms",
        cost=True,
    )
    for method in ("wolfe", "ssor-cg"):
        table.compare(
            method,
            partial(asor_iteration, shuffled, method),
            partial(asor_iteration, original, method),
            "its own numbering",
            1e3,
        )
    yield table
