"""What a solve returns."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asor._arrays import Reals
from asor._ranks import Box
from asor.errors import InputError, WrongKind, in_python_terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DECISIONS = np.array(["keep", "grow", "grow-fast", "shrink", "reset"])
BEST_FIRST = ["converged", "stagnated", "max-iterations", "not-positive-definite", "interrupted"]


class Iteration(NamedTuple):
    """What a callback gets."""

    number: int  # From 1.
    relative_residual: float  # The latest that is known.
    omega: float


@dataclass(eq=False)
class History:
    """The course of a run."""

    residual: Reals  # |b - Ax| / |b| of iterate 0, 1 ...; NaN where it was not computed.
    omega: Reals  # Of iteration 1, 2 ...
    q: Reals  # For "armijo" and "wolfe": what their conditions test,
    decision: NDArray[np.str_]  # and what they did to the step size.


@dataclass(eq=False, repr=False)
class Result:
    """x, its history, and as attributes the fields of `summary`. print() gives a report.

    Those include `status`, `message`, `method`, `iterations`, `relative_residual`,
    `error_estimate`, `seconds`, and for a grid `fluxes` and `effective_coefficient`. With several
    load cases, `runs` has a Result for each, and the fields are those of the one that fared worst.
    """

    x: Reals
    history: History
    summary: dict[str, Any]
    box: Box  # Where this rank's x lies in the whole.
    faces: list[Reals]  # Of a grid's cells along x, y and z.
    runs: list["Result"] = field(default_factory=list)
    report: str = ""

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["summary"][name]
        except KeyError:
            raise AttributeError(f"a Result has no {name}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        return f"<asor.Result of {self.method}: {self.message}>"

    def __str__(self) -> str:
        return self.report or repr(self)

    @property
    def converged(self) -> bool:
        return bool(self.status == "converged")

    def plot(self, file: str | os.PathLike[str] | None = None, **style: Any) -> "Figure":
        """Draws the history and a grid's solution, and saves the figure if a file is named.

        Args:
            **style: `title`, `size` (in inches), `dpi`, `cmap`, `log`, `label` (of the colour
                bar), `unit` (of length), `slice` (in 3D, as "y" or "z=10"), and `history=False`
                or `solution=False` to leave one out.
        """
        from asor import _figures

        styles = vars(_figures.Style())
        for key in style.keys() - styles.keys():
            raise WrongKind(f"plot takes no {key}, but only {', '.join(styles)}")
        runs = self.runs or [self]
        curves = [
            _figures.Curve(r.rhs if self.runs else r.method, r.history.residual, r.history.omega)
            for r in runs
        ]
        grid = None
        if self.faces and style.get("solution", True):
            if runs[0].x.shape[::-1] != tuple(at.size - 1 for at in self.faces):
                raise InputError("this rank has only a part of x: plot asor.gather(result, comm)")
            grid = _figures.Field(runs[0].x, self.faces[::-1])
        return _figures.draw(curves, grid, _figures.Style(**style), file)


class NotConverged(RuntimeError):
    """The tolerance was not met. `result` has the last x, and `result.status` says why."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return NotConverged, (self.result,)


def of_runs(runs: list[Result], case_axis: int) -> Result:
    if len(runs) == 1:
        return runs[0]
    worst = max(runs, key=lambda run: BEST_FIRST.index(run.status))
    x = np.stack([run.x for run in runs])
    views = [replace(run, x=own) for run, own in zip(runs, x, strict=True)]
    return replace(worst, x=np.moveaxis(x, 0, case_axis), runs=views)


def assemble(
    summary: bytes,
    report: bytes,
    xs: list[Reals],
    histories: Sequence[tuple[Reals, Reals, Reals, Any]],
    box: Box,
    faces: list[Reals],
    case_axis: int,
) -> Result:
    """From what the library gives."""
    whole = json.loads(summary)
    runs = []
    for fields, x, course in zip(whole.get("runs", [whole]), xs, histories, strict=True):
        fields |= {k: in_python_terms(fields[k]) for k in ("message", "reason", "rhs") if fields[k]}
        for note in fields["notes"]:
            note["message"] = in_python_terms(note["message"])
        runs.append(Result(x, History(*course[:3], DECISIONS[course[3]]), fields, box, faces))
    return replace(of_runs(runs, case_axis), report=in_python_terms(report).rstrip())
