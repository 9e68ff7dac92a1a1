"""--threads, in the program and in Python."""

import os
import signal
import sys

import numpy as np
import pytest

from harness import (
    METHODS,
    bits,
    call,
    finish,
    laplacian,
    mentions,
    package,
    refusal,
    save_matrix,
    start,
)
from harness import asor as program

asor = package()
CORES = len(os.sched_getaffinity(0))


def python(script, **variables):
    return call(sys.executable, "-c", script, env=os.environ | variables).stdout


@pytest.mark.parametrize("method", [*METHODS, "mg-cg", "amg-cg", "cholesky", "auto"])
def test_threads_have_the_bits_of_three_ranks(method):
    np.save("k.npy", 10 ** np.random.default_rng(1).uniform(0, 2, (9, 14, 17)))
    words = f"solve --coefficient k.npy --block-rows 60 --max-iterations 20 --method {method}"
    assert program(words, "-o ranks.h5", ranks=3, code=None)["threads"] == 1
    for threads in (1, 2, 5, 64):
        assert program(words, f"--threads {threads} -o u.h5", code=None)["threads"] == threads
        assert bits("u.h5") == bits("ranks.h5")


@pytest.mark.parametrize("method", ["wolfe", "amg-cg"])
def test_a_checkpoint_moves_between_threads_and_ranks(method):
    words = "solve", save_matrix("a.mtx", laplacian(40, 30)), f"--block-rows 60 --method {method}"
    program(*words, "-o whole.h5")
    going_on = *words, "--checkpoint c.h5 --resume"
    program(*going_on, "--threads 5 --max-iterations 2", code=3)
    assert program(*going_on, "--max-iterations 4", ranks=3, code=3)["resumed_from"] == 2
    assert program(*going_on, "--threads 2 -o legs.h5")["resumed_from"] == 4
    assert bits("legs.h5") == bits("whole.h5")


def test_several_ranks_refuse_threads():
    assert mentions(refusal("solve --poisson 9x9 --threads 2", ranks=2), "--threads", "ranks")
    assert mentions(refusal("solve --poisson 9x9 --threads 5000"), "--threads", "1024")


@pytest.mark.skipif(CORES < 2, reason="needs two cores")
def test_the_default_goes_by_the_problem_the_affinity_and_omp_num_threads():
    script = """
import os, asor
def threads(side):
    return asor.poisson(1, shape=(side, side)).threads
print(threads(30), threads(600))
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
print(threads(600))
"""
    assert python(script, OMP_NUM_THREADS="2") == "1 2\n1\n"
    assert python(script, OMP_NUM_THREADS="1,4") == "1 1\n1\n"


def test_a_solver_keeps_its_threads_asleep_and_survives_a_fork():
    script = """
import os, time, asor, numpy as np
def threads():
    time.sleep(0.1)
    return set(os.listdir("/proc/self/task"))
others = threads()
solver, unused = (asor.GridSolver((90, 80), threads=3, block_rows=500) for _ in range(2))
x, own = solver.solve(1).x, threads() - others
solver.solve(2)
states = {open(f"/proc/self/task/{name}/stat").read().split()[2] for name in threads() - others}
print(len(own), threads() - others == own, states, flush=True)
if os.fork() == 0:
    print(np.array_equal(solver.solve(1).x, x), flush=True)
    del solver, unused
    os._exit(0)
print(os.wait()[1], np.array_equal(solver.solve(1).x, x))
"""
    assert python(script) == "4 True {'S'}\nTrue\n0 True\n"


def test_many_solves_and_solvers_leak_no_thread_and_no_memory():
    script = """
import ctypes, gc, os, time, asor
from concurrent.futures import ThreadPoolExecutor
class Heap(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]
mallinfo = ctypes.CDLL(None).mallinfo2
mallinfo.restype = Heap
def work(solves):
    solver = asor.GridSolver((6, 5), threads=2)
    for _ in range(solves):
        solver.solve(1)
def use_after(solvers):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, [20] * solvers))
    gc.collect()
    time.sleep(0.2)
    return len(os.listdir("/proc/self/task")), mallinfo().counts[7]
(threads, heap), (later_threads, later_heap) = use_after(30), use_after(500)
print(later_threads - threads, later_heap - heap)
"""
    more_threads, more_bytes = map(int, python(script).split())
    assert more_threads == 0 and more_bytes < 100_000


def test_ctrl_c_stops_all_threads():
    script = """
import asor
solver = asor.GridSolver((300, 300), threads=4)
try:
    solver.solve(1, method="sor", omega=1e-3, max_iterations=1e9,
                 callback=lambda step: print("busy", flush=True) if step.number == 2 else None)
except KeyboardInterrupt:
    print(solver.solve(1).status)
"""
    process = start([sys.executable, "-c", script])
    assert process.stdout.readline() == "busy\n"
    process.send_signal(signal.SIGINT)
    assert finish(process).stdout == "converged\n"
