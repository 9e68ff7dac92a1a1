"""The speed of one sweep of the paper's adaptive SOR."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import peers, problems
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.search import fastest
from asor_tools.benchmark.solvers import asor_iteration
from asor_tools.benchmark.suite import Suite


def sweeps(suite: Suite) -> Iterator[Table]:
    job = "A sweep of adaptive SOR, against PETSc's SOR"
    table = Table("A wolfe sweep, against PETSc's with its residual norm", "ns a row", job=job)
    rule = Table("A wolfe sweep, against one with a fixed ω", "ns a row", cost=True)
    for problem in (suite.square, suite.cube, problems.as_matrix(suite.cube), suite.kind("beam")):
        peer, scale = fastest(peers.petsc_sweepers(problem)), 1e9 / problem.unknowns
        ours, fixed = (partial(asor_iteration, problem, m) for m in ("wolfe", "sor:omega=1.9"))
        table.compare(problem.title, ours, peer.seconds, peer.name, scale, rounds=3)
        rule.compare(problem.title, ours, fixed, "sor", scale, rounds=3)
    yield from (table, rule)
