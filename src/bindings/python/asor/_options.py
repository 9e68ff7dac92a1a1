"""Turns keywords into the settings that the program reads from its command line."""

import datetime
import difflib
import numbers
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from asor import _core
from asor._arrays import Lent, Reals, labels, reals
from asor.errors import WrongKind


class Option(NamedTuple):
    name: str
    value: str  # As --help calls it.
    separator: str
    shapes_the_solver: bool


OPTIONS = {
    row[0].replace("-", "_"): Option(*row)
    for row in _core.options()
    if row[0] not in ("matrix", "rhs", "json", "config")
}
SPELLINGS = {"centering": "centring", "maxiter": "max_iterations", "tol": "rtol"}
OTHERS_NAMES = {"k": "coefficient", "bc": "boundary"}  # Only suggested.


def is_name(value: object) -> bool:
    """Of a file, or of something that asor makes up."""
    return isinstance(value, (str, os.PathLike))


def word(value: Any, keyword: str) -> str:
    if is_name(value):
        return os.fsdecode(value)
    if isinstance(value, (np.generic, np.ndarray)) and value.ndim == 0:
        value = value.item()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    raise WrongKind(f"{keyword} cannot take a {type(value).__name__} there")


def _text(option: Option, value: Any, keyword: str) -> str:
    if not option.value and not is_name(value):
        return "true" if value else "false"
    if option.value == "TIME" and not is_name(value):
        seconds = value.total_seconds() if isinstance(value, datetime.timedelta) else value
        return word(seconds, keyword) + "s"
    if isinstance(value, Mapping):
        return ",".join(f"{word(k, keyword)}={word(v, keyword)}" for k, v in value.items())
    if isinstance(value, (tuple, list)) or np.ndim(value) == 1:
        return option.separator.join(word(part, keyword) for part in value)
    return word(value, keyword)


def known(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, under their proper names."""
    given = {SPELLINGS.get(key, key): value for key, value in keywords.items()}
    for key in given.keys() - OPTIONS.keys():
        near = difflib.get_close_matches(OTHERS_NAMES.get(key, key), OPTIONS, n=1)
        raise WrongKind(f"there is no option {key}" + (f": is it {near[0]}?" if near else ""))
    return {key: value for key, value in given.items() if value is not None}


class Settings:
    def __init__(self) -> None:
        self.values: dict[str, list[bytes]] = {}
        self.lent: dict[str, Lent] = {}
        self.spread: dict[str, Reals] = {}  # This rank's parts of arrays, until they are lent.
        self.names_files = False

    def put(self, option: str, text: str) -> None:
        if "\0" in text:
            raise WrongKind(f"{option} holds a null character")
        self.values[option] = [os.fsencode(text)]

    def add(self, keywords: Mapping[str, Any]) -> None:
        for keyword, value in keywords.items():
            option = OPTIONS[keyword]
            if option.value or value:
                self.put(option.name, _text(option, value, keyword))
        self.names_files |= bool(self.values.keys() & {"output", "checkpoint"})

    def field(self, name: str, given: Any, *, whole: bool = False) -> str:
        """The word for a number, a file, or an array: this rank's part of it, or the whole."""
        if is_name(given):
            self.names_files |= given not in ("ones", "zero", "sine", "random")
            return word(given, name)
        values = (labels if name == "regions" else reals)(given, name)
        if values.ndim == 0:
            return word(values, name)
        if whole:
            self.lent[f"<{name}>"] = Lent.whole(values)
        else:
            self.spread[f"<{name}>"] = values
        return f"<{name}>"
