"""amg-cg and auto on matrices, as users of the program and of the Fortran module meet them."""

import itertools
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from harness import (
    MPIEXEC,
    OWN_DATA,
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
    save_datasets,
    save_matrix,
    table,
)

KEEP = "--checkpoint c.h5 --resume"
AMG = "--method amg-cg --block-rows 30 --rtol 1e-6"
# ssor-cg is slow on the first part, and quick on the second, which most rows belong to.
DECEPTIVE = sp.block_diag([laplacian(1500), laplacian(16000) + sp.eye(16000)]).tocsr()


def truss(*sides):
    """A bar from each node of a lattice to all that surround it, held at x = 0."""
    points = np.indices(sides).reshape(len(sides), -1).T
    stretches = []
    for step in itertools.product((-1, 0, 1), repeat=len(sides)):
        if step > (0,) * len(sides):
            ends = points + step
            inside = ((ends >= 0) & (ends < sides)).all(1)
            nodes = sp.eye(len(points), format="csr")
            bars = nodes[np.ravel_multi_index(ends[inside].T, sides)] - nodes[inside]
            stretches.append(sp.kron(bars, [step / np.linalg.norm(step)]))
    free = points[:, 0] > 0
    stretch = sp.vstack(stretches).tocsc()[:, np.repeat(free, len(sides))]
    return (stretch.T @ stretch).tocsr(), points[free].astype(float)


def rigid_motions(points):
    """In 2D, and about the first node."""
    x, y = (points - points[0]).T
    motions = [(1 + 0 * x, 0 * x), (0 * x, 1 + 0 * x), (-y, x)]
    return np.array([np.c_[motion].ravel() for motion in motions])


def save_system(path, matrix, **beside):
    arrays = {f"matrix/{name}": getattr(matrix, name) for name in ("data", "indices", "indptr")}
    save_datasets(path, **arrays, **beside)
    with h5py.File(path, "a") as file:
        file["matrix"].attrs["shape"] = matrix.shape


@pytest.fixture
def beam():
    matrix, points = truss(101, 6)
    save_system("bare.h5", matrix)
    save_system("beam.h5", matrix, coordinates=points)
    return matrix, points


@pytest.fixture
def slow():
    save_system("slow.h5", DECEPTIVE)
    np.savetxt("easy.txt", np.arange(DECEPTIVE.shape[0]) >= 1500)
    return "solve slow.h5 --block-rows 100 --rtol 1e-6"


@pytest.mark.parametrize("sides", [(101, 6), (51, 4, 3)])
def test_coordinates_in_every_format_give_the_same_quick_solve(sides):
    matrix, points = truss(*sides)
    save_system("bare.h5", matrix)
    save_system("beam.h5", matrix, coordinates=points)
    save_datasets("named.h5", xyz=points.astype(np.int32), other=[1])
    save_matrix("xyz.mtx", points)
    np.savetxt("xyz.txt", points)
    np.savetxt("xyz.csv", points, delimiter=",", header="x,y", comments="")
    stored = asor("solve beam.h5", AMG, "-o stored.h5")
    assert len(stored["levels"]) > 1 and "coordinates" not in stored["message"]
    assert relative_residual(matrix, dataset("stored.h5")) <= 1e-6
    assert 2 * stored["iterations"] < asor("solve bare.h5", AMG)["iterations"]
    for k, file in enumerate(["beam.h5", "named.h5:/xyz", "xyz.mtx", "xyz.txt", "xyz.csv"]):
        run("solve bare.h5", AMG, "-o given.h5 --coordinates", file, ranks=1 + k % 3)
        assert bits("given.h5") == bits("stored.h5")


def test_a_near_null_space_serves_as_coordinates_do_and_replaces_them(beam):
    motions = rigid_motions(beam[1])
    save_datasets("modes.h5", near_null_space=motions, shifts=motions[:2])
    save_matrix("modes.mtx", motions.T)
    quick = asor("solve beam.h5", AMG, "-o stored.h5")["iterations"]
    for ranks, file in [(2, "modes.h5"), (3, "modes.mtx")]:
        run("solve bare.h5", AMG, "-o given.h5 --near-null-space", file, ranks=ranks)
        assert bits("given.h5") == bits("stored.h5")
    assert (
        asor("solve beam.h5", AMG, "--near-null-space modes.h5:/shifts")["iterations"] > 2 * quick
    )


