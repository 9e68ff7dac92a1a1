"""Poisson grids, on which the default is geometric multigrid."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import peers, problems
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.samples import with_smooth_k
from asor_tools.benchmark.search import remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite


def grids(suite: Suite) -> Iterator[Table]:
    def race_hypre(problem: Problem, job: str) -> None:
        peer = remembered_fastest(problem.title, peers.hypre_solvers(problem))
        ours = asor_solver(problem)
        hypre.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=3, job=job)

    hypre = Table("Set-up and solve on grids, against hypre", "s")
    fftw = Table(
        "Set-up and solve on grids, against FFTW, whose planning is not counted",
        "s",
        job="Poisson in a plain box, against FFTW",
    )
    uneven = [] if suite.quick else [(1000, 700), (150, 130, 110)]
    for sides in [suite.square.sides, suite.cube.sides, *uneven]:
        grid = problems.grid(*sides, random_b=True)
        race_hypre(grid, "Poisson in a plain box, against hypre")
        ours, theirs = asor_solver(grid).seconds, partial(peers.fftw_solve, grid)
        fftw.compare(grid.title, ours, theirs, "sine transforms", rounds=3)
    race_hypre(with_smooth_k(suite.cube.sides), "A smooth coefficient, against hypre")
    yield from (fftw, hypre)
