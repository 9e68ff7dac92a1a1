"""Diffusion on a box of cells, with no matrix to assemble."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asor import _core
from asor._arrays import Lent, Reals, Shape, reals
from asor._base import QUICK, BaseSolver, checked
from asor._calls import Callback, Listener
from asor._options import Settings, is_name, known, word
from asor._ranks import Box, Boxes, box_at, shape_of
from asor.errors import InputError, WrongKind
from asor.result import Result

MEDIUM = ("coefficient", "shift", "regions", "materials", "fix")
GIVE_K = {"coefficient", "materials"}
MOST_CHANGES = 6  # Of the boundary, that a result file lists among its options.


def _coefficient(settings: Settings, given: Any) -> Any:
    is_list = isinstance(given, (tuple, list)) or np.ndim(given) == 1
    if not is_list or any(np.ndim(k) == 1 or isinstance(k, list) for k in given):
        return settings.field("coefficient", given)
    return [settings.field(f"coefficient[{axis}]", k) for axis, k in enumerate(given)]


def _boundary(settings: Settings, given: Any) -> dict[str, str]:
    def condition(side: str, parts: Any) -> str:
        kind, *values = parts if isinstance(parts, (tuple, list)) and parts else [parts]
        if not values and kind in ("dirichlet", "neumann"):
            raise InputError(f'boundary["{side}"] needs a value, as in ("{kind}", 0)')
        words = [settings.field(f"boundary[{side}]", value, whole=True) for value in values]
        return ":".join([word(kind, "boundary"), *words])

    if not isinstance(given, Mapping):
        raise WrongKind('boundary is a dict, such as {"all": ("dirichlet", 0)}')
    return {side: condition(side, parts) for side, parts in given.items()}


def _faces(settings: Settings, given: Any) -> dict[str, str]:
    by_axis = given if isinstance(given, Mapping) else dict(zip("xyz", given, strict=False))
    return {
        axis: settings.field(f"faces[{axis}]", positions, whole=True)
        for axis, positions in by_axis.items()
        if positions is not None
    }


def _is_empty(value: object) -> bool:
    return isinstance(value, Mapping) and not value


def _describe(settings: Settings, options: dict[str, Any]) -> None:
    if "coefficient" in options:
        options["coefficient"] = _coefficient(settings, options["coefficient"])
    for keyword in ("shift", "regions"):
        if keyword in options:
            options[keyword] = settings.field(keyword, options[keyword])
    if isinstance(options.get("boundary"), str) and "=" not in options["boundary"]:
        options["boundary"] = {"all": options["boundary"]}
    for keyword in ("extent", "origin"):
        if np.size(options.get(keyword, 0)) > 3:
            raise InputError(f"{keyword} needs one number for each axis, not {options[keyword]}")
    for keyword, convert in (("boundary", _boundary), ("faces", _faces)):
        if is_name(options.get(keyword)):
            settings.names_files = True
        elif keyword in options:
            options[keyword] = convert(settings, options[keyword])
    settings.add({key: value for key, value in options.items() if not _is_empty(value)})


class GridSolver(BaseSolver):
    """Solves -div(k grad u) + s u = f on one grid, for any number of f.

    Arrays are indexed (y, x) or (z, y, x). Tuples, such as `extent`, have x first.

    Args:
        shape: That of the whole solution. It is needed only if no array gives it.
        comm: An mpi4py communicator. Arrays of cells are then this rank's part, and those of a
            boundary or of faces are whole. Without it, this process works alone.
        box: This rank's part, as a slice for each axis. Without it the ranks' parts follow each
            other along the first axis, as split() makes them.
        **options: The program's options, with underscores. Those of a solve become its defaults.
            `coefficient`: k as a number, an array or a file, or a tuple with one for each axis.
            `shift`: s, as a number, an array or a file.
            `regions`: a label for each cell, for `materials={label: k}` and `fix={label: u}`.
            `boundary`: a dict from "xmin" ... "zmax", "x", "y", "z" or "all" to ("dirichlet", u),
            ("neumann", k du/dn), ("robin", h, u) or "periodic". The default is u = 0.
            `extent`, `origin`: the box's side lengths and its lowest corner. By default the sides
            are 1, but with an array of k or of regions the cells are cubes, and the longest is 1.
            `spacing`: in place of `extent`, the cells' size: a number, a tuple, or a dict by axis.
            `faces`: a dict from "x", "y" or "z" to the positions of uneven cells' faces.
    """

    def __init__(
        self,
        shape: Sequence[int] | None = None,
        *,
        comm: Any = None,
        box: Sequence[slice] | None = None,
        **options: Any,
    ) -> None:
        self._build(shape, comm, box, options, may_change=True)

    def solve(
        self,
        f: Any,
        x0: Any = None,
        *,
        check: bool = True,
        progress: bool = False,
        callback: Callback | None = None,
        **options: Any,
    ) -> Result:
        """As Solver.solve. f is a number, an array or a file; load cases go along a first axis."""
        result = self._solve("f", f, options | {"x0": x0}, Listener(progress, callback), 0)
        if np.ndim(f) > result.x.ndim:
            result.x = result.x[None]
        return checked(result, check)

    def update(self, **changes: Any) -> None:
        """Takes a new `coefficient`, `shift`, `regions`, `materials` or `fix`, or new values for
        the sides that `boundary` names. The rest stays, and so do the levels if only `boundary`
        changes. If it is refused, the old problem remains."""
        settings = Settings()
        with self._ranks.agreeing():
            given = known(changes)
            for key in given.keys() - {*MEDIUM, "boundary"}:
                raise InputError(f"{key} cannot change: that needs a new solver")
            _describe(settings, given)
        self._ranks.require_same(settings.values, "the options")
        self._lend_fields(settings, self._callers, self._ours.shape)
        has_medium = not given.keys().isdisjoint(MEDIUM)
        replaced = {*given, *(GIVE_K if given.keys() & GIVE_K else ())}
        kept = {k: v for k, v in self._fixed.values.items() if k not in replaced}
        if "coefficient" in given and "fix" not in kept | settings.values:
            kept.pop("regions", None)
        walls = kept.pop("boundary", None) or self._fixed.values.get("boundary", [])
        values, lent = kept | settings.values, self._medium | settings.lent
        listener = Listener()

        def call() -> None:
            self._session.update_grid(listener, values, lent, has_medium)
            self._keep_medium(settings)
            if walls:
                values["boundary"] = walls + settings.values.get("boundary", [])
                del values["boundary"][1:-MOST_CHANGES]
            self._fixed.values = values
            self._fixed.lent |= {k: v for k, v in lent.items() if k.startswith("<boundary")}

        self._call(call, settings, listener)

    def face_flux(self, u: ArrayLike) -> tuple[Reals, ...]:
        """-k du/dx, -k du/dy and, in 3D, -k du/dz, each on the faces across its axis.

        So each has the shape of u, with one more along that axis. Their divergence is f - s u.
        """
        fluxes = []
        with self._turns.take():
            given = self._inward(u, "u")
            for axis in reversed(range(given.ndim)):
                own = self._session.face_flux(given, given.ndim - 1 - axis)
                fluxes.append(self._faces_outward(own, given.shape, axis))
        return tuple(fluxes)

    def gradient(self, u: ArrayLike) -> Reals:
        """grad u of a solution, with a last axis for x, y and, in 3D, z."""
        return self._apply(self._session.gradient, u, "u", len(self.box))

    def flux(self, u: ArrayLike) -> Reals:
        """-k grad u, likewise."""
        return self._apply(self._session.flux, u, "u", len(self.box))

    def _faces_outward(self, flat: Reals, cells: Shape, axis: int) -> Reals:
        shape = [count + (k == axis) for k, count in enumerate(cells)]
        faces = flat.reshape(shape) if flat.size else np.zeros(shape)
        if self._ours.all == self._callers.all:
            return faces
        low, high = (self._ours.move(np.delete(faces, end, axis), self._callers) for end in (-1, 0))
        return np.concatenate([low, high.take([-1], axis)], axis) if low.size else low

    def _keep_medium(self, settings: Settings) -> None:
        """Copies, since an update needs the arrays that it leaves as they were."""
        for name, lent in settings.lent.items():
            if name[1:].startswith(MEDIUM):
                self._medium[name] = lent._replace(part=lent.part.copy())

    def _build(
        self, shape: Any, comm: Any, box: Any, options: Any, f: Any = 0, may_change: bool = False
    ) -> None:
        settings, callers = self._prepare(shape, comm, box, options, f)
        self._open(settings)
        self._medium: dict[str, Lent] = {}
        if may_change:
            self._keep_medium(settings)
        shape = self._ours.shape
        rows = self._ranks.share(shape[0])
        self._callers = callers or Boxes(self._ranks, (rows, *box_at([0] * len(shape), shape)[1:]))
        self._callers.require_tiling(shape)

    def _prepare(
        self, shape: Any, comm: Any, box: Any, options: Any, f: Any = 0
    ) -> tuple[Settings, Boxes | None]:
        """The settings with their arrays, and the callers' boxes if anything tells them."""
        super().__init__(comm)
        settings = Settings()
        with self._ranks.agreeing():
            _describe(settings, {"centring": "cell"} | self._sort(options))
            settings.put("rhs", settings.field("f", f) if is_name(f) else "zero")
            shape = None if shape is None else tuple(map(operator.index, shape))
            box = None if box is None else _checked_box(box)
            parts = [part.shape for part in settings.spread.values()]
            is_sized = shape or settings.names_files or "poisson" in settings.values
            part = parts[0] if parts else () if is_sized else np.shape(f)
        outline = settings.values, shape, len(box or ()), len(part)
        self._ranks.require_same(outline, "the options, and the axes of the arrays and the box,")
        if box is None and part and self._ranks.comm:
            box = self._ranks.stacked(part)
        callers = None if box is None else Boxes(self._ranks, box)
        shape = shape or (callers.shape if callers else () if parts else part)
        if shape:
            _set_size(settings, shape)
        elif not parts and not is_sized:
            raise InputError("nothing gives the grid its size: give an array, or shape=(ny, nx)")
        self._lend_fields(settings, callers, shape)
        self._is_quick = 0 < int(np.prod(shape or part or 0)) < QUICK
        return settings, callers

    def _lend_fields(self, settings: Settings, callers: Boxes | None, shape: Shape) -> None:
        if callers is None:
            settings.lent |= {name: Lent.whole(part) for name, part in settings.spread.items()}
            return
        callers.require_tiling(shape)
        with self._ranks.agreeing():
            for name, part in settings.spread.items():
                _require_shape(name[1:-1], part.shape, shape_of(callers.own))
        ours = Boxes(self._ranks, box_at(*_core.slab(shape, self._ranks.rank, self._ranks.size)))
        for name, part in settings.spread.items():
            settings.lent[name] = ours.lend(callers.move(part, ours))

    def _load(self, settings: Settings, option: str, name: str, given: Any) -> None:
        shape = shape_of(self.box)
        if not is_name(given):
            given = reals(given, name)
            if given.ndim == 0:
                made_up = {0.0: "zero", 1.0: "ones"}.get(float(given)) if option == "rhs" else None
                given = made_up or np.full(shape, given)
            else:
                _require_shape(name, given.shape[given.ndim == len(shape) + 1 :], shape)
        settings.put(option, settings.field(name, given))


