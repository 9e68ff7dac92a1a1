"""The options of a grid with materials, from their files to the answer."""

import json
import re
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    BUILD,
    DATA,
    ROOT,
    asor,
    bits,
    call,
    dataset,
    each_row,
    laplacian,
    refusal,
    run,
    save_datasets,
    save_matrix,
)

DRIVEN = "--rhs zero --rtol 1e-12 --boundary all=neumann:0,{0}min=dirichlet:1,{0}max=dirichlet:0"
SHAPE = (5, 6, 7)
MIXED = (
    "--coefficient k.npy,2,f.h5:/k --shift f.h5 --regions f.h5 --fix 1=3,-2=0.5 --faces y=y.txt "
    "--boundary x=periodic,ymin=robin:4:wall.npy,zmax=neumann:1 --rhs random --block-rows 30"
)


def save_fields():
    """For MIXED. With k.npy as the whole coefficient, one cell is dead."""
    random = np.random.default_rng(3)
    k = random.uniform(0.1, 10, SHAPE)
    shift = random.random(SHAPE)
    k[3, 1, 2] = shift[3, 1, 2] = 0
    labels = np.zeros(SHAPE, "i1")
    labels[1, 2, 3:5], labels[4, 5, 6] = 1, -2
    np.save("k.npy", k)
    np.save("wall.npy", random.random((5, 7)))
    np.savetxt("y.txt", np.geomspace(1, 3, 7))
    save_datasets("f.h5", k=k, shift=shift, regions=labels)


@pytest.mark.parametrize("axis", "xyz")
def test_each_axis_has_its_own_coefficient_and_faces(axis):
    random = np.random.default_rng(4)
    sizes = dict(zip("zyx", SHAPE, strict=True))
    layers = {name: random.uniform(1, 9, size) for name, size in sizes.items()}
    faces = {name: np.cumsum(random.uniform(1, 3, size + 1)) for name, size in sizes.items()}
    kz, ky, kx = np.meshgrid(*layers.values(), indexing="ij")
    save_datasets("f.h5", kx=kx, ky=ky, **{"faces/x": faces["x"]})
    np.save("kz.npy", kz)
    np.save("y.npy", faces["y"])
    np.savetxt("z.txt", faces["z"])
    words = "solve --coefficient f.h5:/kx,f.h5:/ky,kz.npy --faces x=f.h5,y=y.npy --faces z=z.txt"
    found = asor(words, DRIVEN.format(axis), ranks=2)["effective_coefficient"]
    widths = np.diff(faces[axis])
    assert found == pytest.approx(widths.sum() / (widths / layers[axis]).sum(), rel=1e-9)


def test_materials_are_the_coefficient_by_label():
    labels = np.random.default_rng(5).choice([-1, 7, 2**40], (6, 9))
    np.save("labels.npy", labels.astype(float))
    np.save("k.npy", np.select([labels < 0, labels == 7], [0.5, 3], 20))
    run(f"solve --regions labels.npy --materials=-1=0.5,7=3 --materials {2**40}=20 -o a.h5")
    run("solve --coefficient k.npy -o b.h5")
    assert dataset("a.h5") == pytest.approx(dataset("b.h5"), rel=1e-6)
    with h5py.File("a.h5") as file:
        assert file["options"].attrs["centring"] == "cell"


def test_fixed_plates_in_a_boolean_image():
    plate = np.zeros((3, 10), bool)
    plate[:, :2] = True
    save_datasets("plate.h5", image=plate)
    words = "--boundary y=periodic,xmin=neumann:0 --rhs zero --rtol 1e-12 -o u.h5"
    run("solve --regions plate.h5 --fix 1=8", words)
    assert dataset("u.h5") == pytest.approx(np.tile([8, 8, *np.arange(7.5, 0, -1)], (3, 1)))


def test_a_slab_between_robin_walls():
    np.save("g.npy", np.full(3, 9))
    walls = "y=neumann:0,xmin=robin:2:g.npy,xmax=robin:4:1"
    run("solve --poisson 5x3 --coefficient 4 --rhs zero --rtol 1e-12 -o u.h5 --boundary", walls)
    flux = (9 - 1) / (1 / 2 + 1 / 4 + 1 / 4)
    u = 9 - flux * (1 / 2 + (np.arange(5) + 0.5) / 5 / 4)
    assert dataset("u.h5") == pytest.approx(np.tile(u, (3, 1)))


def test_a_fourier_mode_in_a_periodic_box():
    f = np.tile(np.cos(2 * np.pi * np.arange(7) / 7 + 1), (4, 1))
    np.save("f.npy", f)
    run("solve --rhs f.npy --boundary all=periodic --shift 3 --rtol 1e-12 -o u.h5")
    assert dataset("u.h5") == pytest.approx(f / (3 + (14 * np.sin(np.pi / 7)) ** 2))


