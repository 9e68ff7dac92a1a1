"""asor as PETSc's preconditioner."""

import importlib.util
import json
import os
import sys
from pathlib import Path

import pytest

from harness import BUILD, MPIEXEC, ROOT, call, needs_python

PLUGIN = BUILD / "libasor_petsc.so"
if Path("/usr/lib/petsc").exists():  # Debian's petsc4py is found by this.
    os.environ.setdefault("PETSC_DIR", "/usr/lib/petsc")
pytestmark = pytest.mark.skipif(
    not (PLUGIN.exists() and importlib.util.find_spec("dolfinx")), reason="needs PETSc and DOLFINx"
)


def python(ranks, *words):
    return call(MPIEXEC, "-n", ranks, sys.executable, "-m", "mpi4py", *words).stdout


@needs_python
@pytest.mark.parametrize("ranks", [1, 3])
def test_matrices_modes_updates_and_failures_in_petsc4py(ranks, monkeypatch):
    here = Path(__file__).parent
    monkeypatch.setenv("PYTHONPATH", str(here), prepend=os.pathsep)
    assert python(ranks, here / "petsc_ranks.py") == "all is well\n"


def test_dolfinx_gets_the_answer_of_mumps_by_its_options_alone(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    client = ROOT / "tools/peers/dolfinx_elasticity.py"

    def solve(ranks, options, *more):
        output = python(ranks, client, 10, *options.split(), *more)
        return output, json.loads(output.splitlines()[-1])["steps"]

    _, exact = solve(1, "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps")
    for ranks in (1, 3):
        options = "-ksp_type cg -ksp_rtol 1e-10 -pc_type asor -ksp_view -pc_asor_block_rows 1000"
        output, steps = solve(ranks, options, "-dll_append", PLUGIN)
        assert "type: asor" in output and "level of 14883 unknowns" in output
        for step, expected in zip(steps, exact, strict=True):
            assert step["reason"] > 0 and step["iterations"] < 35
            assert step["answer"] == pytest.approx(expected["answer"], rel=1e-8)
