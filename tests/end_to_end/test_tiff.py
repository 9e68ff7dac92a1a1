"""Fields from TIFF files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import asor, call, dataset, mentions, refusal

tifffile = pytest.importorskip("tifffile")
VALUES = np.random.default_rng(2).integers(1, 16, (5, 21, 37))


def save(values=VALUES, **options):
    tifffile.imwrite("a.tif", values, **{"photometric": "minisblack"} | options)


def as_read(ranks=1):
    asor("solve --coefficient a.tif --write coefficient -o u.h5", ranks=ranks)
    return dataset("u.h5", "coefficient")


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("u1", {}),
        ("u1", {"imagej": True, "metadata": {"axes": "ZYX"}}),
        ("u2", {"imagej": True, "truncate": True, "byteorder": ">", "metadata": {"axes": "ZYX"}}),
        ("u1", {"truncate": True}),
        ("u1", {"ome": True, "metadata": {"axes": "ZYX"}}),
        ("i1", {"rowsperstrip": 8, "metadata": None}),
        ("i2", {"bigtiff": True, "byteorder": ">"}),
        ("u2", {"compression": "zlib", "predictor": True, "rowsperstrip": 10}),
        ("u4", {"tile": (16, 16), "compression": "zlib"}),
        ("i8", {}),
        ("f2", {}),
        ("f4", {"byteorder": ">", "tile": (16, 32)}),
        ("f8", {"compression": "lzma"}),
    ],
)
def test_a_stack_reads_as_it_was_saved(kind, options):
    save(VALUES.astype(kind), **options)
    assert np.array_equal(as_read(), VALUES)


@pytest.mark.parametrize("values", [VALUES, VALUES[0]], ids=["stack", "page"])
@pytest.mark.parametrize("options", [{"rowsperstrip": 4}, {"tile": (16, 16)}], ids=str)
def test_each_rank_reads_its_part(values, options):
    save(values.astype("u1"), compression="zlib", **options)
    assert np.array_equal(as_read(ranks=3), values)


@pytest.mark.skipif(not shutil.which("tiffcp"), reason="needs libtiff's tools")
@pytest.mark.parametrize("compression", ["none", "lzw", "packbits", "g4"])
def test_pixels_of_one_bit_are_labels(compression):
    pores = VALUES > 4
    save(pores)
    call("tiffcp", "-c", compression, "a.tif", "b.tif")
    np.save("a.npy", pores)
    assert asor("effective b.tif")["tortuosity"] == asor("effective a.npy")["tortuosity"]


def save_unequal_pages():
    save(VALUES[0].astype("u1"), metadata=None)
    save(VALUES[0, 1:].astype("u1"), metadata=None, append=True)


def save_cut_short(**options):
    save(VALUES.astype("u2"), **options)
    whole = Path("a.tif").read_bytes()
    Path("a.tif").write_bytes(whole[: len(whole) // 2])


def save_boastful():
    save(VALUES[0].astype("u1"), metadata=None)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(2_000_000_000)


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda: save(np.zeros((2, 6, 7, 3), "u1"), photometric="rgb"), "colour"),
        (lambda: save(np.zeros((3, 2, 6, 7), "u1"), imagej=True), "colour"),
        (lambda: save(np.zeros((3, 2, 6, 7), "u1")), "one volume"),
        (lambda: save(np.zeros((2, 6, 7), "u1"), ome=True, metadata={"axes": "CYX"}), "colour"),
        (lambda: save(np.zeros((6, 7), "c8")), "64 bits"),
        (lambda: [save(VALUES.astype("u1"), append=True) for _ in range(2)], "one volume"),
        (save_unequal_pages, "page 2"),
        (save_cut_short, "truncated"),
        (lambda: save_cut_short(imagej=True, truncate=True, metadata={"axes": "ZYX"}), "truncated"),
        (lambda: save_cut_short(compression="zlib"), "truncated"),
        (save_boastful, "truncated"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(make, says):
    make()
    assert mentions(refusal("effective a.tif"), "a.tif", says)


def test_an_image_is_no_matrix():
    save(VALUES.astype("u1"))
    assert mentions(refusal("solve a.tif"), "TIFF", "asor effective")
