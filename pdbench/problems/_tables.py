"""The named problems on tables, and the toy."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import real_vector
from pdbench._checks import InputError, number, whole
from pdbench._kernels.formulas import Array
from pdbench.functions import L1, L2, Hinge, LeastSquares, SquaredDistance
from pdbench.operators._matrix import Matrix, differences
from pdbench.problems._problem import Problem


def toy(n: int = 30) -> Problem:
    """The paper's quadratic saddle point: μx/2 ‖x‖² + ⟨Ax, y⟩ − μy/2 ‖y‖²."""
    mu_x, mu_y, eta = 0.01, 0.1, 0.001
    A = differences(whole("n", n, least=2), 1 + eta)
    f, g = SquaredDistance(weight=mu_x), SquaredDistance(weight=1 / mu_y)
    return Problem(f, g, A).starting_at(1.0)


def ridge(A: Any, b: ArrayLike, lam: float = 1e-3) -> Problem:
    """½‖Ax − b‖² + λ/(2n) ‖x‖², for n features."""
    A, b = _table(A, b)
    return Problem(SquaredDistance(weight=_weight(lam) / A.shape[1]), SquaredDistance(b), A)


def lasso(A: Any, b: ArrayLike, lam: float | None = None) -> Problem:
    """½‖Ax − b‖² + λ‖x‖₁. By default λ = ‖Aᵀb‖∞ / 100."""
    A, b = _table(A, b)
    lam = _correlation(A, b) / 100 if lam is None else lam
    return Problem(L1(_weight(lam)), SquaredDistance(b), A)


def sparse_svm(A: Any, b: ArrayLike, lam: float = 1.0) -> Problem:
    """Σ max(0, 1 − b_i a_i·x) + λ‖x‖₁. The larger of the two labels is +1."""
    A, b = _table(A, b)
    return Problem(L1(_weight(lam)), Hinge(b), A)


def sqrt_lasso(A: Any, b: ArrayLike, lam: float | None = None) -> Problem:
    """‖Ax − b‖₂ + λ‖x‖₁. By default λ = ‖Aᵀb‖∞ / (1.1‖b‖₂)."""
    A, b = _table(A, b)
    if lam is None:
        lam = _correlation(A, b) / (1.1 * math.sqrt((b * b).sum()) or 1.0)
    return Problem(L1(_weight(lam)), L2(b=b), A)


def fused_lasso(A: Any, b: ArrayLike, lam: float = 1.0, lam_tv: float = 1.0) -> Problem:
    """½‖Ax − b‖² + λ‖x‖₁ + λ_tv Σ|x_{i+1} − x_i|."""
    B, b = _table(A, b)
    D = -differences(B.shape[1])
    return Problem(L1(_weight(lam)), L1(number("lam_tv", lam_tv)), D, f2=LeastSquares(B, b))


def _weight(lam: object) -> float:
    return number("lam", lam)


def _table(A: Any, b: ArrayLike) -> tuple[Matrix, Array]:
    matrix = Matrix(A)
    m, n = matrix.shape
    if m == 0 or n == 0:
        raise InputError(f"A is empty: it has shape {matrix.shape}")
    return matrix, real_vector("b", b, m, f"A has {m} rows")


def _correlation(A: Matrix, b: Array) -> float:
    # If it is 0, so is x for any λ, and λ > 0 keeps the certificate.
    return float(np.abs(A.rmatvec(b)).max()) or 1.0
