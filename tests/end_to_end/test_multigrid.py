"""mg-cg, as users of the program and of the Fortran module meet it."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from harness import (
    MPIEXEC,
    asor,
    bits,
    build_caller,
    call,
    dataset,
    laplacian,
    mentions,
    refusal,
    relative_residual,
    run,
    save_matrix,
)

KEEP = "--checkpoint c.h5 --resume"
GRID = "--poisson 100x90"
LEVELS = [
    {"unknowns": nx * ny, "nonzeros": laplacian(nx, ny).nnz}
    for nx, ny in [(100, 90), (50, 45), (25, 23), (13, 12)]
]


def poisson(nx, ny):
    """On the unit square."""
    return sp.kronsum((nx + 1) ** 2 * laplacian(nx), (ny + 1) ** 2 * laplacian(ny)).tocsc()


def true_error(path):
    x = dataset(path)
    exact = spsolve(poisson(*x.shape[::-1]), np.ones(x.size))
    return abs(x.ravel() - exact).max() / abs(x).max()


def stored_levels(summary):
    attributes = summary["levels"].attrs
    pairs = zip(attributes["unknowns"], attributes["nonzeros"], strict=True)
    return [{"unknowns": unknowns, "nonzeros": nonzeros} for unknowns, nonzeros in pairs]


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (GRID, "mg-cg"),
        ("--poisson 7x6x5", "mg-cg"),
        (f"{GRID} --ordering natural", "ssor-cg"),
    ],
)
def test_what_auto_picks(problem, method):
    assert asor("solve", problem)["method"] == method


def test_levels_and_the_estimate_in_the_summary_and_the_file():
    summary = asor("solve", GRID, "-o u.h5", ranks=2)
    assert summary["levels"] == LEVELS and summary["iterations"] <= 10
    assert relative_residual(poisson(100, 90), dataset("u.h5").ravel()) <= 1e-8
    assert dataset("u.h5", "history/residual").size == summary["iterations"] + 1
    assert np.isfinite(dataset("u.h5", "history/residual")).all()
    with h5py.File("u.h5") as file:
        assert stored_levels(file["summary"]) == LEVELS
        assert file["summary"].attrs["error_estimate"] == summary["error_estimate"]
    text = run("solve", GRID).stdout
    assert "levels    4, down to 156 unknowns" in text and "omega" not in text
    assert f"{summary['error_estimate']:.1e} of max |x|" in text


def test_compare_has_levels_and_an_estimate_for_multigrid_alone():
    runs = asor("compare", GRID, "-o all.h5")["runs"]
    assert {"mg-cg", "ssor-cg", "wolfe"} <= {one["method"] for one in runs}
    table = {line.split()[0]: line for line in run("compare", GRID).stdout.splitlines() if line}
    with h5py.File("all.h5") as file:
        for k, one in enumerate(runs):
            summary, cell = file[f"runs/{k}/summary"], table[one["label"]].split()[4]
            if one["method"] in ("mg-cg", "amg-cg"):
                assert one["levels"] == stored_levels(summary)
                assert (one["levels"] == LEVELS) == (one["method"] == "mg-cg")
                assert cell == f"{one['error_estimate']:.1e}"
            else:
                assert one["levels"] is None and "levels" not in summary
                assert one["error_estimate"] is None and cell == "-"
                assert isinstance(summary.attrs["error_estimate"], h5py.Empty)


def test_compare_gives_the_error_tolerance_to_multigrid_alone():
    words = ["compare", GRID, "--rtol 1e-3 --methods"]
    plain, strict = (
        [one["iterations"] for one in asor(*words, "ssor-cg,mg-cg", more)["runs"]]
        for more in ("", "--error-tol 1e-10")
    )
    assert strict[0] == plain[0] and strict[1] > plain[1]
    assert mentions(refusal(*words, "ssor-cg --error-tol 1e-10"), "--error-tol")


def test_compare_on_a_matrix():
    save_matrix("a.mtx", laplacian(5, 4))
    assert "mg-cg" not in {one["method"] for one in asor("compare a.mtx")["runs"]}
    assert mentions(refusal("compare a.mtx --methods wolfe,mg-cg"), "mg-cg", "grid")


def test_load_cases_have_the_bits_of_single_ones():
    sources = ["ones", "zero", "random", "sine"]
    runs = asor("solve", GRID, *(f"--rhs {rhs}" for rhs in sources), "-o all.h5", ranks=2)["runs"]
    for k, rhs in enumerate(sources):
        alone = asor("solve", GRID, f"--rhs {rhs} -o one.h5")
        assert np.array_equal(dataset("one.h5"), dataset("all.h5", f"runs/{k}/solution"))
        assert runs[k]["error_estimate"] == alone["error_estimate"]
        assert (alone["error_estimate"] == 0) == (rhs == "zero")
        assert f"all.h5:/runs/{k}/solution" in Path("all.xmf").read_text()


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-11])
def test_the_error_tolerance_bounds_the_error(tolerance):
    summary = asor("solve", GRID, "--rtol 0.5 -o u.h5 --error-tol", tolerance)
    assert tolerance / 1000 < summary["error_estimate"] <= tolerance
    assert 1 / 3 < true_error("u.h5") / summary["error_estimate"] < 3


def test_a_start_that_meets_the_residual_need_not_meet_the_error_tolerance():
    run("solve", GRID, "--rtol 1e-3 -o u.h5")
    words = ["solve", GRID, "--rtol 1e-3 --x0 u.h5"]
    assert asor(*words, "--error-tol 1")["iterations"] == 0 and true_error("u.h5") > 1e-7
    run(*words, "-o v.h5")
    assert true_error("v.h5") < 1e-3**0.5 * true_error("u.h5")
    run(*words, "--error-tol 1e-10 -o v.h5")
    assert true_error("v.h5") < 3e-10
    summary = asor(*words, "--error-tol 1e-10 --max-iterations 1", code=3)
    assert summary["status"] == "max-iterations" and mentions(summary["message"], "--error-tol")


def test_a_tolerance_below_rounding_stagnates_soon_and_names_one_that_can_be_met():
    summary = asor("solve", GRID, "--rtol 1e-20", code=3)
    met = asor("solve", GRID, "--rtol", summary["attainable_rtol"])
    assert summary["status"] == "stagnated" and summary["iterations"] <= met["iterations"] + 4
    summary = asor("solve", GRID, "--error-tol 1e-20", code=3)
    assert summary["status"] == "stagnated" and summary["iterations"] <= met["iterations"] + 7
    assert mentions(summary["message"], "--error-tol")


@pytest.mark.parametrize(
    "problem",
    [
        "--poisson 61x47 --centring cell --boundary xmin=neumann:1,ymax=dirichlet:2",
        "--poisson 17x23x19 --centring cell --boundary all=neumann:0 --remove-imbalance",
        "--poisson 2x1500 --extent 1x750 --error-tol 1e-12",
    ],
)
def test_stop_on_3_ranks_resume_on_2_and_then_on_5(problem):
    words = ["solve", problem, "--rhs random"]
    unbroken = asor(*words, "-o unbroken.h5")
    first = asor(*words, KEEP, "--block-rows 500 --time-limit 0s", ranks=3, code=75)
    second = asor(*words, KEEP, "--block-rows 500 --max-iterations 4", ranks=2, code=3)
    assert second["resumed_from"] == first["iterations"] > 0
    last = asor(*words, KEEP, "--block-rows 100 -o resumed.h5", ranks=5)
    assert (last["method"], last["resumed_from"]) == ("mg-cg", 4)
    assert last["error_estimate"] == unbroken["error_estimate"]
    assert bits("resumed.h5") == bits("unbroken.h5")


def test_auto_keeps_a_checkpoints_method_or_says_why_it_cannot():
    words = ["solve", GRID, "--rhs ones --rhs random"]
    run(*words, "--method ssor-cg -o unbroken.h5")
    run(*words, KEEP, "--method ssor-cg --time-limit 0s", code=75)
    assert mentions(refusal(*words, KEEP, "--method mg-cg"), "--method", "ssor-cg", "mg-cg")
    assert mentions(refusal(*words, KEEP, "--error-tol 1e-9"), "c.h5", "ssor-cg", "--error-tol")
    assert mentions(refusal(*words, KEEP, "--block-rows 100"), "--block-rows")
    resumed = asor(*words, KEEP, "-o resumed.h5", ranks=2)["runs"]
    assert [one["method"] for one in resumed] == ["ssor-cg", "mg-cg"]
    first = "runs/0/solution"
    assert np.array_equal(dataset("resumed.h5", first), dataset("unbroken.h5", first))


def test_info_gives_the_levels_of_a_solve_and_the_memory_of_a_rank():
    plans = [asor("info", GRID, "--block-rows 1000 --ranks", ranks) for ranks in (1, 3)]
    for plan in plans:
        sizes = [{name: level[name] for name in LEVELS[0]} for level in plan["levels"]]
        assert sizes == LEVELS and plan["useful_ranks_mg_cg"] == 9
    alone, shared = (plan["busiest_rank"]["memory_bytes_mg_cg"] for plan in plans)
    assert alone / 3 < shared < alone / 2
    text = " ".join(run("info", GRID, "--block-rows 1000 --ranks 3").stdout.split())
    last_level = r"3 156 730 1 \d+% \d+ [\d.]+ MB [\d.]+ MB"
    assert re.search(f"{last_level} can use 9 ranks; a lower --block-rows raises that", text)
    assert f"memory about {shared / 1e6:.1f} MB on the busiest of 3 ranks" in text


def test_the_advice_on_idle_ranks_can_be_followed():
    warning = run("solve", GRID, ranks=3).stderr
    assert "only 2 of the 3 ranks" in warning
    assert run("solve", GRID, re.search(r"--block-rows \d+", warning)[0], ranks=3).stderr == ""
    factored = run("solve --poisson 9x9", ranks=2).stderr
    assert "only 1 of the 2 ranks" in factored and "--block-rows" not in factored
    assert "only 1 of the 2" in run("compare", GRID, "--methods mg-cg,ssor-cg", ranks=2).stderr


def test_the_fortran_module():
    build_caller("Fortran", Path(__file__).with_name("multigrid_caller.f90"))
    summary = asor("solve --poisson 40x30 -o u.h5")
    sizes = [f"{level['unknowns']} {level['nonzeros']}" for level in summary["levels"]]
    corrections = set()
    for ranks in (1, 3):
        estimate, *levels = call(MPIEXEC, "-n", ranks, "./a.out").stdout.splitlines()
        assert float(estimate) == summary["error_estimate"] and levels == [*sizes, "0 0"]
        solution, correction, product = (
            np.concatenate([np.fromfile(f"{name}.{rank}") for rank in range(ranks)])
            for name in ("solution", "correction", "product")
        )
        assert np.array_equal(solution, dataset("u.h5").ravel())
        assert product == pytest.approx(poisson(40, 30) @ correction, abs=1e-11)
        assert np.linalg.norm(correction - solution) < 0.2 * np.linalg.norm(solution)
        corrections.add(correction.tobytes())
    assert len(corrections) == 1
