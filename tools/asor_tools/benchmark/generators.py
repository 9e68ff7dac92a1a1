"""The matrices that the benchmark makes for itself."""

import itertools
from typing import Any

import numpy as np
import scipy.sparse as sp

Matrix = Any  # SciPy's CSR, which has no type stubs.
CORNERS = list(itertools.product((0, 1), repeat=3))


def laplacian(*sides: int) -> Matrix:
    """With x fastest, and couplings of 1."""
    matrix = sp.csr_matrix((1, 1))
    for m in sides:
        matrix = sp.kronsum(
            matrix, sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m)), format="csr"
        )
    return matrix


def renumbered(matrix: Matrix) -> Matrix:
    order = np.random.default_rng(1).permutation(matrix.shape[0])
    return matrix[order][:, order]


def diffusion(side: int) -> Matrix:
    """Finite volumes in a cube held at 0, whose 5 x 5 x 5 regions conduct 1 or 10^4 at random."""
    regions = np.random.default_rng(2).choice([1.0, 1e4], size=(5, 5, 5))
    region_of = np.arange(side) * 5 // side
    resistance = 1 / regions[np.ix_(region_of, region_of, region_of)].ravel()
    across = sp.diags([1.0, -1.0], [0, -1], shape=(side + 1, side))  # From cells to their faces.
    matrix = sp.csr_matrix((side**3, side**3))
    for axis in range(3):
        gradient = sp.kron(
            sp.kron(sp.eye(side**axis), across), sp.eye(side ** (2 - axis)), format="csr"
        )
        matrix += gradient.T @ sp.diags(2 / (abs(gradient) @ resistance)) @ gradient
    return matrix


def hexahedron_stiffness(poisson_ratio: float = 0.3) -> Any:
    """Of a unit cube with E = 1, indexed by corner, corner, direction, direction."""
    shear = 1 / (2 * (1 + poisson_ratio))
    lame = 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio)
    signs = 2 * np.array(CORNERS) - 1
    products = np.zeros((8, 8, 3, 3))
    for gauss_point in signs / np.sqrt(3):
        factors = (1 + signs * gauss_point) / 2
        gradients = signs * factors.prod(axis=1, keepdims=True) / factors
        products += np.einsum("ai,bj->abij", gradients, gradients) / 8
    traces = np.einsum("abkk,ij->abij", products, np.eye(3))
    return lame * products + shear * (products.swapaxes(2, 3) + traces)


def elasticity(side: int) -> Matrix:
    """A cube of side^3 free nodes, clamped at one face, whose elements have E between 1 and 2."""
    element = hexahedron_stiffness()
    modulus = np.zeros((side + 1,) * 3)  # Element k lies between nodes k - 1 and k.
    modulus[:side, 1:side, 1:side] = np.random.default_rng(3).uniform(
        1, 2, (side, side - 1, side - 1)
    )
    blocks = np.zeros((side, side, side, 3, 3, 3, 3, 3))
    for (a, own), (b, other) in itertools.product(enumerate(CORNERS), repeat=2):
        touching = modulus[tuple(slice(1 - c, side + 1 - c) for c in own)]
        z, y, x = (1 + q - p for p, q in zip(own, other, strict=True))
        blocks[:, :, :, z, y, x] += touching[..., None, None] * element[a, b]
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
    neighbours = nodes_of(side)[:, None, :] + steps
    inside = ((neighbours >= 0) & (neighbours < side)).all(axis=2)
    starts = np.concatenate([[0], inside.sum(axis=1).cumsum()])
    columns = neighbours[inside] @ [side**2, side, 1]
    matrix = sp.bsr_matrix((blocks.reshape(-1, 27, 3, 3)[inside], columns, starts)).tocsr()
    return (matrix + matrix.T) / 2


def nodes_of(side: int) -> Any:
    return np.indices((side,) * 3).reshape(3, -1).T
