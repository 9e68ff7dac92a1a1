"""Programs and command lines that follow the last release's manual must work in this build."""

import functools
import operator
import re
from pathlib import Path

import numpy as np
import pytest

from harness import (
    MPIEXEC,
    ROOT,
    asor,
    build_caller,
    call,
    laplacian,
    namespace,
    refusal,
    run,
    save_matrix,
    table,
)

COMPAT = ROOT / "tests/compat"
CALLERS = {"CXX": "caller.cpp", "C": "caller.c", "Fortran": "caller.f90"}
TYPES = {
    "string": {str},
    "integer": {int},
    "number": {int, float},
    "boolean": {bool},
    "null": {type(None)},
}


@pytest.mark.parametrize("language", CALLERS)
def test_a_caller_builds_and_gets_its_answers(language):
    build_caller(language, COMPAT / CALLERS[language])
    for ranks in (1, 2):
        assert call(MPIEXEC, "-n", ranks, "./a.out").stdout == "all held\n"


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", text))


@pytest.mark.parametrize("command", sorted({row["command"] for row in table(COMPAT / "flags.tsv")}))
def test_each_flag_is_in_the_help_and_in_a_command_line(command):
    flags = {row["flag"] for row in table(COMPAT / "flags.tsv") if row["command"] == command}
    helps = {run(command, flag).stdout for flag in ("-h", "--help")}
    assert flags and all(flags <= flags_in(text) for text in helps)
    lines = [row["words"] for row in table(COMPAT / "commands.tsv")]
    used = flags_in(" ".join(line for line in lines if line.startswith(command)))
    assert flags - used <= {"-h", "--help", "--json"}


def check_fields(found, kind):
    rows = [row for row in table(COMPAT / "fields.tsv") if row["object"] == kind]
    assert rows
    for row in rows:
        value = functools.reduce(operator.getitem, row["field"].split("."), found)
        if row["type"].startswith("list of "):
            assert value, row
            for item in value:
                check_fields(item, row["type"].removeprefix("list of "))
        else:
            assert any(type(value) in TYPES[name] for name in row["type"].split(" or ")), row


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("row", table(COMPAT / "commands.tsv"), ids=lambda row: row["words"])
def test_a_command_line_keeps_its_exit_code_and_fields(row, ranks):
    save_matrix("a.mtx", laplacian(6, 5))
    save_matrix("indefinite.mtx", np.array([[1.0, 2], [2, 1]]))
    np.savetxt("b.txt", np.arange(30.0))
    np.savetxt("nodes.txt", np.indices((5, 6)).reshape(2, -1).T)
    np.savetxt("faces.txt", np.arange(7.0) ** 2)
    np.save("labels.npy", np.tile([0, 0, 0, 1, 2, 2], (5, 1)))
    Path("job.toml").write_text('matrix = "a.mtx"\nrhs = ["b.txt"]\nrtol = 1e-6\n')
    found = asor(row["words"], ranks=ranks, code=int(row["code"]))
    assert found["status"] == row["status"]
    for kind in row["objects"].split():
        check_fields(found, kind)


def test_a_failure_of_the_machine_exits_with_1(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    with namespace("--mount", f"mount -t tmpfs -o size=16k tmpfs '{disk}'") as (_, enter):
        refusal("solve --poisson 100x100 -o", disk / "u.h5", code=1, prefix=enter)