def test_a_slow_solid_without_coordinates_is_told_of_them():
    save_system("bare.h5", truss(401, 6)[0])
    assert mentions(asor("solve bare.h5", AMG, "--rtol 1e-4")["message"], "--coordinates")


def spoilt(values):
    values = values.copy()
    values[-1, -1] = np.nan
    return values


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--coordinates bad.h5:/short", ["--coordinates", "599", "1200"]),
        ("--coordinates bad.h5:/turned", ["--coordinates", "2 x 600", "2 or 3"]),
        ("--coordinates bad.h5:/flat", ["--coordinates", "(1200)", "(nodes, 2)"]),
        ("--coordinates bad.h5:/holed", ["--coordinates", "not finite", "(599, 1)"]),
        ("--coordinates holed.txt", ["--coordinates", "line 600", "finite"]),
        ("--coordinates ragged.txt", ["--coordinates", "line 2", "2 numbers"]),
        ("--coordinates absent.h5", ["--coordinates", "No such file"]),
        ("--near-null-space bad.h5:/short", ["--near-null-space", "(599, 2)", "(1200)"]),
        ("--near-null-space bad.h5:/holed_modes", ["--near-null-space", "not finite"]),
        ("--near-null-space bad.h5:/many", ["--near-null-space", "13", "12"]),
        ("--near-null-space bad.h5 --coordinates beam.h5", ["--near-null-space", "--coordinates"]),
        ("--coordinates bare.h5 -o bare.h5", ["overwrite"]),
    ],
)
def test_bad_modes_get_one_error(beam, words, named):
    points = beam[1]
    save_datasets(
        "bad.h5",
        short=points[1:],
        turned=points.T,
        flat=points.ravel(),
        holed=spoilt(points),
        holed_modes=spoilt(rigid_motions(points)),
        many=np.ones((13, points.size)),
    )
    np.savetxt("holed.txt", spoilt(points))
    Path("ragged.txt").write_text("0 0\n1 0 0\n")
    message = refusal("solve beam.h5", words, ranks=3)
    assert mentions(message, *named), message


@pytest.mark.parametrize("spoil", [lambda points: points[1:], np.ravel, spoilt])
def test_stored_coordinates_that_do_not_fit_are_ignored_with_a_note(beam, spoil):
    save_system("odd.h5", beam[0], coordinates=spoil(beam[1]))
    run("solve bare.h5", AMG, "-o bare_x.h5")
    summary = asor("solve odd.h5", AMG, "-o odd_x.h5", ranks=3)
    assert "ignored the matrix file's /coordinates" in summary["message"]
    assert bits("odd_x.h5") == bits("bare_x.h5")


def test_convert_keeps_coordinates_or_says_that_it_does_not(beam):
    assert run("convert beam.h5 copy.h5", ranks=3).stderr == ""
    assert np.array_equal(dataset("copy.h5", "coordinates"), beam[1])
    assert "/coordinates" in run("convert beam.h5 copy.mtx").stderr
    save_system("odd.h5", beam[0], coordinates=spoilt(beam[1]))
    assert "not finite" in run("convert odd.h5 copy.h5", ranks=2).stderr
    assert not any("coordinates" in name for name in bits("copy.h5"))


def test_a_checkpoint_knows_its_coordinates(beam):
    save_datasets("moved.h5", coordinates=2 * beam[1])
    run("solve beam.h5", AMG, "-o unbroken.h5")
    run("solve beam.h5", AMG, KEEP, "--max-iterations 3", code=3, ranks=3)
    for other in ("bare.h5", "beam.h5 --coordinates moved.h5"):
        assert mentions(refusal("solve", other, AMG, KEEP), "different problem", "coordinates")
    summary = asor("solve bare.h5 --coordinates beam.h5", AMG, KEEP, "-o resumed.h5", ranks=2)
    assert summary["resumed_from"] == 3 and bits("resumed.h5") == bits("unbroken.h5")