def test_the_error_of_sine_is_known_where_the_medium_is_uniform():
    def error(cells):
        np.save("x.npy", 5 + np.geomspace(1, 3, cells + 1))
        words = f"--poisson {cells}x{cells} --faces x=x.npy --coefficient 2,3 --shift 7"
        return asor("solve --rhs sine", words)["max_error"]

    assert error(16) / error(32) == pytest.approx(4, rel=0.05)
    np.save("k.npy", np.full((4, 4), 2))
    assert asor("solve --rhs sine --coefficient k.npy")["max_error"] is None


def test_a_config_file_and_three_ranks_give_the_same_bits():
    save_fields()
    Path("job.toml").write_text("""
        coefficient = ["k.npy", 2, "f.h5:/k"]
        shift = "f.h5"
        regions = "f.h5"
        fix = {1 = 3, -2 = 0.5}
        faces = ["y=y.txt"]
        rhs = "random"
        block_rows = 30
        write = ["coefficient", "source"]
        [boundary]
        ymin = "robin:4:wall.npy"
        zmax = "neumann:1"
        x = "periodic"
        all = "dirichlet:0"
    """)
    run("solve", MIXED, "--write coefficient,source -o a.h5")
    run("solve --config job.toml -o b.h5", ranks=3)
    assert bits("a.h5") == bits("b.h5")


def test_a_rank_may_have_no_cells():
    np.save("labels.npy", [[0, 1, 2], [2, 0, 0]])
    words = "solve --regions labels.npy --materials 0=1,2=5 --fix 1=2 --shift labels.npy --rhs ones"
    run(words, "-o a.h5")
    run(words, "-o b.h5", ranks=3)
    assert bits("a.h5") == bits("b.h5")


def test_a_result_with_dead_cells_serves_as_start_and_source():
    save_fields()
    run("solve --coefficient k.npy -o u.h5")
    assert np.argwhere(np.isnan(dataset("u.h5"))).tolist() == [[3, 1, 2]]
    assert asor("solve --coefficient k.npy --x0 u.h5 --error-tol 1", ranks=2)["iterations"] == 0
    run("solve --coefficient k.npy --rhs u.h5:/solution")
    assert "not finite" in refusal("solve --coefficient k.npy --shift 1 --x0 u.h5", ranks=2)


@pytest.mark.parametrize("load", ["f.npy", "ones", "zero --boundary ymin=neumann:1"])
def test_a_load_on_dead_cells_gets_one_warning_however_it_came(load):
    k = np.ones((4, 5))
    k[0, 2] = 0
    np.save("k.npy", k)
    np.save("f.npy", np.ones_like(k))
    errors = run("compare --coefficient k.npy --methods wolfe,ssor-cg --rhs", load, ranks=2).stderr
    share = "20%" if "neumann" in load else "5%"
    assert errors.count(f"left out of the source and the inflow: {share}") == 1


@pytest.mark.parametrize("load", ["--rhs f.npy", "--boundary xmin=neumann:1"])
@pytest.mark.parametrize("datum", [0, 20])
def test_a_load_with_no_way_out_is_refused(load, datum):
    np.save("k.npy", np.tile([1.0, 0, 1], (4, 1)))
    np.save("f.npy", np.tile([1.0, 0, 0], (4, 1)))
    words = f"solve --coefficient k.npy --boundary all=neumann:0,xmax=dirichlet:{datum}"
    assert "no steady state" in refusal(words, load, ranks=2)


def test_compare_runs_its_usual_methods():
    save_fields()
    runs = asor("compare", MIXED)["runs"]
    assert {"wolfe", "mg-cg", "amg-cg"} <= {one["method"] for one in runs}
    assert {one["status"] for one in runs if one["method"].endswith("cg")} == {"converged"}


def test_info_counts_the_unknowns_and_needs_no_source():
    save_fields()
    words = "info --coefficient k.npy --regions f.h5 --fix 1=3 --ranks 4"
    assert asor(words, ranks=2)["unknowns"] == np.prod(SHAPE) - 3
    assert asor(words, "--method amg-cg")["levels"]


def test_a_medium_too_large_to_read_is_planned_but_not_solved():
    with h5py.File("vast.h5", "w") as file:
        file.create_dataset("k", (8192,) * 3, "f4", chunks=(64,) * 3)
    result = run("info --coefficient vast.h5 --ranks 4096 --json")
    assert json.loads(result.stdout)["unknowns"] == 8192**3 and "unread" in result.stderr
    assert "memory" in refusal("solve --coefficient vast.h5")


