import json
import os
import pty
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from harness import (
    ASOR,
    MPIEXEC,
    asor,
    bits,
    call,
    command,
    dataset,
    laplacian,
    memory_limit,
    mentions,
    refusal,
    relative_residual,
    run,
    save_matrix,
    with_each_cg,
)

FIELDS = """status message method iterations relative_residual omega unknowns nonzeros rhs ranks
    ordering blocks stages simd resumed_from seconds"""


def test_summary_and_result_file():
    summary = asor(
        "solve --poisson 70x50 --extent 2x1 --method wolfe --block-rows 500 -o u.h5", ranks=2
    )
    assert set(FIELDS.split()) <= set(summary)
    assert list(summary["seconds"]) == ["read", "setup", "solve", "write"]
    assert (summary["unknowns"], summary["nonzeros"], summary["ranks"]) == (3500, 17260, 2)
    n = summary["iterations"]
    with h5py.File("u.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file["solution"].shape == (50, 70)
        assert file["solution"].attrs["spacing"] == pytest.approx([1 / 51, 2 / 71])
        assert file["summary"].attrs["iterations"] == n
        assert (file["options"].attrs["c1"], file["options"].attrs["extent"]) == (0.89, "2x1")
        residual, omega, q, decision = (
            file["history"][k][:] for k in ("residual", "omega", "q", "decision")
        )
        codes = h5py.check_enum_dtype(file["history/decision"].dtype)
    assert (residual.size, omega.size, residual[0], residual[-1]) == (
        n + 1,
        n,
        1,
        summary["relative_residual"],
    )
    h = 2 * omega / (2 - omega)
    for name, factor, chosen in [("shrink", 0.85, q < 0.89), ("grow-fast", 1.4, q > 0.975)]:
        assert chosen.any() and np.array_equal(decision == codes[name], chosen)
        assert (h[1:] / h[:-1])[chosen[:-1]] == pytest.approx(factor)


def test_update_every_and_the_constants():
    asor(
        "solve --poisson 30x30 --method armijo --update-every 4 --lambda1 2",
        "--omega-max 1.7 --max-iterations 1.6e1 -o u.h5",
        code=3,
    )
    assert dataset("u.h5", "history/omega") == pytest.approx(np.repeat([1, 4 / 3, 1.6, 1], 4))
    assert np.flatnonzero(np.isfinite(dataset("u.h5", "history/residual"))).tolist() == [
        0,
        3,
        7,
        11,
        15,
        16,
    ]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("", ["no problem"]),
        ("--poisson 10", ["--poisson", "NXxNY"]),
        ("--poisson 10x0", ["--poisson", "along y"]),
        ("--poisson 99999x99999x99999", ["memory"]),
        ("--poisson 9x9 --extent 1x-1", ["--extent", "positive"]),
        ("--poisson 9x9 --rtol nan", ["--rtol", "finite"]),
        ("--poisson 9x9 --max-iterations -1", ["--max-iterations", "negative"]),
        ("--poisson 9x9 --method sor", ["needs --omega"]),
        ("--poisson 9x9 --method sor --omega 2", ["--omega is 2", "between"]),
        ("--poisson 9x9 --c1 0.5", ["--c1", "--method"]),
        ("--poisson 9x9 --method armijo --c2 0.99", ["--c2", "armijo"]),
        ("--poisson 9x9 --method wolfe --c1 0.99", ["--c1", "--c2"]),
        ("--poisson 9x9 --method newton", ["newton", "ssor-cg"]),
        ("--poisson 9x9 --simd mmx", ["--simd", "baseline"]),
        ("--poisson 9x9 --frobnicate", ["--frobnicate", "not an option"]),
        ("--poisson 9x9 --partition rows", ["--partition", "matrix"]),
        ("--poisson 9x9 --time-limit 90", ["--time-limit", "unit"]),
        ("--poisson 9x9 --resume", ["--checkpoint"]),
        ("--poisson 9x9 -o u.txt", [".h5"]),
        ("--poisson 9x9 -o nowhere/u.h5", ["nowhere/u.h5", "No such file"]),
        ("--poisson 9x9 --checkpoint u.h5 -o ./u.h5", ["both"]),
        ("absent.mtx", ["absent.mtx", "No such file"]),
        ("--poisson 9x9 --error-tol -1", ["--error-tol", "0 or more"]),
        ("--poisson 9x9 --method wolfe --error-tol 1e-6", ["--error-tol", "wolfe"]),
        ("--poisson 9x9 --method mg-cg --omega 1.5", ["--omega", "mg-cg"]),
        ("--poisson 9x9 --method mg-cg --ordering natural", ["--ordering", "mg-cg"]),
        ("--poisson 9x9 --error-tol 1e-6 --ordering natural", ["--ordering", "--error-tol"]),
        ("absent.mtx --method mg-cg", ["mg-cg", "grid", "amg-cg"]),
        ("absent.mtx --method ssor-cg --error-tol 1e-6", ["--error-tol", "ssor-cg"]),
        ("--poisson 9x9 --coordinates a.mtx", ["--coordinates", "matrix"]),
        ("a.mtx --rhs sine", ["sine", "grid"]),
        ("a.mtx --extent 1x1", ["--extent", "grid"]),
        ("a.mtx -o link.mtx", ["overwrite"]),
        ("a.mtx --rhs a.mtx --unit-diagonal", ["--unit-diagonal", "--rhs"]),
    ],
)
def test_bad_options(words, named, ranks):
    Path("link.mtx").symlink_to(save_matrix("a.mtx", laplacian(3)))
    message = refusal("solve", words, ranks=ranks)
    assert mentions(message, *named), message
    assert sorted(os.listdir()) == ["a.mtx", "link.mtx"]


