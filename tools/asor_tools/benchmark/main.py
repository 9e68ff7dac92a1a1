"""Times asor beside PETSc, hypre, CHOLMOD, FFTW and PyAMG, and prints the ratios.

Run nothing else meanwhile. ASOR_DATA names a folder with real matrices in data/spd, and
real materials in data/fields.
The peers' fastest settings on large problems are kept in benchmark/fastest.json in the build
folder: delete it to search again.
"""

import argparse

from asor_tools.benchmark.chart import draw, draw_summary
from asor_tools.benchmark.problems import FOLDER
from asor_tools.benchmark.report import Table
from asor_tools.benchmark.sections import QUICK, SECTIONS
from asor_tools.benchmark.suite import Suite

PEERS = ("PETSc", "hypre", "FFTW", "PyAMG", "CHOLMOD")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer problems, in about two minutes")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, metavar="SECTION", help=", ".join(SECTIONS)
    )
    parser.add_argument("--ranks", nargs="+", type=int, metavar="N", help="of the solves [1 2]")
    arguments = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    suite = Suite(arguments.quick, arguments.ranks)
    tables = []
    for name in arguments.only or (QUICK if arguments.quick else SECTIONS):
        for part in SECTIONS[name](suite):
            print(part, flush=True)
            if isinstance(part, Table):
                tables.append(part)
    races = [t for t in tables if t.rows and not t.cost and any(peer in t.title for peer in PEERS)]
    if races:
        draw(races, FOLDER / "benchmark.png")
        draw_summary(races, FOLDER / "summary.png")
    print(f"The plots and the problems' files are in {FOLDER}")
