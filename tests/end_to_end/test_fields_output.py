"""What the program reports and writes for a grid with materials."""

import sys
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import matplotlib.image
import numpy as np
import pytest

from harness import (
    MPIEXEC,
    ROOT,
    asor,
    bits,
    build_caller,
    call,
    dataset,
    laplacian,
    mentions,
    read_with_vtk,
    refusal,
    run,
    save_datasets,
    save_matrix,
)

FACES = np.arange(11) + np.arange(11) ** 2 / 8
BOX = "--faces y=in.h5:/faces --boundary x=periodic"
ROBIN = f"{BOX},ymin=robin:0.5:2 --regions in.h5:/labels"
POROUS = f"{ROBIN} --materials 0=2.5,1=0 --fix 7=-1"
LAYERS = f"{BOX},ymin=dirichlet:1 --coefficient in.h5:/layers --rhs zero"
EVERYTHING = "--write gradient,flux,coefficient,source"
UNDERSTOOD = {
    "size": {"x": 12, "y": 10},
    "extent": {"x": 1, "y": 22.5},
    "centring": "cell",
    "walls": {"xmin": "periodic", "xmax": "periodic", "ymin": "robin:0.5:2", "ymax": "dirichlet:0"},
    "coefficient_min": 2.5,
    "coefficient_max": 2.5,
    "unknowns": 109,
    "fixed_cells": 2,
    "dead_cells": 8,
    "isolated_cells": 1,
}


@pytest.fixture(autouse=True)
def fields(in_a_scratch_folder):
    """Label 1 is a ring around one cell of label 0, and label 7 is two cells."""
    labels = np.zeros((10, 12), dtype=int)
    labels[4:7, 2:5] = 1
    labels[5, 3] = 0
    labels[2:4, 9] = 7
    j, i = np.indices(labels.shape) + 1.0
    save_datasets("in.h5", labels=labels, faces=FACES, layers=j, k=i + j, f=(labels == 0) * i)


def headed_lines(text):
    return {line[:10].strip(): line[10:].strip() for line in text.splitlines()}


def test_the_summary_repeats_the_problem():
    summary = asor("solve", POROUS, "--rhs zero -o u.h5", ranks=3)
    assert list(summary["fluxes"]) == ["ymin", "ymax", "region 7"]
    assert summary["fluxes"]["region 7"] > 0 and summary["effective_coefficient"] is None
    assert sum(summary["fluxes"].values()) == pytest.approx(0, abs=1e-6)
    compared = asor("compare", POROUS, "--rhs zero --methods ssor-cg")["runs"][0]
    assert compared["fluxes"] == pytest.approx(summary["fluxes"], rel=1e-4)
    for found in (summary, compared, asor("info", POROUS)):
        assert {name: found[name] for name in UNDERSTOOD} == UNDERSTOOD
    with h5py.File("u.h5") as file:
        assert file["summary"].attrs["dead_cells"] == 8
        for name in ("size", "extent", "walls", "fluxes"):
            assert dict(file["summary"][name].attrs) == summary[name]

    for command in ("solve --rhs zero", "info"):
        lines = headed_lines(run(command, POROUS).stdout)
        assert lines["box"] == "1 x 22.5, cell-centred, uneven along y"
        assert lines["boundary"] == "x=periodic, ymin=robin:0.5:2, ymax=dirichlet:0"
        assert (lines["k"], lines["cells"]) == ("2.5", "2 fixed, 8 dead, 1 isolated")


def test_a_walls_file_is_named_as_it_was_given():
    name = 'a "b" & <c>.h5'
    save_datasets(name, top=np.ones(5))
    walls = Path(f"ymax=dirichlet:{name}:/top")
    summary = asor("solve --poisson 5x4 --rhs zero --boundary", walls, ranks=2)
    assert summary["walls"]["ymax"] == f"dirichlet:{name}:/top"


def test_what_a_problem_lacks_is_null():
    on_nodes = asor("solve --poisson 5x4")
    assert on_nodes["fluxes"] is None and on_nodes["effective_coefficient"] is None
    assert on_nodes["centring"] == "node"
    of_matrix = asor("solve", save_matrix("a.mtx", laplacian(4)))
    assert {name for name in UNDERSTOOD if of_matrix[name] is not None} == {"unknowns"}
    assert of_matrix["fluxes"] is None
    assert asor("solve --poisson 5x4 --boundary all=periodic --shift 1")["fluxes"] == {}


