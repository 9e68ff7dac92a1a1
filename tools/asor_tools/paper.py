"""Reruns the experiments of Miyatake, Sogabe and Zhang, and sets each claim beside our numbers."""

import argparse
import math
import sys
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from asor_tools.figures import draw_histories
from asor_tools.interpreter import ToolError
from asor_tools.launcher import Words, asor
from asor_tools.results import Run, read_runs
from asor_tools.tables import markdown

ALGORITHMS = {"steepest": "Algorithm 1", "armijo": "Algorithm 2", "wolfe": "Algorithm 3"}
SETTINGS: Words = [
    "--ordering",
    "natural",
    "--rtol",
    1e-12,
    "--omega-max",
    1.995,
    "--max-iterations",
    400000,
]
MATRICES = ["bcsstk04", "bcsstk05", "bcsstk07"]
WHERE = "They are in the SuiteSparse Matrix Collection, group HB: https://sparse.tamu.edu/HB"
Claim = tuple[str, str, str, bool]


@dataclass
class Experiment:
    name: str
    runs: dict[str, Run]  # By method. "best" is the optimal or the best fixed omega.

    @property
    def tolerance(self) -> float:
        """The least power of ten that the three algorithms and the best omega all reach."""
        least = max(float(np.nanmin(self.runs[name].residual)) for name in [*ALGORITHMS, "best"])
        return float(10.0 ** max(-12, math.ceil(math.log10(least))))

    def sweeps(self, method: str) -> float:
        return self.runs[method].iterations_to(self.tolerance) or math.inf

    def ratio(self, method: str, other: str = "best") -> float:
        return self.sweeps(method) / self.sweeps(other)


def compare(name: str, problem: Words, others: list[str], folder: Path) -> dict[str, Run]:
    result = folder / f"{name}.h5"
    methods = ",".join([*ALGORITHMS, "gauss-seidel", *others])
    print(f"{name}: running {len(ALGORITHMS) + 1 + len(others)} methods", file=sys.stderr)
    asor("compare", *problem, *SETTINGS, "--methods", methods, "-o", result, ranks=2)
    return {run.label: run for run in read_runs(result)}


def poisson(cells: int, folder: Path) -> Experiment:
    problem: Words = [
        "--poisson",
        f"{cells - 1}x{cells - 1}",
        "--rhs",
        "sine",
        "--block-rows",
        cells**2 // 4,
    ]
    runs = compare(f"poisson{cells}", problem, ["sor:omega=optimal"], folder)
    runs["best"] = runs.pop("sor:omega=optimal")
    runs["best"].label = f"optimal ω = {runs['best'].omega[0]:.4f}"
    return Experiment(f"poisson{cells}", runs)


def stiffness(name: str, matrix: Path, folder: Path) -> Experiment:
    tenths = [f"sor:omega={k / 10}" for k in range(1, 20)]
    runs = compare(name, [matrix, "--unit-diagonal", "--rhs", "ones"], tenths, folder)
    fixed = {label: runs.pop(label) for label in tenths}
    runs["1.8"] = fixed["sor:omega=1.8"]
    runs["1.8"].label = "ω = 1.8"
    runs["best"] = min(fixed.values(), key=lambda run: run.iterations_to(1e-10) or math.inf)
    runs["best"].label = f"best ω = {runs['best'].omega[0]:.1f}"
    return Experiment(name, runs)


def drawn(experiment: Experiment, folder: Path) -> Experiment:
    for method, algorithm in ALGORITHMS.items():
        experiment.runs[method].label = f"{algorithm} ({method})"
    experiment.runs["gauss-seidel"].label = "Gauss-Seidel"
    figure, axes = plt.subplots(1, 2, figsize=(9.6, 3.8), layout="constrained")
    draw_histories(list(axes), list(experiment.runs.values()))
    for panel in axes:
        panel.set_xlabel("sweeps")
    figure.suptitle(experiment.name)
    figure.savefig(folder / f"{experiment.name}.png", dpi=100)
    plt.close(figure)
    print(f"wrote {folder / experiment.name}.png", file=sys.stderr)
    return experiment


