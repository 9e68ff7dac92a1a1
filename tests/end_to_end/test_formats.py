import bz2
import gzip
import lzma
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import writers
from harness import (
    DATA,
    OWN_DATA,
    SANITIZED,
    asor,
    bits,
    dataset,
    each_row,
    laplacian,
    memory_limit,
    mentions,
    needs_data,
    refusal,
    relative_residual,
    run,
    save_datasets,
    save_matrix,
    stored_matrix,
)

BANNER = b"%%MatrixMarket matrix coordinate real general\n"
CHAIN = laplacian(4)
# A sanitized rank is slow to start. The random matrices take every reader through several.
on_1_and_3_ranks = pytest.mark.parametrize("ranks", [1] if SANITIZED else [1, 3])


def written(content, name="input"):
    Path(name).write_bytes(content)
    return Path(name)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", writers.WRITERS)
def test_a_random_matrix_reads_back_exactly(name, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 40))
    lower = np.tril(
        rng.normal(size=(n, n))
        * 10.0 ** rng.integers(-120, 120, (n, n))
        * (rng.random((n, n)) < 0.3),
        -1,
    )
    matrix = sp.csr_matrix(lower + lower.T + np.diag(rng.random(n)))
    run("convert", written(writers.WRITERS[name](matrix, rng)), "a.h5", ranks=seed)
    assert (stored_matrix("a.h5") != matrix).nnz == 0
    if name == "HDF5":
        run("convert a.h5 a.mtx", ranks=seed)
        assert (scipy.io.mmread("a.mtx").tocsr() != matrix).nnz == 0


def test_scipys_harwell_boeing_and_single_precision_petsc():
    scipy.io.hb_write("a.rua", (CHAIN * np.float32(0.1)).tocsc())
    for path in (Path("a.rua"), written(writers.petsc(CHAIN * 0.1, real=">f4"))):
        run("convert", path, "a.h5")
        assert (stored_matrix("a.h5") != CHAIN * np.float32(0.1)).nnz == 0


def test_repeats_are_summed_in_the_order_of_the_file():
    terms = np.random.default_rng(4).normal(size=500) * 10.0 ** np.resize(range(20), 500)
    written(BANNER + b"2 2 500\n" + "".join(f"2 1 {float(term)!r}\n" for term in terms).encode())
    for ranks in (1, 2, 5):
        run("convert input a.h5", ranks=ranks)
        assert stored_matrix("a.h5")[1, 0] == np.cumsum(terms)[-1]


@on_1_and_3_ranks
@each_row(OWN_DATA / "cases/INDEX.tsv", "file")
def test_cases(row, ranks):
    cases = OWN_DATA / "cases"
    words = ["solve", cases / row["file"], "--block-rows 2"] + (
        ["--rhs", cases / row["rhs"]] if row["rhs"] != "-" else []
    )
    if row["expected"].startswith("refuse: "):
        message = refusal(*words, ranks=ranks).split(": ", 1)[1]
        assert mentions(message, row["expected"].removeprefix("refuse: ")), message
        return
    for method in ("auto", "wolfe"):
        run(
            *words,
            "-o x.mtx --method",
            method,
            ranks=ranks,
            code=4 if row["expected"] == "fail" else 0,
        )
        if row["expected"] == "solve":
            assert scipy.io.mmread("x.mtx") == pytest.approx(
                scipy.io.mmread(cases / row["solution"]), rel=1e-6
            )


CAUSES = {
    "pattern": "pattern",
    "complex": "complex",
    "square": "not square",
    "diagonal": "diagonal",
    "symmetric": "not symmetric",
    "entry count": "promises",
    "quadruple": "quadruple",
    "MATLAB": "mmwrite",
}


