"""Runs the program as a user would."""

import contextlib
import csv
import importlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

ROOT = Path(__file__).resolve().parents[2]
OWN_DATA = ROOT / "tests" / "data"
BUILD = Path(os.environ.get("ASOR_BUILD", ROOT / "build"))
ASOR = BUILD / "asor"
MPIEXEC = os.environ.get("ASOR_MPIEXEC", "mpirun")
METHODS = ["wolfe", "armijo", "steepest", "rayleigh", "gauss-seidel", "sor --omega 1.5", "ssor-cg"]
with_each_cg = pytest.mark.parametrize("method", ["ssor-cg", "mg-cg"])

HAS_DATA = bool(os.environ.get("ASOR_DATA"))
DATA = Path(os.environ.get("ASOR_DATA") or "/nonexistent") / "data"
needs_data = pytest.mark.needs_data

# Tests start more ranks than there are cores, also when pytest is run without ctest.
os.environ.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")
os.environ.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")

# These only make starting and ending quicker.
os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
os.environ.setdefault("HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio")
os.environ.setdefault("OMPI_MCA_odls_base_sigkill_timeout", "0")

# MPI leaves its own memory behind at exit. The sanitizers' usual exit code, 1, is one of asor's.
os.environ.setdefault("ASAN_OPTIONS", "detect_leaks=0:exitcode=99")
os.environ.setdefault("UBSAN_OPTIONS", "print_stacktrace=1:exitcode=99")


def setting(name):
    """Its value in the build's CMake cache, or the empty string."""
    found = re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)
    return found[1] if found else ""


SANITIZED = setting("ASOR_SANITIZE").upper() in ("ON", "TRUE", "YES", "1")

HAS_PYTHON = any(BUILD.glob("python/asor/_core*.so"))
needs_python = pytest.mark.skipif(not HAS_PYTHON, reason="the Python package was not built")
os.environ["PYTHONPATH"] = str(BUILD / "python")
os.environ["MPLBACKEND"] = "Agg"
sys.path.insert(0, str(BUILD / "python"))


def package():
    """asor for Python. Without it, the whole file is skipped."""
    if not HAS_PYTHON:
        pytest.skip("the Python package was not built", allow_module_level=True)
    return importlib.import_module("asor")


