"""Sparse matrices."""

from typing import Any

import numpy as np

from asor import petsc
from asor._arrays import Csr, reals, rows_of
from asor._base import QUICK, BaseSolver, checked
from asor._calls import Callback, Listener
from asor._options import Settings, is_name
from asor._ranks import Boxes, shape_of
from asor.errors import InputError
from asor.result import Result


class Solver(BaseSolver):
    """Solves A x = b for one symmetric positive definite A and any number of b.

    Args:
        A: Any sparse format of SciPy, a dense array, or the name of a file. It is copied.
            A Mat of petsc4py brings its communicator and its near-null space.
        comm: An mpi4py communicator. A is then this rank's rows, with all the columns: rank 0 has
            the first rows, rank 1 the next, and so on. Without it, this process works alone.
        **options: The program's options, with underscores. Those of a solve become its defaults.
            On a solid, give `coordinates`, of shape (nodes, 2) or (nodes, 3), or
            `near_null_space`, of shape (n, k). If the unknowns go neither by node nor by
            component, give `components` and coordinates for each unknown.
    """

    def __init__(self, A: Any, *, comm: Any = None, **options: Any) -> None:
        if petsc.is_mat(A):
            comm = comm or petsc.comm_of(A)
            if options.get("coordinates") is None:
                options.setdefault("near_null_space", petsc.modes_of(A))
        super().__init__(comm)
        settings = Settings()
        with self._ranks.agreeing():
            fixed = self._sort(options)
            for keyword in fixed.keys() & {"coordinates", "components", "near_null_space"}:
                fixed[keyword] = settings.field(keyword, fixed[keyword])
            settings.add(fixed)
            if is_name(A):
                settings.put("matrix", settings.field("A", A))
        self._ranks.require_same(settings.values, "the options")
        for name, part in sorted(settings.spread.items()):
            self._lend_table(settings, name, part)
        rows = None if is_name(A) else self._rows_of(A)
        self._is_quick = rows is not None and rows.values.size < QUICK
        self._open(settings, rows)
        self._callers = self._ours

    def solve(
        self,
        b: Any = None,
        x0: Any = None,
        *,
        check: bool = True,
        progress: bool = False,
        callback: Callback | None = None,
        **options: Any,
    ) -> Result:
        """Solves from x0, or from 0. `result.x` has the shape of b.

        Args:
            b: Of shape (n,), or (n, k) for k load cases. Or a file, or "ones" or "random". With
                none, it is the one in the matrix's file, or else "ones".
            check: Whether to raise NotConverged if the tolerance is not met.
            progress: Whether to report on standard error.
            callback: Gets an Iteration after each one, and returns True to stop the run.
            **options: Such as `rtol`, `method`, `max_iterations`, `output` and `checkpoint`.
        """
        result = self._solve("b", b, options | {"x0": x0}, Listener(progress, callback), -1)
        if np.ndim(b) == 2 and result.x.ndim == 1:
            result.x = result.x[:, None]
        return checked(result, check)

    def update(self, A: Any) -> None:
        """Takes a new matrix with as many rows. If it is refused, the old one remains."""
        with self._turns.take():
            self._session.update(self._rows_of(A))

    def _rows_of(self, A: Any) -> Csr:
        with self._ranks.agreeing():
            rows, (count, columns) = rows_of(petsc.as_csr(A) if petsc.is_mat(A) else A)
        total = sum(self._ranks.everyones(count))
        with self._ranks.agreeing():
            if total != columns or total == 0:
                advice = ". With comm, each rank gives its own rows" if self._ranks.comm else ""
                raise InputError(
                    f"A must be square and not empty, but has {total} rows and {columns} columns"
                    + advice
                )
        return rows

    def _lend_table(self, settings: Settings, name: str, part: Any) -> None:
        """Of a row for each node, or for each unknown."""
        with self._ranks.agreeing():
            if part.ndim > 2:
                raise InputError(f"{name[1:-1]} has the shape {part.shape}, and is not a table")
        table = part if part.ndim == 2 else part[:, None]
        given = Boxes(self._ranks, self._ranks.stacked(table.shape))
        if name == "<coordinates>":  # Nodes are read in even shares.
            even = Boxes(self._ranks, (self._ranks.share(given.shape[0]), given.own[1]))
            settings.lent[name] = even.lend(given.move(table, even))
        else:
            settings.lent[name] = Boxes(self._ranks, given.own[:1]).lend(reals(table.T, name))

    def _load(self, settings: Settings, option: str, name: str, given: Any) -> None:
        if not is_name(given):
            (rows,) = shape_of(self.box)
            given = reals(given, name)
            if given.ndim not in (1, 2) or len(given) != rows:
                raise InputError(
                    f"{name} has the shape {given.shape}, but ({rows},) or ({rows}, k) is needed"
                )
            given = given.T
        settings.put(option, settings.field(name, given))
