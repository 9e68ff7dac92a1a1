"""Checkpoints among other files and other jobs, and with many load cases."""

import os
import shutil
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    asor,
    bits,
    command,
    finish,
    namespace,
    refusal,
    run,
    start,
    wait_until,
    with_each_cg,
)

KEEP = "--checkpoint c.h5 --resume"
SMALL = "solve --poisson 40x40 --method wolfe"
ENDLESS = "solve --poisson 600x600 --method gauss-seidel --max-iterations 1e9"


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@with_each_cg
@pytest.mark.parametrize("tighter", ["--rtol 1e-12", "--rtol 0 --atol 1e-11"])
def test_an_ending_belongs_to_its_tolerance(tighter, method):
    words = f"solve --poisson 20x20 --method {method} --rhs ones --rhs sine --rhs random --rhs ones"
    run(words, KEEP, "--rtol 1e-2 --checkpoint-every 0s")
    run(words, KEEP, tighter, "--time-limit 0s", code=75)
    assert max(case["relative_residual"] for case in asor(words, KEEP, tighter)["runs"]) <= 1e-12


@with_each_cg
def test_an_ending_is_kept_whole(method):
    words = "solve --poisson 19x19 --centring cell --boundary all=neumann:0 --remove-imbalance"
    words += f" --rhs random --rhs sine --rtol 1e-30 --method {method}"
    first = asor(words, KEEP, "--checkpoint-every 0s", code=3)["runs"][0]
    again = asor(words, KEEP, code=3)["runs"][0]
    assert again["resumed_from"] == first["iterations"] and "imbalance" in first["message"]
    for field in ("status", "message", "attainable_rtol", "relative_residual"):
        assert again[field] == first[field] is not None
    for field in ("levels", "error_estimate"):
        assert again[field] == first[field] and (first[field] is None) == (method == "ssor-cg")


def test_a_checkpoint_may_be_a_link_to_another_file_system(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    link = tmp_path / "c.h5"
    link.symlink_to(scratch / "kept.h5")
    with namespace("--mount", f"mount -t tmpfs tmpfs '{scratch}'") as (holder, enter):
        seen = Path(f"/proc/{holder}/root{scratch}")
        words = [SMALL, "--resume --checkpoint", link, "--max-iterations"]
        for limit in (5, 10, 15):
            run(*words, limit, code=3, ranks=2, prefix=enter)
        assert link.is_symlink() and sorted(os.listdir(seen)) == ["kept.h5", "kept.h5.previous"]
        (seen / "kept.h5").unlink()
        assert asor(*words, 20, code=3, prefix=enter)["resumed_from"] == 10


@pytest.mark.parametrize("resume", ["", "--resume"])
@pytest.mark.parametrize("name", ["c.h5", "c.h5.previous"])
@pytest.mark.parametrize("content", ["notes", "result"])
def test_a_users_own_file_is_never_replaced(content, name, resume):
    for limit in (5, 10):
        run(SMALL, KEEP, "-o result.h5 --max-iterations", limit, code=3)
    if content == "notes":
        Path(name).write_text("Do not lose this.\n")
    else:
        shutil.copy("result.h5", name)
    before = files()
    message = refusal(SMALL, "--checkpoint c.h5 --checkpoint-every 0s", resume, ranks=2)
    assert f"would replace {name}," in message and files() == before


def test_a_users_own_xmf_is_never_replaced():
    for _ in range(2):
        run("solve --poisson 999x3 -o u.h5")  # Its positions fill many kilobytes.
    Path("u.xmf").write_text("<Xdmf><Domain/></Xdmf>\n")
    before = files()
    assert "did not write" in refusal(SMALL, "-o u.h5") and files() == before


def test_a_second_job_is_refused_and_a_killed_one_blocks_none():
    Path("link.h5").symlink_to("c.h5")
    first = start(command(ENDLESS, KEEP, "--checkpoint-every 0.1s"))
    try:
        wait_until(Path("c.h5").exists)
        for name in ("c.h5", "link.h5"):
            assert "another job" in refusal(ENDLESS, "--time-limit 0s --checkpoint", name)
        assert first.poll() is None
    finally:
        first.send_signal(signal.SIGKILL)
        finish(first, None)
    assert asor(ENDLESS, KEEP, "--time-limit 0s", code=75)["resumed_from"] > 0
    assert not list(Path().glob(".asor-lock-*"))


def test_many_load_cases_share_checkpoints():
    loads = np.random.default_rng(1).normal(size=(150, 12, 12))
    with h5py.File("b.h5", "w") as file:
        file.create_dataset("rhs", data=loads, chunks=(64, 5, 12), compression="gzip")
        file["plain"] = loads
    words = "solve --poisson 12x12 --method ssor-cg --rhs"
    run(words, "b.h5:/plain -o unbroken.h5")
    run(words, "b.h5", KEEP, "--max-iterations 2", code=3, ranks=2)
    assert not Path("c.h5.previous").exists()  # So there was one save, and not 150.
    cases = asor(words, "b.h5", KEEP, "--checkpoint-every 0s -o resumed.h5")["runs"]
    assert {case["resumed_from"] for case in cases} <= {1, 2}
    assert bits("resumed.h5") == bits("unbroken.h5")


def test_a_time_limit_does_not_wait_for_an_update():
    words = "solve --poisson 700x700 --method wolfe --update-every 400 --max-iterations 450"
    run(words, "-o unbroken.h5", code=3)
    assert asor(words, KEEP, "--time-limit 0s", code=75, ranks=2)["iterations"] < 100
    run(words, KEEP, "-o resumed.h5", code=3)
    assert bits("resumed.h5") == bits("unbroken.h5")


@pytest.mark.parametrize(
    "words", [f"{SMALL} --json", SMALL, "info --poisson 9x9 --json", "--help", "--version"]
)
def test_a_summary_that_cannot_be_printed_is_a_failure(words):
    result = run(words, code=1, prefix=["sh", "-c", 'exec "$@" > /dev/full', "sh"])
    assert result.stderr.count("cannot write to standard output: No space") == 1
