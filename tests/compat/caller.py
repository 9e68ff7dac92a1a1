"""Uses every public name of release 1.1's Python package, on 1 or 2 ranks. Never edit this file."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from mpi4py import MPI

import asor

comm = MPI.COMM_WORLD
A = sp.diags([-1, 2.5, -1], [-1, 0, 1], shape=(40, 40), format="csr")
solution = np.arange(40.0)
b = A @ solution


def in_place_of_scipy():
    seen = []
    x, info = asor.cg(A, b, x0=None, rtol=1e-10, atol=0, maxiter=99, M=None, callback=seen.append)
    assert info == 0 and np.allclose(x, solution) and np.allclose(seen[-1], solution)
    assert asor.cg(A=A, b=b, tol=1e-10, maxiter=2, method="wolfe")[1] == 2


def a_matrix():
    solver = asor.Solver(A=A, comm=None, near_null_space=np.ones((40, 1)), block_rows=10)
    seen = []
    result = solver.solve(
        b=b, x0=None, check=True, progress=False, callback=seen.append, method="wolfe", rtol=1e-10
    )
    assert isinstance(result, asor.Result) and result.converged and np.allclose(result.x, solution)
    assert result.method == result.summary["method"] == "wolfe" and str(result) == result.report
    history = result.history
    assert isinstance(history, asor.History) and len(history.residual) == result.iterations + 1
    assert len(history.omega) == len(history.q) == len(history.decision)
    assert isinstance(seen[0], asor.Iteration) and (seen[0].number, seen[0].omega) == (1, 1)
    assert seen[-1].relative_residual < 1e-6
    assert len(solver.solve(np.column_stack([b, b])).runs) == 2

    assert np.allclose(solver.multiply(x=solution), b) and solver.box == (slice(0, 40),)
    assert np.allclose(solver.precondition(r=b), solver.aspreconditioner() @ b)
    relaxed = solver.relax(b=b, x=None, sweep="symmetric", omega=1.2, count=60)
    assert np.allclose(relaxed, solution)
    solver.update(A=2 * A)
    assert np.allclose(2 * solver.solve(b, rtol=1e-10).x, solution)

    with pytest.raises(asor.NotConverged) as failure:
        solver.solve(b, method="gauss-seidel", max_iterations=2)
    assert failure.value.result.status == "max-iterations"
    with pytest.raises(asor.InputError):
        solver.solve(b[1:])
    assert issubclass(asor.InputError, ValueError) and issubclass(asor.MachineError, RuntimeError)


def a_grid():
    boundary = {"xmin": ("dirichlet", 1), "xmax": ("robin", 2, 0), "y": "periodic"}
    faces = {"x": [0, 0.1, 0.3, 0.6, 1]}
    solver = asor.GridSolver(
        shape=(6, 4), comm=None, box=None, coefficient=2, faces=faces, boundary=boundary
    )
    result = solver.solve(f=0, x0=None, check=True, progress=False, callback=None, rtol=1e-11)
    assert np.isclose(result.fluxes["xmax"], 1) and np.allclose(result.faces[0], faces["x"])
    assert np.allclose(solver.gradient(u=result.x), [-0.5, 0])
    assert np.allclose(solver.flux(u=result.x), [1, 0])

    regions = np.tile([0, 0, 2, 3], (6, 1))
    medium = {"regions": regions, "materials": {0: 3, 3: 0}, "fix": {2: 1}, "shift": 0}
    result = asor.poisson(f=0, shape=None, extent=(2, 1), origin=(0, 0), output="u.h5", **medium)
    assert (result.unknowns, result.fixed_cells, result.dead_cells) == (12, 6, 6)
    assert np.array_equal(asor.read_result(file="u.h5").x, result.x, equal_nan=True)
    assert result.plot(file="u.png").axes


def on_all_ranks():
    rows = asor.read_matrix(file="a.mtx", comm=comm)
    assert (rows != asor.split(whole=A, comm=comm, root=None)).nnz == 0
    mine = asor.read_vectors(file="b.txt", rows=rows.shape[0], comm=comm)
    assert np.array_equal(mine, b[asor.share(count=40, comm=comm)])
    result = asor.Solver(rows, comm=comm).solve(mine, rtol=1e-10)
    assert np.allclose(result.x, solution[result.box])
    assert np.allclose(asor.gather(part=result.x, comm=comm, root=None), solution)


if comm.rank == 0:
    assert "." in asor.__version__
    in_place_of_scipy()
    a_matrix()
    a_grid()
    scipy.io.mmwrite("a.mtx", A)
    np.savetxt("b.txt", b)
comm.barrier()
on_all_ranks()
if comm.rank == 0:
    print("all held")
