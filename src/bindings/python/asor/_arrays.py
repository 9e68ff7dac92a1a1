"""Turns what callers have into what the library takes, and never changes the original."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from asor.errors import InputError, WrongKind

Reals = NDArray[np.float64]
Shape = tuple[int, ...]


class Lent(NamedTuple):
    """An array that stands in for a file."""

    shape: Shape  # Of the whole array.
    first: Shape  # Where this rank's part starts.
    part: Reals

    @staticmethod
    def whole(values: Reals) -> "Lent":
        return Lent(values.shape, (0,) * values.ndim, values)


class Csr(NamedTuple):
    offsets: Any
    columns: Any
    values: Reals


def reals(given: Any, name: str) -> Reals:
    """Contiguous doubles, with NaN for any that are masked. It copies only if it must."""
    try:
        array = np.asanyarray(given.toarray() if sp.issparse(given) else given)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if array.dtype.kind == "c":
        raise WrongKind(f"{name} is complex, and asor solves real systems only")
    if array.dtype.kind not in "biuf":
        raise WrongKind(f"{name} must hold real numbers, and is a {type(given).__name__}")
    if np.ma.is_masked(array):  # type: ignore[no-untyped-call]
        array = np.ma.filled(array.astype(float), np.nan)  # type: ignore[no-untyped-call]
    return np.require(array, np.float64, ["C", "A", "E"])


def labels(given: Any, name: str) -> Any:
    """As reals(), but whole numbers keep their type."""
    is_plain = isinstance(given, np.ndarray) and not isinstance(given, np.ma.MaskedArray)
    if not is_plain or given.dtype.kind not in "biu" or given.dtype.str[1:] == "u8":
        return reals(given, name)
    own_type = np.uint8 if given.dtype.kind == "b" else given.dtype.newbyteorder("=")
    return np.require(given, own_type, ["C", "A", "E"])


def _indices(given: Any) -> Any:
    return np.require(given, np.int32 if given.dtype == np.int32 else np.int64, ["C", "A", "E"])


def _require_within(indices: Any, size: int) -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < size:
        bad = indices[(indices < 0) | (indices >= size)][0]
        raise InputError(f"A has the index {bad}, outside 0 to {size - 1}")


def _compressed(A: Any) -> Csr:
    lines, length = A.shape if A.format == "csr" else A.shape[::-1]
    offsets = _indices(A.indptr)
    is_sound = offsets.size == lines + 1 and offsets[0] == 0 and (offsets[1:] >= offsets[:-1]).all()
    if not is_sound or offsets[-1] > min(A.indices.size, A.data.size):
        raise InputError("A.indptr does not fit A: it must rise from 0 to the number of entries")
    indices = _indices(A.indices[: offsets[-1]])
    _require_within(indices, length)
    return Csr(offsets, indices, reals(A.data[: offsets[-1]], "A"))


def rows_of(A: Any) -> tuple[Csr, Shape]:
    """With A's shape. Repeated entries are summed in doubles, and the columns need not ascend."""
    if hasattr(A, "matvec") and not sp.issparse(A):
        raise WrongKind("A is a LinearOperator, but asor needs its entries: give a sparse matrix")
    if not sp.issparse(A):
        A = reals(A, "A")
    if A.ndim != 2:
        raise InputError(f"A has the shape {A.shape}, and is not a matrix")
    if getattr(A, "format", None) == "csr":
        return _compressed(A), A.shape
    if getattr(A, "format", None) == "csc":
        by_rows = sp.csc_matrix(tuple(_compressed(A)[::-1]), A.shape).tocsr()
    else:
        entries = A.tocoo(copy=False) if sp.issparse(A) else sp.coo_matrix(A)
        _require_within(entries.row, A.shape[0])
        _require_within(entries.col, A.shape[1])
        by_rows = sp.csr_matrix((reals(entries.data, "A"), (entries.row, entries.col)), A.shape)
    return _compressed(by_rows), A.shape
