"""In place of SciPy's solver."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asor._arrays import Reals, reals
from asor._calls import Listener, warn
from asor.errors import InputError
from asor.matrices import Solver


def cg(
    A: Any,
    b: ArrayLike,
    x0: ArrayLike | str | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = 0.0,
    maxiter: int | None = None,
    M: Any = None,
    callback: Callable[[Reals], object] | None = None,
    tol: float | None = None,
    **options: Any,
) -> tuple[Reals, int]:
    """Solves A x = b as scipy.sparse.linalg.cg does, with a preconditioner of its own choice.

    It stops once |b - A x| <= max(rtol |b|, atol), and the error of x is at most about sqrt(rtol)
    of what matters in x. By default rtol is 1e-5, or as little more as doubles allow. `tol` is
    another name for it, and `M` is ignored. `callback` gets each iterate. Further keywords, such as
    `comm`, go to Solver.

    Returns:
        x, and 0 if it has converged, -1 if A is not definite, or else the number of iterations.
        Unless it has converged or run out of iterations, a warning says why it ended.
    """
    if M is not None:
        warn("asor.cg ignores M, and chooses its own preconditioner", UserWarning)
    if isinstance(x0, str) and x0 == "Mb":
        x0 = None  # The first step from 0 applies the preconditioner to b.
    rtol = rtol if tol is None else tol
    limits = {
        "rtol": 1e-5 if rtol is None else rtol,
        "accept_floor": rtol is None and not atol,
        "atol": atol,
        "max_iterations": maxiter,
    }
    if options.get("method", "auto") not in ("auto", "amg-cg", "cholesky"):
        del limits["accept_floor"]
    try:
        solver = Solver(A, **{k: v for k, v in limits.items() if v is not None} | options)
    except InputError as error:
        if error.code != "not-definite":
            raise
        warn(str(error))
        return np.zeros(np.size(b)) if x0 is None else reals(x0, "x0").flatten(), -1
    with solver._ranks.agreeing():
        if np.ndim(b) == 0 or np.shape(b)[1:] not in ((), (1,)):
            raise InputError(f"b has the shape {np.shape(b)}: for load cases, use Solver.solve")
    result = solver._solve("b", b, {"x0": x0}, Listener(on_x=callback), -1)
    if result.status not in ("converged", "max-iterations"):
        warn(result.message)
    if result.status == "not-positive-definite":
        return result.x, -1
    return result.x, 0 if result.converged else max(1, result.iterations)
