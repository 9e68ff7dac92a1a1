"""asor effective and asor.effective, and what a flow code asks of a GridSolver."""

import sys

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import spsolve

from harness import ROOT, bits, dataset, mentions, package, refusal, run
from harness import asor as program

asor = package()
sys.path.append(str(ROOT / "tools"))

from asor_tools.benchmark.volumes import CLOSED, WALLS, Wall, assemble  # noqa: E402


def noise(*shape, seed=1):
    return gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5, mode="wrap")


def phases(*shape):
    field = noise(*shape)
    return np.digitize(field, np.quantile(field, [0.45, 0.6])).astype(np.uint8)


@pytest.mark.parametrize("periodic", [False, True])
def test_layers_give_their_harmonic_and_arithmetic_means(periodic):
    layers = np.array([1, 1e-4, 1e-4, 30, 1, 1, 0.2, 30, 1, 1, 1e-4])
    found = asor.effective(coefficient=np.tile(layers[:, None], (9, 1, 14)), periodic=periodic)
    means = [layers.mean(), 1 / (1 / layers).mean(), layers.mean()]
    assert list(found.effective_coefficient.values()) == pytest.approx(means, rel=1e-6)
    assert found.tortuosity["x"] == pytest.approx(1) and found.formation_factor["x"] is None
    if periodic:
        assert found.tensor == pytest.approx(np.diag(means), rel=1e-6, abs=1e-9)


def test_slanted_layers_couple_the_axes():
    y, x = np.indices((128, 128))
    found = asor.effective((x + y) // 64 % 2, materials={0: 1, 1: 4}, periodic=True)
    along, across = 2.5, 1.6
    exact = np.array([[along + across, across - along], [across - along, along + across]]) / 2
    assert found.tensor == pytest.approx(exact, rel=0.03)


def test_a_checkerboard_approaches_the_geometric_mean():
    def error(cells):
        board = np.indices((2, 2)).sum(0).repeat(cells, 0).repeat(cells, 1) % 2
        found = asor.effective(board, materials={0: 1, 1: 4}, periodic=True)
        return abs(found.tensor - 2 * np.eye(2)).max()

    assert error(256) < min(0.002, error(32) / 4)


@pytest.mark.parametrize("materials", [(0, 1, 1), (1e-6, 1e-3, 1), (0, 1e-9, 5)])
def test_an_oblong_crop_agrees_with_the_assembled_system(materials):
    labels, spacing = phases(13, 22, 35), (1, 2.5, 0.4)
    found = asor.effective(labels, materials=dict(enumerate(materials)), spacing=spacing)
    k = np.array(materials, float)[labels]
    widths = [np.full(cells, h) for cells, h in zip(k.shape[::-1], spacing, strict=True)]
    assert found.porosity == pytest.approx((k > 0).mean())
    for axis, name in enumerate("xyz"):
        walls = dict.fromkeys(WALLS, CLOSED) | {f"{name}min": Wall(value=1), f"{name}max": Wall()}
        system = assemble(widths, [k] * 3, walls, 0)
        leaving = assemble(
            widths, [k] * 3, walls | {f"{name}min": Wall(), f"{name}max": Wall(value=1)}, 0
        )
        flux = leaving.b @ spsolve(system.matrix.tocsc(), system.b)
        exact = flux * widths[axis].sum() ** 2 / k.size
        assert found.effective_coefficient[name] == pytest.approx(exact, rel=1e-4)
        assert found.tortuosity[name] == pytest.approx(k.mean() / exact, rel=1e-4)


def test_straight_channels_have_a_tortuosity_of_one_and_no_path_across():
    pores = np.zeros((8, 10, 12), bool)
    pores[2:4, 3:8, :] = pores[6, 1, 4:7] = True
    found = asor.effective(pores)
    assert found.porosity == pytest.approx(123 / 960)
    assert found.connected_porosity == {"x": 0.125, "y": 0, "z": 0}
    assert found.effective_coefficient == {"x": pytest.approx(0.125), "y": 0, "z": 0}
    assert found.tortuosity == {"x": pytest.approx(123 / 120), "y": None, "z": None}
    assert found.formation_factor["x"] == pytest.approx(8)
    assert asor.effective(np.zeros((4, 5), bool)).effective_coefficient == {"x": 0, "y": 0}


@pytest.mark.parametrize("more", ["--axes zx", "--periodic"])
def test_the_program_gives_the_same_bits_on_any_ranks_and_as_python(more):
    np.save("a.npy", labels := phases(21, 37, 30))
    words = "effective a.npy --materials 0=0,1=1e-5,2=1 --block-rows 500", more
    alone, spread = (program(*words, f"-o {n}.h5", ranks=n) for n in (1, 3))
    assert {run["method"] for run in alone["runs"]} == {"amg-cg"}
    assert bits("1.h5") == bits("3.h5")
    options = {"periodic": True} if "periodic" in more else {"axes": "zx"}
    ours = asor.effective(labels, materials={0: 0, 1: 1e-5, 2: 1}, block_rows=500, **options)
    for name in ("porosity", "effective_coefficient", "tortuosity", "tensor"):
        assert alone[name] == spread[name] == ours.summary[name]
    assert "tortuosity" in run(*words).stdout


@pytest.mark.parametrize("kind", [bool, np.int8, np.uint8, ">u2", np.int32, np.uint64, np.float32])
def test_labels_of_any_type_give_one_result(kind):
    pores = noise(9, 10, 11) < 0
    np.save("a.npy", pores.astype(kind))
    expected = asor.effective(pores.astype(np.int64)).tortuosity
    assert asor.effective(pores.astype(kind)).tortuosity == expected
    assert asor.effective("a.npy").tortuosity == expected


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("a.npy", ["label 2", "--materials"]),
        ("a.npy --materials 0=0,1=1", ["label 2"]),
        ("a.npy --materials 0=0,1=1,2=1 --axes w", ["--axes"]),
        ("a.npy --axes x --periodic", ["--axes", "--periodic"]),
        ("a.npy --coefficient a.npy", ["--coefficient"]),
        ("", ["no sample"]),
    ],
)
def test_what_the_program_refuses(words, says):
    np.save("a.npy", phases(6, 7, 8))
    assert mentions(refusal("effective", words), *says)


