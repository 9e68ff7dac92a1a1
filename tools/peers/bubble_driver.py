"""Solves for the pressure around a rising bubble, and prints each step's seconds as JSON.

bubble_driver.py SIDE

Every step starts from zero, as the peers' do. One that does not converge raises.
"""

import importlib
import json
import sys
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))
samples = importlib.import_module("asor_tools.benchmark.samples")
asor = importlib.import_module("asor")

if __name__ == "__main__":
    solver, seconds = None, []
    for moment in np.linspace(0, 1, 30):
        step = samples.bubble(int(sys.argv[1]), moment)
        (k,), f = step.k, step.source().reshape(step.sides)
        began = time.perf_counter()
        if solver:
            solver.update(coefficient=k)
        else:
            solver = asor.GridSolver(coefficient=k, boundary={"all": ("neumann", 0)})
        solver.solve(f, rtol=step.tolerance)
        seconds.append(time.perf_counter() - began)
    print(json.dumps({"steps": seconds}))
