"""Draws the ratios against the peers, with a panel for each table."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator

from asor_tools.benchmark.report import Table


def height(table: Table) -> int:
    return len(table.rows) + 1


def colours_of(ratios: list[float]) -> list[str]:
    return ["tab:blue" if ratio >= 1 else "tab:red" for ratio in ratios]


def set_ratio_axis(axes: Any) -> None:
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log")
    axes.tick_params(labelsize="small")
    axes.grid(axis="x", alpha=0.3)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def draw_panel(axes: Any, table: Table, limits: tuple[float, float]) -> None:
    rows = table.rows[::-1]
    colours = colours_of([row.ratio for row in rows])
    axes.barh([row.case for row in rows], [row.ratio - 1 for row in rows], left=1, color=colours)
    axes.hlines(
        range(len(rows)), [min(r.ratios) for r in rows], [max(r.ratios) for r in rows], "black"
    )
    set_ratio_axis(axes)
    axes.set_xlim(limits)
    axes.set_title(table.title, fontsize="medium", loc="right")


def draw_summary(tables: list[Table], path: Path) -> None:
    """A line for each table, and a dot for each problem."""
    figure, axes = plt.subplots(figsize=(9, 0.8 + 0.28 * len(tables)), layout="constrained")
    for table in tables[::-1]:
        title = (
            table.title.removeprefix("Set-up and solve ").removeprefix("on ").split(", whose")[0]
        )
        ratios = [row.ratio for row in table.rows]
        axes.scatter(ratios, [title] * len(ratios), c=colours_of(ratios), alpha=0.7)
    set_ratio_axis(axes)
    axes.set_xlabel("how many times faster asor is (a dot for each problem)")
    figure.savefig(path, dpi=100)


def draw(shown: list[Table], path: Path) -> None:
    columns: list[list[Table]] = [[] for _ in shown[:2]]
    for table in shown:
        min(columns, key=lambda column: sum(map(height, column))).append(table)
    ratios = [1, *(ratio for table in shown for row in table.rows for ratio in row.ratios)]
    limits = (min(ratios) / 1.2, max(ratios) * 1.2)
    inches = max(0.2 * sum(map(height, column)) + 0.5 * len(column) for column in columns)
    figure = plt.figure(figsize=(6.5 * len(columns), inches + 0.5), layout="constrained")
    for part, column in zip(
        figure.subfigures(1, len(columns), squeeze=False)[0], columns, strict=True
    ):
        heights = [height(table) for table in column]
        panels = part.subplots(len(column), squeeze=False, height_ratios=heights)[:, 0]
        for axes, table in zip(panels, column, strict=True):
            draw_panel(axes, table, limits)
        panels[-1].set_xlabel("how many times faster asor is (median and range)")
    figure.savefig(path, dpi=100)
