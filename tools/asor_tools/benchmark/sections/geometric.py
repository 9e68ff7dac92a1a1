"""Geometric multigrid, which is the default on grids."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import peers, problems, solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import above_idle
from asor_tools.benchmark.search import remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.stencil import WALLS
from asor_tools.benchmark.suite import Suite, on

STEPS = 1000
MEMORY_GOAL = 60  # Bytes an unknown.


def rounds_for(grid: Problem) -> int:
    return 2 if grid.unknowns > 10**7 else 3


def race_hypre(table: Table, grid: Problem, cases: list[Problem], ranks: int) -> None:
    """Its setting is chosen with b = ones, and serves every case."""
    best = remembered_fastest(on(grid.title, ranks), peers.hypre_solvers(grid, ranks)).name
    for problem in cases:
        (peer,) = (each for each in peers.hypre_solvers(problem, ranks) if each.name == best)
        ours = asor_solver(problem, ranks=ranks)
        table.compare(problem.title, ours.seconds, peer.seconds, best, rounds=rounds_for(grid))


def hypre(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on grids, 1 rank, against hypre", "s")
    for grid in suite.solved_grids:
        race_hypre(table, grid, grid.with_each_b(), 1)
    yield table


def hypre_in_parallel(suite: Suite) -> Iterator[Table]:
    for ranks in sorted(set(suite.ranks) - {1}):
        table = Table(f"Set-up and solve on {on('grids', ranks)}, against hypre", "s")
        for grid in suite.grids:
            race_hypre(table, grid, [grid], ranks)
        yield table


def fftw(suite: Suite) -> Iterator[Table]:
    table = Table(
        "Set-up and solve on grids, against FFTW, whose planning (FFTW_MEASURE) is not counted", "s"
    )
    for grid in suite.solved_grids:
        for problem in grid.with_each_b():
            ours, theirs = asor_solver(problem).seconds, partial(peers.fftw_solve, problem)
            table.compare(problem.title, ours, theirs, "sine transforms", rounds=rounds_for(grid))
    yield table


def awkward_grids() -> list[Problem]:
    """Prime sizes, short axes, other walls and long cells."""
    grids = [problems.grid(*sides) for sides in [(100_003, 1), (2, 100_003), (211, 2, 307)]]
    for sides in [(641, 389), (101, 67, 43)]:
        varied = partial(problems.varied_grid, sides)
        walls = tuple(WALLS[: 2 * len(sides)])
        others = (1,) * (len(sides) - 1)
        grids += [
            problems.grid(*sides),
            varied("cell-centred", cell_centred=True),
            varied("all-Neumann", cell_centred=True, neumann=walls),
            varied("one-Dirichlet-wall", cell_centred=True, neumann=walls[1:]),
        ]
        for length in (1.5, 10, 1000):
            for spacing in [(length, *others), (1, *(length,) * len(others))]:
                grids.append(varied(f"({':'.join(map(str, spacing))} cells)", spacing=spacing))
    return grids


def iterations(suite: Suite) -> Iterator[Table]:
    table = Table(
        "Iterations of mg-cg, to 1e-8 or 10 times the floor of rounding", "iterations", cost=True
    )
    for grid in [*suite.solved_grids, *awkward_grids()]:
        assert grid.stencil
        goal = 10 if len(set(grid.stencil.spacing)) == 1 else 13
        for problem in grid.with_each_b():
            solved, count = solvers.within_reach(problem)
            eased = f", to {solved.tolerance:.1e}" * (solved.tolerance > problem.tolerance)
            table.record(problem.title + eased, count, goal, "the goal")
    yield table


def growth(suite: Suite) -> Iterator[Table]:
    def seconds_an_unknown(problem: Problem) -> float:
        return asor_solver(problem).seconds() / problem.unknowns

    table = Table("Set-up and solve, as a grid grows", "ns an unknown", cost=True)
    for large, small in zip(suite.huge_cube.with_each_b(), suite.cube.with_each_b(), strict=True):
        ours, other = partial(seconds_an_unknown, large), partial(seconds_an_unknown, small)
        table.compare(large.title, ours, other, small.title, 1e9, rounds=3)
    yield table


def efficiency(suite: Suite) -> Iterator[Table]:
    def streaming(grid: Problem) -> float:
        length = 3 * grid.unknowns  # Two such arrays fill the caches about as the solver does.
        return peers.stream(length) / (2 * peers.stream(length, 2))

    table = Table("The efficiency of set-up and solve on two ranks, on grids", "%", cost=True)
    for grid in [*suite.grids, *suite.huge_grids]:
        ours, other = partial(solvers.two_rank_efficiency, grid), partial(streaming, grid)
        table.compare(grid.title, ours, other, "x += c·b", 100, rounds_for(grid))
    yield table


def bytes_an_unknown(grid: Problem) -> float:
    return above_idle(partial(solvers.solved_peak, method="mg-cg"), grid) / grid.unknowns


def grid_memory(suite: Suite) -> Iterator[Table]:
    table = Table("Peak memory of mg-cg, less that of an idle run", "bytes an unknown", cost=True)
    for grid in suite.solved_grids:
        table.record(grid.title, bytes_an_unknown(grid), MEMORY_GOAL, "the goal")
    yield table


def thin_grids(suite: Suite) -> Iterator[Table]:
    tall, wide = (solvers.within_reach(grid)[0] for grid in suite.thin)
    table = Table(
        f"mg-cg on the {tall.title}, against the same turned round",
        "ns or bytes an unknown",
        cost=True,
    )
    ours, other = (asor_solver(grid, "mg-cg").seconds for grid in (tall, wide))
    table.compare("set-up and solve", ours, other, wide.name, 1e9 / tall.unknowns, rounds=3)
    table.record("memory above idle", bytes_an_unknown(tall), bytes_an_unknown(wide), wide.name)
    yield table


def time_stepping(suite: Suite) -> Iterator[Table]:
    steps = STEPS // 10 if suite.quick else STEPS
    times = Table(f"{steps:,} solves by mg-cg from one Solver, each from the last x", "s")
    memory = Table(
        "Allocated by each of them after the first, its Result included", "bytes", cost=True
    )
    allocated: dict[str, float] = {}

    def seconds(grid: Problem, method: str) -> float:
        summary = solvers.time_steps(grid, method, steps)
        allocated[method] = summary["bytes_a_later_solve"]
        return float(summary["seconds"])

    for grid in (problems.grid(32, 32, 32), problems.grid(128, 128)):
        ours, other = partial(seconds, grid, "mg-cg"), partial(seconds, grid, "ssor-cg")
        times.compare(grid.title, ours, other, "ssor-cg", rounds=3)
        memory.record(grid.title, allocated["mg-cg"], 8 * grid.unknowns, "one vector")
    yield times
    yield memory