@needs_data
@on_1_and_3_ranks
@each_row(DATA / "formats/INDEX.tsv", "file")
def test_public_files(row, ranks):
    path, expected = DATA / "formats" / row["file"], row["expected"]
    if expected.startswith("vector"):
        save_matrix("eye.mtx", sp.eye(int(row["rows"])))
        run("solve eye.mtx -o x.h5 --rhs", path, ranks=ranks)
        assert dataset("x.h5").sum() == float(row["sum"])
    if "refuse" in expected and "indefinite" not in expected:
        message = refusal("solve", path, ranks=ranks).split(": ", 1)[1]
        assert any(said in message for cause, said in CAUSES.items() if cause in expected), message
        return
    run("convert", path, "a.h5", ranks=ranks)
    matrix = stored_matrix("a.h5")
    assert [matrix.count_nonzero(), matrix.sum(), abs(matrix).sum()] == pytest.approx(
        [float(row[k]) for k in ("nonzero", "sum", "abs_sum")], rel=1e-12
    )
    b = dataset("a.h5", "rhs") if row["rhs_sum"] != "-" else None
    assert b is None or b.sum() == pytest.approx(float(row["rhs_sum"]))
    code = run("solve", path, "-o x.h5", ranks=ranks, code=None).returncode
    if not (code == 4 and "indefinite" in expected):
        assert code == 0 and relative_residual(matrix, dataset("x.h5"), b) <= 1e-8


