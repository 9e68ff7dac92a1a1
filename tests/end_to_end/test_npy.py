"""NumPy's files, wherever the program reads an array."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import bits, laplacian, refusal, run, save_datasets, save_matrix

TYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]


def samples(code, shape):
    """They reach over the type's range, and for float16 below its normal numbers."""
    random = np.random.default_rng(1)
    if code == "?":
        return random.random(shape) < 0.5
    if code[0] == "f":
        return (random.normal(size=shape) * 10.0 ** random.integers(-6, 4, shape)).astype(code)
    return random.integers(np.iinfo(code).min, np.iinfo(code).max, shape, code)


def sources_give_the_bits_of(arrays, names, ranks):
    save_datasets("plain.h5", rhs=np.array([array.astype(float) for array in arrays]))
    size = "x".join(map(str, reversed(arrays[0].shape)))
    run("solve --poisson", size, "--rhs plain.h5 -o plain_u.h5")
    run("solve", *(f"--rhs {name}" for name in names), "-o u.h5", ranks=ranks)
    return bits("u.h5") == bits("plain_u.h5")


@pytest.mark.parametrize(("shape", "ranks"), [((5, 4, 3), 1), ((2, 4, 3), 3), ((2, 5), 3)])
def test_every_type_in_each_order_and_version(shape, ranks):
    arrays, names = [], []
    for code in TYPES:
        for byte_order, order, version in [("<", "C", 1), (">", "F", 2), (">", "C", 3)]:
            arrays.append(samples(code, shape))
            names.append(f"{len(names)}.npy")
            with open(names[-1], "wb") as file:
                stored = arrays[-1].astype(byte_order + code, order=order)
                np.lib.format.write_array(file, stored, (version, 0))
    assert sources_give_the_bits_of(arrays, names, ranks)


def test_every_type_in_hdf5():
    arrays = [samples(code, (5, 4, 3)) for code in TYPES]
    with h5py.File("f.h5", "w") as file:
        file.update({str(k): array for k, array in enumerate(arrays)})
    assert sources_give_the_bits_of(arrays, [f"f.h5:/{k}" for k in range(len(arrays))], 2)


def test_arrays_that_take_several_reads():
    f = samples("f4", (310, 230))
    np.save("c.npy", f)
    np.save("fortran.npy", np.asfortranarray(f))
    assert sources_give_the_bits_of([f, f], ["c.npy", "fortran.npy"], 2)


@pytest.mark.parametrize("order", "CF")
def test_the_load_cases_start_and_coordinates_of_a_matrix(order):
    save_matrix("a.mtx", laplacian(6, 5))
    random = np.random.default_rng(2)
    arrays = {"rhs": random.random((3, 30)), "x0": random.random((30, 1))}
    arrays["coordinates"] = random.random((15, 2))
    save_datasets("all.h5", **arrays)
    for name, array in arrays.items():
        np.save(name, np.asarray(array, order=order))
    words = "solve a.mtx --method amg-cg --block-rows 4"
    run(words, *(f"--{name} all.h5:/{name}" for name in arrays), "-o a.h5")
    run(words, *(f"--{name} {name}.npy" for name in arrays), "-o b.h5", ranks=2)
    assert bits("a.h5") == bits("b.h5")


def npy(descr="'<f8'", order="False", shape="(2, 3)", values=bytes(48), version=1):
    header = f"{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n".encode()
    return b"\x93NUMPY" + bytes([version, 0]) + len(header).to_bytes(2, "little") + header + values


def test_the_header_of_another_writer():
    f = np.arange(6.0).reshape(2, 3)
    header = b'{"shape":(2L,3L),"fortran_order":False,"descr":"<f8"}'
    Path("f").write_bytes(b"\x93NUMPY\1\0" + bytes([len(header), 0]) + header + f.tobytes())
    assert sources_give_the_bits_of([f, f], ["f", "f"], 1)


BAD = {
    "short": (npy(values=bytes(47)), "truncated"),
    "vast": (npy(shape=f"({2**62}, {2**62})"), "truncated"),
    "two arrays": (npy() * 2, "goes on after"),
    "cut header": (npy()[:30], "truncated"),
    "vast header": (b"\x93NUMPY\2\0\xff\xff\xff\xff{", "4294967295 bytes long"),
    "version": (npy(version=4), "version 4"),
    "negative": (npy(shape="(-2, -3)"), "'shape'"),
    "order": (npy(order="0"), "'fortran_order'"),
    "complex": (npy("'<c8'"), "complex"),
    "long double": (npy("'<f16'"), "float64"),
    "objects": (npy("'|O'"), "real numbers"),
    "records": (npy("[('a', '<f8')]"), "records"),
    "transposed": (npy(shape="(3, 2)"), "(ny, nx)"),
    "nan": (npy(values=np.array([0, 0, 0, 0, np.nan, 0]).tobytes()), "(1, 1)"),
    "half infinity": (npy("'<f2'", values=bytes(10) + b"\0\x7c"), "(1, 2)"),
    "packed": (gzip.compress(npy()), "unpack"),
}


@pytest.mark.parametrize("name", BAD)
def test_refusals(name):
    content, cause = BAD[name]
    Path("f.npy").write_bytes(content)
    message = refusal("solve --poisson 3x2 --rhs f.npy", ranks=2 if name == "nan" else 1)
    assert message.startswith("--rhs f.npy: ") and cause in message, message
