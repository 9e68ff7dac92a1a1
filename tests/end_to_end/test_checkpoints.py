import json
import os
import random
import shutil
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    METHODS,
    OWN_DATA,
    asor,
    bits,
    command,
    dataset,
    finish,
    laplacian,
    namespace,
    refusal,
    run,
    save_matrix,
    start,
    wait_until,
)

KEEP = "--checkpoint c.h5 --resume"
SLOW = "solve --poisson 600x600 --method gauss-seidel"


def ranks_of(launcher):
    tasks = Path(f"/proc/{launcher.pid}/task").iterdir()
    return sorted(int(pid) for task in tasks for pid in (task / "children").read_text().split())


def identity(path):
    try:
        return os.stat(path).st_mtime_ns
    except FileNotFoundError:
        return None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "problem",
    [
        "--poisson 24x18 --centring cell --boundary xmin=neumann:1,ymax=dirichlet:2",
        "a.mtx --partition metis",
    ],
)
def test_stop_on_3_ranks_resume_on_2_and_then_on_1(problem, method):
    save_matrix("a.mtx", laplacian(24, 18))
    words = ["solve", problem, "--block-rows 40 --rhs random --method", method]
    run(*words, "-o unbroken.h5")
    first = asor(*words, KEEP, "--time-limit 0s", ranks=3, code=75)
    assert (first["status"], first["resumed_from"]) == ("interrupted", None)
    second = asor(*words, KEEP, "--max-iterations 13", ranks=2, code=3)
    assert second["resumed_from"] == first["iterations"] > 0
    assert asor(*words, KEEP, "-o resumed.h5")["resumed_from"] == 13
    assert bits("resumed.h5") == bits("unbroken.h5")


@pytest.mark.parametrize(
    "problem",
    [
        "--poisson 5x4 --block-rows 5 --method ssor-cg --rtol 1e-3",
        "--poisson 40x30 --block-rows 100 --method mg-cg --rtol 1e-5",
    ],
)
def test_several_right_hand_sides(problem):
    words = f"solve {problem} --rhs ones --rhs zero --rhs random"
    run(words, "-o unbroken.h5")
    legs = 1
    while (
        run(words, KEEP, "--time-limit 0s -o resumed.h5", ranks=1 + legs % 3, code=None).returncode
        == 75
    ):
        legs += 1
        assert legs < 20
    assert legs > 3 and bits("resumed.h5") == bits("unbroken.h5")
    assert all(run["relative_residual"] <= 1e-9 for run in asor(words, KEEP, "--rtol 1e-9")["runs"])

    run(words, "--checkpoint d.h5 --max-iterations 2", code=3)
    run(words, "--checkpoint d.h5 --resume -o raised.h5")
    assert bits("raised.h5") == bits("unbroken.h5")


@pytest.mark.parametrize(
    ("number", "rank"), [(signal.SIGUSR1, 0), (signal.SIGTERM, 1), (signal.SIGINT, 2)]
)
def test_a_signal_to_one_rank_stops_all(number, rank):
    launcher = start(command(SLOW, KEEP, "--checkpoint-every 0.2s --json", ranks=3))
    wait_until(lambda: identity("c.h5"))
    os.kill(ranks_of(launcher)[rank], number)
    summary = json.loads(finish(launcher, 75).stdout)
    assert "signal" in summary["message"]
    assert dataset("c.h5", "history/omega").size == summary["iterations"]


def test_without_a_checkpoint_an_interrupted_run_writes_its_output():
    summary = asor(SLOW, "--rhs ones --rhs random --time-limit 0:01 -o u.h5", code=3, ranks=2)
    assert [run["status"] for run in summary["runs"]] == ["interrupted"] * 2
    assert dataset("u.h5", "runs/0/solution").min() > 0


def test_30_kills_of_one_rank():
    words = "solve --poisson 150x150 --method wolfe --block-rows 2000"
    run(words, "-o unbroken.h5")
    rng = random.Random(1)
    inside_a_write = 0
    for _ in range(30):
        before, leftovers = identity("c.h5"), set(Path().glob(".asor-partial-*"))
        launcher = start(command(words, KEEP, "--checkpoint-every 0s", ranks=2))
        wait_until(lambda before=before: identity("c.h5") not in (before, None))
        time.sleep(rng.uniform(0, 0.02))
        os.kill(rng.choice(ranks_of(launcher)), signal.SIGKILL)
        assert "damaged" not in finish(launcher, None).stderr
        inside_a_write += bool(set(Path().glob(".asor-partial-*")) - leftovers)
        assert asor(words, KEEP, "-o resumed.h5")["resumed_from"] > 0
        assert bits("resumed.h5") == bits("unbroken.h5")
    assert inside_a_write >= 5


