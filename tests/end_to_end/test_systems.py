"""Inputs of kinds on which solvers have given wrong advice, verdicts or answers."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from harness import (
    OWN_DATA,
    asor,
    dataset,
    each_row,
    refusal,
    relative_residual,
    run,
    save_datasets,
)

on_1_and_3_ranks = pytest.mark.parametrize("ranks", [1, 3])


@on_1_and_3_ranks
@each_row(OWN_DATA / "systems/INDEX.tsv", "arguments")
def test_each_has_its_outcome(row, ranks, monkeypatch, tmp_path):
    monkeypatch.chdir(OWN_DATA / "systems")
    words = row["arguments"].split()
    if "avx2" in words and "avx2" not in run("--version").stdout:
        words = words[:-2]
    ended = run("solve --json -o", tmp_path / "x.h5", *words, ranks=ranks, code=None)
    summary = json.loads(ended.stdout)
    said = summary["message"] + ended.stderr
    assert str(ended.returncode) in row["exit"].split(), said
    for word in row["says"].split() if row["says"] != "-" else []:
        assert (word.removeprefix("!") in said) != word.startswith("!"), said
    if row["check"] == "-":
        return
    x, bound = dataset(tmp_path / "x.h5").ravel(), float(row["bound"])
    if row["check"] == "below":
        assert summary["relative_residual"] <= bound
    elif row["check"] == "residual":
        residual = relative_residual(scipy.io.mmread(words[0]).tocsr(), x, np.loadtxt(words[2]))
        assert residual <= bound * summary["relative_residual"]
    else:
        exact = scipy.io.mmread(row["check"]).ravel()
        assert abs(x - exact).max() <= bound * abs(exact).max()


def half_written(file):
    file.create_dataset("f", (6, 6), "f8", chunks=(2, 6))[:4] = 1


def virtual(file, rows=6, source="f"):
    layout = h5py.VirtualLayout((6, 6), "f8")
    layout[:rows] = h5py.VirtualSource("whole.h5", source, (6, 6))[:rows]
    file.create_virtual_dataset("f", layout)


def marked(file, value, kind="f4", **attributes):
    values = np.ones((6, 6), kind)
    values[5, 4] = value
    file.create_dataset("f", data=values).attrs.update(attributes)


GAPS = {
    "no values": (lambda file: file.create_dataset("f", (6, 6), "f8"), "never written"),
    "a chunk": (half_written, "chunk"),
    "a gap between sources": (lambda file: virtual(file, rows=5), "6 of its values"),
    "a source's dataset": (lambda file: virtual(file, source="g"), "whole.h5:g"),
    "a link": (lambda file: file.update(f=h5py.ExternalLink("gone.h5", "f")), "gone.h5"),
    "a raw file": (lambda file: file.create_dataset("f", (6, 6), "f8", external="a.raw"), "a.raw"),
    "a fill": (lambda file: marked(file, -999, "i2", _FillValue=-999), "_FillValue"),
    "the usual fill": (lambda file: marked(file, 9.969209968386869e36), "_FillValue"),
    "a mark": (lambda file: marked(file, 1e20, missing_value=1e20), "missing_value"),
    "a range": (lambda file: marked(file, 7, valid_range=[0, 5]), "valid_range"),
}


@pytest.mark.parametrize(("option", "ranks"), [("--rhs", 1), ("--rhs ones --coefficient", 3)])
@pytest.mark.parametrize("gap", GAPS)
def test_values_that_are_not_in_an_hdf5_file_are_refused(gap, option, ranks):
    make, cause = GAPS[gap]
    save_datasets("whole.h5", f=np.ones((6, 6)))
    with h5py.File("f.h5", "w") as file:
        make(file)
    assert cause in refusal("solve", option, "f.h5:/f", ranks=ranks)


@on_1_and_3_ranks
def test_whole_virtual_linked_and_marked_datasets_are_read(ranks):
    Path("in").mkdir()
    save_datasets("in/whole.h5", f=np.ones((6, 6)))
    makers = [
        virtual,
        lambda file: file.update(f=h5py.ExternalLink("whole.h5", "f")),
        lambda file: marked(file, 1, _FillValue=-999, valid_range=[0, 5]),
    ]
    for make in makers:
        with h5py.File("in/f.h5", "w") as file:
            make(file)
        assert asor("solve --rhs in/f.h5:/f -o x.h5", ranks=ranks)["status"] == "converged"
        run("solve --poisson 6x6 -o ones.h5")
        assert (dataset("x.h5") == dataset("ones.h5")).all()
