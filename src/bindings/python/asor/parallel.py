"""Splits arrays over the ranks of an mpi4py communicator, and gathers them."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from asor._ranks import Boxes, Ranks, box_at
from asor.errors import InputError
from asor.result import Result, of_runs


def _by_rows(whole: Any) -> Any:
    return whole.tocsr() if sp.issparse(whole) else whole


def _require_rank(root: int | None, ranks: Ranks) -> None:
    if root is not None and not 0 <= root < ranks.size:
        raise InputError(f"root is {root}, but the ranks go from 0 to {ranks.size - 1}")


def share(count: int, comm: Any) -> slice:
    """This rank's even share of so many rows or planes."""
    return Ranks(comm).share(count)


def split(whole: Any, comm: Any, root: int | None = None) -> Any:
    """This rank's share of a matrix's rows, or of an array or an h5py dataset along its first axis.

    Every rank gives the whole, or only `root` does if that is named, which is collective.
    """
    ranks = Ranks(comm)
    if root is None or ranks.comm is None:
        return _by_rows(whole)[ranks.share(np.shape(whole)[0])]
    with ranks.agreeing():
        count = np.shape(whole)[0] if ranks.rank == root else 0
    shares = ranks.everyones(ranks.share(max(ranks.everyones(count))))
    with ranks.agreeing():
        _require_rank(root, ranks)
        rows = _by_rows(whole)
        parts = {to: rows[own] for to, own in enumerate(shares)} if ranks.rank == root else {}
    return ranks.exchange(parts)[root]


def gather(part: Any, comm: Any, root: int | None = 0) -> Any:
    """Undoes split(), or gives a Result its whole x. Collective.

    The other ranks get None, unless `root` is None: then all get the whole.
    """
    ranks = Ranks(comm)
    if ranks.comm is None:
        return part
    _require_rank(root, ranks)
    is_wanted = root in (None, ranks.rank)
    if isinstance(part, Result):
        given = Boxes(ranks, part.box)
        corner = [0] * len(given.shape)
        whole = Boxes(ranks, box_at(corner, given.shape if is_wanted else corner))
        runs = [replace(r, x=given.move(r.x, whole), box=whole.own) for r in part.runs or [part]]
        result = replace(of_runs(runs, 0 if part.faces else -1), report=part.report)
        return result if is_wanted else None
    takers = range(ranks.size) if root is None else [root]
    parts = list(ranks.exchange(dict.fromkeys(takers, part)).values())
    if not is_wanted:
        return None
    return sp.vstack(parts, format="csr") if sp.issparse(part) else np.concatenate(parts)
