"""Runs a loop around asor.Solver on a cantilever of bricks, and prints its times as JSON.

loop_driver.py drift|topology keep|renew CELLS

The cantilever is 2 CELLS long. With `keep` one solver is updated, and with `renew` each step makes
its own. Assembling is not counted.
"""

import importlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import uniform_filter

sys.path.append(str(Path(__file__).resolve().parents[1]))
kinds = importlib.import_module("asor_tools.benchmark.kinds")
asor = importlib.import_module("asor")


class Cantilever:
    def __init__(self, cells: int, keeps: bool):
        self.shape = (2 * cells, cells, cells)
        points, self.dofs, self.element = kinds.elastic_bricks(self.shape, (1, 1, 1))
        self.free = np.repeat(points[:, 0] > 0, 3)
        self.points = points[points[:, 0] > 0].astype(float)
        at_tip = (self.points[:, 0] == 2 * cells) & (self.points[:, 2] == 0)
        self.load = np.outer(at_tip, [0.0, 0, -1]).ravel()
        self.keeps = keeps
        self.solver: Any = None
        self.x: Any = None
        self.steps: list[dict[str, float]] = []

    def solve(self, moduli: Any, start: Any = None) -> None:
        width = self.dofs.shape[1]
        at = np.repeat(self.dofs, width, 1).ravel(), np.tile(self.dofs, width).ravel()
        A = sp.csr_matrix((np.outer(moduli, self.element).ravel(), at))[self.free][:, self.free]
        A = (A + A.T).tocsr() / 2
        began = time.perf_counter()
        if self.keeps and self.solver:
            self.solver.update(A)
        else:
            self.solver = asor.Solver(A, coordinates=self.points)
        result = self.solver.solve(self.load, start, rtol=1e-6)
        seconds = time.perf_counter() - began
        set_up = seconds - result.seconds["solve"]
        self.steps.append({"seconds": seconds, "set_up": set_up, "iterations": result.iterations})
        self.x = result.x
        if np.linalg.norm(self.load - A @ self.x) > 1.1e-6 * np.linalg.norm(self.load):
            sys.exit("the residual misses the tolerance")

    def energies(self) -> Any:
        u = np.zeros(len(self.free))
        u[self.free] = self.x
        return np.einsum("ea,ab,eb->e", u[self.dofs], self.element, u[self.dofs], optimize=True)


def drift(body: Cantilever) -> None:
    """The second step's moduli differ by up to 10%."""
    random = np.random.default_rng(0)
    moduli = random.uniform(1, 2, len(body.dofs))
    body.solve(moduli)
    body.solve(moduli * random.uniform(0.9, 1.1, len(moduli)))


def topology(body: Cantilever) -> None:
    """30 steps of SIMP, with a filter of the sensitivities and the optimality criterion."""
    share, void, move = 0.3, 1e-9, 0.2
    density = np.full(len(body.dofs), share)
    for _ in range(30):
        body.solve(void + density**3, body.x)
        gains = uniform_filter((density**3 * body.energies()).reshape(body.shape), 3).ravel()
        wish = density * np.sqrt(gains.clip(0) / density.clip(1e-3))
        low, high = 1e-12, 1e12
        while high > 1.001 * low:
            factor = np.sqrt(low * high)
            trial = (factor * wish).clip(density - move, density + move).clip(0, 1)
            low, high = (low, factor) if trial.mean() > share else (factor, high)
        density = trial


if __name__ == "__main__":
    loop, mode, size = sys.argv[1:]
    cantilever = Cantilever(int(size), mode == "keep")
    {"drift": drift, "topology": topology}[loop](cantilever)
    print(json.dumps({"steps": cantilever.steps}))
