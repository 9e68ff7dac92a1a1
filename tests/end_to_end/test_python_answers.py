"""Small problems on which a residual alone, or a careless default, gives a wrong number.

Each function returns what asor gives and the right value, from a closed form or a direct solve.
"""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import spsolve

import hard
from harness import package

asor = package()
CLOSED = {"all": ("neumann", 0)}


def across(high=1.0, low=0.0):
    return {**CLOSED, "xmin": ("dirichlet", high), "xmax": ("dirichlet", low)}


def by_cg(A, b):
    """The x of the drop-in call, as a share of the right one where they differ most."""
    x, info = asor.cg(A, b)
    right = spsolve(A.tocsc(), b)
    return 1 + abs(x - right).max() / abs(right).max() if info == 0 else np.nan, 1


# A mode that the residual does not show


def sealed_pocket(seal=1e-9, shape=(76, 62), row=68):
    """By symmetry, a pocket midway between the sides is at 1/2."""
    k, middle = np.ones(shape), shape[1] // 2
    k[row : row + 7, middle - 4 : middle + 4] = seal
    k[row + 1 : row + 6, middle - 3 : middle + 3] = 1
    return asor.poisson(0, coefficient=k, extent=shape[::-1], boundary=across()).x[
        row + 3, middle
    ], 0.5


