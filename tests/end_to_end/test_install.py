"""The routes by which others get asor. The projects that use it are in tests/consumer."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from harness import BUILD, HAS_PYTHON, MPIEXEC, ROOT, call

CONSUMER = ROOT / "tests/consumer"
SOLVE = ["solve", "--poisson", "63x63", "--method", "wolfe", "-o", "poisson.h5"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed, and then moved."""
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def library_in(prefix):
    return next(prefix.rglob("libasor.so"))


def build_and_run(*options):
    call("cmake", "-S", CONSUMER, "-B", "consumer", *options)
    call("cmake", "--build", "consumer", "--parallel", os.cpu_count())
    assert call(MPIEXEC, "-n", 2, "consumer/consumer").stdout.startswith("converged")


def test_the_installed_program_and_plotting_tool(prefix):
    assert "converged" in call(MPIEXEC, "-n", 2, prefix / "bin/asor", *SOLVE).stdout
    assert str(prefix) in call("ldd", prefix / "bin/asor").stdout
    call(prefix / "bin/asor-plot", "poisson.h5")
    assert Path("poisson.png").stat().st_size > 10000


def test_the_library_exports_only_the_api_and_needs_none_of_the_programs_libraries(prefix):
    symbols = [
        line.split(" ", 2)[2]
        for line in call("nm", "-DC", "--defined-only", library_in(prefix)).stdout.splitlines()
    ]
    headers = "".join(path.read_text() for path in (prefix / "include/asor").glob("*.h*"))
    code = re.sub(r"//[^\n]*|/\*.*?\*/", "", headers, flags=re.DOTALL)
    declared = set(re.findall(r"(operator\W+?|\w+)\(", code) + re.findall(r"ASOR_API (\w+)", code))
    assert "asor_solve" in symbols
    for symbol in symbols:
        name = symbol.split("(")[0].split("[")[0].split("::")[-1].lstrip("~")
        assert "asor" in symbol and name in declared, symbol
    needed = call("readelf", "-d", library_in(prefix)).stdout
    assert not any(f"[lib{name}" in needed for name in ("hdf5", "archive", "fmt"))


@pytest.mark.parametrize("language", ["CXX", "C", "Fortran"])
def test_find_package(prefix, language):
    if language == "Fortran" and not list(prefix.rglob("asor.mod")):
        pytest.skip("there is no Fortran compiler")
    # A Fortran module serves only the compiler that made it.
    cache = (BUILD / "CMakeCache.txt").read_text().splitlines()
    compiler = [f"-D{line}" for line in cache if line.startswith(f"CMAKE_{language}_COMPILER:")]
    build_and_run(f"-DCMAKE_PREFIX_PATH={prefix}", f"-DLANGUAGE={language}", *compiler)


def test_pkg_config(prefix):
    folder = library_in(prefix).parent
    flags = call(
        "env", f"PKG_CONFIG_PATH={folder}/pkgconfig", "pkg-config", "--cflags", "--libs", "asor"
    ).stdout
    call(
        os.environ.get("CC", "cc"),
        ROOT / "docs/examples/capacitor.c",
        *shlex.split(flags),
        f"-Wl,-rpath,{folder}",
    )
    assert call(MPIEXEC, "-n", 2, "./a.out").stdout.startswith("converged")


def test_fetch_content_builds_the_library_alone():
    absent = [
        f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
        for name in ("HDF5", "fmt", "CLI11", "LibArchive", "Catch2")
    ]
    build_and_run("-DLANGUAGE=CXX", f"-DASOR_SOURCE={ROOT}", "-DCMAKE_BUILD_TYPE=Debug", *absent)
    assert not list(Path("consumer").rglob("unit_tests*"))


@pytest.mark.skipif(
    not shutil.which("dpkg-shlibdeps") or "CONDA_PREFIX" in os.environ,
    reason="it needs Debian's libraries",
)
def test_the_debian_package():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    package = next(Path().glob("asor_*.deb"))
    depends = call("dpkg-deb", "--field", package, "Depends").stdout
    assert all(
        name in depends
        for name in (
            "openmpi-bin",
            "libhdf5-openmpi",
            "libboost-mpi",
            "libarchive",
            "libmetis",
            "libhwy",
        )
    )
    call("dpkg-deb", "--extract", package, "root")
    assert "converged" in call(MPIEXEC, "-n", 2, "root/usr/bin/asor", *SOLVE).stdout
    if HAS_PYTHON:
        folder = Path("root/usr/lib/python3/dist-packages").resolve()
        script = "import asor; print(asor.__file__); asor.poisson(1, shape=(9, 9)).plot('u.png')"
        assert (
            str(folder) in call("env", f"PYTHONPATH={folder}", sys.executable, "-c", script).stdout
        )
