"""Systems of the kinds that people bring. Each function takes a size and a seed."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter


class System(NamedTuple):
    A: sp.csr_matrix
    b: np.ndarray
    coordinates: np.ndarray | None = None
    x0: np.ndarray | None = None


def _field(rng, shape, width):
    """Smoothed noise with mean 0 and deviation 1."""
    noise = gaussian_filter(rng.normal(size=shape), width)
    return (noise - noise.mean()) / noise.std()


def _edges(shape, diagonals=False):
    """The two ends of each link between neighbouring cells."""
    at = np.arange(np.prod(shape)).reshape(shape)
    pairs = [(np.delete(at, -1, axis), np.delete(at, 0, axis)) for axis in range(at.ndim)]
    if diagonals:
        pairs += [(at[:-1, :-1], at[1:, 1:]), (at[:-1, 1:], at[1:, :-1])]
    return tuple(np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))


def _laplacian(i, j, weights, n):
    W = sp.csr_matrix((weights, (i, j)), shape=(n, n))
    W = W + W.T
    return (sp.diags(W @ np.ones(n)) - W).tocsr()


def _hold(A, b, held, values=0.0):
    """A and b without the held unknowns."""
    rows = A.tocsr()[~held]
    return rows[:, ~held].tocsr(), b[~held] - rows @ (held * values)


def _box(counts, lengths):
    """The nodes and the bilinear or trilinear cells of a box."""
    shape = tuple(count + 1 for count in counts)
    at = np.arange(np.prod(shape)).reshape(shape)
    points = np.indices(shape).reshape(len(shape), -1).T * (np.array(lengths) / counts)
    corners = [
        at[tuple(slice(c, c + count) for c, count in zip(corner, counts, strict=True))].ravel()
        for corner in product((0, 1), repeat=len(shape))
    ]
    return points, np.column_stack(corners)


def _gradients(points, cells, where):
    """At one reference point, each cell's shape gradients and its Jacobian's size."""
    signs = np.array(list(product((-1, 1), repeat=len(where))))
    factors = (1 + signs * where) / 2
    local = signs / 2 * factors.prod(1, keepdims=True) / factors
    jacobian = points[cells].swapaxes(1, 2) @ local
    return local @ np.linalg.inv(jacobian), abs(np.linalg.det(jacobian))


def _gauss(dim):
    return np.array(list(product((-1, 1), repeat=dim))) / np.sqrt(3)


def _assemble(unknowns, blocks, n):
    width = unknowns.shape[1]
    A = sp.csr_matrix(
        (blocks.ravel(), (unknowns.repeat(width, 1).ravel(), np.tile(unknowns, width).ravel())),
        (n, n),
    )
    return ((A + A.T) / 2).tocsr()


def _stiffness(points, cells, young=1.0, poisson=0.3):
    """In 2D, plane strain. The change of volume is taken at the centre, against locking."""
    dim = points.shape[1]
    shear, lame = 1 / (2 + 2 * poisson), poisson / ((1 + poisson) * (1 - 2 * poisson))
    G, size = _gradients(points, cells, np.zeros(dim))
    blocks = lame * 2**dim * np.einsum("e,eai,ebj->eaibj", size, G, G)
    for where in _gauss(dim):
        G, size = _gradients(points, cells, where)
        blocks += shear * np.einsum("e,eaj,ebi->eaibj", size, G, G)
        blocks += shear * np.einsum(
            "eab,ij->eaibj", size[:, None, None] * G @ G.swapaxes(1, 2), np.eye(dim)
        )
    blocks *= np.reshape(young, (-1, 1, 1, 1, 1))
    return _assemble(
        (dim * cells[:, :, None] + np.arange(dim)).reshape(len(cells), -1), blocks, points.size
    )


def _clamp(K, load, points, held):
    return System(*_hold(K, load.ravel(), held.repeat(points.shape[1])), points[~held])


def matting(size=300, seed=0):
    """Closed-form alpha matting, with a wide unknown band and known pixels weighted by 100."""
    rng, shape = np.random.RandomState(seed), (size, size)
    radius = np.hypot(*(np.indices(shape) / size - 0.5))
    alpha = np.clip(0.5 + 15 * (0.3 - radius) + 0.3 * _field(rng, shape, 2), 0, 1)[..., None]
    front, back = (
        np.dstack([mean + 0.08 * _field(rng, shape, 5) for mean in colour])
        for colour in ((0.7, 0.5, 0.3), (0.3, 0.5, 0.6))
    )
    picture = np.round(255 * np.clip(alpha * front + (1 - alpha) * back, 0, 1)).reshape(-1, 3) / 255
    windows = np.lib.stride_tricks.sliding_window_view(
        np.arange(size**2).reshape(shape), (3, 3)
    ).reshape(-1, 9)
    colours = picture[windows] - picture[windows].mean(1, keepdims=True)
    fit = colours @ np.linalg.solve(
        colours.swapaxes(1, 2) @ colours + 1e-7 * np.eye(3), colours.swapaxes(1, 2)
    )
    L = _assemble(windows, np.eye(9) - 1 / 9 - fit, size**2)
    known = 100.0 * (abs(radius - 0.3) > 0.15).ravel()
    return System((L + sp.diags(known)).tocsr(), known * (radius < 0.3).ravel())


def edge_elements(size=20, seed=0, mass=1.0, solenoidal=False):
    """curl curl E + mass E = J in a cube with conducting walls; `solenoidal` makes div J = 0."""
    D, cell, node = (
        (sp.eye(size, size - 1) - sp.eye(size, size - 1, -1)) * size,
        sp.eye(size),
        sp.eye(size - 1),
    )

    def term(face, edge):  # What the edges along one axis add to the faces across another.
        factors = [node if axis == face else cell if axis == edge else D for axis in range(3)]
        return (-1) ** ((edge - face) % 3) * sp.kron(sp.kron(factors[0], factors[1]), factors[2])

    curl = sp.bmat(
        [[None if face == edge else term(face, edge) for edge in range(3)] for face in range(3)]
    )
    A = (curl.T @ curl + mass * sp.eye(curl.shape[1])).tocsr()
    source = 1 + 0.1 * np.random.RandomState(seed).normal(size=A.shape[0])
    return System(A, curl.T @ (curl @ source) if solenoidal else source)


def sliver_surface(size=400, seed=0, share=0.02):
    """The cotangent Laplacian of a surface with a few angles of 179 to 179.999 degrees."""
    rng = np.random.RandomState(seed)
    flat, quads = _box((size, size), (1, 1))
    points = np.column_stack([flat, 0.03 * _field(rng, (size + 1, size + 1), size / 10).ravel()])
    triangles = np.vstack([quads[:, [0, 2, 1]], quads[:, [3, 1, 2]]])
    rim = abs(flat - 0.5).max(1) > 0.5 - 0.1 / size
    apart = (np.indices((size, size)) % 2 == 1).all(0).ravel()
    tip, one, other = triangles[np.flatnonzero(apart & (rng.rand(size**2) < 8 * share))].T
    foot = (points[one] + points[other]) / 2
    points[tip] = foot + 10 ** rng.uniform(-5, -2, (len(tip), 1)) * (points[tip] - foot)
    sides = points[np.roll(triangles, 1, 1)] - points[np.roll(triangles, 2, 1)]
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    L = _assemble(triangles, sides @ sides.swapaxes(1, 2) / (4 * area[:, None, None]), len(points))
    return System(*_hold(L, np.zeros(len(points)), rim, np.sin(3 * flat[:, 0]) + flat[:, 1]))


def penalty_ties(size=120, seed=0, penalty=1e6, pushed=False):
    """Two blocks with unlike meshes, tied by a penalty; `pushed` adds a slanted support."""
    fine = size * 4 // 3 + 1
    (first, first_cells), (second, second_cells) = (
        _box((size, size), (1, 1)),
        _box((fine, fine), (1, 1)),
    )
    points = np.vstack([first, second + (1, 0)])
    K = _stiffness(points, np.vstack([first_cells, second_cells + len(first)]))
    height = np.arange(fine + 1) * size / fine
    below = np.minimum(height.astype(int), size - 1)
    nodes = np.column_stack(
        [len(first) + np.arange(fine + 1), size * (size + 1) + below, size * (size + 1) + below + 1]
    )
    weights = np.column_stack([np.ones(fine + 1), height - below - 1, below - height])
    gap = sp.csr_matrix(
        (weights.ravel(), (np.arange(fine + 1).repeat(3), nodes.ravel())), (fine + 1, len(points))
    )
    K = K + penalty * sp.kron(gap.T @ gap, sp.eye(2))
    end, normal = points[:, 0] > 1.9999, np.array([0.8, 0.6])
    load = (
        end[:, None]
        * (np.array([0, -1]) + 0.1 * np.random.RandomState(seed).normal(size=points.shape))
        / fine
    )
    if pushed:
        K = K + penalty * sp.kron(sp.diags(end * 1.0), np.outer(normal, normal))
        load = penalty * 0.01 * end[:, None] * normal
    return _clamp(K, load, points, points[:, 0] == 0)


def two_phase_network(size=30, seed=0, wet=0.2, ambient=101325.0):
    """A pore network in SI units, under 1 kPa. Throats with the other fluid pass a millionth."""
    rng, shape = np.random.RandomState(seed), (size,) * 3
    i, j = _edges(shape)
    conductance = (
        1e-12
        * np.exp(0.4 * rng.normal(size=i.size)) ** 4
        * np.where(rng.rand(i.size) < wet, 1, 1e-6)
    )
    layer = np.arange(size**3) // size**2
    return System(
        *_hold(
            _laplacian(i, j, conductance, size**3),
            np.zeros(size**3),
            (layer == 0) | (layer == size - 1),
            ambient + 1000 * (layer == 0),
        )
    )


def heat_step(size=200, seed=0, dt=0.01):
    """A short implicit step of a gently heated steel plate at 300 K."""
    shape, h = (size, size), 0.2 / size
    i, j = _edges(shape)
    storage = 3.6e6 * h**2 / dt
    A = _laplacian(i, j, np.full(i.size, 45.0), size**2) + storage * sp.eye(size**2)
    centre = np.random.RandomState(seed).uniform(0.4, 0.6, (2, 1, 1))
    heat = 3.6e6 * h**2 * np.exp(-((np.indices(shape) / size - centre) ** 2).sum(0) / 0.02).ravel()
    start = np.full(size**2, 300.0)
    return System(A.tocsr(), storage * start + heat, x0=start)