def divergence(fluxes, spacing):
    return sum(np.diff(flux, axis=-1 - axis) / spacing[axis] for axis, flux in enumerate(fluxes))


def test_pressure_steps_around_a_moving_bubble_remove_the_divergence():
    z, y, x = np.indices((18, 25, 20))
    spacing = (1, 0.5, 2)
    walls = {"all": ("neumann", 0), "x": "periodic"}
    solver = asor.GridSolver(z.shape, coefficient=np.ones(z.shape), spacing=spacing, boundary=walls)
    for step in range(3):
        k = np.where((x - 9) ** 2 + (y - 8 - 3 * step) ** 2 + (z - 9) ** 2 < 30, 1000.0, 1)
        f = noise(*k.shape, seed=step)
        f -= f.mean()
        solver.update(coefficient=k)
        p = solver.solve(f).x
        assert p == pytest.approx(
            asor.poisson(f, coefficient=k, spacing=spacing, boundary=walls).x, abs=1e-6
        )
        fluxes = solver.face_flux(p)
        assert divergence(fluxes, spacing) == pytest.approx(f, abs=1e-7)
        assert np.array_equal(fluxes[0][..., 0], fluxes[0][..., -1]) and not fluxes[1][:, 0].any()


def test_an_update_keeps_what_it_does_not_name_and_survives_a_refusal():
    labels = phases(8, 9, 10)
    walls = {"xmin": ("dirichlet", 1)}
    solver = asor.GridSolver(
        regions=labels, materials={0: 1, 1: 2, 2: 3}, shift=0.5, boundary=walls
    )
    solver.update(materials={0: 7, 1: 0.1, 2: 3})
    solver.update(boundary={"xmin": ("dirichlet", 4)})
    with pytest.raises(asor.InputError, match="label 2"):
        solver.update(materials={0: 1, 1: 1})
    with pytest.raises(asor.InputError, match="new solver"):
        solver.update(spacing=2)
    fresh = asor.poisson(
        1,
        regions=labels,
        materials={0: 7, 1: 0.1, 2: 3},
        shift=0.5,
        boundary={"xmin": ("dirichlet", 4)},
    )
    assert solver.solve(1).x == pytest.approx(fresh.x, abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_written_face_fluxes_are_those_of_python(ranks):
    np.save("a.npy", labels := phases(7, 8, 9))
    words = "--regions a.npy --materials 0=0,1=2 --fix 2=1 --boundary ymax=robin:2:0.5"
    program("solve", words, "--write face-flux -o u.h5", ranks=ranks)
    solver = asor.GridSolver(
        regions=labels, materials={0: 0, 1: 2}, fix={2: 1}, boundary={"ymax": ("robin", 2, 0.5)}
    )
    for name, flux in zip("xyz", solver.face_flux(dataset("u.h5")), strict=True):
        assert np.array_equal(dataset("u.h5", f"face_flux/{name}"), flux) and flux.any()
