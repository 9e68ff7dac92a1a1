"""Voxel images, and the pressure steps of a flow with two phases."""

from collections.abc import Iterator

from asor_tools.benchmark import peers
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import run_driver
from asor_tools.benchmark.samples import Sample, bubble, real_samples, scan
from asor_tools.benchmark.search import Contender, remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite


def best_of_hypre(problem: Sample) -> Contender:
    """PFMG is left out where some cells are no unknowns."""
    contenders = peers.petsc_solvers(problem, peers.TUNED_BOOMERAMG)
    if 0 not in problem.materials:
        contenders += peers.hypre_solvers(problem)
    return remembered_fastest(problem.title, contenders)


def rough_media(suite: Suite) -> Iterator[Sample]:
    yield from real_samples(40 if suite.quick else None)
    yield scan(32 if suite.quick else 256, 2)
    yield scan(32 if suite.quick else 160, 3)  # Smaller, since hypre has five settings to try.


def images(suite: Suite) -> Iterator[Table]:
    table = Table(
        "Set-up and solve on rough media, against hypre on their matrices",
        "s",
        job="Scans and a reservoir, against hypre",
    )
    for problem in rough_media(suite):
        peer, ours = best_of_hypre(problem), asor_solver(problem)
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name)
    yield table


def pressure_steps(suite: Suite) -> Iterator[Table]:
    side = 32 if suite.quick else 128

    def mean_step() -> float:
        steps = run_driver("bubble_driver.py", side)["steps"]
        return float(sum(steps) / len(steps))

    peer = best_of_hypre(problem := bubble(side, 0.5))
    table = Table("The mean of 30 steps with update, against hypre on the middle one", "s")
    table.compare(
        problem.title,
        mean_step,
        peer.seconds,
        peer.name,
        rounds=1,
        job="Two-phase pressure steps, against hypre",
    )
    yield table
