"""The benchmark's problems, their files, and the check of a solution."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from asor_tools.benchmark import generators
from asor_tools.benchmark.generators import Matrix
from asor_tools.launcher import BUILD, Words

FOLDER = BUILD / "benchmark"
PETSC_MAT, PETSC_VEC = 1211216, 1211214


def kept(name: str, write: Callable[[Path], None]) -> Path:
    """A file that is made once, and then serves every later run."""
    path = FOLDER / name
    if not path.exists():
        write(FOLDER / "unfinished")
        (FOLDER / "unfinished").rename(path)
    return path


def write_petsc(path: Path, integers: list[Any], values: Any) -> None:
    with path.open("wb") as file:
        for part in integers:
            np.asarray(part).astype(">i4").tofile(file)
        values.astype(">f8").tofile(file)


@dataclass
class Problem:
    name: str
    make: Callable[[], Matrix]
    sides: tuple[int, ...] = ()  # If asor is to treat it as a grid.
    mesh_side: int = 0  # If it is one of elasticity.

    @property
    def title(self) -> str:
        return f"{self.name} grid" if self.sides else self.name

    @cached_property
    def file(self) -> Path:
        def write(path: Path) -> None:
            a = self.make().tocsr()
            a.sort_indices()
            write_petsc(path, [[PETSC_MAT, *a.shape, a.nnz], np.diff(a.indptr), a.indices], a.data)

        return kept(f"{self.name.replace(' ', '_')}.petsc", write)

    @cached_property
    def matrix(self) -> Matrix:
        n, entries = (int(count) for count in np.fromfile(self.file, ">i4", 4)[2:])
        integers = np.fromfile(self.file, ">i4", n + entries, offset=16).astype(np.int32)
        values = np.fromfile(self.file, ">f8", entries, offset=16 + 4 * (n + entries)).astype(float)
        return scipy.sparse.csr_matrix((values, integers[n:], np.append(0, integers[:n].cumsum())))

    @property
    def unknowns(self) -> int:
        return math.prod(self.sides) if self.sides else int(np.fromfile(self.file, ">i4", 2)[1])

    @property
    def for_asor(self) -> Words:
        if not self.sides:
            return [self.file]
        extent = "x".join(str(side + 1) for side in self.sides)  # So that the couplings are 1.
        return ["--poisson", "x".join(map(str, self.sides)), "--extent", extent]

    @property
    def for_multigrid(self) -> Words:
        if not self.mesh_side:
            return []
        nodes = generators.nodes_of(self.mesh_side)
        file = kept(
            f"nodes{self.mesh_side}.petsc",
            lambda path: write_petsc(path, [[PETSC_VEC, nodes.size]], nodes),
        )
        return ["-matload_block_size", 3, "-coordinates", file]

    def half(self) -> "Problem":
        if self.sides:
            return grid(*self.sides[:-1], self.sides[-1] // 2)
        rows = self.unknowns // 6 * 3
        return Problem(f"half of {self.name}", lambda: self.matrix[:rows, :rows])

    def relative_residual(self, x: Any) -> float:
        if self.sides:
            u = x.reshape(self.sides[::-1])
            r = 1 + sum(np.diff(u, 2, axis, prepend=0, append=0) for axis in range(u.ndim))
        else:
            r = 1 - self.matrix @ x
        return float(np.linalg.norm(r) / math.sqrt(x.size))


def grid(*sides: int) -> Problem:
    return Problem("x".join(map(str, sides)), lambda: generators.laplacian(*sides), sides)


def as_matrix(problem: Problem) -> Problem:
    return Problem(problem.name, problem.make)


def elasticity(side: int) -> Problem:
    return Problem(f"elasticity 3x{side}^3", lambda: generators.elasticity(side), mesh_side=side)


def diffusion(side: int) -> Problem:
    return Problem(f"diffusion {side}^3", lambda: generators.diffusion(side))


def real_matrices() -> list[Problem]:
    """Those in $ASOR_DATA/data/spd with over 15,000 entries."""
    paths = sorted(Path(os.environ.get("ASOR_DATA", "/nonexistent"), "data/spd").glob("*.mtx"))
    problems = [Problem(path.stem, partial(scipy.io.mmread, path)) for path in paths]
    return [problem for problem in problems if problem.matrix.nnz > 15000]
