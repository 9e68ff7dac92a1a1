"""What goes wrong on clusters: awkward paths, errors inside MPI, and schedulers that say little."""

import os
import re
import shutil
from pathlib import Path

import pytest

from harness import MPIEXEC, ROOT, SANITIZED, bits, call, command, run, setting


def romio():
    listed = call("ompi_info").stdout if shutil.which("ompi_info") else ""
    found = re.search(r"io: (romio\d+)", listed)
    return found[1] if found else pytest.skip("this MPI has no ROMIO to choose")


@pytest.mark.parametrize("folder", ["f" * 230, "/".join(["g" * 200] * 4), "12:30 run"], ids=len)
@pytest.mark.parametrize("library", ["default", "ROMIO"])
def test_any_folder_takes_a_result_and_a_checkpoint(folder, library, monkeypatch):
    if library == "ROMIO":
        monkeypatch.setenv("OMPI_MCA_io", romio())
    Path(folder).mkdir(parents=True)
    result, checkpoint = Path(folder, "x" * 200 + ".h5"), Path(folder, "ufs:a:b.h5")
    words = "solve --poisson 30x30 --max-iterations 2"
    run(words, "-o", result, "--checkpoint", checkpoint, ranks=2, code=3)
    run(words, "-o alone.h5", code=3)
    assert bits(result) == bits("alone.h5") and checkpoint.exists()


def test_a_file_that_mpi_cannot_open_is_found_before_the_solve(monkeypatch):
    monkeypatch.setenv("OMPI_MCA_io", f"^ompio,{romio()}")
    endless = "solve --poisson 900x900 --method gauss-seidel --max-iterations 1000000000"
    assert "x.h5" in run(endless, "-o x.h5", ranks=2, code=1).stderr
    assert not list(Path().iterdir())


@pytest.mark.skipif(SANITIZED, reason="the sanitizers must be loaded first")
def test_an_mpi_error_on_one_rank_ends_the_job():
    source = Path(__file__).with_name("mpi_error.c")
    call(setting("MPI_C_COMPILER"), "-shared", "-fPIC", source, "-o", "error.so")
    solve = command("solve --poisson 200x200 --method wolfe")
    ended = call(MPIEXEC, "-n", 2, "env", "LD_PRELOAD=./error.so", *solve, code=None)
    assert ended.returncode != 0 and "converged" not in ended.stdout
    assert "asor: error" not in ended.stderr


@pytest.mark.skipif(SANITIZED, reason="the sanitizers must be loaded first")
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("room", [0, 1000, 9000, 30000])
def test_a_disk_that_fills_part_way_is_one_error_and_loses_nothing(room, ranks):
    source = Path(__file__).with_name("full_disk.c")
    call(setting("MPI_C_COMPILER"), "-shared", "-fPIC", source, "-o", "full.so")
    run("solve --poisson 5x5 -o u.h5")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    full = ["env", "LD_PRELOAD=./full.so", f"DISK_BYTES={room}"]
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    ended = call(*launcher, *full, *command("solve --poisson 100x100 -o u.h5"), code=1)
    assert ended.stderr.count("asor: error: ") == 1 and "u.h5" in ended.stderr
    assert "Segmentation" not in ended.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("printed", "limit"),
    [
        ("59:58", "59:58"),
        ("1-00:00:00\n3:00", "1-00:00:00"),
        ("", "UNLIMITED"),
        ("INVALID", "UNLIMITED"),
    ],
)
def test_the_job_script_survives_whatever_squeue_prints(printed, limit, monkeypatch):
    Path("squeue").write_text(f'#!/bin/sh\necho "$@" >asked\nprintf "{printed}"\n')
    Path("squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    job = ["SLURM_JOB_ID=7", "SLURM_ARRAY_JOB_ID=7", "SLURM_ARRAY_TASK_ID=3", "ASOR_LAUNCHER=echo"]
    launched = call("env", *job, ROOT / "jobs/solve.sbatch", "a.mtx").stdout
    assert launched.split()[1:] == ["solve", "--time-limit", limit, "a.mtx"]
    assert "7_3" in Path("asked").read_text()
