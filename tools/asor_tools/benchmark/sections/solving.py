"""Whole solves of matrices against PETSc, and of the two orderings."""

from collections.abc import Iterable, Iterator

from asor_tools.benchmark import peers
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.search import fastest, remembered_fastest
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import CLOSE_ROUNDS, Suite, on


def race_real_matrices(suite: Suite, ranks: int, against: str, names: Iterable[str]) -> Table:
    title = f"Set-up and solve on {on('real matrices', ranks)}, against {against}"
    table = Table(title, "ms", mean=True)
    for problem in suite.real_matrices():
        ours = asor_solver(problem, ranks=ranks)
        peer = fastest(peers.petsc_solvers(problem, ranks, names))
        table.compare(problem.title, ours.seconds, peer.seconds, peer.name, 1e3, CLOSE_ROUNDS)
    return table


def solves(suite: Suite) -> Iterator[Table]:
    for ranks in suite.ranks:
        yield race_real_matrices(suite, ranks, "PETSc's best", peers.PRECONDITIONERS)


def fill(suite: Suite) -> Iterator[Table]:
    names = peers.WITH_FILL | peers.PRECONDITIONERS
    yield race_real_matrices(suite, 1, "PETSc's best, with fill in ICC", names)


def cholmod(suite: Suite) -> Iterator[Table]:
    yield race_real_matrices(suite, 1, "CHOLMOD through PETSc", peers.DIRECT)


def natural_order(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve by ssor-cg with --ordering natural, against the default", "s")
    for problem in [*suite.grids, suite.large[1]]:
        for ranks in suite.ranks:
            coloured = asor_solver(problem, "ssor-cg", ranks=ranks)
            natural = asor_solver(problem, "ssor-cg", "--ordering", "natural", ranks=ranks)
            table.compare(on(problem.title, ranks), natural.seconds, coloured.seconds, "coloured")
    yield table


def large_solves(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on large matrices, against PETSc's best", "s")
    for problem in suite.large:
        for ranks in suite.ranks:
            case = on(problem.title, ranks)
            peer = remembered_fastest(case, peers.petsc_solvers(problem, ranks))
            table.compare(case, asor_solver(problem, ranks=ranks).seconds, peer.seconds, peer.name)
    yield table
