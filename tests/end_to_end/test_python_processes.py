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
def test_the_caller_of_the_last_release_gets_its_answers(ranks):
    caller = ROOT / "tests/compat/caller.py"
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
    shared, together = asor.Solver(A, method="amg-cg"), threading.Barrier(4)
    expected = shared.solve().x

    def work(k):
        together.wait()
        solver = shared if k % 2 else asor.Solver(A, method="amg-cg")
        return [solver.solve(output=f"{k}.h5" if turn else None).x for turn in range(4)]

    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(x, expected) for xs in pool.map(work, range(4)) for x in xs)


@pytest.mark.parametrize("shape", [(100, 100), (500, 500)], ids=["in this thread", "aside"])
def test_whatever_a_signal_handler_raises_stops_the_solve(shape):
    script = f"""
import signal, threading, asor
def give_up(*_):
    raise TimeoutError
signal.signal(signal.SIGALRM, give_up)
solver = asor.GridSolver({shape})
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    solver.solve(1, {ENDLESS})
except TimeoutError:
    print(solver.solve(1).status)
"""
    assert python(script) == "converged\n"


def test_a_child_that_is_forked_during_a_solve_can_write_files():
    script = """
import os, threading, asor
is_solving, may_end = threading.Event(), threading.Event()
def pause(step):
    is_solving.set()
    may_end.wait()
solver = asor.GridSolver((40, 40))
thread = threading.Thread(target=lambda: solver.solve(1, output="parent.h5", callback=pause))
thread.start()
is_solving.wait()
if os.fork() == 0:
    print(asor.poisson(1, shape=(9, 9), output="child.h5").status, flush=True)
    try:
        solver.solve(1)
    except RuntimeError as error:
        print("forked" in str(error), flush=True)
    os._exit(0)
os.wait()
may_end.set()
thread.join()
print(sorted(name for name in os.listdir() if name.endswith(".h5")))
"""
    assert python(script) == "converged\nTrue\n['child.h5', 'parent.h5']\n"


def test_metis_leaves_sigterm_and_the_output_of_other_threads_alone():
    script = """
import os, signal, threading, time, asor, scipy.sparse as sp
signal.signal(signal.SIGTERM, lambda *_: None)
line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(500, 500))
A, is_done, printed = sp.kronsum(line, line, format="csr"), threading.Event(), 0
def disturb():
    global printed
    while not is_done.wait(0.002):
        printed += os.write(1, b".")
        os.kill(os.getpid(), signal.SIGTERM)
thread = threading.Thread(target=disturb)
thread.start()
asor.Solver(A, partition="metis").solve(max_iterations=1, check=False)
is_done.set()
thread.join()
print("", printed)
"""
    dots, count = python(script).split()
    assert len(dots) == int(count)


def test_split_and_gather_carry_over_two_gibibytes():
    pytest.importorskip("mpi4py")
    script = """
import numpy as np, asor
from mpi4py import MPI
comm, rows = MPI.COMM_WORLD, np.array([[1], [2]], np.uint8)
width = 2**31 + 8
part = asor.split(np.broadcast_to(rows, (2, width)) if comm.rank == 0 else None, comm, root=0)
assert part.shape == (1, width) and part[0, -1] == 1 + comm.rank
whole = asor.gather(part[: comm.rank], comm)
if comm.rank == 0:
    print(whole.shape == (1, width), whole[0, -1])
"""
    assert call(MPIEXEC, "-n", 2, sys.executable, "-m", "mpi4py", "-c", script).stdout == "True 2\n"
