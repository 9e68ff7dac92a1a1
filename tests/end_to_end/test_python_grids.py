"""asor.poisson and asor.GridSolver."""

from pathlib import Path

import numpy as np
import pytest

from harness import asor as program
from harness import dataset, package, save_datasets

asor = package()
SHAPE = (7, 9, 11)
RANDOM = np.random.default_rng(4)
K, S, F = RANDOM.uniform(0.5, 2, (3, *SHAPE))
LABELS = RANDOM.choice(3, SHAPE, p=[0.1, 0.85, 0.05])
ARRAYS = {"k": K, "s": S, "f": F, "labels": LABELS, "side": F[:, :, 0]}
ARRAYS["faces"] = np.geomspace(1, 5, 10)
DRIVEN = {"ymin": ("dirichlet", 1), "all": ("neumann", 0), "ymax": ("dirichlet", 0)}


@pytest.mark.parametrize(
    ("f", "options", "words"),
    [
        (F, {}, "--rhs g.h5:/f --centring cell"),
        (F[0], {"centring": "node", "method": "wolfe"}, "--rhs plane.npy --method wolfe"),
        (
            "sine",
            {"shape": (5, 6), "origin": (-1, 2)},
            "--rhs sine --poisson 6x5 --origin=-1,2 --centring cell",
        ),
        (
            0.0,
            {"coefficient": np.asfortranarray(K), "extent": (12, 22, 1.7), "boundary": DRIVEN},
            "--rhs zero --coefficient g.h5:/k --extent 12x22x1.7"
            " --boundary all=neumann:0,ymin=dirichlet:1,ymax=dirichlet:0",
        ),
        (
            F,
            {
                "coefficient": (K, 2.5, "g.h5:/s"),
                "shift": S,
                "faces": {"y": ARRAYS["faces"]},
                "boundary": {"z": "periodic", "xmax": ("robin", 3, ARRAYS["side"])},
            },
            "--rhs g.h5:/f --coefficient g.h5:/k,2.5,g.h5:/s --shift g.h5:/s"
            " --faces y=g.h5:/faces --boundary z=periodic,xmax=robin:3:g.h5:/side",
        ),
        (
            1,
            {"regions": LABELS.astype(np.uint8), "materials": {0: 0, 1: 2.5}, "fix": {2: -1}},
            "--rhs ones --regions g.h5:/labels --materials 0=0,1=2.5 --fix 2=-1",
        ),
    ],
)
def test_the_bits_and_the_files_are_the_programs(f, options, words):
    save_datasets("g.h5", **ARRAYS)
    np.save("plane.npy", F[0])
    summary = program("solve", words, "-o u.h5 --write flux")
    result = asor.poisson(f, **options, output="v.h5", write=["flux"])
    assert (
        result.x.tobytes() == dataset("u.h5").tobytes() and result.x.shape == dataset("u.h5").shape
    )
    assert dataset("v.h5", "flux").tobytes() == dataset("u.h5", "flux").tobytes()
    assert Path("v.xmf").read_text().replace("v.h5", "u.h5") == Path("u.xmf").read_text()
    stored = asor.read_result("u.h5")
    for name in ("fluxes", "effective_coefficient", "iterations", "max_error", "size"):
        assert getattr(result, name) == getattr(stored, name) == summary[name]
    assert np.concatenate(result.faces) == pytest.approx(np.concatenate(stored.faces))


def test_layers_in_series_and_their_flux():
    k = np.array([1.0, 4.0, 2.0])[:, None] * np.ones(5)
    solver = asor.GridSolver(coefficient=k, boundary=DRIVEN, spacing={"y": 1 / 3})
    result = solver.solve(0)
    assert result.effective_coefficient == pytest.approx(3 / 1.75)
    assert solver.flux(result.x) == pytest.approx(np.broadcast_to([0, 3 / 1.75], (3, 5, 2)))
    assert solver.gradient(result.x)[..., 1] == pytest.approx(-3 / 1.75 / k)


def test_load_cases_starts_and_operators():
    solver = asor.GridSolver(SHAPE, coefficient=K)
    both = solver.solve(np.stack([F, np.full(SHAPE, 2.5)]))
    assert both.x.shape == (2, *SHAPE) and np.array_equal(both.x[1], solver.solve(2.5).x)
    assert solver.solve(F[None]).x.shape == (1, *SHAPE)
    assert solver.solve(F, both.x[0], error_tol=1).iterations == 0
    assert solver.multiply(both.x[0]) == pytest.approx(F, rel=1e-6)
    assert np.array_equal(solver.aspreconditioner() @ F.ravel(), solver.precondition(F).ravel())


@pytest.mark.parametrize(
    ("f", "options", "says"),
    [
        (1, {}, "shape="),
        (F[0, 0], {}, r"\(ny, nx\)"),
        (F.T, {"coefficient": K}, r"f has the shape \(11, 9, 7\), but the grid has \(7, 9, 11\)"),
        (F, {"coefficient": K, "shift": S.T}, r"^shift: .*\(11, 9, 7\)"),
        (F, {"coefficient": np.where(LABELS == 0, -1, K)}, "^coefficient is -1 at index x ="),
        (F, {"coefficient": K + 0j}, "complex"),
        (F, {"regions": K, "materials": {1: 1}}, "whole number.*Segment the image"),
        (F, {"boundary": {"top": ("dirichlet", 0)}}, "no side 'top'.*xmin"),
        (F, {"boundary": {"xmin": ("dirichlet", F[0])}}, r"\(7, 9\) is needed"),
        (F, {"boundary": ("dirichlet", 0)}, "boundary is a dict"),
        (F, {"boundary": {"all": ("neumann", 0)}}, "remove_imbalance=True"),
        (F, {"boundary": "periodic"}, "remove_imbalance=True"),
        (F, {"boundary": {"all": "neumann"}}, r'as in \("neumann", 0\)'),
        (F, {"coefficient": K, "extent": SHAPE}, "x first"),
        (F, {"extent": (1, 2)}, "3 numbers"),
        (F, {"extent": (0, 1, 0, 2)}, "one number for each axis"),
        (F, {"k": K}, "is it coefficient"),
        (F, {"output": "no/such/folder.h5"}, "no/such"),
    ],
)
def test_bad_input(f, options, says):
    with pytest.raises(ValueError, match=says):
        asor.poisson(f, **options)


def test_plot():
    with pytest.raises(ValueError, match="no figsize, but only title, size"):
        asor.poisson(F).plot(figsize=(4, 3))
    result = asor.poisson(F, coefficient=K)
    figure = result.plot("u.png", title="Heat", size=(6, 3), dpi=50, log=True, slice="x", unit="m")
    history, field, _ = figure.axes
    assert Path("u.png").exists() and tuple(figure.get_size_inches()) == (6, 3)
    assert np.array_equal(history.lines[0].get_ydata(), result.history.residual)
    assert (field.get_xlabel(), field.get_ylabel()) == ("y (m)", "z (m)")
    assert np.array_equal(field.images[0].get_array(), result.x[:, :, 5])
