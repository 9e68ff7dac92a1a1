"""Interleaves measurements, and reports their ratios."""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from asor_tools.tables import markdown, rounded

Measure = Callable[[], float]
ROUNDS = 5
ENOUGH = 20.0  # Seconds on one row, after which no new round begins.


@dataclass
class Row:
    case: str
    ours: list[float]
    theirs: list[float]
    ratios: list[float]
    against: str
    job: str

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)


@dataclass
class Table:
    """Unless `cost` is set, a ratio is theirs over ours: above 1, asor is the better.

    A row with a job, its own or the table's, goes on that line of the chart.
    """

    title: str
    unit: str
    cost: bool = False
    mean: bool = False
    job: str = ""
    rows: list[Row] = field(default_factory=list)

    def compare(
        self,
        case: str,
        ours: Measure,
        theirs: Measure,
        against: str = "",
        scale: float = 1,
        rounds: int = ROUNDS,
        job: str = "",
    ) -> None:
        values: tuple[list[float], list[float]] = ([], [])
        began = time.monotonic()
        while len(values[0]) < rounds and time.monotonic() - began < ENOUGH:
            for measure, results in zip((ours, theirs), values, strict=True):
                results.append(scale * measure())
        ratios = [a / b if self.cost else b / a for a, b in zip(*values, strict=True)]
        self.rows.append(Row(case, *values, ratios, against, job or self.job))
        print(f"{self.title}: {' | '.join(cells(self.rows[-1]))}", file=sys.stderr, flush=True)

    def record(self, case: str, ours: float, theirs: float, against: str) -> None:
        """Counts and sizes, which one run settles."""
        self.compare(case, lambda: ours, lambda: theirs, against, rounds=1)

    def __str__(self) -> str:
        if not self.rows:
            return f"{self.title}: skipped, for want of ASOR_DATA\n"
        rows = [cells(row) for row in self.rows]
        if self.mean:
            mean = statistics.geometric_mean(row.ratio for row in self.rows)
            rows.append(["geometric mean", "", "", "", f"**{mean:.2f}**", "", ""])
        ratio = "asor / other" if self.cost else "other / asor"
        values = [f"{whose}, {self.unit}" for whose in ("asor", "other")]
        heading = ["", *values, "other", ratio, "spread", "rounds"]
        return f"### {self.title}\n\n{markdown(heading, rows)}"


def cells(row: Row) -> list[str]:
    ours, theirs = (rounded(statistics.median(values)) for values in (row.ours, row.theirs))
    digits = 2 if row.ratio >= 0.05 else 4
    return [
        row.case,
        ours,
        theirs,
        row.against,
        f"**{row.ratio:.{digits}f}**",
        f"{min(row.ratios):.{digits}f}–{max(row.ratios):.{digits}f}",
        str(len(row.ratios)),
    ]
