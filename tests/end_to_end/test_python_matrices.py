"""asor.cg and asor.Solver, on what SciPy's users have."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from harness import asor as program
from harness import dataset, laplacian, package, relative_residual, save_datasets, save_matrix

asor = package()
A = laplacian(40, 30)
N = A.shape[0]
B = np.random.default_rng(1).integers(-9, 9, N).astype(float)


def with_indices(offsets, columns):
    matrix = A.copy()
    matrix.indptr, matrix.indices = A.indptr.astype(offsets), A.indices.astype(columns)
    return matrix


def shuffled_and_repeated(kind):
    entries = A.tocoo()
    order = np.random.default_rng(2).permutation(2 * A.nnz) % A.nnz
    order = order[np.argsort(entries.row[order], kind="stable")]
    values, rows, columns = entries.data[order] / 2, entries.row[order], entries.col[order]
    if kind is sp.coo_matrix:
        return kind((values.astype(np.float32), (rows, columns)))
    return kind((values, columns, 2 * A.indptr))


def strided_and_read_only():
    matrix = A.copy()
    for name in ("data", "indices", "indptr"):
        array = np.repeat(getattr(A, name), 2)[::2]
        array.flags.writeable = False
        setattr(matrix, name, array)
    return matrix


FORMS = {
    **{name: A.asformat(name) for name in ("csc", "coo", "bsr", "dia", "lil", "dok")},
    **{np.dtype(kind).name: A.astype(kind) for kind in (np.float32, np.int8, np.longdouble)},
    "array": sp.csr_array(A),
    "dense": np.asfortranarray(A.toarray()),
    "wide": with_indices(np.int64, np.int64),
    "mixed": with_indices(np.int64, np.int32),
    "unsigned": with_indices(np.uint32, np.uint16),
    "strided": strided_and_read_only(),
    "repeated csr": shuffled_and_repeated(sp.csr_matrix),
    "repeated csc": shuffled_and_repeated(sp.csc_matrix),
    "repeated coo": shuffled_and_repeated(sp.coo_matrix),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_matrix_gives_the_same_bits_and_is_left_alone(form):
    before = pickle.dumps(FORMS[form])
    x, info = asor.cg(FORMS[form], B)
    assert info == 0 and np.array_equal(x, asor.cg(A, B)[0])
    assert pickle.dumps(FORMS[form]) == before


def test_every_form_of_b():
    x, _ = asor.cg(A, B)
    frozen = np.repeat(B, 2)[::2]
    frozen.flags.writeable = False
    for b in (B[:, None], B.astype(np.float32), B.astype(">i2"), list(B), frozen):
        assert np.array_equal(asor.cg(A, b)[0], x)
    assert asor.Solver(A).solve(B[:, None]).x.shape == (N, 1)


def test_cg_follows_scipy():
    assert 1e-7 < relative_residual(A, asor.cg(A, B)[0], B) <= 1e-5
    assert relative_residual(A, asor.cg(A, B, tol=1e-11)[0], B) <= 1e-11
    assert np.linalg.norm(B - A @ asor.cg(A, B, rtol=0, atol=1e-3)[0]) <= 1e-3
    assert [asor.cg(A, B, maxiter=n)[1] for n in (0, 3)] == [1, 3]
    assert not asor.cg(A, 0 * B)[0].any()
    start, iterates = np.ones(N), []
    x, _ = asor.cg(A, B, start, callback=iterates.append)
    assert (start == 1).all() and np.array_equal(iterates[-1], x)
    assert np.array_equal(iterates[2], asor.cg(A, B, start, maxiter=3)[0])
    with pytest.warns(UserWarning, match="ignores M") as caught:
        asor.cg(A, B, M=sp.eye(N))
    assert caught[0].filename == __file__


def test_cg_takes_scipys_start_by_name():
    A, b = laplacian(9, 8), np.ones(72)
    assert np.array_equal(asor.cg(A, b, x0="Mb")[0], asor.cg(A, b)[0])


def test_cg_on_a_matrix_that_is_not_definite():
    with pytest.warns(RuntimeWarning, match="indefinite"):
        assert asor.cg(A - sp.eye(N), B)[1] == -1
    for dense in ([[1, 0.5], [0.5, -1]], [[1, 1], [1, 0]]):
        with pytest.warns(RuntimeWarning, match="row 2"):
            assert asor.cg(sp.csr_matrix(dense), [1, 1])[1] == -1


def out_of_range(kind):
    matrix = kind(A, copy=True)
    matrix.indices[7] = N
    return matrix


@pytest.mark.parametrize(
    ("arguments", "options", "says"),
    [
        ((A * 1j, B), {}, "A is complex"),
        ((A, B * 1j), {}, "b is complex"),
        ((sla.aslinearoperator(A), B), {}, "LinearOperator"),
        ((A[:5], B), {}, "5 rows and 1200 columns"),
        ((A, B[1:]), {}, r"\(1199,\), but \(1200,\)"),
        ((A, np.ones((N, 2))), {}, "Solver.solve"),
        ((A, np.where(np.arange(N) == 4, np.nan, B)), {}, "^b: .* not finite .*index 4"),
        ((A, np.ma.masked_less(B, 0)), {}, "not finite"),
        ((out_of_range(sp.csr_matrix), B), {}, "index 1200"),
        ((out_of_range(sp.csc_matrix), B), {}, "index 1200"),
        ((sp.tril(A), B), {}, "use one_triangle=True"),
        ((A, B), {"rtoll": 1}, "is it rtol"),
        ((A, B), {"rtol": -1}, "^rtol"),
        ((A, B), {"method": "lu"}, "wolfe"),
        ((A, B), {"extent": (1, 1)}, "^extent describes a grid"),
        ((A, B), {"comm": 3}, "mpi4py"),
    ],
)
def test_bad_input(arguments, options, says):
    with pytest.raises(ValueError, match=says):
        asor.cg(*arguments, **options)


def test_a_canonical_matrix_is_not_copied_in_python():
    matrix = laplacian(300, 300)
    b = np.ones(matrix.shape[0])
    tracemalloc.start()
    asor.cg(matrix, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.indices.nbytes / 4


@pytest.mark.parametrize("method", ["auto", "wolfe", "amg-cg"])
def test_the_bits_and_the_summary_are_the_programs(method):
    loads = np.column_stack([B, np.ones(N)])
    save_datasets("b.h5", rhs=loads.T)
    summary = program("solve", save_matrix("a.mtx", A), "--rhs b.h5 -o x.h5 --method", method)
    result = asor.Solver(A).solve(loads, method=method, output="y.h5")
    assert result.x.shape == (N, 2) and result.converged
    for k, (run, fields) in enumerate(zip(result.runs, summary["runs"], strict=True)):
        for file in ("x.h5", "y.h5"):
            assert dataset(file, f"runs/{k}/solution").tobytes() == result.x[:, k].tobytes()
        assert (
            run.history.residual.tobytes()
            == dataset("x.h5", f"runs/{k}/history/residual").tobytes()
        )
        differing = {name for name, value in fields.items() if getattr(run, name) != value}
        assert differing <= {"rhs", "seconds", "reason"}
    stored = asor.read_result("x.h5")
    assert np.array_equal(stored.x, result.x)
    assert (stored.levels, stored.iterations) == (result.levels, result.iterations)
    assert list(stored.history.decision) == list(result.history.decision)


def test_not_converging():
    solver = asor.Solver(A, method="wolfe", max_iterations=5)
    with pytest.raises(asor.NotConverged, match="raise max_iterations") as caught:
        solver.solve(B)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert (result.status, result.iterations) == ("max-iterations", 5)
    assert np.array_equal(solver.solve(B, check=False).x, result.x)
    assert solver.solve(B, result.x, max_iterations=1e4).converged
    with pytest.raises(ValueError, match=r"give it to Solver\(\)"):
        solver.solve(B, block_rows=10)


def test_a_checkpoint_resumes_to_the_same_bits():
    options = {"method": "wolfe", "checkpoint": Path("c.h5"), "resume": True}
    asor.Solver(A).solve(B, max_iterations=20, check=False, checkpoint_every=60, **options)
    resumed = asor.Solver(A).solve(B, **options)
    assert resumed.resumed_from == 20
    assert np.array_equal(resumed.x, asor.Solver(A).solve(B, method="wolfe").x)
    with pytest.raises(ValueError, match="different problem"):
        asor.Solver(2 * A).solve(B, **options)


def test_update_relax_and_multiply():
    solver = asor.Solver(A, ordering="natural")
    solver.update(2 * A)
    with pytest.raises(ValueError, match="not symmetric"):
        solver.update(sp.tril(A))
    assert np.array_equal(solver.multiply(B), 2 * A @ B)
    assert relative_residual(2 * A, solver.solve(B).x, B) <= 1e-8
    start = np.ones(N)
    E = sp.tril(2 * A, -1) + sp.diags(2 * A.diagonal() / 1.5)
    expected = start + sla.spsolve(E.tocsr(), B - 2 * A @ start)
    assert solver.relax(B, start, sweep="forward", omega=1.5) == pytest.approx(expected)
    assert (start == 1).all() and np.array_equal(solver.relax(B), solver.relax(B, 0 * B))


def test_the_preconditioner_serves_scipys_cg_and_lobpcg():
    matrix = laplacian(200, 180)
    M, steps = asor.Solver(matrix).aspreconditioner(), []
    x, info = sla.cg(matrix, np.ones(36000), M=M, atol=0, callback=steps.append)
    assert info == 0 and 2 < len(steps) < 20 and relative_residual(matrix, x) < 2e-5
    start = np.random.default_rng(3).normal(size=(36000, 2))
    values, _ = sla.lobpcg(matrix, start, M=M, largest=False, tol=1e-8, maxiter=60)
    least = sum(4 * np.sin(np.pi / (2 * m + 2)) ** 2 for m in (200, 180))
    assert min(values) == pytest.approx(least, rel=1e-8)


def test_files():
    save_matrix("aé.mtx", A)
    np.savetxt("b.txt", B)
    assert (asor.read_matrix(Path("aé.mtx")) != A).nnz == 0
    assert np.array_equal(asor.read_vectors("b.txt", N), B)
    assert np.array_equal(asor.Solver("aé.mtx").solve("b.txt").x, asor.Solver(A).solve(B).x)
    for read in (asor.read_matrix, asor.read_result, asor.Solver):
        with pytest.raises(ValueError, match="gone"):
            read("gone\udcff.h5")


def test_progress_and_the_callback(capsys):
    solver, seen = asor.Solver(A, method="wolfe"), []
    result = solver.solve(B, callback=seen.append)
    assert [step.omega for step in seen] == list(result.history.omega)
    assert capsys.readouterr() == ("", "")
    stopped = solver.solve(B, callback=lambda step: step.number == 4, check=False, progress=True)
    assert stopped.status == "interrupted" and stopped.iterations in (4, 5)
    assert "interrupted by the callback" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        solver.solve(B, callback=lambda step: 1 / 0)
    with pytest.raises(RuntimeError, match="callback"):
        solver.solve(B, callback=lambda step: solver.multiply(B))
    assert np.array_equal(solver.solve(B).x, result.x)


@pytest.mark.parametrize("elastic", [False, True])
def test_a_model_of_scikit_fem(elastic):
    fem = pytest.importorskip("skfem")
    from skfem.models.elasticity import linear_elasticity
    from skfem.models.poisson import laplace

    mesh = fem.MeshTet.init_tensor(np.linspace(0, 4, 41), *[np.linspace(0, 1, 11)] * 2)
    element = fem.ElementVector(fem.ElementTetP1()) if elastic else fem.ElementTetP1()
    basis = fem.Basis(mesh, element)
    stiffness = (linear_elasticity(2.0, 1.0) if elastic else laplace).assemble(basis)
    clamped = basis.get_dofs(lambda x: x[0] == 0)
    K, f, _, _ = fem.condense(stiffness, np.ones(basis.N), D=clamped)
    solver = asor.Solver(K, coordinates=mesh.p.T[mesh.p[0] > 0], block_rows=500)
    result = solver.solve(f, method="amg-cg")
    direct = fem.solve(K, f)
    blind = asor.Solver(K, block_rows=500).solve(f, method="amg-cg")
    assert len(result.levels) > 1
    assert result.iterations < (blind.iterations / 2 if elastic else 30)
    assert np.abs(result.x - direct).max() < 1e-7 * np.abs(direct).max()


def test_a_result_read_as_vectors_suggests_its_solution():
    asor.Solver(laplacian(5)).solve(np.ones(5), method="wolfe", output="x.h5")
    with pytest.raises(asor.InputError, match=r"as in x\.h5:/solution"):
        asor.read_vectors("x.h5", 5)
