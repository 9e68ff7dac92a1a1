"""The problems that several sections share."""

from collections.abc import Iterator

from asor_tools.benchmark import problems
from asor_tools.benchmark.kinds import KINDS, Kind
from asor_tools.benchmark.problems import Problem


class Suite:
    """The quick one has fewer and smaller problems."""

    def __init__(self, quick: bool):
        self.quick = quick
        self.square = problems.grid(*[255 if quick else 1023] * 2)
        self.cube = problems.grid(*[31 if quick else 127] * 3)
        self.kind_unknowns = 3000 if quick else 300_000

    def kind(self, name: str) -> Problem:
        return problems.of_kind(name, self.kind_unknowns)

    def kinds(self) -> Iterator[tuple[Kind, Problem]]:
        """One at a time, since a problem holds its matrix."""
        for name, kind in KINDS.items():
            yield kind, self.kind(name)

    def real_matrices(self) -> list[Problem]:
        return problems.real_matrices()[: 1 if self.quick else None]
