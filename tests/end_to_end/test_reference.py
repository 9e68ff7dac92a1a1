"""Against an independent serial implementation, whose numbers are in tests/data/reference."""

import numpy as np
import pytest
import scipy.io
from scipy.stats import gmean

from harness import DATA, OWN_DATA, asor, dataset, each_row, needs_data, relative_residual, table

REFERENCE = OWN_DATA / "reference"
RULES = ["steepest", "armijo", "wolfe"]
NATURAL = "--ordering natural --block-rows"
on_1_2_and_3_ranks = pytest.mark.parametrize("ranks", [1, 2, 3])


def counts(*problem, methods, ranks=1):
    runs = asor("compare", *problem, "--methods", ",".join(methods), ranks=ranks)["runs"]
    assert {run["status"] for run in runs} == {"converged"}
    return np.array([run["iterations"] for run in runs])


def check_counts(row, columns, problem, ranks):
    columns = {column: method for column, method in columns.items() if row[column] != "-"}
    expected = np.array([int(row[column]) for column in columns])
    found = counts(*problem, methods=columns.values(), ranks=ranks)
    assert np.all(abs(found - expected) <= np.maximum(3, 0.05 * expected)), (found, expected)


@on_1_2_and_3_ranks
@pytest.mark.parametrize("problem", ["59x59 sine", pytest.param("bcsstk04 ones", marks=needs_data)])
def test_traces(problem, ranks):
    words = ["--poisson 59x59 --rhs sine"] if "sine" in problem else [DATA / "spd/bcsstk04.mtx"]
    asor(
        "compare",
        *words,
        NATURAL,
        40,
        "--max-iterations 40 -o t.h5 --methods",
        ",".join(RULES),
        ranks=ranks,
    )
    for k, rule in enumerate(RULES):
        rows = [
            r
            for r in table(REFERENCE / "traces.tsv")
            if (r["problem"], r["method"]) == (problem, rule)
        ]
        assert dataset("t.h5", f"runs/{k}/history/omega") == pytest.approx(
            [float(r["omega"]) for r in rows], rel=1e-9
        )
        after = [float(r["residual_after"]) for r in rows]
        assert dataset("t.h5", f"runs/{k}/history/residual") == pytest.approx([1, *after], rel=1e-9)


@on_1_2_and_3_ranks
@each_row(REFERENCE / "grids.tsv", "grid")
def test_counts_on_grids(row, ranks):
    columns = {"optimal_sor": "sor:omega=optimal", "gauss_seidel": "gauss-seidel"} | {
        r: r for r in RULES
    }
    size = np.prod([int(side) for side in row["grid"].split("x")])
    check_counts(
        row, columns, ["--poisson", row["grid"], "--rhs", row["rhs"], NATURAL, size // 8], ranks
    )


@needs_data
@on_1_2_and_3_ranks
@each_row(REFERENCE / "paper.tsv", "matrix")
def test_counts_on_the_papers_matrices(row, ranks):
    columns = {
        "gauss_seidel": "gauss-seidel",
        "omega_1.8": "sor:omega=1.8",
        "best_tenth_sor": "sor:omega=1.9",
    }
    problem = [DATA / f"spd/{row['matrix']}.mtx", "--unit-diagonal", NATURAL, 50]
    check_counts(row, columns | {rule: rule for rule in RULES}, problem, ranks)


@pytest.mark.parametrize("grid", ["119x119", "255x255"])
def test_default_blocks_cost_wolfe_little(grid):
    natural = counts("--poisson", grid, "--ordering natural", methods=["wolfe"])
    assert counts("--poisson", grid, methods=["wolfe"]) <= 1.3 * natural


@pytest.mark.parametrize("grid", ["255x255", "1023x1023", "127x127x127"])
def test_rayleigh_is_near_the_optimal_omega(grid):
    rayleigh, optimal = counts(
        "--poisson", grid, methods=["rayleigh", "sor:omega=optimal"], ranks=2
    )
    assert rayleigh <= 1.35 * optimal


@pytest.mark.parametrize("grids", [("31x15", "63x31", "2x1"), ("15x7x11", "31x15x23", "1x2x0.5")])
def test_error_with_sine_falls_fourfold(grids):
    coarse, fine = (
        asor("solve --rhs sine --method wolfe --poisson", g, "--extent", grids[2])
        for g in grids[:2]
    )
    assert coarse["max_error"] / fine["max_error"] == pytest.approx(4, rel=0.02)


@needs_data
@pytest.mark.parametrize("method", ["auto", "ssor-cg", "amg-cg --block-rows 50"])
@each_row(REFERENCE / "matrices.tsv", "matrix")
def test_cg_solves_real_matrices(row, method):
    path = DATA / f"spd/{row['matrix']}.mtx"
    if method != "ssor-cg":  # With no tolerance given, the floor of rounding is no failure.
        assert asor("solve", path, "--method", method)["relative_residual"] < max(
            1e-8, 10 * float(row["floor"])
        )
    summary = asor("solve", path, "-o x.h5 --rtol 1e-8 --method", method, code=None)
    tolerance = 1e-8
    if float(row["floor"]) > 1e-8 and summary["status"] == "stagnated":
        tolerance = summary["attainable_rtol"]
        assert tolerance < 10 * float(row["floor"]) and f"--rtol {tolerance}" in summary["message"]
        summary = asor("solve", path, "-o x.h5 --rtol", tolerance, "--method", method)
    assert summary["status"] == "converged"
    assert relative_residual(scipy.io.mmread(path).tocsr(), dataset("x.h5")) <= tolerance


@needs_data
def test_our_rules_are_near_hand_tuning():
    rows = [row for row in table(REFERENCE / "matrices.tsv") if row["best_sor"] != "-"]
    assert len(rows) == 27
    natural, coloured = (
        np.array(
            [
                counts(
                    DATA / f"spd/{r['matrix']}.mtx",
                    "--ordering",
                    o,
                    methods=["rayleigh", "ssor-cg"],
                )
                for r in rows
            ]
        )
        for o in ("natural", "coloured")
    )
    ratios = natural / [[int(row["best_sor"]), int(row["cg_best"])] for row in rows]
    assert np.all(gmean(ratios) <= [1.2, 1.07])
    assert ratios[:, 0].max() < 2
    assert ratios[[row["matrix"] in ("fv3", "gr_30_30", "ani4") for row in rows], 1].max() <= 1.3
    assert np.all(natural[:, 1] <= [1.2 * int(row["cg_omega_1"]) for row in rows])
    assert np.all(gmean(coloured / natural) <= 1.15)
