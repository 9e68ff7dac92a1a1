"""What a sample of a medium is like as a whole."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from asor import _calls
from asor._arrays import Reals
from asor._calls import Listener
from asor._options import known
from asor.errors import InputError, in_python_terms
from asor.grids import GridSolver

ByAxis = dict[str, float | None]
KEYWORDS = {
    *("regions", "materials", "coefficient", "spacing", "extent", "faces", "output", "write"),
    *("method", "rtol", "error_tol", "max_iterations", "block_rows", "simd", "threads"),
}


@dataclass(eq=False, repr=False)
class Effective:
    """Its dicts go by "x", "y" and "z", where x is an array's last axis. print() gives a table."""

    porosity: float  # The share of the volume with k > 0.
    connected_porosity: ByAxis  # The share that joins the two sides.
    effective_coefficient: ByAxis
    tortuosity: ByAxis  # The mean of k over that. None where nothing passes.
    formation_factor: ByAxis  # For one conducting phase: its k over that.
    tensor: Reals | None  # If it is periodic. x comes first.
    summary: dict[str, Any]  # All of it, as the program's --json gives it.
    report: str

    def __repr__(self) -> str:
        return self.report


class _Sample(GridSolver):
    def __init__(self, comm: Any, box: Any, options: dict[str, Any]) -> None:
        self._settings, _ = self._prepare(None, comm, box, options)

    def measure(self, axes: Any, periodic: bool, listener: Listener) -> tuple[bytes, bytes]:
        settings = self._settings
        with self._ranks.agreeing():
            settings.add(self._defaults)
            if axes is not None:
                settings.put("axes", "".join(axes))
            if periodic:
                settings.put("periodic", "true")
        self._ranks.require_same(settings.values, "the options")

        def call() -> tuple[bytes, bytes]:
            return self._session.effective(listener, settings.values, settings.lent)

        return self._call(call, settings, listener)


def effective(
    image: Any = None,
    *,
    axes: str | Sequence[str] | None = None,
    periodic: bool = False,
    comm: Any = None,
    box: Sequence[slice] | None = None,
    progress: bool = False,
    **options: Any,
) -> Effective:
    """The porosity, and along each axis the effective coefficient and the tortuosity.

    A figure whose solve has not converged is None, and a warning says why.

    Args:
        image: A label for each voxel, as an array or a file. With only 0 and 1, or False and
            True, the second conducts. Other labels need `materials={label: k}`.
        axes: Some of "xyz". By default, all.
        periodic: Repeat the sample along every axis, and find the whole `tensor`.
        **options: `coefficient` in place of an image, `spacing`, `extent`, `faces`, `output` and
            `write`, as for GridSolver; `method`, `rtol`, `error_tol` and `max_iterations`.
    """
    given = known(options) | ({} if image is None else {"regions": image})
    for key in given.keys() - KEYWORDS:
        raise InputError(f"{key} is not an option of effective")
    if not given.keys() & {"regions", "coefficient"}:
        raise InputError("no sample was given: give an image of labels, or a coefficient")
    summary, report = _Sample(comm, box, given).measure(axes, periodic, Listener(progress))
    found = json.loads(summary)
    if found["status"] != "converged":
        _calls.warn(in_python_terms(found["message"]))
    names = "connected_porosity", "effective_coefficient", "tortuosity", "formation_factor"
    return Effective(
        found["porosity"],
        **{name: found[name] for name in names},
        tensor=None if found["tensor"] is None else np.array(found["tensor"], float),
        summary=found,
        report=in_python_terms(report).rstrip(),
    )