@with_each_cg
def test_exit_codes_and_the_last_x(method):
    words = f"solve --poisson 40x40 --method {method}"
    assert "--max-iterations" in asor(words, "--max-iterations 3 -o u.h5", code=3)["message"]
    assert asor(words, "--rtol 1e-20", code=3)["status"] == "stagnated"
    asor(words, "--x0 u.h5 -o v.h5")
    assert dataset("v.h5", "history/residual")[0] == dataset("u.h5", "history/residual")[-1]
    save_matrix("a.mtx", np.array([[1.0, 2], [2, 1]]))
    assert (
        asor("solve a.mtx --rhs random -o v.h5", code=4, ranks=2)["status"]
        == "not-positive-definite"
    )
    assert dataset("v.h5").shape == (40, 40)


def test_several_right_hand_sides_have_the_bits_of_single_ones():
    matrix = laplacian(12, 11)
    loads = np.random.default_rng(1).normal(size=(132, 3))
    save_matrix("a.mtx", matrix)
    save_matrix("b.mtx", loads)
    assert len(asor("solve a.mtx --method cholesky --rhs b.mtx -o x.h5", ranks=2)["runs"]) == 3
    run("solve a.mtx --method cholesky --rhs b.mtx -o x.mtx", ranks=3)
    np.savetxt("last.txt", loads[:, 2])
    run("solve a.mtx --method cholesky --rhs last.txt -o last.h5")
    assert np.array_equal(scipy.io.mmread("x.mtx")[:, 2], dataset("x.h5", "runs/2/solution"))
    assert np.array_equal(dataset("last.h5"), dataset("x.h5", "runs/2/solution"))
    assert relative_residual(matrix, dataset("last.h5"), loads[:, 2]) <= 1e-8
    for start in ("x.h5", "x.mtx"):
        assert [
            run["iterations"] for run in asor("solve a.mtx --rhs b.mtx --x0", start)["runs"]
        ] == [0] * 3


def test_compare():
    words = (
        "compare --poisson 20x20 --methods wolfe,wolfe:c1=0.85,sor:omega=0.1 --max-iterations 500"
    )
    runs = asor(words, "-o all.h5")["runs"]
    assert [run["status"] for run in runs] == ["converged", "converged", "max-iterations"]
    asor("solve --poisson 20x20 --method wolfe --c1 0.85 -o one.h5")
    assert np.array_equal(
        dataset("all.h5", "runs/1/history/omega"), dataset("one.h5", "history/omega")
    )
    assert f"wolfe:c1=0.85 {runs[1]['iterations']}" in " ".join(run(words).stdout.split())
    assert mentions(refusal("compare --poisson 9x9 --methods sor:c1=0.5"), "sor:c1=0.5", "--c1")


def test_config():
    Path("job.toml").write_text(
        'poisson = [9, 8]  # small\nmethod = "wolfe"\nmax-iterations = 1e1\njson = true\n'
    )
    summary = json.loads(run("solve --config job.toml --method armijo", code=3, ranks=2).stdout)
    assert (summary["unknowns"], summary["method"], summary["iterations"]) == (72, "armijo", 10)
    for text in ("rtol = 1e-3\nmethod = wolfe", "rtol = 1e-3\nrtoll = 1"):
        Path("bad.toml").write_text(text)
        assert "bad.toml: line 2" in refusal("solve --poisson 9x9 --config bad.toml")