def with_a_flipped_byte(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


GOOD = writers.matrix_market(laplacian(30, 30), np.random.default_rng(5))
BAD_FILES = {
    "empty": (b"", "is empty"),
    "decimal comma": (BANNER + b"2 2 2\n1 1 1\n2 2 1,5\n", "line 4: '1,5'"),
    "late fault": (GOOD[:-3] + b"x0\n", "line 4382: '4x0'"),
    "extra column": (BANNER + b"1 1 1\n1 1 1 0\n", "line 3: expected only"),
    "index too large": (BANNER + b"2 2 2\n1 1 1\n3 2 1\n", "line 4: the row index 3"),
    "no banner": (b"2 2 2\n1 1 1\n2 2 1\n", "banner"),
    "many entries": (BANNER + b"9 9 999999999999\n1 1 1\n", "can hold"),
    "many rows": (BANNER + b"999999999 999999999 1\n1 1 1\n", "diagonal"),
    "packed promise": (gzip.compress(BANNER + b"9 9 999999999999\n1 1 1\n"), "memory"),
    "endless line": (BANNER + b"2 2 2\n1 1 " + b"1" * 5_000_000, "line 3: the line is longer"),
    "endless comments": (gzip.compress(BANNER) + gzip.compress(b"%\n" * 1_000_000) * 2000, "limit"),
    "endless entries": (
        gzip.compress(BANNER + b"1 1 1\n") + gzip.compress(b"1 1 1\n" * 1_000_000) * 2000,
        "more entries",
    ),
    "gz checksum": (with_a_flipped_byte(gzip.compress(GOOD), -6), "checksum"),
    "tar checksum": (with_a_flipped_byte(writers.tar({"m/m.mtx": GOOD}), -6), "checksum"),
    "short gz": (gzip.compress(GOOD)[:-4], "ends too soon"),
    "short bz2": (bz2.compress(GOOD)[:-100], "cannot unpack"),
    "short xz": (lzma.compress(GOOD)[:-100], "cannot unpack"),
    "two members": (writers.tar({"a.mtx": GOOD, "b.mtx": GOOD}), "a.mtx, b.mtx"),
    "short Harwell-Boeing": (writers.harwell_boeing(CHAIN)[:-26], "line 8: the file ends"),
    "short PETSc": (writers.petsc(CHAIN)[:-3], "truncated"),
    "HDF5 from 1": (writers.hdf5(CHAIN, indices=CHAIN.indices + 1), "column index 4"),
    "HDF5 offsets": (writers.hdf5(CHAIN, indptr=CHAIN.indptr[[0, 2, 1, 3, 4]]), "indptr"),
    "HDF5 complex": (writers.hdf5(CHAIN, data=CHAIN.data * 1j), "complex"),
    "HDF5 nan": (writers.hdf5(CHAIN, data=np.append(CHAIN.data[:-1], np.nan)), "row 4"),
    "npy": (writers.saved(np.save, np.eye(2)), "NumPy"),
    "npz of arrays": (writers.saved(np.savez, A=np.eye(2)), "save_npz"),
    "npz in diagonals": (writers.saved(sp.save_npz, CHAIN.todia()), "tocsr"),
    "npz from 1": (writers.npz(CHAIN, indices=CHAIN.indices + 1), "indices is 4"),
    "npz offsets": (writers.npz(CHAIN, indptr=CHAIN.indptr[[0, 2, 1, 3, 4]]), "indptr is 2"),
    "npz complex": (writers.npz(CHAIN, data=CHAIN.data * 1j), "complex"),
    "npz of many rows": (writers.npz(CHAIN, shape=[10**11, 10**11]), "diagonal"),
    "npz promise": (
        writers.npz(CHAIN).replace(b"(10,), }" + b" " * 9, b"(99999999999,), }"),
        "data",
    ),
    "short npz": (writers.saved(sp.save_npz, CHAIN)[:-40], "truncated"),
    "triplets from 2": (writers.triplets(CHAIN, base=2), "from 0 or from 1"),
    "triplets of many rows": (b"1 1 1\n999999999999 1 1\n", "diagonal"),
    "late triplet": (writers.triplets(laplacian(90, 90)) + b"1 1 x\n", "line 40141: 'x'"),
    "two cells": (b"1,1,2.5\n2,2\n", "line 2: it has two cells"),
    "empty cell": (b"1,1,2.5\n2,,2.5\n", "line 2: a cell is empty"),
    "one triangle": (writers.triplets(sp.triu(CHAIN)), "--one-triangle"),
    "MATLAB": (writers.saved(scipy.io.savemat, {"A": CHAIN}), "MATLAB"),
    "Abaqus": (b"1,1, 1,1,  1.0e+36\n1,2, 1,2,  2.5\n", "Abaqus"),
    "UTF-16": (GOOD.decode().encode("utf-16"), "UTF-16"),
}


@on_1_and_3_ranks
@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_files_are_refused_by_cause_in_little_memory(name, ranks):
    content, cause = BAD_FILES[name]
    message = refusal(
        "solve", written(content), ranks=ranks, prefix=memory_limit("--data=600000000")
    )
    assert message.startswith("input: ") and cause in message


@on_1_and_3_ranks
def test_vectors_in_every_form(ranks):
    f = np.random.default_rng(6).normal(size=(5, 7))
    column = [f"{value:+.17e}" for value in f.ravel()]
    forms = [
        written("\n".join(column).encode(), "plain"),
        written(
            gzip.compress(
                "\r\n".join(["\ufeffload (N)", "", *(f'"{v}",' for v in column)]).encode()
            ),
            "csv",
        ),
        written(writers.petsc_vector(f.ravel()), "vec"),
        written(writers.petsc(sp.csr_matrix(f.reshape(-1, 1))), "mat"),
        written(writers.saved(np.savez_compressed, load=np.asfortranarray(f)), "f.npz"),
        save_matrix("row.mtx", f.reshape(1, -1)),
        save_matrix("sparse.mtx", sp.coo_matrix(f.reshape(-1, 1))),
        Path(f"{save_datasets('f.h5', f=f, other=[1])}:/f"),
    ]
    run(
        "solve --poisson 7x5 -o all.h5",
        *(word for form in forms for word in ("--rhs", form)),
        ranks=ranks,
    )
    assert len({dataset("all.h5", f"runs/{k}/solution").tobytes() for k in range(len(forms))}) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n2\n3", "3 numbers"),
        ("0\n1\n2\n3\n4", "line 5: it has more numbers"),
        ("1,5\n2\n3\n4", "line 1: '1,5'"),
        ("nan\n1\n2\n3\n4", "line 1: the value 'nan'"),
        ("1\n2\nx\n4", "line 3: 'x'"),
        ("1 2\n3 4", "line 1: expected one number"),
    ],
)
def test_bad_columns(text, cause):
    assert cause in refusal("solve --poisson 2x2 --rhs", written(text.encode()))


