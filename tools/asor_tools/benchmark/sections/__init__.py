"""What the benchmark measures. Each section yields its tables."""

from collections.abc import Callable, Iterator

from asor_tools.benchmark.report import Table
from asor_tools.benchmark.sections import (
    algebraic,
    direct,
    from_python,
    geometric,
    images,
    materials,
    nodes,
    preparing,
    solving,
    sweeping,
)
from asor_tools.benchmark.suite import Suite

IN_ORDER: list[Callable[[Suite], Iterator[Table | str]]] = [
    geometric.hypre,
    geometric.hypre_in_parallel,
    geometric.fftw,
    geometric.iterations,
    geometric.growth,
    geometric.efficiency,
    geometric.grid_memory,
    geometric.thin_grids,
    geometric.time_stepping,
    materials.materials,
    images.images,
    images.pressure_steps,
    images.image_costs,
    algebraic.kinds,
    algebraic.choice,
    algebraic.amg_iterations,
    algebraic.amg_growth,
    algebraic.amg_memory,
    algebraic.amg_efficiency,
    algebraic.loops,
    direct.factor,
    direct.hard_systems,
    direct.many_solves,
    direct.hard_choice,
    direct.clusters,
    direct.factor_in_parallel,
    from_python.python_overhead,
    from_python.pyamg,
    solving.solves,
    solving.fill,
    solving.cholmod,
    solving.natural_order,
    solving.large_solves,
    sweeping.sweeps,
    sweeping.avx2,
    sweeping.costs,
    sweeping.two_ranks,
    sweeping.renumbering,
    preparing.set_up,
    preparing.memory,
    preparing.reading,
    nodes.balance,
    nodes.cutting,
    nodes.node_memory,
    nodes.scaling,
]
SECTIONS = {section.__name__.replace("_", "-"): section for section in IN_ORDER}
QUICK = ["hypre", "solves", "sweeps", "set-up"]
