"""What asor raises, and its messages in Python's terms."""

import os
import re
from typing import TYPE_CHECKING, Any

from asor import _core

if TYPE_CHECKING:
    from asor.result import Result


class InputError(ValueError):
    """The problem, an array or an option is at fault. Messages count a matrix's rows from 1."""


class WrongKind(InputError, TypeError):
    """An argument has a type that asor cannot use, or a keyword is not known."""


class MachineError(RuntimeError):
    """Memory or the disk has failed."""


class NotConverged(RuntimeError):
    """The tolerance was not met. `result` has the last x, and `result.status` says why."""

    def __init__(self, result: "Result") -> None:
        super().__init__(result.message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return NotConverged, (self.result,)


_VALUE_OF = {name: value for name, value, *_ in _core.options()}
_WORDS = "auto|rows|metis|natural|coloured|optimal|cell|node|wolfe|rayleigh|sor|[a-z]+-cg"
_OPTION = re.compile(rf"(?<![^\s(])--([a-z0-9-]+)(?: (<[^>]+>)| ({_WORDS})\b)?")


def _as_keyword(match: re.Match[str]) -> str:
    option, array, word = match.groups()
    if option not in _VALUE_OF:
        return match[0]
    keyword = {"rhs": "b", "poisson": "shape"}.get(option, option.replace("-", "_"))
    if word:
        return f'{keyword}="{word}"'
    return array or (keyword if _VALUE_OF[option] else f"{keyword}=True")


def in_python_terms(message: str) -> str:
    """Turns the program's options into keywords, and drops the marks round an array's name."""
    return re.sub(r"<(\w+(?:\[\w+\])?)>", r"\1", _OPTION.sub(_as_keyword, message))


def from_library(message: bytes, is_input: bool) -> Exception:
    return (InputError if is_input else MachineError)(in_python_terms(os.fsdecode(message)))
