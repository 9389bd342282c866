"""A sparse fit of a wide table, from the few columns that matter.

If |Aᵀy| ≤ λ on all the other columns, the part's dual bound is the whole's, and so is its gap.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdbench._kernels.formulas import Array
from pdbench._model.problem import Problem
from pdbench._solve import Result, Status
from pdbench._solve.running import by_default
from pdbench._solve.settings import Stop
from pdbench.functions import L1
from pdbench.problems._design import Fit

FEWEST, GROWTH = 128, 3  # columns; and columns for each that the fit uses


class Warm(NamedTuple):
    """Where a solve starts, in the solver's variables."""

    x: Array
    y: Array
    s: float


def fitted(problem: Fit, stop: Stop, warm: Warm | None = None) -> Result:
    m, n = problem.A.shape
    is_sparse = isinstance(problem.f, L1) and problem.f.coercive and not problem.loss
    if not (is_sparse and n > 2 * max(FEWEST, m)):
        return _from(problem, stop, warm)
    f, A = problem.f, problem.design.A.entries
    x, y = (warm.x, warm.y) if warm else (np.zeros(n), problem.slope_at_zero())
    chosen, pull, epochs = np.flatnonzero(x), _pull(A, y), 0
    while True:
        count = min(n, max(FEWEST, GROWTH * int(np.count_nonzero(x))))
        chosen = np.union1d(chosen, np.argpartition(pull, n - count)[n - count :])
        part = Problem(f.restricted(chosen), problem.g, A[:, chosen])
        left = replace(stop, max_epochs=stop.max_epochs - epochs)
        result = _from(part, left, warm and warm._replace(x=x[chosen]))
        x, pull, epochs = np.zeros(n), _pull(A, result.y), epochs + result.epochs
        x[chosen], pull[chosen] = result.x, 0
        if (is_whole := pull.max() <= problem.lam) or result.status != Status.CONVERGED:
            gap = result.gap if is_whole else result.objective  # no loss is below 0
            return replace(result, x=problem.shaped_x(x), gap=gap, epochs=epochs)
        warm = Warm(x, result.y, result.s)


def _from(problem: Problem, stop: Stop, warm: Warm | None) -> Result:
    if not warm:
        return by_default(problem, stop)
    return by_default(problem, stop, s=warm.s, start=(warm.x, [warm.y]))


def _pull(A: Any, y: Array) -> Array:
    # Not by BLAS, whose sums depend on its threads.
    return np.abs(np.einsum("ji,j->i", A, y) if isinstance(A, np.ndarray) else y @ A)