def poisson_claims(e: Experiment) -> list[Claim]:
    one, three = e.ratio("steepest"), e.ratio("wolfe", "steepest")
    seconds = {
        name: run.summary["seconds"]["solve"] / run.omega.size for name, run in e.runs.items()
    }
    cost = seconds["wolfe"] / seconds["steepest"]
    claims = [
        (e.name, "Algorithm 1 needs under twice the optimal sweeps", f"{one:.2f} times", one < 2),
        (
            e.name,
            "Algorithm 3 does as well as 1 (within 10%)",
            f"{three:.2f} times its sweeps",
            three < 1.1,
        ),
        (
            e.name,
            "A sweep of 3 costs half of one of 1, or less",
            f"{cost:.2f} of its time",
            cost <= 0.5,
        ),
    ]
    if e.name != "poisson60":
        two = e.ratio("armijo", "wolfe")
        claims.append(
            (e.name, "Algorithm 2 deteriorates", f"{two:.2f} times the sweeps of 3", two > 1.5)
        )
    return claims


def stiffness_claims(e: Experiment) -> list[Claim]:
    one, two, best = e.ratio("wolfe", "steepest"), e.ratio("wolfe", "armijo"), e.ratio("wolfe")
    claims = [
        (e.name, "Algorithm 3 beats 1", f"{one:.2f} times its sweeps", one < 1),
        (e.name, "Algorithm 3 beats 2 (by over 2%)", f"{two:.2f} times its sweeps", two < 0.98),
        (
            e.name,
            "Algorithm 3 needs under 3 times the best ω's sweeps",
            f"{best:.2f} times",
            best < 3,
        ),
        (e.name, "... and mostly under twice", f"{best:.2f} times", best < 2),
    ]
    if e.name == "bcsstk07":
        lead = max(e.ratio("wolfe", other) for other in e.runs if other != "wolfe")
        claims.append(
            (
                e.name,
                "Algorithm 3 is the fastest of all",
                f"{lead:.2f} times the best other",
                lead < 1,
            )
        )
    return claims


def find_matrices(folder: Path | None) -> dict[str, Path]:
    files = sorted(folder.rglob("*")) if folder else []
    named = {path.name.lower().split(".")[0]: path for path in files if path.is_file()}
    found = {name: named[name] for name in MATRICES if name in named}
    if missing := [name for name in MATRICES if name not in found]:
        print(f"Leaving out {', '.join(missing)}: give the folder that holds them. {WHERE}\n")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help=f"holds {', '.join(MATRICES)}. {WHERE}"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("build/paper"), help="a folder")
    arguments = parser.parse_args()
    if arguments.folder and not arguments.folder.is_dir():
        raise ToolError(f"{arguments.folder} is not a folder with the BCSSTK matrices. {WHERE}")
    output = arguments.output
    output.mkdir(parents=True, exist_ok=True)

    matrices = find_matrices(arguments.folder)
    grids = [drawn(poisson(cells, output), output) for cells in (60, 100, 120)]
    stiff = [drawn(stiffness(name, path, output), output) for name, path in matrices.items()]
    counts = []
    for e in grids + stiff:
        sweeps = [
            e.sweeps(name) if name in e.runs else ""
            for name in [*ALGORITHMS, "gauss-seidel", "1.8", "best"]
        ]
        counts.append(
            [e.name, f"{e.tolerance:.0e}", *("not reached" if n == math.inf else n for n in sweeps)]
        )
    print(
        markdown(
            ["Sweeps", "to", *ALGORITHMS.values(), "Gauss-Seidel", "ω = 1.8", "best ω"], counts
        )
    )
    claims = [claim for e in grids for claim in poisson_claims(e)]
    claims += [claim for e in stiff for claim in stiffness_claims(e)]
    rows = [(*claim[:3], "yes" if claim[3] else "no") for claim in claims]
    print(markdown(["Problem", "The paper's claim", "Ours", "Holds"], rows))
    print(f"The plots and histories are in {output}")
