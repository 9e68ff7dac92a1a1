"""Run under mpirun by test_petsc.py."""

import numpy as np
import pytest
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.sparse.linalg import spsolve

import asor
from hard import solid_by_component
from harness import laplacian

asor.register_petsc()
WORLD, PCFAILED = PETSc.COMM_WORLD, -11


def mat_of(A, kind="aij", node=1):
    rows = asor.share(A.shape[0] // node, WORLD.tompi4py())
    own = A.tocsr()[node * rows.start : node * rows.stop]
    own.sort_indices()
    sizes = [(own.shape[0], A.shape[0])] * 2
    mat = PETSc.Mat().createAIJ(sizes, node, csr=(own.indptr, own.indices, own.data))
    mat.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    return mat if kind == "aij" else mat.convert(kind, PETSc.Mat())


def krylov(mat, **options):
    ksp = PETSc.KSP().create()
    ksp.setOperators(mat)
    given = {"ksp_type": "cg", "ksp_rtol": 1e-10, "pc_type": "asor"} | options
    for name, value in given.items():
        PETSc.Options()[name] = value
    try:
        ksp.setFromOptions()
    finally:
        for name in given:
            del PETSc.Options()[name]
    return ksp


def solve(ksp, b):
    x, right = ksp.getOperators()[0].createVecs()
    right.array[:] = b[slice(*right.owner_range)]
    ksp.solve(right, x)
    return np.concatenate(WORLD.tompi4py().allgather(x.array))


def agree(x, expected):
    return x == pytest.approx(expected, abs=1e-7 * abs(expected).max())


# A solid, in each storage, with its rotations from nowhere, from coordinates, or from the Mat.
A, b, nodes, _ = solid_by_component(size=5, interleaved=True)
exact = spsolve(A.tocsc(), b)
own_nodes = asor.split(nodes, WORLD.tompi4py()).astype(float)
for kind in ("aij", "baij", "sbaij"):
    counts = []
    for source in (None, "coordinates", "modes"):
        mat = mat_of(A, kind, 3)
        ksp = krylov(mat, pc_asor_block_rows=60)
        if source == "coordinates":
            ksp.pc.setCoordinates(own_nodes)
        if source == "modes":
            points = PETSc.Vec().createWithArray(own_nodes.ravel(), bsize=3)
            mat.setNearNullSpace(PETSc.NullSpace().createRigidBody(points))
        assert agree(solve(ksp, b), exact) and ksp.reason > 0
        counts.append(ksp.its)
        if source is None:  # Coordinates that come late serve from the next set-up on.
            ksp.pc.setCoordinates(own_nodes)
            mat.scale(2)
            assert agree(2 * solve(ksp, b), exact) and ksp.its < 0.8 * counts[0]
    assert max(counts[1:]) < min(30, 0.8 * counts[0]), counts
    solver = asor.Solver(mat, block_rows=60, method="amg-cg")
    result = solver.solve(b[slice(*mat.owner_range)])
    assert agree(result.x, exact[slice(*mat.owner_range)]) and result.iterations < 0.8 * counts[0]

# New values, and then a new pattern.
A, b = laplacian(30, 20), np.cos(np.arange(600.0))
mat = mat_of(A)
ksp = krylov(mat, pc_asor_block_rows=50)
solve(ksp, b)
mat.shift(0.5)
assert agree(solve(ksp, b), spsolve((A + 0.5 * sp.eye(600)).tocsc(), b)) and ksp.its < 20
ksp.setOperators(mat_of(laplacian(24, 25)))
assert agree(solve(ksp, b), spsolve(laplacian(24, 25).tocsc(), b))
direct = krylov(mat_of(A), ksp_type="preonly", pc_asor_method="cholesky")
assert agree(solve(direct, b), spsolve(A.tocsc(), b))

# A null space.
floating = (A - sp.diags(A @ np.ones(600))).tocsr()
mat = mat_of(floating)
mat.setNullSpace(PETSc.NullSpace().create(constant=True))
ksp = krylov(mat, pc_asor_block_rows=50)
assert agree(floating @ solve(ksp, b - b.mean()), b - b.mean()) and ksp.its < 30

# Failures.
mat = mat_of(A - sp.diags(5.0 * (np.arange(600) == 599)))
ksp = krylov(mat)
solve(ksp, b)
assert ksp.reason == PCFAILED
mat.shift(5)
solve(ksp, b)  # With any PC, PETSc 3.18 lets a failure spoil the next solve too.
solve(ksp, b)
assert ksp.reason > 0
for attempt in (
    lambda: solve(krylov(mat_of(A + sp.eye(600, k=1) / 2)), b),
    lambda: krylov(mat, pc_asor_method="wolfe"),
):
    with pytest.raises(PETSc.Error):
        attempt()
mat.setNearNullSpace(PETSc.NullSpace().create(vectors=[mat.createVecLeft() for _ in range(13)]))
ksp = krylov(mat)
with pytest.raises(PETSc.Error):
    solve(ksp, b)
ksp.view(PETSc.Viewer().createASCII("view.txt"))
PETSc.Sys.Print("all is well")
