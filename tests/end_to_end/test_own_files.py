"""No default replaces a file that is not asor's to replace."""

import fcntl
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    command,
    dataset,
    laplacian,
    needs_python,
    package,
    refusal,
    run,
    save_datasets,
    save_matrix,
    start,
    wait_until,
)

GRID = "solve --poisson 32x30"


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def a_result_with_the_users_dataset(name):
    run(GRID, "-o", name)
    with h5py.File(name, "a") as file:
        file["measured"] = np.ones(3)


def a_converted_matrix(name):
    run("convert", save_matrix("b.mtx", laplacian(3, 3)), name)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("u.h5", lambda name: save_datasets(name, solution=np.ones(3))),
        ("u.h5", lambda name: Path(name).write_text("Notes\n")),
        ("u.h5", a_result_with_the_users_dataset),
        ("u.h5", a_converted_matrix),
        ("u.h5", lambda name: run(GRID, "--max-iterations 1 --checkpoint", name, code=3)),
        ("u.mtx", lambda name: save_matrix(name, laplacian(3, 3))),
    ],
)
def test_an_output_replaces_nothing_but_a_result(name, make, ranks):
    make(name)
    before = files()
    assert f"would replace {name}," in refusal(GRID, "-o", name, ranks=ranks)
    assert files() == before


@pytest.mark.parametrize(
    "first",
    [
        GRID + " --coefficient 2 --write gradient,flux,coefficient,source",
        GRID + " --rhs ones --rhs random",
        "compare --poisson 12x10",
    ],
)
def test_a_result_is_replaced(first):
    run(first, "-o u.h5")
    run("solve --poisson 5x4 -o u.h5")
    assert dataset("u.h5").shape == (4, 5)


def test_convert_replaces_only_its_own_files_and_keeps_the_modes():
    A, modes = laplacian(4, 3), np.random.default_rng(1).normal(size=(2, 12))
    arrays = {"matrix/data": A.data, "matrix/indices": A.indices, "matrix/indptr": A.indptr}
    save_datasets("a.h5", **arrays, near_null_space=modes)
    with h5py.File("a.h5", "a") as file:
        file["matrix"].attrs["shape"] = A.shape
    for ranks in (1, 3):
        run("convert a.h5 b.h5", ranks=ranks)
        assert np.array_equal(dataset("b.h5", "near_null_space"), modes)
    assert "near_null_space" in run("convert a.h5 b.mtx").stderr
    assert "would replace a.h5," in refusal("convert b.mtx a.h5")


@pytest.mark.parametrize("other", ["--poisson 32x31", "--poisson 32x30 --rhs random"])
def test_another_problems_checkpoint_is_kept(other):
    words = "--max-iterations 1 --checkpoint c.h5"
    run(GRID, words, code=3)
    before = files()
    assert "different problem" in refusal("solve", other, words, ranks=2)
    assert files() == before
    assert "starting afresh" in run(GRID, words, "--method wolfe", code=3).stderr


def test_the_lock_of_a_checkpoint_is_of_the_kind_that_reaches_other_nodes():
    job = start(command("solve --poisson 900x900 --method gauss-seidel --checkpoint c.h5"))

    def is_held():
        for name in Path().glob(".asor-lock-*"):
            with open(name, "r+") as lock:
                try:
                    fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    return True
        return False

    try:
        wait_until(is_held)
    finally:
        job.kill()
        job.communicate()


@needs_python
def test_python_knows_its_inputs_from_another_folder():
    asor = package()
    Path("models").mkdir()
    run("convert", save_matrix("a.mtx", laplacian(5, 5)), "models/a.h5")
    solver, before = asor.Solver("models/a.h5"), files()
    os.chdir("models")
    with pytest.raises(ValueError, match="would overwrite the input"):
        solver.solve(output="a.h5")
    os.chdir("..")
    assert files() == before


@needs_python
def test_an_output_stays_in_the_folder_in_which_the_solve_began():
    Path("other").mkdir()
    shutil.copy(save_datasets("notes.h5", notes=np.ones(3)), "other/u.h5")
    here = Path.cwd()
    result = package().poisson(
        1, shape=(9, 9), output="u.h5", callback=lambda step: os.chdir(here / "other")
    )
    assert np.array_equal(dataset(here / "u.h5"), result.x)
    assert dataset(here / "other/u.h5", "notes").size == 3
