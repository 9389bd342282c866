"""The named problems on tables, and the toy."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import length
from pdbench._checks import number, whole
from pdbench._model.problem import Problem
from pdbench.functions import L1, L2, Hinge, LeastSquares, SquaredDistance
from pdbench.functions._pinball import Pinball, checked_quantile
from pdbench.operators._matrix import differences
from pdbench.problems._design import Design, Fit, check_room_to_solve, l1, squares


def toy(n: int = 30) -> Problem:
    """The paper's quadratic saddle point: μx/2 ‖x‖² + ⟨Ax, y⟩ − μy/2 ‖y‖²."""
    mu_x, mu_y, eta = 0.01, 0.1, 0.001
    n = whole("n", n, least=2)
    check_room_to_solve((n - 1, n))
    A = differences(n, 1 + eta)
    f, g = SquaredDistance(weight=mu_x), SquaredDistance(weight=1 / mu_y)
    return Problem(f, g, A).starting_at(1.0)


def ridge(
    A: Any, b: ArrayLike, lam: float = 1e-3, *, intercept: bool = False, standardize: bool = False
) -> Problem:
    """½‖Ax − b‖² + λ/(2n) ‖x‖², for n features."""
    D = Design(A, b, intercept, standardize, np.mean)
    return Fit(D, squares, lam, SquaredDistance(D.b))


def lasso(
    A: Any,
    b: ArrayLike,
    lam: float | None = None,
    *,
    intercept: bool = False,
    standardize: bool = False,
) -> Problem:
    """½‖Ax − b‖² + λ‖x‖₁. By default λ = ‖Aᵀb‖∞ / 100."""
    D = Design(A, b, intercept, standardize, np.mean)
    lam = D.correlation(D.b) / 100 if lam is None else lam
    return Fit(D, l1, lam, SquaredDistance(D.b))


def sparse_svm(
    A: Any, b: ArrayLike, lam: float = 1.0, *, intercept: bool = False, standardize: bool = False
) -> Problem:
    """Σ max(0, 1 − b_i a_i·x) + λ‖x‖₁. The larger of the two labels is +1."""
    D = Design(A, b, intercept, standardize, lambda labels: 0.0)
    return Fit(D, l1, lam, Hinge(D.b))


def sqrt_lasso(
    A: Any,
    b: ArrayLike,
    lam: float | None = None,
    *,
    intercept: bool = False,
    standardize: bool = False,
) -> Problem:
    """‖Ax − b‖₂ + λ‖x‖₁. By default λ = ‖Aᵀb‖∞ / (1.1‖b‖₂)."""
    D = Design(A, b, intercept, standardize, np.mean)
    lam = D.correlation(D.b) / (1.1 * length(D.b) or 1.0) if lam is None else lam
    return Fit(D, l1, lam, L2(b=D.b))


def fused_lasso(
    A: Any,
    b: ArrayLike,
    lam: float = 1.0,
    lam_tv: float = 1.0,
    *,
    intercept: bool = False,
    standardize: bool = False,
) -> Problem:
    """½‖Ax − b‖² + λ‖x‖₁ + λ_tv Σ|x_{i+1} − x_i|."""
    D = Design(A, b, intercept, standardize, np.mean)
    steps = -differences(D.A.shape[1])[: D.features - 1]
    return Fit(D, l1, lam, L1(number("lam_tv", lam_tv)), steps, LeastSquares(D.A, D.b))


def quantile(
    A: Any,
    b: ArrayLike,
    lam: float = 1.0,
    q: float = 0.5,
    *,
    intercept: bool = False,
    standardize: bool = False,
) -> Problem:
    """Σ pinball(b − Ax) + λ‖x‖₁, for the quantile q. By default that is the median."""
    D = Design(A, b, intercept, standardize, partial(np.quantile, q=checked_quantile(q)))
    return Fit(D, l1, lam, Pinball(D.b, q))
