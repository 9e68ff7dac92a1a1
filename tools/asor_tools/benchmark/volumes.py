"""The finite volumes of a grid with materials, assembled for the peers and for the check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from asor_tools.benchmark.kinds import Matrix

WALLS = [f"{axis}{end}" for axis in "xyz" for end in ("min", "max")]


@dataclass(frozen=True)
class Wall:
    is_closed: bool = False
    value: float = 0

    def __str__(self) -> str:
        return f"{'neumann' if self.is_closed else 'dirichlet'}:{self.value}"


CLOSED = Wall(is_closed=True)


@dataclass
class System:
    cells: Any  # Those that are unknowns.
    matrix: Matrix
    b: Any


@np.errstate(divide="ignore")
def assemble(
    widths: Sequence[Any], k: Sequence[Any], walls: Mapping[str, Wall], source: Any
) -> System:
    """Sequences have x first, and a wall that is not named holds u at 0."""
    volume = reduce(np.multiply.outer, widths[::-1])
    weight = volume / volume.mean()
    number = np.arange(volume.size, dtype=np.int32).reshape(volume.shape)
    b = source * weight.ravel()
    to_walls = np.zeros(volume.size)
    couplings = sp.csr_matrix((volume.size, volume.size))
    for axis, width in enumerate(widths):
        along = volume.ndim - 1 - axis
        area = np.moveaxis(weight, along, -1) / width
        resistance = width / (
            2 * area * np.moveaxis(np.broadcast_to(k[axis], volume.shape), along, -1)
        )
        cell = np.moveaxis(number, along, -1)
        conductance = 1 / (resistance[..., :-1] + resistance[..., 1:])
        for end, name in zip((0, -1), WALLS[2 * axis :], strict=False):
            if not (wall := walls.get(name, Wall())).is_closed:
                to_walls[cell[..., end]] += 1 / resistance[..., end]
                b[cell[..., end]] += wall.value / resistance[..., end]
        pairs = cell[..., :-1].ravel(), cell[..., 1:].ravel()
        couplings += sp.csr_matrix((conductance.ravel(), pairs), couplings.shape)
    couplings += couplings.T
    couplings.eliminate_zeros()
    matrix = (sp.diags(couplings @ np.ones(volume.size) + to_walls) - couplings).tocsr()
    _, part = connected_components(couplings, directed=False)
    held = np.isin(part, part[to_walls > 0])
    if held.all() or not held.any():
        return System(number.ravel(), matrix, b)
    return System(np.flatnonzero(held), matrix[held][:, held], b[held])
