"""Voxel images, and the pressure steps of a flow with two phases."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import peers, solvers
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import above_idle, run_driver
from asor_tools.benchmark.samples import Sample, bubble, real_samples, scan
from asor_tools.benchmark.search import Contender, remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import Suite

MEMORY_GOALS = {2: 60, 3: 110}  # Bytes a voxel, by the number of phases.


def best_of_hypre(problem: Sample) -> Contender:
    """PFMG is left out where some cells are no unknowns."""
    contenders = peers.petsc_solvers(problem, 1, peers.TUNED_BOOMERAMG)
    if 0 not in problem.materials:
        contenders += peers.hypre_solvers(problem, 1)
    return remembered_fastest(problem.title, contenders)


def images(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on rough media, against hypre on their matrices", "s")
    side = 48 if suite.quick else 256
    for problems in (
        real_samples(60 if suite.quick else None),
        (scan(side, phases) for phases in MEMORY_GOALS),
    ):
        for problem in problems:
            peer, ours = best_of_hypre(problem), asor_solver(problem)
            rounds = 3 if problem.unknowns < 10**7 else 1
            table.compare(problem.title, ours.seconds, peer.seconds, peer.name, rounds=rounds)
    yield table


def pressure_steps(suite: Suite) -> Iterator[Table]:
    side = 32 if suite.quick else 128

    def mean_step() -> float:
        steps = run_driver("bubble_driver.py", side)["steps"]
        return float(sum(steps) / len(steps))

    peer = best_of_hypre(problem := bubble(side, 0.5))
    table = Table("The mean of 30 steps with update, against hypre on the middle one", "s")
    table.compare(problem.title, mean_step, peer.seconds, peer.name, rounds=1)
    yield table


def image_costs(suite: Suite) -> Iterator[Table]:
    def seconds(problem: Sample) -> float:
        return solvers.asor_alone(problem) / problem.unknowns

    memory = Table("Peak memory on an image, less that of an idle run", "bytes a voxel", cost=True)
    growth = Table("Set-up and solve, as an image grows ten times", "ns a voxel", cost=True)
    for phases, goal in MEMORY_GOALS.items():
        large, small = (scan(side, phases) for side in ((48, 22) if suite.quick else (256, 119)))
        peak = above_idle(partial(solvers.asor_peak, method="auto"), large)
        memory.record(large.title, peak / large.unknowns, goal, "the goal")
        ours, other = partial(seconds, large), partial(seconds, small)
        growth.compare(large.title, ours, other, small.title, 1e9, rounds=1)
    yield memory
    yield growth
