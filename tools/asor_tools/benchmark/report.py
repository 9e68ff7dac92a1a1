"""Interleaves measurements, and reports their ratios."""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator

from asor_tools.tables import markdown

Measure = Callable[[], float]


@dataclass
class Row:
    case: str
    ours: list[float]
    theirs: list[float]
    ratios: list[float]
    against: str

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)


@dataclass
class Table:
    """Unless `cost` is set, a ratio is theirs over ours: above 1, asor is the better."""

    title: str
    unit: str
    cost: bool = False
    mean: bool = False
    rows: list[Row] = field(default_factory=list)

    def compare(
        self,
        case: str,
        ours: Measure,
        theirs: Measure,
        against: str = "",
        scale: float = 1,
        rounds: int = 5,
    ) -> None:
        """Five rounds in turn, or three if a run takes over five seconds."""
        values: tuple[list[float], list[float]] = ([], [])
        while len(values[0]) < rounds:
            for measure, results in zip((ours, theirs), values, strict=True):
                began = time.monotonic()
                results.append(scale * measure())
                if time.monotonic() - began > 5:
                    rounds = min(rounds, 3)
        ratios = [a / b if self.cost else b / a for a, b in zip(*values, strict=True)]
        self.rows.append(Row(case, *values, ratios, against))
        print(f"{self.title}: {' | '.join(cells(self.rows[-1]))}", file=sys.stderr, flush=True)

    def __str__(self) -> str:
        if not self.rows:
            return f"{self.title}: skipped, for want of ASOR_DATA\n"
        rows = [cells(row) for row in self.rows]
        if self.mean:
            mean = statistics.geometric_mean(row.ratio for row in self.rows)
            rows.append(["geometric mean", "", "", "", f"**{mean:.2f}**", ""])
        ratio = "asor / other" if self.cost else "other / asor"
        heading = ["", f"asor, {self.unit}", f"other, {self.unit}", "other", ratio, "spread"]
        return f"### {self.title}\n\n{markdown(heading, rows)}"


def cells(row: Row) -> list[str]:
    ours, theirs = (
        f"{float(f'{statistics.median(values):.3g}'):g}" for values in (row.ours, row.theirs)
    )
    return [
        row.case,
        ours,
        theirs,
        row.against,
        f"**{row.ratio:.2f}**",
        f"{min(row.ratios):.2f}–{max(row.ratios):.2f}",
    ]


def draw(tables: list[Table], path: Path) -> None:
    shown = [table for table in tables if table.rows and not table.cost]
    if not shown:
        return
    heights = [len(table.rows) + 1 for table in shown]
    size = (8, 0.24 * sum(heights) + 0.4 * len(shown) + 0.5)
    figure, panels = plt.subplots(
        len(shown),
        figsize=size,
        sharex=True,
        squeeze=False,
        layout="constrained",
        height_ratios=heights,
    )
    for table, axes in zip(shown, panels[:, 0], strict=True):
        rows = table.rows[::-1]
        colours = ["tab:blue" if row.ratio >= 1 else "tab:red" for row in rows]
        axes.barh(
            [row.case for row in rows], [row.ratio - 1 for row in rows], left=1, color=colours
        )
        axes.hlines(
            range(len(rows)), [min(r.ratios) for r in rows], [max(r.ratios) for r in rows], "black"
        )
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set_xscale("log")
        axes.set_title(table.title, fontsize="medium")
        axes.tick_params(labelsize="small")
        axes.grid(axis="x", alpha=0.3)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    panels[-1, 0].set_xlabel("how many times faster asor is (median and range)")
    figure.savefig(path, dpi=100)
