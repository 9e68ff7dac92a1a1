"""What sizes a job: memory, growth, reading, and the plan for many ranks."""

import subprocess
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from asor_tools.benchmark import estimate, peers, problems, solvers
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.runs import above_idle
from asor_tools.benchmark.samples import real_samples, scan, with_smooth_k
from asor_tools.benchmark.sections.from_python import PEERS_PYTHON
from asor_tools.benchmark.suite import Suite
from asor_tools.launcher import asor
from asor_tools.tables import markdown, rounded

NODE = 64  # Ranks.


def bytes_an_unknown(problem: Problem, method: str = "auto", *options: str | int) -> float:
    peak = above_idle(lambda each: solvers.asor_peak(each, method, *options), problem)
    return peak / problem.unknowns


def memory(suite: Suite) -> Iterator[Table | str]:
    peaks = {
        f"{suite.cube.title}, {name}": bytes_an_unknown(suite.cube, name, "--max-iterations", 20)
        for name in ("wolfe", "ssor-cg")
    }
    side = 32 if suite.quick else 256
    for grid in (suite.cube, with_smooth_k(suite.cube.sides), scan(side, 2), scan(side, 3)):
        peaks[grid.title] = bytes_an_unknown(grid)
    yield "### Peak memory on grids, less that of an idle run\n"
    yield markdown(["", "bytes a cell"], [[case, rounded(peak)] for case, peak in peaks.items()])

    table = Table("Peak memory on matrices, less that of an idle run", "bytes a row", cost=True)
    for kind, problem in suite.kinds():
        peer = peers.best_of_petsc(problem, kind.likeliest_peer).name
        theirs = above_idle(partial(peers.petsc_peak, name=peer), problem) / problem.unknowns
        table.record(problem.title, bytes_an_unknown(problem), theirs, peer)
    yield table


def growth(suite: Suite) -> Iterator[Table]:
    def seconds(problem: Problem) -> float:
        return solvers.asor_alone(problem) / problem.unknowns

    large, small = (46, 21) if suite.quick else (215, 100)
    pairs = [tuple(problems.grid(side, side, side) for side in (large, small))]
    pairs += [(scan(large, phases), scan(small, phases)) for phases in (2, 3)]
    # The floor of rounding rises with the size, so both sizes get a tolerance well above it.
    big_mesh, small_mesh = (
        replace(problems.of_kind("inclusions", factor * suite.kind_unknowns // 3), tolerance=1e-7)
        for factor in (10, 1)
    )
    times = Table("Set-up and solve, at ten times the size", "ns an unknown", cost=True)
    peaks = Table("Peak memory, at ten times the size", "bytes an unknown", cost=True)
    for more, fewer in [*pairs, (big_mesh, small_mesh)]:
        ours, other = partial(seconds, more), partial(seconds, fewer)
        times.compare(more.title, ours, other, fewer.title, 1e9, rounds=1)
    big_peak, small_peak = bytes_an_unknown(big_mesh), bytes_an_unknown(small_mesh)
    peaks.record(big_mesh.title, big_peak, small_peak, small_mesh.title)
    yield from (times, peaks)


def reading(suite: Suite) -> Iterator[Table]:
    """Against the peers' Python, since SciPy reads ten times as fast from 1.12 on."""
    side = 20 if suite.quick else 80

    def write(path: Path) -> None:
        lower = scipy.sparse.tril(problems.laplacian(side, side, side))
        lower.data *= np.random.default_rng(4).uniform(0.9, 1, lower.nnz)
        with path.open("wb") as file:
            scipy.io.mmwrite(file, lower + lower.T, symmetry="general", precision=17)

    def ours() -> float:
        return float(asor("info", path)["seconds"]["read"])

    def scipys() -> float:
        script = (
            "import os, sys, time, scipy.io\n"
            "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
            "began = time.time(); scipy.io.mmread(sys.argv[1]).tocsr(); print(time.time() - began)"
        )
        return float(subprocess.check_output([PEERS_PYTHON, "-c", script, path]))

    if PEERS_PYTHON.exists():
        path = problems.kept(f"text{side}.mtx", write)
        table = Table("Reading Matrix Market, against a current SciPy", "s")
        case = f"{path.stat().st_size / 1e6:.0f} MB"
        table.compare(case, ours, scipys, "mmread")
        yield table


def balance(suite: Suite) -> Iterator[str]:
    def row(problem: Problem, ranks: int = NODE) -> list[str]:
        plan = asor("info", *problem.for_asor, *problem.nodes_for_asor, "--ranks", ranks)
        active = ", ".join(str(level["active_ranks"]) for level in plan["levels"])
        return [problem.title, str(ranks), plan["method"], f"**{plan['balance']:.2f}**", active]

    rows = [row(problems.grid(1000, 1000)), row(problems.grid(100, 100, 100))]
    rows.append(row(problems.grid(256, 256, 256), 1024))
    rows += [row(problem) for problem in real_samples(40 if suite.quick else None)]
    rows += [row(problem) for _, problem in suite.kinds()]
    heading = ["", "ranks", "method", "balance", "active ranks on each level"]
    yield f"### Planned balance with the defaults\n\n{markdown(heading, rows)}"


def scaling(suite: Suite) -> Iterator[str]:
    rows = max(suite.kind_unknowns, 50_000)  # Fewer would be factored, in one iteration.
    cases = {
        "mg-cg": [suite.cube, suite.square],
        "ssor-cg": [suite.cube],
        "amg-cg": [problems.of_kind(name, rows) for name in ("inclusions", "graded")],
    }
    speeds = {method: estimate.speed_on(each[0], method) for method, each in cases.items()}
    yield estimate.weak_scaling(speeds)
    yield estimate.against_runs(cases, speeds)
