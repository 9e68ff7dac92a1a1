"""Run by tools/wheel, in an environment that has the wheel, NumPy, SciPy, h5py and mpi4py."""

import importlib
import re
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse as sp

import asor

line = sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(300, 300))
A, b = sp.kronsum(line, line), np.ones(90000)
x, info = asor.cg(A, b, rtol=1e-8, threads=2)
assert info == 0 and np.linalg.norm(b - A @ x) < 1e-8 * np.linalg.norm(b)

# Its HDF5 and that of h5py read each other's files in one process.
with tempfile.TemporaryDirectory() as folder:
    with h5py.File(f"{folder}/k.h5", "w") as file:
        file["k"] = np.repeat([[1.0], [3.0]], 8, 0) * np.ones(9)
    found = asor.effective(coefficient=f"{folder}/k.h5", output=f"{folder}/u.h5")
    assert np.allclose(list(found.effective_coefficient.values()), [2, 1.5])
    assert asor.read_result(f"{folder}/u.h5").converged

loaded = set(re.findall(r" (/\S+\.so\S*)$", Path("/proc/self/maps").read_text(), re.MULTILINE))
of_any_system = r"/(ld-|lib(c|m|mvec|dl|rt|util|pthread|resolv|z|stdc\+\+|gcc_s)[.-])|/gconv/"
strangers = [p for p in loaded if not p.startswith(sys.prefix) and not re.search(of_any_system, p)]
assert not strangers and not any("libmpi" in path for path in loaded), strangers

# Beside another package's MPI it still solves, and says what a communicator needs.
world = importlib.import_module("mpi4py.MPI").COMM_WORLD
assert np.array_equal(asor.cg(A, b, rtol=1e-8)[0], x)
try:
    asor.Solver(A, comm=world)
except asor.InputError as error:
    assert "build asor from its source" in str(error)
else:
    raise AssertionError("it has taken a communicator")
print(f"The wheel works under NumPy {np.__version__}.")
