"""A cantilever under its own weight in DOLFINx, which knows nothing of asor. Prints JSON.

dolfinx_elasticity.py CELLS [PETSc's options]

It solves twice, and the second time the material is softer.
"""

import json
import sys
import time

import numpy as np
import petsc4py

petsc4py.init(sys.argv)

import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

cells = int(sys.argv[1])
body = mesh.create_box(MPI.COMM_WORLD, [(0, 0, 0), (4, 1, 1)], (4 * cells, cells, cells))
space = fem.VectorFunctionSpace(body, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
modulus = fem.Constant(body, 1.0)
strain = ufl.sym(ufl.grad(u))
stress = modulus * (2 * strain + 1.5 * ufl.tr(strain) * ufl.Identity(3))
stiffness = fem.form(ufl.inner(stress, ufl.grad(v)) * ufl.dx)
held = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
clamp = [fem.dirichletbc(np.zeros(3), held, space)]

b = fem.petsc.assemble_vector(fem.form(-1e-3 * v[2] * ufl.dx))
b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
fem.petsc.set_bc(b, clamp)
A = fem.petsc.create_matrix(stiffness)
points = b.duplicate()
points.array[:] = space.tabulate_dof_coordinates().ravel()[: b.local_size]
A.setNearNullSpace(PETSc.NullSpace().createRigidBody(points))
A.setOption(PETSc.Mat.Option.SPD, True)

ksp = PETSc.KSP().create(body.comm)
ksp.setOperators(A)
ksp.setFromOptions()
x, steps = b.duplicate(), []
for modulus.value in (1.0, 0.8):
    A.zeroEntries()
    fem.petsc.assemble_matrix(A, stiffness, bcs=clamp)
    A.assemble()
    began = time.perf_counter()
    ksp.solve(b, x)
    seconds = time.perf_counter() - began
    steps.append(
        {
            "seconds": seconds,
            "iterations": ksp.its,
            "reason": ksp.reason,
            "residual": (b - A * x).norm() / b.norm(),
            "answer": [x.min()[1], x.norm(), x.dot(b)],
        }
    )
if body.comm.rank == 0:
    print(json.dumps({"unknowns": b.size, "steps": steps}))
