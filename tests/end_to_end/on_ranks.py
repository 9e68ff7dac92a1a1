"""Run under mpirun by test_python_processes.py, which has written the program's results."""

import numpy as np
import pytest
from mpi4py import MPI

import asor

comm = MPI.COMM_WORLD
A, given = asor.read_matrix("a.mtx"), np.load("given.npz")
b, k = given["b"], given["k"]

for rows in (asor.share(len(b), comm), [slice(0, 7), slice(7, 7), slice(7, len(b))][comm.rank]):
    for method in ("wolfe", "amg-cg"):
        solver = asor.Solver(A[rows], comm=comm, block_rows=100, near_null_space=1 + b[rows] ** 2)
        result = solver.solve(b[rows], method=method, output="ours.h5")
        assert np.array_equal(result.x, asor.read_result(f"{method}.h5").x[rows])
        assert np.array_equal(asor.gather(result.x, comm, None), asor.read_result("ours.h5").x)
    assert np.array_equal(solver.solve("b.txt", method=method).x, result.x)
    assert solver.multiply(b[rows]) == pytest.approx((A @ b)[rows])

whole = asor.gather(asor.read_matrix("a.mtx", comm=comm), comm)
assert (whole != A).nnz == 0 if comm.rank == 0 else whole is None
mine = asor.split(A if comm.rank == 1 else None, comm, root=1)
assert np.array_equal(
    asor.cg(mine, asor.split(b, comm), comm=comm)[0], asor.split(asor.cg(A, b)[0], comm)
)

nodes = np.random.default_rng(5).random((len(b) // 2, 2))
options = {"method": "amg-cg", "block_rows": 100}
spread = asor.Solver(mine, comm=comm, coordinates=nodes if comm.rank == 2 else nodes[:0], **options)
assert np.array_equal(
    spread.solve().x, asor.Solver(A, coordinates=nodes, **options).solve().x[spread.box]
)

u = asor.read_result("u.h5")
boundary = {"xmin": ("dirichlet", k[:, :, 0])}
across_x = (slice(0, 2), slice(0, 9), asor.share(11, comm))
for box in (None, across_x):
    part = asor.split(k, comm) if box is None else k[box]
    result = asor.poisson(part, coefficient=part, boundary=boundary, comm=comm, box=box)
    assert np.array_equal(result.x, u.x[result.box]) and result.fluxes == u.fluxes
    assert np.array_equal(asor.gather(result, comm, None).x, u.x)
flux = asor.GridSolver(coefficient=k[across_x], comm=comm, box=across_x).flux(k[across_x])
assert np.array_equal(flux, asor.GridSolver(coefficient=k).flux(k)[across_x])
stepped = asor.GridSolver(coefficient=k[across_x], comm=comm, box=across_x)
stepped.update(coefficient=2 * k[across_x])
faces = (*across_x[:2], slice(across_x[2].start, across_x[2].stop + 1))
assert np.array_equal(
    stepped.face_flux(k[across_x])[0], asor.GridSolver(coefficient=2 * k).face_flux(k)[0][faces]
)
sample = asor.effective(coefficient=asor.split(k, comm), comm=comm)
assert sample.tortuosity == asor.effective(coefficient=k).tortuosity
sized = asor.poisson(1, shape=(8, 5), comm=comm)
assert np.array_equal(sized.x, asor.split(asor.poisson(1, shape=(8, 5)).x, comm))

# What goes wrong on one rank must reach all.
odd = comm.rank == 1
own = b[spread.box]
for attempt, says in [
    (lambda: asor.Solver(mine * 1j if odd else mine, comm=comm), "complex"),
    (lambda: asor.Solver(A, comm=comm), "its own rows"),
    (lambda: spread.solve(own[1:] if odd else own), "shape"),
    (lambda: spread.solve(own * np.nan if odd else own), "not finite"),
    (lambda: spread.solve(np.column_stack([own] * (1 + odd))), "same on every rank"),
    (lambda: spread.solve(own, output="x.h5" if odd else None), "same on every rank"),
    (lambda: spread.relax(own, sweep="up" if odd else "forward"), "sweep"),
    (lambda: asor.poisson(1, comm=comm, box=(slice(0, 4), slice(0, 4))), "each cell once"),
    (lambda: asor.poisson(1, comm=comm, shape=(4, 4), box=[slice(0, 1)] * (2 + odd)), "box"),
    (lambda: asor.poisson(1, comm=comm, coefficient=k[0] if odd else k), "same on every rank"),
]:
    with pytest.raises(ValueError, match=says):
        attempt()
with pytest.raises(ZeroDivisionError if odd else asor.NotConverged):
    spread.solve(own, method="wolfe", callback=lambda step: odd and 1 / 0)
assert spread.solve(own).converged

MPI.Finalize()
with pytest.raises(ValueError, match="MPI is not running"):
    spread.solve(own)
del solver
print("passed")
