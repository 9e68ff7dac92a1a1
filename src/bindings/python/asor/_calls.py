"""How a call into the library takes its turn, reports, and stops for Ctrl-C."""

import atexit
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from asor._arrays import Reals
from asor._ranks import Ranks
from asor.errors import in_python_terms
from asor.result import Iteration

T = TypeVar("T")
Callback = Callable[[Iteration], object]

# HDF5 serves one thread at a time, and so may MPI.
_whole_process = threading.RLock()
_in_progress: set["Turns"] = set()
_exiting = threading.Event()


@dataclass
class Listener:
    """What the library calls while it works."""

    progress: bool = False
    on_iteration: Callback | None = None
    on_x: Callable[[Reals], object] | None = None
    cancelled: bool = False
    cautions: list[str] = field(default_factory=list)

    def say(self, line: bytes) -> None:
        if self.progress:
            print("asor:", in_python_terms(line), file=sys.stderr, flush=True)

    def warn(self, line: bytes) -> None:
        self.cautions.append(in_python_terms(line))

    def show(self, number: int, residual: float, omega: float) -> bool:
        assert self.on_iteration is not None
        return bool(self.on_iteration(Iteration(number, residual, omega)))

    def is_cancelled(self) -> bool:
        return self.cancelled or _is_abandoned()


def _is_abandoned() -> bool:
    """A thread of aside() is a daemon if its caller is."""
    return _exiting.is_set() and threading.current_thread().daemon


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """At the line that called asor."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith("asor."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class Turns:
    """One solver serves one call at a time."""

    def __init__(self, ranks: Ranks) -> None:
        self._ranks = ranks
        self._lock = threading.RLock()
        self._is_torn = False

    @contextmanager
    def take(self, with_files: bool = False) -> Iterator[None]:
        if self._is_torn:
            raise RuntimeError("this solver was in use when the process was forked: make a new one")
        is_shared = not self._ranks.allow_threads or with_files
        with _whole_process if is_shared else self._lock, self._lock:
            if self in _in_progress:
                raise RuntimeError("a callback cannot use the solver that calls it")
            try:
                _in_progress.add(self)
                if _is_abandoned():
                    raise SystemExit
                yield
            finally:
                _in_progress.discard(self)
            if _is_abandoned():
                raise SystemExit

    def wait(self) -> None:
        with self._lock:
            pass


def _start_afresh() -> None:
    """A forked child has none of the threads that held the locks."""
    global _whole_process
    _whole_process = threading.RLock()
    for turns in _in_progress:
        turns._is_torn = True
    _in_progress.clear()


os.register_at_fork(after_in_child=_start_afresh)


@atexit.register
def _let_daemons_finish() -> None:
    """Python kills a daemon thread that asks for the GIL at exit, which C++ does not survive."""
    _exiting.set()
    for turns in list(_in_progress):
        turns.wait()


def aside(call: Callable[[], T], listener: Listener, patience: float | None) -> T:
    """Runs it in another thread, so that Ctrl-C need not wait for a long step of the set-up.

    The call then has `patience` seconds to stop, or else goes on to its next iteration unseen.
    """
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, name="asor").start()
        return future.result()
    except BaseException:  # A signal's handler may raise anything.
        listener.cancelled = True
        wait([future], patience)
        raise
