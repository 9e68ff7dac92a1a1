"""The ranks that share a solver, and how arrays lie on them."""

import itertools
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from asor import _core
from asor._arrays import Lent, Reals, Shape
from asor.errors import InputError, WrongKind

Box = tuple[slice, ...]  # Each slice has its start and its stop.
T = TypeVar("T")


def shape_of(box: Box) -> Shape:
    return tuple(along.stop - along.start for along in box)


def box_at(first: Sequence[int], count: Sequence[int]) -> Box:
    return tuple(slice(start, start + n) for start, n in zip(first, count, strict=True))


class Ranks:
    """With no communicator it is this process alone, and needs no mpi4py."""

    def __init__(self, comm: Any) -> None:
        self.comm = None
        self.rank, self.size = 0, 1
        if comm is None:
            return
        self._mpi: Any = sys.modules.get("mpi4py.MPI")
        if self._mpi is None or not isinstance(comm, self._mpi.Intracomm) or not comm:
            raise WrongKind(f"comm must be a communicator of mpi4py, not {comm!r}")
        theirs, ours = self._mpi.Get_library_version(), _core.mpi_library().decode()
        if not ours:
            raise InputError(
                "this build of asor has no MPI, so it takes no comm. For several ranks, install "
                "your MPI, and build asor from its source with pip: see docs/install.md"
            )
        if theirs.split()[0] != ours.split()[0]:
            raise InputError(f"mpi4py uses {theirs[:30]}, but asor was built for {ours[:30]}")
        self.comm = comm
        self._require_running()
        self.rank, self.size = comm.rank, comm.size
        if self.size == 1:
            self.comm = None

    def _require_running(self) -> None:
        if not self._mpi.Is_initialized() or self._mpi.Is_finalized():
            raise InputError("MPI is not running: use comm between MPI.Init and MPI.Finalize")

    @property
    def handle(self) -> int | None:
        return None if self.comm is None else self.comm.py2f()

    @property
    def allow_threads(self) -> bool:
        if self.comm is None:
            return True
        self._require_running()
        return bool(self._mpi.Query_thread() == self._mpi.THREAD_MULTIPLE)

    def everyones(self, mine: T) -> list[T]:
        return [mine] if self.comm is None else list(self.comm.allgather(mine))

    def exchange(self, parcels: Mapping[int, T]) -> dict[int, T]:
        """Sends each parcel to its rank, and returns those that come here, by their senders."""
        from mpi4py.util import pkl5  # The collectives of mpi4py itself stop at 2 GiB.

        assert self.comm is not None
        is_sender = self.comm.alltoall([rank in parcels for rank in range(self.size)])
        private = pkl5.Intracomm(self.comm.Dup())
        sent = [private.isend(parcel, to) for to, parcel in parcels.items() if to != self.rank]
        received = {
            rank: parcels[rank] if rank == self.rank else private.recv(source=rank)
            for rank in range(self.size)
            if is_sender[rank]
        }
        for request in sent:
            request.wait()
        private.Free()
        return received

    @contextmanager
    def agreeing(self) -> Iterator[None]:
        """If a rank fails within this, which must not communicate, they all raise."""
        try:
            yield
        except Exception as error:
            self.everyones(str(error) or repr(error))
            raise
        for rank, fault in enumerate(self.everyones("")):
            if fault:
                raise InputError(f"on rank {rank}: {fault}")

    def require_same(self, mine: object, what: str) -> None:
        if any(theirs != mine for theirs in self.everyones(mine)):
            raise InputError(f"{what} must be the same on every rank")

    def share(self, count: int) -> slice:
        return slice(*(_core.share_start(count, self.rank + k, self.size) for k in (0, 1)))

    def stacked(self, shape: Shape) -> Box:
        """Where this rank's array lies, if they follow each other along the first axis."""
        self.require_same(shape[1:], "with no box, an array's shape beyond its first axis")
        before = sum(self.everyones(shape[0])[: self.rank])
        return box_at((before, *[0] * len(shape[1:])), shape)


def _overlap(box: Box, other: Box) -> Box:
    """Counted from the corner of the first."""
    starts = [max(a.start, b.start) for a, b in zip(box, other, strict=True)]
    return tuple(
        slice(start - a.start, max(start, min(a.stop, b.stop)) - a.start)
        for start, a, b in zip(starts, box, other, strict=True)
    )


def _in_each_case(box: Box) -> Any:
    return (..., *box)


class Boxes:
    """Each rank's part of an array. Axes before those of the boxes are whole on every rank."""

    def __init__(self, ranks: Ranks, own: Box) -> None:
        self.ranks, self.own = ranks, own
        self.all = ranks.everyones(own)
        self.shape = tuple(max(box[axis].stop for box in self.all) for axis in range(len(own)))

    def require_tiling(self, shape: Shape) -> None:
        def cells(box: Box) -> int:
            return int(np.prod(shape_of(box)))

        others = itertools.chain(self.all[: self.ranks.rank], self.all[self.ranks.rank + 1 :])
        with self.ranks.agreeing():
            is_covered = self.shape == shape and sum(map(cells, self.all)) == np.prod(shape)
            if not is_covered or any(cells(_overlap(self.own, other)) for other in others):
                raise InputError(f"the ranks' boxes must cover the shape {shape}, each cell once")

    def move(self, part: Reals, to: "Boxes") -> Reals:
        if self.ranks.comm is None or self.all == to.all:
            return part
        pieces = (part[_in_each_case(_overlap(self.own, box))] for box in to.all)
        sent = {rank: piece for rank, piece in enumerate(pieces) if piece.size}
        moved = np.empty(part.shape[: -len(self.own)] + shape_of(to.own), part.dtype)
        for rank, piece in self.ranks.exchange(sent).items():
            moved[_in_each_case(_overlap(to.own, self.all[rank]))] = piece
        return moved

    def lend(self, part: Reals) -> Lent:
        cases = part.shape[: -len(self.own)]
        return Lent(cases + self.shape, (0,) * len(cases) + tuple(a.start for a in self.own), part)
