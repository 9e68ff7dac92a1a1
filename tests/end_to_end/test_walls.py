import re
import sys
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    BUILD,
    ROOT,
    asor,
    bits,
    call,
    dataset,
    read_with_vtk,
    refusal,
    run,
    save_datasets,
    with_each_cg,
)

# More unknowns than mg-cg would simply factor.
SIZE, EXTENT, ORIGIN = (19, 14, 4), (1.5, 2.0, 0.5), (-1.0, 3.0, 0.25)
SLOPES = (2.0, -3.0, 5.0)
grids = pytest.mark.parametrize(
    ("axes", "centring"), [(2, "node"), (2, "cell"), (3, "node"), (3, "cell")]
)


def solve_for_a_plane(axes, centring, output="u.h5", ranks=1, method="auto"):
    """The stencil is exact for u = 2x - 3y + 5z, whose values are given on the walls."""
    offset, gaps = (1, 1) if centring == "node" else (0.5, 0)
    points = [
        ORIGIN[a] + (np.arange(SIZE[a]) + offset) * EXTENT[a] / (SIZE[a] + gaps)
        for a in range(axes)
    ]
    walls = {}
    for axis in range(axes):
        for end, at in (("min", ORIGIN[axis]), ("max", ORIGIN[axis] + EXTENT[axis])):
            mesh = np.meshgrid(
                *[[at] if a == axis else points[a] for a in range(axes)], indexing="ij"
            )
            walls["xyz"[axis] + end] = sum(SLOPES[a] * mesh[a] for a in range(axes)).squeeze(axis).T
    save_datasets("a,b.h5", **walls)
    boundary = [f"{wall}=dirichlet:a,b.h5:/{wall}" for wall in walls] + (
        ["ymin=neumann:3"] if centring == "cell" else []
    )
    box = [
        "--poisson",
        "x".join(map(str, SIZE[:axes])),
        "--extent",
        "x".join(map(str, EXTENT[:axes])),
        "--origin",
        ",".join(map(str, ORIGIN[:axes])),
    ]
    run(
        "solve",
        *box,
        "--centering",
        centring,
        "--boundary",
        ",".join(boundary),
        "--rhs zero --rtol 1e-13 --block-rows 10 -o",
        Path(output),
        "--method",
        method,
        ranks=ranks,
    )


@with_each_cg
@grids
def test_wall_datasets_and_the_coordinates_in_the_xmf(axes, centring, method):
    solve_for_a_plane(axes, centring, method=method)
    solve_for_a_plane(axes, centring, "five.h5", ranks=5, method=method)
    assert bits("u.h5") == bits("five.h5")
    grid = xml.parse("u.xmf").find("Domain/Grid")
    mesh = [np.array(item.text.split(), dtype=float) for item in grid.find("Geometry")]
    assert grid.find("Topology").get("Dimensions").split() == [str(len(at)) for at in mesh[::-1]]
    assert grid.find("Attribute").get("Center") == centring.title()
    places = [(at[1:] + at[:-1]) / 2 for at in mesh] if centring == "cell" else mesh
    plane = sum(SLOPES[a] * at for a, at in enumerate(np.meshgrid(*places[:axes], indexing="ij")))
    assert dataset("u.h5") == pytest.approx(plane.T, abs=1e-9)


@grids
@pytest.mark.parametrize("name", ["u", "a & <é>"])
def test_vtk_reads_the_right_values_at_the_right_places(axes, centring, name):
    solve_for_a_plane(axes, centring, f"{name}.h5")
    places, arrays = read_with_vtk(f"{name}.xmf")
    assert len(places) == np.prod(SIZE[:axes])
    assert arrays["solution"][:, 0] == pytest.approx(places[:, :axes] @ SLOPES[:axes], abs=1e-9)


@pytest.mark.parametrize(
    ("dtype", "storage"),
    [
        ("<f4", {}),
        (">f4", {"chunks": (2, 3, 4)}),
        (">f8", {"compression": "gzip", "shuffle": True}),
    ],
)
def test_the_source_in_any_storage_gives_the_grid_its_size(dtype, storage):
    f = np.random.default_rng(1).normal(size=(4, 5, 6)).astype(np.float32)
    with h5py.File("f.h5", "w") as file:
        file.create_dataset("fields/rho", data=f.astype(dtype), **storage)
    np.savetxt("f.txt", f.ravel())
    run("solve --rhs f.h5 -o u.h5", ranks=5)
    run("solve --poisson 6x5x4 --rhs f.txt -o v.h5")
    assert bits("u.h5") == bits("v.h5")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--poisson 4x5x6 --rhs f.h5:/f", ["(4, 5, 6)", "(6, 5, 4)", "(nz, ny, nx)"]),
        ("--rhs f.h5:/holed", ["not finite", "(3, 1, 2)"]),
        ("--rhs f.h5", ["/f", "/holed"]),
        ("--rhs f.h5:/g", ["no dataset /g"]),
        ("--poisson 6x5x4 --boundary xmin=dirichlet:f.h5:/wall", ["(5, 4)", "(4, 5)", "(nz, ny)"]),
        ("--poisson 6x5 --boundary xmin=neumann:0", ["--centring cell"]),
        ("--poisson 6x5 --boundary zmin=dirichlet:0", ["zmin", "2D"]),
        ("--poisson 6x5 --boundary left=dirichlet:0", ["xmin"]),
        ("--poisson 6x5 --boundary xmin=dirichlet:1,5", ["1,5", "finite number"]),
        (
            "--poisson 6x5 --centring cell --boundary all=neumann:0",
            ["a mean of 1,", "--remove-imbalance"],
        ),
    ],
)
def test_refusals(words, named):
    holed = np.ones((4, 5, 6))
    holed[3, 1, 2] = np.inf
    save_datasets("f.h5", f=np.ones((4, 5, 6)), holed=holed, wall=np.ones((5, 4)))
    message = refusal("solve", words, ranks=3)
    assert all(part in message for part in named), message


@with_each_cg
def test_a_source_that_the_fluxes_balance(method):
    words = f"solve --poisson 20x15 --method {method} --centring cell --rhs ones"
    words += " --boundary all=neumann:0,xmax=neumann:"
    run(words + "-1 -o u.h5")
    u = -(((np.arange(20) + 0.5) / 20) ** 2) / 2
    assert dataset("u.h5") == pytest.approx(np.tile(u - u.mean(), (15, 1)), abs=1e-7)
    assert "imbalance" in asor(words + "0 --remove-imbalance")["message"]


def test_the_worked_example_in_the_manual():
    page = (ROOT / "docs/poisson.md").read_text().split("## A worked example")[1]
    python, shell = re.findall(r"```(?:python|sh)\n(.*?)```", page, re.DOTALL)[:2]
    call(sys.executable, "-c", python)
    Path("build").symlink_to(BUILD)
    Path("tools").symlink_to(ROOT / "tools")
    call("bash", "-ec", shell)
    potential = dataset("potential.h5")
    assert potential[:, :, 0].max() < 0.1 and potential[:, :, -1].min() > 0.9
    assert Path("potential.png").read_bytes().startswith(b"\x89PNG")
