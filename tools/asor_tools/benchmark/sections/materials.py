"""Grids with materials, Robin walls, periodic axes and uneven faces."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import solvers
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.samples import STRETCH, Sample, sample, with_smooth_k
from asor_tools.benchmark.sections.geometric import bytes_an_unknown, race_hypre
from asor_tools.benchmark.solvers import asor_iteration
from asor_tools.benchmark.stencil import WALLS
from asor_tools.benchmark.suite import Suite
from asor_tools.benchmark.volumes import PERIODIC, Wall

Size = tuple[int, ...]
SMOOTH_GOAL, WALLS_GOAL, STRETCHED_GOAL = 15, 13, 25  # Iterations.
MEMORY_GOAL = 120  # Bytes a cell.


def against_pfmg(smooth: Sample) -> Table:
    table = Table("Set-up and solve with a smooth k that varies 100 times, against hypre", "s")
    race_hypre(table, smooth, [smooth], 1)
    return table


def one_less(size: Size) -> Size:
    return tuple(side - 1 for side in size)


def with_other_walls(size: Size) -> Iterator[Sample]:
    """b has no mean, or with closed and nearly closed walls 1e-8 would be out of reach."""
    walls = WALLS[: 2 * len(size)]
    for sides in (size, one_less(size)):
        for how, periodic in (("x-periodic", walls[:2]), ("all-periodic", walls)):
            yield sample(sides, how, walls=dict.fromkeys(periodic, PERIODIC), random_b=True)
    for h in (1e-6, 1, 1e2, 1e6):
        yield sample(size, f"Robin (h = {h:g})", walls=dict.fromkeys(walls, Wall(h)), random_b=True)


def with_stretched_faces(size: Size) -> Iterator[Sample]:
    axes = "xyz"[: len(size)]
    for stretched in (*axes, axes):
        yield sample(size, f"({STRETCH} to 1 along {stretched})", stretched=stretched)


def iterations(smooth: Sample, sizes: list[Size]) -> Table:
    def add(problem: Sample, goal: int) -> None:
        summary = solvers.asor_summary(problem, "auto")
        case = f"{problem.title}, by {summary['method']}"
        table.record(case, summary["iterations"], goal, "the goal")

    table = Table(
        "Iterations of auto with materials, other walls and uneven faces", "iterations", cost=True
    )
    add(smooth, SMOOTH_GOAL)
    for size in sizes:
        for problem in with_other_walls(size):
            add(problem, WALLS_GOAL)
        for problem in with_stretched_faces(size):
            add(problem, STRETCHED_GOAL)
    return table


def memory(smooth: list[Sample]) -> Table:
    table = Table(
        "Peak memory of mg-cg with a field of k, less that of an idle run",
        "bytes a cell",
        cost=True,
    )
    for problem in smooth:
        table.record(problem.title, bytes_an_unknown(problem), MEMORY_GOAL, "the goal")
    return table


def sweeps(smooth: list[Sample]) -> Table:
    table = Table("The cost of a wolfe sweep with a field of k", "ns a cell", cost=True)
    for problem in smooth:
        plain = sample(problem.size, "cell-centred")
        ours, other = (partial(asor_iteration, each, "wolfe") for each in (problem, plain))
        table.compare(problem.title, ours, other, "k = 1", 1e9 / problem.unknowns)
    return table


def materials(suite: Suite) -> Iterator[Table]:
    sizes: list[Size] = (
        [(256, 256), (48, 48, 48)] if suite.quick else [(1024, 1024), (128, 128, 128)]
    )
    square, cube = (with_smooth_k(one_less(size)) for size in sizes)
    yield against_pfmg(cube)
    yield iterations(cube, sizes)
    yield memory([square, cube])
    yield sweeps([square, cube])
