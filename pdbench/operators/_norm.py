"""‖A‖, by Lanczos' method.

SciPy's `svds` has no bound on its steps when the largest singular values are close together, as
a difference operator's are, and its sums depend on the number of BLAS threads.
"""

import math
from collections.abc import Callable

import numpy as np

from pdbench._arrays import length
from pdbench._kernels.formulas import Array

# After k steps the chance that ‖A‖² is short by the 1% that γ allows is at most
# 1.65 √n exp(−0.1 (2k − 1)), whatever the spectrum (Kuczyński and Woźniakowski, 1992).
_MAX_STEPS = 120
# A random start is nearly an eigenvector if a few large singular values stand over many equal ones.
_FEWEST_STEPS = 3


def largest_singular_value(
    matvec: Callable[[Array], Array],
    rmatvec: Callable[[Array], Array],
    shape: tuple[int, int],
    tolerance: float = 1e-7,
) -> tuple[float, int]:
    """The norm, and the passes over A that it took. The error is about `tolerance` squared."""
    if shape[0] < shape[1]:
        matvec, rmatvec = rmatvec, matvec
    if min(shape) == 0:
        return 0.0, 0
    v = np.random.default_rng(0).standard_normal(min(shape))
    v /= length(v)
    previous, beta, unit = np.zeros_like(v), 0.0, 0.0
    tridiagonal = np.zeros((_MAX_STEPS + 1, _MAX_STEPS + 1))
    for k in range(1, _MAX_STEPS + 1):
        Av = matvec(v)
        unit = unit or float(np.abs(Av).max())  # keeps the squares within range
        if unit == 0:
            return 0.0, k
        w = rmatvec(Av / unit) / unit - beta * previous
        alpha = float((w * v).sum())
        w -= alpha * v
        beta = length(w)
        tridiagonal[k - 1, k - 1], tridiagonal[k, k - 1] = alpha, beta
        exhausted = beta <= 1e-14 * alpha
        if exhausted or _FEWEST_STEPS <= k < 20 or k % 10 == 0:
            values, vectors = np.linalg.eigh(tridiagonal[:k, :k])
            if exhausted or beta * abs(vectors[-1, -1]) <= tolerance * values[-1]:
                break
        previous, v = v, w / beta
    return unit * math.sqrt(values[-1]), k
