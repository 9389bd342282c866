"""One problem, shared among threads and processes."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import pdbench
from pdbench import Problem, functions, operators, problems

IMAGE = np.random.default_rng(0).random((9, 8))


class Squares:
    def value(self, z):
        return np.sum((z - IMAGE.ravel()) ** 2) / 2

    def prox(self, v, step):
        return (v + step * IMAGE.ravel()) / (1 + step)


def stack(kind):
    if kind == "compiled":
        return problems.deblur(IMAGE, np.ones((2, 3)), 5)
    B = aslinearoperator(np.eye(72) + np.eye(72, k=1))
    fit = Squares() if kind == "own" else functions.SquaredDistance(IMAGE)
    return Problem(functions.Box(0, 1), [fit, functions.L21(0.1)], [B, operators.Gradient((9, 8))])


def solved(problem):
    return pdbench.solve(problem, measure="residual", tol=0, max_epochs=150).x


each_kind = pytest.mark.parametrize("kind", ["compiled", "operator", "own"])


@each_kind
def test_solved_first_from_four_threads(kind):
    problem = stack(kind)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(solved, [problem] * 8))
    assert all((x == solved(stack(kind))).all() for x in answers)


@each_kind
def test_pickled_before_and_after_a_solve(kind):
    problem = stack(kind)
    before, x = pickle.dumps(problem), solved(problem)
    for copy in map(pickle.loads, (before, pickle.dumps(problem))):
        assert (solved(copy) == x).all()
    result = pdbench.solve(problems.tv_l2(IMAGE))
    assert pickle.loads(pickle.dumps(result)).log.equals(result.log)


def test_in_joblibs_workers():
    both = [stack("compiled"), stack("operator")]
    here = [pdbench.solve(problem).x for problem in both]
    there = joblib.Parallel(2)(joblib.delayed(pdbench.solve)(problem) for problem in both)
    assert all((result.x == x).all() for result, x in zip(there, here, strict=True))


def output_of(code, **environment):
    lines = "import threading, numpy as np, pdbench\n"
    lines += "large = pdbench.problems.tv_l2(np.random.default_rng(0).random((900, 900)))\n"
    env = {key: value for key, value in os.environ.items() if key != "OMP_NUM_THREADS"}
    done = subprocess.run(
        [sys.executable, "-c", lines + code],
        capture_output=True,
        text=True,
        env=env | environment,
        check=True,
    )
    return done.stdout.strip()


def test_in_a_thread_that_outlives_main():
    code = """
def late():
    threading.main_thread().join()
    print(pdbench.solve(large, max_epochs=20, threads=2).status)

threading.Thread(target=late).start()
"""
    assert output_of(code) == "max-epochs"


def test_it_keeps_to_omp_num_threads():
    code = "pdbench.solve(large, max_epochs=20{}); print(threading.active_count())"
    assert output_of(code.format(""), OMP_NUM_THREADS="1") == "1"
    assert output_of(code.format(", threads=2"), OMP_NUM_THREADS="1") == "2"


def test_each_kind_of_cpu_has_its_own_kernels(tmp_path):
    code = """
from pdbench._kernels import machine
if {other}:
    machine.cpu = lambda: ("generic", "")
with machine.announcing(lambda: print("compiling")):
    print(pdbench.solve(pdbench.problems.tv_l2(np.eye(9))).status)
"""
    runs = [
        output_of(code.format(other=other), NUMBA_CACHE_DIR=str(tmp_path)) for other in (0, 1, 0, 1)
    ]
    assert [run.startswith("compiling") for run in runs] == [True, True, False, False]
    assert all(run.endswith("converged") for run in runs)


def test_compiling_is_said_and_not_timed(tmp_path):
    code = """
import sys, time
from pdbench._cli import main
from pdbench._kernels import cache, machine
delay, real = [0], time.perf_counter
machine.perf_counter = lambda: real() + delay[0]
cache.write = lambda *args: delay.__setitem__(0, delay[0] + 1e6)
sys.stderr, sys.argv = sys.stdout, ["pdbench", "solve", "toy"]
main()
"""
    printed = output_of(code, NUMBA_CACHE_DIR=str(tmp_path))
    assert printed.count("compiling") == 1
    assert float(printed.split("\ntime")[1].split()[0]) < 1e5
