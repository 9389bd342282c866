"""Wall time to within 1e-4 of the optimal value.

Our time is of making the problem and solving it until the gap *proves* that accuracy. A peer is
told just how many iterations, or how loose a tolerance, it needs.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp
from scipy.optimize import linprog
from sklearn.linear_model import Lasso, Ridge

import pdbench
from benchmarks import tv_peers
from benchmarks.common import at_least, libsvm, seconds, side_by_side
from pdbench import datasets, problems

ACCURACY = 1e-4


def ours(make: Callable[..., Any], *data: Any) -> Callable[[], object]:
    optimum = pdbench.solve(make(*data), tol=ACCURACY).objective * (1 - 3 * ACCURACY)

    def solve() -> None:
        result = pdbench.solve(make(*data), measure="gap", tol=ACCURACY * optimum, threads=1)
        assert result.status == "converged"

    return solve


def good_enough(problem: Any) -> float:
    best = pdbench.solve(problem, tol=ACCURACY / 100)
    return best.objective * (1 + ACCURACY)


def run() -> None:
    denoising("the cameraman", datasets.load_image("cameraman"))
    denoising("the noisy cameraman", datasets.load_image("cameraman", noise=0.1))
    for name in ("a1a", "a9a"):
        svm(name)
    for name in ("a9a", "leukemia"):
        regression(name)


class _Reached(Exception):
    pass


def denoising(name: str, image: Any, lam: float = 5) -> None:
    goal = good_enough(problems.tv_l2(image, lam))

    def needed(solver: Callable[..., Any], most: int = 20_000) -> float:
        values = []

        def watch(x: Any) -> None:
            values.append(tv_peers.objective(x, image, lam))
            if values[-1] <= goal:
                raise _Reached

        try:
            solver(most, watch)
        except _Reached:
            return len(values)
        return math.inf

    fewest, best_s = 400, math.nan
    for s in 10 ** np.arange(2.5, 0.4, -0.25):
        if (count := needed(partial(tv_peers.pyproximal_constant, image, lam, s), fewest)) < fewest:
            fewest, best_s = int(count), s
    adaptive = int(needed(partial(tv_peers.pyproximal_adaptive, image, lam)))
    too_few = tv_peers.chambolle_need(image, lam, goal)
    mine, *theirs = side_by_side(
        ours(problems.tv_l2, image, lam),
        lambda: tv_peers.pyproximal_adaptive(image, lam, adaptive),
        lambda: tv_peers.pyproximal_constant(image, lam, best_s, fewest),
        lambda: tv_peers.chambolle(image, lam, too_few),
        rounds=3,
    )
    at_least(f"TV-L2 on {name}, faster than PyProximal's adaptive", theirs[0] / mine, 300, 600)
    at_least(f"than PyProximal with its best s, {best_s:.0f}", theirs[1] / mine, 10, 30)
    at_least("than scikit-image's Chambolle", theirs[2] / mine, 100, 200)


def loosest(solver: Callable[[float], Any], value: Callable[[Any], float], goal: float) -> float:
    """The time of the loosest tolerance, by half decades, that is good enough."""
    for tol in 10 ** np.arange(-1, -9, -0.5):
        found: list[Any] = []
        spent = seconds(lambda: found.append(solver(tol)))  # noqa: B023 (called at once)
        if value(found[0]) <= goal:
            return spent if spent > 1 else side_by_side(partial(solver, tol), rounds=3)[0]
    return math.inf


def svm(name: str) -> None:
    A, b = libsvm(name)
    (m, n), signed = A.shape, sp.diags_array(b) @ A
    margins = sp.csc_matrix(sp.hstack([signed, -signed, sp.eye_array(m)]))  # over x⁺, x⁻ and slacks
    costs = np.ones(2 * n + m)

    def by_pdlp(tol: float) -> Any:
        program = pdlp.QuadraticProgram()
        program.objective_vector, program.constraint_matrix = costs, margins
        program.constraint_lower_bounds, program.constraint_upper_bounds = (
            np.ones(m),
            np.full(m, np.inf),
        )
        program.variable_lower_bounds, program.variable_upper_bounds = 0 * costs, np.inf * costs
        settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
        criteria = settings.termination_criteria.simple_optimality_criteria
        criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tol
        z = pdlp.primal_dual_hybrid_gradient(program, settings).primal_solution
        return z[:n] - z[n : 2 * n]

    exact: list[Any] = []
    highs = seconds(
        lambda: exact.append(linprog(costs, A_ub=-margins, b_ub=-np.ones(m), method="highs-ipm"))
    )
    goal = exact[0].fun * (1 + ACCURACY)
    theirs = loosest(by_pdlp, lambda x: np.maximum(0, 1 - signed @ x).sum() + np.abs(x).sum(), goal)
    (mine,) = side_by_side(ours(problems.sparse_svm, A, b), rounds=1)
    at_least(f"sparse SVM on {name}, faster than PDLP", theirs / mine, 3)
    at_least("than HiGHS's interior point, which is exact", highs / mine, aim=1)


def regression(name: str) -> None:
    A, b = libsvm(name)
    A = A.toarray() if name == "leukemia" else A
    (m, n), lam = A.shape, np.abs(A.T @ b).max() / 100

    def squares(x: Any) -> float:
        return ((A @ x - b) ** 2).sum() / 2

    with warnings.catch_warnings(action="ignore"):
        theirs = loosest(
            lambda tol: (
                Lasso(lam / m, fit_intercept=False, tol=tol, max_iter=10**5).fit(A, b).coef_
            ),
            lambda x: squares(x) + lam * np.abs(x).sum(),
            good_enough(problems.lasso(A, b)),
        )
    at_least(
        f"lasso on {name}, faster than scikit-learn",
        theirs / side_by_side(ours(problems.lasso, A, b))[0],
    )
    # At the default λ, leukemia's optimum is too near 0 for a relative error to mean much.
    theirs = loosest(
        lambda tol: Ridge(1e3, fit_intercept=False, tol=tol).fit(A, b).coef_,
        lambda x: squares(x) + 500 * x @ x,
        good_enough(problems.ridge(A, b, 1e3 * n)),
    )
    at_least(
        f"ridge on {name}, faster than scikit-learn",
        theirs / side_by_side(ours(problems.ridge, A, b, 1e3 * n))[0],
    )