@pytest.mark.parametrize("damage", ["truncate", 9, 700, 20000, -50, -3])
def test_a_damaged_checkpoint_gives_way_to_the_previous(damage):
    words = "solve --poisson 40x40 --method wolfe"
    run(words, "-o unbroken.h5")
    for limit in (10, 20):
        run(words, KEEP, "--max-iterations", limit, code=3)
    good, content = Path("c.h5.previous").read_bytes(), bytearray(Path("c.h5").read_bytes())
    if damage == "truncate":
        del content[len(content) // 2 :]
    else:
        content[damage] ^= 4
    Path("c.h5").write_bytes(content)

    result = run(words, KEEP, "--max-iterations 30 --json", code=3, ranks=2)
    assert (
        "c.h5: it is damaged" in result.stderr and json.loads(result.stdout)["resumed_from"] == 10
    )
    assert Path("c.h5.previous").read_bytes() == good
    run(words, KEEP, "-o resumed.h5")
    assert bits("resumed.h5") == bits("unbroken.h5")

    Path("alone.h5").write_bytes(content)
    assert "damaged" in refusal(words, "--checkpoint alone.h5 --resume")
    assert Path("alone.h5").read_bytes() == content


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_full_disk_leaves_the_last_good_file(ranks, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    with namespace("--mount", f"mount -t tmpfs -o size=1m tmpfs '{disk}'") as (holder, enter):
        seen = Path(f"/proc/{holder}/root{disk}")
        words = "solve --poisson 100x100 --max-iterations 3"
        targets = [["--checkpoint", disk / "c.h5"], ["-o", disk / "u.h5"], ["-o", disk / "u.mtx"]]
        for target in targets:
            run(words, *target, code=3, prefix=enter)
        (seen / "filler").write_bytes(bytes(shutil.disk_usage(seen).free - 40000))
        before = {path.name: path.read_bytes() for path in seen.iterdir()}
        for target in targets:
            assert "No space" in refusal(words, *target, code=1, ranks=ranks, prefix=enter)
        assert {path.name: path.read_bytes() for path in seen.iterdir()} == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("b.mtx", "matrix differs"),
        ("--poisson 5x4", "size"),
        ("a.mtx --rhs random", "right-hand side"),
        ("a.mtx --method armijo", "--method"),
        ("a.mtx --c1 0.8", "--c1"),
        ("a.mtx --ordering natural", "--ordering"),
    ],
)
def test_a_different_problem_is_refused_by_name(change, named):
    save_matrix("a.mtx", laplacian(5, 4))
    save_matrix("b.mtx", laplacian(4, 5))
    run("solve a.mtx --method wolfe --max-iterations 3", KEEP, code=3)
    assert (
        named
        in refusal("solve --method wolfe", change, KEEP, ranks=2).split("different problem")[1]
    )


@pytest.mark.parametrize("simd", ["", "--simd baseline"])
@pytest.mark.parametrize(
    ("name", "problem", "method"),
    [
        ("grid", "--poisson 12x9 --method wolfe", "wolfe"),
        ("auto_grid", "--poisson 20x15", "ssor-cg"),
        ("matrix", "matrix.h5", "ssor-cg"),
    ],
)
def test_files_of_format_version_1_still_open(name, problem, method, simd):
    shutil.copytree(OWN_DATA / "format_1", ".", dirs_exist_ok=True)
    result, checkpoint = f"{name}_result.h5", f"{name}_checkpoint.h5"
    with h5py.File(result) as file:
        assert file.attrs["format_version"] == 1 and file["summary"].attrs["status"] == "converged"
    assert asor("solve", problem.split(" --")[0], "--method wolfe --x0", result)["iterations"] == 0
    words = ["solve", problem, simd, "--block-rows 30 -o x.h5 --resume --checkpoint", checkpoint]
    summary = asor(*words, ranks=2)
    assert (summary["method"], summary["resumed_from"]) == (method, 5)
    assert [note["code"] for note in summary["notes"]] == ["restarted"]
    omega = dataset(checkpoint if method == "wolfe" else result, "history/omega")[:5]
    assert np.array_equal(dataset("x.h5", "history/omega")[:6], [*omega, omega[-1]])
    assert dataset("x.h5", "solution") == pytest.approx(dataset(result, "solution"), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "problem", "method"),
    [
        ("mg", "--poisson 24x20 --coefficient 2,3 --boundary y=periodic", "mg-cg"),
        ("strips", "shuffled.h5 --block-rows 32 --method amg-cg", "amg-cg"),
    ],
)
def test_multigrid_checkpoints_of_format_version_1_still_resume(name, problem, method):
    shutil.copytree(OWN_DATA / "format_1", ".", dirs_exist_ok=True)
    saved = dataset(f"{name}_checkpoint.h5", "history/residual")
    summary = asor("solve", problem, f"-o x.h5 --resume --checkpoint {name}_checkpoint.h5", ranks=2)
    assert (summary["method"], summary["resumed_from"]) == (method, 3)
    assert dataset("x.h5", "history/residual")[:4] == pytest.approx(saved, rel=1e-5)
    assert summary["iterations"] <= asor("solve", problem, "-o fresh.h5")["iterations"] + 1
    assert dataset("x.h5", "solution") == pytest.approx(dataset("fresh.h5", "solution"), rel=1e-6)


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_finished_load_cases_of_an_earlier_release_are_kept(release):
    """The first has converged in the checkpoint, and the second has run out of iterations."""
    shutil.copy(OWN_DATA / f"format_1/cases_{release}_checkpoint.h5", "c.h5")
    words = "solve --poisson 12x9 --rhs random --rhs sine --method sor --omega 1.2"
    finished, unfinished = (dataset("c.h5", f"runs/{k}/history/omega").size for k in (0, 1))
    x = dataset("c.h5", "runs/0/solution")
    runs = asor(words, "-o x.h5 --resume --checkpoint c.h5", ranks=2)["runs"]
    assert [run["resumed_from"] for run in runs] == [finished, unfinished]
    assert runs[0]["iterations"] == finished and np.array_equal(
        dataset("x.h5", "runs/0/solution"), x
    )
    asor(words, "-o fresh.h5")
    assert dataset("x.h5", "runs/1/solution") == pytest.approx(
        dataset("fresh.h5", "runs/1/solution")
    )


def test_a_checkpoint_does_not_silently_replace_a_file():
    words = "solve --poisson 30x30 --max-iterations 2"
    run(words, "-o result.h5 --checkpoint c.h5", code=3)
    assert "not a whole checkpoint" in refusal(words, "--checkpoint result.h5")
    assert "--resume" in run(words, "--checkpoint c.h5", code=3).stderr
