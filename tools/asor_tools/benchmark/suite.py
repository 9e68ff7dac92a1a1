"""The problems and ranks that the sections run on."""

from collections.abc import Iterator

from asor_tools.benchmark import problems
from asor_tools.benchmark.kinds import KINDS, Kind
from asor_tools.benchmark.problems import Problem
from asor_tools.launcher import asor

CLOSE_ROUNDS = 11  # For ratios near 1, which noise would swamp.


class Suite:
    """The quick one has fewer and smaller problems."""

    def __init__(self, quick: bool, ranks: list[int] | None):
        self.quick = quick
        self.square, self.cube = problems.grid(1023, 1023), problems.grid(127, 127, 127)
        self.huge, self.huge_cube = problems.grid(4095, 4095), problems.grid(255, 255, 255)
        self.grids = [self.square, self.cube]
        self.huge_grids = [] if quick else [self.huge, self.huge_cube]
        uneven = [] if quick else [problems.grid(1000, 700), problems.grid(150, 130, 110)]
        self.solved_grids = [*self.grids, *uneven, *self.huge_grids]
        self.thin = [problems.unit_box(1, 2_000_000), problems.unit_box(2_000_000, 1)]
        self.large = [problems.as_matrix(grid) for grid in self.grids]
        self.large += [] if quick else [problems.elasticity(69), problems.diffusion(100)]
        self.kind_unknowns = 30_000 if quick else 300_000
        self.ranks = ranks or ([1] if quick else [1, 2])
        best = asor("solve", "--poisson", "1x1")["simd"]
        self.instruction_sets = [best, "avx2"] if best == "avx512" and not quick else [best]

    def kinds(self) -> Iterator[tuple[Kind, Problem]]:
        """One at a time, since a problem holds its matrix."""
        for name, kind in KINDS.items():
            yield kind, problems.of_kind(name, self.kind_unknowns)

    def real_matrices(self) -> list[Problem]:
        return problems.real_matrices()[:: 6 if self.quick else 1]


def on(title: str, ranks: int) -> str:
    return f"{title}, {ranks} rank{'s' * (ranks > 1)}"
