"""Draws residual and omega against iterations, and the solution of a grid."""

import argparse
from pathlib import Path

import h5py

from asor_tools.figures import Field, Style, draw, faces_of
from asor_tools.interpreter import ToolError
from asor_tools.results import read_runs


def inches(text: str) -> tuple[float, float]:
    width, height = map(float, text.split("x"))
    return width, height


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("results", nargs="+", type=Path, metavar="RESULT.h5")
    add("-o", "--output", type=Path, help=".png, .svg or .pdf [the first, as .png]")
    add("--slice", default=Style.slice, help="of a 3D grid, as in y or z=10 [the middle z]")
    add("--no-solution", dest="solution", action="store_false", help="draw the histories alone")
    add("--no-history", dest="history", action="store_false", help="draw the solution alone")
    add("--title", help="of the figure")
    add("--size", type=inches, metavar="WxH", help="in inches, as in 6.5x3")
    add("--dpi", type=float, default=Style.dpi, help="dots an inch [%(default)s]")
    add("--cmap", default=Style.cmap, help="one of matplotlib's colour maps [%(default)s]")
    add("--log", action="store_true", help="colour the solution on a log scale")
    add("--label", default=Style.label, help="of the colour bar [%(default)s]")
    add("--unit", help="of length, for the axes' labels")
    return parser.parse_args()


def main() -> None:
    options = vars(parse_arguments())
    paths = options.pop("results")
    output = options.pop("output") or paths[0].with_suffix(".png")
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ToolError(f"the name of the output, '{output}', must end in .png, .svg or .pdf")
    style = Style(**options)

    runs = [run for path in paths for run in read_runs(path)]
    if len(paths) > 1:
        for run in runs:
            run.label = f"{run.path.stem}: {run.label}"
    grid = next((run for run in runs if style.solution and len(run.shape) > 1), None)
    try:
        if grid is None:
            draw(runs, None, style, output)
        else:
            with h5py.File(grid.path, "r") as file:
                solution = file[grid.group]["solution"]
                draw(runs, Field(solution, faces_of(solution)), style, output)
    except ValueError as error:
        raise ToolError(str(error).strip().split("; supported values")[0]) from error
    print(f"wrote {output}")