@pytest.mark.parametrize(
    ("words", "source"),
    [
        ("--poisson 4x3", "ones"),
        ("--poisson 4x3 --boundary xmin=robin:1:zeros.npy", "ones"),
        ("--poisson 4x3 --boundary xmin=dirichlet:g.npy", "zero"),
        ("--poisson 4x3 --shift 2 --boundary xmin=neumann:1", "zero"),
        ("--poisson 4x3 --boundary xmin=robin:1:1", "zero"),
        ("--regions labels.npy --fix 1=1", "zero"),
        ("--regions labels.npy --fix 1=0", "ones"),
    ],
)
def test_a_grid_that_is_driven_has_no_source_by_default(words, source):
    np.save("g.npy", [0, 0, 1])
    np.save("zeros.npy", [0, 0, 0])
    np.save("labels.npy", np.eye(3, 4, dtype=int))
    assert asor("solve", words, ranks=2)["rhs"] == source


@pytest.mark.parametrize(
    ("words", "extent"),
    [
        ("--coefficient k.npy", [1, 0.5, 0.25]),
        ("--regions k.npy --materials 1=3", [1, 0.5, 0.25]),
        ("--shift k.npy", [1, 1, 1]),
        ("--coefficient k.npy --spacing 0.5", [4, 2, 1]),
        ("--coefficient k.npy --spacing 1,2,3", [8, 8, 6]),
        ("--coefficient k.npy --spacing z=2", [8, 4, 4]),
        ("--coefficient k.npy --extent 1x1x1", [1, 1, 1]),
        ("--poisson 7x3x1 --spacing 0.5", [4, 2, 1]),
    ],
)
def test_the_size_of_the_cells(words, extent):
    np.save("k.npy", np.ones((2, 4, 8)))
    assert list(asor("solve", words, ranks=3)["extent"].values()) == extent


def test_an_extent_in_the_order_of_the_array_is_refused():
    np.save("k.npy", np.ones((3, 4, 8)))
    for extent in ("3x4x8", "0.3x0.4x0.8"):
        assert "x first" in refusal("solve --coefficient k.npy --extent", extent)
    assert "--spacing" in refusal("solve --coefficient k.npy --extent 8x4x3 --spacing 1")


def test_the_more_specific_boundary_condition_wins_in_any_order():
    entries = ["xmin=dirichlet:1", "x=dirichlet:2", "all=neumann:0"]
    for order in (entries, entries[::-1]):
        walls = asor("solve --poisson 4x3 --centring cell --boundary", ",".join(order))["walls"]
        assert list(walls.values()) == ["dirichlet:1", "dirichlet:2", "neumann:0", "neumann:0"]


def test_a_checkpoint_resumes_the_same_problem_only():
    save_fields()
    words = f"solve {MIXED} --method wolfe"
    run(words, "-o unbroken.h5")
    words += " --checkpoint c.h5 --resume"
    run(words, "--max-iterations 5", ranks=3, code=3)
    np.save("even.npy", np.linspace(1, 3, 7))
    for old, new in [
        ("k.npy,2", "k.npy,3"),
        ("f.h5:/k", "f.h5:/shift"),
        ("--shift f.h5", "--shift k.npy"),
        ("1=3", "1=4"),
        ("y.txt", "even.npy"),
        ("robin:4", "robin:5"),
        ("x=periodic", "x=neumann:0"),
    ]:
        assert "different problem" in refusal(words.replace(old, new)), new
    assert asor(words, "-o resumed.h5")["resumed_from"] == 5
    assert bits("resumed.h5") == bits("unbroken.h5")


@pytest.mark.parametrize(
    "words",
    ["--coefficient 1,1,f.h5:/k", "--shift f.h5", "--regions f.h5 --fix 1=0", "--faces y=f.h5:/y"],
)
def test_no_output_overwrites_a_field(words):
    save_fields()
    assert "overwrite the input f.h5" in refusal("solve --poisson 7x6x5 -o f.h5", words)


