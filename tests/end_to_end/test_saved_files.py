"""A file as people save it gives the clean file's result, or a message that names the cause."""

import os
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    asor,
    dataset,
    laplacian,
    needs_python,
    package,
    refusal,
    run,
    save_datasets,
    save_matrix,
)

FIELD = np.random.default_rng(4).integers(1, 250, (6, 5)).astype(float)
UNLIMITED = h5py.h5s.UNLIMITED


def as_read(name, **options):
    run("solve --coefficient", name, "--write coefficient -o out.h5", **options)
    return dataset("out.h5", "coefficient")


def growing_halves():
    """Two files, each of which may grow, side by side in a virtual dataset."""
    layout = h5py.VirtualLayout(FIELD.shape, float, maxshape=(None, 5))
    for name, columns in (("left.h5", slice(0, 2)), ("right.h5", slice(2, 5))):
        part = FIELD[:, columns]
        with h5py.File(name, "w") as file:
            source = file.create_dataset("k", data=part, maxshape=(None, part.shape[1]))
            layout[:UNLIMITED, columns] = h5py.VirtualSource(source)[:UNLIMITED]
    with h5py.File("k.h5", "w", libver="latest") as file:
        file.create_virtual_dataset("k", layout, fillvalue=1)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_unlimited_virtual_dataset_needs_all_of_its_sources(ranks):
    growing_halves()
    assert np.array_equal(as_read("k.h5:/k", ranks=ranks), FIELD)
    with h5py.File("right.h5", "a") as file:
        file["k"].resize(4, axis=0)
    assert "too short" in refusal("solve --coefficient k.h5:/k", ranks=ranks)
    os.remove("right.h5")
    assert "right.h5 is missing" in refusal("solve --coefficient k.h5:/k", ranks=ranks)


def test_a_virtual_source_may_have_a_percent_sign_in_its_name():
    save_datasets("45% pores.h5", k=FIELD)
    layout = h5py.VirtualLayout(FIELD.shape, float)
    layout[:] = h5py.VirtualSource("45%% pores.h5", "k", FIELD.shape)
    with h5py.File("k.h5", "w") as file:
        file.create_virtual_dataset("k", layout)
    assert np.array_equal(as_read("k.h5:/k"), FIELD)


@pytest.mark.parametrize(("signed", "scale"), [("i1", 1), ("i2", 256), ("i4", 2**24)])
def test_netcdfs_unsigned(signed, scale):
    values = (FIELD * scale).astype(signed.replace("i", "u"))
    with h5py.File("k.nc", "w") as file:
        file["k"] = values.view(signed)
        file["k"].attrs["_Unsigned"] = np.bytes_("true")
    assert np.array_equal(as_read("k.nc:/k"), values)


@pytest.mark.parametrize("dtype", ["f4", "f8", "u2", "u4"])
def test_netcdfs_default_fill_where_nothing_was_prefilled(dtype):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset("k.nc", "w") as file:
        axes = [file.createDimension(name, n) for name, n in zip("yx", FIELD.shape, strict=True)]
        for name, mask in (("whole", False), ("gaps", FIELD[2, 3] == FIELD)):
            file.createVariable(name, dtype, axes, fill_value=False)[:] = np.ma.array(
                FIELD, mask=mask
            )
    assert np.array_equal(as_read("k.nc:/whole"), FIELD)
    assert "marked as missing" in refusal("solve --coefficient k.nc:/gaps")


def test_the_largest_integer_is_a_value_outside_netcdf():
    values = np.where(FIELD > 200, 65535, FIELD).astype("u2")
    assert np.array_equal(as_read(f"{save_datasets('k.h5', k=values)}:/k"), values)


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_an_npz_member_with_any_name(locale, monkeypatch):
    monkeypatch.setenv("LC_ALL", locale)
    np.savez("k.npz", κ=FIELD, porosity=FIELD / 1000)
    assert zipfile.ZipFile("k.npz").namelist()[0] == "κ.npy"
    assert np.array_equal(as_read("k.npz:/κ"), FIELD)
    assert "κ" in refusal("solve --coefficient k.npz")