def test_a_checkpoint_from_before_coordinates_fits_a_file_that_has_them():
    shutil.copytree(OWN_DATA / "format_1", ".", dirs_exist_ok=True)
    with h5py.File("matrix.h5", "a") as file:
        nodes = file["matrix"].attrs["shape"][0] // 2
        file["coordinates"] = np.random.default_rng(1).random((nodes, 2))
    summary = asor("solve matrix.h5 --block-rows 30 --resume --checkpoint matrix_checkpoint.h5")
    assert (summary["method"], summary["resumed_from"]) == ("ssor-cg", 5)
    assert "ignored" not in summary["message"]


@pytest.mark.parametrize(
    ("matrix", "options", "method", "why"),
    [
        (laplacian(5, 4), "", "cholesky", "cheap"),
        (laplacian(20, 20, 20), "", "ssor-cg", "faster"),
        (laplacian(20, 20, 20), "--error-tol 1e-6", "amg-cg", "--error-tol"),
        (laplacian(5, 4), "--ordering natural", "ssor-cg", "order"),
        (sp.block_diag([laplacian(30, 30, 30), 1e9 * laplacian(9)]), "", "amg-cg", "diagonal"),
        (laplacian(3000), "", "cholesky", "cheap"),
        (DECEPTIVE, "--block-rows 100 --rtol 1e-6", "cholesky", "slow"),
    ],
)
def test_auto_says_what_it_chose_and_why(matrix, options, method, why):
    save_matrix("a.mtx", matrix)
    summary = asor("solve a.mtx -o x.h5", options)
    assert summary["method"] == method and mentions(summary["reason"], why)
    assert (summary["levels"] is None) == (method == "ssor-cg")
    with h5py.File("x.h5") as file:
        assert file["summary"].attrs["reason"] == summary["reason"]
    line = f"method    {method} (chosen by auto) because {summary['reason']}"
    assert line in run("solve a.mtx", options).stdout
    assert asor("solve a.mtx --method", method)["reason"] is None


def test_auto_waits_out_the_early_rise_of_a_uniform_stencils_residual():
    save_matrix("a.mtx", laplacian(50, 50, 50))
    assert asor("solve a.mtx")["method"] == "ssor-cg"


def test_later_load_cases_start_with_the_method_that_the_first_ended_on(slow):
    words = [slow, "--rhs ones --rhs easy.txt --rhs random"]
    runs = asor(*words, "-o all.h5", ranks=2)["runs"]
    assert [one["method"] for one in runs] == ["cholesky"] * 3
    assert "was slow" in runs[0]["reason"] and runs[1]["iterations"] == runs[2]["iterations"] == 1
    run(*words, "-o alone.h5")
    assert bits("all.h5") == bits("alone.h5")


def test_a_checkpoint_resumes_before_and_at_the_change_of_method(slow):
    unbroken = asor(slow, "-o unbroken.h5")
    change = int(unbroken["reason"].split()[-2])
    for ranks, stop in enumerate([2, change - 1, change], 1):
        assert (
            asor(slow, KEEP, "--max-iterations", stop, code=3, ranks=ranks)["method"] == "ssor-cg"
        )
    assert mentions(refusal(slow, KEEP, "--method cholesky"), "--method", "ssor-cg")
    last = asor(slow, KEEP, "-o resumed.h5", ranks=5)
    assert (last["method"], last["resumed_from"]) == ("cholesky", change)
    assert bits("resumed.h5") == bits("unbroken.h5")


def test_load_cases_go_on_choosing_after_a_checkpoint_and_keep_their_reasons(slow):
    words = [slow, "--rhs ones --rhs easy.txt --rhs random"]
    unbroken = asor(*words, "-o unbroken.h5")["runs"]
    run(*words, KEEP, "--time-limit 0s", code=75, ranks=3)
    run(*words, KEEP, "--checkpoint-every 0s -o resumed.h5", ranks=2)
    assert bits("resumed.h5") == bits("unbroken.h5")
    again = asor(*words, KEEP, "-o resumed.h5")["runs"]
    assert bits("resumed.h5") == bits("unbroken.h5")
    for before, after in zip(unbroken[:2], again[:2], strict=True):
        assert after["resumed_from"] == before["iterations"] and after["reason"] == before["reason"]


def test_auto_checks_the_load_cases_that_a_named_method_began(slow):
    words = [slow.replace("1e-6", "1e-8"), "--rhs easy.txt --rhs ones"]
    run(*words, KEEP, "--method ssor-cg --time-limit 0s", code=75)
    run(*words, KEEP, "--time-limit 0s", code=75)
    runs = asor(*words, KEEP, ranks=2)["runs"]
    assert runs[0]["method"] == "ssor-cg" and runs[0]["resumed_from"] > 0
    assert all(one["error_estimate"] <= 1e-4 for one in runs)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-10])
