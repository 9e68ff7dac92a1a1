"""Writes a matrix in each format, independently of the program."""

import bz2
import gzip
import io
import lzma
import tarfile

import h5py
import numpy as np
import scipy.sparse as sp


def matrix_market(matrix, rng, symmetric=False, as_typed=False):
    entries = (sp.tril(matrix) if symmetric else matrix).tocoo()
    lines = []
    for k in rng.permutation(entries.nnz):
        i, j, value = entries.row[k] + 1, entries.col[k] + 1, float(entries.data[k])
        if symmetric and rng.random() < 0.5:
            i, j = j, i
        if as_typed:
            lines += [f" {i}\t{j}  {value / 2:+.17E} ".replace("E", "D")] * 2 + [""] * (k % 2)
        else:
            lines.append(f"{i} {j} {value!r}")
    banner = f"%%MatrixMarket matrix coordinate real {'symmetric' if symmetric else 'general'}"
    size = f"{matrix.shape[0]} {matrix.shape[1]} {entries.nnz * (2 if as_typed else 1)}"
    if as_typed:
        return "\r\n".join(["\ufeff" + banner.upper(), "% é", "", size, *lines]).rstrip().encode()
    return "\n".join([banner, size, *lines, ""]).encode()


def dense_matrix_market(matrix, symmetric):
    dense, n = matrix.toarray(), matrix.shape[0]
    values = [repr(float(dense[i, j])) for j in range(n) for i in range(j if symmetric else 0, n)]
    banner = f"%%MatrixMarket matrix array real {'symmetric' if symmetric else 'general'}"
    return "\n".join([banner, f"{n} {n}", *values]).encode()


def harwell_boeing(matrix, rhs=None):
    def cards(words, each):
        return ["".join(words[k : k + each]) for k in range(0, len(words), each)]

    def reals(values):
        return cards([f"{value:24.16E}".replace("E", "D") for value in values], 3)

    lower, n = sp.tril(matrix).tocsc(), matrix.shape[0]
    parts = [
        cards([f"{k + 1:4}" for k in lower.indptr], 20),
        cards([f"{k + 1:2}" for k in lower.indices], 40),
        reals(lower.data),
    ]
    parts += [] if rhs is None else [reals(rhs.ravel())]
    counts = [sum(map(len, parts)), *map(len, parts)]
    header = [
        "title",
        "".join(f"{k:14}" for k in counts),
        f"{'rsa':14}{n:14}{n:14}{lower.nnz:14}{0:14}",
    ]
    header.append(
        f"{'(20I4)':16}{'(40I2)':16}{'(1P3D24.16)':20}" + ("" if rhs is None else "(3D24.16)")
    )
    header += [] if rhs is None else [f"{'F':14}{len(rhs):14}{0:14}"]
    return "\n".join(header + [line for part in parts for line in part]).encode()


def petsc_vector(values, index=">i4", real=">f8"):
    return np.array([1211214, len(values)], index).tobytes() + values.astype(real).tobytes()


def petsc(matrix, index=">i4", real=">f8"):
    integers = [1211216, *matrix.shape, matrix.nnz, *np.diff(matrix.indptr), *matrix.indices]
    return np.array(integers, index).tobytes() + matrix.data.astype(real).tobytes()


def hdf5(matrix, **changes):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name in ("indptr", "indices", "data"):
            file.create_dataset(
                f"matrix/{name}", data=changes.get(name, getattr(matrix, name)), compression="gzip"
            )
        file["matrix"].attrs["shape"] = matrix.shape
    return buffer.getvalue()


def triplets(matrix, line="{} {} {!r}", base=1, above=""):
    entries = matrix.tocoo()
    rows = zip(entries.row + base, entries.col + base, map(float, entries.data), strict=True)
    return (above + "".join(line.format(*row) + "\n" for row in rows)).encode()


def saved(save, *contents, **options):
    buffer = io.BytesIO()
    save(buffer, *contents, **options)
    return buffer.getvalue()


def npz(matrix, **changes):
    """SciPy's file of a CSR matrix, with other arrays in place of some."""
    arrays = {name: getattr(matrix, name) for name in ("indptr", "indices", "data", "shape")}
    return saved(np.savez, **{"format": b"csr", **arrays, **changes})


def tar(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


WRITERS = {
    "general": matrix_market,
    "symmetric": lambda a, rng: matrix_market(a, rng, symmetric=True),
    "as typed": lambda a, rng: matrix_market(a, rng, symmetric=True, as_typed=True),
    "old Mac": lambda a, rng: matrix_market(a, rng).replace(b"\n", b"\r"),
    "array": lambda a, rng: dense_matrix_market(a, False),
    "symmetric array": lambda a, rng: dense_matrix_market(a, True),
    "Rutherford-Boeing": lambda a, rng: harwell_boeing(a),
    "Harwell-Boeing": lambda a, rng: harwell_boeing(a, np.ones((2, a.shape[0]))),
    "PETSc": lambda a, rng: petsc(a),
    "PETSc 64": lambda a, rng: petsc(a, ">i8") + petsc_vector(np.ones(a.shape[0]), ">i8"),
    "HDF5": lambda a, rng: hdf5(a),
    "npz CSR": lambda a, rng: saved(sp.save_npz, a),
    "npz CSC": lambda a, rng: saved(sp.save_npz, a.tocsc(), compressed=False),
    "npz COO": lambda a, rng: saved(sp.save_npz, a.tocoo()),
    "npz 64": lambda a, rng: npz(a, indices=a.indices.astype(">i8")),
    "triplets from 0": lambda a, rng: triplets(a, base=0),
    "MATLAB's save -ascii": lambda a, rng: triplets(a, "   {:.16e}   {:.16e}  {: .16e}\r"),
    "MATLAB's writematrix": lambda a, rng: triplets(a, "{},{},{!r}"),
    "CalculiX": lambda a, rng: triplets(a, "{:10} {:10} {:24.16e}"),
    "a spreadsheet": lambda a, rng: triplets(
        a, '"{}";"{}";{!r};', above="\ufeffrow;column;value\n"
    ),
    "gz triplets": lambda a, rng: gzip.compress(triplets(a)),
    "gz": lambda a, rng: gzip.compress(matrix_market(a, rng)),
    "bz2": lambda a, rng: bz2.compress(harwell_boeing(a)),
    "xz": lambda a, rng: lzma.compress(matrix_market(a, rng, as_typed=True)),
    "SuiteSparse": lambda a, rng: tar(
        {
            "m/m_b.mtx": matrix_market(2 * a, rng),
            "m/m.mtx": matrix_market(a, rng),
            "m/m_notes.txt": b"?",
        }
    ),
}