def test_layers_give_their_harmonic_mean_and_their_fields():
    k = dataset("in.h5", "layers")
    current = 1 / np.sum(np.diff(FACES) / k[:, 0])
    lines = headed_lines(run("solve", LAYERS, EVERYTHING, "--rtol 1e-12 -o u.h5").stdout)
    assert lines["flux out"] == f"ymin {-current:.6g}, ymax {current:.6g}"
    assert lines["effective"] == f"k = {current * FACES[-1]:.6g}"
    upward = np.ones((10, 12, 1)) * [0, current]
    assert dataset("u.h5", "flux") == pytest.approx(upward, abs=1e-9)
    assert dataset("u.h5", "gradient") == pytest.approx(-upward / k[..., None], abs=1e-9)
    assert np.array_equal(dataset("u.h5", "coefficient"), k)
    assert np.array_equal(dataset("u.h5", "faces/y"), FACES)
    assert dataset("u.h5", "faces/x") == pytest.approx(np.linspace(0, 1, 13))


def test_each_load_case_has_its_fields_on_any_ranks():
    words = ["solve", POROUS, "--rhs ones --rhs in.h5:/f", EVERYTHING, "-o"]
    text = run(*words, "one.h5").stdout
    assert "flux out  for ones, ymin" in text and "flux out  for in.h5:/f, ymin" in text
    assert text.count("left out of the source") == 2
    run(*words, "many.h5", ranks=3)
    assert bits("one.h5") == bits("many.h5")
    assert np.array_equal(dataset("one.h5", "runs/1/source"), dataset("in.h5", "f"))
    by_label = np.array([2.5, 0, *[np.nan] * 6])[dataset("in.h5", "labels")]
    assert np.array_equal(dataset("one.h5", "coefficient"), by_label, equal_nan=True)
    fluxes = [dataset("one.h5", f"runs/{k}/flux") for k in range(2)]
    assert np.isnan(fluxes[0]).sum() == 2 * 9 and np.nanmax(abs(fluxes[0] - fluxes[1])) > 1
    shown = {
        item.get("Name"): item.find("DataItem").text
        for item in xml.parse("one.xmf").iter("Attribute")
    }
    assert shown == {"coefficient": "one.h5:/coefficient"} | {
        f"{name}_{k}": f"one.h5:/runs/{k}/{name}"
        for name in ("solution", "gradient", "flux", "source")
        for k in range(2)
    }


def test_an_even_node_grid_writes_only_what_is_asked():
    run("solve --poisson 3x2x2 --write gradient,coefficient -o u.h5", ranks=5)
    with h5py.File("u.h5") as file:
        assert not {"faces", "flux", "source"} & set(file) and file.attrs["format_version"] == 1
        assert file["gradient"].shape == (2, 2, 3, 3) and np.all(file["coefficient"][:] == 1)


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        ("--poisson 5x4 --write flux,speed -o u.h5", ["'speed'", "gradient"]),
        ("--poisson 5x4 --write flux", ["--output"]),
        ("--poisson 5x4 --write flux -o u.mtx", ["--output"]),
        ("a.mtx --write source -o u.h5", ["matrix"]),
    ],
)
def test_write_is_refused_before_anything_is_read(words, parts):
    assert mentions(refusal("solve --rhs missing.h5", words, ranks=2), "--write", *parts)


def test_finished_load_cases_keep_their_fluxes_through_a_checkpoint():
    words = ["solve", POROUS, "--method ssor-cg", EVERYTHING, "--rhs zero --rhs in.h5:/f"]
    whole = asor(*words, "-o whole.h5")["runs"]
    # The first case starts from its answer, and so has ended when the second runs out.
    save_datasets("x0.h5", x=[dataset("whole.h5", "runs/0/solution"), np.zeros((10, 12))])
    words += ["--x0 x0.h5 --checkpoint c.h5 --resume -o resumed.h5"]
    stopped = asor(*words, "--max-iterations 2", code=3)["runs"]
    assert [case["status"] for case in stopped] == ["converged", "max-iterations"]
    resumed = asor(*words, ranks=2)["runs"]
    assert [case["resumed_from"] for case in resumed] == [0, 2]
    assert [case["fluxes"] for case in resumed] == [case["fluxes"] for case in whole]
    assert np.isnan(dataset("resumed.h5", "runs/0/solution")).sum() == 9
    for name in ("runs/0/solution", "runs/0/flux", "runs/1/solution"):
        assert bits("resumed.h5")[name] == bits("whole.h5")[name]
    assert np.array_equal(dataset("c.h5", "faces/y"), FACES)


