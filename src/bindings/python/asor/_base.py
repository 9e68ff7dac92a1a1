"""What the solvers of matrices and of grids share."""

import operator
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from asor import _calls, _core
from asor._arrays import Csr, Reals, reals
from asor._calls import Listener, Turns
from asor._options import OPTIONS, Settings, is_name, known
from asor._ranks import Box, Boxes, Ranks, box_at, shape_of
from asor.errors import InputError
from asor.result import NotConverged, Result, assemble

T = TypeVar("T")
SWEEPS = ("forward", "backward", "symmetric")
QUICK = 200_000  # Entries or cells that are set up in well under a second.


class BaseSolver:
    """With a communicator, every method is collective, and vectors are this rank's part."""

    _callers: Boxes
    _ours: Boxes

    def __init__(self, comm: Any) -> None:
        self._ranks = Ranks(comm)
        self._turns = Turns(self._ranks)
        self._is_quick = False
        self._defaults: dict[str, Any] = {}
        self._fixed = Settings()
        with self._turns.take():
            self._session = _core.Session(self._ranks.handle)

    @property
    def box(self) -> Box:
        """The slices that cut this rank's part out of a whole vector or field."""
        return self._callers.own

    def relax(
        self,
        b: ArrayLike,
        x: ArrayLike | None = None,
        *,
        sweep: str = "symmetric",
        omega: float = 1.0,
        count: int = 1,
    ) -> Reals:
        """A new x, after `count` SOR sweeps from x or from 0: forward, backward or symmetric."""
        with self._turns.take():
            with self._ranks.agreeing():
                if sweep not in SWEEPS:
                    raise InputError(f"sweep is one of {', '.join(SWEEPS)}, not {sweep!r}")
                how = SWEEPS.index(sweep), float(omega), int(np.int32(operator.index(count)))
            source = self._inward(b, "b")
            iterate = np.empty_like(source) if x is None else self._inward(x, "x").copy()
            self._session.relax(source, iterate, *how, x is None)
            return self._ours.move(iterate, self._callers).reshape(np.shape(b))

    def multiply(self, x: ArrayLike) -> Reals:
        """A x."""
        return self._apply(self._session.multiply, x, "x").reshape(np.shape(x))

    def precondition(self, r: ArrayLike) -> Reals:
        """One multigrid cycle on A z = r, from z = 0, or under method="cholesky" the factor."""
        return self._apply(self._session.precondition, r, "r").reshape(np.shape(r))

    def aspreconditioner(self) -> LinearOperator:
        """precondition() as a symmetric positive definite operator, for the M of SciPy."""
        size = int(np.prod(shape_of(self.box)))
        return LinearOperator((size, size), self.precondition, self.precondition, dtype=float)

    def _inward(self, vector: ArrayLike, name: str) -> Reals:
        shape = shape_of(self.box)
        with self._ranks.agreeing():
            values, size = reals(vector, name), np.prod(shape)
            if values.shape not in (shape, (size,), (size, 1)):
                raise InputError(f"{name} has the shape {values.shape}, but {shape} is needed")
        return self._callers.move(values.reshape(shape), self._ours)

    def _apply(
        self, fill: Callable[[Reals, Reals], None], vector: ArrayLike, name: str, width: int = 1
    ) -> Reals:
        with self._turns.take():
            given = self._inward(vector, name)
            result = np.empty((*given.shape, width))
            fill(given, result)
            return np.moveaxis(self._ours.move(np.moveaxis(result, -1, 0), self._callers), 0, -1)

    def _call(self, call: Callable[[], T], settings: Settings, listener: Listener) -> T:
        def in_turn() -> T:
            with self._turns.take(settings.names_files):
                return call()

        listener.progress &= self._ranks.rank == 0
        needs_this_thread = self._ranks.comm or listener.on_iteration or listener.on_x
        if self._is_quick or needs_this_thread:
            result = in_turn()
        else:
            writes = settings.values.keys() & {"checkpoint", "output"}
            result = _calls.aside(in_turn, listener, patience=None if writes else 0.3)
        for caution in listener.cautions if self._ranks.rank == 0 else ():
            _calls.warn(caution)
        return result

    def _sort(self, options: dict[str, Any]) -> dict[str, Any]:
        """Keeps those of a solve as its defaults, and returns those that shape the solver."""
        given = known(options)
        self._defaults = {k: v for k, v in given.items() if not OPTIONS[k].shapes_the_solver}
        return {k: v for k, v in given.items() if OPTIONS[k].shapes_the_solver}

    def _open(self, settings: Settings, rows: Csr | None = None) -> None:
        """The settings must have lent all their arrays."""
        listener = Listener()

        def call() -> None:
            with self._ranks.agreeing():  # So that a fault in them shows before the set-up.
                first = Settings()
                first.add({k: v for k, v in self._defaults.items() if k not in ("x0", "seed")})
            values = settings.values | first.values
            self._ranks.require_same(values, "the options")
            self._session.open(listener, values, settings.lent, rows)
            self._ours = Boxes(self._ranks, box_at(*self._session.own_part()))

        self._call(call, settings, listener)
        self._fixed.values = {k: v for k, v in settings.values.items() if k != "rhs"}
        self._fixed.lent = {k: v for k, v in settings.lent.items() if k.startswith("<boundary")}

    def _load(self, settings: Settings, option: str, name: str, given: Any) -> None:
        """Adds b or x0, with any load cases along the first axis."""
        raise NotImplementedError

    def _settings_to_solve(self, name: str, b: Any, options: dict[str, Any]) -> Settings:
        given = known(options)
        for key in given:
            if OPTIONS[key].shapes_the_solver:
                raise InputError(f"{key} shapes the solver, so give it to {type(self).__name__}()")
        given = self._defaults | given
        for key in given.keys() & {"output", "checkpoint"}:
            # The folder may change while it solves. Ranks may each have their own.
            if is_name(given[key]) and given[key] and not self._ranks.comm:
                given[key] = os.path.join(os.getcwd(), given[key])
        settings = Settings()
        settings.values, settings.lent = dict(self._fixed.values), dict(self._fixed.lent)
        for option, label, vector in (("rhs", name, b), ("x0", "x0", given.pop("x0", None))):
            if vector is not None:
                self._load(settings, option, label, vector)
        settings.add(given)
        return settings

    def _solve(
        self, name: str, b: Any, options: dict[str, Any], listener: Listener, case_axis: int
    ) -> Result:
        with self._turns.take() if self._ranks.comm else nullcontext():  # Only MPI needs a turn.
            with self._ranks.agreeing():
                settings = self._settings_to_solve(name, b, options)
            cases = [part.shape[: -len(self.box)] for part in settings.spread.values()]
            self._ranks.require_same((settings.values, cases), "the options and load cases")

        def call() -> Result:
            for label, part in settings.spread.items():
                settings.lent[label] = self._ours.lend(self._callers.move(part, self._ours))
            summary, report, runs = self._session.solve(listener, settings.values, settings.lent)
            shape = shape_of(self._ours.own)
            xs = [self._ours.move(x.reshape(shape), self._callers) for x, *_ in runs]
            histories = [run[1:] for run in runs]
            place = self.box, self._session.faces()
            return assemble(summary, report, xs, histories, *place, case_axis)

        result = self._call(call, settings, listener)
        if listener.progress:
            print(result, file=sys.stderr, flush=True)
        return result


def checked(result: Result, check: bool) -> Result:
    if check and not result.converged:
        raise NotConverged(result)
    return result
