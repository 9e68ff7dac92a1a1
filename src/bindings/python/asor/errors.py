"""What asor raises when a call fails."""

import os

from asor import _core


class InputError(ValueError):
    """The problem, an array or an option is at fault. Messages count a matrix's rows from 1."""

    code = "bad-input"
    option: str | None = None  # The keyword that is at fault, or that would help.


class WrongKind(InputError, TypeError):
    """An argument has a type that asor cannot use, or a keyword is not known."""


class MachineError(RuntimeError):
    """Memory or the disk has failed."""

    code = "failure"
    option: str | None = None


def in_python_terms(message: str | bytes) -> str:
    """With keywords for the program's options."""
    return os.fsdecode(_core.in_keywords(os.fsencode(message)))


def from_library(message: bytes, is_input: bool, code: str, option: str) -> Exception:
    words = in_python_terms(message)
    error: InputError | MachineError = InputError(words) if is_input else MachineError(words)
    error.code, error.option = code, option or None
    return error
