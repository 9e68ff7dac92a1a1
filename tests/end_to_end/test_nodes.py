"""The default subdomains of large problems, and the plans for many ranks."""

import functools
import shutil
from pathlib import Path

import numpy as np
import pytest

import writers
from harness import (
    DATA,
    OWN_DATA,
    asor,
    bits,
    dataset,
    laplacian,
    mentions,
    needs_data,
    refusal,
    run,
    table,
)


def saved(matrix):
    Path("a.petsc").write_bytes(writers.petsc(matrix))
    return "a.petsc"


def shuffled(matrix):
    order = np.random.default_rng(8).permutation(matrix.shape[0])
    return matrix[order][:, order]


@pytest.mark.parametrize(
    ("sides", "renumber"), [((1000, 1000), False), ((1000, 1000), True), ((100, 100, 100), True)]
)
def test_a_mesh_of_a_million_rows_fills_a_node(sides, renumber):
    matrix = laplacian(*sides)
    plan = asor("info", saved(shuffled(matrix) if renumber else matrix), "--ranks 64")
    assert plan["method"] == "amg-cg" and plan["balance"] > 0.9
    assert plan["levels"][0]["active_ranks"] == plan["useful_ranks"] == 64


@needs_data
def test_real_materials_fill_a_node(monkeypatch):
    monkeypatch.chdir(DATA / "fields")
    for row in table("INDEX.tsv"):
        plan = asor("info", row["problem"], "--ranks 64")
        assert plan["method"] == "amg-cg" and plan["balance"] > 0.75


def test_the_methods_without_levels_keep_large_subdomains_unless_told():
    blocks = functools.partial(asor, "solve --max-iterations 1", saved(laplacian(500, 500)), code=3)
    few = blocks("--partition rows")["blocks"]
    assert blocks()["blocks"] == blocks("--method amg-cg")["blocks"] >= 2 * few
    assert (
        blocks("--method wolfe")["blocks"]
        == blocks("--omega 1.5 --method ssor-cg")["blocks"]
        == few
    )
    many = blocks("--method wolfe --block-rows 977")
    assert (many["partition"], many["blocks"], many["stages"]) == ("strips", 256, 4)


def test_a_run_on_strips_resumes_with_its_bits():
    words = ["solve", saved(shuffled(laplacian(40, 40))), "--block-rows 50 --method ssor-cg"]
    assert asor(*words, "-o unbroken.h5")["partition"] == "strips"
    run(*words, "--max-iterations 5 --checkpoint c.h5", ranks=3, code=3)
    assert asor(*words, "--checkpoint c.h5 --resume -o x.h5", ranks=2)["resumed_from"] == 5
    assert bits("x.h5") == bits("unbroken.h5")


def test_a_checkpoint_of_the_first_release_resumes_with_the_parts_that_metis_made():
    shutil.copytree(OWN_DATA / "format_1", ".", dirs_exist_ok=True)
    words = "solve shuffled.h5 --block-rows 32 --method ssor-cg"
    resumed = asor(words, "--resume --checkpoint shuffled_checkpoint.h5 -o x.h5", ranks=2)
    assert (resumed["partition"], resumed["resumed_from"]) == ("metis", 5)
    assert dataset("x.h5") == pytest.approx(dataset("shuffled_result.h5"), rel=1e-6)


def test_a_plan_has_each_level_and_adds_up_to_its_time():
    words = "info --poisson 256x256x256 --ranks 1024 --latency 1e-5 --bandwidth 2e8 --speed 5e8"
    plan = asor(words)
    levels, model = plan["levels"], plan["model"]
    assert plan["method"] == "mg-cg" and plan["balance"] == 1 > plan["balance_of_blocks"]
    active = [level["active_ranks"] for level in levels]
    assert active == sorted(active, reverse=True) and (active[0], active[-1]) == (1024, 1)
    # Two exchanges of 5 layers of floats, round a box of 256 x 8 x 8 cells.
    assert (levels[0]["messages"], levels[0]["halo_bytes"]) == (16, 2 * 4 * 256 * (18**2 - 8**2))
    messages, halo = (sum(level[name] for level in levels) for name in ("messages", "halo_bytes"))
    assert model["transfer_seconds"] == pytest.approx(halo / 2e8)
    assert model["latency_seconds"] == pytest.approx((messages + 3 * 2 * 10) * 1e-5)
    assert model["compute_seconds"] > 1.6 * plan["nonzeros"] / 1024 / 5e8
    parts = sum(model[f"{part}_seconds"] for part in ("compute", "transfer", "latency"))
    assert model["iteration_seconds"] == pytest.approx(parts)
    assert mentions(run(words).stdout, "model", "--latency", f"{1e3 * parts:.3g}")
    sweeps = asor(words, "--method wolfe")
    assert sweeps["balance"] == plan["balance_of_blocks"]


def test_a_plan_of_algebraic_levels_is_the_same_on_any_ranks():
    words = ["info", saved(laplacian(60, 60)), "--block-rows 60 --ranks 12"]
    alone, shared = (asor(*words, ranks=ranks) for ranks in (1, 3))
    assert alone["levels"] == shared["levels"] and alone["model"] == shared["model"]
    assert alone["levels"][0]["active_ranks"] == 12 and alone["levels"][-1]["active_ranks"] == 1


@pytest.mark.parametrize(
    "words", ["--ranks 2 --latency 0", "--ranks 2 --bandwidth fast", "--speed 1e9"]
)
def test_a_wrong_machine_is_refused(words):
    assert mentions(refusal("info --poisson 9x9", words), words.split()[-2])