def test_the_error_tolerance_on_a_matrix(tolerance):
    matrix = laplacian(60, 50)
    save_matrix("a.mtx", matrix)
    summary = asor(
        "solve a.mtx --method amg-cg --block-rows 50 --rtol 0.5 -o x.h5 --error-tol",
        tolerance,
        ranks=2,
    )
    x = dataset("x.h5")
    error = abs(x - spsolve(matrix.tocsc(), np.ones(x.size))).max() / abs(x).max()
    assert tolerance / 100 < summary["error_estimate"] <= tolerance
    assert 1 / 5 < error / summary["error_estimate"] < 5


@pytest.mark.parametrize("blocks", ["", "--block-rows 8"])
def test_the_default_moves_a_floating_conductor(blocks, monkeypatch, tmp_path):
    monkeypatch.chdir(OWN_DATA / "systems")
    (row,) = (row for row in table("INDEX.tsv") if row["arguments"].startswith("metal_1e9"))
    run("solve", row["arguments"], blocks, "-o", tmp_path / "x.h5")
    exact = scipy.io.mmread(row["check"]).ravel()
    assert abs(dataset(tmp_path / "x.h5") - exact).max() <= float(row["bound"]) * abs(exact).max()


def test_info_gives_the_levels_of_a_solve_if_they_are_cheap_or_asked_for(beam):
    for problem in ("beam.h5", "bare.h5", "bare.h5 --coordinates beam.h5"):
        levels = asor("solve", problem, AMG)["levels"]
        assert asor("info --block-rows 30", problem, ranks=2)["levels"] == levels
    last = f"{len(levels) - 1} {levels[-1]['unknowns']} {levels[-1]['nonzeros']}"
    assert " ".join(run("info beam.h5 --block-rows 30").stdout.split()).endswith(last)
    assert asor("info beam.h5 --method ssor-cg")["levels"] is None
    save_system("large.h5", laplacian(450, 450))
    assert asor("info large.h5")["levels"] is None
    assert len(asor("info large.h5 --method amg-cg")["levels"]) > 2
    grid = "--poisson 50x40 --block-rows 60 --method amg-cg"
    assert asor("info", grid)["levels"] == asor("solve", grid)["levels"]
    assert mentions(refusal("info --poisson 4096x4096x4096 --method amg-cg"), "Poisson", "memory")


def test_compare_appends_amg_cg_unless_the_grid_is_large(beam):
    last = asor("compare bare.h5 --coordinates beam.h5 --block-rows 60 --max-iterations 50")
    alone = asor("solve beam.h5 --block-rows 60 --method amg-cg --max-iterations 50", code=None)
    assert last["runs"][-1]["label"] == "amg-cg"
    assert last["runs"][-1]["relative_residual"] == alone["relative_residual"]
    assert [one["label"] for one in asor("compare --poisson 9x9")["runs"][-2:]] == [
        "mg-cg",
        "amg-cg",
    ]
    large = run("compare --poisson 1500x1500 --max-iterations 0")
    assert "mg-cg" in large.stdout and "amg-cg" not in large.stdout
    assert mentions(large.stderr, "amg-cg", "--methods")


def test_the_fortran_module(beam):
    build_caller("Fortran", Path(__file__).with_name("algebraic_caller.f90"))
    matrix, points = beam
    with open("beam.bin", "wb") as file:
        for integers in ([len(points), matrix.nnz], matrix.indptr + 1, matrix.indices + 1):
            np.asarray(integers, np.int32).tofile(file)
        for reals in (matrix.data, points, rigid_motions(points)):
            reals.tofile(file)
    plain, quick = (
        asor("solve", file, "--method amg-cg --block-rows 60 --rtol 1e-6 --error-tol 1")
        for file in ("bare.h5", "beam.h5")
    )
    lines = [f"amg-cg {one['iterations']} " for one in (plain, quick, plain, quick)]
    for ranks in (1, 3):
        assert call(MPIEXEC, "-n", ranks, "./a.out").stdout.splitlines() == lines