def test_the_xmf_has_cells_between_the_faces():
    run("solve", BOX, "--coefficient 2,in.h5:/k --rhs zero --write coefficient -o u.h5")
    assert np.array_equal(dataset("u.h5", "coefficient")[3, 4], [2, 9])
    grid = xml.parse("u.xmf").find("Domain/Grid")
    assert grid.find("Topology").attrib == {"TopologyType": "3DRectMesh", "Dimensions": "2 11 13"}
    assert grid.find("Geometry").get("GeometryType") == "VXVYVZ"
    assert np.array_equal(np.array(grid.find("Geometry")[1].text.split(), dtype=float), FACES)
    assert [
        (item.get("AttributeType"), item.get("Center"), item[0].get("Dimensions"))
        for item in grid.iter("Attribute")
    ] == [("Scalar", "Cell", "1 10 12"), ("Vector", "Cell", "1 10 12 2")]


def test_a_long_axis_is_kept_out_of_the_xml():
    run("solve --poisson 2x100001 --rhs zero -o u.h5")
    x, y, _ = xml.parse("u.xmf").find("Domain/Grid/Geometry")
    assert (x.get("Format"), y.get("Format"), y.text) == ("XML", "HDF", "u.h5:/mesh/y")
    assert np.allclose(dataset("u.h5", "mesh/y"), np.linspace(0, 1, 100003)[1:-1], atol=0)


def test_vtk_reads_vectors_and_gaps_on_uneven_cells():
    run("solve", POROUS, "--rhs zero --write flux -o u.h5")
    points, arrays = read_with_vtk("u.xmf")
    assert points[::12, 1] == pytest.approx((FACES[1:] + FACES[:-1]) / 2)
    assert np.array_equal(arrays["solution"][:, 0], dataset("u.h5").ravel(), equal_nan=True)
    flux = dataset("u.h5", "flux").reshape(-1, 2)
    assert np.array_equal(arrays["flux"][:, :2], flux, equal_nan=True)


def test_the_plot_has_uneven_cells_and_leaves_dead_ones_blank():
    """Of three layers, the middle one is dead. It is the thickest by far in the second picture."""
    layers = np.array([[1.0], [0], [1]]) * np.ones(3)
    coloured = []
    for faces in ([0, 1, 2, 3], [0, 0.25, 2.75, 3]):
        save_datasets("thick.h5", k=layers, faces=faces)
        run("solve --coefficient thick.h5:/k --faces y=thick.h5:/faces --extent 3x3 -o u.h5")
        call(sys.executable, ROOT / "tools/plot", "u.h5")
        picture = matplotlib.image.imread("u.png")[..., :3]
        column = picture[:, int(0.8 * picture.shape[1])]
        coloured.append(np.count_nonzero(np.ptp(column, axis=1) > 0.1))
    assert coloured[0] / coloured[1] == pytest.approx(4, rel=0.15)


def test_the_fortran_module():
    build_caller("Fortran", Path(__file__).with_name("fields_caller.f90"))
    lines = call(MPIEXEC, "-n", 2, "./a.out").stdout.splitlines()
    summaries = []
    for name, words in {
        "materials": POROUS,
        "arrays": f"{ROBIN} --coefficient 2,in.h5:/k --shift 0.25 --fix 7=4",
        "driven": f"{BOX},ymin=dirichlet:1 --coefficient in.h5:/k",
    }.items():
        summary = asor("solve", words, "--rhs zero --write gradient,flux,face-flux -o u.h5")
        summaries.append(summary | summary["fluxes"])
        for field in ("solution", "gradient", "flux", "face_flux/x"):
            parts = [Path(f"{name}.{field.split('/')[0]}.{rank}").read_bytes() for rank in range(2)]
            assert b"".join(parts) == bits("u.h5")[field], (name, field)
    printed = [
        ["unknowns", "fixed_cells", "dead_cells", "isolated_cells", "ymin", "region 7"],
        ["coefficient_min", "coefficient_max", "region 7"],
        ["effective_coefficient"],
    ]
    for line, summary, names in zip(lines, summaries, printed, strict=True):
        assert [float(word) for word in line.split()] == [summary[name] for name in names]
