"""What the benchmark measures. Each section yields its tables."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from asor_tools.benchmark import generators, problems, solvers
from asor_tools.benchmark.estimate import estimate
from asor_tools.benchmark.problems import FOLDER, Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.solvers import Contender, asor_iteration, fastest, peak_bytes
from asor_tools.launcher import ASOR, Words, asor, finish, start

CLOSE_ROUNDS = 11  # For ratios near 1, which noise would swamp.


class Suite:
    """The quick one has fewer and smaller problems."""

    def __init__(self, quick: bool, ranks: list[int] | None):
        self.quick = quick
        self.square, self.cube = problems.grid(1023, 1023), problems.grid(127, 127, 127)
        self.huge = problems.grid(4095, 4095)
        self.grids = [self.square, self.cube]
        self.large = [problems.as_matrix(grid) for grid in self.grids]
        self.large += [] if quick else [problems.elasticity(69), problems.diffusion(100)]
        self.ranks = ranks or ([1] if quick else [1, 2])


def on(title: str, ranks: int) -> str:
    return f"{title}, {ranks} rank{'s' * (ranks > 1)}"


def race(
    table: Table,
    case: str,
    ours: Callable[[], float],
    peers: list[Contender],
    scale: float = 1,
    rounds: int = 5,
) -> None:
    peer = fastest(peers)
    table.compare(case, ours, partial(peer.run, None), peer.name, scale, rounds)


def sweeps(suite: Suite) -> Iterator[Table]:
    for kind, cases in (("grids", suite.grids), ("matrices", suite.large)):
        table = Table(
            f"A wolfe sweep on {kind}, against PETSc's with its residual norm",
            "ns a row",
            mean=kind == "matrices",
        )
        for problem in cases:
            ours = partial(asor_iteration, problem, "wolfe")
            race(
                table, problem.title, ours, solvers.petsc_sweepers(problem), 1e9 / problem.unknowns
            )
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
        partial(solvers.stream, suite.huge),
        "x += c·b",
    )
    for problem in [*suite.grids, suite.large[1]]:
        add(problem, partial(asor_iteration, problem, "sor:omega=1.9"), "a sor sweep")
    walls = ["--centring", "cell", "--boundary", "all=neumann:0,xmin=dirichlet:1,ymax=dirichlet:0"]
    for problem in suite.grids:
        add(
            problem,
            partial(asor_iteration, problem, "wolfe"),
            "u = 0, where asor has mixed walls",
            *walls,
        )
    yield table


def race_solves(
    table: Table,
    cases: list[Problem],
    rank_counts: list[int],
    peers: Callable[[Problem, int], list[Contender]],
) -> Table:
    for problem in cases:
        for ranks in rank_counts:
            ours = partial(solvers.asor_solve, problem, ranks)
            race(table, on(problem.title, ranks), ours, peers(problem, ranks))
    return table


def solves(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on grids, against hypre", "s")
    grids = [suite.cube] if suite.quick else suite.grids
    yield race_solves(table, grids, suite.ranks, solvers.hypre_solvers)
    for ranks in suite.ranks:
        yield race_real_matrices(suite, ranks, "PETSc's best", solvers.PRECONDITIONERS)


def race_real_matrices(suite: Suite, ranks: int, peers: str, names: Iterable[str]) -> Table:
    title = f"Set-up and solve on {on('real matrices', ranks)}, against {peers}"
    table = Table(title, "ms", mean=True)
    for problem in problems.real_matrices()[:: 6 if suite.quick else 1]:
        ours = partial(solvers.asor_solve, problem, ranks)
        contenders = solvers.petsc_solvers(problem, ranks, names)
        race(table, problem.title, ours, contenders, 1e3, CLOSE_ROUNDS)
    return table


def fill(suite: Suite) -> Iterator[Table]:
    names = solvers.WITH_FILL | solvers.PRECONDITIONERS
    yield race_real_matrices(suite, 1, "PETSc's best, with fill in ICC", names)


def natural_order(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve with --ordering natural, against the default", "s")
    for problem in [*suite.grids, suite.large[1]]:
        for ranks in suite.ranks:
            default = partial(solvers.asor_solve, problem, ranks)
            natural = partial(default, "--ordering", "natural")
            table.compare(on(problem.title, ranks), natural, default, "coloured")
    yield table


def multigrid(suite: Suite) -> Iterator[Table]:
    table = Table(
        "One ssor-cg iteration, against the whole of hypre's set-up and solve", "s", cost=True
    )
    for ranks in suite.ranks:
        ours = partial(asor_iteration, suite.huge, "ssor-cg", ranks=ranks)
        race(table, on(suite.huge.title, ranks), ours, solvers.hypre_solvers(suite.huge, ranks))
    yield table


def large_solves(suite: Suite) -> Iterator[Table]:
    table = Table("Set-up and solve on large matrices, against PETSc's best", "s")
    yield race_solves(table, suite.large, suite.ranks, solvers.petsc_solvers)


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


def set_up(suite: Suite) -> Iterator[Table]:
    def seconds(problem: Problem) -> float:
        return float(asor("solve", *problem.for_asor, "--max-iterations", 0)["seconds"]["setup"])

    table = Table("The set-up of a matrix", "ms", cost=True)
    for problem in suite.large:
        table.compare(
            problem.title,
            partial(seconds, problem),
            partial(asor_iteration, problem, "wolfe"),
            "a wolfe sweep",
            1e3,
        )
    yield table


def memory(suite: Suite) -> Iterator[Table]:
    def ours(problem: Problem, method: str = "ssor-cg") -> float:
        words: Words = ["--method", method, "--max-iterations", 20, "-o", FOLDER / "x.h5", "--json"]
        return peak_bytes([ASOR, "solve", *problem.for_asor, *words])

    def petscs(problem: Problem) -> float:
        return peak_bytes([*solvers.petsc_words(problem, "ICC"), "-ksp_max_it", 20])

    def above_idle(measure: Callable[[Problem], float], problem: Problem) -> float:
        return measure(problem) - measure(problems.grid(3, 3))

    table = Table("Peak memory, less that of an idle run", "bytes an unknown", cost=True)
    for problem in [suite.cube, suite.huge]:
        for method, budget in (("wolfe", 40), ("ssor-cg", 80)):
            used = partial(above_idle, partial(ours, method=method), problem)
            table.compare(
                f"{problem.title}, {method}",
                used,
                partial(float, budget * problem.unknowns),
                "the goal",
                1 / problem.unknowns,
                1,
            )
    for problem in suite.large:
        table.compare(
            problem.title,
            partial(above_idle, ours, problem),
            partial(above_idle, petscs, problem),
            "PETSc's CG + ICC",
            1 / problem.unknowns,
            1,
        )
    yield table


def text_file(side: int) -> Path:
    """A 3D Laplacian with random values of 17 digits, in general storage."""

    def write(path: Path) -> None:
        lower = scipy.sparse.tril(generators.laplacian(side, side, side))
        lower.data *= np.random.default_rng(4).uniform(0.9, 1, lower.nnz)
        with path.open("wb") as file:
            scipy.io.mmwrite(file, lower + lower.T, symmetry="general", precision=17)

    return problems.kept(f"text{side}.mtx", write)


def reading(suite: Suite) -> Iterator[Table]:
    small, large = text_file(53), text_file(113)  # 10^6 and 10^7 entries.

    def ours(path: Path) -> float:
        return float(asor("info", path)["seconds"]["read"])

    def scipys() -> float:
        began = time.monotonic()
        scipy.io.mmread(large)
        return time.monotonic() - began

    def peak(path: Path, ranks: int = 1) -> float:
        return peak_bytes([ASOR, "solve", path, "--max-iterations", 1, "--json"], ranks)

    def peak_above_idle(path: Path) -> float:
        return peak(path) - peak(text_file(2))

    table = Table(
        f"Reading Matrix Market: 10^7 entries, {large.stat().st_size / 1e6:.0f} MB",
        "s or MB",
        cost=True,
    )
    table.compare("time", partial(ours, large), scipys, f"scipy.io.mmread {scipy.__version__}")
    table.compare("time", partial(ours, large), partial(ours, small), "10^6 entries")
    table.compare(
        "memory above idle",
        partial(peak_above_idle, large),
        partial(peak_above_idle, small),
        "10^6 entries",
        1e-6,
        1,
    )
    table.compare(
        "peak of one of 4 ranks", partial(peak, large, 4), partial(peak, large), "1 rank", 1e-6, 1
    )
    yield table


def renumbering(suite: Suite) -> Iterator[Table]:
    original = problems.as_matrix(problems.grid(100, 100, 100))
    shuffled = Problem("renumbered", lambda: generators.renumbered(original.make()))
    stages = asor("info", shuffled.file)["stages"]
    table = Table(
        f"An iteration on the 100^3 matrix, renumbered at random ({stages} stages)", "ms", cost=True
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


def scaling(suite: Suite) -> Iterator[str]:
    yield estimate(suite.cube)


IN_ORDER: list[Callable[[Suite], Iterator[Table | str]]] = [
    sweeps,
    costs,
    solves,
    fill,
    natural_order,
    multigrid,
    large_solves,
    two_ranks,
    set_up,
    memory,
    reading,
    renumbering,
    scaling,
]
SECTIONS = {section.__name__.replace("_", "-"): section for section in IN_ORDER}
QUICK = ["sweeps", "solves", "set-up"]