def two_faults(multiplier=1e-8, size=40):
    """The same between two sealing faults, as a matrix whose diagonal is nearly uniform."""
    faces, closed = np.ones(size + 1), np.r_[0, np.ones(size - 1), 0]
    faces[[size // 4, -size // 4]] = multiplier
    A = sp.kronsum(
        *(sp.diags([-t[1:-1], t[:-1] + t[1:], -t[1:-1]], [-1, 0, 1]) for t in (faces, closed)),
        format="csr",
    )
    return asor.Solver(A).solve(np.tile(np.eye(1, size)[0], size)).x[size // 2], 0.5


def metal_grains(contrast=1e12, seed=0):
    """A few grains that conduct 1e12 times better act as those of 1e6. It may fail honestly."""
    grains = gaussian_filter(np.random.RandomState(seed).normal(size=(48, 48, 48)), 2.5)
    got, right = (
        asor.poisson(
            0,
            coefficient=np.where(grains > np.quantile(grains, 0.99), c, 1),
            boundary=across(),
            check=False,
            **how,
        )
        for c, how in ((contrast, {}), (1e6, {"method": "amg-cg", "rtol": 1e-9}))
    )
    return (
        got.effective_coefficient if got.converged else right.effective_coefficient,
        right.effective_coefficient,
    )


def magnetostatics(size=14, mass=1e-5):
    """Sweeps leave gradients in x, which the residual hardly sees. It may fail honestly."""
    A, b, _, _ = hard.edge_elements(size, mass=mass, solenoidal=True)
    result, right = asor.Solver(A).solve(b, check=False), spsolve(A.tocsc(), b)
    return 1 + result.converged * abs(result.x - right).max() / abs(right).max(), 1


# A few stiff rows that fill the norm of b


def boundary_penalty(penalty=1e4, size=40):
    line = sp.diags(
        [-np.ones(size - 1), np.r_[1, np.full(size - 2, 2), 1], -np.ones(size - 1)], [-1, 0, 1]
    )
    held = penalty * np.tile(np.eye(1, size)[0], size)
    return by_cg((sp.kronsum(line, line) + sp.diags(held)).tocsr(), held)


def matting(size=120, seed=0):
    return by_cg(*hard.matting(size, seed)[:2])


def slanted_support(size=30, seed=0):
    return by_cg(*hard.penalty_ties(size, seed, penalty=1e5, pushed=True)[:2])


def slivers(size=100, seed=0):
    return by_cg(*hard.sliver_surface(size, seed)[:2])


# An offset that hides what matters


def pressure_datum(datum=101325.0, seal=1e-8, size=64):
    """Layers in series, under a drop of 1."""
    k = np.ones((size, size))
    k[:, 2 * size // 3] = seal
    return asor.poisson(0, coefficient=k, boundary=across(datum + 1, datum)).fluxes[
        "xmax"
    ], size / (size - 1 + 1 / seal)


def pore_network(size=20, seed=2):
    """What enters a network under 1 kPa, above 1 bar and above nothing."""
    (A, b, _, _), (_, gauge, _, _) = (
        hard.two_phase_network(size, seed, ambient=p) for p in (101325.0, 0.0)
    )
    return gauge @ (102325 - asor.Solver(A).solve(b).x), gauge @ (1000 - spsolve(A.tocsc(), gauge))


def heating_in_kelvin(dt=1e-3, steps=20):
    """An insulated steel plate warms evenly."""
    storage, u = 3.5e6 / dt, np.full((64, 64), 293.15)
    solver = asor.GridSolver(
        u.shape, coefficient=15, shift=storage, extent=(0.1, 0.1), boundary=CLOSED
    )
    for _ in range(steps):
        u = solver.solve(storage * u + 1e4, x0=u).x
    return u.mean() - 293.15, steps * 1e4 / storage


def heat_step_by_cg(size=60, seed=0):
    A, b, _, start = hard.heat_step(size, seed)
    return (asor.cg(A, b, start)[0] - start).max(), spsolve(A.tocsc(), b - A @ start).max()


def start_from_the_last_answer(seal=1e-10):
    """Two seals in series share the drop by their resistances."""
    k = np.ones((40, 40))
    k[:, [10, 30]] = seal
    last = asor.poisson(0, coefficient=k, boundary=across()).x
    k[:, 10] *= 10
    return asor.poisson(0, coefficient=k, boundary=across(), x0=last).x[5, 20], 10 / 11


# A failure that is none


def bubble_in_a_closed_box(size=128, height=0.3):
    """The coarsest level is singular, and its k varies."""
    y, x = (np.indices((size, size)) + 0.5) / size
    k, f = np.where((y - height) ** 2 + (x - 0.5) ** 2 < 0.15**2, 1, 1e-3), np.zeros((size, size))
    f[0], f[-1] = 1, -1
    return [
        np.ptp(asor.poisson(f, coefficient=k, boundary=CLOSED, **how).x)
        for how in ({}, {"method": "amg-cg"})
    ]


def long_rod(size=300000):
    """Doubles allow no residual of 1e-8 here, but x is good to many digits."""
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (size, size), format="csr")
    return asor.Solver(0.7 * line).solve(np.full(size, 0.1)).x.max(), size**2 / 56


# Defaults that change the problem


def oblong_image(shape=(16, 64, 48), seed=1):
    """Voxels are cubes."""
    noise = gaussian_filter(np.random.RandomState(seed).normal(size=shape), 2)
    return [
        asor.poisson(
            0, regions=noise < 0, materials={0: 0, 1: 1}, boundary=across(), **how
        ).effective_coefficient
        for how in ({}, {"extent": shape[::-1]})
    ]


def refused(solve):
    try:
        solve()
    except (asor.InputError, asor.NotConverged):
        return 1, 1
    return 0, 1


def inflow_with_no_way_out():
    """There is no steady state."""
    k = np.ones((10, 10))
    k[:, 5] = 0
    return refused(
        lambda: asor.poisson(
            0, coefficient=k, boundary={**CLOSED, "xmin": ("neumann", 1), "xmax": ("dirichlet", 0)}
        )
    )


def rounded_floating_chain(seeds=range(12)):
    """Nothing holds it and its load does not balance, however its six printed digits round."""

    def solve(seed):
        w = np.random.RandomState(seed).uniform(0.5, 2, 29)
        A = sp.diags([-w, np.r_[w, 0] + np.r_[0, w], -w], [-1, 0, 1], format="csr")
        A.data = np.char.mod("%.6g", A.data).astype(float)
        asor.Solver(A).solve(np.ones(30))

    return min(refused(partial(solve, seed)) for seed in seeds)


@pytest.mark.parametrize(
    "case",
    [
        sealed_pocket,
        two_faults,
        metal_grains,
        magnetostatics,
        boundary_penalty,
        matting,
        slanted_support,
        slivers,
        pressure_datum,
        pore_network,
        heating_in_kelvin,
        heat_step_by_cg,
        start_from_the_last_answer,
        bubble_in_a_closed_box,
        long_rod,
        oblong_image,
        inflow_with_no_way_out,
        rounded_floating_chain,
    ],
)
def test_the_default_gives_the_right_number(case):
    got, right = case()
    assert got == pytest.approx(right, rel=0.01, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_flow_through_a_network_is_as_right_on_an_offset_as_without(seed):
    got, right = pore_network(14 + seed, seed)
    assert got == pytest.approx(right, rel=1e-3, abs=0)


def test_one_weak_support_among_whole_numbers_is_no_rounding():
    w = np.full(29, 6382716.0)
    A = sp.diags([-w, np.r_[w, 0] + np.r_[1, w], -w], [-1, 0, 1], format="csr")
    assert asor.Solver(A).solve(np.ones(30)).x == pytest.approx(30, rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "mg-cg"])
@pytest.mark.parametrize("sides", [CLOSED, {**CLOSED, "x": "periodic"}], ids=["closed", "periodic"])
def test_a_bubble_converges_wherever_it_is(method, sides):
    y, x = (np.indices((128, 128)) + 0.5) / 128
    f = np.zeros(x.shape)
    f[0], f[-1] = 1, -1
    for height in np.linspace(0.2, 0.8, 30):
        k = np.where((y - height) ** 2 + (x - 0.5) ** 2 < 0.15**2, 1, 1e-3)
        result = asor.poisson(f, coefficient=k, boundary=sides, method=method)
        assert result.relative_residual <= 1e-8 and result.iterations < 100


@pytest.mark.parametrize("method", ["auto", "mg-cg", "amg-cg"])
def test_the_error_tolerance_is_not_fooled_by_a_pocket(method):
    k = np.ones((76, 62))
    k[68:75, 27:35] = 1e-9
    k[69:74, 28:34] = 1
    result = asor.poisson(0, coefficient=k, boundary=across(), method=method, error_tol=1e-6)
    assert result.x[71, 31] == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "mg-cg"])
def test_a_run_that_is_stopped_again_and_again_ends_with_the_same_bits(method):
    """The probe of so large a grid takes several turns, and so is saved part-way."""
    k = np.ones((400, 400))
    k[:, [100, 300]] = 1e-7
    given = {"coefficient": k, "boundary": across(301, 300), "method": method}
    unbroken = asor.poisson(0, **given)
    for _ in range(200):
        result = asor.poisson(0, **given, checkpoint="c.h5", resume=True, time_limit=0, check=False)
        if result.status != "interrupted":
            break
    assert np.array_equal(result.x, unbroken.x) and result.fluxes == unbroken.fluxes
