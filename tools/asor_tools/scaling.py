"""Tabulates and plots a scaling study: the folder that jobs/scaling.sbatch fills."""

import argparse
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt

from asor_tools.interpreter import ToolError
from asor_tools.tables import markdown


@dataclass(order=True)
class Point:
    ranks: int
    unknowns: int
    seconds: float  # For each iteration.

    @property
    def cost(self) -> float:
        """Rank-seconds an unknown, which perfect scaling of either kind keeps constant."""
        return self.seconds * self.ranks / self.unknowns


def read_study(folder: Path) -> dict[tuple[str, str], list[Point]]:
    study = defaultdict(list)
    for path in sorted([*folder.glob("strong-*.json"), *folder.glob("weak-*.json")]):
        try:
            for run in json.loads(path.read_text())["runs"]:
                seconds = run["seconds"]["solve"] / max(run["iterations"], 1)
                study[path.name.split("-")[0], run["label"]].append(
                    Point(run["ranks"], run["unknowns"], seconds)
                )
        except (ValueError, KeyError, TypeError) as error:
            raise ToolError(f"{path} does not hold a finished run: see the job's log") from error
    if not study:
        raise ToolError(f"{folder} has no strong-*.json or weak-*.json")
    return study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="the plot [FOLDER/scaling.png]")
    arguments = parser.parse_args()
    study = read_study(arguments.folder)

    figure, panels = plt.subplots(1, 2, figsize=(9.6, 4), layout="constrained", sharey=True)
    rows = []
    for (kind, method), points in study.items():
        points.sort()
        efficiencies = [100 * points[0].cost / point.cost for point in points]
        for point, efficiency in zip(points, efficiencies, strict=True):
            rows.append(
                [
                    kind,
                    method,
                    point.ranks,
                    point.unknowns,
                    f"{1e3 * point.seconds:.3f}",
                    f"{efficiency:.0f}%",
                ]
            )
        panel = panels[0 if kind == "strong" else 1]
        ranks = [point.ranks for point in points]
        panel.semilogx(ranks, efficiencies, "o-", label=method, base=2)
        panel.set(title=f"{kind} scaling", xlabel="ranks", ylabel="efficiency (%)")
        panel.set_xticks(ranks, [str(count) for count in ranks])
        panel.grid(alpha=0.3)
        panel.legend()
    panels[0].set_ylim(bottom=0)
    print(markdown(["study", "method", "ranks", "unknowns", "ms an iteration", "efficiency"], rows))
    output = arguments.output or arguments.folder / "scaling.png"
    figure.savefig(output, dpi=110)
    print(f"wrote {output}")
