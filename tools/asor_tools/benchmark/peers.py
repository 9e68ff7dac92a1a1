"""Runs PETSc, hypre and FFTW. Every solution is checked."""

import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from asor_tools.benchmark.problems import FOLDER, Problem
from asor_tools.benchmark.runs import DRIVERS, SOLUTION, Inaccurate, check, peak_bytes, warm_up
from asor_tools.benchmark.search import Contender, remembered_fastest
from asor_tools.benchmark.solvers import sweeps_for
from asor_tools.interpreter import ToolError
from asor_tools.launcher import Words, finish, start

PETSC_CG = "CG + "
AMG = "-pc_type hypre -pc_hypre_boomeramg_"
LEAN_AMG = (
    f"{AMG}coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"
)
# A time limit spares the slow ones, so the likeliest winners on large problems come first.
PRECONDITIONERS = {
    "BoomerAMG, aggressive": f"{LEAN_AMG} -pc_hypre_boomeramg_agg_nl 1",
    "GAMG": "-pc_type gamg",
    **{
        f"Eisenstat, ω = {omega}": f"-pc_type eisenstat -pc_eisenstat_omega {omega} -mat_no_inode"
        for omega in (1.9, 1.6, 1.3, 1)
    },
    "BoomerAMG, HMIS": LEAN_AMG,
    "BoomerAMG": "-pc_type hypre",
    "ICC": "-pc_type icc",
    "SOR": "-pc_type sor",
    "SOR, ω = 1.6": "-pc_type sor -pc_sor_omega 1.6 -mat_no_inode",
    "Jacobi": "-pc_type jacobi",
}
# With enough fill, this is a direct solver.
WITH_FILL = {f"ICC({fill})": f"-pc_type icc -pc_factor_levels {fill}" for fill in (1, 2, 4)}
DIRECT = {"CHOLMOD": "-pc_type cholesky -pc_factor_mat_solver_type cholmod"}
TUNED_GAMG = {
    f"GAMG, threshold {threshold}": f"-pc_type gamg -pc_gamg_threshold {threshold}"
    for threshold in (0.01, 0.02)
}
# One sweep down and its mirror up, where PETSc's default makes both each way.
ONE_SWEEP = (
    "-pc_hypre_boomeramg_relax_type_down SOR/Jacobi -pc_hypre_boomeramg_no_CF "
    "-pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi"
)
TUNED_BOOMERAMG = {
    f"{name}, one sweep": f"{PRECONDITIONERS[name]} {ONE_SWEEP}"
    for name in ("BoomerAMG, aggressive", "BoomerAMG, HMIS")
}
# For solids: it coarsens nodes, and interpolates the rotations.
NODAL = "-pc_hypre_boomeramg_nodal_coarsen 6 -pc_hypre_boomeramg_vec_interp_variant 3"
NODAL_BOOMERAMG = {
    f"{name}, nodal": f"{options} {NODAL} -pc_hypre_boomeramg_strong_threshold 0.5"
    for name, options in (PRECONDITIONERS | TUNED_BOOMERAMG).items()
    if "HMIS" in name
}
FOR_ANY_MATRIX = TUNED_BOOMERAMG | PRECONDITIONERS | WITH_FILL | DIRECT | TUNED_GAMG
SETTINGS = FOR_ANY_MATRIX | NODAL_BOOMERAMG
PFMG_SETTINGS = {
    "red-black, skipping": (2, 1, 1),
    "red-black": (2, 1, 0),
    "Jacobi, Galerkin": (1, 0, 1),
}


@cache
def require_openblas() -> None:
    libraries = subprocess.check_output(["ldd", DRIVERS / "petsc_driver"], text=True)
    if "openblas" not in libraries:
        raise ToolError("CHOLMOD is a fair peer only on OpenBLAS, and PETSc loads another BLAS")


