"""Reads the files that the program reads and writes."""

import os
from typing import Any

import numpy as np
import scipy.sparse as sp

from asor import _core
from asor._arrays import Reals
from asor._calls import Turns
from asor._ranks import Ranks, box_at
from asor.errors import InputError
from asor.result import DECISIONS, History, Result, of_runs

File = str | os.PathLike[str]


def read_matrix(file: File, *, comm: Any = None) -> Any:
    """A CSR matrix, or with a communicator this rank's rows of it.

    It reads Matrix Market, Harwell-Boeing, PETSc, HDF5, .npz and triplets, by their content.
    """
    ranks = Ranks(comm)
    with Turns(ranks).take(with_files=True):
        size, offsets, columns, values = _core.Session(ranks.handle).read_matrix(os.fsencode(file))
    return sp.csr_matrix((values, columns, offsets), shape=(offsets.size - 1, size))


def read_vectors(file: File, rows: int, *, comm: Any = None) -> Reals:
    """Of shape (rows,), or (rows, k) if the file has several. `rows` counts this rank's."""
    ranks = Ranks(comm)
    with Turns(ranks).take(with_files=True):
        vectors = _core.Session(ranks.handle).read_vectors(os.fsencode(file), rows)
    return vectors[0] if len(vectors) == 1 else np.column_stack(vectors)


def _plain(value: Any) -> Any:
    if getattr(value, "shape", ()) is None:  # An empty attribute.
        return None
    if isinstance(value, np.void):
        return dict(zip(value.dtype.names or (), value.tolist(), strict=True))
    return value.tolist() if isinstance(value, (np.generic, np.ndarray)) else value


def _summary(group: Any) -> dict[str, Any]:
    fields = {name: _plain(value) for name, value in group.attrs.items()}
    return fields | {name: _summary(inner) for name, inner in group.items()}


def _run(group: Any) -> Result:
    from asor._figures import faces_of

    summary = dict.fromkeys(["levels", "fluxes"]) | _summary(group["summary"])
    if levels := summary["levels"]:
        summary["levels"] = [
            dict(zip(levels, sizes, strict=True)) for sizes in zip(*levels.values(), strict=True)
        ]
    stored, x = group["history"], group["solution"]
    residual, omega, q, decisions = (
        stored[name][:] if name in stored else np.empty(0)
        for name in ("residual", "omega", "q", "decision")
    )
    history = History(residual, omega, q, DECISIONS[decisions.astype(int)])
    faces = faces_of(x)[::-1] if x.ndim > 1 else []
    return Result(x[:], history, summary, box_at([0] * x.ndim, x.shape), faces)


def read_result(file: File) -> Result:
    """What `output` or `checkpoint` wrote as HDF5, whole. It needs h5py."""
    import h5py

    try:
        with Turns(Ranks(None)).take(with_files=True), h5py.File(file, "r") as stored:
            names = sorted(stored.get("runs", ()), key=int)
            runs = [_run(stored["runs"][name]) for name in names] or [_run(stored)]
    except (OSError, KeyError) as error:
        raise InputError(f"{os.fspath(file)} cannot be read as a result: {error}") from None
    return of_runs(runs, 0 if runs[0].faces else -1)
