"""What the model of `asor info --ranks` says of large machines, and of runs that can be timed."""

import statistics
from typing import Any

from asor_tools.benchmark import problems
from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.solvers import asor_iteration
from asor_tools.launcher import asor
from asor_tools.tables import markdown, rounded

SIDE_A_RANK = 128
RANKS_AN_AXIS = (1, 2, 4, 8, 16, 32)
ROUNDS = 3


def plan(problem: Problem, method: str, ranks: int, speed: float) -> Any:
    return asor("info", *problem.for_asor, "--method", method, "--ranks", ranks, "--speed", speed)


def predicted(problem: Problem, method: str, ranks: int, speed: float) -> float:
    return float(plan(problem, method, ranks, speed)["model"]["iteration_seconds"])


def measured(problem: Problem, method: str, ranks: int) -> float:
    return statistics.median(asor_iteration(problem, method, ranks=ranks) for _ in range(ROUNDS))


def speed_on(problem: Problem, method: str) -> float:
    """The one with which the model is right for this problem on one rank."""
    return predicted(problem, method, 1, 1) / measured(problem, method, 1)


def milliseconds(seconds: float) -> str:
    return rounded(1e3 * seconds) if seconds else "0"


def weak_scaling(speeds: dict[str, float]) -> str:
    rows, alone = [], None
    for count in RANKS_AN_AXIS:
        grid, ranks = problems.grid(*[count * SIDE_A_RANK] * 3), count**3
        about = plan(grid, "mg-cg", ranks, speeds["mg-cg"])
        model, levels = about["model"], about["levels"]
        alone = alone or model["iteration_seconds"]
        parts = ("compute", "transfer", "latency", "iteration")
        rows.append(
            [
                f"{ranks:,}",
                f"{count * SIDE_A_RANK}³",
                str(len(levels)),
                str(sum(level["messages"] for level in levels)),
                f"{about['busiest_rank']['memory_bytes_mg_cg'] / 1e6:.0f}",
                *(milliseconds(model[f"{part}_seconds"]) for part in parts),
                f"{alone / model['iteration_seconds']:.0%}",
                milliseconds(predicted(grid, "ssor-cg", ranks, speeds["ssor-cg"])),
            ]
        )
    heading = ["ranks", "grid", "levels", "messages", "MB", "compute, ms", "transfer, ms"]
    heading += ["latency, ms", "iteration, ms", "efficiency", "one of ssor-cg, ms"]
    title = "A model, not a measurement: the weak scaling of an iteration of mg-cg"
    return f"### {title}\n\n{markdown(heading, rows)}"


def against_runs(cases: dict[str, list[Problem]], speeds: dict[str, float]) -> str:
    rows = []
    for method, all_of_them in cases.items():
        for problem in all_of_them:
            for ranks in (1, 2):
                model = predicted(problem, method, ranks, speeds[method])
                run = measured(problem, method, ranks)
                times = [milliseconds(model), milliseconds(run), f"**{model / run:.2f}**"]
                rows.append([problem.title, method, str(ranks), *times])
    heading = ["", "method", "ranks", "model, ms", "measured, ms", "model / measured"]
    stated = ", ".join(f"{speed:.2g} for {method}" for method, speed in speeds.items())
    return (
        "### The model, against iterations that can be measured\n\n"
        f"--speed is timed on each method's first problem: {stated}.\n\n{markdown(heading, rows)}"
    )
