"""Networks of conductances, solved to nearly every digit at any contrast."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from numpy.lib.stride_tricks import as_strided


def eliminate(weights, excess, loads):
    """Solves (diag(excess + the rows' sums) - weights) x = loads, a column at a time.

    Each pivot is a sum of positive terms, so nothing cancels: Grassmann, Taksar and Heyman's way.
    """
    entries = weights.tocoo()
    n, band = len(excess), max(1, abs(entries.row - entries.col).max(initial=0))
    storage = np.zeros((n + band + 1) * (2 * band + 1))
    W = as_strided(storage[band:], (n + band, n + band), (16 * band, 8))
    W[entries.row, entries.col] = entries.data
    excess, x = np.pad(excess, (0, band)), np.pad(loads, ((0, band), (0, 0)))
    for k in range(n):
        later = slice(k + 1, k + 1 + band)
        row = W[k, later].copy()
        pivot = excess[k] + row.sum()
        share = W[k, later] = row / pivot
        W[later, later] += share[:, None] * row
        excess[later] += share * excess[k]
        x[later] += share[:, None] * x[k]
        x[k] /= pivot
    for k in reversed(range(n)):
        x[k] += W[k, k + 1 : k + 1 + band] @ x[k + 1 : k + 1 + band]
    return x[:n]


def solve_matrix(A, b, near=None):
    """For an M-matrix as its doubles stand, by the difference from a vector that is `near`."""
    near = np.zeros(len(b)) if near is None else near
    weights = (sp.diags(A.diagonal()) - A).tocsr()
    excess = np.array([math.fsum(row) for row in np.split(A.data, A.indptr[1:-1])])
    links, wide = weights.tocoo(), near.astype(np.longdouble)
    residual = b - excess * wide
    np.subtract.at(residual, links.row, links.data * (wide[links.row] - wide[links.col]))
    return near + eliminate(weights, excess, residual.astype(float)[:, None])[:, 0]


@dataclass
class Network:
    """A grid of unit cubes by finite volumes, as the manual gives them."""

    weights: sp.csr_matrix
    storage: np.ndarray
    terminals: dict = field(default_factory=dict)  # By name: each cell's conductance, and a value.

    @staticmethod
    def of_grid(k, shift, boundary):
        at = np.arange(k.size).reshape(k.shape)
        first, second, conductance, terminals = [], [], [], {}
        for axis, name in zip(reversed(range(k.ndim)), "xyz", strict=False):
            wraps = boundary.get(name) == "periodic"
            one, other = (
                np.delete(cells, [] if wraps else -1, axis).ravel()
                for cells in (at, np.roll(at, -1, axis))
            )
            first += [one]
            second += [other]
            conductance += [2 / (1 / k.flat[one] + 1 / k.flat[other])]
            for side, end in ((name + "min", 0), (name + "max", -1)):
                if side in boundary:
                    kind, *transfer, value = boundary[side]
                    cells, held = np.take(at, end, axis).ravel(), np.zeros(k.size)
                    film = 1 / transfer[0] if kind == "robin" else 0
                    held[cells] = 1 / (0.5 / k.flat[cells] + film)
                    terminals[side] = held, value
        links = np.concatenate(conductance), (np.concatenate(first), np.concatenate(second))
        half = sp.csr_matrix(links, (k.size, k.size))
        return Network(half + half.T, np.full(k.size, float(shift)), terminals)

    @property
    def excess(self):
        return self.storage + sum(held for held, _ in self.terminals.values())

    def load(self, f, datum=0.0):
        """That of u - datum."""
        drives = (held * (value - datum) for held, value in self.terminals.values())
        return (f.ravel() - self.storage * np.longdouble(datum)).astype(float) + sum(drives)

    def matrix(self):
        return (
            sp.diags(self.excess + self.weights @ np.ones(len(self.storage))) - self.weights
        ).tocsr()

    def solve(self, f, datum):
        """u, and for each terminal the net and the gross flux."""
        data = [datum] + [value for _, value in self.terminals.values()]
        floats = not self.excess.any()
        excess = np.eye(1, f.size)[0] * self.weights[0].sum() if floats else self.excess
        above = eliminate(self.weights, excess, np.column_stack([self.load(f, d) for d in data]))
        fluxes = {
            name: (held @ own, held @ abs(own))
            for (name, (held, _)), own in zip(self.terminals.items(), above.T[1:], strict=True)
        }
        return above[:, 0] + (-above[:, 0].mean() if floats else datum), fluxes
