"""Generated linear programs, to `kkt` 1e-4."""

import multiprocessing
import pickle
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import pdbench
from benchmarks.common import at_least, at_most, process, seconds, side_by_side
from benchmarks.programs import by_hipdlp
from pdbench._algorithms.rivals.as_program import arrays_of
from pdbench._algorithms.rivals.highs import by_highs
from pdbench._algorithms.rivals.pdlp import by_pdlp

DAMPING, LINKS = 0.85, 3
TOL, PASSES = 1e-4, 200_000
PATIENCE = 5  # a rival is stopped after so many times our seconds

_MEMORY = """
import pickle, sys, pdbench
from benchmarks.large_programs import ours, pagerank
def used(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
ours(pagerank(1e4))
before = used("VmRSS:")
program = pdbench.problems.linear_program(*pickle.load(open(sys.argv[1], "rb")))
pdbench.solve(program, measure="kkt", tol=1e-4)
print(used("VmHWM:") - before)
"""


def pagerank(nonzeros: float) -> tuple[Any, ...]:
    """The least x with x ≥ 0.85 Sx + 0.15, on a graph where the rich get richer."""
    n, rng = int(nonzeros / (2 * LINKS + 1)) + 1, np.random.default_rng(0)
    new = np.repeat(np.arange(1, n, dtype=np.int32), LINKS)
    # Degrees then follow the power law of preferential attachment.
    old = (new * rng.random(len(new)) ** 2).astype(np.int32)
    links = sp.coo_array((np.ones(len(new)), (new, old)), (n, n)).tocsr()
    links = links + links.T
    A = sp.eye_array(n) - DAMPING * links @ sp.diags_array(1 / links.sum(axis=0))
    return np.ones(n), sp.csr_array(A), 1 - DAMPING, np.inf, 0.0, np.inf


def transport(nonzeros: float) -> tuple[Any, ...]:
    """From as many sources to as many sinks, at random places in a square."""
    n, rng = int(np.sqrt(nonzeros / 2)) + 1, np.random.default_rng(0)
    sources, sinks = rng.random((2, n)) + 1j * rng.random((2, n))
    supply, demand = 1 + rng.random((2, n))
    amounts = np.concatenate([supply, demand * supply.sum() / demand.sum()])
    each, every = sp.eye_array(n), np.ones((1, n))
    A = sp.vstack([sp.kron(each, every), sp.kron(every, each)], format="csr")
    return np.abs(sources[:, None] - sinks).ravel(), A, amounts, amounts, 0.0, np.inf


def ours(arrays: Any, threads: int = 1, passes: int = PASSES) -> None:
    program = pdbench.problems.linear_program(*arrays)
    result = pdbench.solve(program, measure="kkt", tol=TOL, max_epochs=passes, threads=threads)
    assert result.status == "converged" or passes < PASSES


def within(limit: float, solve: Callable[[], Any]) -> float:
    """Its seconds, or the limit if it needs more or fails."""
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(solve().status != "converged")
    )
    child.start()
    spent = seconds(lambda: child.join(limit))
    finished = child.exitcode == 0
    child.kill()
    return spent if finished else limit


def against_rivals(name: str, arrays: Any, targets: tuple[Any, Any] = ((), ())) -> None:
    ours(arrays, passes=60)  # compiles
    mine = seconds(partial(ours, arrays))
    at_most(f"{name}, {arrays[1].nnz:,} non-zeros", mine, unit=" s")
    best, arrays = PATIENCE * mine, arrays_of(*arrays)
    pdlp = within(best, partial(by_pdlp, arrays, TOL, PASSES))
    at_least(f"faster than PDLP, which is stopped at {PATIENCE}", pdlp / mine, *targets[0])
    for solve in (
        partial(by_highs, arrays, threads=1, solver="simplex"),
        partial(by_highs, arrays, threads=1, solver="ipm", run_crossover="off", kkt_tolerance=TOL),
        partial(by_hipdlp, arrays, TOL, PASSES),
    ):
        best = within(best, solve)
    at_least("than the best of HiGHS's three methods, likewise", best / mine, *targets[1])


def run() -> None:
    against_rivals("transport", transport(1e6))
    arrays = pagerank(1e7)
    against_rivals("PageRank", arrays, ((2, 5), (1, 10)))
    threads_and_memory(arrays)


def threads_and_memory(arrays: Any) -> None:
    one, two = side_by_side(
        *(partial(ours, arrays, count) for count in (1, 2)), rounds=3, warm=True
    )
    at_least("two threads against one", one / two, 1.4, 1.8)
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump(arrays, file)
        file.flush()
        peak, A = float(process(_MEMORY, file.name)[2]), arrays[1]
    copy = A.data.nbytes + A.indices.nbytes + A.indptr.nbytes
    at_most("peak memory, from loading it, over A as CSR", peak / copy, 5, 3)