def petsc_words(problem: Problem, preconditioner: str) -> Words:
    if preconditioner in DIRECT:
        require_openblas()
    options = SETTINGS[preconditioner].split()
    mesh = problem.nodes_for_petsc if "AMG" in preconditioner else []
    return [
        DRIVERS / "petsc_driver",
        "-matrix",
        problem.file,
        *problem.rhs_for_petsc,
        "-solution",
        SOLUTION,
        *options,
        *mesh,
    ]


@dataclass
class PetscSolve:
    """PETSc may stop on another residual than the true one, as it does with Eisenstat's form. It
    then gets a tighter tolerance, and the tries that it took to find one are not counted."""

    problem: Problem
    preconditioner: str
    tightening: float = 1
    retries: int = 3

    def __call__(self, limit: float | None) -> float:
        rtol = self.tightening * self.problem.tolerance
        words = [*petsc_words(self.problem, self.preconditioner), "-ksp_rtol", rtol]
        summary = finish(start(words), limit)
        try:
            check(self.problem, np.fromfile(SOLUTION, ">f8", offset=8).astype(float))
        except Inaccurate as miss:
            self.tightening *= 0.8 * self.problem.tolerance / miss.residual
            self.retries -= 1
            if not (summary["converged"] and self.retries >= 0 and 0 < self.tightening < 1):
                raise
            return self(limit)
        return float(summary["seconds"])


def petsc_solvers(problem: Problem, names: Iterable[str]) -> list[Contender]:
    return [
        Contender(
            PETSC_CG + name,
            PetscSolve(problem, name),
            partial(warm_up, problem, [*petsc_words(problem, name), "-ksp_max_it", 1]),
        )
        for name in names
    ]


def best_of_petsc(problem: Problem, likeliest: str = "") -> Contender:
    names = SETTINGS if problem.nodes else FOR_ANY_MATRIX
    in_order = sorted(names, key=lambda name: name != likeliest)
    return remembered_fastest(problem.title, petsc_solvers(problem, in_order))


def petsc_peak(problem: Problem, name: str) -> float:
    return peak_bytes([*petsc_words(problem, name.removeprefix(PETSC_CG)), "-ksp_max_it", 20])


def petsc_sweepers(problem: Problem) -> list[Contender]:
    """Its inodes are faster where rows repeat their pattern, but allow only ω = 1."""

    def contender(name: str, *options: str | float) -> Contender:
        sweeps = max(4, sweeps_for(problem) // 10)
        words: Words = [
            DRIVERS / "petsc_driver",
            "-matrix",
            problem.file,
            "-sweeps",
            sweeps,
            *options,
        ]
        return Contender(name, lambda limit: float(finish(start(words), limit)["seconds"]))

    return [contender("PETSc, ω = 1"), contender("PETSc, ω = 1.5", "-omega", 1.5, "-mat_no_inode")]


def run_on_grid(problem: Problem, words: Words, limit: float | None) -> float:
    seconds = finish(start(words), limit)["seconds"]
    check(problem, np.fromfile(SOLUTION))
    return float(seconds)


def hypre_solvers(problem: Problem) -> list[Contender]:
    def words(name: str, iterations: int) -> Words:
        settings = [iterations, *PFMG_SETTINGS[name]]
        files = [SOLUTION, problem.raw_rhs, problem.stencil_for_hypre]
        return [DRIVERS / "hypre_driver", *files, *settings, *problem.sides]

    return [
        Contender(
            f"CG + PFMG, {name}",
            partial(run_on_grid, problem, words(name, 1000)),
            partial(warm_up, problem, words(name, 1)),
        )
        for name in PFMG_SETTINGS
    ]


def fftw_solve(problem: Problem) -> float:
    """It needs no warm-up: it works in place, on memory that it touches before the clock starts."""
    files = [SOLUTION, problem.raw_rhs, FOLDER / "fftw.wisdom"]
    return run_on_grid(problem, [DRIVERS / "fftw_driver", *files, *problem.sides], None)
