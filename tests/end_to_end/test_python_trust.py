"""Seeded hard problems through the defaults: `converged` must mean that the answer is right.

ASOR_SEEDS=N runs N times as many seeds, and ASOR_SEED=S only one. -s prints the counts.
"""

import collections
import os
from typing import NamedTuple

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from exact import Network, solve_matrix
from harness import package

asor = package()
SEEDS = (
    [int(os.environ["ASOR_SEED"])]
    if "ASOR_SEED" in os.environ
    else range(5 * int(os.environ.get("ASOR_SEEDS", 1)))
)
LAST_DIGITS = 1e-12  # Of max |x|: no offset can be undone beyond this.


class Problem(NamedTuple):
    k: np.ndarray
    f: np.ndarray
    boundary: dict
    shift: float = 0.0
    datum: float = 0.0
    start: np.ndarray | None = None

    def network(self):
        return Network.of_grid(self.k, self.shift, self.boundary)


def a_shape(random):
    if random.random() < 0.2:
        return tuple(random.integers(8, 17, 3))
    return tuple(random.integers(12, 80, 2))


def an_offset(random):
    return random.choice([0, 0, 293.15, 101325, -(10 ** random.uniform(0, 7))])


def driven(random, k):
    """By two or three sides, and perhaps a source."""
    datum = an_offset(random)
    boundary = {"xmin": ("dirichlet", datum + 1), "xmax": ("dirichlet", datum)}
    if random.random() < 0.25:
        boundary["ymax"] = ("robin", 10 ** random.uniform(-3, 2), datum + random.uniform(-1, 2))
    strength = k.min() / k.size if random.random() < 0.25 else 0
    return Problem(k, strength * random.normal(1, 1, k.shape), boundary, datum=datum)


def seals(random, contrast):
    k = np.exp(random.choice([0, 0.5]) * random.normal(size=a_shape(random)))
    for _ in range(random.integers(1, 4)):
        first = random.integers(1, k.shape[-1] - 2)
        k[..., first : first + random.integers(1, 3)] = random.uniform(1, 10) / contrast
    return driven(random, k)


