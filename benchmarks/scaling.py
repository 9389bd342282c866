"""Threads, memory, and growth with size."""

import numpy as np
import scipy.sparse as sp

from benchmarks.common import at_least, at_most, epochs_of, libsvm, process, side_by_side
from pdbench import problems

# Prints the peak above that of the imports, and of a tiny solve that loads the kernels.
_MEMORY = """
import numpy as np, scipy.sparse as sp, pdbench
from pdbench import problems
def used(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
def table(rows):
    rng = np.random.default_rng(0)
    indices = (rng.integers(25, size=(rows, 12)) + 25 * np.arange(12)).ravel()
    A = sp.csr_array((rng.random(12 * rows), indices, 12 * np.arange(rows + 1)))
    return A, rng.random(rows)
def solve(size):
    pdbench.solve({problem}, {algorithm!r}, max_epochs=20)
solve(8)
before = used("VmRSS:")
solve({size})
print(used("VmHWM:") - before)
"""
_TV = "problems.tv_l{}(np.random.default_rng(0).random((size, size)))"


def memory(problem: str, size: int, algorithm: str = "vu-condat") -> float:
    code = _MEMORY.format(problem=problem, size=size, algorithm=algorithm)
    process(code.replace(f"solve({size})", ""))  # compiles, which takes memory of its own
    return float(process(code)[2])


def run() -> None:
    rng = np.random.default_rng(0)
    large = problems.tv_l2(rng.random((2048, 2048)))
    one, two = side_by_side(epochs_of(large, 100), epochs_of(large, 100, threads=2), rounds=5)
    at_least("two threads against one, 2048²", one / two, 1.4, 1.8)

    copy = 8 * 2048**2
    at_most(
        "peak memory of `vu-condat` at 2048², the image included",
        memory(_TV.format(2), 2048) / copy,
        20,
        10,
        " copies",
    )
    for norm in (1, 2):
        at_most(
            f"of the default, TV-L{norm}",
            memory(_TV.format(norm), 2048, "auto") / copy,
            40,
            unit=" copies",
        )

    at_most(
        "ten times the pixels (648² to 2048²): memory",
        memory(_TV.format(2), 2048) / memory(_TV.format(2), 648),
        11,
        10,
    )
    small, big = side_by_side(
        epochs_of(problems.tv_l2(rng.random((648, 648))), 100), epochs_of(large, 100), rounds=3
    )
    at_most("time an epoch", big / small, 20, 10)

    lasso = "problems.lasso(*table(size))"
    at_most(
        "ten times the non-zeros (0.6 to 6 million): memory",
        memory(lasso, 500_000) / memory(lasso, 50_000),
        11,
        10,
    )
    A, b = libsvm("w8a")
    pair = problems.lasso(A, b), problems.lasso(sp.vstack([A] * 10), np.tile(b, 10))
    for algorithm in ("vu-condat", "pure-cd"):
        small, big = side_by_side(
            *(epochs_of(problem, 50, algorithm) for problem in pair), rounds=3
        )
        at_most(f"time an epoch of `{algorithm}`, on w8a", big / small, 20, 10)
