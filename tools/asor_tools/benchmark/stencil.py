"""A Poisson grid: how asor is told of it, and its operator written plainly for the check."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from asor_tools.launcher import Words

WALLS = [f"{axis}{end}" for axis in "xyz" for end in ("min", "max")]


@dataclass(frozen=True)
class Stencil:
    """Tuples have x first, and every wall's value is 0."""

    sides: tuple[int, ...]
    spacing: tuple[float, ...]
    cell_centred: bool = False
    neumann: tuple[str, ...] = ()

    @property
    def singular(self) -> bool:
        return len(self.neumann) == 2 * len(self.sides)

    @property
    def for_asor(self) -> Words:
        gaps = [side if self.cell_centred else side + 1 for side in self.sides]
        extent = "x".join(str(count * step) for count, step in zip(gaps, self.spacing, strict=True))
        words = ["--poisson", "x".join(map(str, self.sides)), "--extent", extent]
        if self.cell_centred:
            words += ["--centring", "cell"]
        if self.neumann:
            words += ["--boundary", ",".join(f"{wall}=neumann:0" for wall in self.neumann)]
        return words

    def mirror(self, wall: str) -> int:
        """The value beyond a wall, over the one next to it."""
        return 1 if wall in self.neumann else -1 if self.cell_centred else 0

    def times(self, x: Any) -> Any:
        u = x.reshape(self.sides[::-1])
        product = np.zeros_like(u)
        for k, step in enumerate(self.spacing):
            axis = u.ndim - 1 - k
            below = self.mirror(WALLS[2 * k]) * u.take([0], axis)
            above = self.mirror(WALLS[2 * k + 1]) * u.take([-1], axis)
            product -= np.diff(u, 2, axis, prepend=below, append=above) / step**2
        return product.ravel()

    def floor_of_rounding(self, x: Any) -> float:
        """The norm of the residual to expect from rounding the exact solution to doubles."""
        couplings = np.power(self.spacing, -2.0)
        row = math.sqrt((2 * couplings.sum()) ** 2 + 2 * (couplings**2).sum())
        return float(row * np.linalg.norm(np.spacing(x)) / math.sqrt(12))
