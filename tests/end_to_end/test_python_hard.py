"""Hard systems: the factor, stiff clusters, numberings of solids, and what `auto` makes of them."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import hard
from harness import asor as program
from harness import bits, package, refusal

asor = package()
CHECKING = ["auto", "amg-cg", "cholesky"]
SMALL = {
    "matting": 60,
    "solid_by_component": 4,
    "interior_penalty": 20,
    "thin_wall": 20,
    "rubber": 40,
    "plate_flexure": 60,
    "edge_elements": 8,
    "sliver_surface": 60,
    "penalty_ties": 24,
    "bracket": 2,
}


def error_of(x, expected):
    return abs(x - expected).max() / abs(expected).max()


def saved(A, b, coordinates=None):
    sp.save_npz("A.npz", A)
    np.save("b.npy", b)
    if coordinates is None:
        return "A.npz --rhs b.npy"
    np.save("nodes.npy", coordinates)
    return "A.npz --rhs b.npy --coordinates nodes.npy"


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("method", ["auto", "cholesky"])
def test_a_hard_system_takes_few_iterations(name, method):
    A, b, coordinates, _ = getattr(hard, name)(SMALL[name])
    result = asor.Solver(A, coordinates=coordinates, method=method).solve(b)
    assert error_of(result.x, spsolve(A.tocsc(), b)) < 1e-5
    assert result.iterations <= (3 if method == "cholesky" else 60)


@pytest.mark.parametrize(
    ("name", "size", "most"),
    [("thin_wall", 50, 70), ("sliver_surface", 200, 35), ("solid_by_component", 8, 40)],
)
def test_levels_cope_with_stiff_clusters_and_any_numbering(name, size, most):
    A, b, coordinates, _ = getattr(hard, name)(size)
    words = ["solve", saved(A, b, coordinates), "--method amg-cg --block-rows 1000 -o"]
    summary = program(*words, "x.h5")
    assert len(summary["levels"]) > 1 and summary["iterations"] <= most
    program(*words, "y.h5", ranks=3)
    assert bits("x.h5") == bits("y.h5")


def test_components_serve_an_export_that_lacks_its_held_unknowns():
    A, b, points, _ = hard.solid_by_component(6, interleaved=True)
    is_free = ~((points[:, 1:2] == 0) & (np.arange(3) == 1)).ravel()  # A plane of symmetry.
    kept = np.random.default_rng(0).permutation(np.flatnonzero(is_free))
    A, b = A[kept][:, kept], b[kept]
    given = {"coordinates": points[kept // 3], "components": kept % 3}
    result = asor.Solver(A, method="amg-cg", block_rows=500, **given).solve(b)
    assert result.iterations <= 30 and error_of(result.x, spsolve(A.tocsc(), b)) < 1e-5
    np.save("components.npy", kept % 3 + 4)
    words = saved(A, b, given["coordinates"])
    assert "from 0 to 2" in refusal("solve", words, "--components components.npy")


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("fault", ["shuffled", "axes swapped"])
def test_coordinates_that_fit_no_numbering_are_refused(interleaved, fault):
    A, _, points, _ = hard.solid_by_component(5, interleaved=interleaved)
    wrong = np.random.default_rng(0).permutation(points) if fault == "shuffled" else points[:, ::-1]
    with pytest.raises(ValueError, match="does not fit the matrix") as caught:
        asor.Solver(A, coordinates=wrong)
    assert caught.value.code == "coordinates-misfit"


@pytest.mark.parametrize("method", CHECKING)
@pytest.mark.parametrize("digits", [0, 7])
def test_a_free_solid_loses_its_rigid_motions(method, digits):
    A, b, points, _ = hard.free_body(4, digits=digits)
    motions = hard.rigid_motions(points)
    bordered = sp.bmat([[A, A.max() * motions], [A.max() * motions.T, None]], format="csc")
    expected = spsolve(bordered, np.r_[b, np.zeros(6)])[:-6]
    pushed = b + motions @ np.arange(6.0)
    solver = asor.Solver(A, coordinates=points, method=method, block_rows=200)
    assert error_of(solver.solve(pushed, remove_imbalance=True).x, expected) < 1e-4
    with pytest.raises(asor.NotConverged):
        solver.solve(pushed)


@pytest.mark.parametrize("method", [*CHECKING, "ssor-cg", "rayleigh", "wolfe"])
def test_each_method_tells_floating_from_indefinite(method):
    line = sp.diags([-1, np.r_[1, np.full(18, 2.0), 1], -1], [-1, 0, 1], (20, 20))
    A, b = sp.kronsum(line, line).tocsr(), np.random.default_rng(1).normal(size=400)
    solver = asor.Solver(A, method=method)
    assert abs(A @ solver.solve(b - b.mean()).x - (b - b.mean())).max() < 1e-6
    for matrix in (A, A - 1e-4 * sp.eye(400)):
        with pytest.raises(asor.NotConverged) as caught:
            asor.Solver(matrix, method=method).solve(b + 1)
        assert caught.value.result.status == "not-positive-definite"


def test_auto_makes_one_trial_and_keeps_its_order_across_an_update():
    A, b, coordinates, _ = hard.rubber(100)
    solver = asor.Solver(A, coordinates=coordinates)
    first, second = solver.solve(b), solver.solve(b[::-1].copy())
    assert first.method == second.method == "cholesky" and second.iterations <= 2
    solver.update(2 * A)
    third = solver.solve(b)
    assert third.iterations <= 2 and error_of(2 * third.x, first.x) < 1e-6


def test_load_cases_tip_auto_towards_the_factor():
    A, b, coordinates, _ = hard.solid_by_component(16, interleaved=True)
    assert asor.Solver(A, coordinates=coordinates).solve(b).method == "amg-cg"
    loads = b[:, None] * np.random.default_rng(0).normal(1, 1, (b.size, 20))
    result = asor.Solver(A, coordinates=coordinates).solve(loads)
    assert {run.method for run in result.runs} == {"cholesky"}
    assert abs(A @ result.x - loads).max() < 1e-6 * abs(loads).max()


def test_a_factor_serves_grids_checkpoints_compare_and_info():
    words = "--poisson 20x18x16 --method cholesky"
    described = program("info", words)
    assert described["factor"]["entries"] > 10 * described["nonzeros"]
    assert program("solve", words, "-o x.h5")["iterations"] == 1
    program("solve", words, "--max-iterations 0 --checkpoint c.h5", code=3)
    program("solve", words, "--resume --checkpoint c.h5 -o y.h5", ranks=3)
    assert bits("x.h5") == bits("y.h5")
    runs = program("compare --poisson 20x18x16 --methods cholesky,wolfe")["runs"]
    assert [run["status"] for run in runs] == ["converged"] * 2


def test_auto_forgets_a_factor_that_suited_another_pattern():
    def chain(n):
        return sp.diags([-1.0, 2, -1], [-1, 0, 1], (n, n)).tocsr()

    solver = asor.Solver(chain(27000))
    assert solver.solve().method == "cholesky"
    solver.update(sp.kronsum(sp.kronsum(chain(30), chain(30)), chain(30)))
    assert solver.solve().method == "ssor-cg"


def test_a_solve_that_was_cut_short_changes_no_bit_of_the_next():
    A = sp.diags([-1.0, 2, -1], [-1, 0, 1], (2000, 2000)).tocsr()
    solver = asor.Solver(A)
    solver.solve(max_iterations=1, check=False)
    assert np.array_equal(solver.solve().x, asor.Solver(A).solve().x)
