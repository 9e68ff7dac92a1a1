"""What the benchmark measures. Each section yields its tables."""

from collections.abc import Callable, Iterator

from asor_tools.benchmark.report import Table
from asor_tools.benchmark.sections import (
    cores,
    direct,
    from_python,
    grids,
    images,
    matrices,
    sizing,
    sweeping,
)
from asor_tools.benchmark.suite import Suite

IN_ORDER: list[Callable[[Suite], Iterator[Table | str]]] = [
    grids.grids,
    images.images,
    images.pressure_steps,
    matrices.kinds,
    matrices.dolfinx,
    matrices.small_matrices,
    matrices.loops,
    direct.hard_systems,
    direct.many_solves,
    from_python.pyamg,
    sweeping.sweeps,
    matrices.choice,
    cores.two_cores,
    cores.threads,
    sizing.memory,
    sizing.growth,
    sizing.reading,
    sizing.balance,
    sizing.scaling,
]
SECTIONS = {section.__name__.replace("_", "-"): section for section in IN_ORDER}