def pockets(random, contrast):
    k = np.ones(a_shape(random))
    for _ in range(random.integers(1, 4)):
        sides = [random.integers(3, n // 2) for n in k.shape]
        corner = [random.integers(0, n - side) for n, side in zip(k.shape, sides, strict=True)]
        k[tuple(slice(c, c + n) for c, n in zip(corner, sides, strict=True))] = 1 / contrast
        k[tuple(slice(c + 1, c + n - 1) for c, n in zip(corner, sides, strict=True))] = 1
    return driven(random, k)


def grains(random, contrast):
    noise = gaussian_filter(random.normal(size=a_shape(random)), random.uniform(1, 3))
    is_grain = noise > np.quantile(noise, random.choice([0.99, 0.9, 0.6, 0.2]))
    return driven(random, np.where(is_grain, contrast, 1.0) * 10 ** random.uniform(-12, 3))


def weak_grounding(random, contrast):
    k = np.exp(random.choice([0, 0.5]) * random.normal(size=a_shape(random)))
    f = random.normal(size=k.shape)
    f += random.choice([1, 1 / contrast]) - f.mean()
    if random.random() < 0.5:
        return Problem(k, f, {}, shift=1 / contrast)
    return Problem(k, f, {"xmin": ("robin", 1 / contrast, an_offset(random))})


def penalties(random, contrast):
    """A side is held through a layer that conducts far better than the rest."""
    k = np.ones(a_shape(random))
    k[..., : random.integers(1, 3)] = contrast
    return driven(random, k)


def time_step(random, contrast):
    k, datum = np.exp(random.normal(size=a_shape(random))), an_offset(random) + 1
    start = datum + random.choice([0, 1]) * gaussian_filter(random.normal(size=k.shape), 3)
    shift = contrast ** random.uniform(0, 0.6)
    boundary = {"xmin": ("dirichlet", datum)} if random.random() < 0.5 else {}
    return Problem(k, shift * start + random.uniform(0, 1, k.shape), boundary, shift, datum, start)


def warm_start(random, contrast):
    """From the answer for slightly different seals."""
    last = random.choice([seals, pockets])(random, contrast)
    start = last.network().solve(last.f, last.datum)[0].reshape(last.k.shape)
    k, half = last.k.copy(), last.k.shape[-1] // 2
    k[..., :half] *= np.where(k[..., :half] < 20 / contrast, random.choice([1.01, 3]), 1)
    return last._replace(k=k, start=start)


def bubble(random, contrast):
    """The pressure step of a closed box. Its load balances exactly."""
    shape = a_shape(random)
    offsets = [(at + 0.5) / len(at) - random.uniform(0.2, 0.8) for at in map(np.arange, shape)]
    inside = sum(along**2 for along in np.ix_(*offsets)) < random.uniform(0.1, 0.25) ** 2
    f = np.zeros(shape)
    f[0], f[-1] = 1, -1
    k = np.where(inside ^ (random.random() < 0.3), 1, 1 / contrast)
    return Problem(k, f, {"x": "periodic"} if random.random() < 0.5 else {})


def error_of(x, right, start):
    """In units of what matters in x."""
    sizes = [abs(right).max(), np.ptp(right)]
    sizes += [] if start is None else [abs(right - start.ravel()).max()]
    error = abs(x.ravel() - right).max() - LAST_DIGITS * sizes[0]
    return error / min(sizes) if error > 0 else 0


def by_poisson(problem):
    k, f, boundary, shift, datum, start = problem
    sides = {"all": ("neumann", 0), **boundary}
    result = asor.poisson(
        f, coefficient=k, shift=shift, spacing=1, boundary=sides, x0=start, check=False
    )
    assert result.error_estimate is not None
    right, fluxes = problem.network().solve(f, datum)
    errors = [error_of(result.x, right, start)]
    negligible = 1e-8 * max([gross for _, gross in fluxes.values()], default=0)
    for name, (net, gross) in fluxes.items():
        if result.fluxes[name] is not None and gross > 0:
            errors += [abs(result.fluxes[name] - net) / max(gross, negligible)]
    if result.effective_coefficient is not None:
        drop = boundary["xmin"][1] - boundary["xmax"][1]
        effective = fluxes["xmax"][0] / drop * k.shape[-1] ** 2 / k.size
        errors += [abs(result.effective_coefficient / effective - 1)]
    has_nulls = None in result.fluxes.values()
    return result.status + " with a null flux" * has_nulls, max(errors) / 1e-4


def by_matrix(problem, solve, rtol):
    network = problem.network()
    start = None if problem.start is None else problem.start.ravel()
    A, b = network.matrix(), network.load(problem.f)
    status, x = solve(A, b, start)
    if network.excess.any():
        near = np.full(len(b), float(problem.datum)) if start is None else start
        return status, error_of(x, solve_matrix(A, b, near), start) / rtol**0.5
    # The rounding of the diagonal leaves the constant open.
    return status, error_of(x - x.mean(), network.solve(problem.f, 0)[0], None) / rtol**0.5


def by_solver(problem):
    def solve(A, b, start):
        result = asor.Solver(A).solve(b, start, check=False)
        assert result.error_estimate is not None
        return result.status, result.x

    return by_matrix(problem, solve, 1e-8)


def by_cg(problem):
    def solve(A, b, start):
        x, info = asor.cg(A, b, start)
        return "converged" if info == 0 else "failed", x

    return by_matrix(problem, solve, 1e-5)


def by_old_levels(problem):
    """They were built while k was up to a half greater or less."""
    changes = np.random.default_rng(0).uniform(0.7, 1.5, problem.k.shape)
    earlier = problem._replace(k=problem.k * changes).network().matrix()

    def solve(A, b, start):
        solver = asor.Solver(earlier, method="amg-cg", block_rows=40)
        solver.precondition(b)
        solver.update(A)
        result = solver.solve(b, start, check=False)
        return result.status, result.x

    return by_matrix(problem, solve, 1e-8)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Of cg, for a failure that is counted.
@pytest.mark.parametrize("call", [by_poisson, by_solver, by_cg, by_old_levels])
@pytest.mark.parametrize(
    "kind", [seals, pockets, grains, weak_grounding, penalties, time_step, warm_start, bubble]
)
def test_converged_means_right(kind, call):
    counts, faults, worst = collections.Counter(), [], 0
    for seed in SEEDS:
        random = np.random.default_rng([seed, *kind.__name__.encode(), *call.__name__.encode()])
        contrast = 10 ** random.uniform(2, 12)
        status, error = call(kind(random, contrast))  # In units of the root of rtol.
        counts[status] += 1
        has_converged = status.startswith("converged")
        worst = max(worst, error * has_converged)
        if (has_converged and not error <= 10) or (status != "converged" and contrast <= 1e9):
            faults.append(f"seed {seed}, contrast {contrast:.1e}: {status}, error {error:.2g}")
    print(f"\n{kind.__name__} {call.__name__}: {dict(counts)}, worst {worst:.2g}")
    assert not faults
