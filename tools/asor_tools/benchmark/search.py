"""Finds the fastest of several solvers."""

import contextlib
import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from asor_tools.benchmark.problems import FOLDER
from asor_tools.interpreter import ToolError

WINNERS = FOLDER / "fastest.json"
LONGEST_TRY = 120.0  # Seconds.


class Unsolved(ToolError):
    pass


@dataclass
class Contender:
    """A virtual machine may be slow to touch memory that has been free for a few seconds. So an
    untimed run comes just before the timed one, cut short once it has touched all that it needs.
    """

    name: str
    run: Callable[[float | None], float]  # Takes a time limit, and gives seconds.
    warm_up: Callable[[], None] = lambda: None

    def seconds(self) -> float:
        self.warm_up()
        return self.run(None)


def fastest(contenders: list[Contender]) -> Contender:
    """Of those that solve the problem. Each warms the memory for the next, and is stopped once it
    has lost. Short runs are noisy, so those near the best get a second try."""
    times: dict[int, float] = {}
    limit = LONGEST_TRY
    contenders[0].warm_up()
    for k, contender in enumerate(contenders):
        try:
            began = time.monotonic()
            times[k] = contender.run(limit)
            limit = min(limit, 1.2 * (time.monotonic() - began) + 0.5)
        except ToolError as error:
            print(f"{contender.name} drops out: {error}", file=sys.stderr, flush=True)
    if not times:
        raise Unsolved(f"no contender solved the problem within {LONGEST_TRY:g} s")
    close = [k for k in times if times[k] < min(2, 1.5 * min(times.values()))]
    for k in close if len(close) > 1 else []:
        times[k] = min(times[k], contenders[k].seconds())
    return contenders[min(times, key=times.__getitem__)]


def remembered_fastest(case: str, contenders: list[Contender]) -> Contender:
    """Searches only if WINNERS has no entry for this case among these same contenders."""
    winners = json.loads(WINNERS.read_text()) if WINNERS.exists() else {}
    by_name = {contender.name: contender for contender in contenders}
    if winners.get(case, {}).get("among") != sorted(by_name):
        winners[case] = {"fastest": None, "among": sorted(by_name)}
        began = time.monotonic()
        with contextlib.suppress(Unsolved):
            winners[case]["fastest"] = fastest(contenders).name
        print(f"The search for {case} took {time.monotonic() - began:.0f} s", file=sys.stderr)
        WINNERS.write_text(json.dumps(winners, indent=2, ensure_ascii=False))
    if winners[case]["fastest"] is None:
        raise Unsolved(f"no peer solved {case} within {LONGEST_TRY:g} s, says {WINNERS}")
    return by_name[winners[case]["fastest"]]
