import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from harness import (
    DATA,
    ROOT,
    asor,
    call,
    laplacian,
    mentions,
    needs_data,
    run,
    save_matrix,
)

PLOT = [sys.executable, ROOT / "tools/plot"]


def test_plot():
    save_matrix("a.mtx", laplacian(9))
    run("solve a.mtx --rhs zero -o", Path("_a$b_$.h5"))
    run("compare --poisson 9x8x7 --methods wolfe,sor:omega=1.2,mg-cg -o cube.h5")
    for suffix, magic in ((".png", b"\x89PNG"), (".pdf", b"%PDF"), (".svg", b"<?xml")):
        call(*PLOT, "_a$b_$.h5", "cube.h5", "--slice", "y=2", "-o", "p" + suffix)
        assert Path("p" + suffix).read_bytes().startswith(magic)
    picture = Path("p.svg").read_text()
    assert (
        "cube: sor:omega=1.2" in picture
        and "slice 2, at y = 0.3333" in picture
        and "_a$b_$: " in picture
    )
    assert "not a result" in call(*PLOT, "a.mtx", code=2).stderr
    assert "0 to 6" in call(*PLOT, "cube.h5", "--slice", "z=7", code=2).stderr


def test_a_far_slower_run_leaves_the_picture():
    runs = asor("compare --poisson 40x40 --methods wolfe,armijo,gauss-seidel -o u.h5")["runs"]
    call(*PLOT, "u.h5", "-o", "u.svg")
    picture = Path("u.svg").read_text()
    assert f"gauss-seidel (to {runs[2]['iterations']:,})" in picture and "wolfe (" not in picture


def test_a_plot_for_a_paper():
    run("solve --poisson 12x9 -o u.h5")
    words = ["--no-history", "--title", "Heat", "--label", "T (K)", "--unit", "mm", "--log"]
    call(*PLOT, "u.h5", *words, "--cmap", "magma", "--size", "3x2", "-o", "u.svg")
    picture = Path("u.svg").read_text()
    assert all(part in picture for part in ("Heat", "T (K)", "x (mm)", "10^{", 'width="216pt"'))
    assert "relative residual" not in picture
    assert "nonesuch" in call(*PLOT, "u.h5", "--cmap", "nonesuch", code=2).stderr
    run("solve --poisson 12x9 --rhs zero -o u.h5")
    assert "positive" in call(*PLOT, "u.h5", "--log", code=2).stderr


@pytest.mark.parametrize(
    "folder",
    [pytest.param([], id="grids"), pytest.param([DATA / "spd"], id="all", marks=needs_data)],
)
def test_paper(folder):
    report = call(sys.executable, ROOT / "tools/paper", *folder, "-o", "out").stdout
    assert len(re.findall(r"Algorithm 1 needs under twice .*\| yes", report)) == 3
    assert len(re.findall(r"Algorithm 2 deteriorates .*\| no", report)) == 2
    assert len(list(Path("out").glob("*.png"))) == (6 if folder else 3)
    assert folder or "SuiteSparse" in report


def test_the_guide_shows_the_example_that_is_compiled():
    snippet = re.search(r"```cpp\n(.*?)```", (ROOT / "docs/guide.md").read_text(), re.DOTALL)[1]
    source = (ROOT / "docs/examples/first_solve.cpp").read_text()
    assert " ".join(snippet.split()) in " ".join(source.split())


def test_the_manual_has_every_option():
    manual = (ROOT / "docs/command-line.md").read_text()
    helps = "".join(run(command, "--help").stdout for command in ("solve", "compare", "info"))
    names = set(re.findall(r"--[a-z0-9-]+", helps))
    assert "--rtol" in names and [name for name in names if not mentions(manual, name)] == []


@pytest.mark.skipif(
    not shutil.which("dpkg") or os.geteuid() != 0, reason="it needs Debian and root"
)
@pytest.mark.parametrize(
    ("offered", "installed"),
    [("1.2.0-2", "install -y --no-install-recommends new lib"), ("0.15.0-7", "")],
)
def test_the_scripts_install_what_the_system_offers_or_nothing(offered, installed):
    mocks = {
        "apt-cache": f'case $2 in new) v=1;; lib) v={offered};; *) v="(none)";; esac\n'
        'echo "  Candidate: $v"',
        "apt-get": f'echo "$@" >>"{Path.cwd()}/log"',
        "dpkg-query": "exit 1",
    }
    for name, script in mocks.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    script = 'source "$0"; install_packages "old|new" "lib>=1.0"'
    path = {"PATH": f"{Path.cwd()}:/usr/bin:/bin"}
    ended = call(
        "bash", "-c", script, ROOT / "tools/common.sh", env=path, code=0 if installed else 1
    )
    assert Path("log").read_text().split() == ["update", *installed.split()]
    assert installed or "lib>=1.0" in ended.stderr