@pytest.mark.parametrize("name", ["ufs:x.h5", "\udcff.h5", "a\n.h5"])
def test_a_name_that_xdmf_cannot_hold_serves_a_matrix_and_is_refused_on_a_grid(name):
    assert ".xmf" in refusal("solve --poisson 6x5 -o", Path(name))
    assert os.listdir() == []
    save_matrix("a.mtx", laplacian(6, 5))
    run("solve a.mtx -o plain.h5")
    run("solve a.mtx -o", Path(name), ranks=2)
    assert bits(os.fsencode(name)) == bits("plain.h5")


@pytest.mark.parametrize("name", ['a b&<c>"$(d)".h5', " é%s.h5"])
def test_any_file_name_stays_text(name):
    run("solve --poisson 6x5 -o plain.h5")
    run("solve --poisson 6x5 -o", Path(name), ranks=2)
    assert bits(os.fsencode(name)) == bits("plain.h5")
    item = xml.parse(Path(name).with_suffix(".xmf")).find(".//Attribute/DataItem")
    assert Path(item.text.strip().split(":")[0]).samefile(name)
    assert "cannot open" in refusal("solve", Path(name + "?"))


def test_bits_on_32_ranks_and_over_tcp():
    save_matrix("a.mtx", laplacian(40, 40))
    for problem in (
        "--poisson 32x30x28 --block-rows 300 --methods wolfe,ssor-cg,mg-cg,amg-cg",
        "a.mtx --block-rows 25 --methods wolfe,ssor-cg,amg-cg",
    ):
        words = ["compare", problem, "--rhs random --seed 5 -o"]
        run(*words, "one.h5")
        run(*words, "many.h5", ranks=32)
        run(
            *words,
            "tcp.h5",
            ranks=3,
            prefix=["env", "OMPI_MCA_btl=tcp,self", "OMPI_MCA_btl_tcp_if_include=lo"],
        )
        assert bits("one.h5") == bits("many.h5") == bits("tcp.h5")


def test_warnings():
    assert run("solve --poisson 9x9 --method ssor-cg", ranks=3).stderr.count("--block-rows") == 1
    assert (
        "MPI sees one rank" in run("solve --poisson 9x9", prefix=["env", "SLURM_NTASKS=4"]).stderr
    )
    assert run("solve --poisson 9x9").stderr == ""


def test_progress_in_a_log_and_on_a_terminal():
    endless = "solve --poisson 700x700 --method gauss-seidel --max-iterations 1e9 --time-limit"
    # As bytes, since a pipe of text would turn a carriage return into a newline.
    logged = subprocess.run(command(endless, "5s"), stdin=subprocess.DEVNULL, capture_output=True)
    log = logged.stderr.decode()
    assert logged.returncode == 3, log
    assert "asor: iteration" in log and "omega 1.0" in log and "\r" not in log
    ours, theirs = pty.openpty()
    subprocess.run(
        command(endless, "2s", ranks=2),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        check=False,
    )
    assert os.read(ours, 65536).count(b"\riteration ") >= 2


def test_info_plans_a_huge_grid_without_allocating_it():
    plan = asor(
        "info --poisson 4096x4096x4096 --ranks 10000", prefix=memory_limit("--as=2000000000")
    )
    assert plan["unknowns"] == 4096**3 and plan["useful_ranks"] >= 10000 and plan["balance"] > 0.9
    assert plan["busiest_rank"]["memory_bytes_ssor_cg"] > 56 * 4096**3 / 10000
    assert 40 < plan["busiest_rank"]["memory_bytes_mg_cg"] / (4096**3 / 10000) < 60
    assert [level["unknowns"] for level in plan["levels"]] == [8**k for k in range(12, 1, -1)]


def test_info_describes_a_matrix():
    save_matrix("a.mtx", np.array([[4.0, 1], [0.5, 9]]))
    about = asor("info a.mtx", ranks=3)
    assert [
        about[k] for k in ("unknowns", "nonzeros", "symmetric", "diagonal_min", "diagonal_max")
    ] == [2, 4, False, 4, 9]
    assert (
        about["levels"] == [{"unknowns": 2, "nonzeros": 4}] and about["useful_ranks_mg_cg"] is None
    )
    text = run("info a.mtx --ranks 2").stdout
    assert mentions(text, "not symmetric", "scaled rows", "amg-cg") and not mentions(text, "mg-cg")


def test_version_and_help_are_printed_once():
    version = call(MPIEXEC, "-n", 2, ASOR, "--version").stdout
    assert version.count("MPI: ") == version.count("HDF5: ") == 1
    assert run("solve --help", ranks=2).stdout.count("--omega-min") == 1