@pytest.mark.parametrize(
    ("choice", "cut", "colours"), [("auto", "strips", 5), ("metis", "metis", 16)]
)
def test_a_matrix_without_locality_is_cut_alike_on_any_ranks(choice, cut, colours):
    order = np.random.default_rng(7).permutation(30**3)
    matrix = laplacian(30, 30, 30)[order][:, order]
    written(writers.petsc(matrix))
    solve = f"solve input --block-rows 400 --partition {choice}"
    summary = asor(solve, "-o one.h5")
    assert summary["partition"] == cut and summary["stages"] <= colours
    run(solve, "-o three.h5", ranks=3)
    assert bits("one.h5") == bits("three.h5")
    assert relative_residual(matrix, dataset("one.h5")) <= 1e-8


def test_runs_of_rows_and_metis_can_be_asked_for():
    order = np.random.default_rng(7).permutation(30**3)
    written(writers.petsc(laplacian(30, 30, 30)[order][:, order]))
    assert asor("info input --block-rows 400 --partition rows")["stages"] > 50
    assert asor("info", written(writers.petsc(laplacian(30, 30, 30))))["partition"] == "rows"
    for tiny in (CHAIN, sp.eye(5, format="csr")):
        assert (
            asor("solve --partition metis --block-rows 1", written(writers.petsc(tiny)), ranks=2)[
                "status"
            ]
            == "converged"
        )


def test_stored_right_hand_sides_are_found():
    b = np.arange(4.0)
    written(writers.petsc_vector(b) + writers.petsc(CHAIN), "first.petsc")
    run("convert first.petsc a.h5")
    members = {
        "m/m.mtx": save_matrix("m.mtx", CHAIN),
        "m/m_b.mtx": save_matrix("b.mtx", b[:, None]),
    }
    written(writers.tar({name: path.read_bytes() for name, path in members.items()}), "m.tgz")
    for words in (
        "first.petsc",
        "a.h5:/matrix",
        "m.tgz --rhs m.tgz",
        "m.tgz --rhs m.tgz:/m/m_b.mtx",
    ):
        run("solve -o x.h5", words)
        assert relative_residual(CHAIN, dataset("x.h5"), b) <= 1e-8


@on_1_and_3_ranks
def test_a_dense_petsc_mat_in_the_sparse_layout_gives_load_cases(ranks):
    loads = np.arange(1.0, 9).reshape(4, 2)
    save_matrix("a.mtx", CHAIN)
    run("solve a.mtx -o x.mtx --rhs", written(writers.petsc(sp.csr_matrix(loads))), ranks=ranks)
    assert CHAIN @ scipy.io.mmread("x.mtx") == pytest.approx(loads)


def test_an_unconverged_mtx_says_so():
    run(
        "solve --poisson 9x9 --rhs zero --rhs ones -o x.mtx --method wolfe --max-iterations 2",
        code=3,
    )
    (comment,) = (line for line in Path("x.mtx").read_text().splitlines() if line.startswith("% "))
    assert mentions(comment, "Column 2", "not converged", "max-iterations")
    assert scipy.io.mmread("x.mtx").shape == (81, 2)
    run("solve --poisson 9x9 -o x.mtx")
    assert "converged" not in Path("x.mtx").read_text()


def test_hdf5_values_that_need_decoding_are_refused():
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("packed", data=np.ones((3, 3), "i2")).attrs["scale_factor"] = 0.01
        file.create_dataset("squeezed", data=np.ones((30, 30)), compression="lzf")
    assert "scale_factor" in refusal("solve --rhs f.h5:/packed")
    assert "gzip" in refusal("solve --rhs f.h5:/squeezed")
