"""The package among ranks, threads and signals, and at exit."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from harness import MPIEXEC, ROOT, call, finish, laplacian, package, run, save_matrix, start

asor = package()
ENDLESS = "method='sor', omega=1e-3, max_iterations=1e9"


def python(script, *launcher):
    return call(*launcher, sys.executable, "-c", script).stdout


def test_three_ranks_have_the_programs_bits_and_share_their_errors():
    pytest.importorskip("mpi4py")
    random = np.random.default_rng(6)
    b, k = random.normal(size=1200), random.uniform(1, 2, (2, 9, 11))
    np.savez("given.npz", b=b, k=k, mode=1 + b**2, side=k[:, :, 0])
    np.savetxt("b.txt", b)
    save_matrix("a.mtx", laplacian(40, 30))
    for method in ("wolfe", "amg-cg"):
        modes = "--near-null-space given.npz:/mode --block-rows 100"
        run(f"solve a.mtx --rhs b.txt {modes} --method {method} -o {method}.h5")
    fields = "--rhs given.npz:/k --coefficient given.npz:/k"
    run("solve", fields, "--boundary xmin=dirichlet:given.npz:/side -o u.h5")
    script = Path(__file__).with_name("on_ranks.py")
    assert (
        call(MPIEXEC, "-n", 3, sys.executable, "-m", "mpi4py", script).stdout.count("passed") == 3
    )


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "caller", sorted(ROOT.glob("tests/compat/*/caller.py")), ids=lambda path: path.parent.name
)
def test_the_caller_of_a_release_gets_its_answers(caller, ranks):
    pytest.importorskip("mpi4py")
    assert call(MPIEXEC, "-n", ranks, sys.executable, "-m", "mpi4py", caller).stdout == "all held\n"


def test_with_no_communicator_it_starts_no_mpi_even_under_mpirun():
    script = """
import ctypes, sys, asor
result = asor.poisson(1, shape=(40, 40), boundary={"x": "periodic"}, output=f"{os.getpid()}.h5")
started = ctypes.c_int(7)
path = next(line.split()[-1] for line in open("/proc/self/maps") if "libmpi.so" in line)
ctypes.CDLL(path).MPI_Initialized(ctypes.byref(started))
os.write(1, f"{result.ranks} {started.value} {'mpi4py' in sys.modules}\\n".encode())
"""
    assert python("import os" + script, MPIEXEC, "-n", 2) == "1 0 False\n" * 2


@pytest.mark.parametrize("shape", [(100, 100), (500, 500)], ids=["in this thread", "aside"])
def test_ctrl_c_stops_a_solve_and_leaves_the_solver_usable(shape):
    script = f"""
import signal, threading, asor
signal.signal(signal.SIGINT, signal.default_int_handler)
solver = asor.GridSolver({shape})
threading.Timer(0.2, print, ["solving"], dict(flush=True)).start()
try:
    solver.solve(1, {ENDLESS})
except KeyboardInterrupt:
    print(solver.solve(1).status)
"""
    process = start([sys.executable, "-c", script])
    assert process.stdout.readline() == "solving\n"  # So the GIL is free.
    process.send_signal(signal.SIGINT)
    assert finish(process).stdout == "converged\n"


@pytest.mark.parametrize("shape", [(100, 100), (500, 500)], ids=["in that thread", "aside"])
def test_a_daemon_may_be_solving_at_exit(shape):
    script = f"""
import threading, time, asor
solver = asor.GridSolver({shape})
threading.Thread(target=lambda: solver.solve(1, {ENDLESS}), daemon=True).start()
time.sleep(0.3)
"""
    assert call(sys.executable, "-c", script).stderr == ""


def test_threads_share_a_solver_or_have_their_own():
    A = laplacian(60, 60)
    shared, together = asor.Solver(A), threading.Barrier(4)
    expected = shared.solve().x

    def work(k):
        together.wait()
        solver = shared if k % 2 else asor.Solver(A)
        return [solver.solve(output=f"{k}.h5" if turn else None).x for turn in range(4)]

    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(x, expected) for xs in pool.map(work, range(4)) for x in xs)
