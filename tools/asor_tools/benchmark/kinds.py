"""Six kinds of system on which methods without levels are slow. Each has about n unknowns."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

Matrix = Any  # SciPy's CSR, which has no type stubs.
System = tuple[Matrix, Any]  # With the positions of its nodes, if it has any.


def assemble(dofs: Any, elements: Any, keep: Any) -> Matrix:
    """Adds up element matrices, and drops the unknowns that are held at zero."""
    width = dofs.shape[1]
    rows, columns = np.repeat(dofs, width, 1).ravel(), np.tile(dofs, width).ravel()
    A = sp.csr_matrix((elements.ravel(), (rows, columns)))[keep][:, keep]
    return (A + A.T).tocsr() / 2


def bricks(cells: tuple[int, ...], sides: Any) -> tuple[Any, Any, Any]:
    """Nodes, elements, and the shape functions' gradients at the Gauss points of one brick."""
    corners = np.array(list(itertools.product((0, 1), repeat=len(cells))))
    shape = tuple(count + 1 for count in cells)
    first = np.indices(cells).reshape(len(cells), -1).T
    nodes = np.stack([np.ravel_multi_index(tuple((first + c).T), shape) for c in corners], 1)
    signs = 2 * corners - 1
    factors = (1 + signs * signs[:, None, :] / np.sqrt(3)) / 2
    gradients = signs * factors.prod(2, keepdims=True) / factors / sides
    return np.indices(shape).reshape(len(cells), -1).T * sides, nodes, gradients


def elastic_bricks(cells: tuple[int, ...], sides: tuple[float, ...]) -> tuple[Any, Any, Any]:
    """Nodes, each element's unknowns, and the stiffness of one of unit modulus."""
    points, nodes, g = bricks(cells, np.array(sides))
    products = np.einsum("qai,qbj->aibj", g, g)
    traces = np.einsum("akbk,ij->aibj", products, np.eye(3))
    element = 1.5 * products + products.swapaxes(1, 3) + traces
    dofs = (3 * nodes[:, :, None] + np.arange(3)).reshape(len(nodes), -1)
    return points, dofs, element.reshape(dofs.shape[1], -1)


def solid(cells: tuple[int, ...], sides: tuple[float, ...], rng: Generator) -> System:
    """Linear elasticity, clamped at x = 0. The modulus varies by element between 1 and 2."""
    points, dofs, element = elastic_bricks(cells, sides)
    free = points[:, 0] > 0
    moduli = rng.uniform(1, 2, (len(dofs), 1))
    return assemble(dofs, moduli * element.ravel(), np.repeat(free, 3)), points[free]


def beam(n: int, rng: Generator) -> System:
    """A cantilever 16 times as long as it is thick."""
    m = round((n / 48) ** (1 / 3))
    return solid((16 * m, m - 1, m - 1), (1, 1, 1), rng)


def plate(n: int, rng: Generator) -> System:
    """A cantilever plate, two flat elements thick."""
    m = round((n / 9) ** 0.5)
    return solid((m, m - 1, 2), (1, 1, 0.5), rng)


def rotated(n: int, rng: Generator) -> System:
    """Bilinear elements. Conduction is 1000 times better along a direction oblique to the mesh."""
    m, angle = round(n**0.5) + 1, rng.uniform(0.3, 0.6)
    points, nodes, g = bricks((m, m), np.ones(2))
    along = np.array([np.cos(angle), np.sin(angle)])
    element = np.einsum("qai,ij,qbj->ab", g, np.outer(along, along) + 1e-3 * np.eye(2), g)
    free = ((points > 0) & (points < m)).all(1)
    return assemble(nodes, np.tile(element.ravel(), len(nodes)), free), points[free]


def graded(n: int, rng: Generator) -> System:
    """Linear triangles on a disc, 100 times finer at the centre, numbered to keep the band low."""
    m = round((n / 0.7) ** 0.5)
    ring, spoke = np.indices((round(0.7 * m), m)).reshape(2, -1)
    shake = rng.uniform(-0.3, 0.3, (2, len(ring))) * (ring > 0)
    z = np.exp(2 * np.pi / m * (1j * (spoke + shake[0]) - ring - shake[1]))
    points = np.c_[z.real, z.imag]
    nodes = Delaunay(points).simplices
    edges = points[np.roll(nodes, 1, 1)] - points[np.roll(nodes, 2, 1)]
    area = abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    A = assemble(nodes, edges @ edges.swapaxes(1, 2) / (4 * area[:, None, None]), ring > 0)
    order = reverse_cuthill_mckee(A, symmetric_mode=True)
    return A[order][:, order], points[ring > 0][order]


def inclusions(n: int, rng: Generator) -> System:
    """Finite volumes in a cube held at x = 0, with 200 balls that conduct 10^4 times better."""
    m = round(n ** (1 / 3))
    points = (np.indices((m, m, m)).reshape(3, -1).T[:, ::-1] + 0.5) / m
    resistance = np.ones(m**3)
    for centre, radius in zip(rng.random((200, 3)), rng.uniform(0.02, 0.07, 200), strict=True):
        resistance[((points - centre) ** 2).sum(1) < radius**2] = 1e-4
    A = sp.diags(2 / resistance * (points[:, 0] < 1 / m))
    across = sp.diags([-1.0, 1.0], [0, 1], shape=(m - 1, m))
    for axis in range(3):
        G = sp.kron(sp.kron(sp.eye(m**axis), across), sp.eye(m ** (2 - axis)), format="csr")
        A = A + G.T @ sp.diags(2 / (abs(G) @ resistance)) @ G
    return A.tocsr(), points


def social(n: int, rng: Generator) -> System:
    """A grounded graph Laplacian with power-law degrees. It is easy: set-up is the whole cost."""
    weight = np.arange(1, n + 1) ** -0.7
    i, j = rng.permutation(n)[rng.choice(n, (2, 5 * n), p=weight / weight.sum())]
    W = sp.csr_matrix((np.ones(len(i)), (i, j)), (n, n))
    W = W + W.T
    return (sp.diags(np.asarray(W.sum(1)).ravel() + rng.uniform(0, 0.02, n)) - W).tocsr(), None


@dataclass(frozen=True)
class Kind:
    make: Callable[[int, Generator], System]
    job: str
    likeliest_peer: str  # It is tried first, so that its time limits the others'.
    tolerance: float | None = None  # Where rounding keeps the residual above the usual one.
    is_solid: bool = False


KINDS = {
    "graded": Kind(graded, "Diffusion on a mesh", "BoomerAMG, aggressive, one sweep"),
    "rotated": Kind(rotated, "Oblique anisotropy", "ICC(2)"),
    "inclusions": Kind(inclusions, "Diffusion on a mesh", "BoomerAMG, aggressive, one sweep"),
    "beam": Kind(beam, "Elasticity", "GAMG, threshold 0.02", 1e-6, is_solid=True),
    "plate": Kind(plate, "Elasticity", "CHOLMOD", 1e-5, is_solid=True),
    "social": Kind(social, "A network's Laplacian", "ICC"),
}
