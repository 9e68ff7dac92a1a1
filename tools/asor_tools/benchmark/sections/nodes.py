"""The default subdomains, which are meant for a whole node, and the model of many nodes."""

from collections.abc import Iterator
from functools import partial

from asor_tools.benchmark import estimate, problems, solvers
from asor_tools.benchmark.kinds import KINDS
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import peak_bytes
from asor_tools.benchmark.samples import real_samples
from asor_tools.benchmark.solvers import asor_solver
from asor_tools.benchmark.suite import CLOSE_ROUNDS, Suite
from asor_tools.launcher import asor
from asor_tools.tables import markdown

NODE = 64  # Ranks.
ROUNDS = 3


def rows_of(suite: Suite) -> int:
    return 125_000 if suite.quick else 1_000_000


def grid_of(rows: int) -> Problem:
    return problems.grid(*[round(rows ** (1 / 3))] * 3)


def cube_of(rows: int) -> Problem:
    return problems.as_matrix(grid_of(rows))


def meshes(suite: Suite) -> Iterator[Problem]:
    """One at a time, since a problem holds its matrix."""
    rows = rows_of(suite)
    yield cube_of(rows)
    yield from (problems.of_kind(name, rows) for name in KINDS)
    yield problems.renumbered(cube_of(rows))
    yield problems.renumbered(problems.of_kind("graded", rows))


def balance(suite: Suite) -> Iterator[str]:
    def row(problem: Problem, ranks: int) -> list[str]:
        plan = asor("info", *problem.for_asor, *problem.nodes_for_asor, "--ranks", ranks)
        active = ", ".join(str(level["active_ranks"]) for level in plan["levels"])
        return [problem.title, str(ranks), plan["method"], f"**{plan['balance']:.2f}**", active]

    grids = [problems.grid(1000, 1000), problems.grid(100, 100, 100)]
    rows = [row(grid, ranks) for grid in grids for ranks in (NODE, 2 * NODE)]
    rows.append(row(problems.grid(256, 256, 256), 1024))
    rows += [row(problem, NODE) for problem in real_samples(60 if suite.quick else None)]
    rows += [row(problem, NODE) for problem in meshes(suite)]
    heading = ["", "ranks", "method", "balance", "active ranks on each level"]
    yield f"### Planned balance with the defaults\n\n{markdown(heading, rows)}"


def cutting(suite: Suite) -> Iterator[Table]:
    cost = Table("auto on one core, against the same with few large subdomains", "s", cost=True)
    share = Table("Cutting a matrix and renumbering it, against all of auto", "s", cost=True)

    def extra_set_up(problem: Problem) -> float:
        cut, plain = (
            solvers.set_up_seconds(problem, "auto", "--partition", how) for how in ("auto", "rows")
        )
        return max(0, cut - plain)

    for problem in meshes(suite):
        large = "metis" if problem.name.endswith("renumbered") else "rows"
        ours, other = asor_solver(problem), asor_solver(problem, "auto", "--partition", large)
        cost.compare(problem.title, ours.seconds, other.seconds, large, rounds=CLOSE_ROUNDS)
        whole = iter(cost.rows[-1].ours).__next__
        share.compare(problem.title, partial(extra_set_up, problem), whole, "auto", rounds=ROUNDS)
    yield from (cost, share)


def node_memory(suite: Suite) -> Iterator[Table]:
    def peak(problem: Problem, ranks: int) -> float:
        idle = problems.grid(3, 3) if problem.sides else cube_of(27)
        used, unused = (
            peak_bytes(
                solvers.solve_words(
                    each, "auto" if problem.sides else "amg-cg", "--max-iterations", 1
                ),
                ranks,
            )
            for each in (problem, idle)
        )
        return (used - unused) / 1e6

    table = Table(
        f"Peak memory of the busiest of {NODE} ranks, less that of an idle run", "MB", cost=True
    )
    rows = rows_of(suite)
    pairs = [(grid_of(rows), grid_of(rows // 8))]
    for name in ("inclusions", "graded"):
        pairs.append((problems.of_kind(name, rows), problems.of_kind(name, rows // 8)))
    for large, small in pairs:
        table.record(
            large.title,
            peak(large, NODE),
            peak(small, NODE // 8),
            f"{small.title}, {NODE // 8} ranks",
        )
    yield table


def scaling(suite: Suite) -> Iterator[str]:
    matrices = [problems.of_kind(name, rows_of(suite)) for name in ("inclusions", "graded")]
    cases = {
        "mg-cg": [suite.cube, suite.square, *suite.huge_grids[1:]],
        "ssor-cg": [suite.cube],
        "amg-cg": matrices,
    }
    speeds = {method: estimate.speed_on(each[0], method) for method, each in cases.items()}
    yield estimate.weak_scaling(speeds)
    yield estimate.against_runs(cases, speeds)