def _checked_box(box: Sequence[slice]) -> Box:
    for along in box:
        if (
            along.step is not None
            or along.stop is None
            or not 0 <= (along.start or 0) <= along.stop
        ):
            raise InputError(f"box needs a slice(start, stop) for each axis, not {along}")
    return tuple(slice(int(along.start or 0), int(along.stop)) for along in box)


def _set_size(settings: Settings, shape: Shape) -> None:
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise InputError(f"a grid's shape is (ny, nx) or (nz, ny, nx), not {shape}")
    settings.put("poisson", "x".join(map(str, shape[::-1])))


def _require_shape(name: str, shape: Shape, wanted: Shape) -> None:
    if shape != wanted:
        raise InputError(f"{name} has the shape {shape}, but the grid has {wanted}, with x last")


def poisson(
    f: Any,
    *,
    shape: Sequence[int] | None = None,
    comm: Any = None,
    box: Sequence[slice] | None = None,
    check: bool = True,
    progress: bool = False,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Solves -div(k grad u) + s u = f once. GridSolver and its solve() explain the arguments.

    `result.x` is u, with NaN in dead and isolated cells. `result.fluxes` has what leaves through
    each side, and `result.effective_coefficient` the k of a uniform box that would pass as much.
    """
    solver = GridSolver.__new__(GridSolver)
    solver._build(shape, comm, box, options, f)
    return solver.solve(f, check=check, progress=progress, callback=callback)
