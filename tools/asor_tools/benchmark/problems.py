"""The benchmark's problems, their files, and the check of a solution."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from asor_tools.benchmark.kinds import KINDS, Matrix
from asor_tools.launcher import BUILD, Words

FOLDER = BUILD / "benchmark"
DATA = Path(os.environ.get("ASOR_DATA") or "/nonexistent", "data")
TOLERANCE = 1e-8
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


def write_hdf5(path: Path, dataset: str, values: Any) -> None:
    with h5py.File(path, "w") as file:
        file[dataset] = values


@dataclass
class Problem:
    name: str
    make: Callable[[], Matrix] | None
    sides: tuple[int, ...] = ()  # With x first, if asor is to treat it as a grid.
    nodes: Callable[[], Any] | None = None  # Their positions, if it is one of elasticity.
    random_b: bool = False  # For grids only. Otherwise b is ones.
    tolerance: float = TOLERANCE

    @property
    def title(self) -> str:
        return self.name + " grid" * bool(self.sides) + ", random b" * self.random_b

    @property
    def stem(self) -> str:
        return self.name.replace(" ", "_")

    def assembled(self) -> Matrix:
        assert self.make, f"{self.title} has no matrix"
        return self.make()

    @cached_property
    def file(self) -> Path:
        def write(path: Path) -> None:
            a = self.assembled().tocsr()
            a.sort_indices()
            write_petsc(path, [[PETSC_MAT, *a.shape, a.nnz], np.diff(a.indptr), a.indices], a.data)

        return kept(f"{self.stem}.petsc", write)

    @cached_property
    def matrix(self) -> Matrix:
        n, entries = (int(count) for count in np.fromfile(self.file, ">i4", 4)[2:])
        integers = np.fromfile(self.file, ">i4", n + entries, offset=16).astype(np.int32)
        values = np.fromfile(self.file, ">f8", entries, offset=16 + 4 * (n + entries)).astype(float)
        return scipy.sparse.csr_matrix((values, integers[n:], np.append(0, integers[:n].cumsum())))

    @property
    def unknowns(self) -> int:
        return math.prod(self.sides) if self.sides else int(np.fromfile(self.file, ">i4", 2)[1])

    def source(self) -> Any:
        if not self.random_b:
            return np.ones(self.unknowns)
        b = np.random.default_rng(5).uniform(-1, 1, self.unknowns)
        return b - b.mean()  # So that it also suits a grid with Neumann on every wall.

    def rhs(self) -> Any:
        return self.source()

    @property
    def raw_rhs(self) -> Path:
        name = f"{self.title.replace(' ', '_')}.raw"
        return kept(name, lambda path: np.ndarray.tofile(self.rhs(), path))

    @property
    def for_asor(self) -> Words:
        if not self.sides:
            return [self.file]
        size, extent = ("x".join(str(side + more) for side in self.sides) for more in (0, 1))
        return ["--poisson", size, "--extent", extent, *self.source_for_asor]

    @property
    def source_for_asor(self) -> Words:
        if not self.random_b:
            return []
        file = kept(
            f"random{'x'.join(map(str, self.sides))}.h5",
            lambda path: write_hdf5(path, "rhs", self.source().reshape(self.sides[::-1])),
        )
        return ["--rhs", file]

    @property
    def rhs_for_petsc(self) -> Words:
        return []

    @property
    def stencil_for_hypre(self) -> str | Path:
        return "unit"

    def node_file(self, suffix: str, write: Callable[[Path, Any], None]) -> Path:
        def write_nodes(path: Path) -> None:
            assert self.nodes
            write(path, self.nodes().astype(float))

        return kept(f"{self.stem}.nodes.{suffix}", write_nodes)

    @property
    def nodes_for_asor(self) -> Words:
        if not self.nodes:
            return []
        file = self.node_file("h5", lambda path, nodes: write_hdf5(path, "coordinates", nodes))
        return ["--coordinates", file]

    @property
    def nodes_for_petsc(self) -> Words:
        if not self.nodes:
            return []
        file = self.node_file(
            "petsc", lambda path, nodes: write_petsc(path, [[PETSC_VEC, nodes.size]], nodes)
        )
        return ["-matload_block_size", 3, "-coordinates", file]

    def times(self, x: Any) -> Any:
        if not self.sides:
            return self.matrix @ x
        u = x.reshape(self.sides[::-1])
        return -np.ravel(sum(np.diff(u, 2, axis, prepend=0, append=0) for axis in range(u.ndim)))

    def relative_residual(self, x: Any) -> float:
        b = self.rhs()
        return float(np.linalg.norm(b - self.times(x)) / np.linalg.norm(b))


def laplacian(*sides: int) -> Matrix:
    """With x fastest, and couplings of 1."""
    matrix = scipy.sparse.csr_matrix((1, 1))
    for side in sides:
        line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
        matrix = scipy.sparse.kronsum(matrix, line, format="csr")
    return matrix


def grid(*sides: int, random_b: bool = False) -> Problem:
    """With couplings of 1 and u = 0 on the walls, which the peers can solve too."""
    return Problem("x".join(map(str, sides)), partial(laplacian, *sides), sides, random_b=random_b)


def as_matrix(problem: Problem) -> Problem:
    return Problem(problem.name, problem.make)


def of_kind(name: str, unknowns: int) -> Problem:
    kind = KINDS[name]
    system = cache(lambda: kind.make(unknowns, np.random.default_rng(0)))
    return Problem(
        f"{name} {unknowns}",
        lambda: system()[0],
        nodes=(lambda: system()[1]) if kind.is_solid else None,
        tolerance=kind.tolerance or TOLERANCE,
    )


def real_matrices() -> list[Problem]:
    """Those in $ASOR_DATA/data/spd with over 15,000 entries."""
    paths = sorted(DATA.glob("spd/*.mtx"))
    problems = [Problem(path.stem, partial(scipy.io.mmread, path)) for path in paths]
    return [problem for problem in problems if problem.matrix.nnz > 15000]
