import os
import re

import pytest

from harness import BUILD, ROOT, call


@pytest.mark.skipif(BUILD.resolve() != ROOT / "build", reason="it works in the folder build")
def test_asor_can_be_installed_straight_after_the_quickstart(tmp_path):
    for library in BUILD.glob("libasor_fortran.so*"):
        library.unlink()
    had_result = (ROOT / "poisson.h5").exists()
    output = call(ROOT / "tools/quickstart", env={**os.environ, "ASOR_NO_INSTALL": "1"}).stdout
    for name in () if had_result else ("poisson.h5", "poisson.xmf"):
        (ROOT / name).unlink()
    assert re.findall(r"^method +([\w-]+)", output, re.MULTILINE) == ["wolfe", "mg-cg"]
    assert output.count("Poisson grid 1023x1023") == output.count("result    converged") == 2
    call("cmake", "--install", BUILD, "--prefix", tmp_path)
    assert (tmp_path / "bin/asor").exists()
