"""Runs programs under mpirun."""

import json
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from asor_tools.interpreter import ToolError

BUILD = Path(os.environ.get("ASOR_BUILD", Path(__file__).resolve().parents[2] / "build"))
ASOR = BUILD / "asor"
Words = Sequence[str | Path | int | float]
UNBOUND = ("--bind-to", "none")


def start(words: Words, ranks: int = 1, binding: Words = ()) -> "subprocess.Popen[str]":
    if not ASOR.exists():
        raise ToolError(f"{ASOR} is not built: run tools/quickstart")
    environment = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_odls_base_sigkill_timeout": "0",
        "OMP_NUM_THREADS": "1",
        "OMP_THREAD_LIMIT": "1",  # CHOLMOD asks for 4 threads whatever the other says.
        "OPENBLAS_NUM_THREADS": "1",
        **os.environ,
    }
    crowded = ["--oversubscribe"] if ranks > 1 else []
    command = [str(word) for word in ["mpirun", "-n", ranks, *crowded, *binding, *words]]
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, env=environment, text=True, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe
    )


def finish(process: "subprocess.Popen[str]", timeout: float | None = None) -> Any:
    """The JSON on the last line that the process prints."""
    try:
        output, errors = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        process.terminate()
        process.communicate()
        raise ToolError("it took too long") from None
    lines = [line for line in output.splitlines() if line.startswith("{")]
    if not lines:
        raise ToolError(f"{process.args!r} failed: {errors.strip()[:500]}")
    summary = json.loads(lines[-1])
    if summary.get("status") == "error":
        raise ToolError(summary["message"])
    return summary


def asor(*words: str | Path | int | float, ranks: int = 1) -> Any:
    return finish(start([ASOR, *words, "--json"], ranks))
