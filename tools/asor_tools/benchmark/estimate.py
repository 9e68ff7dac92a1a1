"""Estimates an ssor-cg iteration on a large machine, from a measured time and planned counts."""

import math
import statistics
import time

from asor_tools.benchmark.problems import Problem
from asor_tools.benchmark.runs import peak_bytes
from asor_tools.benchmark.solvers import asor_iteration
from asor_tools.launcher import ASOR, Words, asor
from asor_tools.tables import markdown, rounded

GRID = "4096x4096x4096"
RANKS = (100, 1000, 10000)
BANDWIDTH = 1e9  # Bytes a second, for each rank.
LATENCY = 2e-6
REDUCTIONS = 2


def planning(ranks: int) -> Words:
    return ["info", "--poisson", GRID, "--ranks", ranks]


def estimate_row(ranks: int, seconds_a_row: float) -> list[str]:
    plan = asor(*planning(ranks))
    busiest = plan["busiest_rank"]
    # The forward and the backward pass together send what one SOR sweep does.
    messages = busiest["messages"] + REDUCTIONS * 2 * math.ceil(math.log2(ranks))
    parts = [
        busiest["unknowns"] * seconds_a_row,
        busiest["halo_bytes"] / BANDWIDTH,
        messages * LATENCY,
    ]
    return [
        f"{ranks:,}",
        f"{busiest['unknowns'] / 1e6:.3g} million",
        str(plan["stages"]),
        f"{busiest['halo_bytes'] / 1e6:.3g} MB",
        str(busiest["messages"]),
        *(f"{rounded(1e3 * seconds)} ms" for seconds in [*parts, sum(parts)]),
    ]


def estimate(measured: Problem) -> str:
    iteration = statistics.median(asor_iteration(measured, "ssor-cg", ranks=2) for _ in range(5))
    seconds_a_row = iteration / (measured.unknowns / 2)
    began = time.monotonic()
    peak = peak_bytes([ASOR, *planning(RANKS[-1]), "--json"])
    seconds = time.monotonic() - began
    heading = ["Ranks", "Rows", "Stages", "Halo", "Messages"]
    heading += ["Compute", "Transfer", "Latency", "Iteration"]
    return (
        f"### An estimate, not a measurement: an ssor-cg iteration on {GRID}\n\n"
        f"With {seconds_a_row * 1e9:.2g} ns a row, as on the {measured.title} with 2 ranks, "
        f"{BANDWIDTH / 1e9:g} GB/s a rank and {LATENCY * 1e6:g} µs a message. "
        f"Planning for {RANKS[-1]:,} ranks took {seconds:.2g} s and {peak / 1e6:.0f} MB.\n\n"
        + markdown(heading, [estimate_row(ranks, seconds_a_row) for ranks in RANKS])
    )