def test_a_file_that_h5py_has_open():
    save_datasets("k.h5", k=np.ones_like(FIELD))
    with h5py.File("k.h5", "a") as file:
        file["k"][:] = FIELD
        assert "open for writing" in refusal("solve --coefficient k.h5:/k")
    with h5py.File("k.h5", "r"):
        assert np.array_equal(as_read("k.h5:/k"), FIELD)


@needs_python
def test_a_file_that_h5py_has_open_in_the_same_process():
    poisson = package().poisson
    with h5py.File("k.h5", "w") as file:
        file["k"] = FIELD
        with pytest.raises(ValueError, match="open for writing"):
            poisson(1, coefficient="k.h5:/k")
    with h5py.File("k.h5", "r"):
        assert np.array_equal(poisson(1, coefficient="k.h5:/k").x, poisson(1, coefficient=FIELD).x)


def lines(heading, rows):
    return "".join(line + "\r\n" for line in [heading, *rows] if line)


@pytest.mark.parametrize(
    ("heading", "row"),
    [(",0", "{0},{1}"), (",b", "{0},{1}"), ("node;b", "{0};{1}"), ('"","x"', '"{0}",{1}')]
    + [('"b"', '"{1}"'), ("\tload", "{0}\t{1}")],
)
def test_b_as_pandas_and_spreadsheets_save_it(heading, row):
    save_matrix("a.mtx", laplacian(6, 5))
    b = FIELD.ravel() / 8
    np.savetxt("clean.txt", b)
    Path("b.csv").write_text(lines(heading, [row.format(*pair) for pair in enumerate(b)]))
    run("solve a.mtx --rhs clean.txt --rhs b.csv -o x.h5")
    assert np.array_equal(dataset("x.h5", "runs/0/solution"), dataset("x.h5", "runs/1/solution"))


def test_a_series_out_of_order_is_refused():
    save_matrix("a.mtx", laplacian(3))
    Path("b.csv").write_text(",0\n0,1.5\n2,2.5\n1,3.5\n")
    assert "line 3" in refusal("solve a.mtx --rhs b.csv")


@pytest.mark.parametrize(
    ("heading", "row"),
    [("x;y", "{1};{2}"), ("", '"{1}","{2}"'), ("y,x", "{2},{1}"), (",x,y", "{0},{1},{2}")]
    + [("# y x", "{2} {1}"), ('"id";"Y (mm)";"X (mm)"', "{0};{2};{1}")],
)
def test_coordinates_as_spreadsheets_save_them(heading, row):
    save_matrix("a.mtx", laplacian(60, 40))
    nodes = np.random.default_rng(2).integers(0, 800, (1200, 2)) / 8
    np.savetxt("clean.txt", nodes)
    Path("xy.csv").write_text(lines(heading, [row.format(k, *at) for k, at in enumerate(nodes)]))
    for name in ("clean.txt", "xy.csv"):
        run(f"solve a.mtx --method amg-cg --coordinates {name} -o {name}.h5")
    assert np.array_equal(dataset("xy.csv.h5"), dataset("clean.txt.h5"))


@needs_python
def test_a_product_that_was_formed_in_single_precision():
    random, solver = np.random.default_rng(3), package().Solver
    G = laplacian(20, 20).astype(np.float32)
    G.data *= random.uniform(0.9, 1.1, G.nnz).astype(np.float32)
    A = G.T.multiply(random.uniform(1, 9, 400).astype(np.float32)).tocsr() @ G
    assert A.dtype == np.float32 and (A != A.T).nnz > 0
    mean = (A.astype(float) + A.T) / 2
    assert solver(A).solve().x == pytest.approx(np.linalg.solve(mean.toarray(), np.ones(400)))
    A[0, 1] *= 1.001
    with pytest.raises(ValueError, match="not symmetric"):
        solver(A)


def test_many_fixed_regions_each_have_their_flux():
    labels = np.arange(1, 2001).reshape(40, 50)
    labels[::2] = 0
    np.save("labels.npy", labels)
    fixed = ",".join(f"{label}={label % 7}" for label in labels[1::2].ravel())
    fluxes = asor("solve --regions labels.npy --fix", fixed, "-o u.h5")["fluxes"]
    assert len(fluxes) == 1004 and sum(fluxes.values()) == pytest.approx(0, abs=1e-5)
    with h5py.File("u.h5") as file:
        assert dict(file["summary/fluxes"].attrs) == fluxes
