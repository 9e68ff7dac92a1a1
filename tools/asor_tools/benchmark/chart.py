"""Draws a line for each kind of job, and on it a dot for each problem."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator

from asor_tools.benchmark.report import Row


def draw(rows: list[Row], path: Path) -> None:
    jobs = list(dict.fromkeys(row.job for row in rows))
    figure, axes = plt.subplots(figsize=(8, 0.8 + 0.28 * len(jobs)), layout="constrained")
    colours = ["tab:blue" if row.ratio >= 1 else "tab:red" for row in rows]
    lines = [jobs.index(row.job) for row in rows]
    axes.scatter([row.ratio for row in rows], lines, c=colours, alpha=0.7, zorder=2)
    axes.set_yticks(range(len(jobs)), jobs)
    axes.invert_yaxis()
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.set_xlabel("times as fast on one core, a dot for each problem")
    figure.savefig(path, dpi=100)
