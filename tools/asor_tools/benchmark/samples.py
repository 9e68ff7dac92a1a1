"""Cell-centred grids with materials."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.ndimage import gaussian_filter

from asor_tools.benchmark.problems import (
    DATA,
    PETSC_VEC,
    Problem,
    kept,
    write_hdf5,
    write_petsc,
)
from asor_tools.benchmark.volumes import CLOSED, WALLS, System, Wall, assemble
from asor_tools.launcher import Words


@dataclass
class Sample(Problem):
    """Tuples have x first. The peers get its matrix on the unknowns alone."""

    make: None = None
    extent: tuple[float, ...] = (1, 1, 1)
    walls: Mapping[str, Wall] = field(default_factory=dict)
    fields: Callable[[], list[Any]] = list  # k, or k along each axis.
    materials: tuple[float, ...] = ()  # If the field holds labels, the k of each.

    @property
    def is_driven(self) -> bool:
        return any(wall.value for wall in self.walls.values())

    @cached_property
    def k(self) -> list[Any]:
        return self.fields()

    @cached_property
    def system(self) -> System:
        cells = zip(self.sides, self.extent, strict=False)
        widths = [np.full(count, length / count) for count, length in cells]
        given = [np.take(self.materials, k) if self.materials else k for k in self.k]
        k = [given[axis % len(given)].astype(float) for axis in range(len(widths))]
        return assemble(widths, k, self.walls, 0 if self.is_driven else self.source())

    def assembled(self) -> Any:
        return self.system.matrix

    def rhs(self) -> Any:
        return self.system.b

    def times(self, x: Any) -> Any:
        return self.system.matrix @ (x[self.system.cells] if x.size == self.unknowns else x)

    def array_for_asor(self, name: str, values: Any) -> str:
        file = kept(f"{self.stem}.{name}.h5", lambda path: write_hdf5(path, name, values))
        return f"{file}:/{name}"

    @property
    def medium_for_asor(self) -> Words:
        files = ",".join(self.array_for_asor(f"k{axis}", k) for axis, k in enumerate(self.k))
        if self.materials:
            materials = ",".join(f"{label}={k}" for label, k in enumerate(self.materials))
            return ["--regions", files, "--materials", materials]
        return ["--coefficient", files]

    @property
    def for_asor(self) -> Words:
        size, extent = ("x".join(map(str, each)) for each in (self.sides, self.extent))
        boundary = ",".join(f"{name}={wall}" for name, wall in self.walls.items())
        return [
            *["--poisson", size, "--extent", extent, "--centring", "cell"],
            *(["--boundary", boundary] if boundary else []),
            *(["--rhs", "zero"] if self.is_driven else self.source_for_asor),
            *self.medium_for_asor,
        ]

    @property
    def rhs_for_petsc(self) -> Words:
        def write(path: Path) -> None:
            write_petsc(path, [[PETSC_VEC, self.rhs().size]], self.rhs())

        return ["-rhs", kept(f"{self.title.replace(' ', '_')}.b.petsc", write)]

    @property
    def stencil_for_hypre(self) -> Path:
        def write(path: Path) -> None:
            strides = [0, *np.cumprod([1, *self.sides[:-1]])]
            bands = [np.pad(self.assembled().diagonal(-stride), (stride, 0)) for stride in strides]
            np.concatenate(bands).tofile(path)

        return kept(f"{self.stem}.stencil", write)


def sample(size: tuple[int, ...], how: str, **fields: Any) -> Sample:
    return Sample(f"{'x'.join(map(str, size))} {how}", sides=size, **fields)


def with_smooth_k(size: tuple[int, ...]) -> Sample:
    """From 0.1 to 10."""

    def fields() -> list[Any]:
        waves = (np.sin(2 * np.pi * (np.arange(side) + 0.5) / side) for side in size[::-1])
        return [10 ** math.prod(np.ix_(*waves))]

    return sample(size, "smooth-k", fields=fields)


def driven_along(axis: str) -> dict[str, Wall]:
    return dict.fromkeys(WALLS, CLOSED) | {f"{axis}min": Wall(value=1), f"{axis}max": Wall()}


def scan(side: int, phases: int) -> Sample:
    """Smoothed noise: 45% of pores in a solid, or three phases with a contrast of 1e6."""
    materials, shares = {2: ((1, 0), [0.45]), 3: ((1e-6, 1e-3, 1), [0.45, 0.6])}[phases]

    def fields() -> list[Any]:
        noise = gaussian_filter(np.random.default_rng(1).standard_normal((side,) * 3, "f4"), 3)
        return [np.digitize(noise, np.quantile(noise, shares)).astype(np.uint8)]

    walls = driven_along("x")
    return sample((side,) * 3, f"{phases}-phase", walls=walls, fields=fields, materials=materials)


def bubble(side: int, moment: float) -> Sample:
    """k is one over the density, in a closed box. The bubble rises as `moment` goes from 0 to 1."""

    def fields() -> list[Any]:
        z, y, x = np.ix_(*[(np.arange(side) + 0.5) / side] * 3)
        distance = np.sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.3 - 0.4 * moment) ** 2)
        liquid = np.clip((distance - 0.2) * side + 0.5, 0, 1)
        return [1 / (liquid + (1 - liquid) / 1000)]

    walls = dict.fromkeys(WALLS, CLOSED)
    return sample((side,) * 3, "bubble", walls=walls, fields=fields, random_b=True)


def real_samples(longest: int | None) -> Iterator[Sample]:
    """Those in $ASOR_DATA/data/fields, or a corner of each. One at a time, as they are large."""
    for name, datasets, cell, flow in [
        ("spe10", ["kx", "ky", "kz"], (20, 10, 2), "y"),
        ("berea", ["pore"], (1, 1, 1), "x"),
    ]:
        path = DATA / f"fields/{name}.h5"
        if not path.exists():
            continue
        with h5py.File(path, "r") as file:
            k = [file[dataset][:longest, :longest, :longest] for dataset in datasets]
        size = k[0].shape[::-1]
        yield sample(
            size,
            name,
            extent=tuple(side * width for side, width in zip(size, cell, strict=True)),
            walls=driven_along(flow),
            fields=k.copy,
            materials=(0, 1) if datasets == ["pore"] else (),
        )
