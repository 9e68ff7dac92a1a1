"""Reads asor's result files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from asor_tools.figures import Curve
from asor_tools.interpreter import ToolError


@dataclass
class Run(Curve):
    path: Path
    group: str
    summary: dict[str, Any]
    shape: tuple[int, ...]

    def iterations_to(self, tolerance: float) -> int | None:
        reached = np.flatnonzero(np.nan_to_num(self.residual, nan=np.inf) <= tolerance)
        return int(reached[0]) if reached.size else None


def read_run(path: Path, group: h5py.Group) -> Run:
    summary = dict(group["summary"].attrs)
    label = summary.get("label", summary["method"])
    if group.name != "/" and "label" not in summary:
        label = f"{label}, {summary.get('rhs', group.name)}"
    history = group["history"]
    shape = group["solution"].shape
    return Run(label, history["residual"][:], history["omega"][:], path, group.name, summary, shape)


def read_runs(path: Path) -> list[Run]:
    if not path.is_file():
        raise ToolError(f"{path}: there is no such file")
    try:
        with h5py.File(path, "r") as file:
            if "runs" not in file:
                return [read_run(path, file["/"])]
            return [read_run(path, file["runs"][name]) for name in sorted(file["runs"], key=int)]
    except (OSError, KeyError, ValueError) as error:
        raise ToolError(f"{path}: it is not a result of asor ({error})") from error