def table(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def each_row(path, name):
    """Runs a test for each `row` of a table, under the name in one of its columns."""
    if path.is_relative_to(DATA) and not HAS_DATA:
        return pytest.mark.parametrize("row", [pytest.param(None, marks=needs_data)])
    return pytest.mark.parametrize("row", [pytest.param(row, id=row[name]) for row in table(path)])


def command(*parts, ranks=1, prefix=()):
    """Strings are split into words, and paths are not."""
    words = [
        w for part in parts for w in (shlex.split(part) if isinstance(part, str) else [str(part)])
    ]
    return [*prefix, *([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []), str(ASOR), *words]


def memory_limit(option):
    """A prefix. The address sanitizer reserves terabytes, so it can run under no such limit."""
    return [] if SANITIZED else ["prlimit", option]


def start(words, **options):
    pipe = subprocess.PIPE
    return subprocess.Popen(
        words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, errors="replace", **options
    )


def finish(process, code=0):
    try:
        output, errors = process.communicate(timeout=300)
    except subprocess.TimeoutExpired:
        process.terminate()
        raise
    assert not re.search(r"ERROR: AddressSanitizer|: runtime error: ", errors), errors
    assert code is None or process.returncode == code, output + errors
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def call(*words, code=0, **options):
    return finish(start([str(word) for word in words], **options), code)


def run(*parts, ranks=1, code=0, prefix=()):
    return finish(start(command(*parts, ranks=ranks, prefix=prefix)), code)


def asor(*parts, **options):
    """The JSON summary."""
    return json.loads(run(*parts, "--json", **options).stdout)


def build_caller(language, source):
    """Makes a.out, against the library in the build folder."""
    if language == "Fortran" and not (BUILD / "libasor_fortran.so").exists():
        pytest.skip("the Fortran module was not built")
    compiler = setting(f"MPI_{language}_COMPILER")
    if not Path(compiler).is_file():
        pytest.skip(f"MPI has no compiler for {language}")
    flags, libraries = {
        "CXX": (["-std=c++20", "-DOMPI_SKIP_MPICXX", "-DMPICH_SKIP_MPICXX"], []),
        "C": (["-std=c11"], ["-lm"]),
        "Fortran": ([f"-I{BUILD}/fortran"], ["-lasor_fortran"]),
    }[language]
    call(
        compiler,
        *flags,
        *(["-fsanitize=address,undefined"] if SANITIZED else []),
        f"-I{setting('asor_SOURCE_DIR')}/include",
        source,
        f"-L{BUILD}",
        f"-Wl,-rpath,{BUILD}",
        *libraries,
        "-lasor",
    )


def refusal(*parts, code=2, **options):
    """The message, which must be given once, and be all that the JSON has."""
    result = run(*parts, "--json", code=code, **options)
    summary = json.loads(result.stdout)
    assert set(summary) == {"status", "code", "message"} and summary["status"] == "error"
    assert result.stderr.count("asor: error: ") == 1
    return summary["message"]


def mentions(message, *parts):
    """Whether each part is there as whole words: --omega-min does not count as --omega."""
    return all(re.search(rf"(?<![\w-]){re.escape(part)}(?![\w-])", message) for part in parts)


def dataset(path, name="solution"):
    with h5py.File(path, "r") as file:
        return file[name][:]


def bits(path):
    """Of every solution and history in a file."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = item[:].tobytes()

    with h5py.File(path, "r") as file:
        file.visititems(keep)
    assert found
    return found


def read_with_vtk(path):
    """The places of an .xmf file's values, and its arrays by name, each with a row a place."""
    python = os.environ.get("ASOR_VTK_PYTHON", sys.executable)
    if call(python, "-c", "import vtkmodules.vtkIOXdmf2", code=None).returncode != 0:
        pytest.skip("ASOR_VTK_PYTHON names no Python with VTK's XDMF reader")
    places, arrays = json.loads(call(python, Path(__file__).with_name("read_xmf.py"), path).stdout)
    return np.array(places), {name: np.array(values) for name, values in arrays.items()}


def save_datasets(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)
    return Path(path)


def stored_matrix(path):
    with h5py.File(path, "r") as file:
        arrays = tuple(file["matrix"][name][:] for name in ("data", "indices", "indptr"))
        return sp.csr_matrix(arrays, shape=tuple(file["matrix"].attrs["shape"]))


def laplacian(*sides):
    matrix = sp.csr_matrix((1, 1))
    for m in sides:
        matrix = sp.kronsum(matrix, sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m)))
    return matrix.tocsr()


def save_matrix(path, matrix):
    scipy.io.mmwrite(path, matrix, symmetry="general", precision=17)
    return Path(path)


def relative_residual(matrix, x, b=None):
    b = np.ones(matrix.shape[0]) if b is None else b
    return float(
        np.linalg.norm(b - matrix.astype(np.longdouble) @ x.astype(np.longdouble))
        / np.linalg.norm(b)
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.002)
    return found


@contextlib.contextmanager
def namespace(kind, set_up):
    """Yields a process in a new namespace, and the words that run a command beside it."""
    try:
        holder = start(["unshare", kind, "sh", "-ec", f"{set_up}; echo ready; exec sleep 900"])
    except FileNotFoundError:
        pytest.skip("unshare is not installed")
    try:
        if holder.stdout.readline() != "ready\n":
            pytest.skip(f"this machine or user cannot unshare {kind}")
        yield holder.pid, ["nsenter", "--target", str(holder.pid), kind]
    finally:
        holder.kill()
        holder.communicate()
