"""Systems of the kinds that people bring. Each function takes a size and a seed.

The benchmark uses them too. `shell_roof` needs CalculiX (Debian's calculix-ccx).
"""

import subprocess
import tempfile
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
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


def _line_basis(degree, kind):
    """The Legendre coefficients of a basis on [-1, 1], a column for each function."""
    if kind == "legendre":
        return np.eye(degree + 1)
    if kind == "nodal":
        nodes = np.r_[-1, np.sort(legendre.Legendre.basis(degree).deriv().roots()), 1]
        return np.linalg.inv(legendre.legvander(nodes, degree))
    basis = np.zeros((degree + 1, degree + 1))  # Hierarchical: two hats, with bubbles between them.
    basis[:2, 0], basis[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    for k in range(2, degree + 1):
        basis[[k, k - 2], k - 1] = np.array([1, -1]) / np.sqrt(4 * k - 2)
    return basis


def _line_element(basis, h):
    """Stiffness and mass on a cell of width h, and the values and slopes at its two ends."""

    def sample(x):
        return legendre.legval(x, basis), legendre.legval(x, legendre.legder(basis)) * 2 / h

    x, w = legendre.leggauss(len(basis))
    value, slope = sample(x)
    return slope * w @ slope.T * h / 2, value * w @ value.T * h / 2, *sample(np.array([-1.0, 1.0]))


def _square(K, M, seed):
    """The Poisson problem on a square from its one-dimensional matrices, with a rough source."""
    A = (sp.kron(K, M) + sp.kron(M, K)).tocsr()
    source = 1 + np.random.RandomState(seed).normal(size=A.shape[0])
    return System(((A + A.T) / 2).tocsr(), sp.kron(M, M) @ source)


def rigid_motions(points):
    """An orthonormal basis of a 3D body's six rigid motions, a column for each."""
    centred = points - points.mean(0)
    motions = [np.tile(axis, len(points)) for axis in np.eye(3)] + [
        np.cross(axis, centred).ravel() for axis in np.eye(3)
    ]
    return np.linalg.qr(np.column_stack(motions))[0]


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


def solid_by_component(size=12, seed=0, interleaved=False):
    """A cantilever whose unknowns are all the x displacements, then all y, then all z."""
    points, cells = _box((8 * size, size, size), (8, 1, 1))
    load = (points[:, :1] > 7.999) * (
        np.array([0, 0, -1]) + 0.1 * np.random.RandomState(seed).normal(size=points.shape)
    )
    A, b, points, _ = _clamp(_stiffness(points, cells), load, points, points[:, 0] == 0)
    order = np.arange(b.size) if interleaved else np.arange(b.size).reshape(-1, 3).T.ravel()
    return System(A[order][:, order], b[order], points)


def interior_penalty(size=80, seed=0, degree=2, basis="legendre", penalty=10.0):
    """Poisson's equation by symmetric interior-penalty DG, in a nodal or a Legendre basis."""
    stiffness, mass, value, slope = _line_element(_line_basis(degree, basis), 1 / size)
    left, right = (
        sp.eye(size + 1, size, -1),
        sp.eye(size + 1, size),
    )  # The cells on the two sides of each face.
    jump = sp.kron(left, value[:, 1]) - sp.kron(right, value[:, 0])
    mean = sp.diags(np.r_[1, np.full(size - 1, 0.5), 1]) @ (
        sp.kron(left, slope[:, 1]) + sp.kron(right, slope[:, 0])
    )
    K = (
        sp.kron(sp.eye(size), stiffness)
        - jump.T @ mean
        - mean.T @ jump
        + penalty * degree**2 * size * jump.T @ jump
    )
    K, M = K.tocsr(), sp.kron(sp.eye(size), mass).tocsr()
    for matrix in K, M:
        matrix.data[abs(matrix.data) < 1e-13 * abs(matrix.data).max()] = 0
        matrix.eliminate_zeros()
    return _square(K, M, seed)


def thin_wall(size=70, seed=0, thickness=0.004):
    """A curved steel panel of two layers of flat bricks, clamped at one end under its weight."""
    box, cells = _box((size, size, 2), (1.5, 1.5, thickness))
    points = np.column_stack(
        [box[:, 0], (1 + box[:, 2]) * np.sin(box[:, 1]), (1 + box[:, 2]) * np.cos(box[:, 1])]
    )
    load = np.array([0, 0, -1]) * (
        1 + 0.1 * np.random.RandomState(seed).normal(size=(len(points), 1))
    )
    return _clamp(_stiffness(points, cells, 2e11), load, points, box[:, 0] == 0)


def rubber(size=200, seed=0, dim=2, poisson=0.4999):
    """A nearly incompressible block, bonded at its base and sheared at its top."""
    points, cells = _box((size,) * dim, (1,) * dim)
    load = (points[:, -1:] > 0.9999) * (
        np.eye(dim)[0] + 0.1 * np.random.RandomState(seed).normal(size=points.shape)
    )
    return _clamp(_stiffness(points, cells, 1e6, poisson), load, points, points[:, -1] == 0)


def free_body(size=10, seed=0, digits=7):
    """An unsupported solid under a balanced load. `digits` rounds A and b as an export does."""
    rng = np.random.RandomState(seed)
    points, cells = _box((4 * size, size, size), (4, 1, 1))
    points += 0.15 / size * rng.uniform(-1, 1, points.shape)
    A, motions = _stiffness(points, cells, 7e10), rigid_motions(points)
    b = ((points[:, :1] > 3.9) * np.array([0, 0, 100.0])).ravel()
    b -= motions @ (motions.T @ b)
    if digits:
        A.data, b = (
            np.char.mod(f"%.{digits - 1}e", values).astype(float) for values in (A.data, b)
        )
    return System(A, b, points)


def plate_flexure(size=300, seed=0, cell=2e3):
    """A floating lithospheric plate of varying thickness: a biharmonic stencil of 13 points."""
    rng, shape = np.random.RandomState(seed), (size, size)
    rigidity = 6e9 * (30e3 * np.exp(0.3 * _field(rng, shape, size / 10))).ravel() ** 3
    second = sp.diags([1, -2, 1], (-1, 0, 1), shape) / cell**2
    curvature = sp.kronsum(second, second)
    A = curvature @ sp.diags(rigidity) @ curvature + 3300 * 9.8 * sp.eye(size**2)
    return System(
        ((A + A.T) / 2).tocsr(), 1e7 * (np.hypot(*(np.indices(shape) / size - 0.5)) < 0.15).ravel()
    )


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


def shell_roof(size=60, seed=0, thickness=0.05, element="S4"):
    """A cylindrical roof of S4 or S8R shells under its weight, as CalculiX exports it."""
    step = 2 if element == "S8R" else 1
    side = step * size + 1
    number = np.arange(side**2).reshape(side, side) + 1
    ring = [(0, 0), (step, 0), (step, step), (0, step)] + [(1, 0), (2, 1), (1, 2), (0, 1)] * (
        step - 1
    )
    cells = np.column_stack(
        [number[i : side - step + i : step, j : side - step + j : step].ravel() for i, j in ring]
    )
    along, around = np.divmod(np.unique(cells) - 1, side) / np.float64(side - 1)
    angle = np.radians(80 * around - 40)
    nodes = np.column_stack([50 * along, 25 * np.sin(angle), 25 * np.cos(angle)])
    deck = [
        "*NODE",
        *(
            f"{k},{x:.11f},{y:.11f},{z:.11f}"
            for k, (x, y, z) in zip(np.unique(cells), nodes, strict=True)
        ),
        f"*ELEMENT,TYPE={element},ELSET=ROOF",
        *(",".join(map(str, [k + 1, *cell])) for k, cell in enumerate(cells)),
        "*MATERIAL,NAME=CONCRETE",
        "*ELASTIC",
        "4.32e8,0.3",
        "*DENSITY",
        "1.",
        "*SHELL SECTION,ELSET=ROOF,MATERIAL=CONCRETE",
        str(thickness),
        "*BOUNDARY",
        *(f"{k},1,3" for k in number[0]),
        *(f"{k},2,3" for k in number[-1]),
        "*STEP",
        "*FREQUENCY,SOLVER=MATRIXSTORAGE",
        "1",
        "*END STEP",
        "",
    ]
    with tempfile.TemporaryDirectory() as folder:
        with open(f"{folder}/roof.inp", "w") as file:
            file.write("\n".join(deck))
        subprocess.run(["ccx", "roof"], cwd=folder, check=True, capture_output=True)
        i, j, values = np.fromfile(f"{folder}/roof.sti", sep=" ").reshape(-1, 3).T
        with open(f"{folder}/roof.dof") as file:
            is_vertical = np.array([line.strip().endswith(".3") for line in file])
    upper = sp.csr_matrix((values, (i.astype(int) - 1, j.astype(int) - 1)))
    weight = 1 + 0.1 * np.random.RandomState(seed).normal(size=is_vertical.size)
    return System((upper + sp.triu(upper, 1).T).tocsr(), -weight * is_vertical)


def bracket(size=6, seed=0, rubber=False):
    """A steel angle with a hole, of quadratic tetrahedra: one leg bolted, the other pulled.

    With `rubber`, a pad of it lies between the bolts and the steel.
    """
    rng, counts = np.random.RandomState(seed), (6 * size, 6 * size, 2 * size)
    corners, cubes = _box(counts, (6, 6, 2))
    x, y, z = corners[cubes].mean(1).T
    cubes = cubes[((x < 1) | (y < 1)) & (np.hypot(x - 4.5, z - 1) > 0.5)]
    paths = [np.cumsum([0, *steps]) for steps in permutations((4, 2, 1))]
    cells = np.vstack([cubes[:, path] for path in paths])
    edges = list(combinations(range(4), 2))
    pairs = np.array([(k, k) for k in range(4)] + edges)
    ends, nodes = np.unique(np.sort(cells[:, pairs]).reshape(-1, 2), axis=0, return_inverse=True)
    nodes, straight = nodes.reshape(-1, 10), corners[ends].mean(1)
    corners += 0.15 / size * rng.uniform(-1, 1, corners.shape)
    frames = np.dstack([np.ones(cells.shape), corners[cells]])
    slopes, volumes = np.linalg.inv(frames)[:, 1:].swapaxes(1, 2), abs(np.linalg.det(frames)) / 6
    is_pad = rubber & (corners[cells].mean(1)[:, 1] > 5.5)
    young, poisson = np.where(is_pad, 5e6, 2e11), np.where(is_pad, 0.499, 0.3)
    shear = volumes / 4 * young / (2 + 2 * poisson)
    blocks = 0
    for at in 0.1381966011250105 + 0.4472135954999579 * np.eye(4):  # Gauss points.
        mix = (
            at[pairs[:, 0], None] * np.eye(4)[pairs[:, 1]]
            + at[pairs[:, 1], None] * np.eye(4)[pairs[:, 0]]
        )
        G = np.vstack([2 * mix[:4] - np.eye(4), 4 * mix[4:]]) @ slopes
        products = np.einsum("e,eai,ebj->eaibj", shear, G, G)
        blocks += np.einsum("e,eaibj->eaibj", 2 * poisson / (1 - 2 * poisson), products)
        blocks += products.swapaxes(2, 4) + np.einsum("eakbk,ij->eaibj", products, np.eye(3))
    K = _assemble(
        (3 * nodes[:, :, None] + np.arange(3)).reshape(len(nodes), -1), blocks, straight.size
    )
    load = (straight[:, :1] > 5.999) * (
        np.array([0, -1, 0]) + 0.1 * rng.normal(size=straight.shape)
    )
    return _clamp(K, load, corners[ends].mean(1), straight[:, 1] > 5.999)


HARD = (
    matting,
    solid_by_component,
    interior_penalty,
    thin_wall,
    rubber,
    plate_flexure,
    edge_elements,
    sliver_surface,
    penalty_ties,
    shell_roof,
)
