"""Draws histories and fields. The plotting tool and the Python package both use this file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Array = NDArray[np.float64]
MOST_PIXELS = 2048
MOST_OMEGAS = 50


@dataclass
class Curve:
    label: str
    residual: Array
    omega: Array


@dataclass
class Field:
    values: Any  # An array, or an HDF5 dataset of which only the drawn cells are read.
    faces: list[Array]  # Along each of its axes.


@dataclass
class Style:
    title: str | None = None
    size: tuple[float, float] | None = None  # In inches.
    dpi: float = 110
    cmap: str = "viridis"
    log: bool = False
    label: str = "u"
    unit: str | None = None
    slice: str = "z"
    history: bool = True
    solution: bool = True


def faces_of(solution: Any) -> list[Array]:
    """Where a grid's cells meet along each axis of the dataset. A node is a cell's centre."""
    if "faces" in solution.file:
        return [solution.file["faces"][name][:] for name in "zyx"[-solution.ndim :]]
    axes = zip(solution.attrs["origin"], solution.attrs["spacing"], solution.shape, strict=True)
    return [origin + spacing * (np.arange(n + 1) - 0.5) for origin, spacing, n in axes]


def as_text(label: str) -> str:
    """Keeps matplotlib from reading a file's name as mathematics, or hiding it for a "_"."""
    return " " + label.encode(errors="replace").decode().replace("$", r"\$")


def draw_omega(axes: "Axes", omega: Array, style: dict[str, Any]) -> None:
    """The rules move omega at every sweep. So a long run shows its mean, and its range behind."""
    width = -(-omega.size // MOST_OMEGAS)
    starts = np.arange(0, omega.size, max(width, 1))
    counts = np.diff(starts, append=omega.size)
    middles = starts + (counts + 1) / 2
    axes.plot(middles, np.add.reduceat(omega, starts) / counts, **style)
    if width > 1:
        ends = np.minimum.reduceat(omega, starts), np.maximum.reduceat(omega, starts)
        axes.fill_between(middles, *ends, color=style["color"], alpha=0.12, linewidth=0)


def draw_histories(panels: Sequence["Axes"], curves: Sequence[Curve]) -> None:
    """The residual, and omega if there is a second panel. A run that is far slower than most leaves
    the picture, and the legend tells its length."""
    lengths = np.array([curve.omega.size for curve in curves])
    shown = lengths[lengths <= 3 * np.median(lengths)].max()
    lines, labels = [], []
    for index, curve in enumerate(curves):
        # Each line is thinner than the last, and dashed otherwise, so that equal runs both show.
        style = {
            "color": f"C{index % 10}",
            "linestyle": ("-", "--", "-.", ":")[index % 4],
            "linewidth": 1.2 + 1 - (index + 1) / len(curves),
        }
        known = np.flatnonzero(np.nan_to_num(curve.residual[: shown + 1]) > 0)
        marker = "." if known.size < 30 else ""
        lines += panels[0].plot(known, curve.residual[known], marker=marker, **style)
        labels.append(
            as_text(curve.label) + f" (to {lengths[index]:,})" * int(lengths[index] > shown)
        )
        for axes in panels[1:]:
            draw_omega(axes, curve.omega[:shown], style)
    panels[0].set_yscale("log")
    panels[-1].legend(lines, labels, fontsize="small")
    for axes, name in zip(panels, ("relative residual", "ω"), strict=False):
        axes.set(xlabel="iterations", ylabel=name)
        axes.locator_params(axis="x", integer=True, nbins=6)
        axes.grid(alpha=0.3)


def parse_slice(text: str, shape: tuple[int, ...]) -> tuple[int, int]:
    name, _, index = text.partition("=")
    if name not in ("x", "y", "z") or not (index == "" or index.isdecimal()):
        raise ValueError(f"the slice is x, y or z, or one with an index as in z=10, not '{text}'")
    axis = "zyx".index(name)
    if index and int(index) >= shape[axis]:
        raise ValueError(f"slice {text}: the indices along {name} go from 0 to {shape[axis] - 1}")
    return axis, int(index) if index else shape[axis] // 2


def draw_field(axes: "Axes", field: Field, style: Style) -> None:
    shape, faces = field.values.shape, field.faces
    names = "zyx"[-len(shape) :]
    unit = f" {style.unit}" if style.unit else ""
    steps = [1 + n // MOST_PIXELS for n in shape]
    selection: list[slice | int] = [slice(0, None, step) for step in steps]
    shown = list(range(len(shape)))
    if len(shape) == 3:
        axis, index = parse_slice(style.slice, shape)
        selection[axis] = index
        shown.remove(axis)
        place = faces[axis][index : index + 2].mean()
        axes.set_title(f"slice {index}, at {names[axis]} = {place:.4g}{unit}")
    values = field.values[tuple(selection)]  # NaN is drawn blank.
    if style.log and not (values > 0).any():
        raise ValueError("a log scale needs positive values, and this field has none")
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "no values in this slice", ha="center", transform=axes.transAxes)
    up, across = shown
    x, y = (np.append(faces[k][: -1 : steps[k]], faces[k][-1]) for k in (across, up))
    image = axes.pcolorfast(x, y, values, cmap=style.cmap, norm="log" if style.log else None)
    axes.figure.colorbar(image, ax=axes, label=style.label)
    labels = [f"{names[k]} ({style.unit})" if style.unit else names[k] for k in (across, up)]
    aspect = "equal" if 1 / 4 <= (x[-1] - x[0]) / (y[-1] - y[0]) <= 4 else "auto"
    axes.set(xlabel=labels[0], ylabel=labels[1], aspect=aspect)
    axes.locator_params(nbins=5)


def draw(
    curves: Sequence[Curve], field: Field | None, style: Style, file: str | os.PathLike[str] | None
) -> "Figure":
    """Omega gets a panel only if it varies. A figure that is saved is closed."""
    import matplotlib.pyplot as plt

    omegas = np.unique(np.concatenate([curve.omega for curve in curves]))
    histories = (2 if omegas.size > 1 else 1) if style.history else 0
    count = histories + (field is not None)
    if count == 0:
        raise ValueError("without the history there is nothing to draw: only a grid has a field")
    size = style.size or (4.8 * count, 4)
    figure = plt.figure(figsize=size, dpi=style.dpi, layout="constrained")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    if histories:
        draw_histories(panels[:histories], curves)
    if field is not None:
        draw_field(panels[-1], field, style)
    if style.title:
        figure.suptitle(style.title)
    if file is not None:
        figure.savefig(file)
        plt.close(figure)
    return figure
