"""CVXPY models beside SCS, solving again beside OSQP, and a QP that is too large to factorise."""

import pickle
import tempfile
from functools import partial

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import pdbench
from benchmarks.common import at_least, at_most, process, seconds, spread, table
from benchmarks.cvxpy_models import MODELS, control
from benchmarks.quadratic import LIMIT, TOL, Run

_MEMORY = """
import pickle, sys, pdbench
from benchmarks.models import large_quadratic
def used(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
def solve(arrays):
    program = pdbench.problems.quadratic_program(*arrays)
    return pdbench.solve(program, measure="kkt", tol=1e-4, threads=1)
solve(large_quadratic(2e6))
open("/proc/self/clear_refs", "w").write("5")
before = used("VmRSS:")
result = solve(pickle.load(open(sys.argv[1], "rb")))
print(int(result.status == "converged"), result.seconds, used("VmHWM:") - before)
"""


def solved_by(algorithm: str, model: cp.Problem) -> Run:
    """From the program that CVXPY makes. Ours is the whole `solve`, and SCS's its last run."""
    limits = {"tol": TOL, "max_seconds": LIMIT, "max_epochs": 10**9, "threads": 1}
    found, spent = [], 0.0
    while len(found) < 2 and spent < 2:  # the second call has its kernels
        program = pdbench.problems.from_cvxpy(model)
        solve = partial(pdbench.solve, program, algorithm, measure="kkt", **limits)
        spent = seconds(lambda solve=solve: found.append(solve()))
    result = found[-1]
    return Run(result.status, spent if algorithm == "auto" else result.seconds, result.objective)


def against_scs() -> None:
    runs = {}
    for make in MODELS:
        for size in (1, 10):
            model = make(np.random.default_rng(0), size)
            runs[make, size] = solved_by("auto", model), solved_by("scs", model)
    at_least("models solved", sum(ours.is_solved for ours, _ in runs.values()), len(runs), unit="")
    at_least("by SCS", sum(theirs.is_solved for _, theirs in runs.values()), unit="")
    ratios = {key: ours.seconds / theirs.seconds for key, (ours, theirs) in runs.items()}
    spread("time over SCS's", ratios.values(), (1, 0.5))
    spread("at the larger size", (ratios[make, 10] for make in MODELS))
    spread("set aside", (ratios[key] for key in ratios if key[0] in MODELS[2::3]))
    table(
        ["model", "size", "pdbench", "seconds", "SCS", "seconds"],
        (
            [make.__name__, str(size), *(x for r in pair for x in (r.status, f"{r.seconds:.3g}"))]
            for (make, size), pair in runs.items()
        ),
    )


def solving_again(**options) -> tuple[float, float]:
    """The seconds of `model.solve`: the first, and the median of 100 from later states."""
    rng, start = np.random.default_rng(0), cp.Parameter(12)
    model, times = control(rng, 1, start), []
    states = next(each for each in model.variables() if each.shape[0] == 12)
    start.value = 3 * rng.normal(size=12)
    for _ in range(101):
        times.append(seconds(lambda: model.solve(warm_start=True, **options)))
        assert model.status == "optimal"
        start.value = states.value[:, 1] + 0.5 * rng.normal(size=12)
    return times[0], float(np.median(times[1:]))


def large_quadratic(nonzeros: float) -> tuple:
    """A sum of squares of differences over a random graph, under random sparse rows."""
    n, rng = int(nonzeros / 14), np.random.default_rng(0)
    ends = rng.integers(n, size=(2, 4 * n), dtype=np.int32)
    links = sp.coo_array((rng.random(4 * n), ends), (n, n)).tocsr()
    links = links + links.T
    P = sp.diags_array(links.sum(axis=0)) - links
    rows, columns = (
        np.arange(5 * n, dtype=np.int32) // 10,
        rng.integers(n, size=5 * n, dtype=np.int32),
    )
    A = sp.csr_array((rng.normal(size=5 * n), (rows, columns)), (rows[-1] + 1, n))
    met = A @ rng.random(n)
    return sp.csr_array(P), rng.normal(size=n), A, met - (rng.random(len(met)) < 0.5), met, 0, 1


def too_large_to_factorise() -> None:
    arrays = large_quadratic(1e7)
    P, _, A, *_ = arrays
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump(arrays, file)
        file.flush()
        converged, spent, peak = map(float, process(_MEMORY, file.name)[2].split())
    own = sum(each.data.nbytes + each.indices.nbytes + each.indptr.nbytes for each in (P, A))
    at_least(f"a QP of {P.nnz + A.nnz:,} non-zeros, solved to 1e-4", converged, 1, unit="")
    at_most("in", spent, unit=" s")
    at_most("peak memory, from loading it, over P and A as CSR", peak / own, 8)


def run() -> None:
    ours = partial(solving_again, solver=pdbench.cvxpy.Solver(), measure="kkt", tol=TOL, threads=1)
    ours()  # compiles
    first, again = ours()
    _, theirs = solving_again(solver="OSQP", eps_abs=TOL, eps_rel=TOL, max_iter=10**6)
    at_most("a control problem from a new state, over its first solve", again / first, 1 / 3)
    at_most("over OSQP's, by its own test", again / theirs, None, 1)
    too_large_to_factorise()
    against_scs()
