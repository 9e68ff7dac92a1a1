"""Times asor beside PETSc, hypre, CHOLMOD, FFTW and PyAMG, and prints the ratios.

Run nothing else meanwhile. ASOR_DATA names a folder with real matrices in data/spd, and
real materials in data/fields.
The peers' fastest settings are kept in benchmark/fastest.json in the build
folder: delete it to search again.
"""

import argparse
import sys
import time

from asor_tools.benchmark.chart import draw
from asor_tools.benchmark.problems import FOLDER
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.sections import SECTIONS
from asor_tools.benchmark.suite import Suite


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small problems, to see it work")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, metavar="SECTION", help=", ".join(SECTIONS)
    )
    arguments = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    suite = Suite(arguments.quick)
    charted = []
    for name in arguments.only or SECTIONS:
        began = time.monotonic()
        for part in SECTIONS[name](suite):
            print(part, flush=True)
            if isinstance(part, Table):
                charted += [row for row in part.rows if row.job]
        print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    if charted:
        draw(charted, FOLDER / "jobs.png")
    print(f"The chart and the problems' files are in {FOLDER}")
