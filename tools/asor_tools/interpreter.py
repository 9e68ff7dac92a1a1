"""Starts a tool under a Python that has the modules it needs."""

import importlib
import importlib.util
import os
import sys

# Debian's packages serve this interpreter, which may not be the first on PATH.
SYSTEM_PYTHON = "/usr/bin/python3"


class ToolError(Exception):
    """A fault in the user's input, to be reported in one line."""


def launch(tool: str, needs: list[str]) -> None:
    missing = [module for module in needs if importlib.util.find_spec(module) is None]
    if missing and sys.executable != SYSTEM_PYTHON and os.path.exists(SYSTEM_PYTHON):
        os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, *sys.argv])
    try:
        if missing:
            packages = " ".join(f"python3-{module}" for module in missing)
            raise ToolError(f"it needs {', '.join(missing)} (on Debian: apt install {packages})")
        os.environ.setdefault("MPLBACKEND", "Agg")
        importlib.import_module(f"asor_tools.{tool}").main()
    except (ToolError, OSError) as error:
        print(f"{os.path.basename(sys.argv[0])}: error: {error}", file=sys.stderr)
        sys.exit(2)
