"""Draws residual and omega against iterations, and the solution of a grid."""

import argparse
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from asor_tools.interpreter import ToolError
from asor_tools.results import Run, faces_of, read_runs

MOST_PIXELS = 2048


def as_text(label: str) -> str:
    """Keeps matplotlib from reading a user's words as mathematics, or hiding them for a "_"."""
    return " " + label.encode(errors="replace").decode().replace("$", r"\$")


def draw_histories(left: Axes, right: Axes, runs: list[Run]) -> None:
    lines = []
    for index, run in enumerate(runs):
        style = {"linewidth": 1.2, "linestyle": ("-", "--", ":")[index // 10 % 3]}
        known = np.flatnonzero(np.nan_to_num(run.residual) > 0)
        lines += left.plot(
            known, run.residual[known], marker="." if known.size < 30 else "", **style
        )
        right.plot(np.arange(1, run.omega.size + 1), run.omega, **style)
    left.set(xlabel="iterations", ylabel="relative residual", yscale="log")
    right.set(xlabel="iterations", ylabel="ω")
    left.legend(lines, [as_text(run.label) for run in runs], fontsize="small")
    for axes in (left, right):
        axes.grid(alpha=0.3)


def parse_slice(text: str, shape: tuple[int, ...]) -> tuple[int, int]:
    name, _, index = text.partition("=")
    if name not in ("x", "y", "z") or not (index == "" or index.isdecimal()):
        raise ToolError(f"--slice is x, y or z, or one with an index as in z=10, not '{text}'")
    axis = "zyx".index(name)
    if index and int(index) >= shape[axis]:
        raise ToolError(f"--slice {text}: the indices along {name} go from 0 to {shape[axis] - 1}")
    return axis, int(index) if index else shape[axis] // 2


def draw_solution(axes: Axes, run: Run, where: str) -> None:
    steps = [1 + n // MOST_PIXELS for n in run.shape]
    with h5py.File(run.path, "r") as file:
        solution = file[run.group]["solution"]
        faces = faces_of(solution)
        names = "zyx"[-solution.ndim :]
        selection: list[slice | int] = [slice(0, None, step) for step in steps]
        shown, title = list(range(solution.ndim)), "solution"
        if solution.ndim == 3:
            axis, index = parse_slice(where, run.shape)
            selection[axis] = index
            shown.remove(axis)
            title += f" at {names[axis]} = {faces[axis][index : index + 2].mean():.4g}"
        values = solution[tuple(selection)]  # NaN is drawn blank.
    up, across = shown
    x, y = (np.append(faces[k][: -1 : steps[k]], faces[k][-1]) for k in (across, up))
    aspect = "equal" if 1 / 4 <= (x[-1] - x[0]) / (y[-1] - y[0]) <= 4 else "auto"
    axes.figure.colorbar(axes.pcolorfast(x, y, values), ax=axes)
    axes.set(xlabel=names[across], ylabel=names[up], title=title, aspect=aspect)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT.h5")
    parser.add_argument("-o", "--output", type=Path, help=".png, .svg or .pdf [the first, as .png]")
    parser.add_argument("--slice", default="z", help="of a 3D grid, as in y or z=10 [the middle z]")
    parser.add_argument("--no-solution", action="store_true", help="draw the histories alone")
    arguments = parser.parse_args()
    output = arguments.output or arguments.results[0].with_suffix(".png")
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ToolError(f"the name of the output, '{output}', must end in .png, .svg or .pdf")

    runs = [run for path in arguments.results for run in read_runs(path)]
    if len(arguments.results) > 1:
        for run in runs:
            run.label = f"{run.path.stem}: {run.label}"
    grids = [] if arguments.no_solution else [run for run in runs if len(run.shape) > 1]
    panels = 3 if grids else 2
    figure, axes = plt.subplots(1, panels, figsize=(4.8 * panels, 4), layout="constrained")
    draw_histories(axes[0], axes[1], runs)
    if grids:
        draw_solution(axes[2], grids[0], arguments.slice)
    figure.savefig(output, dpi=110)
    print(f"wrote {output}")