def save_faulty_fields():
    ones = np.ones((3, 4))
    np.save("k.npy", ones)
    np.save("turned.npy", ones.T)
    np.save("line.npy", [0, 1, 3, 2, 4])
    np.savetxt("k.txt", ones.ravel())
    for name, value in {"negative": -1, "nan": np.nan, "half": 0.5, "two": 2}.items():
        field = ones.copy()
        field[2, 1] = value
        np.save(name, field)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--coefficient negative.npy", ["--coefficient is -1", "x = 1, y = 2"]),
        ("--shift nan.npy", ["--shift is nan", "x = 1, y = 2"]),
        ("--regions half.npy --fix 1=0", ["--regions half.npy", "0.5", "(2, 1)"]),
        ("--coefficient k.npy --shift turned.npy", ["--shift turned.npy", "(4, 3)", "(ny, nx)"]),
        ("--regions two.npy --materials 1=1", ["label 2", "x = 1, y = 2"]),
        ("--coefficient k.npy --faces x=line.npy", ["--faces along x", "rise"]),
    ],
)
def test_a_fault_in_one_ranks_part_is_refused_by_all(words, named):
    save_faulty_fields()
    message = refusal("solve", words, ranks=3)
    assert all(part in message for part in named), message


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--coefficient 2", ["no problem", "--poisson"]),
        ("--coefficient none.npy", ["--coefficient none.npy", "cannot open"]),
        ("--coefficient line.npy", ["(5)", "2D or 3D"]),
        ("--coefficient k.npy,1,1", ["--coefficient", "2 axes"]),
        ("--coefficient k.npy,", ["--coefficient", "comma"]),
        ("--coefficient k.npy --rhs turned.npy", ["--rhs turned.npy", "(3, 4)", "(ny, nx)"]),
        ("--coefficient k.npy,turned.npy", ["(4, 3)", "size from --coefficient k.npy"]),
        ("--poisson 3x4 --shift k.npy", ["(3, 4)", "size from --poisson"]),
        ("--poisson 4x3 --shift k.txt", ["--shift k.txt", "HDF5, TIFF or .npy"]),
        ("--poisson 4x3 --coefficient 0", ["no live cell"]),
        ("--poisson 4x3 --shift 0 --centring node", ["--shift", "--centring cell"]),
        ("--poisson 4x3 --boundary x=periodic --centring node", ["periodic", "--centring cell"]),
        ("--regions k.npy", ["--materials or --fix"]),
        ("--coefficient k.npy --fix 1=0", ["--fix needs --regions"]),
        ("--poisson 4x3 --materials 1=1", ["--materials needs --regions"]),
        ("--regions k.npy --materials 1=1 --coefficient 2", ["materials", "coefficient"]),
        ("--regions k.npy --materials 1.5=1", ["--materials '1.5=1'", "whole number"]),
        ("--regions k.npy --materials 1", ["LABEL=K"]),
        ("--regions k.npy --materials 1=1,5", ["--materials", "'1,5'"]),
        ("--regions k.npy --materials 1=1,1=2", ["label 1 twice"]),
        ("--regions k.npy --fix 9=0", ["--fix", "label 9"]),
        ("--poisson 4x3 --boundary xmin=robin:1", ["robin:H:VALUE"]),
        ("--poisson 4x3 --boundary xmin=robin:0:0", ["xmin", "positive"]),
        ("--poisson 4x3 --boundary x=periodic:1", ["no value"]),
        ("--poisson 4x3 --boundary all=periodic,xmin=dirichlet:0", ["xmax is periodic", "xmin"]),
        ("--poisson 4x3 --boundary z=periodic", ["names z", "2D"]),
        ("--poisson 4x3 --faces y=line.npy", ["--faces line.npy", "(5)", "4 faces along y"]),
        ("--poisson 4x3 --faces y=k.txt", ["--faces k.txt", "4 faces along y"]),
        ("--poisson 3x3 --faces y=k.npy", ["--faces k.npy", "3 vectors"]),
        ("--poisson 4x3 --faces line.npy", ["AXIS=FILE"]),
        ("--poisson 4x3 --faces z=line.npy", ["--faces", "2D"]),
        ("--poisson 4x4 --faces x=line.npy,x=line.npy", ["axis x twice"]),
        ("a.mtx --coefficient 2", ["--coefficient describes a grid"]),
    ],
)
def test_refusals(words, named):
    save_faulty_fields()
    save_matrix("a.mtx", laplacian(3))
    message = refusal("solve", words)
    assert all(part in message for part in named), message


def run_example(heading):
    """Returns what it printed, and the section of the manual."""
    section = (ROOT / "docs/materials.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    python, shell = re.findall(r"```(?:python|sh)\n(.*?)```", section, re.DOTALL)
    call(sys.executable, "-c", python)
    Path("build").symlink_to(BUILD)
    Path("tools").symlink_to(ROOT / "tools")
    summary, _ = json.JSONDecoder().raw_decode(call("bash", "-ec", shell).stdout)
    for picture in re.findall(r"\(images/(.*)\)", section):
        assert Path(picture).read_bytes().startswith(b"\x89PNG")
    return summary, section


def test_the_three_phases_in_the_manual():
    summary, section = run_example("Effective properties")
    assert f"is {summary['tortuosity']['z']:.2f}" in section


def test_the_capacitor_in_the_manual():
    summary, section = run_example("A capacitor with a dielectric")
    assert f"is −{-summary['fluxes']['region 2']:.2f}" in section


@each_row(DATA / "fields/INDEX.tsv", "file")
def test_the_effective_coefficient_of_a_real_field(row):
    Path(row["file"]).symlink_to(DATA / "fields" / row["file"])
    summary = asor("solve", row["problem"], ranks=2)
    assert summary["unknowns"] == int(row["unknowns"])
    expected = float(row["effective_coefficient"])
    assert summary["effective_coefficient"] == pytest.approx(expected, rel=1e-5)
